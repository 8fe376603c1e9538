"""Readying an orbit fit: its outliers, and starts on every mode that may matter."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from canstar.arrays import Floats, Integers, Mask, centred
from canstar.errors import InputError
from canstar.observations.nights import Nights
from canstar.observations.outliers import flag_outliers
from canstar.planets.kepler import keplerian
from canstar.planets.orbits.gp_starts import joint_starts, oscillator_starts
from canstar.planets.orbits.model import OrbitModel
from canstar.planets.orbits.planet_starts import Start, search_limits
from canstar.planets.orbits.request import Request, build
from canstar.planets.priors.given import OSCILLATOR
from canstar.planets.sampling.modes import climb
from canstar.planets.starts.global_search import Solution
from canstar.planets.starts.screening import Screened, Screening

GPS = ("gp", "joint_gp")
MOST_STARTS = 12
MOST_NOISE_STARTS = 5
LONGEST_EPHEMERIS = 36_525.0  # days from the RVs to a given epoch


class Assembled(NamedTuple):
    """A fit that is ready to be sampled."""

    model: OrbitModel
    starts: list[Floats]  # each (parameters,), in the sampler's coordinates
    kept: Mask  # (epochs,) the RVs that the model holds


def assemble(request: Request, kept: Mask | None, rng: np.random.Generator) -> Assembled:
    """Search for the orbits, and build the posterior with starts on its modes.

    Args:
        request: the data and the model.
        kept: (epochs,) the RVs to use; with None, all but the outliers.
        rng: for the search.

    Returns:
        The model of the kept RVs, and its starts.
    """
    _check(request)
    series = request.series
    if kept is None and series.outlier is None:
        series = flag_outliers(series.only(["rv"]))
    rows = np.arange(series.time.size) if kept is None else np.flatnonzero(kept)
    own = replace(request, series=series).null_model(rows)
    limits = search_limits(request.planets, float(np.ptp(series.time)))
    screening = Screening(own.visits, own.null, own.visits.time - series.time.mean(), limits)
    if kept is None:
        found = screening.screen(rng)
        # A visit's mean does not hold its flagged exposures, unless it has no others.
        is_whole = Nights.numbered(series, own.index).all(series.is_outlier)
        kept = found.kept[own.index] & (~series.is_outlier | is_whole[own.index])
        rows = np.flatnonzero(kept)
    else:
        found = screening.search(np.ones(own.visits.time.size, dtype=bool), rng)
    model, starts = build(request, rows, found.solution, found.noise)
    best, *others = _gp_starts(request, rows, found) if request.activity in GPS else [{}]
    starts = [*(x | best for x in starts[:MOST_STARTS]), *(starts[0] | x for x in others)]
    return Assembled(model, [model.locate(start) for start in starts], kept)


def _check(request: Request) -> None:
    series = request.series
    needed = 1 + request.trend + 2 * len(series.instruments)  # an offset and a jitter each
    if request.activity in GPS:
        needed += len(OSCILLATOR)
    for planet in request.planets:
        given = [name for name in ("period", planet.epoch) if name in planet.priors]
        needed += (3 if planet.is_circular else 5) - len(given)
        if planet.epoch is not None:
            epoch = planet.priors[planet.epoch].median
            if abs(epoch - series.time.mean()) > LONGEST_EPHEMERIS:
                raise InputError(
                    f"{planet.epoch} is {epoch:.3f}, but the RVs are from {series.time[0]:.1f} to "
                    f"{series.time[-1]:.1f}; give it with the same origin"
                )
    if series.time.size < needed or np.ptp(series.time) == 0:
        raise InputError(
            f"this fit takes at least {needed} RVs at different times, got {series.time.size}"
        )


def _gp_starts(request: Request, rows: Integers, found: Screened) -> list[Start]:
    """Starts for a GP's own parameters at the epochs `rows`, the best first.

    The GP is fitted with the orbits that were `found`, and without any, as those may be the
    activity. The orbits have to gain what the BIC charges for them.
    """
    versions = [(request, found.solution)]
    if request.planets:
        versions.append((replace(request, planets=[]), Solution(found.solution.elements[:0], [])))
    climbed = []
    for own, solution in versions:
        model, (start, *_) = build(own, rows, solution, found.noise)
        left = model.rv - keplerian(centred(request.series.time)[rows], solution.elements)
        starts = joint_starts(model, left) if request.tracers else oscillator_starts(model, left)
        for noise in starts:
            mode = climb(model.log_probability, model.locate(start | noise))
            charge = len(model.parameters) * np.log(model.time.size) / 2
            climbed.append((mode.height - charge, model.values(mode.point[None])))
    climbed.sort(key=lambda entry: -entry[0])
    names = list(model.priors)  # of the last version, which has no planets
    return [{x: float(values[x][0]) for x in names} for _, values in climbed[:MOST_NOISE_STARTS]]
