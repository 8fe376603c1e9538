"""Finding eccentric orbits, whose sharp periastron a sinusoid's periodogram can miss."""

from typing import Protocol

import numpy as np
from scipy.fft import irfft, rfft
from scipy.optimize import least_squares

from canstar.arrays import Floats, centred
from canstar.planets.kepler import Orbit, keplerian, orbit_terms

ECCENTRICITIES = (0.35, 0.7, 0.88)  # that are scanned; a fit goes on from there
PHASES = 128
CHUNK = 1000  # frequencies
MAX_E = 0.97
LONGEST = 10.0  # baselines


class Whitener(Protocol):
    """A model of the noise, and of whatever is refitted with each orbit."""

    def whiten(self, values: Floats) -> Floats:
        """`values` (..., epochs) as residuals whose sum of squares is chi-squared."""


def scan_eccentric(
    time: Floats, residuals: Floats, weight: Floats, frequencies: Floats, count: int
) -> list[Orbit]:
    """The `count` best distinct orbits on a grid of frequency, eccentricity and phase.

    At each frequency the weighted residuals are binned in phase. A Keplerian is a c(M) + b s(M),
    with M the mean anomaly, so the sums of its normal equations at every phase of periastron are
    circular correlations, which FFTs give at once. The noise is taken to be white.

    Args:
        time: (epochs,) days.
        residuals: (epochs,) m/s.
        weight: (epochs,) their inverse variances.
        frequencies: per day, ascending.
    """
    weight = weight / weight.sum()
    weighted = weight * (residuals - weight @ residuals)
    templates = [_template_transforms(e) for e in ECCENTRICITIES]
    falls = []
    best = []
    for part in np.array_split(frequencies, 1 + frequencies.size // CHUNK):
        bins = np.rint(part[:, None] * time * PHASES).astype(int) % PHASES
        data = _binned_transform(bins, weighted)
        window = _binned_transform(bins, weight)
        fall = np.hstack([_fall_of_variance(data, window, x) for x in templates])
        falls.append(fall.max(axis=1))
        best.append(fall.argmax(axis=1))
    fall = np.concatenate(falls)
    shape, periastron = np.divmod(np.concatenate(best), PHASES)

    orbits = []
    for _ in range(count):
        i = int(fall.argmax())
        if fall[i] > 0:
            anomaly = -2 * np.pi * periastron[i] / PHASES
            orbits.append(
                Orbit(1 / frequencies[i], e=ECCENTRICITIES[shape[i]], mean_anomaly=anomaly)
            )
            fall[np.abs(frequencies - frequencies[i]) * np.ptp(time) < 0.15] = 0
    return orbits


def refine(
    time: Floats, rv: Floats, orbits: list[Orbit], background: Whitener, *, longest: float = LONGEST
) -> tuple[list[Orbit], Floats]:
    """The least-squares orbits near `orbits`, all fitted together under the `background`.

    No period grows beyond `longest` baselines.

    Returns:
        Those orbits, and the whitened residuals (epochs,), whose sum of squares is chi-squared.
    """
    white_rv = background.whiten(centred(rv))
    baseline = float(np.ptp(time))
    start = np.reshape([(x.period, x.e, x.mean_anomaly) for x in orbits], (-1, 3))
    period = start[:, 0]
    free = np.array([(True, orbit.e > 0, orbit.e > 0) for orbit in orbits]).reshape(start.shape)

    def as_orbits(values: Floats) -> list[Orbit]:
        changed = start.copy()
        changed[free] = values
        return [Orbit(days, e=e, mean_anomaly=anomaly) for days, e, anomaly in changed.tolist()]

    def residuals(values: Floats) -> Floats:
        terms = background.whiten(orbit_terms(time, as_orbits(values)))
        return white_rv - np.linalg.lstsq(terms.T, white_rv, rcond=1e-8)[0] @ terms

    if not orbits:
        return [], white_rv
    limit = np.maximum(period, longest * baseline)
    low = np.array([(x / 3, 1e-4, -np.inf) for x in period])[free]
    high = np.array([(x, MAX_E, np.inf) for x in limit])[free]
    scale = np.array([(x**2 / max(baseline, x), 1, 6) for x in period])[free]
    guess = np.clip(start[free], low, high)
    fit = least_squares(residuals, guess, bounds=(low, high), x_scale=scale, max_nfev=40, ftol=1e-6)
    return as_orbits(fit.x), fit.fun


def _template_transforms(e: float) -> Floats:
    """The conjugate transforms of c, s, cc, cs and ss over one turn from periastron."""
    unit_orbits = np.array([[[1, 1, e, omega, 0]] for omega in (0, np.pi / 2)])
    c, s = keplerian(np.arange(PHASES) / PHASES, unit_orbits)
    return rfft(np.array([c, s, c * c, c * s, s * s], dtype=np.float32)).conj()


def _binned_transform(bins: Floats, values: Floats) -> Floats:
    cells = (bins + PHASES * np.arange(len(bins))[:, None]).ravel()
    sums = np.bincount(cells, np.tile(values, len(bins)), len(bins) * PHASES)
    return rfft(sums.reshape(-1, PHASES).astype(np.float32))


def _fall_of_variance(data: Floats, window: Floats, template: Floats) -> Floats:
    """(frequencies, phases), for the best a, b and offset."""
    yc, ys = irfft(data * template[:2, None])
    c, s, cc, cs, ss = irfft(window * template[:, None])
    floor = 1e-4  # leaves out a curve that the sampling cannot show
    cc += floor - c * c
    ss += floor - s * s
    cs -= c * s
    return (ss * yc * yc + cc * ys * ys - 2 * cs * yc * ys) / (cc * ss - cs * cs)
