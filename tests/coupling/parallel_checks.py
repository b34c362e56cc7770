"""Run by test_coupling.py on 4 ranks, with the installed package on the path."""
import covey
import numpy as np
import pytest
from mpi4py import MPI

world = MPI.COMM_WORLD
rng = np.random.default_rng(2)
MEMBERS, LEVELS, POINTS = 5, 2, 23
prior = rng.standard_normal((MEMBERS, LEVELS, POINTS))
places = rng.uniform(0, 10, (2, POINTS))
shuffled = rng.permutation(POINTS)
chosen = np.array([3, 7, 11, 20, POINTS + 3, POINTS + 15])
values, errors = rng.standard_normal(6), rng.uniform(0.5, 1, 6)
correlations = 0.6 ** np.abs(np.arange(6) - np.arange(6)[:, None])


class Etkf(covey.Filter):
    def solve(self, problem):
        return etkf_weights(problem.gram, problem.innovation)


def etkf_weights(gram, innovation):
    roots, vectors = np.linalg.eigh(gram + (MEMBERS - 1) * np.eye(MEMBERS))
    transform = (vectors * np.sqrt((MEMBERS - 1) / roots)) @ vectors.T
    return (vectors / roots) @ vectors.T @ innovation, transform


def mesh_by_numpy(radius):
    observed = prior.reshape(MEMBERS, -1)[:, chosen].T
    anomalies, innovations = observed - observed.mean(1)[:, None], values - observed.mean(1)
    result = prior.copy()
    for point in range(POINTS):
        near = np.hypot(*(places[:, chosen % POINTS] - places[:, [point]])) <= radius
        covariance = (correlations * np.outer(errors, errors))[near][:, near]
        weighted = anomalies[near].T @ np.linalg.inv(covariance)
        mean, transform = etkf_weights(weighted @ anomalies[near], weighted @ innovations[near])
        column = prior[:, :, point]
        result[:, :, point] = column.mean(0) + (transform.T + mean) @ (column - column.mean(0))
    return result


def mesh(options, correlation):
    """Points are scattered over a group's ranks, of which the third, if any, has none."""
    options = {"ensemble.members": MEMBERS, **options}
    coupled = covey.Assimilation(world, options, filters={"mine": Etkf()})
    model = coupled.model_communicator
    cuts = {1: [], 2: [9], 4: [4, 15, 15]}[model.size]
    own = np.split(shuffled, cuts)[model.rank]
    state = np.zeros((len(own), LEVELS)).T[:, None, :]
    coupled.add_field("a", state, indices=own, point_x=places[0, own], point_y=places[1, own])
    ids = np.arange(6)[::-1][model.rank::model.size]
    given = covey.Observations(field="a", indices=chosen[ids], values=values[ids], ids=ids,
                               errors=errors[ids], correlation=correlation)
    coupled.set_observations(lambda step: [given])
    coupled.run(lambda k: np.copyto(state[:, 0], prior[k][:, own]), lambda k, start, end: None, 1)
    result = np.zeros_like(prior)
    coupled.for_each_member(lambda k: result[k].__setitem__((slice(None), own), state[:, 0]))
    return world.allreduce(result)


def a_mesh_with_a_full_covariance_gives_numpys_analysis_on_any_layout():
    for radius in (np.inf, 4):
        local = {"localization.radius": 4, "localization.taper": "boxcar"} if radius == 4 else {}
        results = [mesh({"parallel.groups": groups, **local}, correlations) for groups in (1, 2, 4)]
        np.testing.assert_allclose(results[0], mesh_by_numpy(radius), rtol=0, atol=1e-13)
        assert (results[0] == results[1]).all() and (results[0] == results[2]).all()
        own = mesh({"filter.method": "mine", **local}, lambda a, b: correlations[a, b])
        np.testing.assert_allclose(own, results[0], rtol=0, atol=1e-13)


def fails(kind, message, options={}, name="a", size=2, x=True, order=None, mask=None, hook=None,
          filters=None, **given):
    """Runs 2 groups of 2 ranks, and expects the same error on all."""
    with pytest.raises(kind, match=message) as caught:
        options = {"ensemble.members": 2, **options}
        coupled = covey.Assimilation(world, options, given.pop("file", ""), filters=filters)
        first = 2 * coupled.model_communicator.rank
        state = np.arange(size) + 1.0 + coupled.group
        coupled.add_field(name, state, first=[first], x=first + np.arange(size) if x else None,
                          indices=order and first + np.array(order), mask=mask)
        given = dict(field="a", values=[1, 2], errors=1, indices=[0, 2], replicated=True) | given
        coupled.set_observations(lambda step: [covey.Observations(**given)])
        if hook:
            coupled.set_hooks(after=lambda step, member: hook(state))
        coupled.assimilate(1)
    assert len(set(world.allgather(str(caught.value)))) == 1


