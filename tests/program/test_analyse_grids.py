"""Horizontal grids as real models store them, against positions that NumPy computes."""
import numpy as np
import pytest
from model_files import AXES, EAST, LAT, LON, NORTH, PLANE, Case, degrees_of, unit_vectors, write
from scipy.spatial import ConvexHull, Delaunay
from scipy.spatial.transform import Rotation

X, Y = np.meshgrid(LON, LAT)
KM = {"x": ("x", LON, {"units": "km"}), "y": ("y", LAT, {"units": "km"})}


@pytest.fixture
def case(tmp_path, covey):
    return Case(tmp_path, covey)


def close(got, wanted, atol):
    np.testing.assert_allclose(got, wanted, rtol=0, atol=atol)


def km_from(longitude, latitude, x, y):
    return 6371 * np.arccos(np.clip(unit_vectors(x, y) @ unit_vectors(longitude, latitude), -1, 1))


def assert_changed_within(case, name, distances, radius):
    changed = case.changed(name).reshape(-1, *distances.shape).any(0)
    assert changed[distances < 0.9 * radius].all() and not changed[distances > radius].any()
    assert 0 < changed.sum() < changed.size


def test_a_longitude_is_no_index_and_no_length_until_a_grid_file_places_it(case):
    case.members(lambda o: {"t": ("j i", PLANE + o)})
    case.observe(lon=5, lat=41)
    assert "grid.files" in case.refusal("t", ranks=3)
    write(case.folder / "km.nc", KM)
    assert "expected a grid_mapping" in case.refusal("t", "grid.files=km.nc")
    write(case.folder / "grid.nc", AXES)
    case.analyse("t", "grid.files=grid.nc")
    close(case.equivalents(), 12.7, 1e-12)
    close(case.result("diagnostics/statistics.nc", "lon"), LON, 0)


def test_the_axes_of_a_square_grid_file_are_not_confused(case):
    case.members(lambda o: {"t": ("j i", PLANE[:, :9] + o)})
    write(case.folder / "grid.nc", {"lon": ("lon", LON[:9], EAST), "lat": ("lat", LAT, NORTH)})
    case.observe(lon=5, lat=41)
    case.analyse("t", "grid.files=grid.nc", ranks=1)
    close(case.equivalents(), 12.7, 1e-12)


def test_positions_in_metres_or_indices_become_those_of_the_grid(case):
    case.members(lambda o: {**KM, "t": ("y x", PLANE + o)})
    case.observe(x=5000, y=41000)
    case.analyse("t", "observations.1.xy_units=m")
    close(case.equivalents(), 12.7, 1e-12)
    case.members(lambda o: {"lon": ("y x", X, EAST), "lat": ("y x", Y, NORTH),
                            "t": ("y x", PLANE + o)})
    assert "true longitudes" in case.refusal("t", "observations.1.xy_units=m")
    case.observe(x=[2.5, 10, 11], y=[5.5, 8, 0])
    case.analyse("t", "observations.1.xy_units=index")
    close(case.equivalents(), [12.7, PLANE[8, 10], np.nan], 1e-3)


def test_nemo_takes_each_variables_own_points_and_mask(case):
    wet = np.ones((1, 2, 9, 11), "i1")
    wet[:, 0, :, 8:] = wet[:, 1, :, 6:] = 0
    wet_u = wet * np.roll(wet, -1, axis=3)
    write(case.folder / "mesh_mask.nc", {
        "tmask": ("t z y x", wet), "umask": ("t z y x", wet_u), "glamt": ("t y x", [X]),
        "gphit": ("t y x", [Y]), "glamu": ("t y x", [X + 1]), "gphiu": ("t y x", [Y])})
    volume = "time_counter nav_lev y x"
    case.members(lambda o: {
        "nav_lon": ("y x", X), "nav_lat": ("y x", Y), "nav_lev": ("nav_lev", [1.0, 9.0]),
        "un": (volume, np.where(wet_u, X + 1 + o, 1e25 * o)), "tn": (volume, wet * PLANE + o),
        "sshn": ("time_counter y x", [PLANE + o])}, unlimited=["time_counter"])
    case.observe(lon=[6, 17], lat=40, z=1)
    case.analyse("un tn sshn", "grid.files=mesh_mask.nc")
    close(case.equivalents(), [6, np.nan], 1e-3)
    for name, mask in ("un", wet_u), ("tn", wet), ("sshn", wet[:, 0]):
        np.testing.assert_array_equal(case.changed(name), mask)
    write(case.folder / "halos.nc", {"tmask": ("t z y x", np.ones((1, 2, 11, 13)))})
    assert "halos.nc: no variable has" in case.analyse("tn", "grid.files=halos.nc", ranks=1).stderr


