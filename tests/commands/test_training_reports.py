"""The reports of train, evaluate, sweep and experiment, and what W&B keeps of them."""

import json
import shutil
from dataclasses import replace
from html import escape
from pathlib import Path
from unittest.mock import Mock

import pytest
import wandb

import canstar
from canstar.commands.config import compose_config
from canstar.learning import FCN, Canstar, Ensemble, Harmonic
from canstar.learning.sweep import Sweep
from canstar.pipeline.runs.folder import RunFolder, read_config
from canstar.pipeline.train.grid import GridRun
from canstar.pipeline.train.paper import compare_with_paper
from canstar.profiles import shape_names
from canstar.simulation import Noise
from tests.commands.running import run, table
from tests.learning.test_recovery import records

TINY = [
    *("+star=epseri", "simulations=200", "model=fcn", "model.neurons=8", "model.layers=2"),
    *("budget.members=1", "budget.passes=0.5", "budget.checks=2"),
]
FIGURES = {"scores", "simulations", "learning", "predictions"}


@pytest.fixture(scope="module")
def trained_run(tmp_path_factory, cache):
    """The folder of a training, which W&B tracked offline from a home that cannot be written."""
    root = tmp_path_factory.mktemp("reports")
    (root / "home").touch()
    with pytest.MonkeyPatch.context() as patch:
        for name in ("HOME", "XDG_CACHE_HOME", "XDG_DATA_HOME"):
            patch.setenv(name, str(root / "home"))
        run("train", *TINY, f"cache={cache}", out=root / "my run")
    return root / "my run"


@pytest.fixture(scope="module")
def metrics(trained_run):
    return json.loads((trained_run / "metrics.json").read_text())


def tracked(folder):
    """By name, each offline W&B run's description, config, summary and records."""
    runs = {}
    for path in Path(folder).glob("wandb/offline-run-*/*.wandb"):
        kept = list(records(path))
        about = next(x.run for x in kept if x.HasField("run"))
        config, summary = (
            {item.key or item.nested_key[0]: json.loads(item.value_json) for item in items}
            for items in (about.config.update, [y for x in kept for y in x.summary.update])
        )
        runs[about.display_name] = about, config, summary, kept
    return runs


def test_a_training_is_set_beside_a_linear_fit_and_the_paper(trained_run, metrics):
    assert (metrics["paper"]["rre"], metrics["series_seen"]) == (0.388, 6 * 16)
    assert "trained on at most 96 series, not 400,000" in metrics["paper"]["differences"]
    summary, page = " ".join(metrics["summary"]), (trained_run / "report.html").read_text()
    assert f"{metrics['rre_test_linear']:.3f}, and the networks do no better" in summary
    assert "gets 0.388" in summary
    assert escape(summary) in page
    assert page.count("<img") == len(FIGURES)
    assert set(canstar.load(trained_run).figures) == FIGURES


def test_wandb_gets_the_reports_scores_and_figures_and_the_ensemble(trained_run, metrics):
    about, config, summary, kept = tracked(trained_run)["ensemble"]
    assert (about.run_group, about.job_type) == ("my run", "ensemble")
    assert config["model"]["neurons"] == 8
    expected = {key: metrics[key] for key in ("rre_test", "rre_test_linear")}
    assert (expected | {"rre_test_paper": 0.388}).items() <= summary.items()
    assert {item.key or item.nested_key[0] for x in kept for item in x.history.item} >= FIGURES
    (artifact,) = (x.artifact for x in kept if x.HasField("artifact"))
    assert (artifact.name, artifact.type) == ("my-run-ensemble", "model")
    files = {Path(entry.local_path) for entry in artifact.manifest.contents}
    assert files == set((trained_run / "ensemble").iterdir())


def test_a_failing_wandb_costs_no_result(metrics, cache, monkeypatch, capsys):
    broken = Mock()
    for method in (broken.log, broken.config.update, broken.summary.update):
        method.side_effect = BrokenPipeError
    monkeypatch.setattr(wandb, "init", Mock(return_value=broken))
    again = run("train", *TINY, f"cache={cache}", "report=false")
    assert again["rre_test"] == metrics["rre_test"]
    assert any("W&B failed" in warning for warning in again["warnings"])
    assert not {"report.html", "figures"} & {path.name for path in Path("out").iterdir()}
    assert "report" not in capsys.readouterr().out


def test_evaluate_agrees_with_train_and_needs_no_logs(trained_run, metrics, cache, capsys):
    again = run("evaluate", f"run={trained_run / 'ensemble'}", f"cache={cache}")
    assert again["summary"] == metrics["summary"]
    shutil.copytree(trained_run / "ensemble", "old/ensemble")
    old = run("evaluate", "run=old", f"cache={cache}", report=True)
    assert (old["rre_test"], old["series_seen"], old["paper"]) == (metrics["rre_test"], 160, None)
    assert {path.stem for path in Path("out/figures").iterdir()} == FIGURES - {"learning"}
    assert f"The report is {Path('out/report.html')}" in capsys.readouterr().out


def test_a_run_that_was_begun_without_the_key_report_is_resumed():
    config = compose_config("train", [])
    RunFolder("out", "train", {key: config[key] for key in config if key != "report"}).begin([])
    assert RunFolder("out", "train", config).holds_same_config()


