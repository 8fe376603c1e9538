"""Files written by each released format version, on simulated data, must keep opening."""

import json
import shutil
from copy import deepcopy
from pathlib import Path

import numpy as np
import pytest
import torch
import yaml

import canstar
from canstar.commands.config import compose_config
from canstar.correction import Design
from canstar.learning import Ensemble
from canstar.learning.study import Ledger
from canstar.pipeline.runs.folder import RunFolder
from canstar.simulation import read_shard
from canstar.survey import Row
from tests.commands.running import BRIEF, run, table

pytestmark = pytest.mark.usefixtures("reused")

V1 = Path(__file__).parent / "v1"
V2 = Path(__file__).parent / "v2"
V3 = Path(__file__).parent / "v3"
SEARCHED = V3 / "survey/stars/simulated"


def test_a_version_1_ensemble_predicts_the_same_on_a_version_1_shard():
    ensemble, shard = Ensemble.load(V1 / "ensemble"), read_shard(V1 / "shard.h5")
    assert shard.channels == ensemble.setup.channels == ("c1", "g2", "g3")
    predicted = ensemble.predict(ensemble.scaling.apply(shard)[0])[0]
    assert np.allclose(predicted, np.loadtxt(V1 / "predictions.txt"), atol=1e-4)


def test_a_version_1_checkpoint_holds_the_ensembles_weights():
    stored = torch.load(V1 / "checkpoint.pt", weights_only=True)["state_dict"]
    for name, weight in Ensemble.load(V1 / "ensemble").networks[0].state_dict().items():
        assert torch.equal(stored[f"network.{name}"], weight)


def test_a_version_1_result_is_fitted_and_its_config_runs_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stored = json.loads((V1 / "results/metrics.json").read_text())
    parts = ("the_year_and_its_half", "red_noise_1_5_d", "red_noise_80_d", "rotation_harmonic")
    parts += ("rotation_lasting",)
    white = [f"priors.size_{name}=0" for name in parts]
    fitted = run("fit", f"rv={V1 / 'results'}", "planets=[]", "activity=canstar", *white, *BRIEF)
    assert fitted["rms_residuals"] == pytest.approx(stored["rms_after"], rel=0.02)
    again = run("correct", f"config={V1 / 'results/config.yaml'}", out="again")
    assert again["rre"] == pytest.approx(stored["rre"], rel=1e-3)


@pytest.mark.parametrize("folder", [V1 / "results", V2 / "results"], ids=["0.1", "0.2"])
def test_a_released_result_loads_whole_and_goes_on(folder, tmp_path):
    result, stored = canstar.load(folder), json.loads((folder / "metrics.json").read_text())
    assert (result.statistics["rre"], result.messages.warnings) == (
        stored["rre"],
        stored["warnings"],
    )
    before = table(folder / "corrected_rv.csv")
    after = table(result.save(tmp_path) / "corrected_rv.csv")
    assert after.dtype.names == before.dtype.names
    assert all(after[name] == pytest.approx(before[name]) for name in before.dtype.names)
    assert f"{stored['rms_before']:.2f}" in result.report(tmp_path).read_text()
    assert canstar.load(tmp_path).limits(k_step=2, min_period=6).metrics["corrected"]


