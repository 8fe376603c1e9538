"""The paper's two networks (section 5.1), with Table 2's sizes as defaults.

Both map inputs (batch, channels, epochs) to the activity RV (batch, epochs).
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, fields
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from canstar.errors import (
    InputError,
    require_flag,
    require_integer,
    require_positive,
    unknown_choice,
)
from canstar.learning.optimizers import OPTIMIZERS
from canstar.profiles.cadence import Cadence
from canstar.simulation import Setup
from canstar.simulation.shards import Shard

# Given the network, a batch and the step: the prediction and the targets of the part that it sees.
Views = Callable[[nn.Module, Tensor, Tensor, int], tuple[Tensor, Tensor]]
# Given a shard with its nuisance: training batches for a network that has its own `loss(batch)`.
Lessons = Callable[[Shard, np.random.Generator], Iterator[Any]]

MAX_HEAD_WEIGHTS = 300_000_000  # about 5 GB with gradients and Adam's moments
HEAD_RATE = 8.0  # over the number of epochs: the last layer's share of the learning rate
ARCHITECTURES: dict[str, type["Architecture"]] = {}  # by name; every subclass adds itself


@dataclass(frozen=True, kw_only=True)
class Architecture(ABC):
    """A network's sizes, and how to train it.

    Attributes:
        learning_rate: the optimizer's, at its peak.
        batch_points: about how many epochs a batch holds.
        whiten: decorrelates the inputs with a fixed matrix, measured on the training split.
        optimizer: `adam`, as in the paper, or `soap`, which needs fewer steps.
    """

    name: ClassVar[str]
    any_epochs: ClassVar[bool] = False  # whether a trained network takes other epochs
    channels: ClassVar[tuple[str, ...] | None] = None  # its inputs, if it fixes them itself
    learning_rate: float
    batch_points: int
    whiten: bool = False
    optimizer: str = "adam"

    def __post_init__(self) -> None:
        for entry in fields(self):
            if entry.name == "learning_rate":
                require_positive("model.learning_rate", self.learning_rate)
            elif entry.name == "whiten":
                require_flag("model.whiten", self.whiten)
            elif entry.name == "optimizer":
                if self.optimizer not in tuple(OPTIMIZERS):
                    raise unknown_choice("model.optimizer", str(self.optimizer), OPTIMIZERS)
            else:
                require_integer(f"model.{entry.name}", getattr(self, entry.name), minimum=1)

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            ARCHITECTURES[cls.name] = cls

    def to_dict(self) -> dict[str, Any]:
        """The fields, for files and fingerprints. Adam is left out, as in earlier checkpoints."""
        sizes = asdict(self)
        if self.optimizer == "adam":
            del sizes["optimizer"]
        return sizes

    def window(self, epochs: int) -> int:
        """How many of a series' `epochs` one training step sees."""
        return epochs

    def batch_size(self, epochs: int) -> int:
        """How many series of so many `epochs` a batch holds."""
        return max(1, round(self.batch_points / self.window(epochs)))

    def parameter_groups(self, network: nn.Module) -> list[dict[str, Any]]:
        """The weights of `network` with their learning rates, for the optimiser."""
        return [{"params": list(network.parameters()), "lr": self.learning_rate}]

    def context(self, cadence: Cadence) -> tuple[Any, ...]:
        """What a network that takes any epochs is given, after its inputs, of the `cadence`."""
        return ()

    def views(self, cadence: Cadence, seed: int) -> Views | None:
        """How training varies the epochs of `cadence`, given a `seed`; None if it does not."""
        return None

    def lessons(self, setup: Setup, period: float) -> Lessons | None:
        """Its own training batches, if any, for a `setup` with that rotation `period` (days)."""
        return None

    @abstractmethod
    def build(self, channels: int, epochs: int) -> nn.Module:
        """A new network for series of so many `channels` and `epochs`."""

    @abstractmethod
    def step_cost(self, epochs: int) -> float:
        """The floating-point operations that take as long as a training step on `epochs`."""


