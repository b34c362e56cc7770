"""Files as their providers write them: Argo, GHRSST, IODA, OceanSITES, ROMS, DART and tables."""
import subprocess

import netCDF4
import numpy as np
import pytest
from small_ocean import (DEPTH, EAST, LAT, LON, NORTH, OFFSETS, SmallOcean, assert_rows,
                         assert_same_bits, letters, sst, write)

NAN = np.nan
DAY = {"start": "2020-01-01", "end": "2020-01-02"}


@pytest.fixture
def ocean(covey, tmp_path):
    return SmallOcean(covey, tmp_path)


def argo():
    """A real-time profile, a delayed-mode one, and one with a bad position."""
    both, fill = "N_PROF N_LEVELS", {"_FillValue": 99999.0}
    celsius = {**fill, "units": "degree_Celsius", "valid_min": -2.5, "valid_max": 40.0}
    decibar = {**fill, "units": "decibar", "axis": "Z"}
    return {
        "LONGITUDE": ("N_PROF", [5.0, 7, 9], EAST), "LATITUDE": ("N_PROF", [41.0, 43, 45], NORTH),
        "JULD": ("N_PROF", [25567.5] * 3, {"units": "days since 1950-01-01 00:00:00 UTC"}),
        "JULD_LOCATION": ("N_PROF", [0.0] * 3, {"units": "days since 1950-01-01 00:00:00 UTC"}),
        "DATA_MODE": ("N_PROF", letters("RDR")[0], {}),
        "POSITION_QC": ("N_PROF", letters("114")[0], {}),
        "PRES": (both, [[5.0, 20, 90]] * 3, decibar),
        "PRES_QC": (both, letters("111", "111", "111"), {}),
        "PRES_ADJUSTED": (both, [[99999.0] * 3, [6, 21, 91], [99999] * 3], decibar),
        "PRES_ADJUSTED_QC": (both, letters("   ", "114", "   "), {}),
        "TEMP": (both, [[13.0, 30, 45], [14, 15, 16], [12, 12, 12]], celsius),
        "TEMP_QC": (both, letters("141", "411", "111"), {}),
        "TEMP_ADJUSTED": (both, [[99999.0] * 3, [14.5, 15.5, 16.5], [99999] * 3], celsius),
        "TEMP_ADJUSTED_QC": (both, letters("   ", "121", "   "), {}),
        "PSAL": (both, np.full((3, 3), 35.1), {"units": "psu"})}


def test_argo_takes_adjusted_values_by_data_mode_and_all_its_flags(ocean):
    feedback = ocean.analyse(argo(), 2, variable="temp", error=0.5, z_units="m", **DAY)
    assert_rows(feedback, value=[13, 30, 45, 14.5, 15.5, 16.5, 12, 12, 12],
                z=[5, 20, 90, 6, 21, 91, 5, 20, 90], status=[0, 5, 6, 0, 0, 5, 5, 5, 5])
    assert "3 values are the provider's adjusted ones" in feedback["log"]


def test_an_argo_variable_that_is_named_is_taken_as_it_is(ocean):
    keys = {"variable": "temp", "error": 0.5, "z_units": "m"}
    raw = ocean.analyse(argo(), columns={"value": "TEMP"}, **keys)
    assert_rows({name: raw[name][3:6] for name in ("value", "z", "used")}, value=[14, 15, 16],
                z=[5, 20, 90], used=[0, 1, 1])
    assert 'type = "TEMP"' in raw["warnings"]
    adjusted = ocean.analyse(columns={"value": "TEMP_ADJUSTED"}, **keys)
    assert list(adjusted["z"][adjusted["used"] == 1]) == [6, 21]
    assert_rows(ocean.analyse(**{**keys, "variable": "salt"}), value=35.1)
    assert "expected one of TEMP, PSAL" in ocean.analyse(status=2, type="DOXY", **keys)


def test_a_float_without_salinity_is_left_out_of_a_set_of_several(ocean):
    write(ocean.folder / "early", {name: part for name, part in argo().items() if name != "PSAL"})
    feedback = ocean.analyse(argo(), 2, file=["early", "obs"], variable="salt", error=0.1)
    assert_rows(feedback, value=[35.1] * 9)
    assert "1 files lack the quantity" in feedback["warnings"]