def test_masks_by_name_and_at_a_coast(case):
    land = (X > 11).astype("i1")
    case.members(lambda o: {**AXES, "land": ("lat lon", land), "s": ("lat lon", PLANE + o),
                            "mask_rho": ("lat lon", 1.0 * (Y < 45)),
                            "t": ("lat lon", np.where(land, 3.5, PLANE) + o)})
    case.observe(lon=[10.9, 11.1], lat=40)
    case.analyse("t s", "grid.mask=not land", "fields.s.mask=mask_rho")
    close(case.equivalents(), [13, np.nan], 1e-12)
    np.testing.assert_array_equal(case.changed("t"), land == 0)
    np.testing.assert_array_equal(case.changed("s"), Y < 45)
    case.analyse("s", "grid.mask=[]", ranks=1)
    assert case.changed("s").all()
    assert "did you mean land" in case.refusal("t", "grid.mask=lamd")
    case.members(lambda o: {**AXES, "mask": ("lat lon", land), "t": ("lat lon", PLANE + o)})
    assert "mask is not applied" in case.analyse("t", ranks=1).stderr
    assert "on the grid of none" in case.refusal("t", "grid.mask=lon")


def test_nominal_axes_give_way_to_true_positions(case):
    xh, yh = np.arange(0.0, 360, 20), np.arange(60.0, 90, 3)
    x, y = np.meshgrid(xh, yh)
    true = y - 0.5 * np.clip(y - 65, 0, None) * np.cos(np.radians(x)) ** 2
    write(case.folder / "static.nc", {
        "xh": ("xh", xh, EAST), "xq": ("xq", xh + 10, EAST), "yh": ("yh", yh, NORTH),
        "geolon": ("yh xh", x, EAST), "geolat": ("yh xh", true, NORTH),
        "geolon_u": ("yh xq", x + 10, EAST), "geolat_u": ("yh xq", true, NORTH)})
    case.members(lambda o: {"lonh": ("lonh", xh, EAST), "lonq": ("lonq", xh + 10, EAST),
                            "lath": ("lath", yh, NORTH), "u": ("lath lonq", true + o),
                            "sfc": ("lath lonh", true + o)})
    case.observe(lon=30, lat=true[7, 1])
    assert "nominal" in case.refusal("u sfc", ranks=3)
    done = case.analyse("u sfc", "grid.files=static.nc")
    assert "u: x = geolon_u" in done.stdout and "sfc: x = geolon " in done.stdout
    assert "nominal" not in done.stderr
    close(case.equivalents(), true[7, 1], 1e-9)


@pytest.mark.parametrize("shift", [0, 7])
def test_cells_span_the_fold_of_a_tripolar_grid(case, shift):
    along, across = np.meshgrid(np.radians(np.arange(4.0, 360, 8)), np.arange(9.5, 0, -1) * 0.12)
    plane = np.roll(0.14 * np.cosh(across + 1j * along), shift, axis=1)  # ellipses about the fold

    def position(at):
        return degrees_of(np.stack([at.real, at.imag, np.ones(at.shape)], axis=-1))

    x, y = position(plane)
    case.members(lambda o: {"lon": ("y x", x, EAST), "lat": ("y x", y, NORTH),
                            "t": ("y x", plane.real + 2 * plane.imag + o)})
    rng = np.random.default_rng(1)
    at = rng.uniform(-0.135, 0.135, 200) + 1j * rng.uniform(-0.01, 0.01, 200)
    case.observe(**dict(zip(("lon", "lat"), position(at))))
    case.analyse("t")
    close(case.equivalents(), at.real + 2 * at.imag, 1e-4)


