"""Finding and reading CCF series saved from the real StarSim.

An npz file holds one run. `CCF` has the velocities in m/s as row 0, and then one peak for each
epoch of `time`. The CCFs are divided by the light curve `lc`, if there is one.

An npy file holds `CCF` alone, and needs its times beside it: `time_7.npy` for `CCF_7.npy`,
`run_time.npy` for `run.npy`, or one `time.npy` for all.
"""

import glob
import hashlib
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from canstar.arrays import Floats
from canstar.errors import InputError, blaming
from canstar.observations import CCFSeries

LAYOUT = "save it with numpy.savez(path, CCF=results['CCF'], time=results['time'])"


@dataclass(frozen=True)
class StarSimRuns:
    """The `count` files at `source`, a file, folder or glob, and a `digest` of their content."""

    source: str
    count: int
    digest: str

    @classmethod
    def find(cls, source: str | Path) -> "StarSimRuns":
        """The runs of the real StarSim at `source`: a file, a folder or a glob."""
        source = str(Path(source).expanduser().absolute())
        paths, digest = list_runs(source), hashlib.sha256()
        for path in paths:
            for part in (path, *_companions(path)):
                digest.update(part.read_bytes())
        return cls(source, len(paths), digest.hexdigest())


def list_runs(source: str) -> list[Path]:
    path = Path(source)
    if path.exists():
        found = list(path.rglob("*")) if path.is_dir() else [path]
    else:
        found = [Path(name) for name in glob.glob(source, recursive=True)]  # noqa: PTH207
    arrays = {path for path in found if path.suffix in (".npy", ".npz")}
    runs = sorted(arrays - {other for path in arrays for other in _companions(path)})
    if not runs:
        raise InputError(f"{source}: no .npz or .npy files of StarSim CCFs")
    return runs


def _companions(path: Path) -> list[Path]:
    """The file with an npy file's times, as a list of one or of none."""
    if path.suffix != ".npy":
        return []
    own = path.name.replace("CCF", "time").replace("ccf", "time")
    names = (own, f"{path.stem}_time.npy", "time.npy")
    return [other for other in map(path.with_name, names) if other != path and other.exists()][:1]


def read_run(path: Path, depth: float) -> tuple[CCFSeries, bool]:
    """The series as dips of about `depth`, and whether a light curve set their continuum."""
    with blaming(path):
        arrays = _load(path)
        for name in {"CCF", "time"} - set(arrays):
            raise InputError(f"no {name} array; {LAYOUT}")
        table, time = arrays["CCF"], arrays["time"].ravel()
        if table.ndim != 2 or len(table) != time.size + 1:
            raise InputError(
                f"expected a row of velocities and {time.size} CCFs, got shape {table.shape}"
            )
        light = arrays.get("lc", np.ones(time.size)).ravel()
        if light.shape != time.shape or not (light > 0).all():
            raise InputError(f"expected {time.size} positive fluxes in lc")
        if np.ptp(table[0]) < 1000:
            raise InputError("expected the velocities of row 0 in m/s")
        order = np.argsort(time, kind="stable")
        peaks = (table[1:] / light[:, None])[order]
        mean = peaks.mean(axis=0)
        base = (mean[0] + mean[-1]) / 2
        if not mean.max() - base > base - mean.min():
            raise InputError("expected finite CCFs that are peaks, as StarSim's are")
        series = CCFSeries(
            time=time[order],
            velocity=table[0],
            flux=1 - depth * (peaks - base) / (mean.max() - base),
            flux_err=np.full(peaks.shape, 1e-9),
            sources=(str(path),) * time.size,
        )
    return series, "lc" in arrays


def _load(path: Path) -> dict[str, Floats]:
    try:
        if path.suffix == ".npy":
            files = zip(("CCF", "time"), (path, *_companions(path)), strict=False)
            return {name: np.load(file, allow_pickle=False).astype(float) for name, file in files}
        with np.load(path, allow_pickle=False) as archive:
            return {
                key: archive[key].astype(float) for key in ("CCF", "time", "lc") if key in archive
            }
    except (ValueError, EOFError, TypeError, AttributeError, zipfile.BadZipFile) as error:
        raise InputError(
            f"damaged, or holds pickled objects, which are not loaded; {LAYOUT}"
        ) from error
