"""`covey init` drafts tables for files of observations, and they run."""
import json
import tomllib

import pytest
from small_ocean import SmallOcean, write
from test_providers import argo, obs_sequence, roms


@pytest.mark.parametrize("content, option, expected", [
    (argo(), [], [("TEMP", "temp"), ("PSAL", "salt")]),
    (roms([1.0, 2, 2.5, 4]), [], [("temperature", "temp"), ("salinity", "salt")]),
    (obs_sequence([(12, 1, 1, 5)]), ["--observations"], [("TEMPERATURE", "temp")]),
    ("Buoys\nid,lat,lon,sst (K),wind (m/s)\nA,41,5,286,3\n", ["--observations"],
     [("sst (K)", "sst")]),
], ids=["Argo", "ROMS", "DART", "table"])
def test_the_draft_observes_what_the_file_has_and_runs(covey, tmp_path, content, option, expected):
    SmallOcean(covey, tmp_path)
    if type(content) is str:
        (tmp_path / "obs").write_text(content)
    else:
        write(tmp_path / "obs", content)
    draft = covey("init", "members.nc", *option, "obs").stdout
    tables = tomllib.loads(draft)["observations"]
    assert [(table.get("type") or table["columns"]["value"], table["variable"])
            for table in tables] == expected
    (tmp_path / "run.toml").write_text(draft)
    covey("analyse", "run.toml", ranks=2 if option else 1)
    summary = json.loads((tmp_path / "analysis/summary.json").read_text())
    assert all(one["accepted"] > 0 for one in summary["sets"])
