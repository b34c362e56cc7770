"""The units and the definitions of observed quantities, against the model's."""
import numpy as np
import pytest
from small_ocean import EAST, NORTH, SmallOcean, assert_rows

POTENTIAL = {"units": "degC", "standard_name": "sea_water_potential_temperature"}


@pytest.fixture
def ocean(covey, tmp_path):
    return SmallOcean(covey, tmp_path)


def points(values, depth=0.0, z_units="m", **attributes):
    count = len(values)
    return {"lon": ("n", [5.0] * count, EAST), "lat": ("n", [41.0] * count, NORTH),
            "z": ("n", [depth] * count, {"units": z_units, "positive": "down"}),
            "value": ("n", np.array(values, float), attributes)}


def test_a_conversion_is_made_between_spellings_and_logged(ocean):
    ocean.members(sst={"units": "degrees C"})
    feedback = ocean.analyse(points([286.15, 287.15], units="degrees K"), 2, error=0.5)
    assert_rows(feedback, value=[13, 14], error=0.5)
    assert 'values in "degrees K" become "degrees C": × 1 - 273.15' in feedback["log"]


@pytest.mark.parametrize("model, observed, value", [
    ("1", "1e-3", 35.2), ("PPT", "psu", 35.2), ("g/kg", "1", 35.2), ("psu", "kg/kg", 0.0352)])
def test_a_salinity_keeps_its_number(ocean, model, observed, value):
    ocean.members(salt={"units": model})
    assert_rows(ocean.analyse(points([value], units=observed), variable="salt", error=value / 100),
                value=[35.2], error=[0.352])


def test_the_key_of_a_field_supplies_its_units(ocean):
    ocean.members(sst={})
    kelvin = points([286.15, 286, 13], units="kelvin")
    message = ocean.analyse(kelvin, 3, 2, error=0.5)
    assert "2 of 3 values are about 273 above" in message and "fields.sst.units" in message
    assert not (ocean.folder / "out/members.nc").exists()
    assert "273 above" in ocean.analyse(error=0.5, assimilate=False)["warnings"]
    assert_rows(ocean.analyse(points([286.15], units="kelvin"), error=0.5,
                              more='fields.sst.units = "deg C"'), value=[13])


@pytest.mark.parametrize("factor, message", [
    (100, "100 times"), (1000, "1000 times"), (0.01, "1/100 of"), (0.001, "1/1000 of")])
def test_a_set_without_units_that_is_off_by_a_factor_stops(ocean, factor, message):
    said = ocean.analyse(points([35.2 * factor, 34.9 * factor]), status=2, variable="salt",
                         error=0.1, innovation_limit=4)
    assert message in said and "observations.1.units" in said


def test_large_innovations_and_stated_units_do_not_stop(ocean):
    assert_rows(ocean.analyse(points([60, 150, 286]), error=0.5), used=[1, 1, 1])
    assert_rows(ocean.analyse(points([286]), error=0.5, units="degC"), used=[1])


@pytest.mark.parametrize("z, units", [(5000, "dbar"), (4906, "m")])
def test_in_situ_temperatures_become_potential_ones(ocean, z, units):
    """Fofonoff and Millard (1983) have 9.2906 °C for 10 °C at 5000 dbar and a salinity of 35."""
    ocean.members(temp=POTENTIAL)
    content = points([283.15], z, units, units="K", standard_name="sea_water_temperature")
    assert_rows(ocean.analyse(content, 2, variable="temp", error=0.1), 2e-3, value=[9.2906])


def test_a_deep_temperature_of_unknown_definition_is_warned_of(ocean):
    in_situ = points([10], 4000, units="degC", standard_name="sea_water_temperature")
    feedback = ocean.analyse(in_situ, variable="temp", error=0.1)
    assert_rows(feedback, value=[10])
    assert "fields.temp.standard_name" in feedback["warnings"]
    stated = f'fields.temp.standard_name = "{POTENTIAL["standard_name"]}"'
    assert ocean.analyse(variable="temp", error=0.1, more=stated)["value"][0] < 9.5
    unknown = ocean.analyse(points([10], 4000), variable="temp", error=0.1, more=stated)
    assert "observations.1.standard_name" in unknown["warnings"]
