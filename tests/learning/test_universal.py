"""The network for any star, and the copy of it that ships."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from canstar.arrays import standardise
from canstar.commands.config import compose_config
from canstar.correction.learned import Learned, network_tracers
from canstar.correction.tracers import Tracers
from canstar.errors import InputError
from canstar.learning import Ensemble
from canstar.pretrained.network import CHANNELS
from canstar.pretrained.portable import FILE, SHIPPED, PortableNetwork, shipped
from canstar.profiles import decompose
from canstar.profiles.cadence import Cadence
from canstar.profiles.rotation import Rotation
from canstar.simulation import EXAMPLE_PRIORS
from canstar.simulation.priors import draw_regions, draw_stars
from canstar.simulation.surface import covered_area
from tests.commands.running import run
from tests.samples import spotted_ccfs
from tests.tables import active_star, write_table


def test_numpy_and_torch_give_the_same_prediction(rng):
    cadence = Cadence(np.sort(rng.uniform(0, 90, 50)), rng.uniform(0.5, 1, (9, 50)), 13.0)
    scaled = standardise(rng.uniform(size=(9, 50)))
    tracers = Tracers(
        names=tuple("s_index" if name == "area" else name for name in CHANNELS),
        time=cadence.time,
        scaled=scaled,
        errors=cadence.errors,
        present=np.ones(scaled.shape, dtype=bool),
    )
    expected = Ensemble.load(SHIPPED).predictor(cadence)(scaled[None])[0, 0]
    assert expected.std() == pytest.approx(1, abs=1e-4)
    no_trait = Rotation((13.0,), (1.0,), doubt="rough")
    found = Learned.of(shipped(), tracers, no_trait).activity
    assert found == pytest.approx(expected, abs=1e-3)


def test_the_shipped_network_is_small_and_is_what_the_configs_describe():
    assert sum(path.stat().st_size for path in SHIPPED.iterdir()) < 5e6
    ensemble = Ensemble.load(SHIPPED)
    config = compose_config(
        "train", ["+star=population", "model=photometric", "budget=pretraining"]
    )
    assert ensemble.simulations == config["budget"]["simulations"]
    assert all(config["model"][key] == x for key, x in vars(ensemble.architecture).items())
    assert list(ensemble.setup.priors.plages.radius) == config["star"]["plages"]["radius"]
    tuned_on = " ".join(ensemble.labels["tuned_on"])
    assert "CoRoT-7" in tuned_on
    assert not any(name in tuned_on for name in ("Eri", "224789", "Sun", "Proxima"))


@pytest.mark.parametrize("names", [("fwhm", "contrast", "bis"), ("c1", "g2", "g3")])
def test_it_predicts_other_simulated_stars_with_nothing_fitted(names):
    correlations = []
    for seed in range(7):
        series = decompose(spotted_ccfs(seed=seed), count=3).series
        learned = Learned.of(shipped(), network_tracers(series, names), Rotation.given(11))
        correlations.append(np.corrcoef(learned.activity, series.values["rv"])[0, 1])
    assert np.median(correlations) > 0.8
    assert min(correlations) > 0.5


@pytest.mark.parametrize(
    ("star", "model"), [("population", "photometric"), ("lifelike", "universal")]
)
def test_the_documented_command_trains_one_that_evaluate_applies(
    tmp_path, monkeypatch, star, model
):
    monkeypatch.chdir(tmp_path)
    keys = [f"+star={star}", f"model={model}", "noise=instrumental", "budget=pretraining"]
    tiny = ["simulations=100", "budget.passes=3", "model.width=8", "model.batch_points=480"]
    tiny.append("model.learning_rate=1e-2")
    trained = run("train", *keys, *tiny, "logger.wandb=disabled", "report=false")
    assert trained["rre_test"] < 0.9
    write_table(Path("a.csv"), active_star())
    applied = run("evaluate", "run=out", "observations=a.csv", out="b")
    assert applied["rre_test"] == trained["rre_test"] != shipped().metrics["rre_test"]
    assert applied["rotation_period"] == pytest.approx(17, rel=0.1)


def test_a_damaged_file_is_named(tmp_path):
    shutil.copytree(SHIPPED, tmp_path / "copy")
    (tmp_path / "copy" / FILE).write_bytes((SHIPPED / FILE).read_bytes()[:5000])
    with pytest.raises(InputError, match=r"portable\.npz: missing or damaged"):
        PortableNetwork.load(tmp_path / "copy")


def test_a_file_of_the_earlier_design_is_refused(tmp_path):
    with np.load(SHIPPED / FILE) as stored:
        np.savez(tmp_path / FILE, **dict(stored) | {"format_version": 1})
    with pytest.raises(InputError, match="earlier design of network"):
        PortableNetwork.load(tmp_path)


def test_one_region_covers_its_projected_area(rng):
    stars = draw_stars(EXAMPLE_PRIORS, 1, rng)
    stars = replace(stars, inclination=np.array([90.0]), facula_ratio=np.array([3.0]))
    one = {"appears": -50, "lifetime": 100, "colatitude": 90, "longitude": 0, "radius": 5}
    one = {key: np.array([float(x)]) for key, x in (one | {"growth": 1, "decay": 1}).items()}
    regions = replace(draw_regions(EXAMPLE_PRIORS, 1, np.arange(9.0), rng), first=[0, 1], **one)
    (area,) = covered_area(stars, regions, 11 * np.array([0, 1 / 6, 1 / 2, 1]))
    assert area == pytest.approx(4 * np.radians(5) ** 2 * np.array([1, 0.5, 0, 1]), abs=1e-6)
