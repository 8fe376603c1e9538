"""The null hypothesis: all that the RVs of a star with no planet are allowed to do.

They are Gaussian about an offset for each instrument, a trend and a curvature, which are free.
With d = |t_i - t_j|, their covariance is

    C = diag(rv_err^2) + sum_k s_k^2 K_k

    jitter       white noise, one for each instrument and one in proportion to rv_err
    the year     sinusoids of a year and of its half
    red noise    E(d / tau), one for each tau of `RED_NOISE`
    rotation     E(d / L) cos(2 pi n d / P), for each harmonic n, averaged over the plausible P
    lasting      the first harmonic again, with `LASTING` times L, for long-lived spots
    regressors   X' X, one for each group X of the correction's regressors

Spots move the lines by different amounts at different wavelengths. So where several instruments
have `OWN_ACTIVITY` visits, each has two further parts, on its own visits alone: the mean of the
harmonics' kernels at the likeliest P, and the leading principal components of all the regressors.

E is the Matern-3/2 function, and L the regions' lifetime: a light curve's, or else `LIFETIME`.
The sizes s_k are fitted (`reml`), under a weak prior that ties them together:

    ln s_k = ln usual_k + u + v [k is activity] + w_k,    u, v and each w_k normal about zero

The year's size has a narrow prior of its own. With the others' it could swallow a giant planet.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from canstar.arrays import Floats, centred
from canstar.noise.components import Component, Jitter, Matern, Process, Regressors
from canstar.noise.kernels import Kernels, kernels_of
from canstar.noise.terms import sinusoid_terms, trend_terms
from canstar.noise.visits import Visits
from canstar.observations.times import YEAR
from canstar.profiles.rotation import Rotation

TREND_DEGREE = 2
RED_NOISE = (1.5, 80.0)  # days: supergranulation, and what outlasts the active regions
# With no indicators to follow the active regions and the magnetic cycle, the noise has to.
RED_NOISE_ALONE = (1.5, 15.0, 80.0, 600.0)
HARMONICS = 4
LIFETIME = 1.5  # rotations, of at least SHORTEST_ROTATION days each
SHORTEST_ROTATION = 15.0
LASTING = 6.0  # this and USUAL_LASTING were chosen by the intervals of K on the panel's stars
OWN_ACTIVITY = 8  # visits; fewer say nothing of an instrument's own amount of activity
OWN_REGRESSORS = 16  # components; on simulated stars 8 do as well as all
# m/s, as on a quiet Sun-like star
USUAL_JITTER = 0.7
USUAL_RED_NOISE = 0.2
USUAL_ERROR_SCALE = 0.4
USUAL_YEARLY = 0.3
USUAL_HARMONIC = 0.1
USUAL_LASTING = 0.2
USUAL_REGRESSORS = 0.2
# The standard deviations of u, v and w
COMMON_SPREAD = 1.5
ACTIVITY_SPREAD = 1.0
OWN_SPREAD = 1.0
UNTIED_SPREAD = 0.5


class Part(NamedTuple):
    """A `component` of the covariance, and its `usual` size in m/s.

    If it `is_untied`, its size has a narrow prior that does not follow the star's common scale.
    """

    component: Component
    usual: float
    is_activity: bool
    is_untied: bool = False


@dataclass(frozen=True, eq=False)
class Null:
    """The `variance` (visits,) of the errors, the `free` terms (m, visits), and the `parts`."""

    variance: Floats
    free: Floats
    parts: dict[str, Part]

    @classmethod
    def of(cls, visits: Visits, rotation: Rotation | None) -> "Null":
        parts = {
            f"jitter {name}".strip(): Part(Jitter(members), USUAL_JITTER, False)
            for name, members in zip(visits.instruments, visits.membership, strict=True)
        }
        errors = Jitter(visits.rv_err**2 / np.mean(visits.rv_err**2))
        parts["jitter, in proportion to the errors"] = Part(errors, USUAL_ERROR_SCALE, False)
        yearly = Regressors(sinusoid_terms(visits.time, [YEAR, YEAR / 2]) / np.sqrt(2))
        parts["the year and its half"] = Part(yearly, USUAL_YEARLY, False, is_untied=True)
        for days in red_noise_lifetimes(visits):
            red = Process(visits.days, (Matern(days),))
            parts[f"red noise, {days:g} d"] = Part(red, USUAL_RED_NOISE, False)
        activity: dict[str, Part] = {}
        if rotation is not None and rotation.periods:
            plausible = list(zip(rotation.periods, rotation.probabilities, strict=True))
            for n in range(1, HARMONICS + 1):
                harmonic = Process(
                    visits.days, tuple(_harmonic(rotation, n, *x) for x in plausible)
                )
                activity[f"rotation, harmonic {n}"] = Part(harmonic, USUAL_HARMONIC, True)
            first = (_harmonic(rotation, 1, *x) for x in plausible)
            lasting = Process(
                visits.days, tuple(x._replace(lifetime=LASTING * x.lifetime) for x in first)
            )
            activity["rotation, lasting"] = Part(lasting, USUAL_LASTING, True)
        for group in visits.design.groups if visits.design else ():
            series = centred(group.regressors)
            if (size := np.sqrt(series.var(axis=1).sum())) > 0:
                weights = Regressors(series / size)
                activity[f"regressors, {group.name}"] = Part(weights, USUAL_REGRESSORS, True)
        shared = [x.component for x in activity.values()]
        parts |= activity | _of_each_instrument(visits, rotation, shared)
        free = np.vstack([visits.fixed, trend_terms(visits.time, TREND_DEGREE)])
        return cls(visits.variance, free, parts)

    def adding(self, name: str, part: Part) -> "Null":
        """With one more part, the last. It never replaces one: a taken `name` gains ", again"."""
        while name in self.parts:
            name += ", again"
        return replace(self, parts={**self.parts, name: part})

    @property
    def kernels(self) -> Kernels:
        return kernels_of(tuple(x.component for x in self.parts.values()), self.variance.size)

    @cached_property
    def prior_mean(self) -> Floats:
        """Of the log variances, ln s_k^2."""
        return 2 * np.log([part.usual for part in self.parts.values()])

    @cached_property
    def prior_precision(self) -> Floats:
        """The inverse of their covariance."""
        activity = np.array([part.is_activity for part in self.parts.values()])
        tied = np.array([not part.is_untied for part in self.parts.values()])
        covariance = (
            COMMON_SPREAD**2 * np.outer(tied, tied)
            + ACTIVITY_SPREAD**2 * np.outer(activity, activity)
            + np.diag(np.where(tied, OWN_SPREAD, UNTIED_SPREAD) ** 2)
        )
        return np.linalg.inv(4 * covariance)


def _of_each_instrument(
    visits: Visits, rotation: Rotation | None, shared: list[Component]
) -> dict[str, Part]:
    """The activity that one instrument sees beyond the `shared` parts."""
    members = dict(zip(visits.instruments, visits.membership, strict=True))
    members = {name: x for name, x in members.items() if x.sum() >= OWN_ACTIVITY}
    groups = [x.series for x in shared if isinstance(x, Regressors)]
    parts = {}
    for name, own in members.items() if len(members) > 1 else ():
        if rotation is not None and rotation.periods:
            best = rotation.periods[0]
            terms = tuple(
                _harmonic(rotation, n, best, 1 / HARMONICS) for n in range(1, HARMONICS + 1)
            )
            process = Process(visits.days, terms, own)
            parts[f"rotation of {name}"] = Part(process, USUAL_HARMONIC, True)
        if groups:
            series = np.vstack(groups) * own / np.sqrt(len(groups))
            _, axes = np.linalg.eigh(series @ series.T)
            leading = Regressors(axes.T[-OWN_REGRESSORS:] @ series)
            parts[f"regressors of {name}"] = Part(leading, USUAL_REGRESSORS, True)
    return parts


def red_noise_lifetimes(visits: Visits) -> tuple[float, ...]:
    """Days. A light curve shows neither the faculae nor the cycle, so it counts as no indicator."""
    return RED_NOISE if visits.design and not visits.design.is_photometric else RED_NOISE_ALONE


def lifetime_of(rotation: Rotation, period: float) -> float:
    """L in days, if the star's rotation has this `period`."""
    return rotation.lifetime or LIFETIME * max(period, SHORTEST_ROTATION)


def _harmonic(rotation: Rotation, n: int, period: float, weight: float) -> Matern:
    return Matern(lifetime_of(rotation, period), period / n, weight)
