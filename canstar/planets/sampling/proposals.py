"""A mixture of Student t distributions that resembles a posterior, and proposals made from it."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln

from canstar.arrays import Floats, Integers

FREEDOM = 20.0  # nu; the tails have to be heavier than the posterior's
MOST_FITTED = 4000  # samples
MOST_COMPONENTS = 10
PER_DIMENSION = 20  # independent samples that each component needs, for each dimension

Random = np.random.Generator | np.random.RandomState


@dataclass(frozen=True, eq=False)
class Mixture:
    """q(z) = sum_k w_k t_nu(z; m_k, R_k R_k').

    Attributes:
        weights: (components,) w, which sum to one.
        means: (components, dimensions) m.
        roots: (components, dimensions, dimensions) R.
    """

    weights: Floats
    means: Floats
    roots: Floats

    @classmethod
    def fitted(cls, samples: Floats, independent: float, rng: np.random.Generator) -> "Mixture":
        """Fit scikit-learn's Gaussian mixture, and give each component a t's tails.

        Args:
            samples: (samples, dimensions).
            independent: about how many of them are independent, which limits the components.
            rng: picks the samples and the first centres.

        Returns:
            The mixture.
        """
        from sklearn.mixture import GaussianMixture  # here, because it is slow to import

        samples = samples[rng.permutation(len(samples))[:MOST_FITTED]]
        centre = samples.mean(axis=0)
        scale = samples.std(axis=0) + 1e-12
        affordable = min(independent, len(samples)) / (PER_DIMENSION * centre.size)
        gaussians = GaussianMixture(
            int(np.clip(affordable, 1, MOST_COMPONENTS)),
            reg_covar=1e-9,
            tol=3e-3,
            max_iter=40,
            random_state=int(rng.integers(2**31)),
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a rough fit costs only acceptance
            gaussians.fit((samples - centre) / scale)
        roots = scale[:, None] * np.linalg.cholesky(gaussians.covariances_)
        shrink = np.sqrt(1 - 1 / FREEDOM)  # half-way to the Gaussian's variance
        return cls(gaussians.weights_, centre + scale * gaussians.means_, shrink * roots)

    @classmethod
    def joined(cls, parts: Sequence["Mixture"], shares: Sequence[float]) -> "Mixture":
        """A mixture of mixtures.

        Args:
            parts: of the same dimensions.
            shares: each one's relative weight.

        Returns:
            One with all their components.
        """
        weights = np.concatenate([x.weights * y for x, y in zip(parts, shares, strict=True)])
        means = np.concatenate([part.means for part in parts])
        return cls(weights / weights.sum(), means, np.concatenate([part.roots for part in parts]))

    def marginal(self, columns: Integers) -> "Mixture":
        """The distribution of some of the coordinates.

        Args:
            columns: their indices.

        Returns:
            A mixture with the same weights.
        """
        rows = self.roots[:, columns]
        roots = np.linalg.qr(rows.swapaxes(1, 2)).R.swapaxes(1, 2)
        return Mixture(self.weights, self.means[:, columns], roots)

    def log_density(self, points: Floats) -> Floats:
        """ln q.

        Args:
            points: (points, dimensions).

        Returns:
            (points,), normalised.
        """
        return np.logaddexp.reduce(self._log_components(self._distances(points)), axis=0)

    def draw(self, count: int, rng: Random) -> Floats:
        """Independent samples.

        Args:
            count: how many.
            rng: the source of randomness.

        Returns:
            (count, dimensions).
        """
        component = rng.choice(self.weights.size, count, p=self.weights)
        stretch = np.sqrt(FREEDOM / rng.chisquare(FREEDOM, count))
        return self.means[component] + stretch[:, None] * self._deviates(component, rng)

    def propose(self, points: Floats, steps: Floats, rng: Random) -> tuple[Floats, Floats]:
        """Steps that would leave q itself unchanged.

        A step of size 1 is an independent draw, and may reach another mode. A smaller one, of size
        b, is a Crank-Nicolson step (Cotter et al. 2013) in a component k that is drawn given z:

            z' = m_k + sqrt(1 - b^2) (z - m_k) + b s R_k x,   x ~ N(0, 1)

        A t is a normal distribution with a random scale s. Given z, s^2 is (nu + D^2) over a
        chi-squared of nu + d degrees of freedom, with D the Mahalanobis distance.

        Args:
            points: (walkers, dimensions) z.
            steps: (walkers,) b.
            rng: the source of randomness.

        Returns:
            The new points, and the Hastings factors ln q(z) - ln q(z') (walkers,).
        """
        count, dimensions = points.shape
        distances = self._distances(points)
        components = self._log_components(distances)
        is_fresh = steps >= 1
        odds = np.where(is_fresh, np.log(self.weights)[:, None], components)
        component = (odds + rng.gumbel(size=odds.shape)).argmax(axis=0)
        distance = np.where(is_fresh, 0, distances[component, np.arange(count)])
        freedom = np.where(is_fresh, FREEDOM, FREEDOM + dimensions)
        stretch = steps * np.sqrt((FREEDOM + distance) / rng.chisquare(freedom))
        mean = self.means[component]
        moved = mean + np.sqrt(1 - steps**2)[:, None] * (points - mean)
        moved += stretch[:, None] * self._deviates(component, rng)
        return moved, np.logaddexp.reduce(components, axis=0) - self.log_density(moved)

    def _deviates(self, component: Integers, rng: Random) -> Floats:
        normal = rng.standard_normal((component.size, self.means.shape[1], 1))
        return (self.roots[component] @ normal)[..., 0]

    def _distances(self, points: Floats) -> Floats:
        """D^2 (components, points)."""
        white = (points - self.means[:, None]) @ self._whitening
        return np.einsum("kpd,kpd->kp", white, white)

    def _log_components(self, distances: Floats) -> Floats:
        power = (FREEDOM + self.means.shape[1]) / 2
        return self._log_peaks[:, None] - power * np.log1p(distances / FREEDOM)

    @cached_property
    def _whitening(self) -> Floats:
        return np.ascontiguousarray(np.linalg.inv(self.roots).swapaxes(1, 2))

    @cached_property
    def _log_peaks(self) -> Floats:
        """Each component's ln(w t) at its own mean."""
        half = self.means.shape[1] / 2
        norm = gammaln(FREEDOM / 2 + half) - gammaln(FREEDOM / 2) - half * np.log(FREEDOM * np.pi)
        return np.log(self.weights) + norm - np.linalg.slogdet(self.roots).logabsdet
