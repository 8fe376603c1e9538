"""The paper's z-score: each series less its own mean, over the training set's scatter."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from canstar.arrays import Floats, centred
from canstar.errors import InputError
from canstar.simulation.shards import Shard


@dataclass(frozen=True, kw_only=True)
class Scaling:
    """The scatter of `rv` (m/s) and of each input, over a whole set of simulations."""

    rv: float
    inputs: tuple[float, ...]

    def __post_init__(self) -> None:
        if not min(self.rv, *self.inputs) > 0:
            raise InputError("the simulated stars do not vary; check the star's priors")

    @classmethod
    def measure(cls, shards: Iterable[Shard]) -> "Scaling":
        count, total = 0, np.zeros(1)
        for shard in shards:
            series = np.concatenate([shard.rv[:, None], shard.inputs], axis=1)
            count, total = count + len(series), total + series.var(axis=2, dtype=float).sum(axis=0)
        rv, *inputs = np.sqrt(total / count).tolist()
        return cls(rv=rv, inputs=tuple(inputs))

    def apply(self, shard: Shard) -> tuple[Floats, Floats]:
        """Inputs (simulations, channels, epochs) and targets (simulations, epochs)."""
        inputs, rv = centred(shard.inputs), centred(shard.rv)
        return inputs / np.array(self.inputs, dtype=np.float32)[:, None], rv / self.rv
