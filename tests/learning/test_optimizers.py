"""`model.optimizer`."""

import json
from dataclasses import replace
from datetime import timedelta

import pytest
import torch

from canstar.errors import InputError
from canstar.learning import FCN, Canstar, Ensemble, fitting, score_test_split
from canstar.learning.optimizers import OPTIMIZERS
from tests.learning.test_recovery import Crash, weights

SMALL = Canstar(
    filters=8, conv_layers=1, encoder_layers=1, feedforward=8, batch_points=1600, optimizer="soap"
)


def test_soap_fits_faint_mixtures_that_adam_has_not_reached():
    """Least squares with a condition number of 10,000, whose exact loss is zero."""
    losses = {}
    for name in ("adam", "soap"):
        generator = torch.Generator().manual_seed(0)
        rotation = torch.linalg.qr(torch.randn(8, 8, generator=generator)).Q
        hidden = torch.randn(2000, 8, generator=generator)
        inputs = hidden * torch.logspace(0, -2, 8) @ rotation
        targets = 0.01 * hidden @ torch.randn(8, 4, generator=generator)
        matrix = torch.zeros(4, 8, requires_grad=True)
        optimizer = OPTIMIZERS[name]([{"params": [matrix], "lr": 0.03}], False)
        schedule = torch.optim.lr_scheduler.LinearLR(optimizer, 1, 0, 200)
        for _ in range(200):
            optimizer.zero_grad()
            loss = (inputs @ matrix.T - targets).square().mean() / targets.var()
            loss.backward()
            optimizer.step()
            schedule.step()
        losses[name] = loss.item()
    assert losses["soap"] < 0.1 * losses["adam"]


@pytest.mark.filterwarnings("ignore:Be aware")  # of the changed interval
def test_a_killed_training_with_soap_resumes_to_the_same_weights(training, tmp_path, monkeypatch):
    training = replace(training, architecture=SMALL)
    whole = training.member(0, tmp_path / "whole")
    with monkeypatch.context() as patch, pytest.raises(RuntimeError, match="killed"):
        patch.setattr(fitting, "SAVE_EVERY", timedelta(microseconds=1))
        training.member(0, tmp_path, callbacks=[Crash(13)])
    watch = Crash()
    assert torch.equal(weights(training.member(0, tmp_path, callbacks=[watch])), weights(whole))
    assert watch.seen[0] == 13


def test_soap_learns_alike_in_every_precision_and_is_saved_by_name(training, tmp_path):
    architecture = replace(training.architecture, optimizer="soap", learning_rate=0.03)
    scores = []
    for precision in ("32-true", "64-true", "bf16-mixed", "bf16-true"):
        options = {"precision": precision, "gradient_clip_val": 1.0}
        replace(training, architecture=architecture, trainer_options=options).ensemble(tmp_path)
        loaded = Ensemble.load(tmp_path / "ensemble")
        assert loaded.architecture == architecture
        scores.append(score_test_split(loaded, training.cache)["rre_test"])
    assert scores[0] < 0.6  # after forty steps, from 1
    assert scores[1:] == pytest.approx([scores[0]] * 3, abs=0.03)


def test_adam_keeps_the_keys_that_released_checkpoints_were_named_by():
    assert json.dumps(FCN().to_dict(), sort_keys=True) == (
        '{"batch_points": 1024, "layers": 6, "learning_rate": 0.0003, "neurons": 1024, '
        '"whiten": false}'
    )


@pytest.mark.parametrize("name", ["sgd", None, ["soap"]])
def test_an_unknown_optimizer_is_refused(name):
    with pytest.raises(InputError, match=r"unknown model\.optimizer"):
        FCN(optimizer=name)
