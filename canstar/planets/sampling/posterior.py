"""A posterior in the sampler's coordinates, in which every prior is a standard normal one.

Parameter x has the coordinate z with x = F^-1(Phi(z)), as in `Prior.from_normal`. So no edge stops
a walker, a parameter that the data leave free is exactly Gaussian, and the prior is normalised:

    ln p(z, data) = ln L(x(z)) - |z|^2 / 2 - (d / 2) ln 2 pi

The z of parameters whose priors are `Tied` are normal with a correlation matrix R.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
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


class Tied(NamedTuple):
    """Parameters whose priors are correlated, each with its own marginal distribution."""

    names: Sequence[str]
    correlation: Floats  # R (names, names)


class Posterior(ABC):
    """Methods take `walkers` (walkers, parameters), in the sampler's coordinates.

    Args:
        priors: of all parameters, by name.
        stretch: of some coordinates, if any.
        tied: parameters that are neither fixed nor stretched.
        slow: the parameters whose change costs the likelihood far more than the others' does.

    Attributes:
        parameters: the priors of those that are not fixed, in the order of the coordinates.
        slow, fast: the coordinates of each kind.
    """

    def __init__(
        self,
        priors: Mapping[str, Prior],
        stretch: Stretch | None = None,
        tied: Tied | None = None,
        slow: Collection[str] = (),
    ) -> None:
        self.priors = dict(priors)
        self.parameters = {name: prior for name, prior in priors.items() if not prior.is_fixed}
        self._column = {name: i for i, name in enumerate(self.parameters)}
        self._stretch = stretch
        is_slow = np.array([name in slow for name in self.parameters], dtype=bool)
        self.slow, self.fast = np.flatnonzero(is_slow), np.flatnonzero(~is_slow)
        names, correlation = tied or Tied((), np.eye(0))
        self._tied = [self._column[name] for name in names]
        self._coupling = np.linalg.inv(correlation) - np.eye(len(names))
        self._log_det_tied = np.linalg.slogdet(correlation).logabsdet

    @abstractmethod
    def log_likelihood(self, walkers: Floats) -> Floats:
        """The normalised ln L (walkers,) of `walkers` (walkers, parameters)."""

    @property
    def blocks(self) -> list[Block]:
        """The sets of coordinates that may have many modes."""
        return []

    @property
    def slow_precision(self) -> Floats:
        """The inverse covariance of the slow coordinates in the prior."""
        precision = np.eye(len(self.parameters))
        precision[np.ix_(self._tied, self._tied)] += self._coupling
        return precision[np.ix_(self.slow, self.slow)]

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
        return terms.sum(axis=1) + self._log_tie(walkers) - self._log_det_tied / 2

    def log_prior_shape(self, walkers: Floats) -> Floats:
        """The log prior in the parameters' own units, but for a constant.

        Args:
            walkers: (walkers, parameters).

        Returns:
            (walkers,), the sum of `Prior.log_shape`. It is zero where all priors are flat.
        """
        values = self.values(walkers)
        shapes = (prior.log_shape(values[name]) for name, prior in self.parameters.items())
        return sum(shapes, self._log_tie(walkers))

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

    def _log_tie(self, walkers: Floats) -> Floats:
        """-z' (R^-1 - 1) z / 2, (walkers,)."""
        z = walkers[:, self._tied]
        return -0.5 * (z @ self._coupling * z).sum(axis=1)

    def _factors(self, walkers: Floats) -> Floats | float:
        """z over the sampler's coordinates, (walkers, parameters)."""
        if self._stretch is None:
            return 1.0
        leader, unit, followers = self._stretch
        size = self.priors[leader].from_normal(walkers[:, self._column[leader]]) / unit
        factors = np.ones_like(walkers)
        factors[:, [self._column[name] for name in followers]] = np.hypot(0.5, size)[:, None]
        return factors
