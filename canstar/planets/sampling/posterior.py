"""A posterior in the sampler's coordinates, in which every prior is a standard normal one.

Parameter x has the coordinate z with x = F^-1(Phi(z)), as in `Prior.from_normal`. So no edge stops
a walker, a parameter that the data leave free is exactly Gaussian, and the prior is normalised:

    ln p(z, data) = ln L(x(z)) - |z|^2 / 2 - (d / 2) ln 2 pi
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from canstar.arrays import Floats, Integers, Mask
from canstar.planets.priors.distributions import Prior

Values = Mapping[str, Floats]  # each parameter (walkers,) in its own unit
FARTHEST = 35.0  # in z; beyond this the normal distribution's tail underflows


class Block(NamedTuple):
    """Coordinates that the sampler also moves on their own, such as one planet's."""

    columns: Integers
    roams: Mask  # (columns,) those that may have modes anywhere in their prior


class Stretch(NamedTuple):
    """Coordinates that are sampled in proportion to another parameter, which removes a funnel.

    A follower's z is the sampler's coordinate times g = sqrt(1/4 + (leader / unit)^2). The log
    prior gains ln g for each, so the distribution of the parameters is the same.
    """

    leader: str
    unit: float  # in the leader's own
    followers: Sequence[str]


class Posterior(ABC):
    """Methods take `walkers` (walkers, parameters), in the sampler's coordinates.

    Args:
        priors: of all parameters, by name.
        stretch: of some coordinates, if any.

    Attributes:
        parameters: the priors of those that are not fixed, in the order of the coordinates.
    """

    def __init__(self, priors: Mapping[str, Prior], stretch: Stretch | None = None) -> None:
        self.priors = dict(priors)
        self.parameters = {name: prior for name, prior in priors.items() if not prior.is_fixed}
        self._column = {name: i for i, name in enumerate(self.parameters)}
        self._stretch = stretch

    @abstractmethod
    def log_likelihood(self, walkers: Floats) -> Floats:
        """The normalised ln L (walkers,) of `walkers` (walkers, parameters)."""

    @property
    def blocks(self) -> list[Block]:
        """The sets of coordinates that may have many modes."""
        return []

    def values(self, walkers: Floats) -> dict[str, Floats]:
        """Leave the sampler's coordinates.

        Args:
            walkers: (walkers, parameters).

        Returns:
            Each parameter (walkers,) in its own unit, the fixed ones too.
        """
        columns = dict(zip(self.parameters, (walkers * self._factors(walkers)).T, strict=True))
        unused = np.zeros(len(walkers))
        return {name: x.from_normal(columns.get(name, unused)) for name, x in self.priors.items()}

    def locate(self, start: Mapping[str, float]) -> Floats:
        """Enter the sampler's coordinates.

        Args:
            start: parameters in their own units. Any that is left out is at its prior's median.

        Returns:
            The point (parameters,), brought inside the priors.
        """
        priors = self.parameters.items()
        z = np.array([[x.to_normal(start[name]) if name in start else 0.0 for name, x in priors]])
        return (z / self._factors(z))[0]

    def log_prior(self, walkers: Floats) -> Floats:
        """The normalised log prior.

        Args:
            walkers: (walkers, parameters).

        Returns:
            (walkers,), per unit volume of the sampler's coordinates.
        """
        factors = self._factors(walkers)
        terms = np.log(factors) - 0.5 * ((walkers * factors) ** 2 + np.log(2 * np.pi))
        return terms.sum(axis=1)

    def log_prior_shape(self, walkers: Floats) -> Floats:
        """The log prior in the parameters' own units, but for a constant.

        Args:
            walkers: (walkers, parameters).

        Returns:
            (walkers,), the sum of `Prior.log_shape`. It is zero where all priors are flat.
        """
        values = self.values(walkers)
        shapes = (prior.log_shape(values[name]) for name, prior in self.parameters.items())
        return sum(shapes, np.zeros(len(walkers)))

    def log_probability(self, walkers: Floats) -> Floats:
        """The log of prior times likelihood, whose integral is the evidence.

        Args:
            walkers: (walkers, parameters).

        Returns:
            (walkers,). Minus infinity where it cannot be computed, so that the step is refused.
        """
        with np.errstate(all="ignore"):
            total = self.log_likelihood(walkers.clip(-FARTHEST, FARTHEST)) + self.log_prior(walkers)
        return np.where(np.isfinite(total), total, -np.inf)

    def _factors(self, walkers: Floats) -> Floats | float:
        """z over the sampler's coordinates, (walkers, parameters)."""
        if self._stretch is None:
            return 1.0
        leader, unit, followers = self._stretch
        size = self.priors[leader].from_normal(walkers[:, self._column[leader]]) / unit
        factors = np.ones_like(walkers)
        factors[:, [self._column[name] for name in followers]] = np.hypot(0.5, size)[:, None]
        return factors
