"""The posterior of an orbit fit, for all walkers at once.

A planet is sampled as the paper's period, K, sqrt(e) cos omega and sqrt(e) sin omega. In place of
the mean anomaly comes the mean longitude, which has the same uniform prior and is defined at e = 0.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from canstar.arrays import Floats
from canstar.observations import IndicatorSeries
from canstar.planets.kepler import keplerian
from canstar.planets.likelihoods import Marginalised, Oscillator, white
from canstar.planets.priors import POSITIVE, Planet, Prior

MAX_E = 0.99
GP = ("gp_s", "gp_q", "gp_omega")


@dataclass(frozen=True)
class Parameter:
    """Walkers start within about `width` of `start`. A log-uniform one is sampled in its log."""

    prior: Prior
    start: float
    width: float


class OrbitModel:
    """`parameters` are named as `period_1`, `jitter_2`, `alpha`, `trend` and `gp_q`.

    The RVs are taken about each instrument's mean, and times about the mean time. `shape` is the
    series that `alpha` scales, and `marginalised` stands for any other weights. Each epoch's jitter
    variance is multiplied by its `unevenness`.
    """

    def __init__(
        self,
        series: IndicatorSeries,
        planets: Sequence[Planet],
        parameters: Mapping[str, Parameter],
        *,
        shape: Floats | None = None,
        marginalised: Marginalised | None = None,
        unevenness: Floats | float = 1.0,
    ) -> None:
        self.series, self.planets, self.parameters = series, planets, parameters
        self.shape, self.marginalised = shape, marginalised
        self.unevenness = np.broadcast_to(unevenness, series.time.shape)
        self.reference = float(series.time.mean())
        self.time, self.membership = series.time - self.reference, series.membership
        self.means = self.membership @ series.values["rv"] / self.membership.sum(axis=1)
        self.rv = series.values["rv"] - self.means @ self.membership
        self.oscillator = Oscillator(self.time) if GP[0] in parameters else None

        priors = [parameter.prior for parameter in parameters.values()]
        a, b = np.array([(prior.a, prior.b) for prior in priors]).T
        self.logarithmic, self.normal = (
            np.array([prior.kind == kind for prior in priors]) for kind in ("loguniform", "normal")
        )
        floor = [0 if name.rstrip("_0123456789") in POSITIVE else -np.inf for name in parameters]
        self.low = self.to_sampled(np.where(self.normal, floor, a))
        self.high = self.to_sampled(np.where(self.normal, np.inf, b))
        self.centre, self.sigma = np.where(self.normal, a, 0), np.where(self.normal, b, np.inf)
        spans = [x.priors["e"].span if "e" in x.priors else (0, MAX_E) for x in planets]
        self.e_range = np.clip(
            [(0, 1) if x.circular else e for x, e in zip(planets, spans, strict=True)], 0, MAX_E
        ).reshape(-1, 2)

    def to_sampled(self, values: Floats) -> Floats:
        return np.where(self.logarithmic, np.log(np.where(self.logarithmic, values, 1)), values)

    def values(self, walkers: Floats) -> dict[str, Floats]:
        """Each parameter (walkers,) in its own unit."""
        columns = zip(self.parameters, walkers.T, self.logarithmic, strict=True)
        return {name: np.exp(x) if logarithmic else x for name, x, logarithmic in columns}

    def elements(self, values: Mapping[str, Floats]) -> Floats:
        """(walkers, planets, 5), as `keplerian` takes them."""
        zero = np.zeros_like(values["offset_1"])
        elements = np.empty((zero.size, len(self.planets), 5))
        for n in range(1, len(self.planets) + 1):
            cos, sin = values.get(f"secosw_{n}", zero), values.get(f"sesinw_{n}", zero)
            omega = np.arctan2(sin, cos)
            shape = (cos**2 + sin**2, omega, values[f"longitude_{n}"] - omega)
            elements[:, n - 1] = np.stack([values[f"period_{n}"], values[f"k_{n}"], *shape], axis=1)
        return elements

    def by_epoch(self, values: Mapping[str, Floats], name: str) -> Floats:
        """An instrument's parameter at each of its epochs, (walkers, epochs)."""
        columns = [values[f"{name}_{n}"] for n in range(1, len(self.membership) + 1)]
        return columns[0][:, None] if len(columns) == 1 else np.stack(columns, 1) @ self.membership

    def baseline(self, values: Mapping[str, Floats]) -> Floats:
        trend = values["trend"][:, None] * self.time if "trend" in values else 0
        return self.by_epoch(values, "offset") + trend

    def _residuals(self, values: Mapping[str, Floats], elements: Floats) -> tuple[Floats, Floats]:
        """Without planets, baseline and `shape`; and the white noise's variances."""
        residuals = self.rv - keplerian(self.time, elements) - self.baseline(values)
        if self.shape is not None:
            residuals -= values["alpha"][:, None] * self.shape
        jitter = self.by_epoch(values, "jitter") ** 2 * self.unevenness
        return residuals, self.series.errors["rv"] ** 2 + jitter

    def log_likelihood(self, walkers: Floats) -> Floats:
        values = self.values(walkers)
        noise = self._residuals(values, self.elements(values))
        if self.oscillator is not None:
            return self.oscillator(*noise, np.stack([values[name] for name in GP], axis=1))
        return (self.marginalised or white)(*noise)

    def log_prior(self, walkers: Floats) -> Floats:
        """Up to a constant."""
        inside = ((walkers >= self.low) & (walkers <= self.high)).all(axis=1)
        with np.errstate(over="ignore"):
            period, _, e, _, _ = self.elements(self.values(walkers)).T
        inside &= ((period.T > 0) & (self.e_range[:, 0] <= e.T) & (self.e_range[:, 1] >= e.T)).all(
            axis=1
        )
        return np.where(
            inside, -0.5 * (((walkers - self.centre) / self.sigma) ** 2).sum(axis=1), -np.inf
        )

    def log_probability(self, walkers: Floats) -> Floats:
        result = self.log_prior(walkers)
        if (inside := np.isfinite(result)).any():
            result[inside] += self.log_likelihood(walkers[inside])
        return result

    def activity(self, walkers: Floats) -> Floats:
        """The activity model's mean (walkers, epochs), given the RVs."""
        values = self.values(walkers)
        noise = self._residuals(values, self.elements(values))
        if self.oscillator is not None:
            return self.oscillator.predict(*noise, np.stack([values[name] for name in GP], axis=1))
        if self.marginalised is not None:
            return self.marginalised.predict(*noise)
        return 0 * noise[0] if self.shape is None else values["alpha"][:, None] * self.shape
