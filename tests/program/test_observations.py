"""Observation files of every kind, seen through the feedback file of `covey analyse`."""
import json

import netCDF4
import numpy as np
import pytest

CONFIG = """\
[ensemble]
files = "members.nc"
member_dimension = "member"
variables = ["sst", "air"]
[[observations]]
file = "obs"
variable = "sst"
"""
CLEAN = "lon,lat,value,error\n10.5,-5,280.25,0.5\n350,20.5,281.5,0.25\n-30,0,279.75,1\n"
ROWS = {"x": [10.5, 350, -30], "y": [-5, 20.5, 0], "value": [280.25, 281.5, 279.75],
        "error": [0.5, 0.25, 1]}
MARCH = {"start": "2017-03-01", "end": "2017-04-01"}


def write_netcdf(path, dimensions, **variables):
    """Each variable is (dimensions, stored values, attributes)."""
    with netCDF4.Dataset(path, "w") as file:
        for name, size in dimensions.items():
            file.createDimension(name, size)
        for name, (along, values, attributes) in variables.items():
            variable = file.createVariable(name, np.asarray(values).dtype, along.split())
            variable[...] = values
            variable.setncatts(attributes)


@pytest.fixture
def analyse(covey, tmp_path):
    """Analyses with one set, from the file `obs`. Returns its feedback, or the error message."""
    random = np.random.default_rng(1)
    write_netcdf(
        tmp_path / "members.nc", {"member": 4, "level": 2, "lat": 7, "lon": 12},
        level=("level", [1e4, 1e5], {}), lat=("lat", np.linspace(-90, 90, 7), {}),
        lon=("lon", np.arange(0, 360, 30.0), {}),
        sst=("member lat lon", random.normal(280, 1, (4, 7, 12)), {"units": "K"}),
        air=("member level lat lon", random.normal(280, 1, (4, 2, 7, 12)), {"units": "K"}))
    (tmp_path / "run.toml").write_text(CONFIG)

    def run(content=None, ranks=1, status=0, columns=None, **keys):
        if content is not None:
            (tmp_path / "obs").write_bytes(content.encode() if type(content) is str else content)
        keys.update({f"columns.{key}": name for key, name in (columns or {}).items()})
        settings = [f"--set=observations.1.{key}={json.dumps(keys[key])}" for key in keys]
        done = covey("analyse", "run.toml", *settings, ranks=ranks, status=status)
        if status != 0:
            return done.stderr
        with netCDF4.Dataset(tmp_path / "out/diagnostics/feedback.nc") as file:
            file.set_auto_mask(False)
            feedback = {name: file[name][:] for name in file.variables}
        return {**feedback, "log": done.stdout + done.stderr}

    return run


def assert_rows(feedback, **columns):
    for name, expected in columns.items():
        np.testing.assert_allclose(feedback[name], expected, rtol=1e-12, atol=1e-12, err_msg=name)


def assert_same_bits(one, other):
    for name in one.keys() - {"log"}:
        np.testing.assert_array_equal(one[name], other[name], err_msg=name)


SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 big-endian": ("\ufeff" + CLEAN).encode("utf-16-be"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr, no last": CLEAN.strip().replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "spaces": CLEAN.replace(",", "   "),
    "capitals, reversed": "\n".join(",".join(row.split(",")[::-1])
                                    for row in CLEAN.upper().split()),
    "quotes": "\n".join('"' + row.replace(",", '", "') + '","a, ""b"""' for row in CLEAN.split()),
    "title": "Value of 3 buoys\n2017-03-14\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", ",\n\n  \n,,,,\n-,-,-,-\n# remark\n"),
    "numpy header": "# " + CLEAN,
    "names in a comment": "# lon lat value error\n" + CLEAN,
    "signs": CLEAN.replace("-", "\u2212").replace("10.5", "+1.05D1"),
}


@pytest.mark.parametrize("kind", SAVED)
def test_csv_as_people_save_it_gives_the_clean_rows(analyse, kind):
    assert_rows(analyse(SAVED[kind]), **ROWS)


