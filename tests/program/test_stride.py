"""Strides, profiles and limits on a column's observations, against an LETKF in NumPy."""
import netCDF4
import numpy as np
import pytest

MEMBERS, ERROR, RADIUS = 7, 0.8, 5.5


def gaspari_cohn(ratio):
    r = np.minimum(2 * ratio, 2)
    inner = 1 - 5 / 3 * r**2 + 5 / 8 * r**3 + r**4 / 2 - r**5 / 4
    outer = r**5 / 12 - r**4 / 2 + 5 / 8 * r**3 + 5 / 3 * r**2 - 5 * r + 4
    outer -= 2 / 3 / np.maximum(r, 1)
    return np.where(r <= 1, inner, np.where(r < 2, outer, 0))


def nodes_around(index, size, stride):
    """The two nodes of an axis beside a fractional index, with their weights."""
    nodes = sorted({*range(0, size, stride), size - 1})
    low = int(np.clip(np.searchsorted(nodes, index, "right") - 1, 0, len(nodes) - 2))
    share = (index - nodes[low]) / (nodes[low + 1] - nodes[low])
    return [(nodes[low], 1 - share), (nodes[low + 1], share)]


class Case:
    """A field t(member, z, ...) with observations at some of its values."""

    def __init__(self, covey, folder, x, y, levels, count=40, units=("", "")):
        self.covey, self.folder, self.x, self.y, self.units = covey, folder, x, y, units
        self.rng = np.random.default_rng(3)
        self.z = np.arange(levels) ** 1.2
        self.fields = {"t": np.ma.array(self.rng.normal(size=(MEMBERS, levels, *x.shape)))}
        self.at = np.unravel_index(self.rng.choice(x.size * levels, count, replace=False),
                                   (levels, *x.shape))
        self.values = self.rng.normal(size=count)

    def write(self, rectilinear=False, staggered=()):
        with netCDF4.Dataset(self.folder / "prior.nc", "w") as file:
            def add(name, dimensions, values, **attributes):
                for dimension, size in zip(dimensions, values.shape):
                    if dimension not in file.dimensions:
                        file.createDimension(dimension, size)
                file.createVariable(name, "f8", dimensions, fill_value=-999.0)[:] = values
                file[name].setncatts({key: text for key, text in attributes.items() if text})

            add("z", ("z",), self.z, axis="Z")
            for name, (x, y) in {"t": (self.x, self.y), **dict(staggered)}.items():
                names = [f"y_{name}", f"x_{name}"]
                plane = tuple(names) if rectilinear else (f"j_{name}", f"i_{name}")[-x.ndim:]
                add(names[1], plane[1:] if rectilinear else plane, x[0] if rectilinear else x,
                    axis="X", units=self.units[0])
                add(names[0], plane[:1] if rectilinear else plane, y[:, 0] if rectilinear else y,
                    axis="Y", units=self.units[1])
                add(name, ("member", "z", *plane), self.fields[name], coordinates=" ".join(names))
        table = [self.x[self.at[1:]], self.y[self.at[1:]], self.z[self.at[0]], self.values]
        np.savetxt(self.folder / "obs.csv", np.transpose(table), "%.17g", ",",
                   header="x,y,z,value", comments="")
        (self.folder / "a.toml").write_text(
            f'[ensemble]\nfiles = "prior.nc"\nmember_dimension = "member"\n'
            f'variables = {list(self.fields)}\n[localization]\nradius = {RADIUS}\n'
            f'[[observations]]\nfile = "obs.csv"\nvariable = "t"\nerror = {ERROR}\n')

    def run(self, *settings, ranks=1):
        self.covey("analyse", "a.toml", *(f"--set={one}" for one in settings), ranks=ranks)
        with netCDF4.Dataset(self.folder / "out/prior.nc") as file:
            return {name: file[name][:].filled(np.nan) for name in self.fields}

    def run_on_two_layouts(self, *settings):
        alone, split = self.run(*settings), self.run(*settings, ranks=3)
        for name in alone:
            np.testing.assert_array_equal(alone[name], split[name])
        return alone

    def distances(self, point):
        return np.hypot(self.x[self.at[1:]] - self.x[point], self.y[self.at[1:]] - self.y[point])

    def heights(self, z):
        return abs(self.z[self.at[0]] - z)

    def weights(self, tapers):
        """Member j of the analysis is the sum of the members i times W[i, j]."""
        observed = self.fields["t"].data[(slice(None), *self.at)]
        anomalies = observed - observed.mean(0)
        weighted = anomalies * tapers / ERROR**2
        values, vectors = np.linalg.eigh((MEMBERS - 1) * np.eye(MEMBERS) + weighted @ anomalies.T)
        mean = vectors / values @ vectors.T @ weighted @ (self.values - observed.mean(0))
        return vectors * np.sqrt((MEMBERS - 1) / values) @ vectors.T + mean[:, None]

    def analysis(self, weights_at, name="t"):
        prior = self.fields[name].filled(np.nan)
        result = np.empty_like(prior)
        for level, *point in np.ndindex(prior.shape[1:]):
            where = (slice(None), level, *point)
            result[where] = prior[where] @ weights_at(level, tuple(point))
        return result

    def interpolated(self, stride, shift=(0, 0), taper=gaspari_cohn):
        solved = {point: self.weights(taper(self.distances(point) / RADIUS))
                  for point in np.ndindex(self.x.shape)}
        ny, nx = self.x.shape
        return lambda level, point: sum(
            a * b * solved[j, i] for j, a in nodes_around(point[0] + shift[0], ny, stride)
            for i, b in nodes_around(point[1] + shift[1], nx, stride))


