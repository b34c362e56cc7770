import json


def test_traffic_of_a_rank_stays_flat_in_weak_scaling(covey, tmp_path):
    sizes = ["bench.columns=16", "bench.levels=2", "localization.radius=5", "ensemble.members=6"]
    flags = [word for size in sizes for word in ("--set", size)]
    sent = []
    for ranks in (9, 16):
        covey("bench", *flags, "--set", f"output.directory={ranks}", ranks=ranks)
        summary = json.loads((tmp_path / str(ranks) / "summary.json").read_text())
        assert summary["values"] == 16 * 16 * 2 * ranks
        sent.append([phase["bytes_sent"]["maximum"] for phase in summary["phases"].values()])
    assert sent[0] == sent[1]
    assert sum(sent[0]) > 0


def test_efficiency_compares_the_work_of_a_core(covey, tmp_path):
    for name, ranks, values, seconds in [("a", 1, 100, 2), ("weak", 4, 400, 2.5), ("b", 2, 100, 2)]:
        summary = {"ranks": ranks, "threads": 1, "values": values, "seconds": {"cycle": seconds}}
        summary["peak_bytes"] = {"maximum": 1}
        (tmp_path / name).mkdir()
        (tmp_path / name / "summary.json").write_text(json.dumps(summary))
    rows = covey("efficiency", "a", "weak", "b").stdout.splitlines()[1:]
    assert [row.split()[4] for row in rows] == ["100", "80", "50"]
    assert "none/summary.json" in covey("efficiency", "none", status=2).stderr
