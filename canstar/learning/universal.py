"""The network of `canstar.pretrained`, which takes any star, as an `Architecture` to train.

It is trained on the batches of `campaigns`, with the loss of `evidence`. The validation and the
test score its best guess of the activity, on whole simulations with the run's `noise`.

`canstar train +star=lifelike model=universal` trains a network like that of release 0.3.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
import torch
from torch import Tensor, nn

from canstar.arrays import Floats, standardise
from canstar.errors import InputError
from canstar.learning.campaigns import Observer
from canstar.learning.evidence import Campaigns, calibration_loss
from canstar.learning.networks import Architecture, Lessons
from canstar.pretrained import network
from canstar.profiles.cadence import BANDS, WINDOW, Cadence
from canstar.simulation import Setup

FIRST_LOG_RELEVANCE = -3.0  # all the bands together start at about half of the noise
WHOLE = 500  # epochs, up to which a campaign is one window, whose matrices serve every batch
FIRST_GAIN = 0.2  # on torch's usual weights, in the layers that give the outputs


@dataclass(frozen=True, kw_only=True)
class Universal(Architecture):
    """`layers` gated layers of `width`, which read any subset of the channels at any epochs.

    They give so many `modes`, and the prior of every band's weight.
    """

    name: ClassVar[str] = network.NAME
    any_epochs: ClassVar[bool] = True
    channels: ClassVar[tuple[str, ...] | None] = network.CHANNELS
    reads_flux: ClassVar[bool] = False
    width: int = 64
    layers: int = 3
    modes: int = 5
    learning_rate: float = 3e-3
    batch_points: int = 2000

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.whiten:
            raise InputError("model.whiten: model=universal cannot mix channels that may be absent")

    def window(self, epochs: int) -> int:
        return min(epochs, network.TYPICAL_EPOCHS)

    def build(self, channels: int, epochs: int) -> nn.Module:
        return UniversalNetwork(self)

    def step_cost(self, epochs: int) -> float:
        products = 3 * self.width * (network.EPOCH_FEATURES + self.layers * self.width)
        return 36 * products * self.batch_points  # the loss takes as long as the small products

    def context(self, cadence: Cadence) -> tuple[Any, ...]:
        return (cadence,)

    def lessons(self, setup: Setup, period: float) -> Lessons:
        return Observer(setup, period, self.batch_points, self.reads_flux)


@dataclass(frozen=True, kw_only=True)
class Photometric(Universal):
    """`Universal`, which also reads a light curve and the star's traits. It is the shipped one."""

    name: ClassVar[str] = "photometric"
    reads_flux: ClassVar[bool] = True


class UniversalNetwork(nn.Module):
    """Holds the weights. The arithmetic is `network.forward`, which NumPy runs as well."""

    def __init__(self, sizes: Universal) -> None:
        super().__init__()
        width = sizes.width
        layers = range(sizes.layers)
        of_epochs = network.EPOCH_FEATURES + sizes.reads_flux * network.FLUX_FEATURES
        of_star = network.STAR_FEATURES + sizes.reads_flux * network.TRAIT_FEATURES
        self.star = nn.Linear(of_star, width)
        self.left = nn.Linear(of_epochs, width)
        self.right = nn.Linear(of_epochs, width)
        self.think = nn.Linear(2 * width, width)
        self.embed = nn.Linear(of_epochs, width)
        self.summary = nn.ModuleList(nn.Linear(width, 2 * width) for _ in layers)
        self.widen = nn.ModuleList(nn.Linear(width, 2 * width) for _ in layers)
        self.narrow = nn.ModuleList(nn.Linear(width, width) for _ in layers)
        self.head = nn.Linear(width, sizes.modes)
        self.direct = nn.Linear(of_epochs, sizes.modes)
        self.size = nn.Linear(width, sizes.modes)
        self.relevance = nn.Linear(width, network.BAND_FEATURES + sizes.reads_flux * len(BANDS))
        for layer in (self.head, self.direct, self.size, self.relevance):
            layer.weight.data *= FIRST_GAIN
        nn.init.constant_(self.relevance.bias, FIRST_LOG_RELEVANCE)

    def forward(self, inputs: Tensor, cadence: Cadence) -> Tensor:
        """Activity (batch, epochs) of unit scatter, from `inputs` (batch, CHANNELS, epochs)."""
        scaled = standardise(inputs.float().cpu().numpy())
        window = WINDOW if cadence.time.size > WHOLE else WHOLE
        present = np.ones(scaled.shape[:2], dtype=bool)
        features = network.features(
            scaled,
            cadence.split(scaled, window=window),
            present=present,
            noise=present * np.median(cadence.errors, axis=1),
            slope_uncertainty=_slope_uncertainty(cadence, window),
        )
        tensors = network.Features(*(torch.from_numpy(x).to(inputs) for x in features))
        return self._outputs(tensors).activity

    def loss(self, campaigns: Campaigns) -> Tensor:
        return calibration_loss(self._outputs(campaigns.features), campaigns)

    def _outputs(self, features: network.Features) -> network.Outputs:
        return network.forward(dict(self.named_parameters()), features, torch)


@lru_cache(maxsize=1)
def _slope_uncertainty(cadence: Cadence, window: int) -> Floats:
    return cadence.slope_uncertainty(window=window)