class Whitening(nn.Module):
    """A fixed mixing of the channels. It lets Adam reach what differs between similar inputs."""

    FLOOR = 1e-4  # on the variance of a mixture, so that rounding errors are not blown up

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.matrix = nn.Parameter(torch.eye(channels), requires_grad=False)

    def measure(self, inputs: Tensor) -> None:
        samples = inputs.transpose(0, 1).flatten(1).double()
        variances, axes = torch.linalg.eigh(samples @ samples.T / samples.shape[1])
        self.matrix.copy_(axes * (variances + self.FLOOR).rsqrt() @ axes.T)

    def forward(self, inputs: Tensor) -> Tensor:
        with torch.autocast(inputs.device.type, enabled=False):  # it magnifies rounding errors
            return self.matrix @ inputs


def _step_cost(products: float, weights: float) -> float:
    """Each product of the forward pass costs 6 operations in training; a weight's update, 150.

    Weights beyond the first 8 million wait on main memory, and cost three times as much.
    """
    return 6 * products + 150 * weights + 300 * max(weights - 8e6, 0)


@dataclass(frozen=True, kw_only=True)
class Canstar(Architecture):
    """Convolutions, a transformer encoder, and one linear layer over all epochs.

    Attributes:
        kernel_size: of the convolutions, in epochs.
        filters: the width of the convolutions and of the encoder.
        conv_layers: how many convolutions.
        heads: of the attention. They must divide `filters`.
        encoder_layers: how many layers the encoder has.
        feedforward: the width inside each of those.
    """

    name: ClassVar[str] = "canstar"
    kernel_size: int = 3
    filters: int = 128
    conv_layers: int = 4
    heads: int = 2
    encoder_layers: int = 4
    feedforward: int = 128
    learning_rate: float = 1e-3
    batch_points: int = 1024

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.filters % self.heads:
            raise InputError(f"model.heads={self.heads} does not divide {self.filters} filters")

    def build(self, channels: int, epochs: int) -> nn.Module:
        if epochs**2 * self.filters > MAX_HEAD_WEIGHTS:
            most = int((MAX_HEAD_WEIGHTS / self.filters) ** 0.5)
            raise InputError(
                f"CANSTAR's last layer grows as the square of the epochs; it takes {most}, got "
                f"{epochs}. Bin by night, split the series, or use model=fcn or model=harmonic"
            )
        return _CanstarNetwork(self, channels, epochs)

    def parameter_groups(self, network: nn.Module) -> list[dict[str, Any]]:
        # Adam moves every weight equally fast, and each output sums epochs x filters of them.
        head = network.get_parameter("head.weight")
        body = [weight for weight in network.parameters() if weight is not head]
        return [
            {"params": body, "lr": self.learning_rate},
            {"params": [head], "lr": self.learning_rate * HEAD_RATE / len(head)},
        ]

    def step_cost(self, epochs: int) -> float:
        width = self.filters
        body = (self.conv_layers - 1) * self.kernel_size * width**2
        body += self.encoder_layers * (4 * width**2 + 2 * width * self.feedforward)
        attention = self.encoder_layers * 2 * epochs * width
        points = self.batch_size(epochs) * epochs
        # These small products run about 1.6 times slower on a CPU than the FCN's large ones.
        head = epochs * width
        return _step_cost(points * 1.6 * (body + attention + head), body + epochs * head)


class _CanstarNetwork(nn.Module):
    def __init__(self, sizes: Canstar, channels: int, epochs: int) -> None:
        super().__init__()
        self.whitening = Whitening(channels) if sizes.whiten else nn.Identity()
        self.convolutions = nn.Sequential()
        for before, after in pairwise([channels] + [sizes.filters] * sizes.conv_layers):
            convolution = nn.Conv1d(before, after, sizes.kernel_size, padding="same")
            _start_pointwise(convolution)
            self.convolutions.extend([convolution, nn.GELU()])
        self.encoder = nn.Sequential(*(_EncoderLayer(sizes) for _ in range(sizes.encoder_layers)))
        self.head = nn.Linear(epochs * sizes.filters, epochs)
        # Each output starts by reading only its own epoch, all with the same weights. The layers
        # below then learn from every epoch at once, where a random head would scramble them.
        with torch.no_grad():
            readout = torch.randn(1, sizes.filters) * 0.3 / sizes.filters**0.5
            self.head.weight.copy_(torch.kron(torch.eye(epochs), readout))
            self.head.bias.zero_()

    def forward(self, inputs: Tensor) -> Tensor:
        features = self.convolutions(self.whitening(inputs)).transpose(1, 2).contiguous()
        return self.head(self.encoder(features).flatten(1))


