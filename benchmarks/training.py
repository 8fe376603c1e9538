"""Training speed of the Table 2 network, against a plain PyTorch loop of the same size.

python -m benchmarks.training
"""

from functools import partial
from itertools import pairwise
from statistics import median

import torch
from torch import Tensor, nn

from benchmarks.timing import seconds
from canstar.learning import Canstar

EPOCHS, CHANNELS, ROUNDS = 66, 15, 15


class Plain(nn.Module):
    def __init__(self, sizes: Canstar, dropout: float) -> None:
        super().__init__()
        self.convolutions = nn.Sequential()
        for pair in pairwise([CHANNELS] + [sizes.filters] * sizes.conv_layers):
            self.convolutions.extend(
                [nn.Conv1d(*pair, sizes.kernel_size, padding="same"), nn.ReLU()]
            )
        layer = nn.TransformerEncoderLayer(
            sizes.filters, sizes.heads, sizes.feedforward, dropout, batch_first=True
        )
        self.encoder = nn.TransformerEncoder(layer, sizes.encoder_layers)
        self.head = nn.Linear(EPOCHS * sizes.filters, EPOCHS)

    def forward(self, inputs: Tensor) -> Tensor:
        return self.head(self.encoder(self.convolutions(inputs).transpose(1, 2)).flatten(1))


def main() -> None:
    sizes = Canstar()
    inputs = torch.randn(sizes.batch_size(EPOCHS), CHANNELS, EPOCHS)
    networks = {
        "CANSTAR": sizes.build(CHANNELS, EPOCHS),
        "Plain, with PyTorch's default dropout": Plain(sizes, 0.1),
        "Plain, without dropout": Plain(sizes, 0),
    }
    optimizers = {
        name: torch.optim.Adam(network.parameters(), fused=name == "CANSTAR" or None)
        for name, network in networks.items()
    }

    def step(name: str) -> None:
        optimizers[name].zero_grad()
        nn.functional.mse_loss(networks[name](inputs), inputs[:, 0]).backward()
        optimizers[name].step()

    rounds = [
        {name: seconds(partial(step, name), repeats=3) for name in networks} for _ in range(ROUNDS)
    ]
    for name in networks:
        rate, ratio = (
            len(inputs) / median(x[name] for x in rounds),
            median(x[name] / x["CANSTAR"] for x in rounds),
        )
        print(f"{name}: {rate:.0f} series a second; CANSTAR is {ratio:.2f} times as fast")


if __name__ == "__main__":
    main()
