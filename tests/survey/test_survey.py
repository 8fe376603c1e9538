"""Whole surveys of simulated stars."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import canstar
from canstar.commands.cli import main
from canstar.errors import InputError
from canstar.survey import run_survey
from tests.survey.archives import read_rows, rows_of, write_rows
from tests.survey.calls import run_or_crash
from tests.survey.test_workers import ROOT, until

HOST = "<b>HD 1</b>"
FORMULA = "=1+1"
QUICK = {"report": False, "search": {"min_period": 2.0}}
QUICK_KEYS = ["report=false", "search.min_period=2.0"]


def write_archive(path, host_nights=40):
    rows = [*rows_of(HOST, nights=host_nights, k=12), *rows_of(FORMULA, seed=1)]
    return write_rows(path, [*rows, *rows_of("few", nights=3)])


def stamps(survey):
    return {x.parent.name: x.stat().st_mtime_ns for x in survey.glob("stars/*/metrics.json")}


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    folder = tmp_path_factory.mktemp("done")
    return run_survey(write_archive(folder / "all.csv"), folder / "out", **QUICK)


@pytest.fixture
def again(done, tmp_path, monkeypatch):
    """A copy of that survey and its input, in the working folder."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(done.folder.parent, tmp_path, dirs_exist_ok=True)
    return Path("out")


def test_each_target_gets_a_row_and_the_run_that_a_search_gives(done):
    rows = read_rows(done.folder / "survey.csv")
    assert {name: row["status"] for name, row in rows.items()} == {
        HOST: "ok",
        f"'{FORMULA}": "ok",
        "few": "failed",
    }
    assert "4 nights" in rows["few"]["reason"]
    assert rows["few"]["planets"] == rows["few"]["nights"] == ""
    assert (rows[HOST]["nights"], rows[HOST]["planets"]) == ("40", "1")
    assert float(rows[HOST]["planet_periods"]) == pytest.approx(5.3, rel=0.01)
    assert float(rows[HOST]["rms_activity_after"]) < float(rows[HOST]["rms_activity_before"])
    assert done.metrics["planets"] == done.metrics["failed"] == 1

    alone = canstar.correct(done.folder.parent / "all.csv", target=HOST)
    alone = alone.search(min_period=2.0)
    stored = canstar.load(done.folder / rows[HOST]["run"])
    assert stored.candidates[0]["k"] == pytest.approx(alone.candidates[0]["k"], rel=1e-4)
    assert float(rows[HOST]["rre_activity"]) == pytest.approx(alone.metrics["rre_activity"])


def test_only_a_star_whose_rows_or_keys_changed_is_run_again(again):
    before = stamps(again)
    write_archive(Path("all.csv"), host_nights=41)
    assert main(["survey", "stars=all.csv", *QUICK_KEYS, "out=out"]) == 0
    second = stamps(again)
    assert [name for name in before if before[name] != second[name]] == ["b_HD_1_b"]
    assert read_rows(again / "survey.csv")[HOST]["nights"] == "41"
    (earlier,) = again.glob("stars/b_HD_1_b/previous-*/metrics.json")
    assert json.loads(earlier.read_text())["nights"] == 40

    Path("own.csv").write_text(f"star,rotation_period\n{FORMULA},17\nfew,soon\n")
    assert main(["survey", "stars=*.csv", "per_star=own.csv", *QUICK_KEYS, "out=out"]) == 0
    assert [name for name, stamp in stamps(again).items() if stamp != second[name]] == ["1+1"]
    rows = read_rows(again / "survey.csv")
    assert len(rows) == 3
    assert float(rows[f"'{FORMULA}"]["rotation_period"]) == 17
    assert rows[f"'{FORMULA}"]["rotation_doubtful"] == "0"
    assert "line 3 of per_star" in rows["few"]["reason"]


def test_a_row_of_a_newer_release_is_refused(again):
    path = again / "stars/few/row.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 99}))
    with pytest.raises(InputError, match="format version 99"):
        run_survey("all.csv", again, **QUICK)


def test_a_crash_or_a_bug_fails_only_its_star(tmp_path, monkeypatch):
    monkeypatch.setattr("canstar.survey.running.run_task", run_or_crash)
    write_rows(tmp_path / "killed.csv", rows_of("", nights=30), named=False)
    write_rows(tmp_path / "buggy.csv", rows_of("", nights=25), named=False)
    (tmp_path / "broken.csv").write_bytes(b"\0\1\2" * 9)
    lines = [",".join(row[1:4]) for row in rows_of("")]
    (tmp_path / "bare.csv").write_text("\n".join(["bjd,rv [m/s],rv_err [m/s]", *lines]))
    run_survey(tmp_path / "*.csv", tmp_path, **QUICK)
    rows = read_rows(tmp_path / "survey.csv")
    assert "signal 9" in rows["killed"]["reason"]
    assert "TypeError" in rows["buggy"]["reason"]
    assert "Traceback" in (tmp_path / "stars/buggy/traceback.txt").read_text()
    assert "binary data" in rows["broken"]["reason"]
    assert (rows["bare"]["status"], rows["bare"]["rre_activity"]) == ("ok", "")
    assert "no activity indicators" in rows["bare"]["warnings"]


def test_a_killed_survey_resumes(done, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_archive(Path("all.csv"))
    keys = ["survey", "stars=all.csv", *QUICK_KEYS, "out=out"]
    environment = os.environ | {"PYTHONPATH": str(ROOT), "TMPDIR": str(tmp_path)}
    with subprocess.Popen([sys.executable, "-m", "canstar", *keys], env=environment) as process:
        until(Path("out/stars/b_HD_1_b/row.json").exists)
        process.kill()
    assert not Path("out/metrics.json").exists()
    assert read_rows(Path("out/survey.csv"))["few"]["status"] == "pending"
    first = stamps(Path("out"))["b_HD_1_b"]
    assert main(keys) == 0
    assert stamps(Path("out"))["b_HD_1_b"] == first
    assert Path("out/candidates.csv").read_text() == (done.folder / "candidates.csv").read_text()


def test_jobs_sent_through_submitit_fill_one_folder(done, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_archive(Path("all.csv"))
    launcher = ["--multirun", "hydra/launcher=submitit_local", "jobs=2"]
    assert main(["survey", "stars=all.csv", *QUICK_KEYS, *launcher, "out=shared run"]) == 0
    out = Path("shared run")
    assert (out / "candidates.csv").read_text() == (done.folder / "candidates.csv").read_text()
    metrics = json.loads((out / "metrics.json").read_text())
    assert {name: metrics[name] for name in done.metrics} == done.metrics


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ([], "give stars="),
        (["stars=*.rdb"], "no such file"),
        (["stars=all.csv", "workers=0"], "workers: expected"),
        (["stars=all.csv", "job=2", "jobs=2"], "job: expected 0 to 1"),
        (["stars=all.csv", "search.false_alarm=2"], "false_alarm"),
        (["stars=all.csv", "per_star=none.csv"], "none.csv"),
    ],
)
def test_a_mistake_stops_it_before_anything_is_written(
    tmp_path, monkeypatch, capsys, keys, message
):
    monkeypatch.chdir(tmp_path)
    write_archive(Path("all.csv"))
    assert main(["survey", *keys, "out=out"]) == 1
    assert message in capsys.readouterr().err
    assert not Path("out").exists()