def groups_that_disagree_fail_together():
    last = world.rank == 3
    fails(covey.InputError, "rank 3 gives a other points or blocks", name="b" if last else "a")
    fails(covey.InputError, "rank 3 gives a other points", size=2 + last)
    fails(covey.InputError, "rank 3 gives a other points", order=[1, 0] if last else [0, 1])
    fails(covey.InputError, "rank 3 gives a another mask", mask=[True, not last])
    fails(covey.InputError, "2 to 4 members", {"ensemble.members": 4 if last else 2})
    fails(covey.InputError, "rank 3 gives other observation sets", radius=float(last))
    fails(covey.InputError, "absent.toml", file="absent.toml" if last else "")
    fails(covey.InputError, "one group for each member", {"ensemble.members": 5})


def a_radius_without_coordinates_fails_together():
    local = {"localization.radius": 2}
    fails(covey.InputError, "field a has no coordinates", local, x=False)
    fails(covey.InputError, "field a has no coordinates", local, x=world.rank % 2 == 0)
    fails(covey.InputError, "observations mine have no coordinates", local, indices=None,
          operator=lambda member: [member, member], field="mine")


def callbacks_that_fail_on_one_rank_fail_together():
    def divide(*arguments):
        return 1 / (world.rank - 2)

    class Broken(Etkf):
        def solve(self, problem):
            divide()
            return np.zeros(2), np.eye(2)

    class BrokenSerial(covey.SerialFilter):
        def gain_share(self, variance):
            return 1 / 0

    class Negative(covey.SerialFilter):
        def gain_share(self, variance):
            return -1

    fails(covey.Error, "member 1 on rank 2: ZeroDivisionError", hook=divide)
    fails(covey.Error, "member 1 on rank 2: ZeroDivisionError", operator=lambda k: [divide(), 1])
    fails(covey.InputError, "member 0 on rank 1: the operator must return one value",
          operator=lambda k: [1, 2, 3][:2 + (world.rank == 1)])
    for local in ({}, {"localization.radius": 9}):
        mine = {"filter.method": "mine", **local}
        fails(covey.Error, "filter on rank 2: ZeroDivisionError", mine, filters={"mine": Broken()})
        fails(covey.Error, "ZeroDivisionError", mine, filters={"mine": BrokenSerial()})
        fails(covey.Error, "share of the gain", mine, filters={"mine": Negative()})
        fails(covey.Error, "ZeroDivisionError", local, correlation=lambda a, b: 1 / 0)
        fails(covey.InputError, "beyond the matrix", local, correlation=[[1]])
        fails(covey.InputError, "positive definite", local, correlation=[[1, 2], [2, 1]])


def a_member_with_nan_fails_together():
    fails(covey.DivergenceError, "member 1 on rank 3: the field a holds a value that is not finite",
          hook=lambda state: state.fill(np.nan if world.rank == 3 else 0))


def threads_call_a_python_filter():
    ensemble = rng.standard_normal((MEMBERS, 2000))
    at = np.arange(0, 2000, 10)
    given = (ensemble, ensemble[:, at], np.zeros(len(at)), 1.0)
    options = {"localization.radius": 15, "parallel.threads": 3}
    more = dict(state_at=range(2000), observed_at=at, correlation=lambda a, b: 0.5 ** abs(a - b))
    own = covey.analyse(*given, options | {"filter.method": "mine"}, filters={"mine": Etkf()},
                        **more)
    assert abs(own - ensemble).max() > 0.1
    np.testing.assert_allclose(own, covey.analyse(*given, options, **more), rtol=0, atol=1e-13)


a_mesh_with_a_full_covariance_gives_numpys_analysis_on_any_layout()
groups_that_disagree_fail_together()
a_radius_without_coordinates_fails_together()
callbacks_that_fail_on_one_rank_fail_together()
a_member_with_nan_fails_together()
if world.rank == 0:
    threads_call_a_python_filter()
