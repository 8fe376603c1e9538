"""The LightningModule that trains any of the networks."""

import time
from dataclasses import asdict
from typing import Any

import torch
from lightning import LightningModule
from torch import Tensor

from canstar.learning.budget import WIND_DOWN
from canstar.learning.data import Batch
from canstar.learning.networks import Architecture
from canstar.learning.optimizers import OPTIMIZERS
from canstar.profiles.cadence import Cadence

WARM_UP = 0.05  # share of the steps


class ActivityModule(LightningModule):
    """Minimises the mean squared error, or the network's own loss. The rate rises, then falls.

    Args:
        architecture: the network's sizes.
        channels: how many series it reads.
        epochs: of each.
        steps: of the whole training.
        max_seconds: after which training is wound down.
        wind_down: the last share of that time, in which the rate falls to zero.
        cadence: the times and errors, for a network that takes any epochs.
        seed: picks the epochs that such a network is shown.
    """

    def __init__(
        self,
        architecture: Architecture,
        *,
        channels: int,
        epochs: int,
        steps: int,
        max_seconds: float | None = None,
        wind_down: float = WIND_DOWN,
        cadence: Cadence | None = None,
        seed: int = 0,
    ) -> None:
        super().__init__()
        # Plain types only: checkpoints are loaded without running pickled code.
        sizes = {"channels": channels, "epochs": epochs, "steps": steps}
        self.save_hyperparameters({"network": architecture.name, **asdict(architecture), **sizes})
        self.architecture, self.steps, self.max_seconds = architecture, steps, max_seconds
        self.network = architecture.build(channels, epochs)
        self.wind_down = wind_down
        self.hurried = False
        self._context = () if cadence is None else architecture.context(cadence)
        self._views = None if cadence is None else architecture.views(cadence, seed)
        self._deadline = time.time() + (max_seconds or 0)
        self._time_left = 1.0  # as a share of the limit
        self._squares = torch.zeros(3, dtype=torch.float64)

    def forward(self, inputs: Tensor) -> Tensor:
        """Activity (batch, epochs) from `inputs` (batch, channels, epochs), both scaled.

        It is about its own mean, which shapes cannot tell.
        """
        activity = self.network(inputs, *self._context)
        return activity - activity.mean(dim=1, keepdim=True)

    def training_step(self, batch: Batch, index: int) -> Tensor:
        loss = self._loss(batch)
        self.log("loss_train", loss)
        if self.max_seconds is not None:  # all ranks go by one clock, or they would part ways
            left = (self._deadline - time.time()) / self.max_seconds
            self._time_left = self.trainer.strategy.broadcast(left)
            self.trainer.should_stop |= self._time_left <= 0
        return loss

    def on_validation_epoch_start(self) -> None:
        self._squares = torch.zeros_like(self._squares)  # spawned ranks inherit a shared one

    def validation_step(self, batch: Batch, index: int) -> None:
        inputs, targets = batch
        targets = targets.float()  # 16 bits are too few for the sums
        error = (self(inputs) - targets).square().sum()
        signal = targets.square().sum()
        sums = [error.item(), signal.item(), targets.numel()]
        self._squares += torch.tensor(sums, dtype=torch.float32)

    def on_validation_epoch_end(self) -> None:
        error, signal, points = self._summed_over_ranks().tolist()
        self.log("hurried", float(self.hurried), logger=False)
        self.log_dict(
            {"loss_validation": error / points, "rre_validation": (error / signal) ** 0.5}
        )

    def configure_optimizers(self) -> Any:
        groups = self.architecture.parameter_groups(self.network)
        # Under mixed precision, Lightning cannot clip the gradients of a fused optimizer.
        fused = self.device.type != "mps" and "mixed" not in self.trainer.precision
        optimizer = OPTIMIZERS[self.architecture.optimizer](groups, fused)
        schedule = torch.optim.lr_scheduler.LambdaLR(optimizer, lambda step: self._rate(step))
        return {"optimizer": optimizer, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}

    def _loss(self, batch: Batch) -> Tensor:
        if callable(own_loss := getattr(self.network, "loss", None)):
            return own_loss(batch)
        inputs, targets = batch
        if self._views is not None:
            predicted, targets = self._views(self.network, inputs, targets, self.global_step)
        else:
            predicted = self(inputs)
        return torch.nn.functional.mse_loss(predicted, targets)

    def _summed_over_ranks(self) -> Tensor:
        if self.trainer.world_size == 1:
            return self._squares
        return self.trainer.strategy.reduce(self._squares.to(self.device), reduce_op="sum")

    def _rate(self, step: int) -> float:
        planned = min((step + 1) / (WARM_UP * self.steps), 1 - step / self.steps)
        forced = max(self._time_left, 0.0) / self.wind_down
        self.hurried |= forced < planned
        return min(planned, forced)