@torch.no_grad()
def _start_pointwise(convolution: nn.Conv1d) -> None:
    """Start with most of the weight on the epoch itself; its neighbours may be weeks away."""
    weight = convolution.weight
    nn.init.normal_(weight, std=0.1 * (2 / weight.shape[1]) ** 0.5)
    weight[:, :, (weight.shape[2] - 1) // 2] *= 10


def _attend(query: Tensor, key: Tensor, value: Tensor) -> Tensor:
    """softmax(Q K' / sqrt(width)) V, for each of (batch, heads, epochs, width)."""
    if query.device.type == "cpu" and query.dtype == torch.bfloat16:
        # PyTorch's fused kernel takes several times as long for the gradient of these.
        return (query * query.shape[-1] ** -0.5 @ key.mT).softmax(dim=-1) @ value
    return functional.scaled_dot_product_attention(query, key, value)


class _EncoderLayer(nn.TransformerEncoderLayer):
    """PyTorch's pre-norm layer, without the copies that it makes to put the batch second."""

    def __init__(self, sizes: Canstar) -> None:
        super().__init__(
            sizes.filters, sizes.heads, sizes.feedforward, 0, batch_first=True, norm_first=True
        )
        for output in (self.self_attn.out_proj, self.linear2):  # so it starts as the identity
            nn.init.zeros_(output.weight)
            nn.init.zeros_(output.bias)

    def forward(self, src: Tensor, *masks: Any, **options: Any) -> Tensor:
        attention, rows = self.self_attn, src.flatten(0, 1)
        normed, split = self.norm1(rows), (*src.shape[:2], attention.num_heads, -1)
        parts = zip(attention.in_proj_weight.chunk(3), attention.in_proj_bias.chunk(3), strict=True)
        query, key, value = (
            functional.linear(normed, weight, bias).view(split).transpose(1, 2)
            for weight, bias in parts
        )
        mixed = _attend(query, key, value)
        rows = rows + attention.out_proj(mixed.transpose(1, 2).reshape(rows.shape))
        rows = rows + self.linear2(self.linear1(self.norm2(rows)).relu_())
        return rows.view(src.shape)


@dataclass(frozen=True, kw_only=True)
class FCN(Architecture):
    """Fully connected `layers`, each of so many `neurons`, that see one epoch at a time."""

    name: ClassVar[str] = "fcn"
    neurons: int = 1024
    layers: int = 6
    learning_rate: float = 3e-4
    batch_points: int = 1024

    def build(self, channels: int, epochs: int) -> nn.Module:
        return _FullyConnectedNetwork(self, channels)

    def step_cost(self, epochs: int) -> float:
        weights = max(self.layers - 1, 0.1) * self.neurons**2
        return _step_cost(self.batch_size(epochs) * epochs * weights, weights)


class _FullyConnectedNetwork(nn.Module):
    def __init__(self, sizes: FCN, channels: int) -> None:
        super().__init__()
        self.whitening = Whitening(channels) if sizes.whiten else nn.Identity()
        self.layers = nn.Sequential()
        for before, after in pairwise([channels] + [sizes.neurons] * sizes.layers):
            self.layers.extend([nn.Linear(before, after), nn.ReLU()])
        self.layers.append(nn.Linear(sizes.neurons, 1))

    def forward(self, inputs: Tensor) -> Tensor:
        return self.layers(self.whitening(inputs).transpose(1, 2)).squeeze(-1)