def test_the_faces_of_a_cubed_sphere_are_joined(case):
    a, b = np.meshgrid(*[np.tan((np.arange(10) + 0.5) * np.pi / 20 - np.pi / 4)] * 2)
    one = np.ones_like(a)
    points = np.stack([np.stack(face, axis=-1) for face in (
        (one, a, b), (-a, one, b), (-a, -b, one), (-one, -b, -a), (b, -one, -a), (b, a, -one))])
    x, y = degrees_of(points)

    def smooth(longitude, latitude):
        return unit_vectors(longitude, latitude) @ [0.6, -0.48, 0.64]

    faces = "nf Ydim Xdim"
    case.members(lambda o: {
        "lons": (faces, x, EAST), "lats": (faces, y, NORTH), "lev": ("lev", [1.0, 2]),
        "Xdim": ("Xdim", np.arange(10.0), {**EAST, "long_name": "Fake Longitude"}),
        "Ydim": ("Ydim", np.arange(10.0), {**NORTH, "long_name": "Fake Latitude"}),
        "T": ("lev " + faces, [smooth(x, y) + 5 + o, smooth(x, y) + o])})
    at = degrees_of(np.random.default_rng(1).normal(size=(600, 3)))
    case.observe(lon=at[0], lat=at[1], z=2)
    case.analyse("T", ranks=4)
    close(case.equivalents(), smooth(*at), np.radians(9) ** 2 / 2)
    case.observe(lon=45, lat=35, z=2)  # a corner of three faces
    case.analyse("T", "localization.radius=2500", ranks=4)
    assert_changed_within(case, "T", km_from(45, 35, x, y), 2500)
    close(case.result("diagnostics/statistics.nc", "lats"), y, 0)


def test_a_rotated_pole_is_interpolated_on_its_axes_and_localized_in_km(case):
    rlon, rlat = np.arange(-20.0, 21, 4), np.arange(-16.0, 17, 4)
    turn = Rotation.from_euler("ZY", [18, -50.75], degrees=True)  # takes 0, 0 to 18 E, 50.75 N

    def true(x, y):
        return degrees_of(turn.apply(unit_vectors(x, y).reshape(-1, 3)).reshape(*np.shape(x), 3))

    case.members(lambda o: {
        "rlon": ("rlon", rlon, {"standard_name": "grid_longitude", "units": "degrees"}),
        "rlat": ("rlat", rlat, {"standard_name": "grid_latitude", "units": "degrees"}),
        "pole": ("", 0, {"grid_mapping_name": "rotated_latitude_longitude",
                         "grid_north_pole_latitude": 39.25, "grid_north_pole_longitude": -162.0}),
        "t": ("rlat rlon", rlon + 3 * rlat[:, None] + o, {"grid_mapping": "pole"})})
    x, y = true(np.array([-13.0, 25]), np.array([7.0, 0]))
    case.observe(lon=x, lat=y)
    case.analyse("t", "localization.radius=1200")
    close(case.equivalents(), [8, np.nan], 1e-9)
    assert_changed_within(case, "t", km_from(x[0], y[0], *true(*np.meshgrid(rlon, rlat))), 1200)
    # Where all observations are on the map, so is the radius, as in 0.2.0.
    case.observe(x=-13, y=7)
    case.analyse("t", "localization.radius=10")
    assert_changed_within(case, "t", np.hypot(rlon + 13, rlat[:, None] - 7), 10)


