"""Opening saved runs, of this release or an earlier one."""

import csv
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from canstar.arrays import Floats
from canstar.correction import Design
from canstar.correction.subtraction import fitted_signals
from canstar.errors import InputError, blaming
from canstar.messages import Messages
from canstar.observations import IndicatorSeries
from canstar.observations.tables.text import read_table
from canstar.pipeline.corrected import (
    CHAIN,
    DESIGN,
    ENSEMBLE,
    EXPOSURES,
    SERIES,
    TABLE,
    CorrectionRun,
)
from canstar.pipeline.fitting import CHAIN_VERSION
from canstar.pipeline.folder import CONFIG, METRICS, REPORT, as_written, read_metrics
from canstar.pipeline.run import Run, Table
from canstar.pipeline.searched import CANDIDATES, VELOCITIES, Candidates
from canstar.pipeline.velocities import Velocities
from canstar.planets.signals import Signals
from canstar.presets import load_yaml
from canstar.storage import require_version, write_bytes

if TYPE_CHECKING:
    from canstar.learning import Ensemble

REQUIRED = ("bjd", "rv", "rv_err", "activity", "activity_err", "rv_corrected", "rv_corrected_err")
RECORD = ("format_version", "canstar_version", "seconds", "warnings", "notes")  # of every run
NOT_STATISTICS = ("rotation_period", "rre_test")
FLAGS = ("outlier", "simulated", "corrupt")


@dataclass(frozen=True, kw_only=True, eq=False)
class SavedRun(Run):
    """A run of any verb but `correct`, as it lies in its `folder`."""

    folder: Path
    _tables: dict[str, Table] = field(repr=False)

    @property
    def tables(self) -> dict[str, Table]:
        return self._tables

    @property
    def planets(self) -> list[dict[str, Any]]:
        """Those of a run of `fit`."""
        return self.metrics.get("planets", [])

    @property
    def chain(self) -> dict[str, Floats]:
        """The samples (steps, walkers) of a run of `fit`, by name."""
        with blaming(self.folder / CHAIN), np.load(self.folder / CHAIN) as stored:
            arrays = dict(stored)
        require_version(self.folder / CHAIN, int(arrays["format_version"]), CHAIN_VERSION)
        return arrays

    @property
    def ensemble(self) -> "Ensemble":
        """The networks of a run of `train`."""
        from canstar.learning import Ensemble

        return Ensemble.load(self.folder / ENSEMBLE)

    def save(self, folder: Any, *, report: bool = False) -> Path:
        self._require_elsewhere(Path(getattr(folder, "path", folder)))
        return super().save(folder, report=report)

    def report(self, folder: str | Path) -> Path:
        if Path(folder).resolve() == self.folder.resolve() and (self.folder / REPORT[0]).exists():
            return self.folder / REPORT[0]
        return super().report(folder)

    def _require_elsewhere(self, folder: Path) -> None:
        if folder.expanduser().resolve() == self.folder.resolve():
            raise InputError(f"{folder} holds this run already; save it in another folder")

    def _replaces(self) -> tuple[str, ...]:
        return (*self.tables, *self._other_names())

    def _other_names(self) -> list[str]:
        written = (CONFIG, METRICS, *REPORT, *self.tables)
        names = sorted(path.name for path in self.folder.iterdir())
        return [name for name in names if name not in written and not name.startswith("previous-")]

    def _write_tables(self, folder: Path) -> None:
        self._copy(list(self.tables), folder)

    def _write_files(self, folder: Path) -> None:
        self._copy(self._other_names(), folder)

    def _write_report(self, folder: Path) -> None:
        if not (self.folder / REPORT[0]).exists():
            raise InputError(f"{self.folder} has no report; run it again with report=true")
        self._copy(list(REPORT), folder)

    def _copy(self, names: list[str], folder: Path) -> None:
        for path in _files(self.folder, names):
            write_bytes(folder / path.relative_to(self.folder), path.read_bytes())


@dataclass(frozen=True, kw_only=True, eq=False)
class SavedSearch(Candidates, SavedRun):
    """A run of `search`, as it lies in its `folder`."""

    @property
    def correction(self) -> CorrectionRun | None:
        """That of the star's activity; None for RVs with no indicators."""
        return load_correction(self.folder) if TABLE in self.tables else None

    @property
    def velocities(self) -> Velocities:
        if (correction := self.correction) is not None:
            return correction.velocities
        return Velocities(
            title=self.title,
            series=_as_series(_read_numbers(self.folder / VELOCITIES)),
            metrics=self.metrics,
            star=self.config.get("star"),
        )


def load(folder: str | Path) -> CorrectionRun | SavedRun:
    """Open a saved run, whether Python or a command wrote it, in any release.

    Args:
        folder: the `out=` of a command, or what was given to `save`.

    Returns:
        For a correction, a result like that of `canstar.correct`, which can `fit`, `limits`,
        `report` and `save`. For any other run, its `metrics`, `config` and `tables`, with the
        `candidates` of a search, the `chain` of a fit and the `ensemble` of a training.
    """
    folder = Path(folder).expanduser()
    if not (folder / METRICS).is_file():
        raise InputError(f"{folder}: no {METRICS}; expected the folder of a finished run")
    is_search = "candidates" in read_metrics(folder) and (folder / CANDIDATES).is_file()
    if (folder / TABLE).is_file() and not is_search:
        return load_correction(folder)
    tables = {path.name: _read_own_table(path) for path in sorted(folder.glob("*.csv"))}
    kind = SavedSearch if is_search else SavedRun
    return kind(folder=folder, _tables=tables, **_record(folder))


