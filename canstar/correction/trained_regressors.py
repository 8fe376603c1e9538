"""The regressors of `train=true standalone=true`, whose prior is the star's own simulations.

The groups hold the star's own network, the mean and the spread of linear fits to its simulations,
the shapes with their bands, and products of the shapes and their slopes. Each has a scale of its
own. Indicators other than FWHM, contrast and BIS enter as they are. The noise may grow on nights
where the sampling hides the slopes.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations_with_replacement, product

import numpy as np

from canstar.arrays import Floats, standardise
from canstar.correction.design import Design, Group
from canstar.correction.simulated_prior import Expectation, Terms
from canstar.correction.tracers import IGNORED_ERROR, MIN_SIGNAL_SHARE, is_stray, whitened
from canstar.observations import IndicatorSeries
from canstar.profiles import shape_names
from canstar.profiles.cadence import Bands, Cadence
from canstar.simulation import Noise

MAIN_CHANNELS = 3  # enter in every form
SLOW_CHANNELS = 8  # enter as their slow parts
MAX_CHANNELS = 15  # enter as they are
LARGE = (0.3, 4.0)  # bounds on a group's RMS in the RVs, over the noise's
SMALL = (0.05, 2.0)
NETWORK_SHARE = 0.7  # of the scatter of the simulations' other directions
CLIP = 3.0  # scatters, beyond which a factor of a product is flattened


def calibrated_design(
    series: IndicatorSeries,
    channels: Sequence[str],
    prediction: Floats,
    expectation: Expectation,
    period: float,
    *,
    extra: Sequence[str] = (),
) -> Design:
    """The groups of regressors, each with its prior. No RV is looked at.

    Args:
        series: the star's. Higher shape coefficients join in where it has them.
        channels: the names of the series that the network read.
        prediction: (epochs,) the network's, in any unit.
        expectation: from simulations of these channels.
        period: of the rotation, days.
        extra: the names of further series, which form a group of their own.
    """
    series = series.levelled()
    names = list(channels)
    if channels[0] in shape_names(1):
        names += [x for x in shape_names(MAX_CHANNELS) if x in series.values and x not in channels]
    values, _ = series.stack(names)
    errors = Noise.observed(series, names).ratios
    cadence = Cadence(series.time, errors, period)
    scaled, bands = _split_without_strays(cadence, standardise(values))
    # A channel that is mostly noise has little to give, and is expected to get little weight.
    signal_share = 1 - np.mean(errors**2, axis=1, keepdims=True)
    signal_rms = np.sqrt(np.clip(signal_share, MIN_SIGNAL_SHARE, 1))

    terms = Terms(*(part[: len(channels)] for part in Terms.of(scaled, bands)))
    harmonics = np.vstack([signal_rms[: len(channels)] * part for part in terms.harmonics])
    smooth = bands.smooth[:MAIN_CHANNELS]
    slope = bands.rate_of_change[:MAIN_CHANNELS]
    candidates = [
        ("shapes", scaled[:MAIN_CHANNELS], LARGE),
        ("higher", (signal_rms * scaled)[MAIN_CHANNELS:], SMALL),
        ("slow", (signal_rms * bands.slow)[:SLOW_CHANNELS], SMALL),
        ("slopes", signal_rms[:MAIN_CHANNELS] * slope, SMALL),
        ("harmonics", harmonics, SMALL),
        ("products", _products(smooth, slope), SMALL),
    ]
    if extra:
        columns = np.stack([series.values[name] for name in extra])
        candidates.append(("extra", standardise(columns), LARGE))
    groups = [Group(name, whitened(x), scale) for name, x, scale in candidates if len(x)]
    simulations = Group("simulations", _simulated(prediction, expectation, terms.stack()), LARGE)
    return Design((simulations, *groups), doubt=cadence.slope_uncertainty())


def _simulated(prediction: Floats, expectation: Expectation, terms: Floats) -> Floats:
    """The network's and the simulations' mean prediction, then the ways simulations differ."""
    predictions = NETWORK_SHARE * standardise(np.stack([prediction, expectation.mean @ terms]))
    directions = expectation.directions @ terms
    total_variance = directions.var(axis=1).sum()
    if total_variance > 0:
        directions /= np.sqrt(total_variance)
    return np.vstack([predictions, directions])


def _split_without_strays(cadence: Cadence, scaled: Floats) -> tuple[Floats, Bands]:
    """The series and their bands, with each stray epoch replaced by what its neighbours suggest."""
    bands = Bands(*cadence.split(scaled))
    departure = scaled - bands.smooth
    stray = is_stray(departure[:MAIN_CHANNELS], cadence.errors[:MAIN_CHANNELS])
    if stray.any():
        errors = np.where(stray, cadence.errors + IGNORED_ERROR, cadence.errors)
        bands = Bands(*replace(cadence, errors=errors).split(scaled))
        scaled = np.where(stray, bands.smooth, scaled)
    return scaled, bands


def _products(smooth: Floats, slope: Floats) -> Floats:
    """A spot's RV goes as its area times its rate of change, which no linear term can follow."""
    smooth = CLIP * np.tanh(smooth / CLIP)
    slope = CLIP * np.tanh(slope / CLIP)
    pairs = [*product(smooth, slope), *combinations_with_replacement(smooth, 2)]
    return np.array([first * second for first, second in pairs])
