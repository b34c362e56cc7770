"""One problem on many layouts, against NumPy. test_layouts.py runs it on 6 ranks.

A basin of 6 × 4 columns has a temperature on levels that move, with two time levels that swap; two
tracers in one array; and ice in its western third. Its north-eastern tile is land.
"""
import gc

import covey
import numpy as np
import pytest
from mpi4py import MPI

world = MPI.COMM_WORLD
MEMBERS, STEPS = 3, 3
rng = np.random.default_rng(5)
WET = np.ones((4, 6), bool)
WET[2:, 4:] = WET[0, 1] = False
PRIOR = {name: rng.standard_normal((MEMBERS, *shape)) for name, shape in dict(
    now=(3, 4, 6), old=(3, 4, 6), tracers=(2, 3, 4, 6), ice=(4, 2)).items()}
BOTTOM = rng.uniform(80, 120, (4, 6))
X, Y = np.arange(6.0), 10 + np.arange(4.0)
PROFILES = dict(x=[1.5, 3.25, 0.5], y=[11.5, 10.5, 12.75], z=[30.0, 55.0, 42.0])
WHOLE = [np.s_[0:4, 0:6]]
TILES = [np.s_[j:j + 2, i:i + 2] for j in (0, 2) for i in (0, 2, 4)][:-1]


def levels(member, step):
    return np.multiply.outer([0.1, 0.5, 0.9], BOTTOM + 3 * member * step)


def leap(now, old, tracers):
    return 0.9 * old + 0.2 * now + 0.1 * tracers[1]


def at_profiles(now, depths):
    for x, y, z in zip(*PROFILES.values()):
        i, j, u, v = int(x), int(y - 10), x % 1, y % 1
        yield sum(a * b * np.interp(z, depths[:, j + dj, i + di], now[:, j + dj, i + di])
                  for di, a in enumerate((1 - u, u)) for dj, b in enumerate((1 - v, v)))


def by_numpy():
    x = {name: values.copy() for name, values in PRIOR.items()}
    for step in range(1, STEPS + 1):
        x["now"], x["old"] = leap(x["now"], x["old"], x["tracers"].swapaxes(0, 1)), x["now"]
        observed = np.array([[x["ice"][k, 1, 1], *at_profiles(x["now"][k], levels(k, step))]
                             for k in range(MEMBERS)])
        s, d = (observed - observed.mean(0)) / 0.5, (step - observed.mean(0)) / 0.5
        roots, vectors = np.linalg.eigh((MEMBERS - 1) * np.eye(MEMBERS) + s @ s.T)
        weights = ((vectors / roots) @ vectors.T @ s @ d)[:, None]
        weights = weights + (vectors * np.sqrt((MEMBERS - 1) / roots)) @ vectors.T
        forecast = x["now"]
        for name in ("now", "tracers", "ice"):
            x[name] = x[name].mean(0) + np.tensordot(weights.T, x[name] - x[name].mean(0), 1)
        x["old"] = x["old"] + x["now"] - forecast
    return x


class Tile:
    def __init__(self, place):
        self.place = (..., *place)
        self.first = [part.start for part in place]
        shape = WET[place].shape
        self.now, self.old, self.spare = np.zeros((3, 3, shape[0] + 2, shape[1]))[:, :, 1:-1]
        self.tracers, self.z = np.zeros((2, 3, *shape)), np.zeros((3, *shape), order="F")