# The worked examples of Snyder (1987), appendix A: the mapping, a position, and its x and y.
CLARKE = {"semi_major_axis": 6378206.4, "semi_minor_axis": 6356583.8}
CONE = {"longitude_of_central_meridian": -96.0, "latitude_of_projection_origin": 23.0, **CLARKE}
SNYDER = {
    "lambert_conformal_conic":
        ({"standard_parallel": [33.0, 45.0], **CONE}, (-75, 35), (1894410.9, 1564649.5)),
    "albers_conical_equal_area":
        ({"standard_parallel": [29.5, 45.5], **CONE}, (-75, 35), (1885472.7, 1535925.0)),
    "transverse_mercator":
        ({"longitude_of_central_meridian": -75.0, "latitude_of_projection_origin": 0.0,
          "scale_factor_at_central_meridian": 0.9996, "false_easting": 500.0, **CLARKE},
         (-73.5, 40.5), (627106.5, 4484124.4)),
    "polar_stereographic":
        ({"straight_vertical_longitude_from_pole": -100.0, "latitude_of_projection_origin": -90.0,
          "standard_parallel": -71.0, "semi_major_axis": 6378388.0, "inverse_flattening": 297.0},
         (150, -75), (-1540033.6, -560526.4)),
}


@pytest.fixture
def with_proj(covey_build):
    if "covey_proj_FOUND:INTERNAL=1" not in (covey_build / "CMakeCache.txt").read_text():
        pytest.skip("built without PROJ")


@pytest.mark.parametrize("name", SNYDER)
def test_grid_mappings_match_snyder(case, with_proj, name):
    mapping, position, metres = SNYDER[name]
    x, y = (np.round(at / 1000) + np.arange(-200.0, 201, 100) for at in metres)
    axes = {n: (n, v, {"units": "km", "standard_name": f"projection_{n}_coordinate"})
            for n, v in (("x", x), ("y", y[::-1]))}
    case.members(lambda o: {**axes, "crs": ("", 0, {"grid_mapping_name": name, **mapping}),
                            "t": ("y x", x + 2 * y[::-1, None] + o, {"grid_mapping": "crs: x y"})})
    case.observe(lon=position[0], lat=position[1])
    case.analyse("t", ranks=2)
    close(case.equivalents(), (metres[0] + 2 * metres[1]) / 1000, 1e-3)


def test_longitudes_are_projected_on_the_plane_of_a_mesh(case, with_proj):
    mapping, position, metres = SNYDER["lambert_conformal_conic"]
    x, y = metres[0] + np.array([-900.0, 800, 100]), metres[1] + np.array([-500.0, -600, 700])
    case.members(lambda o: {
        "x": ("n", x, {"units": "m"}), "y": ("n", y, {"units": "m"}),
        "crs": ("", 0, {"grid_mapping_name": "lambert_conformal_conic", **mapping}),
        "t": ("n", x - y + o, {"grid_mapping": "crs"})})
    case.observe(lon=position[0], lat=position[1], value=metres[0] - metres[1])
    case.analyse("t", ranks=2)
    close(case.equivalents(), metres[0] - metres[1], 0.1)


def test_a_mapping_that_cannot_be_used_is_refused_with_its_cause(case):
    case.members(lambda o: {**KM, "crs": ("", 0, {"grid_mapping_name": "sinusoidal"}),
                            "t": ("y x", PLANE + o, {"grid_mapping": "crs"})})
    case.observe(lon=5, lat=41)
    assert "crs lacks an attribute for its longitude" in case.refusal("t")


