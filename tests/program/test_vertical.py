"""Vertical coordinates that vary by column and member, against NumPy."""
import numpy as np
import pytest
from column_cases import (AXES, MEMBERS, X, Y, Case, at_z, bilinear, equivalents, gaspari_cohn,
                          local_mean, noise, places, write)

T = 10 + noise(1, 4, 5, 6)
M, PA, HPA = {"units": "m"}, {"units": "Pa"}, {"units": "hPa"}
PS = 9e4 + 5e3 * noise(2, 5, 6)
A, B = np.array([0.1, 0.12, 0.05, 0]), np.array([0, 0.2, 0.6, 0.98])
OROG, H, ETA = 300 + 200 * noise(3, 5, 6)[0], 200 + 50 * noise(4, 5, 6)[0], noise(5, 5, 6)
S, C = np.array([-0.9, -0.6, -0.3, -0.05]), np.array([-0.8, -0.4, -0.1, -0.01])
SIGMA, DOUBLE = np.array([0.1, 0.4, 0.7, 0.95]), np.array([0.25, 0.75, 1.3, 1.9])
ps, eta = PS[:, None], ETA[:, None]
a, b, s, c, sigma = (profile[:, None, None] for profile in (A, B, S, C, SIGMA))
HYBRID = a * 1e5 + b * ps
G1 = 20 * s + (H - 20) * c
G2 = eta + (eta + H) * (20 * s + H * c) / (20 + H)
SONG = 0.6 * np.sinh(3 * s) / np.sinh(3) + 0.4 * (np.tanh(3 * (s + 0.5)) / (2 * np.tanh(1.5)) - 0.5)
F = 45 + 15 * np.tanh(2 * 0.5 / 30 * (H - 200))
SEA = {"eta": ("y x", ETA, M), "depth": ("y x", H / 1000, {"units": "km"})}
ROMS = {**SEA, "s": ("lev", S, {}), "C": ("lev", C, {}), "depth_c": ("", 20, M)}

# The standard name, the terms, z by CF 1.11 appendix D, and where the observations lie.
FORMULAS = [
    ("atmosphere_ln_pressure", {"p0": ("", 1000, HPA), "lev": ("lev", -np.log(SIGMA), {})},
     1e5 * sigma, (2e4, 8e4)),
    ("atmosphere_sigma",
     {"sigma": ("lev", SIGMA, {}), "ps": ("y x", PS, PA), "ptop": ("", 50, HPA)},
     5e3 + sigma * (ps - 5e3), (2e4, 8e4)),
    ("atmosphere_hybrid_sigma_pressure",
     {"ap": ("lev", 1e5 * A, PA), "b": ("lev", B, {}), "ps": ("y x", PS, PA)}, HYBRID, (2e4, 8e4)),
    ("atmosphere_hybrid_height",
     {"a": ("lev", 5e3 * SIGMA, M), "b": ("lev", 1 - SIGMA, {}), "orog": ("y x", OROG, M)},
     5e3 * sigma + (1 - sigma) * OROG, (1e3, 4e3)),
    ("atmosphere_sleve",
     {"a": ("lev", SIGMA, {}), "b1": ("lev", 1 - SIGMA, {}), "b2": ("lev", (1 - SIGMA)**2, {}),
      "ztop": ("", 6e3, M), "zsurf1": ("y x", OROG, M), "zsurf2": ("y x", H, M)},
     6e3 * sigma + (1 - sigma) * OROG + (1 - sigma)**2 * H, (1.5e3, 5e3)),
    ("ocean_sigma", {**SEA, "sigma": ("lev", S, {})}, eta + s * (H + eta), (-120, -20)),
    ("ocean_s",
     {**SEA, "s": ("lev", S, {}), "a": ("", 3, {}), "b": ("", 0.4, {}), "depth_c": ("", 20, M)},
     eta * (1 + s) + 20 * s + (H - 20) * SONG, (-110, -20)),
    ("ocean_s_coordinate_g1", ROMS, G1 + eta * (1 + G1 / H), (-110, -10)),
    ("ocean_s_coordinate_g2", ROMS, G2, (-110, -10)),
    ("ocean_sigma_z",
     {**SEA, "sigma": ("lev", [-0.25, -0.75, np.nan, np.nan], {}), "depth_c": ("", 40, M),
      "zlev": ("lev", [np.nan, np.nan, -60, -120], M)},
     np.concatenate([eta - 0.25 * (40 + eta), eta - 0.75 * (40 + eta), 0 * eta - 60, 0 * eta - 120],
                    1), (-110, -15)),
    ("ocean_double_sigma",
     {"sigma": ("lev", DOUBLE, {}), "depth": ("y x", H, M), "z1": ("", 60, M), "z2": ("", 30, M),
      "a": ("", 0.5, {}), "href": ("", 200, M), "k_c": ("", 2, {})},
     -np.array([0.25 * F, 0.75 * F, F + 0.3 * (H - F), F + 0.9 * (H - F)]), (-130, -20))]


