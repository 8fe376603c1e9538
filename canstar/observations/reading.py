"""One entry point for a file, a folder or a glob of any supported format."""

import glob
import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from canstar.errors import InputError, blaming
from canstar.observations.joining import Part, join_tables
from canstar.observations.options import UNIT_KEYS, Options
from canstar.observations.orientation import as_dips
from canstar.observations.pipelines.exposure import EmptyCCF, Exposure, NotStellarCCF
from canstar.observations.pipelines.fits import UnknownPipeline, is_fits, read_exposure
from canstar.observations.pipelines.stacking import stack
from canstar.observations.series import CCFSeries, IndicatorSeries
from canstar.observations.tables import ccf_table, containers, indicator_table, long_table, serval
from canstar.observations.tables.text import read_table
from canstar.progress import progress_bar

__all__ = ["UNIT_KEYS", "expand", "read", "read_velocities"]

log = logging.getLogger(__name__)

# Files of the first kinds come before their notes in plain text.
DATA_SUFFIXES = (".csv", ".tsv", ".rdb", ".ecsv", ".npz", ".h5", ".hdf5", ".ccfpar.dat")
TABLE_SUFFIXES = (*DATA_SUFFIXES, ".dat", ".txt", ".vels", ".fits")


def read(
    source: str | Path,
    *,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    target: str | None = None,
    extra: Sequence[str] = (),
    indicators: Sequence[str] | None = None,
) -> CCFSeries | IndicatorSeries:
    """Read the observations of one star.

    Args:
        source: a file, a folder or a glob. Among several files, FITS CCFs come before tables.
        columns: a table's column, by label or number, for any of `time`, `rv`, `rv_err`, ...
        units: `m/s`, `km/s` or `cm/s` for `rv`, `fwhm`, `bis`, their errors and a CCF's `velocity`;
            `bjd`, `rjd`, `mjd` or `btjd` for `time`, or its origin as in `BJD-2450000`.
        target: the star to take, where the files hold several.
        extra: the labels of further columns of a table, which keep those names.
        indicators: the names, among `INDICATORS`, of those to take from a table. By default, all
            that it has. CCFs ignore this.

    Returns:
        CCFs, or a table's RVs and indicators. Velocities are in m/s, and times are BJD.
    """
    options = Options(
        columns=columns or {}, units=units or {}, target=target, extra=extra, indicators=indicators
    )
    paths = serval.one_file_per_star(expand(source))
    exposures = _read_exposures(source, paths, target) if any(map(is_fits, paths)) else None
    series = exposures or _read_file(_only_table(source, paths), options)[0]
    if isinstance(series, CCFSeries):
        if extra:
            raise InputError(f"{source} holds CCFs, and extra= takes the columns of a table")
        return as_dips(series)
    return series


def read_velocities(
    sources: str | Path | Sequence[str | Path],
    *,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    target: str | None = None,
    extra: Sequence[str] = (),
) -> IndicatorSeries:
    """The RVs of one or more tables. One that names no instrument is called by its file name.

    The tables' time origins and units are checked against each other, and a row that two of them
    hold is taken once. Rows that a table flags as bad are left out.

    Args:
        sources: files, folders or globs.
        columns: a table's column, by label or number, for `time`, `rv`, `rv_err` or `instrument`.
        units: `m/s`, `km/s` or `cm/s` for `rv` and `rv_err`, and the origin of `time`, as for
            `read`.
        target: the star to take, where the tables hold several.
        extra: the labels of further columns to keep.

    Returns:
        `rv` and its errors (m/s) in time order (BJD), with each row's instrument.
    """
    options = Options(
        columns=columns or {}, units=units or {}, target=target, extra=extra, quantities=()
    )
    paths = []
    for source in [sources] if isinstance(sources, str | Path) else sources:
        found = serval.one_file_per_star(expand(source))
        paths += tables_among(found, TABLE_SUFFIXES) if Path(source).is_dir() else found
    if not paths:
        raise InputError(f"{sources}: found no table")
    names = [path.name for path in paths]
    if len(set(names)) < len(names):
        names = list(map(str, paths))
    parts = [_read_part(path, name, options) for path, name in zip(paths, names, strict=True)]
    return join_tables(parts)


