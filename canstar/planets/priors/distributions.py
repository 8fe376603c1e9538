"""The prior of one parameter, and its map from a standard normal variable."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import betainc, betaincinv, ndtr, ndtri, xlog1py, xlogy

from canstar.arrays import Floats
from canstar.errors import InputError, unknown_choice

KINDS = ("uniform", "loguniform", "normal", "lognormal", "beta", "fixed")
FORMS = "a number, [low, high], {normal: [mean, sigma]} or {loguniform: [low, high]}"
UNCUT = 30.0  # sigmas; a normal prior's bound that is further off has no effect
INSIDE = 1e-4  # the share of a bounded prior that a start keeps away from each edge


@dataclass(frozen=True)
class Prior:
    """A parameter's distribution, in its own unit.

    Attributes:
        kind: `uniform` or `loguniform` from `a` to `b`; `normal` with mean `a` and standard
            deviation `b`; `lognormal` with median `a` and the standard deviation `b` in ln x;
            `beta` with the density x^(a - 1) (1 - x)^(b - 1); or `fixed` at `a`.
        floor, ceiling: where a normal or a beta prior is cut off.
    """

    kind: str
    a: float
    b: float
    floor: float = -math.inf
    ceiling: float = math.inf

    @classmethod
    def fixed(cls, value: float) -> "Prior":
        """Hold a parameter.

        Args:
            value: in the parameter's unit.

        Returns:
            The prior that allows nothing else.
        """
        return cls("fixed", value, value)

    @classmethod
    def parse(cls, name: str, spec: Any) -> "Prior":
        """Read a prior as users write it.

        Args:
            name: the parameter, for messages.
            spec: a number, `[low, high]` or `{kind: [a, b]}`, in the parameter's unit.

        Returns:
            The prior. A number, a range of no width and a sigma of zero all fix the parameter.
        """
        if isinstance(spec, cls):
            return spec
        kind = "fixed" if _is_number(spec) else "uniform"
        pair = spec
        if isinstance(spec, Mapping) and len(spec) == 1:
            ((kind, pair),) = spec.items()
        if kind not in KINDS:
            raise unknown_choice(f"kind of prior for {name}", kind, KINDS)
        if kind == "fixed":
            pair = (pair, pair)
        is_pair = isinstance(pair, list | tuple | np.ndarray) and len(pair) == 2
        if not (is_pair and all(map(_is_number, pair))):
            raise InputError(f"{name}: expected {FORMS}, got {spec!r}")
        a, b = map(float, pair)
        is_range = kind in ("uniform", "loguniform")
        if kind == "fixed" or (is_range and a == b) or (kind == "normal" and b == 0):
            return cls.fixed(a)
        if is_range and b < a:
            raise InputError(
                f"{name}: the range {[a, b]} descends, and so holds no values; "
                f"for a value and its error write {{normal: {[a, b]}}}"
            )
        if (not is_range and b <= 0) or (kind in ("loguniform", "lognormal", "beta") and a <= 0):
            raise InputError(f"{name}: {kind} {[a, b]} holds no values")
        return cls(kind, a, b)

    @property
    def is_fixed(self) -> bool:
        """Whether it allows only one value."""
        return self.kind == "fixed"

    @property
    def bounds(self) -> tuple[float, float]:
        """The least and the greatest value that it allows."""
        if self.kind == "normal":
            return self.floor, self.ceiling
        if self.kind == "lognormal":
            return 0.0, math.inf
        if self.kind == "beta":
            return 0.0, min(self.ceiling, 1.0)
        return self.a, self.b

    @property
    def span(self) -> tuple[float, float]:
        """Where nearly all of it lies."""
        if self.kind == "normal":
            return max(self.a - 4 * self.b, self.floor), min(self.a + 4 * self.b, self.ceiling)
        if self.kind == "lognormal":
            return self.a * math.exp(-4 * self.b), self.a * math.exp(4 * self.b)
        return self.bounds

    @property
    def median(self) -> float:
        """The value with half of the prior on each side."""
        return float(self.from_normal(np.zeros(1))[0])

    @property
    def spec(self) -> Any:
        """What `parse` takes, as plain types."""
        return self.a if self.is_fixed else {self.kind: [self.a, self.b]}

    def from_normal(self, z: Floats) -> Floats:
        """x = F^-1(Phi(z)), with F the prior's distribution function and Phi the normal one.

        Args:
            z: any shape. If it is N(0, 1), then x follows the prior.

        Returns:
            x, in the parameter's unit.
        """
        if self.kind == "uniform":
            return self.a + (self.b - self.a) * ndtr(z)
        if self.kind == "loguniform":
            return self.a * np.exp(math.log(self.b / self.a) * ndtr(z))
        if self.kind == "lognormal":
            return self.a * np.exp(self.b * z)
        if self.kind == "beta":
            return betaincinv(self.a, self.b, self._kept * ndtr(z))
        if self.kind == "fixed":
            return np.full(np.shape(z), self.a)
        below, above = self._cut
        if below + above > 0:  # each tail is taken from its own end, which keeps its digits
            tail = ndtri(np.where(z < 0, below, above) + self._kept * ndtr(-np.abs(z)))
            z = np.where(z < 0, tail, -tail)
        return np.clip(self.a + self.b * z, self.floor, self.ceiling)

    def to_normal(self, value: float) -> float:
        """The inverse of `from_normal`, for a start. One beyond an edge is brought just inside.

        Args:
            value: in the parameter's unit.

        Returns:
            z.
        """
        value = float(np.clip(value, *self.span))
        if self.kind == "lognormal":
            return math.log(value / self.a) / self.b
        if self.kind == "uniform":
            share = (value - self.a) / (self.b - self.a)
        elif self.kind == "loguniform":
            share = math.log(value / self.a) / math.log(self.b / self.a)
        elif self.kind == "beta":
            share = betainc(self.a, self.b, value) / self._kept
        else:
            below, _ = self._cut
            share = (ndtr((value - self.a) / self.b) - below) / self._kept
        return float(ndtri(np.clip(share, INSIDE, 1 - INSIDE)))

    def log_shape(self, values: Floats) -> Floats:
        """The log density but for a constant. A logarithmic prior's is per logarithm.

        Args:
            values: within the bounds, in the parameter's unit.

        Returns:
            An array of the same shape.
        """
        if self.kind == "normal":
            return -0.5 * ((values - self.a) / self.b) ** 2
        if self.kind == "lognormal":
            return -0.5 * (np.log(values / self.a) / self.b) ** 2
        if self.kind == "beta":
            return xlogy(self.a - 1, values) + xlog1py(self.b - 1, -values)
        return np.zeros_like(values)

    @cached_property
    def _cut(self) -> tuple[float, float]:
        """The shares of a normal distribution below the floor and above the ceiling."""
        sigmas = np.array([self.a - self.floor, self.ceiling - self.a]) / self.b
        below, above = np.where(sigmas < UNCUT, ndtr(-sigmas), 0).tolist()
        return below, above

    @cached_property
    def _kept(self) -> float:
        """The share of a normal or a beta distribution within the bounds."""
        if self.kind == "beta":
            return float(betainc(self.a, self.b, min(self.ceiling, 1.0)))
        return 1 - sum(self._cut)


def _is_number(value: Any) -> bool:
    is_real = isinstance(value, int | float | np.integer | np.floating)
    return is_real and not isinstance(value, bool) and abs(value) < 1e300
