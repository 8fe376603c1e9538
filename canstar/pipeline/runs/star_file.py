"""`star.json` and `light_curve.csv`: the star that a run leaves for the next verb.

`star.json` holds the keys of `star` (`description`), the keys behind the regressors (`recipe`), the
rotation with its bounds, doubt and lifetime, any secular acceleration that was removed, the orbits
that were found, and what was read from each file. The orbits' mean anomalies are at BJD 0. Unless a
correction's tables lie beside it, it also holds the epochs and the regressors.

A star that turns noticeably within a night has an `exposure_design`. Its `design` is each visit's
regressors, laid out as in `activity_model.json`, and `column` gives each good exposure's visit.

`light_curve.csv` has the cleaned hourly means: `bjd`, `flux` and `flux_err` as relative changes,
and in `instrument` the name of each point's zero point.
"""

import json
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from canstar.correction import Design
from canstar.errors import InputError
from canstar.observations import IndicatorSeries
from canstar.observations.parts import FileRecord
from canstar.observations.photometry.light_curve import LightCurve
from canstar.pipeline.runs.epochs import FLAGS, as_series, read_columns
from canstar.pipeline.runs.folder import write_table
from canstar.pipeline.settings import plain
from canstar.planets.kepler import Orbit
from canstar.profiles.rotation import Rotation
from canstar.star.findings import Amplitude, Findings
from canstar.star.regressors import Recipe
from canstar.star.secular_acceleration import SecularDrift
from canstar.star.star import Star
from canstar.storage import reading_json, write_text

STAR = "star.json"
LIGHT_CURVE = "light_curve.csv"
FORMAT_VERSION = 2  # 1 has no light curve, and no lifetime in its rotation


def write_star(folder: Path, star: Star, *, with_epochs: bool) -> None:
    """Write `star.json`. It holds the epochs and the regressors unless a correction's files do."""
    findings = vars(star.findings) | {
        name: [x._asdict() for x in getattr(star.findings, name)]
        for name in ("planets", "others", "amplitudes")
    }
    content = {
        "format_version": FORMAT_VERSION,
        "title": star.title,
        "target": star.series.target,
        "estimated_errors": sorted(star.series.estimated_errors),
        "simulated": star.simulated,
        "description": star.description,
        "recipe": asdict(star.recipe),
        "rotation": star.rotation and asdict(star.rotation),
        "removed_drift": star.removed_drift,
        "findings": findings,
        "files": [asdict(record) for record in star.files],
        "has_light_curve": star.light_curve is not None,
    }
    if star.light_curve is not None:
        write_table(folder / LIGHT_CURVE, star.light_curve.columns())
    if star.exposure_design is not None:
        regressors = star.exposure_design.regressors
        _, first, visit = np.unique(regressors, axis=1, return_index=True, return_inverse=True)
        design = star.exposure_design.take(first).to_dict()
        content["exposure_design"] = {"design": design, "column": visit.ravel()}
    if with_epochs:
        content["epochs"] = {
            "series": _as_lists(star.series),
            "unbinned": star.unbinned and _as_lists(star.unbinned),
            "design": star.design and star.design.to_dict(),
            "corrected": star.corrected,
        }
    lines = [
        f"{json.dumps(key)}: {json.dumps(plain(value), allow_nan=False)}"
        for key, value in content.items()
    ]
    write_text(folder / STAR, "{\n" + ",\n".join(lines) + "\n}\n")


def read_star(folder: Path, measured: Star | None = None) -> Star:
    """Read `star.json`.

    Args:
        folder: of a run.
        measured: the epochs and the regressors, where a correction's files hold them.
    """
    with reading_json(folder / STAR, FORMAT_VERSION) as content:
        if "epochs" in content:
            measured = _measured(content["epochs"])
        elif measured is None:
            raise InputError(f"{folder}: damaged; the files of its correction are missing")
        findings = content["findings"]
        for name in ("planets", "others"):
            findings[name] = tuple(Orbit(**orbit) for orbit in findings[name])
        findings["timed"] = tuple(findings.get("timed", ()))
        findings["amplitudes"] = tuple(Amplitude(**x) for x in findings.get("amplitudes", ()))
        drift = content.get("removed_drift")
        labels = {
            "target": content["target"],
            "estimated_errors": frozenset(content["estimated_errors"]),
        }
        return replace(
            measured,
            title=content["title"],
            series=replace(measured.series, **labels),
            unbinned=measured.unbinned and replace(measured.unbinned, **labels),
            exposure_design=_exposure_design(content.get("exposure_design"), measured.unbinned),
            light_curve=_light_curve(folder) if content.get("has_light_curve") else None,
            simulated=content["simulated"],
            description={**measured.description, **content["description"]},
            recipe=Recipe(**content["recipe"]),
            rotation=content["rotation"] and Rotation(**_with_tuples(content["rotation"])),
            removed_drift=drift and SecularDrift(**_with_tuples(drift)),
            findings=Findings(**findings),
            files=tuple(FileRecord(**_with_tuples(record)) for record in content["files"]),
            folder=folder,
        )


def _light_curve(folder: Path) -> LightCurve:
    if not (folder / LIGHT_CURVE).is_file():
        raise InputError(f"{folder / LIGHT_CURVE}: the file is missing; restore it")
    columns = read_columns(folder / LIGHT_CURVE)
    time, flux, errors = (columns[name] for name in ("bjd", "flux", "flux_err"))
    if not (np.isfinite(time + flux).all() and (errors > 0).all()):
        raise InputError(f"{folder / LIGHT_CURVE}: damaged; a number is missing")
    curve = LightCurve(time=time, flux=flux, flux_err=errors, source=columns["instrument"])
    return LightCurve.joined([curve])


def _exposure_design(
    stored: Mapping[str, Any] | None, exposures: IndicatorSeries | None
) -> Design | None:
    """Each exposure has a `column` of the stored design, unless their table has been edited."""
    if stored is None or exposures is None or len(stored["column"]) != exposures.time.size:
        return None
    return Design.from_dict(stored["design"]).take(np.array(stored["column"]))


def _as_lists(series: IndicatorSeries) -> dict[str, list[Any]]:
    """A gap is null."""
    columns = {name: np.asarray(column).tolist() for name, column in series.columns().items()}
    return {name: [None if x != x else x for x in column] for name, column in columns.items()}


def _measured(epochs: Mapping[str, Any]) -> Star:
    def series(lists: Mapping[str, list[Any]]) -> IndicatorSeries:
        return as_series({name: np.array(x) if name in FLAGS else x for name, x in lists.items()})

    corrected = epochs["corrected"]
    return Star(
        title="",
        series=series(epochs["series"]),
        unbinned=epochs["unbinned"] and series(epochs["unbinned"]),
        design=epochs["design"] and Design.from_dict(epochs["design"]),
        corrected=corrected and (np.array(corrected[0]), np.array(corrected[1])),
    )


def _with_tuples(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {name: tuple(x) if isinstance(x, list) else x for name, x in fields.items()}