def load_correction(folder: Path) -> CorrectionRun:
    record = _record(folder)
    metrics = record["metrics"]
    columns = _read_numbers(folder / TABLE)
    for name in REQUIRED:
        if name not in columns:
            raise InputError(f"{folder / TABLE}: no column {name}")

    if (folder / DESIGN).exists() or metrics.get("method") != "paper":
        design = Design.load(folder / DESIGN)
    else:  # release 0.1 kept only the scaled series
        design = Design.plain("network", columns["activity"][None])
    if design.regressors.shape[1] != columns["bjd"].size:
        raise InputError(
            f"{folder / TABLE} has {columns['bjd'].size} rows, "
            f"but {DESIGN} is of {design.regressors.shape[1]}"
        )

    measured = {name: columns[name] for name in ("bjd", "rv", "rv_err")}
    if (folder / SERIES).exists():
        measured = _read_numbers(folder / SERIES)
    statistics = {
        name: value
        for name, value in metrics.items()
        if isinstance(value, float) and name not in NOT_STATISTICS
    }
    exposures = None
    if (folder / EXPOSURES).exists():
        exposures = _as_series(_read_numbers(folder / EXPOSURES))
    stored = _files(folder, [CHAIN, ENSEMBLE])
    run = CorrectionRun(
        time=columns["bjd"],
        rv=columns["rv"],
        rv_err=columns["rv_err"],
        activity=columns["activity"],
        activity_err=columns["activity_err"],
        activity_in_sample=columns.get("activity_in_sample"),
        planets=columns.get("planets"),
        offset=columns.get("offset"),
        instrument=columns.get("instrument"),
        outlier=columns.get("outlier"),
        corrupt=columns.get("corrupt"),
        statistics=statistics,
        activity_rivals=metrics.get("rre_activity_rivals", {}),
        found=metrics.get("found_signals", {}),
        rivals=metrics.get("rre_rivals", {}),
        protected=tuple(metrics.get("protected_periods", ())),
        orbits=tuple(metrics.get("planets", ())),
        series=_as_series(measured),
        design=design,
        stored={path.relative_to(folder).as_posix(): path.read_bytes() for path in stored},
        stored_exposures=exposures,
        **record,
    )
    return _with_signals(run)


def _with_signals(run: CorrectionRun) -> CorrectionRun:
    """The signals that were found are stored as their elements, and not as a curve."""
    if not run.found:
        return run
    good = run.good_epochs()
    terms = Signals.from_dict(run.found).terms(good.time)
    left = good.rv_corrected - (0 if good.planets is None else good.planets)
    if (curve := fitted_signals(good.velocities.series, left, terms)) is None:
        return run
    signals = np.zeros(run.time.size)
    signals[slice(None) if run.corrupt is None else ~run.corrupt] = curve
    return replace(run, signals=signals)


def _record(folder: Path) -> dict[str, Any]:
    """The fields that every `Run` has."""
    metrics = read_metrics(folder)
    config = load_yaml(folder / CONFIG) if (folder / CONFIG).exists() else {}
    if config.get("observations"):
        title = Path(config["observations"]).name
    elif metrics.get("simulated"):
        title = f"Simulated {metrics.get('star', 'star')}"
    else:
        title = folder.resolve().name
    return {
        "title": metrics.get("target") or title,
        "metrics": {name: value for name, value in metrics.items() if name not in RECORD},
        "config": config,
        "messages": Messages(metrics.get("warnings", ()), metrics.get("notes", ())),
        "seconds": metrics.get("seconds", 0.0),
    }


def _files(folder: Path, names: list[str]) -> list[Path]:
    """The files among `names`, and those inside the folders among them."""
    paths = [path for name in names for path in (folder / name, *(folder / name).rglob("*"))]
    return [path for path in paths if path.is_file()]


def _read_numbers(path: Path) -> dict[str, Any]:
    """A table of epochs. It is read as users' tables are, since it may have been edited."""
    columns: dict[str, Any] = {}
    with blaming(path):
        table = read_table(path)
        for index, name in enumerate(table.header):
            if name == "instrument" or name.endswith("_unit"):
                columns[name] = np.array([as_written(row[index]) for row in table.rows])
            elif name in FLAGS:
                columns[name] = table.numbers(index) > 0
            else:
                columns[as_written(name)] = table.numbers(index)
    return columns


def _as_series(columns: dict[str, Any]) -> IndicatorSeries:
    units = [name for name in columns if name.endswith("_unit")]
    names = [name for name in columns if name not in ("bjd", "instrument", *FLAGS, *units)]
    errors = [name for name in names if name.endswith("_err") and name[:-4] in names]
    return IndicatorSeries(
        time=columns["bjd"],
        values={name: columns[name] for name in names if name not in errors},
        errors={name.removesuffix("_err"): columns[name] for name in errors},
        instrument=columns.get("instrument"),
        outlier=columns.get("outlier"),
        corrupt=columns.get("corrupt"),
        unknown_units=frozenset(name.removesuffix("_unit") for name in units),
    )


def _read_own_table(path: Path) -> Table:
    """Each column as numbers if all its cells are, and else as text."""
    with blaming(path), path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        header, *rows = list(csv.reader(file)) or [[]]
        if any(len(row) != len(header) for row in rows):
            raise InputError("damaged: its rows differ in length")
    columns: dict[str, Any] = {}
    for index, name in enumerate(header):
        cells = [as_written(row[index]) for row in rows]
        try:
            columns[as_written(name)] = np.array(cells, dtype=float)
        except ValueError:
            columns[as_written(name)] = np.array(cells)
    return columns