@pytest.fixture
def case(covey, tmp_path):
    return Case(covey, tmp_path)


def test_every_formula_of_cf_places_observations_in_each_members_own_column(case):
    variables, names, wanted = dict(AXES), [], []
    for n, (name, terms, z, span) in enumerate(FORMULAS):
        variables |= {f"v{n}_{term}": (axes.replace("lev", f"lev{n}"), values, more)
                      for term, (axes, values, more) in terms.items()}
        variables[f"lev{n}"] = (f"lev{n}", np.arange(4.0), {
            "axis": "Z", "standard_name": name if "coordinate" in name else name + "_coordinate",
            "formula_terms": " ".join(f"{term}: v{n}_{term}" for term in terms)})
        variables[f"t{n}"] = (f"lev{n} y x", T, {})
        names.append(f"t{n}")
        x, y, at = places(*span)
        column, units = (("pressure", "hPa") if span[0] > 1e4 else
                         ("depth", "cm") if span[0] < 0 else ("altitude", "km"))
        scale = {"hPa": 0.01, "cm": -100, "km": 0.001}[units]
        case.observe(f"t{n}", {"x": x, "y": y, column: scale * at}, z_units=units)
        wanted.append(equivalents(T, z, (x, y, at)))
    case.members(variables)
    case.run_on_ranks(names)
    for n, observed in enumerate(wanted):
        case.expect(observed, n + 1)


def cam(attributes=None, **more):
    attributes = attributes or {
        **HPA, "positive": "down", "standard_name": "atmosphere_hybrid_sigma_pressure_coordinate",
        "formula_terms": "a: hyam b: hybm p0: P0 ps: PS"}
    return {**AXES, "lev": ("lev", 1000 * (A + B), attributes), "hyam": ("lev", A, {}),
            "hybm": ("lev", B, {}), "P0": ("", 1e5, PA), "PS": ("y x", PS, PA),
            "T": ("lev y x", T, {}), **more}


def without(variables, *names):
    return {name: entry for name, entry in variables.items() if name not in names}


@pytest.mark.parametrize("attributes", [
    {"units": "hybrid_sigma_pressure", "A_var": "hyam", "B_var": "hybm", "P0_var": "P0",
     "PS_var": "PS"}, {"units": "level"}])
def test_cam_without_formula_terms_or_p0_is_interpolated_in_log_pressure(case, attributes):
    case.members(without(cam(attributes), "P0"))
    x, y, p = places(2e4, 8e4)
    case.observe("T", {"x": x, "y": y, "pressure": p}, vertical_interpolation="log-pressure")
    case.run(["T"])
    case.expect(equivalents(T, np.log(HYBRID), (x, y, np.log(p))))


def test_a_missing_term_is_refused_only_if_something_needs_it(case):
    case.members(without(cam(), "PS"))
    case.observe("T", {"x": 1, "y": 1}, level=-1)
    case.run(["T"])
    case.expect(T[:, -1, 1, 1:2])
    case.observe("T", {"x": 1, "y": 1, "pressure": 320}, z_units="hPa")
    said = case.refused(["T"])
    assert "need PS" in said and "grid.files" in said
    case.run(["T"], {"grid.nominal_levels": True})
    case.expect(T[:, 1, 1, 1:2], 2)