def test_ghrsst_pixels_have_their_own_time_bias_error_and_quality(ocean):
    along = "time nj ni"
    write(ocean.folder / "obs", {
        "lon": ("nj ni", [[5.0, 7, 9, 11, 13]], EAST), "lat": ("nj ni", [[41.0] * 5], NORTH),
        "time": ("time", np.int32([43200]), {"units": "seconds since 2020-01-01"}),
        "sst_dtime": (along, np.int16([[[-720, 10, 20, 30, 0]]]), {"units": "minute"}),
        "sea_surface_temperature": (along, np.int16([[[1300, 1400, 1500, -32768, 1600]]]), {
            "units": "kelvin", "scale_factor": 0.01, "add_offset": 273.15,
            "_FillValue": np.int16(-32768), "valid_min": np.int16(-200),
            "valid_max": np.int16(5000)}),
        "sses_bias": (along, np.int8([[[0, 25, 0, 0, 0]]]), {"scale_factor": 0.01, "units": "K"}),
        "sses_standard_deviation": (along, [[[0.3, 0.4, 0.5, 0.6, 0]]], {"units": "kelvin"}),
        "quality_level": (along, np.int8([[[5, 4, 2, 0, 5]]]), {})})
    window = {"start": "2020-01-01T09:00", "end": "2020-01-01T15:00"}
    feedback = ocean.analyse(ranks=3, variable="temp", **window)
    assert_rows(feedback, x=[7, 9, 11, 13], value=[13.75, 15, NAN, NAN], used=[1, 0, 0, 0],
                error=[0.4, 0.5, 1, 1], forecast_mean=sst([7, 9, 11, 13], 41))
    plain = ocean.analyse(provider="none", error=1, columns={"value": "sea_surface_temperature"})
    assert_rows(plain, value=[13, 14, 15, NAN, 16], used=[1, 1, 1, 0, 1])


def test_ioda_finds_each_part_in_its_group(ocean):
    parts = {"Location": ("Location", np.int32([0, 1, 2]), {}),
             "MetaData/longitude": ("Location", [5.0, 7, 9], {}),
             "MetaData/latitude": ("Location", [41.0, 43, 45], {}),
             "MetaData/depth": ("Location", [10.0, 20, 30], {"units": "m"}),
             "MetaData/stationIdentification": ("Location", ["A1", "B2", "A1"], {}),
             "MetaData/datetime": ("Location", ["2020-01-01T06:00:00Z"] * 2 + ["2020-01-03"], {})}
    for name, values in ("waterTemperature", [13.0, 14, 15]), ("salinity", [35.1, 35.2, 35.3]):
        parts[f"ObsValue/{name}"] = ("Location", values, {})
        parts[f"ObsError/{name}"] = ("Location", np.array(values) / 100, {})
        parts[f"PreQC/{name}"] = ("Location", np.int32([0, 9, 0]), {})
    feedback = ocean.analyse(parts, 2, variable="temp", good_flags=0, **DAY)
    assert_rows(feedback, z=[10, 20], value=[13, 14], error=[0.13, 0.14], used=[1, 0])
    assert "PreQC/salinity is not 0" in ocean.analyse(variable="salt")["warnings"]
    chosen = ocean.analyse(variable="salt", where={"MetaData/stationIdentification": "A1"})
    assert_rows(chosen, value=[35.1, 35.3])


def test_oceansites_positions_run_along_the_time(ocean):
    both = "TIME DEPTH"
    write(ocean.folder / "obs", {
        "TIME": ("TIME", [0.0, 1, 2], {"units": "hours since 2020-01-01T00:00:00Z"}),
        "LONGITUDE": ("LONGITUDE", [5.0, 6, 7], EAST), "LATITUDE": ("LATITUDE", [41.0] * 3, NORTH),
        "POSITION_QC": ("POSITION", np.int8([1, 4, 1]), {}),
        "DEPH": (both, [[1.0, 50]] * 3, {"units": "m", "positive": "down"}),
        "TEMP": (both, [[13.0, 12]] * 3, {"units": "degrees_C"}),
        "TEMP_QC": (both, np.int8([[1, 1], [1, 1], [3, 2]]), {})},
        data_type="OceanSITES time-series data")
    assert_rows(ocean.analyse(ranks=2, variable="temp", error=0.2, **DAY), x=[5, 5, 6, 6, 7, 7],
                z=[1, 50] * 3, used=[1, 1, 0, 0, 0, 1])


