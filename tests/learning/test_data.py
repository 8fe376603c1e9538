from itertools import islice
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
import torch

from canstar.learning import ShardDataModule
from canstar.learning.data import share_of
from canstar.simulation import Noise, read_shard, simulate_shards

pytestmark = pytest.mark.usefixtures("quick_spawn")

QUIET = Noise(np.zeros((3, 40)))
NOISY = Noise(np.full((3, 40), 0.5))


@pytest.fixture
def shards(setup, tmp_path):
    return simulate_shards(setup, 2500, tmp_path)


def collect(loader, batches=None):
    return [torch.cat(part).numpy() for part in zip(*islice(loader, batches), strict=True)]


def test_splits_are_80_10_10_and_share_no_simulation(shards):
    data = ShardDataModule(shards, QUIET, batch_size=100)
    loaders = (data.train_dataloader(), data.val_dataloader(), data.test_dataloader())
    splits = [{row.tobytes() for row in collect(loader, 60)[1]} for loader in loaders]
    assert [len(split) for split in splits] == [2000, 250, 250]
    assert len(set.union(*splits)) == 2500


def test_statistics_come_from_the_training_split_alone(shards):
    before = ShardDataModule(shards, QUIET, batch_size=10).scaling
    training = np.concatenate([read_shard(shards[0]).rv[:1600], read_shard(shards[1]).rv[:400]])
    assert before.rv == pytest.approx(np.sqrt(training.var(axis=1).mean()), rel=1e-5)
    with h5py.File(shards[0], "r+") as file:
        file["rv"][1600:] *= 100
        file["inputs"][1600:] *= 100
    assert ShardDataModule(shards, QUIET, batch_size=10).scaling == before


def test_the_noisy_training_set_has_unit_scatter(shards):
    inputs, targets = collect(ShardDataModule(shards, NOISY, batch_size=100).train_dataloader(), 20)
    assert inputs.std(axis=(0, 2)) == pytest.approx([1, 1, 1], abs=0.01)
    assert targets.std() == pytest.approx(1, abs=1e-4)


def test_training_noise_is_fresh_on_each_pass_and_scoring_noise_is_fixed(shards):
    data = ShardDataModule(shards, NOISY, batch_size=100)
    inputs, targets = collect(data.train_dataloader(), 40)
    assert len({row.tobytes() for row in targets}) == 2000
    assert len({row.tobytes() for row in inputs}) == 4000
    other = ShardDataModule(shards, NOISY, batch_size=7, seed=9)
    assert (collect(data.test_dataloader())[0] == collect(other.test_dataloader())[0]).all()


@pytest.mark.filterwarnings("ignore:.*fork")
def test_workers_give_the_same_batches_under_fork_and_spawn(shards):
    def batches(**options):
        data = ShardDataModule(shards, NOISY, batch_size=100, **options)
        return collect(data.train_dataloader(), 8)[0], collect(data.test_dataloader())[0]

    forked, spawned = (batches(workers=2, start_method=method) for method in ("fork", "spawn"))
    assert all(map(np.array_equal, forked, spawned))
    assert sorted(row.tobytes() for row in forked[1]) == sorted(x.tobytes() for x in batches()[1])


@pytest.mark.filterwarnings("ignore:.*fork")
def test_ranks_and_workers_see_each_series_once_in_a_pass(setup, tmp_path):
    shards, seen = simulate_shards(setup, 2020, tmp_path), []  # 1600 and 16 for training
    for rank in range(2):
        data = ShardDataModule(shards, QUIET, batch_size=4, workers=2)
        data.trainer = SimpleNamespace(global_rank=rank, world_size=2)
        seen += [row.tobytes() for row in collect(data.train_dataloader(), 202)[1]]
    assert len(seen) == len(set(seen)) == 1616


def test_uneven_shares_leave_out_no_row():
    pieces = [("a", slice(0, 10)), ("b", slice(0, 2)), ("c", slice(0, 7))]
    shares = [
        [(x, i) for x, rows in share_of(pieces, n, 3) for i in range(10)[rows]] for n in range(3)
    ]
    assert list(map(len, shares)) == [7, 6, 6]
    assert len(set().union(*shares)) == 19
