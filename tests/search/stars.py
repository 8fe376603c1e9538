"""Simulated RVs to search."""

import numpy as np

from canstar.noise.visits import Visits
from canstar.planets.kepler import keplerian
from canstar.profiles.rotation import Rotation
from canstar.search.blind import Scope, search_visits

FAR_ROTATION = Rotation.given(61.0)


def nights(rng, count=80, days=600, spread=0.1):
    return (
        2459000.6 + np.sort(rng.choice(days, count, replace=False)) + rng.normal(0, spread, count)
    )


def orbit(time, period, k, e=0.0, phase=1.0):
    return keplerian(time - 2459000, np.array([[period, k, e, 0.7, phase]]))


def visits_of(time, rv, instruments=None):
    instruments = instruments or {"": np.arange(time.size)}
    return Visits(time=time, rv=rv, rv_err=np.ones(time.size), instruments=instruments)


def search(time, rv, rotation=FAR_ROTATION, indicators=None, **more):
    return search_visits(visits_of(time, rv, **more), Scope(), rotation, indicators)


def planets(found):
    return sorted((x for x in found.candidates if x.verdict == "planet"), key=lambda x: x.period)


def periods(found):
    return [x.period for x in planets(found)]


def spots(rng, time, period, size, lifetime):
    lag = time[:, None] - time
    kernel = np.exp(-0.5 * (lag / lifetime) ** 2) * np.cos(2 * np.pi * lag / period)
    return size * np.linalg.cholesky(kernel + 1e-8 * np.eye(time.size)) @ rng.normal(size=time.size)
