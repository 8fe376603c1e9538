"""Streaming shards as batches, with one shard in memory at a time."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from lightning import LightningDataModule
from torch import Tensor
from torch.utils.data import DataLoader, IterableDataset, get_worker_info

from canstar.arrays import standardise
from canstar.errors import InputError
from canstar.learning.networks import Lessons
from canstar.learning.scaling import Scaling
from canstar.learning.termination import outlast_sigterm
from canstar.simulation import Noise, read_shard
from canstar.simulation.shards import shard_length

Batch = tuple[Tensor, Tensor]
Piece = tuple[Path, slice]

SPLITS = {"train": (0, 8), "validation": (8, 9), "test": (9, 10)}  # tenths of every shard
SCORING_POINTS = 2048  # epochs in a batch that needs no gradients


def split_pieces(shards: Sequence[Path], split: str, limit: int | None = None) -> list[Piece]:
    """The rows of each shard that belong to `split`, up to `limit` simulations in all."""
    pieces, left = [], np.iinfo(np.int64).max if limit is None else limit
    for path in shards:
        length = shard_length(path)
        start, stop = (tenth * length // 10 for tenth in SPLITS[split])
        stop = min(stop, start + left)
        if stop > start:
            pieces.append((path, slice(start, stop)))
            left -= stop - start
    if not pieces:
        raise InputError(f"too few simulations for a {split} split; make at least 10")
    return pieces


def count_simulations(pieces: Sequence[Piece]) -> int:
    return sum(len(range(rows.start, rows.stop, rows.step or 1)) for _, rows in pieces)


def share_of(pieces: Sequence[Piece], part: int, parts: int) -> list[Piece]:
    """One of `parts` disjoint shares of every shard's rows, all within one row of the same size."""
    shares, dealt = [], 0
    for path, rows in pieces:
        first = rows.start + (part - dealt) % parts
        shares += [(path, slice(first, rows.stop, parts))] * (first < rows.stop)
        dealt += rows.stop - rows.start
    return shares


@dataclass(eq=False)
class _Stream(IterableDataset[Batch]):
    """Batches of noisy inputs and their targets, for one of the `ranks`."""

    pieces: list[Piece]
    scaling: Scaling
    noise: Noise
    batch_size: int
    rank: int
    ranks: int

    def _batches(self, piece: Piece, seed: Sequence[int], *, shuffle: bool) -> Iterator[Batch]:
        rng = np.random.default_rng(seed)
        inputs, targets = self.scaling.apply(read_shard(*piece))
        inputs = self.noise.add(inputs, rng)
        inputs -= inputs.mean(axis=-1, keepdims=True)  # as a real star's noisy mean is
        if self.noise.systematics is not None:
            targets = standardise(targets)
        rows = rng.permutation(len(targets)) if shuffle else np.arange(len(targets))
        for start in range(0, rows.size, self.batch_size):
            batch = rows[start : start + self.batch_size]
            yield torch.from_numpy(inputs[batch]), torch.from_numpy(targets[batch])


def _worker() -> tuple[int, int]:
    info = get_worker_info()
    return (0, 1) if info is None else (info.id, info.num_workers)


@dataclass(eq=False)
class _TrainingStream(_Stream):
    """Every pass draws its own order and noise. It never ends, so no rank can run dry."""

    seed: int
    lessons: Lessons | None

    def __iter__(self) -> Iterator[Batch]:
        worker, workers = _worker()
        part = worker * self.ranks + self.rank
        pieces = share_of(self.pieces, part, workers * self.ranks)
        for number in itertools.count():
            seed = [0, self.seed, number]
            for index in np.random.default_rng(seed).permutation(len(pieces)):
                own = [*seed, 1 + index] + [part] * bool(part)
                if self.lessons is None:
                    yield from self._batches(pieces[index], own, shuffle=True)
                else:
                    shard = read_shard(*pieces[index], nuisance=True)
                    yield from self.lessons(shard, np.random.default_rng(own))