def assert_close(got, expected):
    np.testing.assert_allclose(got, expected, rtol=0, atol=1e-9)


def bent(i, j):
    return i + 0.2 * j + 0.004 * j * j, j - 0.1 * i + 0.003 * i * i


@pytest.mark.parametrize("levels, stride", [(2, 3), (9, 4), (9, 50)])
def test_weights_are_bilinear_between_every_kth_point_and_the_last(covey, tmp_path, levels, stride):
    case = Case(covey, tmp_path, *np.meshgrid(np.arange(20.0), -np.arange(9.0) ** 1.1), levels)
    land = case.rng.random(case.fields["t"].shape[1:]) < 0.2
    land[:, 3:5, 2:7] = True
    land[case.at] = False
    case.fields["t"][:, land] = np.ma.masked
    case.write(rectilinear=True)
    got = case.run_on_two_layouts(f"localization.stride={stride}",
                                  "localization.taper=gaspari-cohn-squared")
    weights = case.interpolated(stride, taper=lambda ratio: gaspari_cohn(ratio) ** 2)
    assert_close(got["t"], case.analysis(weights))


@pytest.mark.parametrize("rectilinear", [True, False])
def test_staggered_variables_take_the_weights_of_the_same_nodes(covey, tmp_path, rectilinear):
    def places(along_x, along_y):
        i, j = np.meshgrid(along_x, along_y)
        return (i, j) if rectilinear else bent(i, j)

    case = Case(covey, tmp_path, *places(np.arange(14.0), np.arange(10.0)), 2)
    grids = {"u": places(np.arange(15) - 0.5, np.arange(10.0)),
             "v": places(np.arange(14.0), np.arange(9) + 0.5)}
    for name, (x, _) in grids.items():
        case.fields[name] = np.ma.array(case.rng.normal(size=(MEMBERS, 2, *x.shape)))
    case.write(rectilinear, grids)
    got = case.run_on_two_layouts("localization.stride=3")
    for name, shift in {"t": (0, 0), "u": (0, -0.5), "v": (0.5, 0)}.items():
        # Where the last interval is one step long, a point beyond it may be solved by itself.
        part = np.s_[..., :-1] if name == "u" else np.s_[:]
        assert_close(got[name][part], case.analysis(case.interpolated(3, shift), name)[part])