def roms(depths):
    provenance = {"flag_values": [1, 2], "flag_meanings": "SST XBT"}
    return {"obs_type": ("datum", np.int32([6, 7, 6, 1]), {}),
            "obs_provenance": ("datum", np.int32([1, 2, 2, 1]), provenance),
            "obs_lon": ("datum", [5.0, 6, 7, 8], {}), "obs_lat": ("datum", [41.0] * 4, {}),
            "obs_depth": ("datum", depths, {"units": "meter"}),
            "obs_value": ("datum", [13.0, 35.2, 12, 0.1], {}),
            "obs_error": ("datum", [0.16, 0.01, 0.25, 1], {})}


def test_roms_files_hold_variances_several_types_and_levels_or_heights(ocean):
    feedback = ocean.analyse(roms([1.0, 2, 2.5, 4]), 3, variable="temp")
    assert_rows(feedback, error=[0.4, 0.5], forecast_mean=sst([5, 7], 41) - [0, 0.55])
    assert_rows(ocean.analyse(variable="salt"), value=[35.2], error=[0.1])
    assert_rows(ocean.analyse(roms([4.0, -10, -300, 4]), variable="temp", type="6"), z=[0, 300])
    mixed = roms([2.0, -10, -300, 4])
    assert "where.obs_provenance" in ocean.analyse(mixed, 2, status=2, variable="temp")
    assert_rows(ocean.analyse(variable="temp", where={"obs_provenance": "XBT"}), z=[300])


def obs_sequence(rows, types=" 1\n 5 TEMPERATURE", copies=("observations",)):
    """Rows are (values, z, its code, kind), at 5 E and 41 N."""
    text = (f" obs_sequence\nobs_type_definitions\n{types}\n num_copies: {len(copies)} num_qc: 0\n"
            f" num_obs: {len(rows)} max_num_obs: 9\n" + "\n".join(copies) + "\n first: 1 last: 3\n")
    for number, (values, z, code, kind) in enumerate(rows, 1):
        text += (f" OBS {number}\n {values}\n -1 -1 -1\nobdef\nloc3d\n {np.radians(5)} "
                 f"{np.radians(41)} {z} {code}\nkind\n {kind}\n 0 150000\n 1.0\n")
    return text


def test_dart_levels_count_from_one_and_scale_height_is_none(ocean):
    levels = obs_sequence([(12, 1, 1, 5), (12, 4, 1, 5), (12, 0, -1, 5)])
    assert "where.vertical" in ocean.analyse(levels, status=2, variable="temp")
    assert_rows(ocean.analyse(ranks=2, variable="temp", where={"vertical": 1}),
                forecast_mean=[12.7, 7.7])
    assert_rows(ocean.analyse(variable="temp", where={"vertical": -1}), forecast_mean=[12.7])
    assert "scale height" in ocean.analyse(obs_sequence([(12, 2, 4, 5)]), status=2, variable="temp")


def test_dart_identity_observations_index_the_whole_state(ocean):
    points = LON.size * LAT.size
    elements = [3, points + 1, 3 * points + LON.size + 2]
    text = obs_sequence([(10, 0, -2, -element) for element in elements], types=" 0")
    assert_rows(ocean.analyse(text, 3, variable="temp"), x=[0, 4], y=[30, 35], z=DEPTH[[0, 2]],
                forecast_mean=[10, sst(4, 35) - 1])
    beyond = obs_sequence([(10, 0, -2, -9 * points - 1)], types=" 0")
    assert "of a state of 270" in ocean.analyse(beyond, status=2)


def test_dart_members_serve_as_equivalents(ocean):
    copies = ["observations"] + [f"prior ensemble member      {k}" for k in (1, 2, 3, 4)]
    text = obs_sequence([("250 247 249 251 257", 5e4, 2, 5)], copies=copies)
    feedback = ocean.analyse(text, columns={"equivalents": "prior ensemble member"})
    assert_rows(feedback, forecast_mean=[251], used=[1])


