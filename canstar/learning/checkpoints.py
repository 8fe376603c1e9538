"""A member's checkpoints, and telling whether they are of the training at hand."""

import logging
import pickle
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import torch
from torch import nn

from canstar.storage import atomic, require_version

log = logging.getLogger(__name__)

CHECKPOINT_VERSION = 1


@dataclass(frozen=True)
class Checkpoints:
    """`best.ckpt` is the best validation, `last.ckpt` where to resume, and `final.pt` the result.

    `fingerprint` stands for everything that decides the weights.
    """

    folder: Path
    fingerprint: str

    @property
    def last(self) -> Path:
        return self.folder / "last.ckpt"

    @property
    def stamp(self) -> dict[str, Any]:
        return {
            "canstar_format_version": CHECKPOINT_VERSION,
            "canstar_fingerprint": self.fingerprint,
        }

    def steps_done(self) -> int:
        return self._read(self.last).get("global_step", 0)

    def final_weights(self) -> dict[str, Any] | None:
        return self._read(self.folder / "final.pt").get("state_dict")

    def finish(self, network: nn.Module) -> None:
        with atomic(self.folder / "final.pt") as scratch:
            torch.save(self.stamp | {"state_dict": network.state_dict()}, scratch)
        self.last.unlink(missing_ok=True)

    def _read(self, path: Path) -> dict[str, Any]:
        if not path.exists():
            return {}
        try:
            content = torch.load(path, "cpu", weights_only=True)
        except (OSError, EOFError, RuntimeError, pickle.UnpicklingError):
            log.warning("%s is damaged; training that network from the start.", path)
            return {}
        require_version(path, content.get("canstar_format_version"), CHECKPOINT_VERSION)
        return content if content.get("canstar_fingerprint") == self.fingerprint else {}
