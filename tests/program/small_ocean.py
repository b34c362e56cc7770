"""Four members of a small ocean, and its analysis with one set of observations."""
import json

import netCDF4
import numpy as np

EAST, NORTH = {"units": "degrees_east"}, {"units": "degrees_north"}
OFFSETS = np.array([-1.5, -0.5, 0.5, 1.5])
LON, LAT, DEPTH = np.arange(0.0, 21, 4), np.arange(30.0, 51, 5), np.array([0.0, 100, 1000, 5000])


def sst(lon, lat):
    return 10 + 0.1 * np.asarray(lon) + 0.2 * (np.asarray(lat) - 30)


def write(path, variables, **attributes):
    """variables: {name: ("its dimensions", stored values, attributes)}"""
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts(attributes)
        for name, (along, values, own) in variables.items():
            values, own = np.asarray(values), dict(own)
            for dimension, size in zip(along.split(), values.shape):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            kind = str if values.dtype.kind == "U" else values.dtype
            variable = file.createVariable(name, kind, along.split(),
                                           fill_value=own.pop("_FillValue", None))
            variable.set_auto_maskandscale(False)
            variable.setncatts(own)
            variable[...] = values.astype(object) if kind is str else values


def letters(*rows):
    return np.array([list(row) for row in rows], "S1")


class SmallOcean:
    """`temp` falls by 1 K in each 1000 m from `sst`, and `salt` is 35."""

    def __init__(self, covey, folder):
        self.covey, self.folder = covey, folder
        self.members()

    def members(self, **attributes):
        """Replaces the attributes of the variables named."""
        surface = sst(LON, LAT[:, None]) + OFFSETS[:, None, None]
        column = surface[:, None] - DEPTH[:, None, None] / 1000
        variables = {
            "lon": ("lon", LON, EAST), "lat": ("lat", LAT, NORTH),
            "depth": ("depth", DEPTH, {"units": "m", "positive": "down"}),
            "sst": ("member lat lon", surface, {"units": "degC"}),
            "temp": ("member depth lat lon", column, {"units": "degC"}),
            "salt": ("member depth lat lon", 35 + 0 * column + OFFSETS[:, None, None, None] / 10,
                     {"units": "1e-3"})}
        write(self.folder / "members.nc", {
            name: (along, values, attributes.get(name, own))
            for name, (along, values, own) in variables.items()})

    def analyse(self, content=None, ranks=1, status=0, more="", **keys):
        """Of the file `obs`, unless `file` is given. Returns the feedback, or the error message."""
        if type(content) is str:
            (self.folder / "obs").write_bytes(content.encode())
        elif content is not None:
            write(self.folder / "obs", content)
        lines = []
        for key, value in {"file": "obs", "variable": "sst", **keys}.items():
            pairs = value.items() if type(value) is dict else [(None, value)]
            lines += [f"{key}{'' if part is None else '.' + json.dumps(part)} = {json.dumps(item)}"
                      for part, item in pairs]
        (self.folder / "run.toml").write_text(
            f'{more}\n[ensemble]\nfiles = "members.nc"\nmember_dimension = "member"\n'
            'variables = ["sst", "temp", "salt"]\n[[observations]]\n' + "\n".join(lines))
        done = self.covey("analyse", "run.toml", ranks=ranks, status=status)
        if status != 0:
            return done.stderr
        with netCDF4.Dataset(self.folder / "out/diagnostics/feedback.nc") as file:
            file.set_auto_mask(False)
            return {**{name: file[name][:] for name in file.variables},
                    "log": done.stdout + done.stderr, "warnings": done.stderr}

    def analysed(self, name="sst"):
        with netCDF4.Dataset(self.folder / "out/members.nc") as file:
            return file[name][:].filled(np.nan)


def assert_rows(feedback, tolerance=1e-9, **columns):
    for name, expected in columns.items():
        if np.ndim(expected) > 0:
            assert len(feedback[name]) == len(expected), (name, feedback[name])
        np.testing.assert_allclose(feedback[name], expected, rtol=0, atol=tolerance, err_msg=name)


def assert_same_bits(one, other):
    for name in one.keys() - {"log", "warnings"}:
        np.testing.assert_array_equal(one[name], other[name], err_msg=name)
