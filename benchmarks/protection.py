"""What `correct` protects, what that costs, and how many exposures it takes, against release 0.3.

python -m benchmarks.protection DATA TEST

    scores      whole runs on the panel's stars with 60 nights or more, and on the four stars
    simulated   long-lived spots, magnetic cycles, bad nights, and signals that must be protected
    speed       whole commands, with their reports and without, and a simulated solar table
    exposures   what regressors at the exposures' own times add, on stars that turn fast

Two runs that protect other signals have other denominators in `rre_activity`. So `scores` takes
each version's column `activity` from the same RVs, on the nights that neither flags, with the same
terms outside both scatters: first the signals that 0.3 found, and then those that are found now.
"""

import json
import logging
import sys
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.hard_stars import KINDS, solar
from benchmarks.panel_stars import panel_tables
from benchmarks.releases import NOW, Version, release
from canstar import open_star
from canstar.arrays import Floats
from canstar.correction.diagnostics import NO_GAIN
from canstar.correction.subtraction import less_terms
from canstar.noise.null import Null
from canstar.noise.terms import sinusoid_terms
from canstar.observations import IndicatorSeries, bin_nightly
from canstar.pipeline.correct.run import CorrectionRun
from canstar.pipeline.runs.saved import load_correction
from canstar.planets.kepler import orbit_terms
from canstar.planets.signals import Signals
from canstar.search.blind import Scope
from canstar.search.of_star import search_star, visits_of
from canstar.search.system import System

DRAWS = 10
FOUR = {"epseri": "epseri", "hd224789": "generic", "sun": "sun", "proxima": "proxima"}
TIMED = (
    *(("epseri", report) for report in (True, False)),
    *(("panel/HD40307/HD040307_HARPS_TERRA.dat", report) for report in (True, False)),
    *(("sun", report) for report in (True, False)),
    ("panel/CoRoT-7/corot7_harps.rdb", True),
    ("panel/HD192310/192310_RVBank_HARPS.csv", False),
)
FAST = {
    "transiting/K2-100/table.csv": 4.3,
    "transiting/TOI-560/table.csv": 12.08,
    "panel/TOI-1807/TOI1807_data_season01.dat": None,
    "panel/TOI-1807/TOI1807_data_season02.dat": None,
    "panel/K2-141/K2-141_HARPN_DRS-235.rdb": 14,
    "panel/CoRoT-7/corot7_harps.rdb": None,
}
# One process corrects every star, and keeps each one's seconds of CPU.
WORKER = """
import json, sys, time
from pathlib import Path
from canstar.commands.cli import main
for name, keys in json.loads(sys.argv[1]).items():
    started = time.process_time()
    assert not main(["correct", *keys, "report=false", f"out={name}"]), name
    Path(name, "cpu").write_text(str(time.process_time() - started))
"""


def correct_all(
    version: Version, stars: Mapping[str, list[str]], scratch: Path
) -> dict[str, CorrectionRun]:
    """Each star's run, by name, given its keys."""
    folder = scratch / version.name
    folder.mkdir(exist_ok=True)
    if left := {name: keys for name, keys in stars.items() if not (folder / name).exists()}:
        version.python("-c", WORKER, json.dumps(left), folder=folder)
    return {name: load_correction(folder / name, CorrectionRun).good_epochs() for name in stars}


def saved(series: IndicatorSeries, path: Path) -> str:
    """The key `observations` for a table that is written to `path`."""
    columns = {name: x for name, x in series.columns().items() if not name.endswith("_unit")}
    speeds = {"rv", "fwhm", "bis"} - series.unknown_units
    header = [f"{x} [m/s]" if x.removesuffix("_err") in speeds else x for x in columns]
    rows = (",".join(map(str, row)) for row in zip(*columns.values(), strict=True))
    path.write_text("\n".join([",".join(header), *rows]) + "\n")
    return f"observations={path}"


def like_for_like(before: CorrectionRun, now: CorrectionRun) -> Floats:
    """(2, 2): beside the signals of each of the runs, the score of each."""
    assert before.outlier is not None and now.outlier is not None
    series = replace(now.series, outlier=before.outlier | now.outlier)
    scores = []
    for found in (before.found, now.found):
        terms = now.host.at_epochs(Signals.from_dict(found).terms)
        rvs = [now.rv, now.rv - before.activity, now.rv - now.activity]
        whole, *left = (less_terms(series, x, terms)[~series.is_outlier].std() for x in rvs)
        scores.append(np.divide(left, whole))
    return np.array(scores)


