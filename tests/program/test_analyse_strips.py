"""Uneven observations make `covey analyse` give strips of rows to the ranks, and change no bit."""
import netCDF4
import numpy as np
import pytest

CONFIG = """
[ensemble]
files = "members.nc"
member_dimension = "member"
variables = ["t", "u", "drag"]
[[observations]]
file = "obs.csv"
variable = "t"
[localization]
radius = 3.5
"""
MEMBERS, LEVELS = 6, 3


def write_members(path, kind, rows, seed, order="zyx", chunk=None, width=9):
    """A volume with land, a staggered surface and a parameter, on `rows` × `width` points."""
    rng = np.random.default_rng(seed)
    x, y = np.meshgrid(np.arange(float(width)), np.arange(float(rows)))
    sizes = {"z": LEVELS, "y": rows, "x": width, "face": rows + 1, "cell": x.size}
    if kind == "unstructured":
        order = ["z", "cell"]
    with netCDF4.Dataset(path, "w") as file:
        for name, size in {"member": MEMBERS, **sizes}.items():
            file.createDimension(name, size)
        file.createVariable("z", "f8", ("z",))[:] = np.arange(LEVELS)
        surface = ["face", "x"]
        if kind == "rectilinear":
            for name, axis in ("x", "X"), ("y", "Y"), ("face", "Y"):
                file.createVariable(name, "f8", (name,))[:] = np.arange(sizes[name])
                file[name].axis = axis
        else:
            surface = ["y", "x"] if kind == "curvilinear" else ["cell"]
            for name, values in ("x_t", x + 0.2 * np.sin(y)), ("y_t", y + 0.1 * x):
                file.createVariable(name, "f8", surface)[:] = values.reshape(
                    [sizes[d] for d in surface])
        for name, dimensions in ("t", order), ("u", surface), ("drag", []):
            values = rng.normal(size=[MEMBERS] + [sizes[d] for d in dimensions])
            if name == "t":
                values.reshape(MEMBERS, -1)[:, 5::23] = np.nan
            file.createVariable(name, "f8", ("member", *dimensions),
                                chunksizes=chunk if name == "t" else None)[:] = values


def write_observations(folder, top):
    rng = np.random.default_rng(3)
    table = rng.uniform([1, 1, 0, -1, 0.5], [7, top, 2, 1, 1], (12 * top, 5))
    np.savetxt(folder / "obs.csv", table, delimiter=",", header="x,y,z,value,error", comments="")
    (folder / "a.toml").write_text(CONFIG)


def results(folder):
    found = {}
    for path in folder.rglob("*.nc"):
        with netCDF4.Dataset(path) as file:
            file.set_auto_mask(False)
            found |= {(path.name, name): file[name][:] for name in file.variables}
    return found


@pytest.mark.parametrize("kind, rows, ranks, options, settings", [
    ("rectilinear", 66, 2, {"width": 70}, []),
    ("rectilinear", 75, 3, {"order": "xyz"}, ["filter.method=eakf"]),
    ("rectilinear", 1100, 4, {"chunk": (1, 2, 10, 4)}, ["localization.vertical_radius=1.5"]),
    ("rectilinear", 47, 2, {}, ["hybrid.files=static.nc", "hybrid.weight=0.5"]),
    ("curvilinear", 53, 3, {"width": 65},
     ["inflation.adaptive=0.1", "observations.1.forecast=static.nc"]),
    ("unstructured", 70, 2, {}, []),
])
def test_observations_at_one_end_give_strips_with_the_bits_of_one_rank(
        tmp_path, covey, kind, rows, ranks, options, settings):
    write_members(tmp_path / "members.nc", kind, rows, 1, **options)
    write_members(tmp_path / "static.nc", kind, rows, 2, **options)
    write_observations(tmp_path, rows // 3)
    command = ["analyse", "a.toml", *(f"--set={item}" for item in settings)]
    covey(*command)
    assert "strips" in covey(*command, "--set=output.directory=many", ranks=ranks).stdout
    one, many = results(tmp_path / "out"), results(tmp_path / "many")
    np.testing.assert_equal(many, one)
    increment = one["statistics.nc", "u_increment"].reshape(-1, options.get("width", 9))
    assert np.isfinite(increment).all()
    assert np.count_nonzero(increment[:rows // 4]) > 8 * (rows // 4)
    assert not increment[rows // 2:].any()


@pytest.mark.parametrize("top, setting", [(63, "seed=1"), (20, "parallel.balance=false")])
def test_a_rank_keeps_one_band_if_nothing_is_to_be_balanced(tmp_path, covey, top, setting):
    write_members(tmp_path / "members.nc", "rectilinear", 64, 1)
    write_observations(tmp_path, top)
    assert "strips" not in covey("analyse", "a.toml", "--set", setting, ranks=2).stdout
