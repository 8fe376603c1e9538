"""The LightningModule that trains either network."""

import time
from dataclasses import asdict
from typing import Any

import torch
from lightning import LightningModule
from torch import Tensor

from canstar.learning.data import Batch
from canstar.learning.networks import Architecture

WARM_UP = 0.05  # share of the steps
WIND_DOWN = 0.1  # share of a time limit in which the rate is brought to zero, if it is reached


class ActivityModule(LightningModule):
    """Adam on the mean squared error, with a linear warm-up and a linear decay over `steps`."""

    def __init__(
        self,
        architecture: Architecture,
        *,
        channels: int,
        epochs: int,
        steps: int,
        max_seconds: float | None = None,
    ) -> None:
        super().__init__()
        # Plain types only: checkpoints are loaded without running pickled code.
        sizes = {"channels": channels, "epochs": epochs, "steps": steps}
        self.save_hyperparameters({"network": architecture.name, **asdict(architecture), **sizes})
        self.architecture, self.steps, self.max_seconds = architecture, steps, max_seconds
        self.network = architecture.build(channels, epochs)
        self.hurried = False
        self._started = time.monotonic()
        self._squares = torch.zeros(3, dtype=torch.float64)

    def forward(self, inputs: Tensor) -> Tensor:
        """Activity (batch, epochs) about its own mean, which shapes cannot tell."""
        activity = self.network(inputs)
        return activity - activity.mean(dim=1, keepdim=True)

    def training_step(self, batch: Batch, index: int) -> Tensor:
        inputs, targets = batch
        loss = torch.nn.functional.mse_loss(self(inputs), targets)
        self.log("loss_train", loss)
        if self._time_left() <= 0:
            self.trainer.should_stop = True
        return loss

    def on_validation_epoch_start(self) -> None:
        self._squares.zero_()

    def validation_step(self, batch: Batch, index: int) -> None:
        inputs, targets = batch
        error, signal = (self(inputs) - targets).square().sum(), targets.square().sum()
        self._squares += torch.tensor([error.item(), signal.item(), targets.numel()])

    def on_validation_epoch_end(self) -> None:
        error, signal, points = self._squares.tolist()
        self.log_dict(
            {"loss_validation": error / points, "rre_validation": (error / signal) ** 0.5}
        )

    def configure_optimizers(self) -> Any:
        groups = self.architecture.parameter_groups(self.network)
        optimizer = torch.optim.Adam(groups, betas=(0.9, 0.99), fused=self.device.type != "mps")
        schedule = torch.optim.lr_scheduler.LambdaLR(optimizer, lambda step: self._rate(step))
        return {"optimizer": optimizer, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}

    def _time_left(self) -> float:
        """The share of the time limit that remains."""
        if self.max_seconds is None:
            return 1.0
        return 1 - (time.monotonic() - self._started) / self.max_seconds

    def _rate(self, step: int) -> float:
        planned = min((step + 1) / (WARM_UP * self.steps), 1 - step / self.steps)
        forced = max(self._time_left(), 0.0) / WIND_DOWN
        self.hurried |= forced < planned
        return min(planned, forced)
