"""Sinusoids and polynomials of time, as regressors."""

import numpy as np

from canstar.arrays import Floats, centred


def sinusoid_terms(time: Floats, periods: Floats | list[float]) -> Floats:
    """A cosine and then a sine for each period in days, (2 x periods, epochs)."""
    phase = 2 * np.pi * (time - time.min()) / np.reshape(periods, (-1, 1))
    return np.stack([np.cos(phase), np.sin(phase)], axis=1).reshape(-1, time.size)


def trend_terms(time: Floats, degree: int) -> Floats:
    """The powers (degree, epochs) of the time from the first upward, each at most about 1."""
    scaled = centred(time) / (np.ptp(time) or 1)
    return scaled ** np.arange(1, degree + 1)[:, None]
