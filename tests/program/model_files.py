"""Small ensembles in the manner of real models, and their analysis."""
import netCDF4
import numpy as np

OFFSETS = (-1.0, 0.0, 1.0)
EAST, NORTH = {"units": "degrees_east"}, {"units": "degrees_north"}
LON, LAT = np.arange(0.0, 21, 2), np.arange(30.0, 47, 2)
AXES = {"lon": ("lon", LON, EAST), "lat": ("lat", LAT, NORTH)}
PLANE = 10 + 0.1 * LON + 0.2 * (LAT[:, None] - 30)


def write(path, variables, unlimited=(), form="NETCDF4", attributes=None):
    """variables: {name: ("its dimensions", values[, attributes])}"""
    path.parent.mkdir(exist_ok=True, parents=True)
    with netCDF4.Dataset(path, "w", format=form) as file:
        file.setncatts(attributes or {})
        for name, (dimensions, values, *more) in variables.items():
            values, own = np.asarray(values), dict(*more)
            for dimension, size in zip(dimensions.split(), values.shape):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, None if dimension in unlimited else size)
            variable = file.createVariable(name, values.dtype, dimensions.split(),
                                           fill_value=own.pop("_FillValue", None))
            variable.set_auto_maskandscale(False)
            variable.setncatts(own)
            variable[...] = values


def read(path, name):
    with netCDF4.Dataset(path) as file:
        file.set_auto_maskandscale(False)
        return file[name][:]


def unit_vectors(longitude, latitude):
    x, y = np.radians(longitude), np.radians(latitude)
    return np.stack([np.cos(y) * np.cos(x), np.cos(y) * np.sin(x), np.sin(y)], axis=-1)


def degrees_of(vectors):
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


class Case:
    """Three members m0.nc to m2.nc, whose mean is what `build(0)` gives."""

    def __init__(self, folder, covey):
        self.folder, self.covey = folder, covey

    def members(self, build, **options):
        for number, offset in enumerate(OFFSETS):
            write(self.folder / f"m{number}.nc", build(offset), **options)

    def observe(self, name="obs.csv", **columns):
        columns = {"value": 0.0, "error": 1.0, **columns}
        table = np.column_stack(np.broadcast_arrays(*map(np.atleast_1d, columns.values())))
        np.savetxt(self.folder / name, table, delimiter=",", header=",".join(columns), comments="")

    def analyse(self, variables, *settings, ranks=3, status=0):
        """Observes the first variable."""
        (self.folder / "a.toml").write_text(
            f'[ensemble]\nfiles = "m?.nc"\nvariables = {variables.split()}\n'
            f'[[observations]]\nfile = "obs.csv"\nvariable = "{variables.split()[0]}"\n')
        return self.covey("analyse", "a.toml", *(f"--set={item}" for item in settings),
                          ranks=ranks, status=status)

    def refusal(self, variables, *settings, ranks=1):
        return self.analyse(variables, *settings, ranks=ranks, status=2).stderr

    def equivalents(self):
        """Of the forecast's mean; NaN off the grid."""
        return self.result("diagnostics/feedback.nc", "forecast_mean")

    def result(self, file, name):
        return read(self.folder / "out" / file, name)

    def changed(self, name):
        return self.result("m0.nc", name) != read(self.folder / "m0.nc", name)
