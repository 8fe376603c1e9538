"""`rv=`: tables of RVs, the folder of a correction, or both."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from canstar.correction import Design
from canstar.errors import InputError
from canstar.observations import IndicatorSeries, read_velocities
from canstar.observations.corruption import flag_corrupt
from canstar.observations.series import join
from canstar.pipeline.corrected import TABLE, CorrectionRun
from canstar.pipeline.folder import METRICS
from canstar.pipeline.loading import SavedSearch, load, load_correction
from canstar.pipeline.searched import CANDIDATES
from canstar.pipeline.settings import Settings
from canstar.pipeline.velocities import Velocities
from canstar.presets import split_list

log = logging.getLogger(__name__)


def load_velocities(settings: Settings, *, activity_column: bool = False) -> Velocities:
    """With `activity_column`, a plain table's `activity` stands for the network's series."""
    sources = _sources(settings)
    runs, tables = runs_and_tables(settings)
    if len(runs) > 1:
        raise InputError("rv= takes one folder of correct; correct the instruments together")
    title = ", ".join(path.resolve().name for path in sources)

    if not runs:
        return _from_tables(title, tables, settings, activity_column)
    folder = folder_of(runs[0])
    run = load_correction(folder) if (folder / TABLE).is_file() else load(folder)
    if not isinstance(run, CorrectionRun | SavedSearch):
        raise InputError(f"{folder}: damaged; expected the folder that correct or search wrote")
    data = replace(run.velocities, title=run.metrics.get("target") or title)
    if data.simulated:
        log.warning("These RVs are simulated.")
    if not tables:
        return data

    others = _read(tables, settings)
    names = [runs[0].resolve().name, tables[0].name]
    series = join([data.series, others], names)
    unbinned = None if data.unbinned is None else join([data.unbinned, others], names)
    # The tables' epochs have no line shapes, so every regressor is at its mean there.
    own = np.arange(series.time.size) < data.series.time.size
    design = None if data.design is None else data.design.spread_over(own)
    return replace(data, series=series, design=design, corrected=None, unbinned=unbinned)


def runs_and_tables(settings: Settings) -> tuple[list[Path], list[Path]]:
    """What `rv=` names: the runs of `correct` or `search`, and the plain tables."""
    sources = _sources(settings)
    runs = [path for path in sources if _is_run(path) and "rv" not in settings.columns]
    return runs, [path for path in sources if path not in runs]


def folder_of(run: Path) -> Path:
    return run if run.is_dir() else run.parent


def _sources(settings: Settings) -> list[Path]:
    if settings.rv is None:
        raise InputError("give rv=PATH: tables of RVs, or the folder that correct or search wrote")
    listed = settings.rv
    if isinstance(listed, str):
        listed = [listed] if Path(listed).exists() else split_list(listed)
    return [Path(source).expanduser() for source in listed]


def _from_tables(
    title: str, tables: list[Path], settings: Settings, activity_column: bool
) -> Velocities:
    if not activity_column:
        series = _read(tables, settings)
        return Velocities(title=series.target or title, series=series)
    series = _read(tables, settings, "activity")
    log.warning(
        "Only the scale of the column activity is fitted. "
        "K is biased if that column was fitted to these RVs."
    )
    design = Design.plain("network", series.values["activity"][None])
    return Velocities(title=series.target or title, series=series, design=design)


def _read(tables: list[Path], settings: Settings, *extra: str) -> IndicatorSeries:
    """Without any corrupt rows, which are named in a warning."""
    series = read_velocities(
        tables, columns=settings.columns, units=settings.units, target=settings.target, extra=extra
    )
    return flag_corrupt(series).good_epochs()


def _is_run(path: Path) -> bool:
    """The folder of a correction or a search, or the former's table where it still lies there."""
    if (path / CANDIDATES).is_file() and (path / METRICS).is_file():
        return True
    return (path / TABLE).is_file() or (path.name == TABLE and path.with_name(METRICS).is_file())
