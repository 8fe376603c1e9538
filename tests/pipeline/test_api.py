"""Python and the command line are one pipeline, and write the same files."""

import copy
import json
import logging
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import canstar
from canstar.correction import methods
from tests.commands.running import BRIEF, run, table
from tests.samples import spotted_ccfs, write_ccf_table

pytestmark = pytest.mark.usefixtures("reused")

MCMC = {"walkers": 24, "steps": 300}
TINY = {"simulations": 100, "members": 1, "passes": 1}
SMALL_FCN = {"_target_": "canstar.learning.FCN", "neurons": 16}
TINY_KEYS = [f"budget.{key}={value}" for key, value in TINY.items()] + ["logger.wandb=disabled"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_ccf_table(tmp_path / "a.csv", spotted_ccfs(k=30))


def assert_same_results(first, second):
    names = sorted(path.name for path in Path(first).glob("*.csv"))
    assert names
    assert names == sorted(path.name for path in Path(second).glob("*.csv"))
    for name in names:
        assert Path(first, name).read_text() == Path(second, name).read_text(), name
    ignored = dict.fromkeys(("seconds", "notes", "warnings", "summary"))
    one, other = (json.loads(Path(x, "metrics.json").read_text()) for x in (first, second))
    assert one | ignored == other | ignored


@pytest.mark.parametrize(
    ("arguments", "keys"),
    [
        ({}, []),
        ({"budget": TINY, "model": {"width": 8}}, [*TINY_KEYS, "model.width=8"]),
        (
            {"method": "paper", "budget": TINY, "model": SMALL_FCN, "draws": 4},
            [*TINY_KEYS, "method=paper", "model=fcn", "model.neurons=16", "draws=4"],
        ),
        ({"method": "linear", "binning": "none"}, ["method=linear", "binning=none"]),
        ({"method": "coefficients", "coefficients": 5}, ["method=coefficients", "coefficients=5"]),
        ({"method": "scalpels", "trend": True}, ["method=scalpels", "trend=true"]),
        ({"method": "gp"}, ["method=gp"]),
    ],
    ids=["default", "trained", "paper", "linear", "coefficients", "scalpels", "gp"],
)
def test_arrays_give_the_tables_that_the_command_gives(arguments, keys):
    read = canstar.read("a.csv")
    ccfs = canstar.CCFSeries(time=read.time, velocity=read.velocity, flux=read.flux)
    result = canstar.correct(ccfs, rotation_period=11, **arguments)
    assert isinstance(result, canstar.Correction)
    assert [path.name for path in Path().iterdir()] == ["a.csv"]
    run("correct", "observations=a.csv", "star.rotation_period=11", *keys)
    assert_same_results(result.save("python"), "out")


def test_fits_and_limits_are_the_same_in_memory_from_disk_and_by_command():
    result = canstar.correct("a.csv", method="coefficients", star={"mass": 0.8})
    loaded = canstar.load(result.save("saved"))
    assert_same_results("saved", loaded.save("copy"))
    run("correct", "config=saved/config.yaml", out="again")
    assert_same_results("saved", "again")

    run("fit", "rv=saved", "planets=[7.5]", *BRIEF, out="fit")
    run("limits", "rv=saved", "planets=[7.5]", "limits.phases=2", out="limits")
    for source in (result, loaded):
        fit = source.fit([7.5], mcmc=MCMC)
        assert_same_results("fit", fit.save("python-fit"))
        assert_same_results("limits", source.limits([7.5], phases=2).save("python-limits"))
    assert len(list(Path("python-fit").glob("previous-*/chain.npz"))) == 1

    stored = canstar.load("fit")
    assert stored.planets == fit.planets
    assert "msini_earth" in stored.planets[0]
    assert np.median(stored.chain["k_1"]) == fit.planets[0]["k"]
    assert stored.tables["residuals.csv"]["residual"] == pytest.approx(fit.fits[0].residuals)
    assert_same_results("fit", stored.save("fit-copy"))
    with pytest.raises(canstar.InputError, match="holds this run already"):
        stored.save("fit")


def test_both_honour_a_planets_files_trend_and_a_stars_priors(rng):
    time, tracer = 2459000 + np.sort(rng.uniform(0, 150, 50)), rng.standard_normal(50)
    rv = 3 * np.sin(2 * np.pi * time / 5.3) + 3 * (time - time[0]) + 4 * tracer
    columns = np.c_[time, rv + rng.normal(0, 0.5, 50), np.full(50, 0.5), tracer]
    np.savetxt("rv.csv", columns, delimiter=",", header="bjd,rv,rv_err,bis [m/s]", comments="")
    Path("planets.yaml").write_text("planets: [5.3]\ntrend: true\n")
    Path("star.yaml").write_text(
        "orbit: {planets: [{period: 5.3, circular: true}], priors: {jitter: [0.7, 0.8]}}"
    )
    result = canstar.correct(
        "rv.csv", method="linear", star="star.yaml", planets="planets.yaml", mcmc=MCMC
    )
    assert (result.orbits[0]["k"], result.orbits[0]["e"]) == (pytest.approx(3, abs=0.4), 0)
    assert result.metrics["fit"]["trend"] == pytest.approx(3, abs=0.02)
    assert 0.7 < result.metrics["fit"]["instruments"][0]["jitter"] < 0.8
    assert result.statistics["rre"] < 0.2
    keys = ["method=linear", "star=star.yaml", "planets=planets.yaml", *BRIEF]
    run("correct", "observations=rv.csv", *keys)
    assert_same_results(result.save("python"), "out")


def test_a_report_and_the_files_can_be_written_in_either_order():
    result = canstar.correct(canstar.read("a.csv"), method="linear")
    page = result.report("run")
    result.save("run")
    assert "errors; they are estimated" in page.read_text()
    assert not list(Path("run").glob("previous-*"))
    assert copy.deepcopy(result).messages.warnings == result.messages.warnings


def test_warnings_reach_pythons_logging_and_notes_do_not(caplog):
    result = canstar.correct("a.csv", method="linear", rotation_period=11)
    assert any("Rotation period" in note for note in result.messages.notes)
    assert [record.getMessage() for record in caplog.records] == result.messages.warnings
    assert logging.getLogger("canstar").level == logging.NOTSET


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "liner"}, "did you mean 'linear'"),
        ({"trand": True}, "did you mean 'trend'"),
        ({"activity": "gp"}, "unknown key 'activity'"),
        ({"mcmc": {"step": 5}}, "did you mean 'mcmc.steps'"),
        ({"method": "paper", "extra": ["s"]}, "takes no extra columns"),
    ],
)
def test_mistakes_are_refused(arguments, message):
    with pytest.raises(canstar.InputError, match=message):
        canstar.correct(spotted_ccfs(), **arguments)


def test_a_folder_that_is_no_run_is_refused():
    with pytest.raises(canstar.InputError, match=r"no metrics\.json"):
        canstar.load(".")


def test_a_new_method_takes_one_file(tmp_path, monkeypatch):
    source = Path(methods.__path__[0], "coefficients.py")
    text = source.read_text().replace('name="coefficients"', 'name="mine"')
    Path("plugins").mkdir()
    Path("plugins/mine.py").write_text(text.replace("COUNT = 3", "COUNT = 2"))
    monkeypatch.setattr(methods, "__path__", [*methods.__path__, str(tmp_path / "plugins")])
    monkeypatch.setitem(methods.REGISTRY, "mine", methods._discover()["mine"])
    del sys.modules["canstar.correction.methods.mine"]
    shutil.rmtree("plugins")
    assert run("correct", "observations=a.csv", "method=mine")["method"] == "mine"
    run("correct", "observations=a.csv", "method=coefficients", "coefficients=2", out="two")
    assert np.array_equal(table("out/corrected_rv.csv"), table("two/corrected_rv.csv"))


def test_every_exported_name_exists():
    assert all(callable(getattr(canstar, name)) for name in canstar.__all__)
