"""From what is to be fitted, and the orbits that a search found, to an `OrbitModel`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from canstar.arrays import Floats, Integers, centred, standardise
from canstar.correction.design import Design
from canstar.observations import IndicatorSeries
from canstar.observations.nights import Nights
from canstar.planets.activity.isolated_nights import isolation
from canstar.planets.activity.joint_gp import JointProcess, Tracer, common_scale
from canstar.planets.activity.likelihoods import Noise, Oscillator
from canstar.planets.activity.random_walk import with_wander
from canstar.planets.activity.regressors import Marginalised, Nightly
from canstar.planets.kepler import Orbit, keplerian
from canstar.planets.orbits.default_priors import (
    JITTER_SHARE,
    Scales,
    chosen_priors,
    jitter_prior,
    joint_priors,
    linear_prior,
    oscillator_priors,
    period_priors,
    planet_priors,
)
from canstar.planets.orbits.model import TREND_TERMS, OrbitModel
from canstar.planets.orbits.planet_starts import Start, planet_starts
from canstar.planets.priors.distributions import Prior
from canstar.planets.priors.given import Planet
from canstar.planets.starts.outliers import Screened
from canstar.profiles.rotation import Rotation


@dataclass(frozen=True, kw_only=True, eq=False)
class Request:
    """What is to be fitted. At most one of `design`, `gp` and `tracers` models the activity.

    Attributes:
        series: with `rv` and its errors, m/s, in time order.
        planets: with rough periods.
        priors: the star's, by name. Those left out follow the data.
        trend: its degree, up to 2.
        design: a correction's regressors.
        gp: whether the activity is an oscillator.
        tracers: the indicators of a joint GP.
        rotation: it sets a GP's default prior, and tells which nights are isolated.
    """

    series: IndicatorSeries
    planets: Sequence[Planet]
    priors: Mapping[str, Prior]
    trend: int = 0
    design: Design | None = None
    gp: bool = False
    tracers: Sequence[Tracer] = ()
    rotation: Rotation | None = None


class _Activity(NamedTuple):
    """How the activity enters a model."""

    priors: dict[str, Prior]
    noise: Noise | None = None
    shape: Floats | None = None
    jitter_factor: Floats | float = 1.0


def build(request: Request, found: Screened) -> tuple[OrbitModel, list[Start]]:
    """Give every parameter a prior and a start.

    Args:
        request: the data and the model.
        found: the RVs to use, and their orbits for times about the mean of all epochs.

    Returns:
        The model of those RVs, and starts at those orbits, the best first.
    """
    rows = np.flatnonzero(found.kept)
    series = request.series.take(rows)
    scales = Scales.of(series)
    time = centred(series.time)
    solutions = [found.solution.elements, *found.solution.other_modes]
    solutions = [_about_reference(request, found, elements) for elements in solutions]
    best = Orbit.of(solutions[0])
    longitudes = (best.omega + best.mean_anomaly).tolist()

    priors: dict[str, Prior] = {}
    periods = period_priors(request.planets, float(np.ptp(request.series.time)))
    for i, planet in enumerate(request.planets):
        own = planet_priors(planet, periods[i], longitudes[i], scales)
        priors |= {f"{name}_{i + 1}": prior for name, prior in own.items()}
    activity = _activity(request, rows, scales)
    linear = {f"offset_{n}": row for n, row in enumerate(series.membership, start=1)}
    linear |= {name: time ** (i + 1) for i, name in enumerate(TREND_TERMS[: request.trend])}
    if activity.shape is not None:
        linear["alpha"] = activity.shape
    defaults = {name: linear_prior(term, scales) for name, term in linear.items()}
    jitters = [f"jitter_{n}" for n in range(1, len(series.instruments) + 1)]
    defaults |= dict.fromkeys(jitters, jitter_prior(scales))
    priors |= chosen_priors(defaults | activity.priors, request.priors)
    model = OrbitModel(
        series,
        request.planets,
        priors,
        noise=activity.noise,
        shape=activity.shape,
        jitter_factor=activity.jitter_factor,
        stretch=common_scale(request.tracers, priors),
    )

    found_jitters = dict(zip(request.series.instruments, found.jitter, strict=True))
    sizes = [max(found_jitters[name], 0.3 * scales.error) for name in series.instruments]
    noise = dict(zip(jitters, sizes, strict=True)) | {"night_jitter": 0.5 * min(sizes)}
    starts = []
    for elements in solutions:
        start, *others = _orbit_starts(model, elements, longitudes)
        shared = noise | _linear_start(linear, model.rv - keplerian(time, elements))
        is_best = elements is solutions[0]
        starts += [shared | orbits for orbits in ([start, *others] if is_best else [start])]
    return model, starts


def _orbit_starts(model: OrbitModel, elements: Floats, longitudes: Sequence[float]) -> list[Start]:
    """Every planet at its first start; and then that with each of one planet's others."""
    baseline = float(np.ptp(model.time))
    first: Start = {}
    others = []
    for i, planet in enumerate(model.planets):
        own = planet_starts(planet, Orbit.of(elements[i]), longitudes[i], model.reference, baseline)
        numbered = [{f"{name}_{i + 1}": x for name, x in start.items()} for start in own]
        first |= numbered[0]
        others += numbered[1:]
    return [first, *(first | other for other in others)]


