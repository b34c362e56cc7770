"""The methods for faulty observations, skewed fields and levels, in Python's coupled models."""
import sys

import netCDF4
import numpy as np
import pytest
from installation import ROOT, call, python_environment


def test_each_method_of_the_manuals_experiments_gains(prefix):
    printed = call(sys.executable, ROOT / "drivers/examples/python/gains.py", 200,
                   env=python_environment(prefix))
    rmse = {name: float(value) for name, value in (row.split(": ") for row in printed.splitlines())}
    for name, without in [("gross errors, K-factor", "gross errors"),
                          ("offset, constant bias", "offset"), ("wave, bias field", "wave"),
                          ("blooms, log", "blooms, none"), ("layers, getkf", "layers")]:
        assert rmse[name] < 0.8 * rmse[without], name
    assert rmse["blooms, anamorphosis, of the logarithm"] < rmse["blooms, none, of the logarithm"]


SCRIPT = """
import sys, covey, numpy as np
z = np.random.default_rng(0).normal(size=(40, 1))
x = 0.5 * np.exp(0.6 * (z - z.mean()) / z.std(ddof=1))
options = {"fields.state.transform": "log", "output.directory": sys.argv[1], "output.impact": True}
print(covey.analyse(x, x, [5.0], [0.3], options).mean())
"""


def test_a_callback_on_one_field_is_transformed_with_it_and_has_maps_of_impact(prefix, tmp_path):
    printed = call(sys.executable, "-W", "ignore", "-c", SCRIPT, tmp_path / "out",
                   env=python_environment(prefix))
    log = np.linspace(-9, 6, 100001)
    weight = np.exp(-((log - np.log(0.5))**2 / 0.36 + (np.exp(log) - 5)**2 / 0.09) / 2)
    assert float(printed) == pytest.approx(np.average(np.exp(log), weights=weight), rel=1e-3)
    reduction = 0.6 / np.sqrt(np.cov(log, aweights=weight, ddof=0))
    with netCDF4.Dataset(tmp_path / "out/diagnostics/statistics_000001.nc") as file:
        assert file["state_srf"][0] == pytest.approx(reduction - 1, rel=1e-3)
        assert file["state_dfs"][0] == pytest.approx(1 - reduction**-2, rel=1e-3)
