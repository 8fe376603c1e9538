"""The generalised Lomb-Scargle periodogram, its window function, and pre-whitening."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from canstar.arrays import Floats, centred
from canstar.errors import InputError, require_integer, require_positive
from canstar.noise.terms import sinusoid_terms
from canstar.observations.quantities import complete, time_series
from canstar.planets.periodograms.false_alarms import (
    PROBABILITIES,
    analytic_level,
    bootstrap_maxima,
)
from canstar.planets.periodograms.sinusoids import Background
from canstar.presets import default

NULL = "False-alarm levels assume white noise; correlated activity passes them more often."
# Days. Nightly data alias every slow signal to just about one day, so the search stops short of it.
SHORTEST_PERIOD: float = default("min_period")
BOOTSTRAPS: int = default("bootstraps")
SEED: int = default("seed")
OVERSAMPLING = 5
MAX_FREQUENCIES = 1_000_000
EXACT = 3_000_000  # frequencies times epochs; beyond it, only the peaks are computed exactly
BOOTSTRAP_WORK = 5e10  # that times the draws, about 10 s; beyond it, the levels are analytic
EXACT_PEAKS = 100  # frequencies
MAX_SIGNALS = 8
MIN_EPOCHS = 5


@dataclass(frozen=True)
class Signal:
    """`period` in days, `amplitude` in the series' unit."""

    period: float
    amplitude: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Periodogram:
    """A generalised Lomb-Scargle (GLS) periodogram.

    Attributes:
        frequency: per day.
        power: (frequencies,) from 0 to 1.
        levels: by probability, the power that noise passes with it.
        draws: the number of bootstraps behind the levels, or 0 if they are analytic.
    """

    frequency: Floats
    power: Floats
    levels: dict[float, float]
    draws: int


def frequency_grid(time: Floats, shortest: float = SHORTEST_PERIOD) -> Floats:
    """Per day, from two baselines down to the `shortest` period."""
    require_positive("min_period", shortest)
    baseline = float(np.ptp(time))
    if time.size < MIN_EPOCHS or baseline <= shortest:
        raise InputError(
            f"a periodogram takes {MIN_EPOCHS} epochs over more than min_period={shortest:g} days, "
            f"got {time.size} over {baseline:.2f}"
        )
    count = int(OVERSAMPLING * baseline / shortest)
    if count > MAX_FREQUENCIES:
        raise InputError(f"that takes over {MAX_FREQUENCIES:,} frequencies; raise min_period")
    return (OVERSAMPLING / 2 + np.arange(count - 2)) / (OVERSAMPLING * baseline)


def gls(time: Floats, values: Floats, errors: Floats | None, frequencies: Floats) -> Floats:
    """The generalised Lomb-Scargle power, 1 - chi2(sinusoid and mean) / chi2(mean).

    Args:
        time: (epochs,) days.
        values: (epochs,) in any unit.
        errors: (epochs,) in the same unit, or None for equal weights.
        frequencies: (frequencies,) per day.

    Returns:
        The power (frequencies,) from 0 to 1, normalised as astropy's.
    """
    time, values, errors = time_series(time, values, errors)
    frequencies = complete("frequencies", frequencies, "1/d")
    background = _white(time, errors)
    steps = np.diff(frequencies)
    small = frequencies.size * time.size <= EXACT or frequencies.size < 1000
    if small or np.ptp(steps) > 1e-9 * steps[0]:  # the fast method takes an even grid
        return background.scan(values, frequencies).power
    from astropy.timeseries import LombScargle

    with np.errstate(all="ignore"):
        model = LombScargle(background.time, centred(values), errors)
        power = model.power(frequencies, method="fast", assume_regular_frequency=True)
    # The approximation is replaced where it is out of range, and then at the highest peaks.
    in_range = (power > -1e-3) & (power < 1)
    redone = np.argsort(np.where(in_range, power, np.inf))[-EXACT_PEAKS:]
    power[redone] = background.scan(values, frequencies[redone]).power
    return np.clip(np.nan_to_num(power), 0, 1)


