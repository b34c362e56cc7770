#!/usr/bin/python3
"""Write a small ensemble of temperature fields, buoy observations and a configuration."""
import argparse
import shutil
from pathlib import Path

import netCDF4
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

MEMBERS = 20
BUOY_ERROR = 0.2
LONGITUDE = np.arange(0.0, 360.0, 4.0)
LATITUDE = np.arange(-60.0, 61.0, 4.0)


def temperature(waves: Array, longitude: Array, latitude: Array) -> Array:
    """A warm equator plus waves, each with two wave numbers and a phase."""
    x, y = np.radians(longitude), np.radians(latitude)
    anomaly = sum(np.cos(k * x + n * y + phase) for k, n, phase in waves)
    return np.asarray(275 + 25 * np.cos(y) ** 2 + 0.4 * anomaly, np.float64)


def random_waves(rng: np.random.Generator) -> Array:
    return np.column_stack([rng.integers(0, 6, 12), rng.uniform(-6, 6, 12),
                            rng.uniform(0, 2 * np.pi, 12)])


def write_member(path: Path, waves: Array) -> None:
    longitude, latitude = np.meshgrid(LONGITUDE, LATITUDE)
    land = np.hypot(longitude - 100, latitude - 20) < 25
    with netCDF4.Dataset(path, "w") as file:
        for name, values, units in (("lat", LATITUDE, "degrees_north"),
                                    ("lon", LONGITUDE, "degrees_east")):
            file.createDimension(name, values.size)
            file.createVariable(name, "f8", (name,))[:] = values
            file[name].units = units
        sst = file.createVariable("sst", "f4", ("lat", "lon"), fill_value=-999.0)
        sst.units = "K"
        sst[:] = np.where(land, -999.0, temperature(waves, longitude, latitude))


def write_buoys(path: Path, count: int, truth: Array, rng: np.random.Generator) -> None:
    longitude, latitude = rng.uniform(0, 360, count), rng.uniform(-60, 60, count)
    value = temperature(truth, longitude, latitude) + rng.normal(0, BUOY_ERROR, count)
    np.savetxt(path, np.column_stack([longitude, latitude, value, np.full(count, BUOY_ERROR)]),
               fmt="%.3f", delimiter=",", header="longitude,latitude,value,error", comments="")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    (folder / "forecast").mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng(1)
    for member in range(1, MEMBERS + 1):
        write_member(folder / "forecast" / f"member_{member}.nc", random_waves(rng))
    truth = random_waves(rng)
    write_buoys(folder / "buoys.csv", 400, truth, rng)
    write_buoys(folder / "withheld.csv", 100, truth, rng)
    shutil.copy(Path(__file__).with_name("sst.toml"), folder)
    print(f"now run: covey analyse {folder / 'sst.toml'}")


if __name__ == "__main__":
    main()