def coupled_run(parent, places, ice_rank, options, own_loop=False, restart=None, save=None):
    """`places` has the tiles of each rank of a group. Returns the ensemble on all ranks."""
    options = {"ensemble.members": MEMBERS, "parallel.groups": parent.size // len(places)} | options
    with covey.Assimilation(parent, options) as da:
        rank = da.model_communicator.rank
        tiles = [Tile(place) for place in places[rank]]
        ice, has_ice = np.zeros((4, 2)), rank == ice_rank
        for tile in tiles:
            grid = dict(first=tile.first, y=Y[tile.place[1]], x=X[tile.place[2]].astype("f4"),
                        mask=WET[tile.place])
            if options.get("filter.options.curvilinear"):
                grid["point_x"], grid["point_y"] = np.meshgrid(grid.pop("x"), grid.pop("y"))
            da.add_field("temp", tile.now, previous=tile.old, point_z=tile.z, z_kind="depth",
                         **grid)
            da.add_field("tracer", tile.tracers, z=[10, 50, 90], **grid)
        if has_ice:
            da.add_field("ice", ice, x=X[:2], y=Y)

        def sets(step):
            if has_ice:
                yield covey.Observations(field="ice", values=[step], errors=0.5, indices=[3])
            if tiles:
                yield covey.Observations(field="temp", values=[step] * 3, errors=0.5,
                                         replicated=True, **PROFILES)

        def initialize(member):
            ice[:] = PRIOR["ice"][member]
            for tile in tiles:
                tile.z[:] = levels(member, 0)[tile.place]
                for name in ("now", "old", "tracers"):
                    getattr(tile, name)[:] = PRIOR[name][member][tile.place]

        def advance(member, start, end):
            for block, tile in enumerate(tiles):
                tile.spare[:] = leap(tile.now, tile.old, tile.tracers)
                tile.now, tile.old, tile.spare = tile.spare, tile.now, tile.old
                tile.z[:] = levels(member, end)[tile.place]
                da.move_field("temp", tile.now, previous=tile.old, block=block)

        result = {name: np.zeros_like(values) for name, values in PRIOR.items()}

        def keep(member):
            result["ice"][member] = ice * has_ice
            for tile in tiles:
                for name in ("now", "old", "tracers"):
                    result[name][member][tile.place] = getattr(tile, name) * WET[tile.place]

        da.set_observations(sets)
        first, last = da.restart(restart) if restart else 0, 2 if save else STEPS
        if own_loop:
            if not restart:
                initialize(da.group)
                da.start_ensemble()
            for step in range(first + 1, last + 1):
                advance(da.group, step - 1, step)
                da.assimilate(step)
            keep(da.group)
        else:
            da.run(initialize, advance, last)
            da.for_each_member(keep)
        if save:
            da.checkpoint(save)
    return {name: parent.allreduce(values) for name, values in result.items()}


def assert_same_bits(got, expected):
    for name, values in expected.items():
        np.testing.assert_array_equal(got[name], values, name)


def any_layout_gives_the_same_bits(options):
    alone = world.bcast(None if world.rank else coupled_run(MPI.COMM_SELF, [WHOLE], 0, options))
    uneven = [TILES[:1], [], TILES[:0:-1]]
    assert_same_bits(coupled_run(world, uneven, 1, options), alone)
    assert_same_bits(coupled_run(world, [TILES[::2], TILES[1::2]], 0, options, True), alone)
    # Two components, whose ranks alternate.
    named = {"parallel.component": "sea" if world.rank % 2 == 0 else "ice", **options}
    assert_same_bits(coupled_run(world, [TILES, []], 1, named, True), alone)
    return alone


def the_analysis_is_that_of_numpy():
    got = any_layout_gives_the_same_bits({})
    for name, values in by_numpy().items():
        wet = True if name == "ice" else WET
        np.testing.assert_allclose(got[name], values * wet, rtol=0, atol=1e-12, err_msg=name)
    coupled_run(world, [TILES[:1], [], TILES[1:]], 1, {}, save="basin.nc")
    assert_same_bits(coupled_run(world, [[], WHOLE], 0, {}, True, restart="basin.nc"), got)


def local_analyses_keep_their_bits():
    local = {"localization.radius": 3.0, "inflation.forgetting": 0.9}
    got = any_layout_gives_the_same_bits(local | {"localization.vertical_radius": 60.0})
    assert abs(got["now"] - by_numpy()["now"] * WET).max() > 0.1
    for more in ({"filter.options.curvilinear": 1}, {"localization.stride": 2},
                 {"filter.method": "ensrf"}, {"filter.method": "enkf"},
                 {"ensemble.sampling": "noise", "ensemble.correlation_length": 2.0}):
        any_layout_gives_the_same_bits(local | more)


def fails(words, options={}, second={}, **given):
    """Each of 3 groups has two ranks of 2 points. `second` replaces arguments on its last rank."""
    with pytest.raises(covey.InputError, match=words) as caught:
        with covey.Assimilation(world, {"ensemble.members": 3, **options}) as da:
            rank = da.model_communicator.rank
            given = dict(first=[0, 2 * rank], x=[2 * rank, 2 * rank + 1]) | given
            da.add_field("a", np.zeros((2, 1, 2)), **given | (second if rank == 1 else {}))
            da.assimilate(1)
    assert len(set(world.allgather(str(caught.value)))) == 1


def descriptions_that_disagree_fail_together():
    last = world.rank == 5
    fails("rank 5 gives a other coordinates", second=dict(x=[2, 3 + 1e-9 * last]))
    fails("a on rank 1 .* the same levels z; point_z", z=[1, 2], second=dict(z=[1, 3]))
    fails("point_z in all or in none", second=dict(point_z=np.ones((2, 1, 2))))
    fails("the same units, not 'K' and 'degC'", units="K", second=dict(units="degC"))
    fails("own 4 points of a grid of 2", second=dict(first=[0, 0]))
    fails("points within the global size", global_shape=[1, 3])
    fails("disagree on inflation.forgetting.*rank 5", {"inflation.forgetting": 0.5} if last else {})
    fails("divisor of the ranks of each component: air on 5 ranks, sea on 1",
          {"parallel.component": "sea" if last else "air", "parallel.groups": 3})


def land_that_is_left_out_across_the_grid_is_a_gap():
    """The columns 2, 3 and 6 of 7 are on no rank."""
    with covey.Assimilation(world, {"ensemble.members": 3}) as da:
        x = 4 * da.model_communicator.rank + np.arange(2.0)
        da.add_field("a", np.array([x, x + 10]) + da.group, first=[0, int(x[0])], x=x, y=[0, 1],
                     global_shape=[2, 7])
        da.set_observations(lambda step: [
            covey.Observations(name="at", field="a", values=[0, 0, 0], errors=1, x=[4.5, 2.5, 6],
                               y=[0, 0, 0], replicated=True),
            covey.Observations(name="by", field="a", values=[0], errors=1, indices=[8],
                               replicated=True)])
        da.assimilate(1)
    assert da.statistics()["at.innovation.mean"] == -5.5
    assert da.statistics()["by.innovation.mean"] == -12


def the_model_keeps_its_error_handler_and_no_communicator_is_left():
    def free_handle():
        probe = world.Dup()
        handle = probe.py2f()
        probe.Free()
        return handle

    def cycle():
        da = covey.Assimilation(world, {"ensemble.members": 6})
        da.add_field("a", np.full(1, 1.0 * da.group))
        da.set_observations(lambda step: [covey.Observations(
            values=[1], errors=1, operator=lambda member: [da.group], name="own")])
        da.assimilate(1)
        return da

    gc.collect()
    before = free_handle()
    da = cycle()
    assert free_handle() != before
    with pytest.raises(MPI.Exception):
        da.model_communicator.Send(b"", dest=99)
    model = da.model_communicator
    da.close()
    assert free_handle() == before and model == MPI.COMM_NULL
    with pytest.raises(covey.InputError, match="closed"):
        da.assimilate(2)
    model = cycle().model_communicator  # its callbacks refer to it, and nothing closes it
    gc.collect()
    assert model.allreduce(1) == 1
    del model
    assert free_handle() == before


the_analysis_is_that_of_numpy()
local_analyses_keep_their_bits()
descriptions_that_disagree_fail_together()
land_that_is_left_out_across_the_grid_is_a_gap()
the_model_keeps_its_error_handler_and_no_communicator_is_left()
