from dataclasses import replace

import pytest
import torch

from canstar.commands.config import compose_config, settings_of
from canstar.errors import InputError
from canstar.learning import FCN, Canstar, Ensemble, Harmonic, Universal, score_test_split
from canstar.pipeline.train.ensembles import star_to_train_on
from canstar.simulation import Noise

SIZES = {"learning_rate": 0.01, "batch_points": 320}
NETWORKS = [
    Canstar(filters=8, conv_layers=1, encoder_layers=1, feedforward=8, whiten=True, **SIZES),
    FCN(neurons=16, layers=1, **SIZES),
    Harmonic(width=8, exchanges=1, **SIZES),
    Universal(width=8, layers=1, **SIZES),
]


def any_star():
    """The setup and the noise of the campaign that the universal network is trained on."""
    settings = settings_of(compose_config("train", ["+star=any", "model=universal"]))
    target = star_to_train_on(settings)
    noise = Noise.observed(target.star.series, target.setup.channels)
    return {"setup": target.setup, "noise": noise}


@pytest.mark.parametrize("architecture", NETWORKS, ids=lambda x: x.name)
def test_every_precision_scores_as_float32_does_and_is_saved_as_it(
    training, tmp_path, architecture
):
    budget = replace(training.budget, simulations=200, passes=2, checks=1)
    if isinstance(architecture, Universal):
        training = replace(training, **any_star())
        budget = replace(budget, simulations=40, passes=0.5)
    scores = []
    for precision in ("32-true", "bf16-mixed", "bf16-true", "64-true"):
        options = {"precision": precision, "gradient_clip_val": 1.0}
        ensemble = replace(
            training, architecture=architecture, budget=budget, trainer_options=options
        ).ensemble(tmp_path)
        score = score_test_split(ensemble, training.cache)
        assert score_test_split(Ensemble.load(tmp_path / "ensemble"), training.cache) == score
        saved = torch.load(tmp_path / "ensemble/member-0.pt", weights_only=True)
        assert {weight.dtype for weight in saved.values()} == {torch.float32}
        scores.append(score["rre_test"])
    assert scores[1:] == pytest.approx([scores[0]] * 3, abs=0.03)
    assert scores[0] not in scores[1:3]


def test_pure_float16_is_refused(training):
    with pytest.raises(InputError, match="use 16-mixed"):
        replace(training, trainer_options={"precision": "16-true"})
