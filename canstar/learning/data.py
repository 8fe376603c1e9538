"""Streaming shards as batches, with one shard in memory at a time."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from lightning import LightningDataModule
from torch import Tensor
from torch.utils.data import DataLoader, IterableDataset, get_worker_info

from canstar.errors import InputError
from canstar.learning.scaling import Scaling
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
    return sum(rows.stop - rows.start for _, rows in pieces)


@dataclass(eq=False)
class _Stream(IterableDataset[Batch]):
    """Batches of noisy inputs and their targets. Every pass draws its own order and noise."""

    pieces: list[Piece]
    scaling: Scaling
    noise: Noise
    batch_size: int

    def _batches(self, seed: Sequence[int], *, shuffle: bool) -> Iterator[Batch]:
        count, worker = len(self.pieces), get_worker_info()
        order = np.random.default_rng(seed).permutation(count) if shuffle else np.arange(count)
        for index in order if worker is None else order[worker.id :: worker.num_workers]:
            rng = np.random.default_rng([*seed, 1 + index])  # the same in whichever worker
            inputs, targets = self.scaling.apply(read_shard(*self.pieces[index]))
            inputs = self.noise.add(inputs, rng)
            inputs -= inputs.mean(axis=-1, keepdims=True)  # as a real star's noisy mean is
            rows = rng.permutation(len(targets)) if shuffle else np.arange(len(targets))
            for start in range(0, rows.size, self.batch_size):
                batch = rows[start : start + self.batch_size]
                yield torch.from_numpy(inputs[batch]), torch.from_numpy(targets[batch])


@dataclass(eq=False)
class _TrainingStream(_Stream):
    """Never ends: training is counted in steps."""

    seed: int

    def __iter__(self) -> Iterator[Batch]:
        for number in itertools.count():
            yield from self._batches([0, self.seed, number], shuffle=True)


@dataclass(eq=False)
class _ScoringStream(_Stream):
    """The same noise on every pass and for every network, so that scores compare."""

    split: str

    def __iter__(self) -> Iterator[Batch]:
        return self._batches([1, SPLITS[self.split][0]], shuffle=False)


class ShardDataModule(LightningDataModule):
    """Splits simulations 80/10/10 and adds noise as they are loaded.

    Args:
        scaling: that of an earlier run; by default it is measured on the training split.
        seed: of the training order and noise. The split does not depend on it.
        validation_limit: score only this many of the validation split while training.
        workers: loader processes, each with its share of the shards; 0 loads in this one.
        start_method: `fork`, `spawn` or None for the platform's. Batches do not depend on it.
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
    ) -> None:
        super().__init__()
        self.shards, self.noise, self.batch_size = list(shards), noise, batch_size
        self.seed, self.validation_limit = seed, validation_limit
        self.workers, self.start_method = workers, start_method
        self.scaling = scaling or Scaling.measure(
            read_shard(*piece) for piece in split_pieces(shards, "train")
        )

    def sample(self) -> Tensor:
        """The noisy inputs of the first shard's training rows."""
        pieces = split_pieces(self.shards[:1], "train")
        stream = _ScoringStream(pieces, self.scaling, self.noise, count_simulations(pieces), "train")
        return next(iter(stream))[0]

    def train_dataloader(self) -> DataLoader[Batch]:
        pieces = split_pieces(self.shards, "train")
        stream = _TrainingStream(pieces, self.scaling, self.noise, self.batch_size, self.seed)
        return self._loader(stream)

    def val_dataloader(self) -> DataLoader[Batch]:
        return self._scoring_loader("validation", self.validation_limit)

    def test_dataloader(self) -> DataLoader[Batch]:
        return self._scoring_loader("test", None)

    def _scoring_loader(self, split: str, limit: int | None) -> DataLoader[Batch]:
        pieces = split_pieces(self.shards, split, limit)
        size = max(1, SCORING_POINTS // self.noise.ratios.shape[1])
        return self._loader(_ScoringStream(pieces, self.scaling, self.noise, size, split))

    def _loader(self, stream: _Stream) -> DataLoader[Batch]:
        workers = min(self.workers, len(stream.pieces))  # one with no shard would never yield
        context = self.start_method if workers else None
        return DataLoader(stream, None, num_workers=workers, multiprocessing_context=context)
