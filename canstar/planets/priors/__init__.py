"""Prior distributions, and the planets and priors that users give to an orbit fit."""

from canstar.planets.priors.given import Planet

__all__ = ["Planet"]