def scores(data: Path, old: Version, scratch: Path) -> None:
    panel = {}
    for name, _, table, _ in panel_tables(data / "panel", 60):
        label = name.replace(" ", "")
        panel[label] = [saved(table, scratch / f"{label}.csv")]
    four = {name: [f"observations={data / name}", f"star={x}"] for name, x in FOUR.items()}
    print(f"{'':10}  0.3's signals   now's signals   rre, all left in  CPU seconds")
    print(f"{'':10}" + "     0.3     now" * 4)
    for stars in (panel, four):
        before, now = (correct_all(x, stars, scratch) for x in (old, NOW))
        rows = []
        for name in stars:
            runs = before[name], now[name]
            cpu = [float((scratch / x.name / name / "cpu").read_text()) for x in (old, NOW)]
            rows.append([*like_for_like(*runs).ravel(), *(x.metrics["rre"] for x in runs), *cpu])
            found = " -> ".join(Signals.from_dict(x.found).describe() or "none" for x in runs)
            print(f"{name:10}" + "".join(f"{x:8.3f}" for x in rows[-1]), found)
        print(
            f"{'Geom. mean':10}" + "".join(f"{x:8.3f}" for x in np.exp(np.log(rows).mean(axis=0)))
        )


def simulated(_: Path, old: Version, scratch: Path) -> None:
    heads = ("with a signal", "rre_activity", "no help", "error, m/s")
    print(f"{f'{DRAWS} simulated stars of each':32}" + "".join(f"{x:>14}" for x in heads))
    print(f"{'':32}" + "    0.3    now" * 4)
    for number, (kind, simulate) in enumerate(KINDS.items()):
        drawn = {
            f"{number}-{i}": simulate(np.random.default_rng([i, number, 1])) for i in range(DRAWS)
        }
        stars = {name: [saved(x.series, scratch / f"{name}.csv")] for name, x in drawn.items()}
        columns = []
        for version in (old, NOW):
            runs = correct_all(version, stars, scratch)
            errors = [(x.activity - drawn[name].activity).std() for name, x in runs.items()]
            columns.append(
                [
                    f"{sum(x.signals is not None for x in runs.values())}",
                    f"{np.median([x.metrics['rre_activity'] for x in runs.values()]):.2f}",
                    f"{sum(x.metrics['rre_activity'] > NO_GAIN for x in runs.values())}",
                    f"{np.sqrt(np.mean(np.square(errors))):.2f}",
                ]
            )
        cells = (cell for pair in zip(*columns, strict=True) for cell in pair)
        print(f"{kind:32}" + "".join(f"{cell:>7}" for cell in cells), flush=True)


def speed(data: Path, old: Version, scratch: Path) -> None:
    def seconds(version: Version, verb: str, *keys: str) -> float:
        return version.run(verb, *keys, out=scratch / "run").seconds

    seconds(old, "correct", f"observations={data / 'epseri'}", "report=false")  # compiles
    print(f"{'correct, seconds':40}     0.3     now   ratio")
    for name, report in TIMED:
        keys = f"observations={data / name}", f"report={report}"
        before, now = (seconds(x, "correct", *keys) for x in (old, NOW))
        label = f"{Path(name).stem[:22]}, {keys[1]}"
        print(f"{label:40}{before:8.1f}{now:8.1f}{now / before:8.2f}", flush=True)

    exposures = solar(np.random.default_rng(0)).series
    tables = saved(bin_nightly(exposures), scratch / "a.csv"), saved(exposures, scratch / "b.csv")
    print(f"{'Simulated Sun, report=false':40} nightly  30,000   ratio")
    for verb in ("correct", "search"):
        nightly, whole = (seconds(NOW, verb, table, "report=false") for table in tables)
        print(f"{verb:40}{nightly:8.1f}{whole:8.1f}{whole / nightly:8.2f}", flush=True)


def exposures(data: Path, _: Version, __: Path) -> None:
    """No planet has the sinusoids' periods, so their fitted amplitudes are their errors."""
    print(f"{'RMS error of an amplitude, m/s':32} nightly regressors    the exposures' own")
    print(f"{'':32}" + "     found    stated" * 2)
    for name, rotation in FAST.items():
        star = open_star(data / name, rotation_period=rotation)
        orbits = search_star(star, Scope()).orbits
        errors = []
        for each in (replace(star, exposure_design=None), star):
            visits = visits_of(each, Scope())
            visits = replace(visits, known=orbit_terms(visits.days, orbits))
            noise = System.empty(visits, Null.of(visits, star.rotation)).noise
            fits = [
                noise.amplitudes_with_errors(visits.rv, sinusoid_terms(visits.time, [period]))
                for period in np.geomspace(0.6, 30, 400)
                if all(visits.resolves(0.5 / period, 0.5 / x.period) for x in orbits)
            ]
            errors += list(np.sqrt(np.square(fits).mean(axis=(0, 2))))
        note = "" if star.exposure_design else "  (it turns too slowly to have them)"
        print(f"{name.partition('/')[2][:32]:32}" + "".join(f"{x:10.3f}" for x in errors) + note)


def main() -> None:
    tests = {"scores": scores, "simulated": simulated, "speed": speed, "exposures": exposures}
    if len(sys.argv) != 3 or sys.argv[2] not in tests:
        raise SystemExit(__doc__)
    logging.disable()
    with release() as old, TemporaryDirectory() as scratch:
        tests[sys.argv[2]](Path(sys.argv[1]).resolve(), old, Path(scratch))


if __name__ == "__main__":
    main()