def window_function(time: Floats, frequencies: Floats) -> Floats:
    """The sampling's power |mean exp(2 pi i f t)|^2.

    Args:
        time: (epochs,) days.
        frequencies: per day.

    Returns:
        The power (frequencies,), which is 1 at a perfect alias.
    """
    time, _, _ = time_series(time, np.zeros(len(time)), None)
    frequencies = complete("frequencies", frequencies, "1/d")
    background = _white(time, None)
    parts = np.array_split(frequencies, 1 + frequencies.size * time.size // EXACT)
    powers = [(background.waves(part).mean(axis=-1) ** 2).sum(axis=0) for part in parts]
    return np.concatenate(powers).clip(0, 1)


def periodogram(
    time: Floats,
    values: Floats,
    errors: Floats | None = None,
    *,
    frequencies: Floats | None = None,
    draws: int = BOOTSTRAPS,
    seed: int = SEED,
) -> Periodogram:
    """The GLS periodogram, with the levels that white noise passes 10%, 1% and 0.1% of times.

    Args:
        time: (epochs,) days.
        values: (epochs,) in any unit.
        errors: (epochs,) in the same unit; by default equal.
        frequencies: per day; by default from `frequency_grid`.
        draws: bootstraps behind the levels. With 0, or too much work, the levels are analytic.
        seed: fixes the bootstraps.

    Returns:
        The share of chi-squared that a sinusoid explains at each frequency, with those levels.
    """
    require_integer("bootstraps", draws, minimum=0)
    time, values, errors = time_series(time, values, errors)
    errors = np.ones(time.size) if errors is None else errors
    if not time.shape == values.shape == errors.shape == (time.size,):
        raise InputError(
            f"expected arrays of one length, got {time.shape}, {values.shape}, {errors.shape}"
        )
    if not (np.isfinite(time + values + errors).all() and (errors > 0).all()):
        raise InputError("expected finite times and values, and errors above zero")
    frequencies = frequency_grid(time) if frequencies is None else frequencies
    frequencies = complete("frequencies", frequencies, "1/d")
    if max(draws, 1000) * frequencies.size * time.size > BOOTSTRAP_WORK or not np.ptp(values):
        draws = 0
    if draws:
        rng = np.random.default_rng(seed)
        maxima = bootstrap_maxima(time, values, errors, frequencies, rng, draws)
        levels = {p: float(np.quantile(maxima, 1 - p)) for p in PROBABILITIES}
    else:
        levels = {
            p: analytic_level(_white(time, errors), frequencies.max(), p) for p in PROBABILITIES
        }
    power = gls(time, values, errors, frequencies)
    return Periodogram(frequency=frequencies, power=power, levels=levels, draws=draws)


def prewhiten(
    time: Floats, values: Floats, errors: Floats | None, first: Periodogram
) -> tuple[list[Signal], Floats]:
    """Subtract the highest peak's sinusoid until none passes the 10% level; give what is left too.

    Args:
        time, values, errors: as for `gls`.
        first: the series' own periodogram. Later steps keep its grid and its level.

    Returns:
        The signals in the order found, and the residuals at the epochs that are not masked.
    """
    time, values, errors = time_series(time, values, errors)
    background = _white(time, errors)
    power = first.power
    signals: list[Signal] = []
    while power.max() > first.levels[0.1] and len(signals) < min(MAX_SIGNALS, time.size // 4):
        period = 1 / refine_peak(background, values, first.frequency, int(power.argmax()))
        terms = np.vstack([np.ones(time.size), sinusoid_terms(time, [period])])
        root = background.root_weight
        weights = np.linalg.lstsq((terms * root).T, centred(values) * root, rcond=1e-5)[0]
        _, cosine, sine = weights
        signals.append(Signal(period, float(np.hypot(cosine, sine))))
        values = centred(values) - weights @ terms
        power = gls(time, values, errors, first.frequency)
    return signals, values


def refine_peak(background: Background, values: Floats, frequencies: Floats, peak: int) -> float:
    """The frequency of the highest power between the neighbours of `peak`."""
    neighbours = frequencies[max(peak - 1, 0)], frequencies[min(peak + 1, frequencies.size - 1)]
    low, high = sorted(neighbours)
    best = minimize_scalar(
        lambda frequency: -background.scan(values, np.array([frequency])).power.item(),
        bounds=(low, high),
        options={"xatol": 1e-3 * (high - low) + 1e-15},
    )
    return float(best.x)


def _white(time: Floats, errors: Floats | None) -> Background:
    ones = np.ones(time.size)
    return Background.of(time, ones if errors is None else errors, ones[None])