@pytest.mark.parametrize("content, keys, message", [
    (CLEAN + "1,2,280,0\n", {}, "obs:5: error = 0: expected a standard deviation above 0"),
    (CLEAN + "1,2,280,-1\n", {"ranks": 3}, "obs:5: error = -1"),
    (CLEAN + "1,2,warm,1\n", {}, 'obs:5: value = "warm": expected a number'),
    (CLEAN + "1,2,28", {}, "obs:5: \"1,2,28\" has 3 cells; expected 4"),
    (CLEAN + "1,2,280,5,1\n", {}, "decimal commas need quotes or semicolons"),
    (CLEAN + '1,2,"280,125",1\n', {}, "decimals or thousands"),
    (CLEAN + '1,2,"1,280.5",1\n', {}, "thousands separators"),
    (CLEAN + '1,2,"280,1\n', {}, "obs:5: a quote is not closed"),
    ("lon,lat,value\n1,2,3\n", {}, "observations.1.error"),
    ("lon,x,lat,value,error\n", {}, 'obs:1: both "lon" and "x"'),
    ("id,x,y,value,error\nA,1,2,3,4\n" * 2, {}, 'obs:3: x = "x": expected a number'),
    ("1,2,3,4\n", {}, "obs:1: no header"),
    ("", {}, "obs: is empty"),
    pytest.param(CLEAN + "," * 1_000_001, {}, "obs:5: a line of 1000001 bytes", id="long line"),
    (b"PK\3\4\0\0", {}, "is not text"),
    (None, {"ranks": 2}, "run.toml:6: observations.1.file"),
    (CLEAN, {"variable": "sts"}, "expected one of air, sst"),
    (CLEAN, {"units": "m/s"}, '"m/s" cannot be converted to "K"'),
    (CLEAN, {"units": "warmth"}, "knows no unit"),
    (CLEAN, {"valid_range": [2, 1]}, "expected [lowest, highest]"),
    (CLEAN, MARCH, 'no column "time"'),
    ("x,y,value,error,date\n1,2,3,4,03/04/2017\n", MARCH, "set date_order"),
    ("x,y,value,error,date\n1,2,3,4,2017-02-30\n", MARCH, "obs:2: date"),
])
def test_bad_input_is_refused_with_its_cause(analyse, content, keys, message):
    assert message in analyse(content, status=2, **keys)


def test_columns_are_mapped_and_one_error_serves_the_set(analyse):
    feedback = analyse('E,N,value,T (C)\n1,2,9,"7,125"\n', error=0.5, units="degC",
                       decimal_mark=",", columns={"x": "e", "y": "N", "value": "T (C)"})
    assert_rows(feedback, x=[1], y=[2], value=[280.275], error=[0.5])


def test_errors_scale_with_the_units(analyse):
    assert_rows(analyse("x,y,value,error\n1,2,50,0.9\n", units="degF"), value=[283.15], error=[0.5])


def test_missing_flagged_and_out_of_range_values_are_counted_by_reason(analyse, tmp_path):
    rows = ["280,1,1", ",1,1", "#DIV/0!,1,1", "n/a,-9,1", "inf,1,1", "280,,1", "280,1,4", "280,1,",
            "350,1,2", "300,1,2"]
    feedback = analyse("x,y,value,error,qc\n" + "".join(f"1,2,{row}\n" for row in rows),
                       good_flags=[1, 2], valid_range=[270, 300], ranks=3)
    assert_rows(feedback, used=[1] + [0] * 8 + [1], status=[0, 1, 1, 1, 1, 1, 5, 5, 6, 0])
    assert list(feedback["value"][6:9]) == [280, 280, 350]
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["observations"] == {"used": 2, "rejected": 8}
    assert summary["sets"][0]["rejected"] == {"missing": 5, "off_grid": 0, "masked": 0,
                                              "outlier": 0, "flagged": 2, "out_of_range": 1}


def test_an_innovation_beyond_the_limit_is_an_outlier(analyse):
    assert_rows(analyse("x,y,value,error\n0,0,281,1\n0,0,295,1\n", innovation_limit=4),
                status=[0, 4])


