"""Whether a signal keeps its amplitude and phase, as a planet's does and a spot's does not."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from canstar.noise.components import Matern, Process
from canstar.noise.null import USUAL_HARMONIC, Null, Part
from canstar.noise.reml import Noise
from canstar.planets.kepler import orbit_terms
from canstar.search.significance import Band
from canstar.search.system import System
from canstar.search.trials import Trial, attempt

LIFETIME = 3.0  # cycles
SHORTEST_LIFETIME = 30.0  # days
LONGER = (1, 4)  # the multiples of that lifetime that are tried
WANDERS = 5.0  # the fall in deviance, which a variance that is truly zero passes about 1% of times
SPANS = 4
VISITS_PER_SPAN = 10


@dataclass(frozen=True, eq=False)
class Coherence:
    """A signal, set against a quasi-periodic process of its own period.

    Attributes:
        wander: the fall in deviance that the process gives, with the signal already fitted.
        is_coherent: false if that is significant, and the signal is no longer so beside it.
        as_noise: the null with that process in place of the signal.
    """

    wander: float
    is_coherent: bool
    as_noise: Noise


class Span(NamedTuple):
    """A signal's semi-amplitude `k` (m/s), at its own phase, from `start` to `end` (BJD)."""

    start: float
    end: float
    k: float
    k_err: float


def coherence_of(rest: System, trial: Trial, band: Band, threshold: float) -> Coherence:
    """Test `trial` beside the system `rest`, at the false-alarm probability `threshold`."""
    visits = rest.visits
    period = trial.orbit.period
    terms = orbit_terms(visits.days, [trial.orbit])
    variance = (trial.noise.amplitudes(visits.rv, terms) @ terms).var()

    def with_process(null: Null, share: float) -> Noise:
        log_variances = np.append(trial.noise.log_variances, np.log(share * variance + 1e-12))
        return Noise(null, log_variances, rest.noise.free)

    shortest = max(LIFETIME * period, SHORTEST_LIFETIME)
    fits = []
    for lifetime in sorted({min(x * shortest, visits.baseline / 3) for x in LONGER}):
        process = Part(Process(visits.days, (Matern(lifetime, period),)), USUAL_HARMONIC, True)
        null = rest.null.adding(f"quasi-periodic, {period:.6g} d", process)
        fits.append(with_process(null, 0.05).fitted(visits.rv, terms))
    both = min(fits, key=lambda fit: fit.deviance(visits.rv, terms))
    wander = trial.noise.deviance(visits.rv, terms) - both.deviance(visits.rv, terms)
    if wander < WANDERS:
        return Coherence(wander, True, replace(both))
    alone = with_process(both.null, 1.0).fitted(visits.rv)
    beside = attempt(replace(rest, noise=alone), trial.orbit, both)
    is_coherent = band.false_alarm(beside.power, beside.frequency) < threshold
    return Coherence(wander, is_coherent, replace(alone))


def stability(rest: System, trial: Trial) -> list[Span]:
    """The amplitude of `trial` in up to `SPANS` stretches, each with as many visits."""
    visits = rest.visits
    terms = orbit_terms(visits.days, [trial.orbit])
    amplitudes = trial.noise.amplitudes(visits.rv, terms)
    unit_curve = amplitudes @ terms / np.hypot(*amplitudes)
    count = int(np.clip(visits.time.size // VISITS_PER_SPAN, 2, SPANS))
    spans = np.array_split(np.arange(visits.time.size), count)
    curves = np.zeros((count, visits.time.size))
    for curve, rows in zip(curves, spans, strict=True):
        curve[rows] = unit_curve[rows]
    k, k_err = trial.noise.amplitudes_with_errors(visits.rv, curves)
    return [
        Span(float(visits.time[rows[0]]), float(visits.time[rows[-1]]), float(value), float(error))
        for rows, value, error in zip(spans, k, k_err, strict=True)
    ]
