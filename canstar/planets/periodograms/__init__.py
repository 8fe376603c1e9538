"""Periodograms of sinusoids and of eccentric orbits, with their false-alarm levels."""

from canstar.planets.periodograms.lomb_scargle import (
    Periodogram,
    gls,
    periodogram,
    prewhiten,
    window_function,
)

__all__ = ["Periodogram", "gls", "periodogram", "prewhiten", "window_function"]
