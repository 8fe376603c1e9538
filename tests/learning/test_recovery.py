"""Resuming, several processes, and what the tracker keeps."""

import json
from dataclasses import replace
from datetime import timedelta

import pytest
import torch
from lightning import Callback
from wandb.proto.wandb_internal_pb2 import Record

from canstar.learning import Ensemble, Harmonic, Tracking, fitting, score_test_split
from canstar.report.training import prediction_figure

pytestmark = pytest.mark.usefixtures("quick_spawn")


def weights(network):
    return torch.nn.utils.parameters_to_vector(network.parameters())


class Crash(Callback):
    def __init__(self, step=None):
        self.step, self.seen = step, []

    def on_train_batch_start(self, trainer, *arguments):
        if trainer.global_step == self.step:
            raise RuntimeError("killed")
        self.seen.append(trainer.global_step)


@pytest.mark.filterwarnings("ignore:Be aware")  # of the changed interval
@pytest.mark.parametrize("step", [7, 20, 31])
def test_a_killed_training_resumes_to_the_same_weights(training, tmp_path, monkeypatch, step):
    training = replace(training, architecture=Harmonic(width=8, exchanges=1, batch_points=1600))
    whole = training.member(0, tmp_path / "whole")
    with monkeypatch.context() as patch, pytest.raises(RuntimeError, match="killed"):
        patch.setattr(fitting, "SAVE_EVERY", timedelta(microseconds=1))
        training.member(0, tmp_path, callbacks=[Crash(step)])
    watch = Crash()
    assert torch.equal(weights(training.member(0, tmp_path, callbacks=[watch])), weights(whole))
    assert watch.seen == list(range(step, 40))


@pytest.mark.quick
def test_other_settings_do_not_take_over_a_finished_member(training, tmp_path):
    first = training.member(0, tmp_path)
    assert torch.equal(weights(training.member(0, tmp_path, callbacks=[Crash(0)])), weights(first))
    assert not torch.equal(weights(replace(training, seed=1).member(0, tmp_path)), weights(first))


def test_a_saved_harmonic_ensemble_scores_the_same(harmonic, cache, tmp_path):
    harmonic.save(tmp_path)
    assert score_test_split(Ensemble.load(tmp_path), cache) == score_test_split(harmonic, cache)


def test_two_processes_train_one_network_though_one_has_nothing_to_validate(
    training, tmp_path, cache
):
    budget = replace(training.budget, simulations=2020, passes=4, max_minutes=5)
    options = {"accelerator": "cpu", "devices": 2}
    training = replace(training, budget=budget, validation_limit=9)
    shared = replace(training, trainer_options=options).ensemble(tmp_path)
    both_batches = replace(training.architecture, batch_points=3200)
    alone = replace(training, architecture=both_batches).ensemble(tmp_path / "alone")
    two, one = (score_test_split(x, cache)["rre_test"] for x in (shared, alone))
    assert two == pytest.approx(one, abs=0.003)
    assert two < 0.55  # a linear fit leaves 0.54
    checkpoint = torch.load(tmp_path / "checkpoints/member-0/best.ckpt", weights_only=True)
    assert checkpoint["global_step"] == 82  # half of the 162 steps, rounded up to whole checks


def records(path):
    """An offline run is a LevelDB log: pieces with 7-byte heads, in blocks of 32 KiB."""
    data, at, pending = path.read_bytes(), 7, b""
    while at + 7 <= len(data):
        length, kind = int.from_bytes(data[at + 4 : at + 6], "little"), data[at + 6]
        pending, at = pending + data[at + 7 : at + 7 + length], at + 7 + length
        at += -at % 32768 if -at % 32768 < 7 else 0
        if kind in (1, 4):
            yield Record.FromString(pending)
            pending = b""


def test_each_member_writes_a_whole_offline_run(training, tmp_path):
    tracking = Tracking(wandb="offline", config={"seed": 7}, draw=prediction_figure)
    replace(training, tracking=tracking, budget=replace(training.budget, members=2)).ensemble(
        tmp_path
    )
    names = []
    for path in tmp_path.glob("wandb/offline-run-*/*.wandb"):
        kept = list(records(path))
        (run,), (ending,) = (
            [getattr(x, kind) for x in kept if x.HasField(kind)][-1:] for kind in ("run", "exit")
        )
        names.append(run.display_name)
        assert (run.run_group, ending.exit_code) == (tmp_path.name, 0)
        assert {x.key: json.loads(x.value_json) for x in run.config.update}["seed"] == 7
        logged = {item.key or item.nested_key[0] for x in kept for item in x.history.item}
        assert {"loss_train", "loss_validation", "rre_validation", "prediction"} <= logged
        assert list(path.parent.glob("files/media/images/prediction*.png"))
    assert sorted(names) == ["member-0", "member-1"]