ERDDAP = {
    "csv": "time,latitude,longitude,depth,wtmp\nUTC,degrees_north,degrees_east,cm,degree_F\n",
    "csvp": "time (UTC),latitude (degrees_north),longitude (degrees_east),depth (cm),wtmp (F)\n"}


@pytest.mark.parametrize("form", ERDDAP)
def test_erddap_units_are_read_from_their_row_or_brackets(ocean, form):
    rows = "2020-01-01T00:00:00Z,41,5,1000,59\n2020-01-01T01:00:00Z,43,7,0,NaN\n"
    feedback = ocean.analyse(ERDDAP[form] + rows, 2 if form == "csv" else 1, variable="temp",
                             error=0.9, columns={"value": "wtmp"}, **DAY)
    assert_rows(feedback, z=[10, 0], value=[15, NAN], error=[0.5, 1])


def test_ndbc_tables_have_split_dates_and_their_own_marks(ocean):
    text = ("#YY  MM DD hh mm WDIR WSPD   PRES  ATMP  WTMP\n"
            "#yr  mo dy hr mn degT m/s     hPa  degC  degC\n"
            "2020 01 01 23 50  999 99.0  999.0   9.5  13.5\n"
            "2020 01 01 12 00   MM  5.0 1013.0    MM    MM\n"
            "2020 01 01 00 00  120  5.0 9999.0 999.0 999.0\n"
            "2019 12 31 23 50  120  5.0 1013.0   9.0  14.0\n")
    assert "observations.1.x" in ocean.analyse(text, status=2, error=0.3)
    assert_rows(ocean.analyse(ranks=3, error=0.3, x=5, y=41, **DAY), value=[13.5, NAN, NAN],
                forecast_mean=12.7)


def test_usgs_tables_have_a_row_of_formats_and_local_times(ocean):
    rows = ["agency_cd site_no datetime tz_cd 69928_00010 69928_00010_cd 69929_00060",
            "5s 15s 20d 6s 14n 10s 14n", "USGS 01 2019-12-31_18:45 EST 12.0 A 1",
            "USGS 01 2019-12-31_19:00 EST 12.5 A 1", "USGS 01 2020-01-01_06:00 EST Ice A 1",
            "USGS 01 2020-01-01_07:00 EST 13.0 P 1"]
    text = "# Data for site 01\n#\n" + "\n".join(rows).replace(" ", "\t")
    feedback = ocean.analyse(text, 2, error=0.3, x=5, y=41, where={"69928_00010_cd": "A"}, **DAY)
    assert_rows(feedback, value=[12.5, NAN])


def test_quoted_line_breaks_give_the_same_rows_on_any_ranks(ocean):
    remarks = ['"one\n9,45,99,1,like a row\n"', '"a ""b""\r\n\r\n# c"', "5\" of rain", ""] * 5
    text = 'lon,lat,value,error,"remark\nof the crew"\n' + "".join(
        f"{n},41,13,1,{remark}\n" for n, remark in enumerate(remarks))
    one = ocean.analyse(text)
    assert_rows(one, x=range(20))
    assert_same_bits(one, ocean.analyse(ranks=5))
    stray = 'lon,lat,value,error,remark\n1,41,13,1,"open\n2,41,13,1,"closed"\n'
    assert "obs:2: a quote is not closed" in ocean.analyse(stray, status=2)


@pytest.mark.parametrize("calendar", ["standard", "julian", "noleap", "all_leap", "360_day"])
def test_windows_hold_the_dates_of_the_files_calendar(ocean, calendar):
    units = "days since 1-1-1 00:00:0.0"
    first = int(netCDF4.date2num(netCDF4.num2date(0, "days since 2000-02-20", calendar), units,
                                 calendar))
    days = first + np.arange(15.0)
    months = np.array([date.month for date in netCDF4.num2date(days, units, calendar)])
    feedback = ocean.analyse({
        "lon": ("n", days - first, EAST), "lat": ("n", [41.0] * 15, NORTH),
        "time": ("n", days, {"units": units, "calendar": calendar}),
        "value": ("n", [13.0] * 15, {})}, error=1, start="2000-02-01", end="2000-03-01")
    assert_rows(feedback, x=np.flatnonzero(months == 2))