def _linear_start(linear: Mapping[str, Floats], residuals: Floats) -> Start:
    """The least-squares weights of the named terms, which differ much in size."""
    terms = np.array(list(linear.values()))
    norms = np.linalg.norm(terms, axis=1) + 1e-300
    weights = np.linalg.lstsq(terms.T / norms, residuals)[0] / norms
    return dict(zip(linear, weights.tolist(), strict=True))


def _activity(request: Request, rows: Integers, scales: Scales) -> _Activity:
    """At the epochs `rows`. One regressor's weight is sampled; those of several are integrated."""
    series = request.series.take(rows)
    rotation = request.rotation
    if request.gp:
        priors = oscillator_priors(request.priors, rotation, scales)
        return _Activity(priors, Oscillator(centred(series.time)))
    if request.tracers:
        priors = joint_priors(request.tracers, request.priors, rotation, scales)
        return _Activity(priors, JointProcess(list(request.tracers), series.time))
    if request.design is None:
        return _Activity({})
    design = request.design.take(rows)
    if len(design.regressors) == 1:
        return _Activity({}, shape=standardise(design.regressors[0]))

    priors = {}
    jitter_factor: Floats | float = 1.0
    if design.doubt is not None and design.has_priors and np.ptp(design.doubt) > 0:
        jitter_factor = design.doubt / np.median(design.doubt)
        priors["jitter_share"] = JITTER_SHARE
    night = Nights.of(series).index
    _, firsts = np.unique(night, return_index=True)
    is_spread = np.array_equal(design.regressors, design.regressors[:, firsts[night]])
    alone = isolation(series, None if rotation is None else rotation.period)
    if firsts.size == night.size or not is_spread:
        noise = Marginalised(with_wander(design, series.time), scales.scatter, alone)
        return _Activity(priors | noise.priors, noise, jitter_factor=jitter_factor)
    nightly = with_wander(design.take(firsts), series.time[firsts])
    means = Marginalised(nightly, scales.scatter, alone[firsts])
    priors["night_jitter"] = jitter_prior(scales)
    return _Activity(priors | means.priors, Nightly(means, night), jitter_factor=jitter_factor)


def _about_reference(request: Request, found: Screened, elements: Floats) -> Floats:
    """From times about the mean of all epochs, to times about the mean of those that are kept."""
    shift = request.series.time[found.kept].mean() - request.series.time.mean()
    return Orbit.of(elements).from_time(shift).stack()