def test_columns_at_a_cut_between_tiles_are_solved_by_themselves(covey, tmp_path):
    x, y = bent(*np.meshgrid(np.arange(13.0), np.arange(7.0)))
    x[:, 8:] += 40
    case = Case(covey, tmp_path, x, y, 1, count=30)
    case.write()
    got = case.run_on_two_layouts("localization.stride=3")["t"]
    expected = case.analysis(case.interpolated(3))
    expected[..., 6:9] = case.analysis(case.interpolated(1))[..., 6:9]
    assert_close(got, expected)


@pytest.mark.parametrize("stride", [1, 3])
def test_a_vertical_stride_interpolates_linearly_in_z(covey, tmp_path, stride):
    case = Case(covey, tmp_path, *np.meshgrid(np.arange(8.0), np.arange(5.0)), 6)
    case.write(rectilinear=True)
    got = case.run_on_two_layouts(f"localization.stride={stride}", "localization.vertical_stride=2",
                                  "localization.vertical_radius=4")
    nodes = case.z[[0, 2, 4, 5]]
    layers = [case.interpolated(stride, taper=lambda ratio, z=z: (
        gaspari_cohn(ratio) * gaspari_cohn(case.heights(z) / 4))) for z in nodes]
    assert_close(got["t"], case.analysis(lambda level, point: sum(
        np.interp(case.z[level], nodes, share) * layer(level, point)
        for share, layer in zip(np.eye(4), layers))))


def test_a_z_that_varies_lies_between_multiples_of_an_eighth_of_the_radius(covey, tmp_path):
    case = Case(covey, tmp_path, *np.meshgrid(np.arange(8.0), np.arange(5.0)), 4)
    case.write(rectilinear=True)
    height = case.z[:, None, None] + 0.13 * case.x + 0.07 * case.y
    with netCDF4.Dataset(tmp_path / "prior.nc", "a") as file:
        file.createVariable("height", "f8", ("z", "y_t", "x_t"))[:] = height
        file["height"].setncatts({"units": "m", "positive": "up"})
    table = np.loadtxt(tmp_path / "obs.csv", delimiter=",", skiprows=1)
    table[:, 2] = height[case.at]
    np.savetxt(tmp_path / "obs.csv", table, "%.17g", ",", header="x,y,z,value", comments="")
    got = case.run_on_two_layouts("grid.z=height", "localization.vertical_radius=4",
                                  "localization.stride=3", "localization.vertical_stride=2")
    layers = [case.interpolated(3, taper=lambda ratio, z=z: (
        gaspari_cohn(ratio) * gaspari_cohn(abs(table[:, 2] - z) / 4))) for z in range(7)]

    def weights_at(level, point):
        below, share = divmod(height[level][point], 1)
        return ((1 - share) * layers[int(below)](level, point)
                + share * layers[int(below) + 1](level, point))

    assert_close(got["t"], case.analysis(weights_at))