def test_rejected_values_stay_out_of_superobservations(analyse):
    feedback = analyse("x,y,value,error,qc\n1,1,999,1,4\n1,1,280,1,1\n1,1,282,1,1\n", good_flags=1,
                       superobservation_cell=10)
    assert_rows(feedback, value=[999, 281], status=[5, 0])


@pytest.mark.parametrize("line", [False, True])
def test_a_feedback_file_can_be_read_as_observations(analyse, tmp_path, line):
    content = "x,y,value,error,qc\n10,5,280,1,1\n20,5,281,2,4\n30,5,,1,1\n40,5,279,3,1\n"
    if line:
        write_line(tmp_path)
        content = content.replace(",y,", ",other,").replace("0,5,", "e-1,5,")
    first = analyse(content, good_flags=1)
    (tmp_path / "out/diagnostics/feedback.nc").replace(tmp_path / "obs")
    again = analyse(columns={"flag": "status"}, good_flags=0, ranks=2)
    assert_rows(again, used=[1, 0, 0, 1])
    assert_same_bits(first, again)


def write_line(folder):
    members = np.random.default_rng(3).normal(280, 1, (4, 5))
    write_netcdf(folder / "members.nc", {"member": 4, "x": 5}, x=("x", np.linspace(0, 1, 5), {}),
                 sst=("member x", members, {}), air=("member x", members, {}))
    return members


def describe_levels(folder, **attributes):
    with netCDF4.Dataset(folder / "members.nc", "a") as file:
        file["level"].setncatts(attributes)


@pytest.mark.parametrize("levels, column, z, keys", [
    ({"units": "Pa"}, "pressure", 500, {"z_units": "hPa"}),
    ({"units": "Pa"}, "z", 500, {"z_units": "mb"}),
    ({"units": "Pa", "positive": "down"}, "pressure", 5e4, {}),
    ({"units": "m", "positive": "up"}, "depth", -5e4, {}),
    ({"units": "cm", "standard_name": "depth"}, "Height", -0.5, {"z_units": "km"}),
    ({"units": "m", "positive": "down"}, "z", -5e4, {"z_positive": "up"}),
    ({"units": "m", "positive": "down"}, "pressure", 5e4, {"z_units": "m"}),
    ({}, "depth", 5e4, {})])
def test_z_takes_the_units_and_direction_of_the_model(analyse, tmp_path, levels, column, z, keys):
    describe_levels(tmp_path, **levels)
    feedback = analyse(f"x,y,{column},value,error\n0,0,{z},280,1\n", variable="air", **keys)
    assert_rows(feedback, z=[5e4], used=[1])


@pytest.mark.parametrize("levels, column, keys, message", [
    ({"units": "m"}, "pressure", {}, "pressure is a pressure, and the model's level [m] is a len"),
    ({"units": "hPa"}, "z", {"z_units": "m"}, "z [m] is a length"),
    ({"formula_terms": "sigma: level"}, "depth", {}, "neither a length nor a pressure"),
    ({}, "z", {"z_units": "hPa"}, "no levels with units")])
def test_another_kind_of_z_is_refused(analyse, tmp_path, levels, column, keys, message):
    describe_levels(tmp_path, **levels)
    content = f"x,y,{column},value,error\n0,0,5,280,1\n"
    assert message in analyse(content, status=2, variable="air", **keys)


@pytest.mark.parametrize("content, keys", [
    ("lon,lat,value,error\n", {}), (None, {"optional": True})])
def test_no_observations_leave_the_ensemble_with_a_warning(analyse, tmp_path, content, keys):
    assert "warning" in analyse(content, **keys)["log"]
    with netCDF4.Dataset(tmp_path / "members.nc") as before:
        with netCDF4.Dataset(tmp_path / "out/members.nc") as after:
            np.testing.assert_array_equal(before["sst"][:], after["sst"][:].filled(np.nan))