def test_a_table_and_its_window_may_have_a_thirtieth_of_february(ocean):
    text = "lon,lat,value,error,time\n1,41,13,1,2001-02-29\n2,41,13,1,2001-02-30\n"
    assert_rows(ocean.analyse(text, calendar="360_day", start="2001-02-30"), x=[2])


@pytest.mark.parametrize("keys", [{}, {"superobservation_cell": 10}])
def test_several_files_are_one_set_in_their_order(ocean, keys):
    rows = np.random.default_rng(4).uniform([0, 30, 10, 1], [20, 50, 15, 2], (12, 4)).round(2)
    lines = [",".join(map(str, row)) + "\n" for row in rows]
    header = "lon,lat,value,error\n"
    for number, part in (2, lines[:7]), (3, []), (10, lines[7:8]):
        (ocean.folder / f"day_{number}.csv").write_text(header + "".join(part))
    (ocean.folder / "late.csv").write_text(header + "".join(lines[8:]))
    whole = ocean.analyse(header + "".join(lines), **keys), ocean.analysed()
    parts = ocean.analyse(ranks=3, file=["day_*.csv", "late.csv", "day_2.csv"], **keys)
    assert_same_bits(whole[0], parts)
    np.testing.assert_array_equal(whole[1], ocean.analysed())


def test_files_of_one_set_must_exist_and_agree(ocean):
    (ocean.folder / "deep.csv").write_text("lon,lat,depth,value,error\n5,41,9,13,1\n")
    text = "lon,lat,value,error\n5,41,13,1\n"
    assert "deep.csv: has another vertical" in ocean.analyse(text, 2, 2, file=["obs", "deep.csv"])
    assert "no such file: day_*" in ocean.analyse(status=2, file=["obs", "day_*"])
    assert_rows(ocean.analyse(file=["obs", "day_*"], optional=True), x=[5])


def test_sentinels_in_values_errors_and_positions_are_left_out(ocean):
    rows = ["5,41,10,13,1", "5,41,10,-999,-999", "5,41,10,9999.9,1", "-999,41,10,13,1",
            "5,41,-9999,13,1", "5,41,10,1e36,1", "5,41,10,-99.9,0", "5,41,999,12,1"]
    feedback = ocean.analyse("\n".join(["lon,lat,depth,value,error"] + rows), 3, variable="temp")
    assert_rows(feedback, used=[1, 0, 0, 0, 0, 0, 0, 1])
    assert "such as -999 are taken for missing" in feedback["warnings"]


def test_nines_among_their_like_stay_and_other_marks_can_be_listed(ocean):
    text = "lon,lat,value,error\n5,41,999,500\n5,41,1013,500\n5,41,-77,500\n"
    assert_rows(ocean.analyse(text, units="degC", missing_values=[-77]), used=[1, 1, 0])
    assert_rows(ocean.analyse(units="degC"), used=[1, 1, 1])


@pytest.mark.parametrize("header, row, keys", [
    ("x (radians),y (radians)", f"{np.radians(5)},{np.radians(41)}", {}),
    ("x,y", f"{np.radians(5)},{np.radians(41)}", {"xy_units": "radians"}),
    ("lon [°W],lat [degrees_north]", "-5,41", {})])
def test_positions_become_degrees_east_and_north(ocean, header, row, keys):
    feedback = ocean.analyse(f"{header},value\n{row},13\n", variable="temp", z=500, error=1, **keys)
    assert_rows(feedback, forecast_mean=[12.2])


def test_cf_ancillary_variables_give_the_error_and_the_flag(ocean):
    feedback = ocean.analyse({
        "lon": ("n", [5.0, 7], EAST), "lat": ("n", [41.0, 43], NORTH),
        "sst": ("n", [13.0, 14], {"units": "degC", "ancillary_variables": "e f"}),
        "e": ("n", [200.0, 300], {"standard_name": "sea_surface_temperature standard_error",
                                  "units": "mK"}),
        "f": ("n", np.int8([1, 4]), {"standard_name": "status_flag"})}, good_flags=1)
    assert_rows(feedback, error=[0.2, 0.3], used=[1, 0])