def test_wrf_without_coordinates_is_placed_by_its_attributes(case, with_proj):
    def on_map(longitude, latitude):  # Snyder (1987), eq. 21-7 on a sphere, true at 60 N
        radius = 6370 * (1 + np.sin(np.pi / 3)) * np.tan(np.radians(90 - latitude) / 2)
        return -1j * radius * np.exp(1j * np.radians(longitude + 100))

    east, north = np.meshgrid(np.arange(-4.0, 5) * 50, np.arange(-3.0, 4) * 50)
    header = {"MAP_PROJ": 2, "TRUELAT1": 60.0, "TRUELAT2": 60.0, "STAND_LON": -100.0, "DX": 5e4,
              "DY": 5e4, "CEN_LON": -80.0, "CEN_LAT": 70.0, "WEST-EAST_GRID_DIMENSION": 9}
    case.members(lambda o: {"U10": ("south_north west_east_stag", east + 2 * north + o)},
                 attributes=header)
    case.observe(lon=-78, lat=70.5)
    case.analyse("U10")
    away = on_map(-78, 70.5) - on_map(-80, 70)
    close(case.equivalents(), away.real + 2 * away.imag, 1e-6)


def sphere_mesh(count):
    """Nodes, triangles, and for each edge its two nodes and its two triangles."""
    k = np.arange(count) + 0.5
    nodes = unit_vectors(k * 180 * (3 - 5**0.5), np.degrees(np.arcsin(1 - 2 * k / count)))
    triangles = ConvexHull(nodes).simplices
    edges = {}
    for number, (a, b, c) in enumerate(triangles):
        for pair in (a, b), (b, c), (c, a):
            edges.setdefault(tuple(sorted(pair)), []).append(number)
    return nodes, triangles, np.array(list(edges)), np.array(list(edges.values()))


@pytest.mark.parametrize("model", ["MPAS", "ICON"])
def test_cells_edges_and_vertices_in_radians_cover_the_sphere(case, model):
    nodes, triangles, ends, sides = sphere_mesh(300)
    places = {"a": nodes, "b": nodes[triangles].mean(1), "c": nodes[ends].mean(1)}
    if model == "MPAS":
        names, marks = ("{}Cell", "{}Vertex", "{}Edge"), lambda word: {}
        grid = {"cellsOnVertex": ("b three", triangles + 1), "cellsOnEdge": ("c two", ends + 1),
                "verticesOnEdge": ("c two", sides + 1)}
    else:
        names = ("v{}", "c{}", "e{}")
        marks = {"lon": {"units": "radian", "standard_name": "grid_longitude"},
                 "lat": {"units": "radian", "standard_name": "grid_latitude"}}.get
        around = np.argsort(sides.ravel(), kind="stable").reshape(-1, 3) // 2
        grid = {"vertex_of_cell": ("nv b", triangles.T + 1), "edge_of_cell": ("nv b", around.T + 1),
                "edge_vertices": ("nc c", ends.T + 1)}
    for name, (dimension, place) in zip(names, places.items()):
        for word, values in zip(("lon", "lat"), degrees_of(place)):
            grid[name.format(word)] = (dimension, np.radians(values), marks(word))
    write(case.folder / "grid.nc", grid)
    case.members(lambda o: {n: (f"n{n}", unit_vectors(*degrees_of(p))[:, 0] + o)
                            for n, p in places.items()})
    x, y = degrees_of(np.random.default_rng(1).normal(size=(200, 3)))
    case.observe(lon=x, lat=y)
    sets = [f"observations.{n}.{key}" for n, v in ((2, "b"), (3, "c"))
            for key in ("file=obs.csv", f"variable={v}", f"name={v}")]
    assert case.analyse("a b c", "grid.files=grid.nc", *sets).stdout.count("cells from") == 3
    close(case.equivalents(), np.tile(unit_vectors(x, y)[:, 0], 3), 0.015)


def test_radians_without_units_or_a_known_name_must_be_declared(case):
    x, y = degrees_of(sphere_mesh(300)[0])
    case.members(lambda o: {"lon": ("n", np.radians(x)), "lat": ("n", np.radians(y)),
                            "t": ("n", y + o)})
    case.observe(lon=x[40], lat=y[40])
    assert "grid.radians" in case.refusal("t")
    case.analyse("t", "grid.radians=true", ranks=1)
    close(case.equivalents(), y[40], 1e-9)