@dataclass(eq=False)
class _ScoringStream(_Stream):
    """The same noise on every pass, for every network and on any ranks, so that scores compare."""

    split: str

    def __iter__(self) -> Iterator[Batch]:
        worker, workers = _worker()
        batches = itertools.chain.from_iterable(
            self._batches(self.pieces[index], [1, SPLITS[self.split][0], 1 + index], shuffle=False)
            for index in range(worker, len(self.pieces), workers)
        )
        return itertools.islice(batches, self.rank, None, self.ranks)


class _Loader(DataLoader[Batch]):
    skip = 0  # batches that were trained on before a resumption

    def __iter__(self) -> Any:
        return itertools.islice(super().__iter__(), self.skip, None)


class ShardDataModule(LightningDataModule):
    """Splits simulations 80/10/10 and adds noise as they are loaded.

    Args:
        shards: the files of `simulate_shards`.
        noise: what is added.
        batch_size: series in a batch.
        scaling: that of an earlier run; by default it is measured on the training split.
        seed: of the training order and noise. The split does not depend on it.
        validation_limit: score only this many of the validation split while training.
        workers: loader processes, each with its share of every shard; 0 loads in this one.
        start_method: `fork`, `spawn` or None for the platform's. Batches do not depend on it.
        lessons: makes the training batches from each shard, in place of `noise` and `batch_size`.
    """

    def __init__(
        self,
        shards: Sequence[Path],
        noise: Noise,
        *,
        batch_size: int,
        scaling: Scaling | None = None,
        seed: int = 0,
        validation_limit: int | None = None,
        workers: int = 0,
        start_method: str | None = None,
        lessons: Lessons | None = None,
    ) -> None:
        super().__init__()
        self.shards, self.noise, self.batch_size = list(shards), noise, batch_size
        self.seed, self.validation_limit = seed, validation_limit
        self.workers, self.start_method = workers, start_method
        self.lessons = lessons
        self.steps_done = 0
        self.scaling = scaling or Scaling.measure(
            read_shard(*piece) for piece in split_pieces(shards, "train")
        )

    def sample(self) -> Batch:
        """The first shard's training rows, with noise."""
        pieces = split_pieces(self.shards[:1], "train")
        size = count_simulations(pieces)
        return next(iter(_ScoringStream(pieces, self.scaling, self.noise, size, 0, 1, "train")))

    def train_dataloader(self) -> DataLoader[Batch]:
        pieces, (rank, ranks) = split_pieces(self.shards, "train"), self._rank()
        if count_simulations(pieces) < ranks * max(self.workers, 1):
            raise InputError("there are more ranks and loader workers than training series")
        sizes = (self.batch_size, rank, ranks)
        stream = _TrainingStream(pieces, self.scaling, self.noise, *sizes, self.seed, self.lessons)
        loader = self._loader(stream)
        loader.skip = self.steps_done
        return loader

    def val_dataloader(self) -> DataLoader[Batch]:
        return self._scoring_loader("validation", self.validation_limit, self._rank())

    def test_dataloader(self) -> DataLoader[Batch]:
        return self._scoring_loader("test", None, (0, 1))

    def training_pass(self) -> DataLoader[Batch]:
        """The training split once, with noise that is the same each time."""
        return self._scoring_loader("train", None, (0, 1))

    def _rank(self) -> tuple[int, int]:
        return (self.trainer.global_rank, self.trainer.world_size) if self.trainer else (0, 1)

    def _scoring_loader(self, split: str, limit: int | None, rank: tuple[int, int]) -> _Loader:
        pieces = split_pieces(self.shards, split, limit)
        size = max(1, SCORING_POINTS // self.noise.ratios.shape[1])
        return self._loader(_ScoringStream(pieces, self.scaling, self.noise, size, *rank, split))

    def _loader(self, stream: _Stream) -> _Loader:
        context = self.start_method if self.workers else None
        return _Loader(
            stream,
            None,
            num_workers=self.workers,
            multiprocessing_context=context,
            worker_init_fn=outlast_sigterm,
        )
