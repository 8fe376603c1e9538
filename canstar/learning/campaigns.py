"""Observing simulated stars in the many ways that real ones are, to train the shipped network.

All simulations share one long campaign. Each batch sees another part of it, with its own noise and
channels, with planets, and with a rotation period that is often wrong. In units of the rotation,
that covers the ways in which stars are observed. Every pair of limits here is log-uniform.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import torch

from canstar.arrays import Floats, Integers, Mask, centred, standardise
from canstar.learning.evidence import Campaigns
from canstar.pretrained import network
from canstar.profiles import CLASSICAL
from canstar.profiles.cadence import Cadence
from canstar.simulation import Setup
from canstar.simulation.shards import Shard
from canstar.simulation.surface import AREA

EPOCHS = (14, network.MOST_EPOCHS)
THINNINGS = (2.5, 30.0)  # at most one epoch in so many is kept: in a dense and in a sparse campaign
FAST_SHARE = 0.2  # of the stars turn faster, at which the bands remember more rotations
SPEED_UP = (1.0, 10.0)
PERIOD_ERROR = 0.04  # relative
WRONG_SHARE = 0.3  # of the periods are a mere guess, as on a quiet star
WRONG_PERIODS = (0.15, 6.0)  # over the true one

AMPLITUDE = (0.7, 5.0)  # multiplies a star's activity
GAIN = (0.6, 1.6)  # multiplies one channel's response to it
CROSSTALK = 0.25  # the mean leak between channels, relative to their scatter
INSTRUMENT = (0.15, 1.7)  # multiplies the spectrograph's distortions
# The distortion that mostly moves each channel: of the width, depth, bisector or emission.
DISTORTION = (0, 1, 2, 3, 1, 0, 2, 0, 2)

RV_ERROR = (0.15, 2.5)  # m/s
LOUD = 5.0  # m/s; a star that is more active has broader lines, and larger errors
INDEX_ERROR = (2e-4, 4e-3)  # of the chromospheric index, for each m/s of RV error
ERROR_FACTOR = (0.7, 1.7)  # on a channel's photon noise
MISSTATED = 0.4  # the scatter of ln(stated error / true error)

TABLE_SHARES = (0.9, 0.4, 0.9, 0.85)  # of tables have a FWHM, a contrast, a BIS and an index
CCF_SHARE = 0.3  # of the stars have shape coefficients
CCF_INDEX_SHARE = 0.2
CCF_LACKING_SHARE = 0.15  # of those lack the classical indicators; as many lack g4 and g5

PLANET_PERIODS = (2.0, 300.0)  # days
UNKNOWN_SHARE = 0.5  # of the stars have a planet that is not fitted
UNKNOWN_K = (0.3, 3.0)  # m/s
KNOWN_SHARE = 0.3  # of the batches have one that is
AT_ROTATION_SHARE = 0.6  # of those are at the rotation period or its half


class _Star(NamedTuple):
    """Noiseless `activity` (series, epochs) in m/s, `rv` likewise, and the `inputs`."""

    activity: Floats
    rv: Floats
    inputs: Floats


@dataclass(frozen=True, eq=False)
class Observer:
    """Makes batches of about `points` epochs from the shards of a `setup`."""

    setup: Setup
    period: float
    points: int

    def __call__(self, shard: Shard, rng: np.random.Generator) -> Iterator[Campaigns]:
        """Batches that hold as many epochs as the `shard`, which was read with its nuisance."""
        for _ in range(max(1, shard.rv.size // self.points)):
            yield self._batch(shard, rng)

    def _batch(self, shard: Shard, rng: np.random.Generator) -> Campaigns:
        count = min(round(float(log_uniform(rng, *EPOCHS))), self.setup.time.size)
        kept = thinned(self.setup.time.size, count, rng)
        rows = rng.integers(len(shard.rv), size=max(1, self.points // count))
        star = _varied(shard, rows, kept, rng)
        days = self.setup.time[kept] - self.setup.time[0]

        loudness = np.maximum(1, star.activity.std(axis=1) / LOUD) ** 0.5
        rv_error = (log_uniform(rng, *RV_ERROR, rows.size) * loudness)[:, None]
        rv = star.rv + rv_error * rng.standard_normal(star.rv.shape)
        rv += _unknown_planets(days, rows.size, rng)
        inputs = self._features(star.inputs, rv_error, days, rng)
        arrays = (*inputs, centred(rv), star.activity, self._free_terms(days, rows.size, rng))
        return Campaigns(*(torch.tensor(x, dtype=torch.float32) for x in arrays))

    def _features(
        self, inputs: Floats, rv_error: Floats, days: Floats, rng: np.random.Generator
    ) -> network.Features:
        """With photon noise, which is in proportion to the RV's."""
        norms = np.linalg.norm(self.setup.response, axis=1)
        errors = rv_error * norms[1:] / norms[0] * log_uniform(rng, *ERROR_FACTOR, inputs.shape[:2])
        index_errors = rv_error[:, 0] * log_uniform(rng, *INDEX_ERROR, len(inputs))
        errors[:, network.CHANNELS.index(AREA)] = index_errors
        noisy = inputs + errors[..., None] * rng.standard_normal(inputs.shape, dtype=np.float32)
        stated = errors * np.exp(rng.normal(0, MISSTATED, errors.shape))
        noise = np.minimum(stated / noisy.std(axis=2), 1)

        if rng.random() < WRONG_SHARE:
            period = self.period * log_uniform(rng, *WRONG_PERIODS)
        else:
            period = self.period * np.exp(rng.normal(0, PERIOD_ERROR))
        speed = log_uniform(rng, *SPEED_UP) if rng.random() < FAST_SHARE else 1
        cadence = Cadence(days / speed, np.zeros((1, days.size)), period / speed)
        scaled = standardise(noisy)
        return network.features(
            scaled,
            cadence.split_with_even_errors(scaled, noise),
            present=_channels(len(inputs), rng),
            noise=noise,
            slope_uncertainty=cadence.slope_uncertainty(),
        )

    def _free_terms(self, days: Floats, count: int, rng: np.random.Generator) -> Floats:
        """(count, terms, epochs) an offset and any known planet, whose K need not be drawn."""
        terms = [np.ones((count, days.size))]
        if rng.random() < KNOWN_SHARE:
            harmonic = self.period / rng.integers(1, 3, count)
            harmonic *= np.exp(rng.normal(0, PERIOD_ERROR / 2, count))
            anywhere = log_uniform(rng, *PLANET_PERIODS, count)
            periods = np.where(rng.random(count) < AT_ROTATION_SHARE, harmonic, anywhere)
            phase = 2 * np.pi * days / periods[:, None]
            terms += [np.sin(phase), np.cos(phase)]
        return np.linalg.qr(np.stack(terms, axis=2)).Q.mT