def test_a_config_of_release_0_2_runs_as_it_did(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(V2 / "results/simulated.csv", tmp_path)
    stored = json.loads((V2 / "results/metrics.json").read_text())
    again = run("correct", f"config={V2 / 'results/config.yaml'}")
    for name in ("rre", "rre_test", "rotation_period", "protected_periods", "rre_rivals"):
        assert again[name] == pytest.approx(stored[name], rel=1e-3)
    before, after = (table(x / "corrected_rv.csv") for x in (V2 / "results", Path("out")))
    assert after["activity"] == pytest.approx(before["activity"], abs=0.05)


def test_a_version_2_ensemble_predicts_the_same():
    ensemble = Ensemble.load(V2 / "ensemble")
    predicted = ensemble.predict(np.sin(np.arange(3 * 40.0)).reshape(1, 3, 40))[0, 0]
    assert np.allclose(predicted, np.loadtxt(V2 / "predictions.txt"), atol=1e-4)
    assert (ensemble.period, ensemble.noise.systematics.drift) == (11, 0.25)


def test_the_first_designs_chains_and_studies_open(tmp_path):
    design = Design.load(V2 / "activity_model.json")
    assert (design.groups[0].scale, design.regressors.shape, design.doubt.shape) == (
        (0.3, 4),
        (2, 8),
        (8,),
    )
    assert np.load(V2 / "chain.npz")["format_version"] == 1
    journal = shutil.copy(V2 / "study.journal", tmp_path)
    (trial,) = Ledger.open(journal, "fcn").counted()
    assert (trial.params, trial.value) == ({"neurons": 8}, 0.5)


@pytest.mark.parametrize("folder", [SEARCHED, V3 / "search"], ids=["corrected", "rvs-alone"])
def test_a_search_of_release_0_3_loads_whole_and_is_fitted(folder, tmp_path):
    stored = json.loads((folder / "metrics.json").read_text())
    loaded = canstar.load(canstar.load(folder).save(tmp_path))
    assert loaded.candidates == stored["candidates"]
    (planet,) = loaded.fit(mcmc={"walkers": 24, "steps": 200}).planets
    assert planet["k"] == pytest.approx(loaded.planets[0]["k"], abs=planet["k_err"])


def test_a_fit_of_release_0_3_loads_with_its_chain():
    loaded = canstar.load(V3 / "fit")
    assert np.median(loaded.chain["k_1"]) == loaded.planets[0]["k"]


def test_a_version_2_activity_model_keeps_its_overall_scale():
    design = Design.load(SEARCHED / "activity_model.json")
    assert {group.overall for group in design.groups} == {(0.05, 8.0)}


def test_a_version_1_survey_row_opens():
    stored = json.loads((SEARCHED / "row.json").read_text())
    pending = Row(**{name: stored[name] for name in ("star", "source", "folder", "fingerprint")})
    row = pending.as_stored(V3 / "survey")
    assert (row.status, row.values, row.candidates) == (
        "ok",
        stored["values"],
        stored["candidates"],
    )
    assert not row.rotation_is_doubtful


def test_a_version_2_portable_network_corrects_a_star(tmp_path):
    metrics = run(
        "evaluate", f"run={V3 / 'portable'}", f"observations={V3 / 'simulated.csv'}", out=tmp_path
    )
    assert metrics["rre_activity"] == pytest.approx(0.28708, rel=1e-3)


def test_the_runs_of_release_0_3_go_on_to_any_verb(tmp_path, monkeypatch):
    shutil.copytree(V3, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    stored = json.loads((SEARCHED / "metrics.json").read_text())
    again = run("correct", f"observations={SEARCHED}")
    assert again["rre"] == pytest.approx(stored["rre"], rel=1e-3)
    for folder in ("search", "fit", SEARCHED):
        assert canstar.load(folder).host.findings.periods == pytest.approx([6.7], rel=0.01)
        assert run("limits", f"rv={folder}", "limits.min_period=20")["limit_30"] < 3


def test_a_fit_config_of_release_0_3_keeps_the_star_of_its_run(tmp_path, monkeypatch):
    """It lists the generic star's keys, which meant those of the run."""
    monkeypatch.chdir(tmp_path)
    run("search", f"rv={V3 / 'simulated_rvs.csv'}", "star.rotation_period=30", out="search")
    metrics = run("fit", f"config={V3 / 'fit/config.yaml'}")
    assert (metrics["rotation_period"], metrics["stellar_mass"]) == (30, 0.8)


def test_a_version_1_survey_row_keeps_its_doubt(tmp_path):
    shutil.copytree(V3 / "survey", tmp_path, dirs_exist_ok=True)
    path = tmp_path / "stars/simulated/row.json"
    stored = json.loads(path.read_text())
    warning = (
        "The rotation period of 17.74 d is only rough. Set star.rotation_period if it is known."
    )
    path.write_text(json.dumps(stored | {"warnings": [warning]}))
    pending = Row(**{name: stored[name] for name in ("star", "source", "folder", "fingerprint")})
    assert pending.as_stored(tmp_path).rotation_is_doubtful


def test_an_unfinished_training_of_release_0_3_is_resumed_though_it_lacks_later_keys(tmp_path):
    config = compose_config("train", ["+star=tzari", f"out={tmp_path}"])
    stored = deepcopy(dict(config))
    del stored["per_file"], stored["report"], stored["model"]["optimizer"]
    del stored["star"]["parallax"]
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(stored))
    assert RunFolder(tmp_path, "train", config).holds_same_config()
    for verb, key in (("train", "model.optimizer=soap"), ("train", "seed=1"), ("sweep", "seed=0")):
        other = compose_config(verb, ["+star=tzari", key])
        assert not RunFolder(tmp_path, verb, other).holds_same_config()