def test_roms_takes_its_bathymetry_from_a_grid_file_and_averages_it_to_u_points(case):
    u = noise(6, 4, 5, 5)
    middle = (X[1:] + X[:-1]) / 2
    case.members({"x_rho": ("xi_rho", X, {}), "x_u": ("xi_u", middle, {}), "y": ("y", Y, {}),
                  "zeta": ("y xi_rho", ETA, M), "temp": ("s_rho y xi_rho", T, {}),
                  "u": ("s_rho y xi_u", u, {})},
                 sc_r=S, Cs_r=C, hc=20.0, VertCoordType="NEW")
    write(case.folder / "grid.nc", {"h": ("y xi_rho", H, M)})
    x, y, z = places(-110, -10)
    x = np.clip(x, 0.5, 4.5)
    for name in "temp", "u":
        case.observe(name, {"x": x, "y": y, "depth": -z})
    case.observe("temp", {"x": [2, 2, 2], "y": 1, "depth": [0, 900, -30]})
    case.observe_named("temp", "sea_surface_temperature", ("x", x), ("y", y))
    case.run_on_ranks(["temp", "u"], {"grid.files": "grid.nc"})
    case.expect(equivalents(T, G2, (x, y, z)))
    h, zeta = (H[:, 1:] + H[:, :-1]) / 2, (eta[..., 1:] + eta[..., :-1]) / 2
    case.expect(equivalents(u, zeta + (zeta + h) * (20 * s + h * c) / (20 + h), (x, y, z),
                            (middle, Y)), 2)
    assert case.feedback("status", 3).tolist() == [0, 2, 2]
    assert case.feedback("forecast_mean", 3)[0] == pytest.approx(T[:, -1, 1, 2].mean(), rel=1e-12)
    case.expect(np.array([bilinear(T[:, -1], *at) for at in zip(x, y)]).T, 4)


def test_observations_in_sigma_keep_the_levels_labels_and_a_radius_in_sigma(case):
    case.members({**AXES, "lev": ("lev", S, {
        "standard_name": "ocean_sigma_coordinate", "formula_terms": "sigma: lev depth: h"}),
        "h": ("y x", H, M), "T": ("lev y x", T, {})})
    x, y, z = places(-0.9, -0.1)
    case.observe("T", {"x": x, "y": y, "z": z})
    case.run(["T"], {"localization.radius": 4, "localization.vertical_radius": 0.5})
    wanted = local_mean(T, equivalents(T, s, (x, y, z)), 0, x, y, 4,
                        lambda level, j, i: gaspari_cohn((z - S[level]) / 0.5))
    np.testing.assert_allclose(case.analysis("T").mean(0), wanted, rtol=1e-9)


def test_wrf_has_pressures_and_heights_at_staggered_points(case):
    base = np.array([9e4, 7e4, 5e4, 2e4])[:, None, None] + 0 * H
    faces = np.array([0, 2e3, 4e3, 7e3, 13e3])[:, None, None] + OROG
    p, ph, u = 2e3 * noise(7, 4, 5, 6), 900 * noise(8, 5, 5, 6), noise(9, 4, 5, 7)
    edges, geopotential = np.arange(7) - 0.5, {"units": "m2 s-2"}
    mass, full = "bottom_top y x", "bottom_top_stag y x"
    case.members({**AXES, "x_u": ("x_stag", edges, {}), "T": (mass, T, {}), "P": (mass, p, PA),
                  "PB": (mass, base, PA), "PH": (full, ph, geopotential),
                  "PHB": (full, 9.81 * faces, geopotential), "U": ("bottom_top y x_stag", u, {})})
    x, y, at = places(3e4, 8e4)
    z = places(2e3, 9e3)[2]
    case.observe("U", {"x": x, "y": y, "pressure": at / 100}, z_units="hPa")
    case.observe("T", {"x": x, "y": y, "height": z})
    case.run_on_ranks(["T", "U"], {
        "grid.z": ["P + PB", "(PH + PHB) / 9.81"], "localization.radius": 4,
        "localization.vertical_radius": 0.8, "localization.vertical_units": "log-pressure"})
    pressure, height = p + base, ph / 9.81 + faces
    padded = np.pad(pressure, [(0, 0)] * 3 + [(1, 1)], "edge")
    of_u = equivalents(u, (padded[..., 1:] + padded[..., :-1]) / 2, (x, y, at), (edges, Y))
    height = (height[:, 1:] + height[:, :-1]) / 2
    of_t = equivalents(T, height, (x, y, z))
    case.expect(of_u)
    case.expect(of_t, 2)
    both = np.r_[at, equivalents(pressure, height, (x, y, z)).mean(0)]
    np.testing.assert_allclose(case.feedback("z"), both, rtol=1e-12)
    wanted = local_mean(
        T, np.hstack([of_u, of_t]), 0, np.r_[x, x], np.r_[y, y], 4,
        lambda level, j, i: gaspari_cohn(np.log(both / pressure[:, level, j, i].mean()) / 0.8))
    np.testing.assert_allclose(case.analysis("T").mean(0), wanted, rtol=1e-9)


