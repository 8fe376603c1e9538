"""No folder mixes two runs, and a run knows whether its files are whole."""

import errno
import json
import shutil
import subprocess
import sys
from fnmatch import fnmatch
from pathlib import Path

import pytest

import canstar
from canstar import InputError
from canstar.commands.cli import main
from canstar.commands.verbs import VERBS
from canstar.pipeline.runs.contents import RUN_FILES
from canstar.pipeline.runs.folder import RunFolder
from canstar.pipeline.runs.run import Run
from canstar.survey import run_survey
from tests.tables import active_star, write_table

pytestmark = pytest.mark.usefixtures("reused")

QUICK = {"rotation_period": 17, "network": False, "search": {"min_period": 5}}
HOLD = """
import sys
from pathlib import Path
from canstar.pipeline.runs.folder import RunFolder
with RunFolder("out", "fit", {}).held():
    print(flush=True)
    sys.stdin.read()
"""


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def search():
    return canstar.search_planets(active_star(nights=30), **QUICK)


@pytest.fixture(scope="module")
def fit():
    rvs = active_star(nights=30).only(["rv"])
    return canstar.fit_planets(rvs, [17], activity="none", mcmc={"steps": 20, "burn": 10})


def names(folder):
    return {x.name for x in Path(folder).iterdir() if not x.name.startswith("previous-")}


def without_last_lines(path, count=3):
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-count]))


def test_a_second_run_is_refused_until_the_first_is_killed(search, capsys):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLD], **pipes) as first:
        first.stdout.readline()
        for verb in VERBS:
            assert main([verb, "out=out", *["stars=a.csv"] * (verb == "survey")]) == 1
            assert "out=out is in use by another run" in capsys.readouterr().err
        for call in (search.save, search.report, lambda out: canstar.correct("a.csv", out=out)):
            with pytest.raises(InputError, match="in use"):
                call("out")
        first.kill()
    assert names(search.save("out")) == names(search.save("fresh"))


@pytest.mark.parametrize(
    ("first", "second", "seed", "is_let_in"),
    [
        (["0"], ["1"], 0, True),
        (["0"], ["0"], 0, False),
        (["0"], ["1"], 1, False),
        (["0"], [], 0, False),
        ([], ["1"], 0, False),
        (["0", 2], ["1", 2], 0, True),
        (["0", 2], ["1", 3], 0, False),
    ],
)
def test_only_other_jobs_of_the_same_run_are_let_in(first, second, seed, is_let_in):
    with RunFolder("new/out", "train", {"seed": 0, "member": 0}).held(*first):
        try:
            with RunFolder("new/out", "train", {"seed": seed, "member": 1}).held(*second):
                was_let_in = True
        except InputError:
            was_let_in = False
    assert was_let_in == is_let_in
    assert not Path("new").exists()


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK])
def test_a_disk_without_locks_is_used_with_a_warning(fit, monkeypatch, caplog, code):
    def refuse(*arguments):
        raise OSError(code, "no locks")

    usual = names(fit.save("usual"))
    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    assert names(fit.save("out")) == usual
    assert "disk without locks" in caplog.text


@pytest.mark.parametrize("is_finished", [True, False])
def test_all_of_an_earlier_run_moves_aside_and_nothing_else(search, fit, is_finished):
    out = search.save("out")
    (out / "checkpoints").mkdir()
    if not is_finished:
        (out / "metrics.json").unlink()
    earlier = names(out)
    (out / "notes.txt").write_text("mine")
    assert names(fit.save(out)) == names(fit.save("fresh")) | {"notes.txt"}
    assert names(*out.glob("previous-*")) == earlier


def test_a_folder_without_a_run_keeps_its_files_and_so_does_an_input(search, fit):
    Path("out/logs").mkdir(parents=True)
    assert "logs" in names(fit.save("out"))
    search.save("out")
    assert main(["decompose", "observations=out/candidates.csv", "out=out"]) == 1
    write_table(Path("out/limits.csv"), active_star(nights=30))
    assert main(["decompose", "observations=out/limits.csv", "out=out", "report=false"]) == 0
    assert names("out") & {"limits.csv", "candidates.csv"} == {"limits.csv"}


def test_every_verbs_files_are_known_as_a_runs():
    import canstar.pipeline.decompose
    import canstar.pipeline.simulate
    import canstar.pipeline.sweep  # noqa: F401

    kinds = [Run]
    for kind in kinds:
        kinds += kind.__subclasses__()
    products = {name for kind in kinds for name in (*kind.products, *kind.report_products)}
    assert [x for x in products if not any(fnmatch(x, pattern) for pattern in RUN_FILES)] == []


@pytest.mark.parametrize(
    "damage",
    [
        without_last_lines,
        lambda path: path.write_bytes(path.read_bytes()[:-4]),
        lambda path: path.write_bytes(b""),
        Path.unlink,
    ],
)
def test_a_run_with_a_damaged_file_is_refused(search, damage):
    whole = search.save("whole")
    for name in names(whole) - {"config.yaml", "metrics.json"}:
        out = shutil.copytree(whole, Path(f"without {name}"))
        damage(out / name)
        for opening in (canstar.load, canstar.open_star):
            with pytest.raises(InputError, match=f"{name}: damaged"):
                opening(out)
        with pytest.raises(InputError, match=f"{name}: damaged"):
            canstar.open_star(out / name)


def test_a_table_with_rows_deleted_is_read_as_a_copy_as_its_refusal_says(search):
    table = search.save("out") / "corrected_rv.csv"
    epochs = canstar.open_star("out").series.time.size
    without_last_lines(table, 1)
    with pytest.raises(InputError, match="give a copy of this table from outside"):
        canstar.open_star(table)
    assert canstar.open_star(shutil.copy(table, "corrected_rv.csv")).series.time.size == epochs - 1


def test_an_edited_table_is_used_with_a_warning_but_other_line_ends_need_none(search, caplog):
    table = search.save("out") / "corrected_rv.csv"
    table.write_bytes(table.read_bytes().replace(b"\n", b"\r\n"))
    canstar.open_star("out")
    assert "edited" not in caplog.text
    table.write_text(table.read_text().replace(",0.5,", ",0.7,"))
    assert canstar.open_star("out").series.errors["rv"] == pytest.approx(0.7)
    assert "corrected_rv.csv has been edited" in caplog.text


@pytest.mark.parametrize(
    "damage", [lambda x: x[:-200], lambda x: b"", lambda x: x[:2000] + bytes(100) + x[2100:]]
)
def test_a_damaged_chain_is_named(fit, damage):
    chain = fit.save("out") / "chain.npz"
    chain.write_bytes(damage(chain.read_bytes()))
    with pytest.raises(InputError, match=r"chain\.npz: damaged"):
        _ = canstar.load("out").chain


def test_a_survey_repeats_a_damaged_star_and_moves_another_surveys_aside():
    for seed, name in enumerate(("a.csv", "b.csv")):
        write_table(Path(name), active_star(nights=20, seed=seed).only(["rv"]))
    keys = {"report": False, "search": {"min_period": 5}}
    first, second = run_survey(["a.csv", "b.csv"], "out", **keys).rows
    table = Path("out/stars", first.folder, "searched_rv.csv")
    whole = table.read_text()
    without_last_lines(table)
    assert run_survey("a.csv", "out", **keys).metrics["ok"] == 1
    assert table.read_text() == whole
    assert names("out/stars") == {first.folder}
    (moved,) = Path("out").glob(f"previous-*/stars/{second.folder}/row.json")
    assert json.loads(moved.read_text())["status"] == "ok"