@pytest.mark.parametrize("others", [0, 25])
def test_profiles_that_a_batch_sums_once_give_each_columns_analysis(covey, tmp_path, others):
    case = Case(covey, tmp_path, *np.meshgrid(np.arange(19.0), np.arange(3.0)), 12, count=others)
    places = [(0, 2), (2, 2), (1, 9), (1, 15)]
    profiles = np.array([(level, *place) for place in places for level in range(12)])
    case.at = tuple(np.insert(np.array(case.at), [others // 2], profiles.T, axis=1))
    case.values = case.rng.normal(size=others + len(profiles))
    case.write(rectilinear=True)
    assert_close(case.run_on_two_layouts()["t"], case.analysis(case.interpolated(1)))


@pytest.mark.parametrize("sphere", [False, True])
def test_a_mesh_has_its_nodes_by_position_whatever_the_order(covey, tmp_path, sphere):
    n = np.arange(2500) + 0.5
    reach, turn = np.sqrt(n / n.size), n * 137.508 % 360
    x, y = reach * np.cos(np.radians(turn)) * 8, reach * np.sin(np.radians(turn)) * 8
    settings, units = [], ("", "")
    if sphere:  # over the pole and four edges of the cube
        x, y, units = turn, 90 - 60 * reach, ("degrees_east", "degrees_north")
        settings = ["localization.radius=4500"]
    case = Case(covey, tmp_path, x, y, 1, units=units)
    case.write()
    exact = case.run(*settings)["t"]
    strided = case.run(*settings, "localization.stride=3")["t"]
    error = np.linalg.norm(strided - exact) / np.linalg.norm(exact - case.fields["t"])
    # A bilinear error goes with the square of the step, here a sixth of the radius.
    assert 0.01 < error < 0.06

    order = case.rng.permutation(n.size)
    case.x, case.y, case.fields["t"] = x[order], y[order], case.fields["t"][..., order]
    case.at = (case.at[0], np.argsort(order)[case.at[1]])
    case.write()
    assert_close(case.run(*settings, "localization.stride=3", ranks=3)["t"], strided[..., order])


def test_what_follows_the_filter_acts_wherever_a_node_has_changed_a_value(covey, tmp_path):
    case = Case(covey, tmp_path, *np.meshgrid(np.arange(30.0), np.arange(3.0)), 1, count=1)
    case.at = (np.array([0]), np.array([1]), np.array([4]))
    case.write(rectilinear=True)
    prior = case.fields["t"].data
    got = case.run("localization.stride=8", "inflation.relax_spread=1")["t"]
    changed = (got != prior).any(axis=(0, 1, 2))
    np.testing.assert_array_equal(changed, np.arange(30) < 16)  # the radius ends at 9.5
    assert_close(got.std(0), prior.std(0))


@pytest.mark.parametrize("vertical", [np.inf, 3.0])
def test_a_cap_keeps_the_nearest_and_of_equals_the_earlier(covey, tmp_path, vertical):
    case = Case(covey, tmp_path, *np.meshgrid(np.arange(9.0), np.arange(7.0)), 3, count=90)
    case.write(rectilinear=True)

    def weights_at(level, point):
        across, up = case.distances(point) / RADIUS, case.heights(case.z[level]) / vertical
        tapers = gaspari_cohn(across) * gaspari_cohn(up)
        ranks = np.argsort(np.where(tapers > 0, (across**2 + up**2).round(12), 9), kind="stable")
        tapers[ranks[6:]] = 0
        return case.weights(tapers)

    settings = [f"localization.vertical_radius={vertical}"] * (vertical < np.inf)
    got = case.run_on_two_layouts("localization.max_observations=6", *settings)
    assert_close(got["t"], case.analysis(weights_at))


def test_the_radius_shrinks_with_the_root_of_the_excess_down_to_its_minimum(covey, tmp_path):
    case = Case(covey, tmp_path, *np.meshgrid(np.arange(16.0), np.arange(9.0)), 1, count=60)
    case.write(rectilinear=True)
    radii = set()

    def weights_at(level, point):
        count = (case.distances(point) < RADIUS).sum()
        radius = np.clip(RADIUS * np.sqrt(15 / count), 4, RADIUS)
        radii.add(radius)
        return case.weights(gaspari_cohn(case.distances(point) / radius))

    got = case.run_on_two_layouts("localization.target_observations=15",
                                  "localization.minimum_radius=4")
    assert_close(got["t"], case.analysis(weights_at))
    assert {4, RADIUS} < radii


def test_keys_that_cannot_act_say_so(covey, tmp_path):
    Case(covey, tmp_path, *np.meshgrid(np.arange(9.0), np.arange(7.0)), 2).write(rectilinear=True)
    for key in ("stride", "max_observations"):
        done = covey("analyse", "a.toml", f"--set=localization.{key}=2",
                     "--set=filter.method=ensrf", status=2)
        assert f"localization.{key}" in done.stderr and "one at a time" in done.stderr
    done = covey("analyse", "a.toml", "--set=localization.minimum_radius=2", status=2)
    assert "needs localization.target_observations" in done.stderr
    done = covey("analyse", "a.toml", "--set=localization.vertical_stride=2")
    assert "vertical_stride has no effect" in done.stderr
