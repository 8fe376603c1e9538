"""The first series of the test split, as a network reads them and in their own units."""

from dataclasses import dataclass

import numpy as np

from canstar.arrays import Floats, centred
from canstar.learning.data import ShardDataModule, split_pieces
from canstar.simulation import read_shard

DRAWN = 3  # series in a figure


@dataclass(frozen=True, eq=False)
class Examples:
    """Simulated series, each about its own mean.

    Attributes:
        scaled: (series, channels, epochs) the noisy inputs, as a network reads them.
        input_units: (series, channels, 1) what they were divided by.
        rv: (series, epochs) the activity, m/s.
        rv_units: (series, 1) the m/s in one unit of a network's output.
    """

    scaled: Floats
    input_units: Floats
    rv: Floats
    rv_units: Floats

    @classmethod
    def of(cls, data: ShardDataModule) -> "Examples":
        """With the same noise as they have when they are scored."""
        scaled = next(iter(data.test_dataloader()))[0][:DRAWN].numpy()
        shard = read_shard(*split_pieces(data.shards, "test", len(scaled))[0])
        if data.noise.systematics is None:
            input_units = np.tile(np.array(data.scaling.inputs)[:, None], (len(scaled), 1, 1))
            rv_units = np.full((len(scaled), 1), data.scaling.rv)
        else:  # each series is over its own scatter
            input_units = shard.inputs.std(axis=-1, keepdims=True)
            rv_units = shard.rv.std(axis=-1, keepdims=True)
        return cls(scaled, input_units, centred(shard.rv), rv_units)

    @property
    def inputs(self) -> Floats:
        """The noisy inputs, each in its channel's unit."""
        return self.scaled * self.input_units