def test_equivalents_give_the_kalman_analysis_in_every_form(ocean):
    random = np.random.default_rng(5)
    hofx = random.normal(250, 2, (4, 5))
    values, lon = random.normal(250, 1, 5), np.array([1.0, 2, 3, 11, 30])
    common = {"lon": ("n", lon, EAST), "lat": ("n", [41.0] * 5, NORTH), "value": ("n", values, {})}
    keys = {"error": 1.5, "columns": {"equivalents": "hofx"}}
    first = ocean.analyse({**common, "hofx": ("member n", hofx, {})}, 3, **keys)
    analysed = ocean.analysed()

    def increment(rows, observed, variances):
        anomalies = rows - rows.mean(0)
        inverse = np.linalg.inv(anomalies.T @ anomalies / 3 + np.diag(variances))
        return OFFSETS @ anomalies / 3 @ inverse @ (observed - rows.mean(0))

    forecast = sst(LON, LAT[:, None])
    np.testing.assert_allclose(analysed.mean(0), forecast + increment(hofx, values, [2.25] * 5),
                               rtol=1e-12)
    assert np.isnan(first["analysis_mean"]).all()
    table = "lon,lat,value,hofx_10,hofx_2,hofx_1,hofx_3\n" + "".join(
        ",".join(map(repr, [lon[n], 41, values[n], *hofx[[3, 1, 0, 2], n]])) + "\n"
        for n in range(5))
    for content in {**common, "hofx": ("n member", hofx.T, {})}, table:
        assert_same_bits(first, ocean.analyse(content, **keys))
        np.testing.assert_array_equal(analysed, ocean.analysed())

    ocean.analyse(ranks=2, superobservation_cell=10, **keys)
    merge = np.array([[1 / 3] * 3 + [0, 0], [0, 0, 0, 1, 0], [0, 0, 0, 0, 1]]).T
    np.testing.assert_allclose(
        ocean.analysed().mean(0),
        forecast + increment(hofx @ merge, values @ merge, [0.75, 2.25, 2.25]), rtol=1e-12)


@pytest.mark.parametrize("more", ['fields.sst.transform = "log"', "inflation.forgetting = 0.8",
                                  "localization.radius = 900\ninflation.adaptive = 0.3"])
def test_equivalents_act_as_the_operator_that_gave_them(ocean, more):
    rows = [f"{x},41,13,1," + ",".join(map(repr, sst(x, 41) + OFFSETS)) for x in (5, 9)]
    ocean.analyse("\n".join(["lon,lat,value,error,h1,h2,h3,h4"] + rows), more=more)
    interpolated = ocean.analysed()
    ocean.analyse(more=more, like="sst", columns={"equivalents": "h"})
    np.testing.assert_allclose(ocean.analysed(), interpolated, rtol=1e-12)


def test_equivalents_of_another_quantity_are_not_transformed_with_the_variable(ocean):
    feedback = ocean.analyse("lon,lat,value,error,h1,h2,h3,h4\n5,41,1,1,-3,-1,1,3\n",
                             more='fields.sst.transform = "log"', columns={"equivalents": "h"})
    assert "not transformed like sst" in feedback["warnings"]
    assert (ocean.analysed().mean(0) > sst(LON, LAT[:, None])).all()


@pytest.mark.parametrize("more, message", [
    ("", "gives 2 members; expected 4"),
    ('hybrid.weight = 0.5\nhybrid.files = "members.nc"', "a static ensemble needs an operator")])
def test_equivalents_of_other_states_are_refused(ocean, more, message):
    text = "lon,lat,value,error,h1,h2\n5,41,13,1,12,14\n"
    assert message in ocean.analyse(text, 2, 2, more, columns={"equivalents": "h"})


def test_ten_million_rows_beyond_ulimit_are_refused_with_their_size(ocean, covey_build):
    ocean.analyse("lon,lat,value,error\n")
    with open(ocean.folder / "obs", "a") as file:
        file.write("5,41,9,1\n" * 10_000_000)
    done = subprocess.run(
        ["sh", "-c", 'ulimit -v 2000000; exec "$COVEY" analyse run.toml'], cwd=ocean.folder,
        capture_output=True, text=True, timeout=240)
    (ocean.folder / "obs").unlink()
    assert done.returncode == 2
    assert "obs: 10000000 observations on one rank need 3.9 GiB" in done.stderr