def test_date_spellings_name_the_same_instant(analyse):
    inside = ["2017-03-14T15:00:00Z", "2017/03/14 15:00", "20170314T15", "14.03.2017 15:00:00.5",
              "14/03/2017 15:00", "3/14/2017 3:00 PM", "14 Mar 2017 15:00", "March 14, 2017 15:00",
              "2017-03-14T20:30+05:30", "2017-03-14 05:00 -1000"]
    outside = ["2017-03-14", "2017-03-14T15:00:01", "2017-03-14T15:00-0100", "3/14/2017 3:00 AM"]
    rows = [f"{x};0;280;1;{date}\n" for x, date in enumerate(inside + outside)]
    feedback = analyse("x;y;value;error;time\n" + "".join(rows),
                       start="2017-03-14T15:00:00", end="2017-03-14T15:00:01")
    assert_rows(feedback, x=range(len(inside)))


@pytest.mark.parametrize("order, kept", [("day-first", 2), ("month-first", 1)])
def test_date_order_settles_ambiguous_dates(analyse, order, kept):
    content = "x,y,value,error,date\n1,0,280,1,03/04/2017\n2,0,280,1,04/03/2017\n"
    assert_rows(analyse(content, date_order=order, **MARCH), x=[kept])


def test_superobservations_are_weighted_means_at_edges_seam_and_pole(analyse):
    rows = ["-1,1,280,1", "0,1,283,2", "358,3,285,2", "360,3,281,2", "10,1,280,1", "9,1,nan,1",
            "40,90,280,1", "42,86,282,1"]
    feedback = analyse("\n".join(["lon,lat,value,error"] + rows), superobservation_cell=10)
    assert_rows(feedback, x=[-1.2, 0, 10, 9, 41], y=[1.4, 2, 1, 1, 88],
                value=[281, 282, 280, np.nan, 281], error=[0.8**0.5, 2**0.5, 1, 1, 0.5**0.5])


@pytest.mark.parametrize("keys", [{}, {"superobservation_cell": [40, 30]}])
def test_ranks_do_not_change_the_bits(analyse, keys):
    rows = np.random.default_rng(2).uniform([-180, -90, 279, 1], [360, 90, 281, 2], (200, 4))
    content = "x,y,value,error\r\n" + "".join(",".join(map(str, row)) + "\r\n" for row in rows)
    assert_same_bits(analyse(content, **keys), analyse(content, ranks=3, **keys))


# Two stations with two and three samples, in each of CF's representations.
STATION = np.array([0, 0, 1, 1, 1], "i4")
LON, LAT = np.array([10.0, 200]), np.array([-5.0, 15])
DAYS, CELSIUS = np.array([0.0, 31, -1, 3, 30]), np.array([5.0, 6, 7, 8, 9])
EAST, NORTH = {"units": "degrees_east"}, {"units": "degrees_north"}
TIME = {"units": "days since 2017-03-01"}
DATA = {"units": "degree_C", "coordinates": "t e n", "missing_value": -99.0}
STATIONS = {"e": ("station", LON, EAST), "n": ("station", LAT, NORTH)}
SAMPLES = {"t": ("obs", DAYS, TIME), "temp": ("obs", CELSIUS, DATA)}
GEOMETRIES = {
    "point": {**SAMPLES, "e": ("obs", LON[STATION], EAST), "n": ("obs", LAT[STATION], NORTH)},
    "contiguous": {**STATIONS, **SAMPLES, "size": ("station", [2, 3], {"sample_dimension": "obs"})},
    "indexed": {**STATIONS, **SAMPLES, "of": ("obs", STATION, {"instance_dimension": "station"})},
    "incomplete": {**STATIONS, "t": ("station three", [[0, 31, np.nan], [-1, 3, 30]], TIME),
                   "temp": ("station three", [[5.0, 6, -99], [7, 8, 9]], DATA)},
    "profiles of stations": {
        **STATIONS, "temp": SAMPLES["temp"], "t": ("profile", [0.0, 31, -1, 3], TIME),
        "of": ("profile", [0, 0, 1, 1], {"instance_dimension": "station"}),
        "size": ("profile", [1, 1, 1, 2], {"sample_dimension": "obs"})},
    "proleptic": {**STATIONS, **SAMPLES, "size": ("station", [2, 3], {"sample_dimension": "obs"}),
                  "t": ("obs", DAYS + 736388, {"units": "days since 0001-01-01 00:00:00",
                                               "calendar": "proleptic_gregorian"})},
}
SIZES = {"obs": 5, "station": 2, "three": 3, "profile": 4}