def _read_part(path: Path, name: str, options: Options) -> Part:
    series, is_labelled = _read_file(path, options)
    if isinstance(series, CCFSeries) or "rv" not in series.errors:
        raise InputError(
            f"{path}: expected a table of times, RVs and their errors; columns.rv_err=NAME "
            "names a column, and `canstar decompose` makes such a table from CCFs"
        )
    usable = series.is_good
    for extra in options.extra:
        usable = usable & series.present(extra)
    if not usable.any():
        raise InputError(f"{path}: every row is corrupt or has a missing value")
    if not usable.all():
        log.warning("Left out %d rows of %s that are corrupt or incomplete.", (~usable).sum(), name)
    return Part(name, replace(series.take(np.flatnonzero(usable)), corrupt=None), is_labelled)


def _read_file(path: Path, options: Options) -> tuple[CCFSeries | IndicatorSeries, bool]:
    """The file's content, and whether it is a table that gives the unit of its RVs."""
    with blaming(path):
        arrays = containers.read_container(path)
        if arrays is not None and containers.holds_ccfs(arrays, options):
            series = containers.as_ccfs(arrays, options)
        else:
            if arrays is None:
                table = read_table(path, labels=[*options.columns.values(), *options.extra])
                table = serval.labelled(table, path, options)
            else:
                table = containers.as_table(arrays, options)
            if ccf_table.recognises(table):
                series = ccf_table.read(table, options.units)
            elif long_table.recognises(table, options):
                series = long_table.read(table, options)
            else:
                return indicator_table.read_with_label(table, options, path.name)
    return replace(series, sources=tuple(f"{path}, {line}" for line in series.sources)), False


def expand(source: str | Path) -> list[Path]:
    """The files that a path, a folder or a glob stands for."""
    path = Path(source).expanduser()
    if path.is_dir():
        found = [entry for entry in path.iterdir() if not entry.name.startswith(".")]
    elif path.exists():
        if not path.is_file():
            raise InputError(f"{source}: not a regular file")
        return [path]
    else:
        found = [Path(name) for name in glob.glob(str(path), recursive=True)]  # noqa: PTH207
    files = sorted(entry for entry in found if entry.is_file())
    if not files:
        cause = "the folder holds no files" if path.is_dir() else "no such file or folder"
        raise InputError(f"{source}: {cause}")
    return files


def tables_among(paths: list[Path], suffixes: tuple[str, ...]) -> list[Path]:
    """Those of `paths` that end in one of `suffixes`, gzipped or not."""
    return [path for path in paths if path.name.lower().removesuffix(".gz").endswith(suffixes)]


def _only_table(source: str | Path, paths: list[Path]) -> Path:
    if len(paths) == 1:
        return paths[0]
    for suffixes in (DATA_SUFFIXES, TABLE_SUFFIXES):
        tables = tables_among(paths, suffixes)
        if len(tables) == 1:
            _report_skipped("not the table", [path for path in paths if path != tables[0]])
            return tables[0]
        if tables:
            names = ", ".join(path.name for path in tables[:5])
            raise InputError(
                f"{source}: no known CCF files, and several tables ({names}); name one"
            )
    raise InputError(f"{source}: no FITS files and no table")


def _read_exposures(source: str | Path, paths: list[Path], target: str | None) -> CCFSeries | None:
    """The pipelines' CCFs among `paths`, or None if no file is a pipeline's."""
    exposures: dict[str, Exposure] = {}
    skipped: dict[str, list[Path]] = defaultdict(list)
    damage: set[str] = set()
    recognised = False
    with progress_bar("Reading", len(paths)) as advance:
        for path in paths:
            with blaming(path):
                try:
                    if not is_fits(path):
                        raise UnknownPipeline("not a FITS file")
                    exposures[str(path)] = read_exposure(path)
                except NotStellarCCF as reason:
                    skipped[str(reason)].append(path)
                    if isinstance(reason, EmptyCCF):
                        damage.add(str(reason))
                    recognised |= not isinstance(reason, UnknownPipeline)
            advance(1)
    if not exposures:
        if recognised:
            raise InputError(f"{source}: no CCF of a star ({'; '.join(skipped)})")
        return None
    for cause, group in skipped.items():
        if cause in damage:
            names = ", ".join(path.name for path in group[:10])
            log.warning("Left out %d damaged CCFs (%s): %s.", len(group), names, cause)
        else:
            _report_skipped(cause, group)
    return stack(exposures, target)


def _report_skipped(cause: str, paths: list[Path]) -> None:
    more = f" and {len(paths) - 1} more" if len(paths) > 1 else ""
    log.info("Skipped %s%s: %s.", paths[0].name, more, cause)
