"""Readying an orbit fit: its outliers, and starts on every mode that may matter."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from canstar.arrays import Floats, Mask, centred
from canstar.correction.calibration import fit_hyperparameters
from canstar.correction.design import Design
from canstar.correction.subtraction import fixed_terms
from canstar.errors import InputError
from canstar.noise.terms import trend_terms
from canstar.planets.activity.joint_gp import JointProcess
from canstar.planets.activity.likelihoods import Oscillator, principal_modes
from canstar.planets.activity.random_walk import with_wander
from canstar.planets.kepler import keplerian, planet_terms
from canstar.planets.orbits.gp_starts import joint_starts, oscillator_starts
from canstar.planets.orbits.model import OrbitModel
from canstar.planets.orbits.planet_starts import Start, search_limits
from canstar.planets.orbits.request import Request, build
from canstar.planets.priors.given import OSCILLATOR
from canstar.planets.sampling.modes import climb
from canstar.planets.starts.global_search import Solution
from canstar.planets.starts.outliers import Screened, Screening

FAINTEST_MODE = 0.3  # of a GP, over the RV errors; a search does without fainter ones
MOST_EPOCHS = 1500  # beyond these, a search beside a GP takes the noise to be white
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

    The search is made twice where the noise is correlated: first as if it were white, and then
    with the covariance that the first orbits leave.

    Args:
        request: the data and the model.
        kept: (epochs,) the RVs to use; with None, all but the outliers.
        rng: for the search.

    Returns:
        The model of the kept RVs, and its starts.
    """
    _check(request)
    series = request.series
    time = centred(series.time)
    design = request.design
    free = [trend_terms(time, request.trend)]
    if design is not None and (not design.has_priors or len(design.regressors) == 1):
        free.append(centred(design.regressors))
        design = None
    limits = search_limits(request.planets, float(np.ptp(time)))
    screening = Screening(series, time, limits, np.vstack(free))

    def search(screening: Screening) -> Screened:
        return screening.screen(rng) if kept is None else screening.search(kept, rng)

    found = search(screening)
    noise_starts: list[Start] = [{}]
    if design is not None:
        found = search(replace(screening, shrunk=_calibrated(request, design, found)))
    elif request.gp or request.tracers:
        white = found
        noise_starts, screening = _beside_a_gp(request, screening, white)
        if screening.shrunk is not None:
            found = search(screening)
            modes = [*found.solution.other_modes, white.solution.elements]
            found = found._replace(solution=Solution(found.solution.elements, modes))
    model, starts = build(request, found)
    best, *others = noise_starts
    starts = [*(x | best for x in starts[:MOST_STARTS]), *(starts[0] | x for x in others)]
    return Assembled(model, [model.locate(start) for start in starts], found.kept)


def _check(request: Request) -> None:
    series = request.series
    needed = 1 + request.trend + 2 * len(series.instruments)  # an offset and a jitter each
    if request.gp or request.tracers:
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


def _calibrated(request: Request, design: Design, found: Screened) -> Floats:
    """The regressors (terms, epochs) times the prior that the RVs ask for beside `found`, m/s."""
    time = centred(request.series.time)
    design = with_wander(design, time)
    rows = np.flatnonzero(found.kept)
    orbits = planet_terms(time, found.solution.elements)
    series = request.series.take(rows)
    fixed = fixed_terms(series, np.vstack([trend_terms(time, request.trend), orbits])[:, rows])
    prior = fit_hyperparameters(series, design.take(rows), fixed).prior
    return prior[:, None] * centred(design.regressors)


def _beside_a_gp(
    request: Request, screening: Screening, white: Screened
) -> tuple[list[Start], Screening]:
    """Starts for a GP's own parameters, the best first, and the search under its covariance.

    The GP is fitted with the orbits of the `white` search, and without any, as those may be the
    activity. The orbits have to gain what the BIC charges for them.
    """
    no_orbits = Solution(white.solution.elements[:0], [])
    versions = [(request, white)]
    if request.planets:
        versions.append((replace(request, planets=[]), white._replace(solution=no_orbits)))
    climbed = []
    for own, found in versions:
        model, (start, *_) = build(own, found)
        left = model.rv - keplerian(screening.time[found.kept], found.solution.elements)
        starts = joint_starts(model, left) if request.tracers else oscillator_starts(model, left)
        for noise in starts:
            mode = climb(model.log_probability, model.locate(start | noise))
            charge = len(model.parameters) * np.log(model.time.size) / 2
            climbed.append((mode.height - charge, model, model.values(mode.point[None])))
    climbed.sort(key=lambda entry: -entry[0])
    names = list(model.priors)  # of the last version, which has no planets
    starts = [
        {name: float(values[name][0]) for name in names}
        for _, _, values in climbed[:MOST_NOISE_STARTS]
    ]

    _, model, values = climbed[0]
    series = request.series
    if series.time.size > MOST_EPOCHS:
        return starts, screening
    faintest = FAINTEST_MODE * float(np.median(series.errors["rv"]))
    if request.tracers:
        process = JointProcess(list(request.tracers), series.time)
        mean, covariance = process.conditional(series.errors["rv"][None] ** 2, values)
        shrunk = principal_modes(covariance, faintest)
        return starts, replace(screening, free=np.vstack([screening.free, mean]), shrunk=shrunk)
    covariance = Oscillator(screening.time).covariance(values)
    return starts, replace(screening, shrunk=principal_modes(covariance, faintest))
