"""The default correction: no training, any indicators, and a true verdict beside planets."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import canstar
from canstar.commands.cli import main
from canstar.commands.config import compose_config
from canstar.legacy.configs import upgraded
from canstar.planets import keplerian
from tests.commands.running import BRIEF, run, table
from tests.samples import spotted_ccfs
from tests.tables import LEVELS, active_star, plus, write_table

pytestmark = pytest.mark.usefixtures("reused")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def alone():
    return canstar.correct(active_star())


@pytest.mark.parametrize("name", LEVELS)
def test_any_one_indicator_will_do(name):
    metrics = canstar.correct(active_star([name], nights=50, days=100)).metrics
    assert metrics["indicators"] == metrics["inputs"] == [name]
    assert metrics["rotation_period"] == pytest.approx(17, rel=0.1)
    assert metrics["rre"] < 0.6 * metrics["rre_rivals"]["linear"]


def test_a_default_run_imports_no_torch_and_keeps_its_files_and_metrics():
    write_table(Path("a.csv"), active_star())
    code = (
        "import sys; from canstar.commands.cli import main;"
        "main(['correct', 'observations=a.csv', 'report=false', 'out=out']);"
        "sys.exit('torch' in sys.modules or 'scipy.stats' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
    assert sorted(x.name for x in Path().iterdir()) == ["a.csv", "out"]
    saved = canstar.load("out")
    released = canstar.load(Path(__file__).parents[1] / "released/v2/results")
    assert set(released.metrics) <= set(saved.metrics)
    assert set(released.columns()) == set(saved.columns())
    assert Path("out/ensemble/ensemble.json").is_file()


def test_evaluate_repeats_a_default_run_with_its_star():
    write_table(Path("a.csv"), active_star())
    first = run("correct", "observations=a.csv", "star.rotation_period=8.5")
    again = run("evaluate", "run=out", "observations=a.csv", out="b")
    assert (again["rre"], again["rotation_period"]) == (first["rre"], 8.5)
    other = run("evaluate", "run=out", "observations=a.csv", "star.rotation_period=17", out="c")
    assert other["rre"] < first["rre"]
    assert run("correct", "config=out/config.yaml", out="d")["rre"] == first["rre"]


@pytest.mark.parametrize(
    ("arguments", "trains"),
    [
        ([], False),
        (["seed=3", "trainer.devices=1"], False),
        (["train=true"], True),
        (["budget=quick"], True),
        (["budget.members=1"], True),
        (["+model.width=8"], True),
        (["noise=observed"], True),
        (["simulations=100"], True),
        (["config=own.yaml"], True),
        (["config=default.yaml"], False),
        (["config=default.yaml", "budget.members=1"], True),
    ],
)
def test_training_keys_ask_for_training(arguments, trains):
    Path("own.yaml").write_text("budget: {members: 1}")
    Path("default.yaml").write_text("train: auto\nbudget: {members: 2}")
    assert (compose_config("correct", arguments)["train"] is True) == trains


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["train=false", "budget=paper"], "train=false, but other keys"),
        (["train=false", "method=paper"], "has to train"),
        (["train=maybe"], "train: expected true or false"),
        (["train=true", "network=false"], "uses no network"),
        (["train=true"], "takes its FWHM, contrast or BIS"),
        (["indicators=[halfa]"], "halpha"),
        (["protect=planets"], "unknown protect"),
        (["coefficients=5"], "has no CCFs"),
    ],
)
def test_keys_that_cannot_be_honoured_are_refused(arguments, message, capsys):
    write_table(Path("a.csv"), active_star(["halpha"]))
    assert main(["correct", "observations=a.csv", *arguments]) == 1
    assert message in capsys.readouterr().err.splitlines()[-1]


TINY_TRAINING = {"budget": {"simulations": 100, "members": 1, "passes": 1}, "model": {"width": 8}}


def test_training_adds_the_stars_own_network_to_the_default():
    """The table has no contrast, and one night no BIS."""
    star = active_star()
    star = replace(star, missing={"bis": np.arange(star.time.size) == 7})
    default = canstar.correct(star)
    result = canstar.correct(star, **TINY_TRAINING)
    assert (result.metrics["model"], result.metrics["inputs"]) == ("harmonic", ["fwhm", "bis"])
    *usual, own = result.design.groups
    assert np.array_equal(np.vstack([x.regressors for x in usual]), default.design.regressors)
    assert own.name == "trained"
    assert np.flatnonzero(own.regressors[0] == 0).tolist() == [7]
    assert result.metrics["rotation_periods"] == default.metrics["rotation_periods"]
    assert result.metrics["rre_without_training"] == pytest.approx(default.metrics["rre"])
    assert result.metrics["rre"] < 1.03 * default.metrics["rre"]


def test_networks_that_stand_alone_have_their_own_regressors():
    result = canstar.correct(active_star(), rotation_period=17, standalone=True, **TINY_TRAINING)
    names = [group.name for group in result.design.groups]
    assert (names[0], names[-1]) == ("simulations", "extra")  # the S index
    assert result.statistics["rre"] < 0.4


def test_only_a_released_config_that_trained_stands_alone():
    released = dict.fromkeys(["observations", "binning", "columns", "units", "out", "indicators"])
    assert upgraded(released | {"train": True})["standalone"] is True
    assert "standalone" not in upgraded(released | {"train": "auto"})
    assert "standalone" not in upgraded(released | {"train": True, "per_file": {}})


def test_the_choice_of_indicators_and_of_the_network(alone):
    series = active_star()
    chosen = canstar.correct(series, indicators=["s_index"], network=False)
    only = canstar.correct(series.without(["fwhm", "bis"]), network=False)
    assert np.array_equal(chosen.activity, only.activity)
    assert "network" in {group.name for group in alone.design.groups}
    assert "network" not in {group.name for group in only.design.groups}
    assert "rre_test" not in only.metrics


def test_gaps_and_instruments_with_different_indicators(alone, rng):
    series = active_star(["fwhm", "bis", "s_index", "halpha"])
    second = np.arange(70) >= 40
    values = dict(series.values, rv=series.values["rv"] + 800 * second)
    values["fwhm"] = np.where(second, np.nan, values["fwhm"])
    values["halpha"] = np.where(second, values["halpha"], np.nan)
    values["bis"] = np.where(rng.random(70) < 0.2, np.nan, values["bis"])
    result = canstar.correct(replace(series, values=values, instrument=second))
    assert result.time.size == 70
    assert result.statistics["rre"] < 1.5 * alone.statistics["rre"]
    loaded = canstar.load(result.save("out"))
    assert np.array_equal(loaded.series.present("fwhm"), ~second)


def test_the_regressors_never_see_the_rvs(alone, rng):
    other = canstar.correct(plus(active_star(), 30 * rng.standard_normal(70)))
    assert np.array_equal(other.design.regressors, alone.design.regressors)
    assert other.statistics["rre_activity"] > 0.95
    assert any("does not help" in warning for warning in other.messages.warnings)


def test_without_planets_the_two_scores_agree(alone):
    assert alone.signals is None
    assert alone.statistics["rre_activity"] == pytest.approx(alone.statistics["rre"], rel=0.01)


@pytest.mark.parametrize(
    ("period", "k", "e"),
    [(4333, 300, 0.05), (61.0, 200, 0.85), (23.7, 30_000, 0.4), (130.0, 40, 0)],
    ids=["trend", "eccentric", "binary", "slow"],
)
@pytest.mark.parametrize("method", ["calibrated", "linear"])
def test_a_companion_disturbs_neither_the_weights_nor_the_verdict(method, period, k, e):
    series = active_star()
    orbit = keplerian(series.time - series.time.mean(), np.array([[period, k, e, 1.0, 0.7]]))
    without, both = (canstar.correct(x, method=method) for x in (series, plus(series, orbit)))
    assert np.std(both.activity - without.activity) < 0.2 * without.activity.std()
    assert both.statistics["rre"] > 0.95
    assert both.statistics["rre_activity"] == pytest.approx(without.statistics["rre"], abs=0.06)
    assert both.activity_rivals["linear"] == pytest.approx(without.rivals["linear"], abs=0.06)
    assert not any("does not help" in warning for warning in both.messages.warnings)
    assert f"rre_activity {both.statistics['rre_activity']:.3f}" in both.summary[0]
    assert canstar.load(both.save("out")).signals == pytest.approx(both.signals)
    if method == "calibrated" and e > 0.1:
        (found,) = both.found["orbits"]
        assert (found["period"], found["e"]) == pytest.approx((period, e), rel=0.01)


def test_a_signal_at_the_rotation_period_is_doubted():
    series = active_star()
    result = canstar.correct(plus(series, 50 * np.sin(2 * np.pi * series.time / 16.5)))
    assert any("near the rotation period" in warning for warning in result.messages.warnings)


def test_indicators_of_ccfs_can_be_chosen_and_unknown_names_are_refused():
    assert canstar.correct(spotted_ccfs(), indicators=["bis"]).metrics["inputs"] == ["bis"]
    with pytest.raises(canstar.InputError, match="unknown indicator of CCFs 'halpha'"):
        canstar.correct(spotted_ccfs(), indicators=["halpha"])
    with pytest.raises(canstar.InputError, match="have no airmass"):
        canstar.correct(active_star(), extra=["airmass"])


def test_a_planet_that_is_given_is_outside_both_scatters(alone):
    series = active_star()
    planet = 12 * np.sin(2 * np.pi * series.time / 6.3)
    mcmc = {"walkers": 24, "steps": 300}
    result = canstar.correct(plus(series, planet), planets=[6.3], mcmc=mcmc)
    assert result.orbits[0]["k"] == pytest.approx(12, rel=0.03)
    assert result.statistics["rre_activity"] == pytest.approx(alone.statistics["rre"], abs=0.03)


def test_corrupt_rows_are_kept_and_flagged_but_enter_no_fit_or_score():
    series = active_star()
    bad = np.isin(np.arange(70), [9, 31])
    write_table(Path("dirty.csv"), plus(series, 4e5 * bad))
    write_table(Path("clean.csv"), series.take(np.flatnonzero(~bad)))
    dirty = run("correct", "observations=dirty.csv", report=True)
    clean = run("correct", "observations=clean.csv", out="clean")
    for name in ("rms_before", "rre", "rre_activity", "rre_rivals", "rotation_period"):
        assert dirty[name] == pytest.approx(clean[name], rel=1e-6)
    assert any(f"{series.time[9]:.3f}" in warning for warning in dirty["warnings"])
    rows = table("out/corrected_rv.csv")
    assert np.array_equal(rows["corrupt"] & rows["outlier"], bad)
    assert rows["rv"] == pytest.approx(series.values["rv"] + 4e5 * bad)
    assert "set aside: 2" in Path("out/report.html").read_text()
    for source in ("out", "dirty.csv"):
        assert run("fit", f"rv={source}", "planets=[]", *BRIEF, out="fit")["rms_residuals"] < 6
    assert run("decompose", "observations=dirty.csv", out="d")["rv_rms"] < 6


def test_the_sun_with_jupiter_is_still_worth_correcting(shared):
    sun = canstar.decompose(canstar.read(shared / "data/sun")).series
    coefficients = [name for name in sun.values if name[0] in "cg" and name[1:].isdecimal()]
    jupiter = 12.5 * np.sin(2 * np.pi * (sun.time - sun.time.mean()) / 4333)
    result = canstar.correct(plus(sun, jupiter), rotation_period=27, extra=coefficients[1:9])
    assert result.statistics["rre"] > 0.9
    assert result.statistics["rre_activity"] < min(0.8, *result.activity_rivals.values())
    assert not any("does not help" in x or "does better" in x for x in result.messages.warnings)


@pytest.mark.parametrize(
    ("path", "period", "most"),
    [
        ("epseri", None, 0.37),
        ("hd224789", 16.9, 0.29),
        ("panel/CoRoT-7/corot7_harps.rdb", None, 0.55),
        ("panel/HD192310/192310_RVBank_HARPS.csv", None, 0.8),
    ],
)
def test_real_stars(shared, path, period, most):
    result = canstar.correct(shared / "data" / path, rotation_period=period)
    assert result.statistics["rre_activity"] < most
    assert result.statistics["rms_before"] < 20