def test_a_ugrid_mesh_has_its_own_triangles_a_thin_dike_and_faces_amid_its_nodes(case):
    rng = np.random.default_rng(1)
    points = np.mgrid[0:10, 0:10].reshape(2, -1).T + rng.uniform(-0.3, 0.3, (100, 2))
    own = Delaunay(points * [1, 0.2])  # not the triangles that the nearest points would make
    kept = np.ptp(np.sign(points[own.simplices, 0] - 4.5), axis=1) == 0
    faces, field = own.simplices[kept], rng.normal(size=100)
    write(case.folder / "grid.nc", {
        "mesh": ("", 0, {"cf_role": "mesh_topology", "node_coordinates": "x y",
                         "face_node_connectivity": "corners", "face_dimension": "face"}),
        "x": ("node", points[:, 0]), "y": ("node", points[:, 1]),
        "corners": ("three face", faces.T.astype("i4") + 1, {"start_index": 1})})
    centres = points[faces].mean(1)
    case.members(lambda o: {"t": ("nod2", field + o), "u": ("elem", centres @ [1, 2] + o)})
    at = rng.uniform(1.5, 7.5, (300, 2))
    case.observe(x=at[:, 0], y=at[:, 1])
    triangle = own.find_simplex(at * [1, 0.2])
    weights = np.einsum("oij,oj->oi", own.transform[triangle, :2],
                        at * [1, 0.2] - own.transform[triangle, 2])
    wanted = (np.c_[weights, 1 - weights.sum(1)] * field[own.simplices[triangle]]).sum(1)
    results = []
    for ranks in 1, 5:
        case.analyse("t u", "grid.files=grid.nc", ranks=ranks)
        results.append(case.equivalents())
    np.testing.assert_array_equal(*results)
    close(results[0], np.where(kept[triangle], wanted, np.nan), 1e-10)
    case.observe(x=[2.2, 7.1], y=[3.3, 5])
    case.analyse("u", "grid.files=grid.nc", "localization.radius=1.5")
    close(case.equivalents(), [8.8, 17.1], 1e-10)
    nearest = np.minimum(np.hypot(*(centres - [2.2, 3.3]).T), np.hypot(*(centres - [7.1, 5]).T))
    assert_changed_within(case, "u", nearest, 1.5)


def test_further_dimensions_are_analysed_with_their_column(case):
    gains = np.arange(1.0, 13).reshape(3, 2, 2, 1, 1)
    case.members(lambda o: {**AXES, "t": ("lat lon", PLANE + o),
                            "q": ("ncat two lev lat lon", gains * (PLANE + o))}, unlimited=["ncat"])
    case.observe(lon=5, lat=41, value=15)
    case.analyse("t q", "localization.radius=600", "fields.q.maximum=150",
                 'observations.1.updates=["t", "q"]')
    changed = case.changed("t")
    assert 0 < changed.sum() < changed.size
    wanted = gains * case.result("m0.nc", "t")
    close(case.result("m0.nc", "q"), np.where(changed, np.minimum(wanted, 150), wanted), 1e-11)
    assert (wanted[..., changed] > 150).any()
    close(case.result("diagnostics/statistics.nc", "q_increment")[1],
          gains[1] * case.result("diagnostics/statistics.nc", "t_increment"), 1e-11)
    case.observe(lon=5, lat=41, z=1)
    assert "q[3,2]" in case.refusal("q")
    case.analyse("q", 'observations.1.variable="q[2,1]"', ranks=1)
    close(case.equivalents(), 6 * 12.7, 1e-11)


def test_an_unlimited_dimension_with_positions_is_no_time(case):
    case.members(lambda o: {"lon": ("n", X.ravel(), EAST), "lat": ("n", Y.ravel(), NORTH),
                            "t": ("n", PLANE.ravel() + o)}, unlimited=["n"])
    case.observe(lon=6, lat=40)
    case.analyse("t")
    close(case.equivalents(), 12.6, 1e-12)
