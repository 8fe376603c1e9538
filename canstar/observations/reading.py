"""One entry point for a file, a folder or a glob of any supported format."""

import glob
import logging
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from canstar.errors import InputError, blaming, unknown_choice
from canstar.observations import ccf_table, indicator_table
from canstar.observations.exposure import Exposure, NotStellarCCF
from canstar.observations.fits import is_fits, read_exposure
from canstar.observations.series import CCFSeries, IndicatorSeries
from canstar.observations.stacking import stack
from canstar.observations.text import read_table
from canstar.progress import progress_bar

log = logging.getLogger(__name__)

TABLE_SUFFIXES = (".csv", ".tsv", ".rdb", ".dat", ".txt")
UNIT_KEYS = ("rv", "fwhm", "bis", "velocity")


def read(
    source: str | Path,
    *,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
) -> CCFSeries | IndicatorSeries:
    """Read the observations of one star.

    Args:
        source: a file, a folder or a glob. Among several files, FITS CCFs come before tables.
        columns: a table's column for any of `time`, `rv`, `rv_err`, `fwhm`, `fwhm_err`, ...
        units: `m/s`, `km/s` or `cm/s` for any of `rv`, `fwhm`, `bis` and a CCF table's `velocity`.
    """
    columns, units = columns or {}, units or {}
    for given, valid in ((columns, indicator_table.COLUMN_KEYS), (units, UNIT_KEYS)):
        for key in set(given) - set(valid):
            raise unknown_choice("key", key, valid)
    paths = _expand(source)
    if any(is_fits(path) for path in paths):
        return _read_exposures(source, paths)

    path = _only_table(source, paths)
    with blaming(path):
        table = read_table(path)
        if not ccf_table.recognises(table):
            return indicator_table.read(table, columns, units)
        series = ccf_table.read(table, units)
    return replace(series, sources=tuple(f"{path}, {line}" for line in series.sources))


def _expand(source: str | Path) -> list[Path]:
    path = Path(source).expanduser()
    if path.is_dir():
        found = [entry for entry in path.iterdir() if not entry.name.startswith(".")]
    elif path.exists():
        return [path]
    else:
        found = [Path(name) for name in glob.glob(str(path), recursive=True)]  # noqa: PTH207
    files = sorted(entry for entry in found if not entry.is_dir())
    if not files:
        cause = "the folder holds no files" if path.is_dir() else "no such file or folder"
        raise InputError(f"{source}: {cause}")
    return files


def _only_table(source: str | Path, paths: list[Path]) -> Path:
    """The one table among `paths`. A CSV or rdb file comes before its notes in plain text."""
    if len(paths) == 1:
        return paths[0]
    for suffixes in (TABLE_SUFFIXES[:3], TABLE_SUFFIXES):
        tables = [p for p in paths if p.name.lower().removesuffix(".gz").endswith(suffixes)]
        if len(tables) == 1:
            _report_skipped("not the table", [path for path in paths if path != tables[0]])
            return tables[0]
        if tables:
            names = ", ".join(path.name for path in tables[:5])
            raise InputError(f"{source}: several tables ({names}); name one of them")
    raise InputError(f"{source}: no FITS files and no table")


def _read_exposures(source: str | Path, paths: list[Path]) -> CCFSeries:
    exposures: dict[str, Exposure] = {}
    skipped: dict[str, list[Path]] = defaultdict(list)
    with progress_bar("Reading", len(paths)) as advance:
        for path in paths:
            with blaming(path):
                try:
                    if not is_fits(path):
                        raise NotStellarCCF("not a FITS file")
                    exposures[str(path)] = read_exposure(path)
                except NotStellarCCF as reason:
                    if len(paths) == 1:
                        raise
                    skipped[str(reason)].append(path)
            advance(1)
    for cause, group in skipped.items():
        _report_skipped(cause, group)
    if not exposures:
        raise InputError(f"{source}: no CCF file of HARPS DRS 3.x or ESPRESSO")
    return stack(exposures)


def _report_skipped(cause: str, paths: list[Path]) -> None:
    more = f" and {len(paths) - 1} more" if len(paths) > 1 else ""
    log.info("Skipped %s%s: %s.", paths[0].name, more, cause)