@pytest.mark.parametrize("kind", GEOMETRIES)
def test_sampling_geometries_give_the_same_observations(analyse, tmp_path, kind):
    write_netcdf(tmp_path / "obs", SIZES, **GEOMETRIES[kind])
    feedback = analyse(error=0.3, ranks=3 if kind == "profiles of stations" else 1, **MARCH)
    used = {name: feedback[name][feedback["used"] == 1] for name in ROWS}
    assert_rows(used, x=[10, 200, 200], y=[-5, 15, 15], value=[278.15, 281.15, 282.15], error=0.3)


@pytest.mark.parametrize("change, message", [
    ({"of": ("obs", STATION + 1, {"instance_dimension": "station"})}, "beyond the dimension"),
    ({"t": ("obs", DAYS, {**TIME, "calendar": "none"})}, "the calendar is none"),
    ({"temp": ("obs", CELSIUS, {**DATA, "units": "m"})}, "cannot be converted"),
    ({"salt": ("obs", CELSIUS, DATA)}, "each of temp, salt could be the value"),
    ({"error": ("obs", CELSIUS - 7, {})}, "element 0 of temp has the error -2"),
])
def test_bad_netcdf_is_refused_with_its_cause(analyse, tmp_path, change, message):
    variables = {**GEOMETRIES["indexed"], "error": ("obs", CELSIUS, {}), **change}
    write_netcdf(tmp_path / "obs", SIZES, **variables)
    assert message in analyse(status=2, **MARCH)


def test_gridded_product_is_unpacked_and_masked(analyse, tmp_path):
    packed = np.array([[[1, 2], [3, 4]], [[100, -1], [300, 400]]], "i2")
    along = "time lon lat"
    write_netcdf(
        tmp_path / "obs", {"time": 2, "lon": 2, "lat": 2}, time=("time", [-5.0, 5], TIME),
        lon=("lon", LON, {}), lat=("lat", LAT, {}),
        analysed=(along, packed, {"scale_factor": 0.01, "add_offset": 278.0, "units": "kelvin",
                                  "missing_value": np.int16(-1)}),
        spread=(along, np.full((2, 2, 2), 250.0), {"units": "mK"}),
        quality=("lat lon", [[5, 5], [5, 1]], {}))
    feedback = analyse(columns={"value": "analysed", "error": "spread"}, good_flags=5, ranks=2,
                       **MARCH)
    assert_rows(feedback, x=[10, 10, 200, 200], y=[-5, 15, -5, 15], used=[1, 0, 1, 0],
                value=[279, np.nan, 281, 282], error=[0.25, 1, 0.25, 0.25])


def test_profiles_and_a_trajectory_are_converted_to_the_models_levels(analyse, tmp_path):
    describe_levels(tmp_path, units="cm", positive="down")
    up = {"units": "m", "positive": "up"}
    write_netcdf(tmp_path / "obs", SIZES, **STATIONS, alt=("three", [-100.0, -200, -900], up),
                 temp=("station three", np.full((2, 3), 7.0), {**DATA, "coordinates": "e n alt"}))
    assert_rows(analyse(variable="air", error=1), x=LON.repeat(3), z=[1e4, 2e4, 9e4] * 2, used=1)
    write_netcdf(tmp_path / "obs", SIZES, **GEOMETRIES["point"], z=("obs", -100 * CELSIUS, up))
    assert_rows(analyse(variable="air", error=1), x=LON[STATION], z=1e4 * CELSIUS, used=1)


@pytest.mark.parametrize("size, message", [
    (300_000, "obs: 45000000000 observations on one rank need 17.0 TiB of memory"),
    (2_000_000_000, "expected at most 100000000000")])
