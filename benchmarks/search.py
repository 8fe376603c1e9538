"""The blind search beside its rival, linear indicators with red noise, at one threshold of 1%.

python -m benchmarks.search DATA challenge | panel | bis | injections [SEED]

DATA holds the folders challenge and panel. The panel's stars are those with 60 nights or more.

    challenge    the five sets whose planets are all known
    panel        the catalogued planets, and every other claim
    bis          each star's BIS in place of its RV, with the other indicators as inputs
    injections   planets of 2 to 200 days at K/N = 7.5, with the catalogued ones removed
"""

import csv
import logging
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.panel_stars import listed_periods, panel_stars, panel_tables
from benchmarks.searchers import SCOPE, Target
from canstar.noise.terms import trend_terms
from canstar.observations import IndicatorSeries, read
from canstar.search.completeness import would_claim

FEWEST_NIGHTS = 60
SCORED_SETS = (2, 4, 8, 10, 12)
ABOVE_K_N_5 = (3.77, 10.637, 75.2835, 0.82, 56.6771, 3.078, 14.6632, 34.6548, 96.9333)
K_OVER_N = 7.5
INJECTIONS = 12  # for each star, one in each twelfth of the range of ln P
CHROMOSPHERIC = ("s_index", "log_rhk", "halpha")  # the first that a star has sets the N of K/N

Known = tuple[str, Target, list[float]]  # a star's name, its data and its planets' periods


def challenge(data: Path) -> Iterator[Known]:
    with (data / "challenge/answers.csv").open(encoding="utf-8") as file:
        answers = {row["file"]: listed_periods(row["planets"]) for row in csv.DictReader(file)}
    for number in SCORED_SETS:
        name = f"PlSystem{number}_harps.rdb"
        table = read(data / "challenge" / name)
        assert isinstance(table, IndicatorSeries)
        yield f"Set {number}", Target.of(table), answers[name]


def panel(data: Path) -> Iterator[Known]:
    for star in panel_tables(data / "panel", FEWEST_NIGHTS):
        yield star.name, Target.of(star.table), star.periods


def bis(data: Path) -> Iterator[Known]:
    for star in panel_tables(data / "panel", FEWEST_NIGHTS):
        table = star.table.take(np.flatnonzero(star.table.present("bis")))
        errors = table.errors.get("bis", 2 * table.errors["rv"])
        swapped = replace(
            table,
            values={**table.values, "rv": table.values["bis"]},
            errors={**table.errors, "rv": errors},
        )
        yield star.name, Target.of(swapped.without(["bis"])), []


def score(stars: Iterator[Known]) -> None:
    counts = {"search": Counter[str](), "rival": Counter[str]()}
    for name, target, known in stars:
        line = [f"{name:<11}"]
        for method, claims in (("search", target.claims()), ("rival", target.rival_claims())):
            found = [x for x in known if any(target.is_same(claim, x) for claim in claims)]
            others = [x for x in claims if not any(target.is_same(x, truth) for truth in known)]
            counts[method].update(
                stars=1,
                known=len(known),
                found=len(found),
                named=sum(x in ABOVE_K_N_5 for x in found),
                others=len(others),
                stars_with_others=bool(others),
            )
            listed = ", ".join(f"{x:.5g}" for x in others) or "none"
            line.append(f"{method}: {len(found)} of {len(known)}, others {listed:<32}")
        print(*line, flush=True)
    for method, n in counts.items():
        named = f" ({n['named']} of the nine above K/N = 5)" if n["named"] else ""
        print(
            f"{method}: {n['found']} of {n['known']} planets{named}; {n['others']} other claims, "
            f"on {n['stars_with_others']} of {n['stars']} stars"
        )


def injections(data: Path, seed: int = 0) -> None:
    rng = np.random.default_rng(seed)
    edges = np.linspace(np.log(2), np.log(200), INJECTIONS + 1)
    outcomes = []
    for star in panel_stars(data / "panel", FEWEST_NIGHTS):
        series = star.without_planets().series
        target = Target.of(series)
        k = K_OVER_N * _nightly_rms(series) / np.sqrt(series.time.size)
        periods = np.exp(rng.uniform(edges[:-1], edges[1:]))
        phases = rng.uniform(0, 2 * np.pi, INJECTIONS)
        system = target.search.found.system
        band = target.search.band
        mapped = would_claim(system, band, SCOPE.false_alarm, periods, phases, np.array([k]))
        before = (target.claims(), target.rival_claims())
        for period, phase, on_map in zip(periods, phases, mapped[:, 0], strict=True):
            planet = k * np.cos(2 * np.pi * target.visits.days / period + phase)
            both = target.with_rv(target.visits.rv + planet)
            claims = (both.claims(), both.rival_claims())
            found = [any(both.is_same(x, period) for x in own) for own in claims]
            wrong = [
                any(not any(both.is_same(x, y) for y in (period, *usual)) for x in own)
                for own, usual in zip(claims, before, strict=True)
            ]
            aliased = any(
                x.verdict == "alias" and both.is_same(x.period, period)
                for x in both.search.candidates
            )
            outcomes.append([*found, *wrong, aliased, on_map])
        print(f"{star.name:<11}", np.sum(outcomes[-INJECTIONS:], axis=0), flush=True)
    ours, rival, ours_wrong, rival_wrong, withheld, on_map = np.mean(outcomes, axis=0)
    by_star = np.reshape([row[0] for row in outcomes], (-1, INJECTIONS)).mean(axis=1)
    print(
        f"Of {len(outcomes)} planets, the search claims {ours:.1%} +- "
        f"{by_star.std() / np.sqrt(by_star.size):.1%}, and the rival {rival:.1%}.\n"
        f"The search finds {withheld:.1%} more at the right period, with the verdict alias.\n"
        f"The planet brings a claim at a wrong period in {ours_wrong:.1%} of the search's runs, "
        f"and {rival_wrong:.1%} of the rival's.\nThe completeness map expects {on_map:.1%}."
    )


def _nightly_rms(series: IndicatorSeries) -> float:
    """What a fit of the offsets, the S index and a parabola leaves, m/s."""
    index = [series.levelled().values[name] for name in CHROMOSPHERIC if name in series.values]
    terms = np.vstack([series.membership, trend_terms(series.time, 2), *index[:1]])
    rv = series.values["rv"]
    return float((rv - np.linalg.lstsq(terms.T, rv)[0] @ terms).std())


def main() -> None:
    scored = {"challenge": challenge, "panel": panel, "bis": bis}
    if len(sys.argv) not in (3, 4) or sys.argv[2] not in (*scored, "injections"):
        raise SystemExit(__doc__)
    logging.disable()
    data = Path(sys.argv[1])
    if sys.argv[2] in scored:
        score(scored[sys.argv[2]](data))
    else:
        injections(data, *map(int, sys.argv[3:]))


if __name__ == "__main__":
    main()
