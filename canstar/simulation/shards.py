"""The HDF5 format of a shard, which is one file of simulated series.

`CACHE/FINGERPRINT/FIRST-STOP.h5` holds the simulations FIRST to STOP - 1, without noise. The
fingerprint is a hash of the priors, epochs, template, basis, local lines, seed and simulator
version. The first 80% of each shard's rows are for training, the next 10% for validation, and the
rest for the test.

    rv               (simulations, epochs) the activity's RV, m/s, float32
    inputs           (simulations, channels, epochs) each channel less the unspotted star's,
                     float32. The channel `area` is the chromospheric index.
    flux             (simulations, epochs) the light over the unspotted star's, less 1. Imported
                     series and the shards of release 0.3 lack it.
    time             (epochs,) BJD, float64
    velocity         (points,) m/s from the line's centre
    template         (points,) the mean line, as a peak
    response         (1 + channels, points) turns a change of the line into `rv` and `inputs`
    stars/NAME       (simulations,) each star's drawn parameters. With `star.standin.kinds`, `kind`
                     tells its kind; the line and the priors that are stored are those of kind 0.

Some keys add datasets:

    nuisance/SOURCE  (simulations, epochs) with `star.granulation` or `star.instrument`: the RVs
                     that are not in `rv`, m/s
    input_nuisance   as `inputs`, with `star.instrument`: what that adds to the channels
    lines            (4, points) with `spectra.*`: the velocity, and the lines of the photosphere,
                     a spot and a facula
    files            (simulations,) with `starsim`: each row's file. Such series are given about
                     their own means.

The attributes are `format`, `format_version`, `canstar_version`, `simulator_version`,
`fingerprint`, `seed` and `first`; and, as JSON text, `channels`, `priors` and `starsim`.
"""

import io
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import canstar
from canstar.arrays import Floats
from canstar.errors import InputError
from canstar.simulation.kernel import SIMULATOR_VERSION
from canstar.simulation.setup import ARRAYS, Setup
from canstar.simulation.simulator import Simulations
from canstar.storage import atomic, require_version

if TYPE_CHECKING:
    import h5py  # imported where it is used, as a run that does not train needs no shards

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Shard:
    """`rv` (simulations, epochs) and `inputs` (simulations, channels, epochs), without noise.

    The rest are those of `Simulations`, if they were stored and asked for.
    """

    rv: Floats
    inputs: Floats
    channels: tuple[str, ...]
    nuisance: Mapping[str, Floats] = field(default_factory=dict)
    input_nuisance: Floats | None = None
    flux: Floats | None = None
    parameters: Mapping[str, Floats] = field(default_factory=dict)


def write_shard(path: Path, simulations: Simulations, setup: Setup, seed: int, first: int) -> None:
    """Store `simulations`, which are numbers `first` onwards of their set."""
    import h5py

    # Built in memory, because the HDF5 library does not fail cleanly on a full disk.
    image = io.BytesIO()
    with h5py.File(image, "w") as file:
        file.attrs.update(
            format="canstar-shard",
            format_version=FORMAT_VERSION,
            canstar_version=canstar.__version__,
            simulator_version=SIMULATOR_VERSION,
            fingerprint=setup.fingerprint(seed),
            seed=seed,
            first=first,
            channels=json.dumps(setup.channels),
            priors=json.dumps(setup.priors and asdict(setup.priors)),
            starsim=json.dumps(setup.starsim and asdict(setup.starsim)),
        )
        file["rv"] = simulations.rv
        file["inputs"] = simulations.inputs
        for name in (*ARRAYS, "lines"):
            if getattr(setup, name) is not None:
                file[name] = getattr(setup, name)
        for name, values in simulations.parameters.items():
            file[f"stars/{name}"] = values
        for name, values in simulations.nuisance.items():
            file[f"nuisance/{name}"] = values
        for name in ("input_nuisance", "flux"):
            if getattr(simulations, name) is not None:
                file[name] = getattr(simulations, name)
        if simulations.files:
            file["files"] = list(simulations.files)
    with atomic(path) as scratch:
        scratch.write_bytes(image.getbuffer())


def read_shard(path: Path, rows: slice = slice(None), *, nuisance: bool = False) -> Shard:
    """Read simulated series.

    Args:
        path: one of the files that `simulate_shards` gave.
        rows: which of its series.
        nuisance: whether to read all else that the shard has: what granulation and the instrument
            add, the flux, and the stars' parameters.

    Returns:
        Their `rv` (series, epochs) in m/s, `inputs` (series, channels, epochs) and `channels`.
    """
    with _open(path) as file:
        channels = tuple(json.loads(file.attrs["channels"]))
        rv, inputs = file["rv"][rows], file["inputs"][rows]
        if not nuisance:
            return Shard(rv, inputs, channels)
        in_rv, parameters = (
            {name: values[rows] for name, values in file.get(group, {}).items()}
            for group in ("nuisance", "stars")
        )
        in_inputs, flux = (file[x][rows] if x in file else None for x in ("input_nuisance", "flux"))
        return Shard(rv, inputs, channels, in_rv, in_inputs, flux, parameters)


def shard_length(path: Path) -> int:
    with _open(path) as file:
        return len(file["rv"])


@contextmanager
def _open(path: Path) -> Iterator["h5py.File"]:
    import h5py

    try:
        with h5py.File(path, "r") as file:
            require_version(path, file.attrs["format_version"], FORMAT_VERSION)
            yield file
    except (OSError, KeyError) as error:
        cause = "is damaged or cut short" if path.exists() else "is missing"
        raise InputError(f"{path}: the shard {cause}; delete it and simulate again") from error