@pytest.mark.parametrize("name, keys", [("h", {}), ("dz", {"grid.z": "dz"})])
def test_layers_lie_one_under_another_and_vanished_ones_are_skipped(case, name, keys):
    h = 30 + 10 * noise(10, 4, 5, 6)
    h[1:3, 1] = 1e-3
    values = np.where(h < 1, 1e3, T)
    case.members({**AXES, "Layer": ("Layer", 1025 + SIGMA, {"units": "kg m-3", "axis": "Z"}),
                  name: ("Layer y x", h, M),
                  "T": ("Layer y x", values, {})})
    x, y, z = places(0, 59)
    case.observe("T", {"x": x, "y": y, "depth": z})
    bottom = h[:, :, 1, 2].sum(1).min()
    case.observe("T", {"x": 2, "y": 1, "depth": [bottom - 0.1, bottom + 0.1]})
    case.run_on_ranks(["T"], keys)
    case.expect(equivalents(T, np.where(h < 1, np.nan, h.cumsum(1) - h / 2), (x, y, z)))
    assert case.feedback("status", 2).tolist() == [0, 2]


def test_layers_are_summed_across_the_pieces_of_a_large_file_of_all_members(case):
    x, y = np.arange(300.0), np.arange(250.0)
    h, t = 30 + 10 * noise(16, 4, 250, 300), noise(17, 4, 250, 300)
    write(case.folder / "m.nc", {"x": ("x", x, {}), "y": ("y", y, {}), "dz": ("run z y x", h, M),
                                 "T": ("run z y x", t, {})})
    i, j = np.array([3, 150, 299]), np.array([0, 240, 125])
    case.observe("T", {"x": i, "y": j, "depth": 95})
    case.run(["T"], {"grid.thickness": "dz", "ensemble.member_dimension": "run"}, ranks=2)
    h, t = h[:, :, j, i, None], t[:, :, j, i, None]
    case.expect(at_z(t, h.cumsum(1) - h / 2, 95)[..., 0])


def test_each_face_of_a_cubed_sphere_has_its_own_surface_pressure(case):
    u, v = np.meshgrid(*2 * [np.tan(np.pi / 4 * np.linspace(-0.75, 0.75, 4))])
    one = np.ones_like(u)
    x, y, z = np.moveaxis([(one, u, v), (-u, one, v), (-v, u, one), (-one, -u, v), (u, -one, v),
                           (v, u, -one)], 1, 0)
    lon, lat = np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))
    surface, t, flat = 9e4 + 5e3 * noise(18, 6, 4, 4), noise(19, 4, 6, 4, 4), "nf Ydim Xdim"
    case.members({**without(cam(), "x", "y"), "PS": (flat, surface, PA),
                  "lons": (flat, lon, {"units": "degrees_east"}),
                  "lats": (flat, lat, {"units": "degrees_north"}),
                  "T": ("lev " + flat, t, {"coordinates": "lons lats"})})
    case.observe("T", {"lon": lon[:, 1, 2], "lat": lat[:, 1, 2], "pressure": 600}, z_units="hPa")
    case.run_on_ranks(["T"])
    case.expect(at_z(t[..., 1, 2:3], a * 1e5 + b * surface[:, None, :, 1, 2:3], 6e4)[..., 0])


def test_mpas_edges_take_the_thickness_of_their_two_cells(case):
    rng = np.random.default_rng(3)
    cells, edges = rng.uniform(0, 5, (2, 9)), rng.uniform(0, 5, (2, 14))
    pairs = rng.integers(1, 10, (14, 2))
    pairs[3, 1] = 0  # at the coast
    h, u = 30 + 10 * noise(11, 9, 4), noise(12, 14, 4)
    case.members({"xCell": ("nCells", cells[0], {}), "yCell": ("nCells", cells[1], {}),
                  "xEdge": ("nEdges", edges[0], {}), "yEdge": ("nEdges", edges[1], {}),
                  "cellsOnEdge": ("nEdges TWO", pairs, {}), "u": ("nEdges nVertLevels", u, {}),
                  "layerThickness": ("nCells nVertLevels", h, M)})
    case.observe("u", {"x": edges[0], "y": edges[1], "depth": 50})
    case.run(["u"], {"grid.x": ["xEdge"], "grid.y": ["yEdge"]})
    at_edges = h[:, np.where(pairs > 0, pairs, pairs[:, :1]) - 1].mean(2)
    depths = at_edges.cumsum(2) - at_edges / 2
    wanted = np.array([[np.interp(50, depths[k, e], u[k, e]) for e in range(14)]
                       for k in range(MEMBERS)])
    used = case.feedback("used") == 1
    assert used[3] and used.sum() > 7
    np.testing.assert_allclose(case.feedback("forecast_mean")[used], wanted.mean(0)[used], rtol=0,
                               atol=1e-9)


