"""Trained networks with all that is needed to apply them, and their format on disk."""

import json
import pickle
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import torch
from torch import nn

import canstar
from canstar.arrays import Floats, centred
from canstar.errors import InputError
from canstar.learning.data import SCORING_POINTS
from canstar.learning.networks import ARCHITECTURES, Architecture
from canstar.learning.scaling import Scaling
from canstar.profiles.cadence import Cadence
from canstar.simulation import Noise, Setup
from canstar.simulation.kernel import SIMULATOR_VERSION
from canstar.storage import atomic, require_version, write_json

FORMAT_VERSION = 3  # 2 has no optimizer; 1 has no period, systematics or whitening either
MANIFEST = "ensemble.json"


@dataclass(frozen=True, kw_only=True, eq=False)
class Ensemble:
    """Networks that were trained alike.

    Attributes:
        networks: the members.
        architecture: their sizes.
        setup: what their simulations were drawn from.
        noise: what was added to those.
        scaling: the scatters that their inputs and RVs were divided by.
        simulations: how many series there were.
        seed: of those.
        simulator_version: that made them.
        labels: plain values kept with them, such as the star's name.
        period: of the rotation, days, where it is known.
    """

    networks: tuple[nn.Module, ...]
    architecture: Architecture
    setup: Setup
    noise: Noise
    scaling: Scaling
    simulations: int
    seed: int
    simulator_version: int = SIMULATOR_VERSION
    labels: Mapping[str, Any] = field(default_factory=dict)
    period: float | None = None

    def predict(self, inputs: Floats) -> Floats:
        """Activity (members, series, epochs) from scaled `inputs` (series, channels, epochs)."""
        return self.predictor()(inputs)

    def predictor(self, cadence: Cadence | None = None) -> Callable[[Floats], Floats]:
        """`predict`, prepared once: for the epochs trained on or, if it can, for `cadence`."""
        context: tuple[Any, ...] = ()
        epochs = self.setup.time.size
        if self.architecture.any_epochs:
            assert self.period is not None
            cadence = cadence or Cadence(self.setup.time, self.noise.ratios, self.period)
            context = self.architecture.context(cadence)
            epochs = cadence.time.size
        expected = (len(self.setup.channels), epochs)

        @torch.inference_mode()
        def predict(inputs: Floats) -> Floats:
            if inputs.shape[1:] != expected:
                raise InputError(
                    f"expected inputs of shape (series, *{expected}), got {inputs.shape}"
                )
            size = max(1, SCORING_POINTS // self.architecture.window(epochs))
            batches, outputs = torch.tensor(inputs, dtype=torch.float32).split(size), []
            for network in self.networks:
                device = next(network.eval().parameters()).device
                outputs.append(torch.cat([network(x.to(device), *context).cpu() for x in batches]))
            return centred(torch.stack(outputs).numpy())

        return predict

    def arrays(self) -> tuple[dict[str, Floats], ...]:
        """Each member's weights as NumPy arrays, by name."""
        return tuple(
            {name: weight.cpu().numpy() for name, weight in network.state_dict().items()}
            for network in self.networks
        )

    def save(self, folder: Path) -> None:
        """Write it in `folder`. The manifest is last, so a folder that has one is complete."""
        for number, network in enumerate(self.networks):
            with atomic(folder / f"member-{number}.pt") as scratch:
                torch.save(network.state_dict(), scratch)
        manifest = {
            "format": "canstar-ensemble",
            "format_version": FORMAT_VERSION,
            "canstar_version": canstar.__version__,
            "simulator_version": self.simulator_version,
            "labels": dict(self.labels),
            "members": len(self.networks),
            "network": self.architecture.name,
            "architecture": self.architecture.to_dict(),
            "scaling": asdict(self.scaling),
            "simulations": self.simulations,
            "seed": self.seed,
            "period": self.period,
            **self.noise.to_dict(),
            "setup": self.setup.to_dict(),
        }
        write_json(folder / MANIFEST, manifest)

    @classmethod
    def load(cls, folder: Path) -> "Ensemble":
        """Read what `save` wrote in `folder`, without running any code from the files."""
        path = Path(folder) / MANIFEST
        if not path.is_file():
            raise InputError(f"{folder}: no {MANIFEST}; expected the output of train or correct")
        try:
            manifest = json.loads(path.read_bytes())
            require_version(path, manifest["format_version"], FORMAT_VERSION)
            setup, scaling = Setup.from_dict(manifest["setup"]), manifest["scaling"]
            architecture = ARCHITECTURES[manifest["network"]](**manifest["architecture"])
            weights = [path.with_name(f"member-{n}.pt") for n in range(manifest["members"])]
            return cls(
                networks=tuple(_load_network(file, architecture, setup) for file in weights),
                architecture=architecture,
                setup=setup,
                noise=Noise.from_dict(manifest),
                scaling=Scaling(rv=scaling["rv"], inputs=tuple(scaling["inputs"])),
                simulations=manifest["simulations"],
                seed=manifest["seed"],
                simulator_version=manifest["simulator_version"],
                labels=manifest["labels"],
                period=manifest.get("period") or setup.period,
            )
        except InputError:
            raise
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{path}: damaged ({error!r})") from error


def _load_network(path: Path, architecture: Architecture, setup: Setup) -> nn.Module:
    network = architecture.build(len(setup.channels), setup.time.size)
    try:
        network.load_state_dict(torch.load(path, map_location="cpu", weights_only=True))
    except (OSError, EOFError, RuntimeError, pickle.UnpicklingError) as error:
        raise InputError(f"{path}: missing, damaged, or not this network's weights") from error
    return network
