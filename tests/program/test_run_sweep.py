import csv
import json

import netCDF4

SWEEP = """
ensemble.members = 10
twin.cycles = 20
[sweep]
seed = [1, 2]
ensemble.spread = [1, 1e200]
filter.method = ["etkf", "denkf"]
"""


def test_a_sweep_records_divergence_and_resumes(covey, tmp_path):
    (tmp_path / "grid.toml").write_text(SWEEP)
    out = tmp_path / "out"
    covey("sweep", "grid.toml", ranks=3)
    table = (out / "sweep.csv").read_text()
    rows = list(csv.DictReader(table.splitlines()))
    assert [(row["diverged"], row["rmse.analysis"]) for row in rows[4:]] == [("1", "nan")] * 4

    covey("run", "grid.toml", "--set=seed=2", "--set=filter.method=denkf",
          "--set=output.directory=one")
    rmse = json.loads((tmp_path / "one/summary.json").read_text())["rmse"]["analysis"]
    assert float(rows[3]["rmse.analysis"]) == rmse
    with netCDF4.Dataset(out / "sweep.nc") as data:
        assert data["rmse.analysis"][0, 1, 1] == rmse

    lines = (out / "sweep.journal").read_text().split("\n", 1)[1]
    (out / "sweep.journal").write_text("covey 0.1.0\n" + lines[:-5])
    covey("sweep", "grid.toml")
    assert json.loads((out / "summary.json").read_text())["runs"]["resumed"] == 7
    assert (out / "sweep.csv").read_text() == table


def test_a_bad_value_is_refused_before_any_run(covey, tmp_path):
    (tmp_path / "grid.toml").write_text("sweep.inflation.forgetting = [0.9, 1.4]")
    assert "grid.toml: sweep: inflation.forgetting = 1.4" in covey(
        "sweep", "grid.toml", status=2).stderr
    assert not (tmp_path / "out").exists()


def test_names_stay_text_in_the_table(covey, tmp_path):
    (tmp_path / "grid.toml").write_text("""twin.cycles = 2
        sweep.model.forcing = [-1]
        sweep.filter.options.note = ["=1+1", 'a "b", c']""")
    covey("sweep", "grid.toml")
    with open(tmp_path / "out/sweep.csv") as table:
        rows = [(row["model.forcing"], row["filter.options.note"]) for row in csv.DictReader(table)]
    assert rows == [("-1", "'=1+1"), ("-1", 'a "b", c')]


def test_a_misspelt_key_gets_a_suggestion(covey, tmp_path):
    (tmp_path / "grid.toml").write_text("sweep.ensemble.size = [4, 8]")
    assert "did you mean ensemble.members?" in covey("sweep", "grid.toml", status=2).stderr