def test_each_set_and_field_has_its_radius_and_surface_fields_lie_at_the_lowest_level(case):
    skin, soil = noise(13, 5, 6), noise(14, 2, 5, 6)
    case.members(cam(skin=("y x", skin, {}), soil=("depth y x", soil, {}),
                     depth=("depth", [0.1, 1], {**M, "positive": "down"})))
    x, y, p = places(2e4, 8e4)
    case.observe("T", {"x": x, "y": y, "pressure": p}, z_units="Pa", vertical_radius=500)
    case.observe("skin", {"x": y, "y": x * 0.8})
    case.run_on_ranks(["T", "skin", "soil"], {
        "localization.radius": 4, "localization.vertical_radius": 700, "fields.skin.surface": True,
        "fields.soil.z": 950, "fields.soil.vertical_radius": 400})
    level = HYBRID.mean(0) / 100
    at = np.r_[p / 100, [bilinear(level[-1], *place) for place in zip(y, x * 0.8)]]
    observed = np.hstack([equivalents(T, HYBRID, (x, y, p)),
                          np.array([bilinear(skin, *place) for place in zip(y, x * 0.8)]).T])
    radii = np.repeat([500, 700], 7)
    for name, members, taper in [
            ("T", T, lambda k, j, i: gaspari_cohn((at - level[k, j, i]) / radii)),
            ("skin", skin[:, None], lambda k, j, i: gaspari_cohn((at - level[-1, j, i]) / radii)),
            ("soil", soil, lambda k, j, i: gaspari_cohn((at - 950) / 400))]:
        wanted = local_mean(members, observed, 0, np.r_[x, y], np.r_[y, x * 0.8], 4, taper)
        np.testing.assert_allclose(case.analysis(name).mean(0), wanted.squeeze(), rtol=0, atol=1e-9)


def test_depths_meet_heights_and_other_units_in_the_units_of_the_radius(case):
    depth = np.array([5.0, 20, 50, 90])
    case.members({**AXES, "depth": ("depth", depth, {**M, "positive": "down"}),
                  "z": ("z", -100 * depth, {"units": "cm", "positive": "up"}),
                  "a": ("depth y x", T, {}), "b": ("z y x", T, {})})
    x, y, z = places(5, 90)
    case.observe("a", {"x": x, "y": y, "depth": z})
    keys = {"localization.radius": 4, "localization.vertical_radius": 0.06}
    assert "localization.vertical_units" in case.refused(["a", "b"], keys)
    case.run(["a", "b"], {**keys, "localization.vertical_units": "km"})
    wanted = local_mean(T, equivalents(T, depth[:, None, None], (x, y, z)), 0, x, y, 4,
                        lambda level, j, i: gaspari_cohn((z - depth[level]) / 60))
    for name in "ab":
        np.testing.assert_allclose(case.analysis(name).mean(0), wanted, rtol=1e-9)


def test_a_radius_can_count_levels(case):
    case.members(cam())
    x, y, p = places(2e4, 8e4)
    case.observe("T", {"x": x, "y": y, "pressure": p}, z_units="Pa")
    case.run(["T"], {"localization.radius": 4, "localization.vertical_radius": 2,
                     "localization.vertical_units": "level"})
    at = equivalents(np.arange(4.0)[:, None, None] + 0 * T, HYBRID, (x, y, p)).mean(0)
    wanted = local_mean(T, equivalents(T, HYBRID, (x, y, p)), 0, x, y, 4,
                        lambda level, j, i: gaspari_cohn((at - level) / 2))
    np.testing.assert_allclose(case.analysis("T").mean(0), wanted, rtol=1e-9)


def test_what_cannot_be_compared_is_refused_until_it_is_kept_apart(case):
    case.members(cam(soil=("depth y x", T[:, :2], {}),
                     depth=("depth", [0.1, 1], {**M, "positive": "down"})))
    case.observe("T", {"x": 1, "y": 1, "pressure": 500}, z_units="hPa")
    keys = {"localization.radius": 4, "localization.vertical_radius": 300}
    assert "localization.vertical_units" in case.refused(
        ["T"], {**keys, "localization.vertical_units": "m"})
    assert "fields.soil.surface" in case.refused(["T", "soil"], keys)
    case.sets[0]["updates"] = ["T"]
    case.observe("soil", {"x": 1, "y": 1, "depth": 0.1}, updates=["soil"])
    assert "fields.soil.vertical_radius" in case.refused(["T", "soil"], keys)
    case.run(["T", "soil"], {**keys, "fields.soil.vertical_radius": 0.5})
    changed = case.analysis("soil") != T[:, :2]
    assert changed[:, 0].any() and not changed[:, 1].any()