@pytest.fixture(scope="module")
def like_the_paper(trained_run):
    """Compares a run that differs from the paper's in its simulator, and in what a test changes."""
    base, stored = Ensemble.load(trained_run / "ensemble"), read_config(trained_run)

    def compare(*, count=15, seen=400_000, levels=None, priors=None, shift=0, **changes):
        setup = replace(
            base.setup,
            time=base.setup.time + shift,
            priors=replace(base.setup.priors, **priors or {}),
            channels=shape_names(count),
            response=base.setup.response[[0] * (1 + count)],
        )
        ensemble = replace(base, **{"setup": setup, "architecture": Canstar(), **changes})
        keys = stored | {"noise": stored["noise"] | {"on_top": True, **(levels or {})}}
        return compare_with_paper(ensemble, keys, seen)

    return compare


@pytest.mark.parametrize(
    ("changes", "rre", "difference"),
    [
        ({}, 0.129, None),
        ({"priors": {"spot_line_depth": 0.9}}, 0.129, None),
        ({"architecture": FCN()}, 0.388, None),
        ({"count": 7}, 0.129, "reads 7 coefficients, not 15"),
        ({"seen": 500}, 0.129, "500 series"),
        ({"levels": {"on_top": False}}, 0.129, "more noise"),
        ({"architecture": Canstar(heads=4)}, 0.129, "other sizes"),
        ({"architecture": Harmonic()}, 0.129, "another network"),
    ],
)
def test_only_the_differences_that_a_run_has_are_named(like_the_paper, changes, rre, difference):
    paper = like_the_paper(**changes)
    *others, simulator = paper.differences
    assert (paper.score.rre, "not StarSim" in simulator) == (rre, True)
    assert [difference in x for x in others] == [True] * bool(difference)


def test_without_noise_seven_coefficients_have_their_own_score(like_the_paper, trained_run):
    noise = Noise(0 * Ensemble.load(trained_run / "ensemble").noise.ratios)
    paper = like_the_paper(count=7, noise=noise, levels={"level": 0, "on_top": False})
    assert (paper.score.rre, len(paper.differences)) == (0.059, 1)


@pytest.mark.parametrize(
    "changes",
    [
        {"labels": {"star": "generic"}},
        {"levels": {"level": 2}},
        {"priors": {"inclination": (30, 40)}},
        {"priors": {"activity": 2}},
        {"shift": 365},
    ],
)
def test_other_simulations_are_not_compared_with_the_paper(like_the_paper, changes):
    assert like_the_paper(**changes) is None


def test_an_experiment_quotes_the_paper_and_scores_an_earlier_releases_cell(trained_run, metrics):
    shutil.copytree(trained_run, "old", ignore=shutil.ignore_patterns("wandb"))
    lacking = {key: x for key, x in metrics.items() if key != "rre_test_linear"}
    Path("old/metrics.json").write_text(json.dumps(lacking))
    cell = {"star": "epseri", "noise": "observed", "model": "fcn", "coefficients": 3}
    GridRun.of([(cell, Path("old")), (cell | {"coefficients": 15}, trained_run)]).save(
        "out", report=True
    )
    rows = table("out/rre.csv")
    assert rows["rre_test_linear"].tolist() == [metrics["rre_test_linear"]] * 2
    assert rows["rre_test_paper"] == pytest.approx([float("nan"), 0.388], nan_ok=True)
    assert Path("out/report.html").read_text().count("38.8 (FCN, 15)") == 2


def test_a_sweep_ranks_the_papers_sizes_and_wandb_can_compare_its_trials(cache, monkeypatch):
    monkeypatch.setattr(Sweep, "run", lambda self, *_, **__: self.work() or self.ledger())
    monkeypatch.setattr("canstar.pipeline.sweep.paper_sizes", lambda _: {"neurons": 8})
    monkeypatch.setattr("canstar.pipeline.train.ensembles.prediction_figure", None)
    space = ["sweep.space.fcn.neurons=[8,64]", "sweep.space.fcn.layers=[2]", "sweep.sampler=grid"]
    metrics = run("sweep", *TINY, *space, f"cache={cache}")
    trials, runs = table("out/trials.csv"), tracked("out")
    (paper,) = trials[trials["neurons"] == 8]
    rank = 1 + (trials["loss_validation"] < paper["loss_validation"]).sum()
    place = metrics["paper_sizes"]
    assert (place["rank"], place["rre_validation"]) == (rank, paper["rre_validation"])
    assert f"sizes rank {rank} of the 2" in Path("out/report.html").read_text()
    for trial in trials:
        about, config, summary, _ = runs[f"trial-{trial['trial']}"]
        assert (about.run_group, about.job_type) == ("out", "trial")
        assert (config["neurons"], config["layers"]) == (trial["neurons"], 2)
        assert (summary["weights"], summary["pruned"]) == (trial["weights"], False)
        for score in ("rre_validation", "loss_validation"):
            assert summary[f"best_{score}"] == trial[score]
    assert runs["sweep"][2]["paper_sizes_rank"] == rank
