"""What a training's report is made from: the linear fit, the logs, and series in real units."""

import io
from dataclasses import replace

import numpy as np
import pytest
import torch
from rich.console import Console

from canstar import progress
from canstar.learning import ShardDataModule
from canstar.learning.curves import read_curves
from canstar.learning.data import split_pieces
from canstar.learning.examples import Examples
from canstar.learning.linear import linear_rre, linear_weights
from canstar.learning.ranking import Outcome, Ranking
from canstar.simulation import Noise, read_shard


def stacked(loader):
    inputs, targets = (np.concatenate(x, dtype=float) for x in zip(*loader, strict=True))
    return inputs.transpose(0, 2, 1).reshape(targets.size, -1), targets.ravel()


def test_the_linear_fit_is_least_squares_on_the_noisy_training_split(training):
    data = training.data
    (inputs, rv), (unseen, truth) = stacked(data.training_pass()), stacked(data.test_dataloader())
    assert rv.size == 8 * truth.size
    left = truth - unseen @ np.linalg.lstsq(inputs, rv)[0]
    expected = np.linalg.norm(left) / np.linalg.norm(truth)
    assert linear_rre(data, data.test_dataloader()) == pytest.approx(expected, rel=1e-6)


def test_the_linear_fit_finds_a_faint_difference_beside_a_repeated_input(rng):
    common, faint = rng.standard_normal((2, 50, 40))
    inputs = np.stack([common, common + 1e-4 * faint, common], axis=1)
    batch = torch.tensor(inputs, dtype=torch.float32), torch.tensor(faint, dtype=torch.float32)
    assert np.std(linear_weights([batch]) @ inputs - faint) < 0.01


@pytest.mark.parametrize("crosstalk", [0, 1e-6])
def test_examples_are_in_the_simulators_units(training, star, crosstalk):
    noise = Noise.observed(star.series, training.setup.channels, level=0, crosstalk=crosstalk)
    data = ShardDataModule(training.shards, noise, batch_size=1)
    examples = Examples.of(data)
    shard = read_shard(*split_pieces(training.shards, "test", 3)[0])
    raw = shard.inputs - shard.inputs.mean(axis=-1, keepdims=True)
    assert np.abs((examples.inputs - raw) / raw.std(axis=-1, keepdims=True)).max() < 1e-3
    targets = next(iter(data.test_dataloader()))[1][:3].numpy()
    assert targets * examples.rv_units == pytest.approx(examples.rv, abs=1e-3)


def test_a_resumed_log_replaces_the_repeated_steps_and_a_cut_line_is_dropped(tmp_path):
    logs = {
        "": "4,,0\n,0.9,1\n4,,2\n,0.8,3\n",
        "resumed-2": "1,,2\n,0.7,3\n1,,4\n",
        "resumed-10": "0.25,,4\n,0.6,5\n,0.1,1",
    }
    for name, rows in logs.items():
        folder = tmp_path / "logs/member-1" / name
        folder.mkdir(parents=True)
        (folder / "metrics.csv").write_text(f"loss_train,rre_validation,step\n{rows}")
    (curve,) = read_curves(tmp_path, members=3)
    assert (curve.name, curve.steps) == ("member-1", 6)
    assert curve.validation.tolist() == [[2, 0.9], [4, 0.7], [6, 0.6]]
    assert curve.training.tolist() == [[1, 2], [3, 1], [5, 0.5]]


def test_sizes_that_were_tried_twice_rank_once():
    first = Outcome(0, {"neurons": 8}, 1, 0.3, 0.5)
    trials = [first, replace(first, number=1), Outcome(2, {"neurons": 4}, 1, 0.2, 0.4)]
    assert [trial.number for trial in Ranking(trials, [], first).ranked] == [2, 0]


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_training_shows_its_validation_rre(training, tmp_path, monkeypatch, is_terminal):
    screen = io.StringIO()
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "BRIEF", 0)
    console = Console(file=screen, force_terminal=is_terminal, width=80)
    monkeypatch.setattr(progress, "console", console)
    training.member(0, tmp_path)
    (_, halfway), (_, last) = read_curves(tmp_path, 1)[0].validation
    shown = screen.getvalue()
    assert f"validation RRE {last:.3f}" in shown
    assert (f"member-0: 20/40, validation RRE {halfway:.3f}\n" in shown) != is_terminal
    assert "\N{HORIZONTAL ELLIPSIS}" not in shown