def test_decibars_become_depths(case):
    levels = ("depth", [0, 9e3, 1e4, 11e3], {**M, "positive": "down"})
    case.members({"lon": ("lon", X, {}), "lat": ("lat", Y + 28, {}), "depth": levels,
                  "T": ("depth lat lon", T, {})})
    case.observe("T", {"lon": 1, "lat": 30, "pressure": 1e4}, z_units="dbar")
    case.run(["T"])
    # The check value of Fofonoff and Millard (1983).
    assert case.feedback("z")[0] == pytest.approx(9712.653, abs=1e-3)


def test_a_z_that_nothing_uses_rejects_nothing(case):
    case.members(cam())
    case.observe("PS", {"x": [1, 2], "y": 1, "pressure": [np.nan, 900], "value": 9e4})
    case.run(["T", "PS"], {"localization.radius": 4})
    assert case.feedback("used").tolist() == [1, 1]
    case.run(["T", "PS"], {"localization.radius": 4, "localization.vertical_radius": 300})
    assert case.feedback("used").tolist() == [0, 1]


@pytest.mark.parametrize("units, levels, given",
                         [("Pa", 1e5 * SIGMA, 850), ("hPa", 1e3 * SIGMA, 85e3)])
def test_pressures_that_look_like_other_units_are_refused(case, units, levels, given):
    case.members({**AXES, "lev": ("lev", levels, {"units": units}), "T": ("lev y x", T, {})})
    case.observe("T", {"x": 1, "y": 1, "pressure": given})
    assert "observations.1.z_units" in case.refused(["T"])


def test_a_static_ensemble_of_anomalies_is_observed_in_the_forecasts_columns(case):
    case.members(cam())
    statics = noise(15, 4, 5, 6)
    for k in range(MEMBERS):
        write(case.folder / f"static{k}.nc",
              {**AXES, "lev": cam()["lev"], "T": ("lev y x", statics[k], {})})
    x, y, p = places(2e4, 8e4)
    case.observe("T", {"x": x, "y": y, "pressure": p, "value": 10}, z_units="Pa")
    case.run_on_ranks(["T"], {"filter.method": "enoi", "hybrid.files": "static*.nc",
                              "localization.radius": 4})
    observed = equivalents(statics, HYBRID[0], (x, y, p))
    innovation = 10 - equivalents(T, HYBRID, (x, y, p)).mean(0)
    wanted = local_mean(statics, observed, innovation + observed.mean(0), x, y, 4, lambda *_: 1)
    np.testing.assert_allclose(case.analysis("T").mean(0) - T.mean(0), wanted - statics.mean(0),
                               rtol=0, atol=1e-9)


def test_members_at_the_observations_own_time_have_their_own_columns(case):
    case.members(cam())
    later = 8e4 + 5e3 * noise(20, 5, 6)
    for k in range(MEMBERS):
        write(case.folder / f"later{k}.nc", cam(PS=("y x", later[k], PA), T=("lev y x", -T[k], {})))
    x, y, p = places(2e4, 7e4)
    case.observe("T", {"x": x, "y": y, "pressure": p}, z_units="Pa", forecast="later*.nc")
    case.run(["T"], ranks=2)
    case.expect(equivalents(-T, a * 1e5 + b * later[:, None], (x, y, p)))


def test_adaptive_inflation_carries_over_to_a_cycle_with_other_observations(case):
    case.members(cam())
    case.observe("T", {"x": 1, "y": 1}, level=1)
    case.run(["T"], {"inflation.adaptive": 0.2}, out="first")
    case.observe("T", {"x": 1, "y": 1, "pressure": 500}, z_units="hPa")
    case.run(["T"], {"inflation.adaptive": 0.2,
                     "inflation.adaptive_file": "first/diagnostics/inflation.nc"})
    factors = case.read("diagnostics/inflation.nc", "inflation")
    assert factors.size == T[0].size
    assert (factors > case.read("../first/diagnostics/inflation.nc", "inflation")).all()