def log_uniform(rng: np.random.Generator, low: float, high: float, size: Any = None) -> Any:
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def thinned(epochs: int, count: int, rng: np.random.Generator) -> Integers:
    """`count` of so many `epochs`, drawn from one stretch of them."""
    stretch = min(epochs, round(count * float(log_uniform(rng, 1, rng.choice(THINNINGS)))))
    start = rng.integers(epochs - stretch + 1)
    return start + np.sort(rng.choice(stretch, count, replace=False))


def _varied(shard: Shard, rows: Integers, kept: Integers, rng: np.random.Generator) -> _Star:
    """Those stars and epochs, with lines and a spectrograph that differ from the simulator's."""
    channels = len(network.CHANNELS)
    in_rv = np.ix_(rows, kept)
    in_inputs = np.ix_(rows, np.arange(channels), kept)
    amplitude = log_uniform(rng, *AMPLITUDE, (rows.size, 1))
    activity = amplitude * centred(shard.rv[in_rv])
    inputs = amplitude[..., None] * centred(shard.inputs[in_inputs])

    leak = rng.standard_normal((rows.size, channels, channels)) / channels**0.5
    leak *= rng.exponential(CROSSTALK, (rows.size, 1, 1))
    inputs += inputs.std(axis=2, keepdims=True) * (leak @ standardise(inputs))
    inputs *= log_uniform(rng, *GAIN, (rows.size, channels, 1))
    if shard.input_nuisance is not None:
        sizes = log_uniform(rng, *INSTRUMENT, (rows.size, max(DISTORTION) + 1, 1))
        inputs += sizes[:, DISTORTION] * shard.input_nuisance[in_inputs]
    rv = sum((values[in_rv] for values in shard.nuisance.values()), activity)
    return _Star(activity, rv, inputs)


def _unknown_planets(days: Floats, count: int, rng: np.random.Generator) -> Floats:
    each = (count, 1)
    k = log_uniform(rng, *UNKNOWN_K, each) * (rng.random(each) < UNKNOWN_SHARE)
    cycles = days / log_uniform(rng, *PLANET_PERIODS, each) + rng.random(each)
    return k * np.sin(2 * np.pi * cycles)


def _channels(count: int, rng: np.random.Generator) -> Mask:
    """Which channels each of `count` stars has, (count, CHANNELS). Each has at least one."""
    indicators = len(TABLE_SHARES)
    table = np.zeros((count, len(network.CHANNELS)), dtype=bool)
    table[:, :indicators] = rng.random((count, indicators)) < TABLE_SHARES
    table[np.arange(count), rng.integers(indicators, size=count)] = True

    ccf = np.ones_like(table)
    ccf[:, network.CHANNELS.index(AREA)] = rng.random(count) < CCF_INDEX_SHARE
    ccf[:, : len(CLASSICAL)] = rng.random((count, 1)) > CCF_LACKING_SHARE
    ccf[:, network.CHANNELS.index("g4") :] = rng.random((count, 1)) > CCF_LACKING_SHARE
    return np.where(rng.random((count, 1)) < CCF_SHARE, ccf, table)
