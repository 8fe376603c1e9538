"""Sampling any posterior, and its evidence. Nothing here knows of orbits."""

from canstar.planets.sampling.chains import Sampling

__all__ = ["Sampling"]
