"""Small models with levels, and what NumPy makes of them."""
import json
import shutil

import netCDF4
import numpy as np

MEMBERS = 5
X, Y = np.arange(6.0), np.arange(5.0)
AXES = {"x": ("x", X, {}), "y": ("y", Y, {})}


def noise(seed, *shape):
    """In [-1, 1], for each member."""
    return np.random.default_rng(seed).uniform(-1, 1, (MEMBERS, *shape))


def write(path, variables, **attributes):
    """variables: {name: ("its dimensions", values, attributes)}"""
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts(attributes)
        for name, (dimensions, values, own) in variables.items():
            for dimension, size in zip(dimensions.split(), np.shape(values)):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            variable = file.createVariable(name, "f8", dimensions.split())
            variable.setncatts(own)
            variable[...] = values


def toml(table):
    return "".join(f"{key} = {json.dumps(value)}\n" for key, value in table.items())


class Case:
    """Members, observations and one configuration in a test's folder."""

    def __init__(self, covey, folder):
        self.covey, self.folder, self.sets = covey, folder, []

    def members(self, variables, **attributes):
        """A variable with one dimension more than it names has the members along the first."""
        for k in range(MEMBERS):
            own = {name: (axes, values[k] if np.ndim(values) > len(axes.split()) else values, more)
                   for name, (axes, values, more) in variables.items()}
            write(self.folder / f"m{k}.nc", own, **attributes)

    def observe(self, variable, columns, **keys):
        name = f"obs{len(self.sets)}.csv"
        columns = {"value": 0, "error": 1, **columns}
        rows = np.column_stack(np.broadcast_arrays(*map(np.atleast_1d, columns.values())))
        np.savetxt(self.folder / name, rows, "%.17g", ",", header=",".join(columns), comments="")
        self.sets.append({"file": name, "variable": variable, **keys})

    def observe_named(self, variable, standard_name, x, y, **keys):
        name = f"obs{len(self.sets)}.nc"
        write(self.folder / name, {**{axis: ("n", at, {}) for axis, at in (x, y)},
                                   "value": ("n", 0 * x[1], {"standard_name": standard_name})})
        self.sets.append({"file": name, "variable": variable, "error": 1, **keys})

    def run(self, variables, keys=None, out="out", **options):
        text = toml({"ensemble.files": "m*.nc", "ensemble.variables": variables, **(keys or {})})
        text += "".join("[[observations]]\n" + toml(table) for table in self.sets)
        (self.folder / "a.toml").write_text(text)
        self.out = self.folder / out
        shutil.rmtree(self.out, ignore_errors=True)
        return self.covey("analyse", "a.toml", f"--set=output.directory={out}", **options)

    def run_on_ranks(self, variables, keys=None):
        """On three ranks, and on one, which must give the same bits."""
        results = []
        for ranks in 3, 1:
            done = self.run(variables, keys, f"out{ranks}", ranks=ranks)
            results.append([self.analysis(name).tobytes() for name in variables]
                           + [self.feedback("forecast_mean").tobytes()])
        assert results[0] == results[1]
        return done

    def refused(self, variables, keys=None):
        return self.run(variables, keys, status=2).stderr

    def read(self, path, name):
        with netCDF4.Dataset(self.out / path) as file:
            return np.ma.filled(file[name][:].astype(float), np.nan)

    def feedback(self, name, number=None):
        values = self.read("diagnostics/feedback.nc", name)
        return values if number is None else values[self.feedback("set") == number]

    def analysis(self, name):
        return np.array([self.read(f"m{k}.nc", name) for k in range(MEMBERS)])

    def expect(self, equivalents, number=1, atol=1e-9):
        """`equivalents` has a row for each member."""
        np.testing.assert_allclose(self.feedback("forecast_mean", number), equivalents.mean(0),
                                   rtol=0, atol=atol)
        np.testing.assert_allclose(self.feedback("forecast_spread", number),
                                   equivalents.std(0, ddof=1), rtol=0, atol=atol)


def bilinear(planes, x, y, axes=(X, Y)):
    """Of planes[..., y, x], at one place."""
    along_x, along_y = ([np.interp(at, axis, unit) for unit in np.eye(len(axis))]
                        for at, axis in zip((x, y), axes))
    return planes @ np.array(along_x) @ np.array(along_y)


def at_z(values, z, wanted):
    """values[member, level, y, x] at one z, in each column."""
    z = np.broadcast_to(z, values.shape)
    planes = np.empty(values[:, 0].shape)
    for k, j, i in np.ndindex(planes.shape):
        order = [level for level in np.argsort(z[k, :, j, i]) if np.isfinite(z[k, level, j, i])]
        planes[k, j, i] = np.interp(wanted, z[k, order, j, i], values[k, order, j, i])
    return planes


def equivalents(values, z, places, axes=(X, Y)):
    return np.array([bilinear(at_z(values, z, at), x, y, axes) for x, y, at in zip(*places)]).T


def places(low, high, count=7):
    rng = np.random.default_rng(5)
    return rng.uniform(0, 5, count), rng.uniform(0, 4, count), rng.uniform(low, high, count)


def gaspari_cohn(ratio):
    r = 2 * np.minimum(np.abs(ratio), 1)
    inner = -r**5 / 4 + r**4 / 2 + 5 * r**3 / 8 - 5 * r**2 / 3 + 1
    outer = r**5 / 12 - r**4 / 2 + 5 * r**3 / 8 + 5 * r**2 / 3 - 5 * r + 4
    return np.where(r <= 1, inner, np.where(r < 2, outer - 2 / (3 * np.maximum(r, 1)), 0))


def local_mean(members, observed, values, x, y, radius, vertical):
    """The Kalman mean of members[member, level, y, x] for errors of 1, with tapered 1/variance.

    vertical(level, j, i) is the vertical taper of each observation.
    """
    mean, anomalies = members.mean(0), observed - observed.mean(0)
    result = mean.copy()
    for level, j, i in np.ndindex(mean.shape):
        taper = gaspari_cohn(np.hypot(x - X[i], y - Y[j]) / radius) * vertical(level, j, i)
        weights = np.linalg.solve((MEMBERS - 1) * np.eye(MEMBERS) + anomalies * taper @ anomalies.T,
                                  anomalies * taper @ (values - observed.mean(0)))
        result[level, j, i] += (members[:, level, j, i] - mean[level, j, i]) @ weights
    return result