def test_observations_beyond_memory_or_limits_are_refused_at_once(analyse, tmp_path, size, message):
    with netCDF4.Dataset(tmp_path / "obs", "w") as file:
        for name in "lon", "lat":
            file.createDimension(name, size)
            file.createVariable(name, "f4", (name,), chunksizes=(100,))
        file.createVariable("sst", "f4", ("lat", "lon"), chunksizes=(1, 100))
    assert message in analyse(status=2, error=1, ranks=2)


def obs_sequence(entries):
    """Entries are (type, value, flag, day of March 2017, variance, lines of the type's own)."""
    text = (" obs_sequence\nobs_type_definitions\n 2\n 4 GPSRO\n 68 TEMPERATURE\n"
            f" num_copies: 2 num_qc: 1\n num_obs: {len(entries)} max_num_obs: 9\n"
            "prior ensemble mean\nNCEP BUFR observation\nData QC\n first: 1 last: 5\n")
    for number, (kind, value, flag, day, variance, extra) in enumerate(entries, 1):
        days = (np.datetime64("2017-02-28") + day - np.datetime64("1601-01-01")).astype(int)
        text += (f" OBS {number}\n 1.0\n {value}\n {flag}\n -1 -1 -1\nobdef\nloc3d\n"
                 f" {np.radians(number)} {np.radians(-30)} 5.0E+004 2\nkind\n {kind}\n{extra}"
                 f" 0 {days}\n {variance}\n")
    return text


SEQUENCE = obs_sequence([(68, 280.5, 0, 1, 4, ""), (4, 9, 0, 1, 1, "gpsroref 1\n 0 0 GPSREF\n"),
                         (68, -888888.0, 0, 2, 1, ""), (68, 281, 7, 2, 1, ""),
                         (68, 282, 0, 32, 1, ""), (68, 279, 0, 31, 0.25, "extra\n 1 2\n")])


@pytest.mark.parametrize("ranks", [1, 3])
def test_obs_sequence_gives_one_type(analyse, ranks):
    feedback = analyse(SEQUENCE, ranks, variable="air", type="TEMPERATURE", good_flags=0, **MARCH)
    assert_rows(feedback, x=[1, 3, 4, 6], y=-30, z=5e4, value=[280.5, np.nan, 281, 279],
                error=[2, 1, 1, 0.5], used=[1, 0, 0, 1])


@pytest.mark.parametrize("content, kind, message", [
    (SEQUENCE, "TEMPERATUR", "expected one of GPSRO, TEMPERATURE"),
    (SEQUENCE[:SEQUENCE.index(" OBS 6")], "TEMPERATURE", "the file ends early"),
    (SEQUENCE.replace("\n 4\n OBS 2", "\n 0\n OBS 2"), "TEMPERATURE",
     "obs:23: expected an error variance above 0"),
    (SEQUENCE.replace("004 2", "004 3", 1), "TEMPERATURE", "vertical coordinate 2 after 3"),
], ids=["type", "truncated", "variance", "vertical"])
def test_bad_obs_sequence_is_refused_with_its_cause(analyse, content, kind, message):
    assert message in analyse(content, status=2, variable="air", type=kind)


def test_obs_sequence_pressures_are_in_pascals(analyse, tmp_path):
    describe_levels(tmp_path, units="hPa")
    assert_rows(analyse(SEQUENCE, variable="air", type="GPSRO"), z=[500])
    describe_levels(tmp_path, units="m")
    assert "is a pressure" in analyse(status=2, variable="air", type="GPSRO")


def test_obs_sequence_on_a_line(analyse, tmp_path):
    members = write_line(tmp_path)
    lines = obs_sequence([(68, 280.5, 0, 1, 4, "")]).split("\n")
    at = lines.index("loc3d")
    lines[at:at + 2] = ["loc1d", " 0.25"]
    assert_rows(analyse("\n".join(lines), type="TEMPERATURE"), x=[0.25], value=[280.5],
                forecast_mean=[members[:, 1].mean()])
