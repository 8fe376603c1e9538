"""The search's null, given the RVs, at any time.

Red noise, the rotation's harmonics, the year and the steps are functions of time, so their K* is
exact. The regressors X exist only at the visits. Elsewhere they are interpolated, X* = X A', which
gives K* = s^2 X*' X and k** = s^2 X*' X*, and the variance that the interpolation leaves is added.
Where the fit has a light curve's regressors, those guide the interpolation.

Far from the data the mean fades to the yearly term, and the variance grows to the activity's own.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from canstar.arrays import Floats, Integers
from canstar.noise.components import Component, Matern, Process, Regressors
from canstar.noise.covariance import Covariance
from canstar.noise.kernels import kernels_of
from canstar.noise.visits import FEWEST_VISITS
from canstar.observations.repeats import SAME_TIME, coinciding
from canstar.observations.times import YEAR
from canstar.planets.activity.null_likelihood import NIGHT_JITTER, Solved
from canstar.planets.activity.null_model import NullModel
from canstar.planets.prediction.conditional import Moments, batches, few_draws
from canstar.planets.prediction.flux_table import FluxTable
from canstar.planets.prediction.interpolation import Interpolation, kernel_between
from canstar.planets.priors.given import size_name

FLAT = 1e-9  # of a part's range; regressors that vary less in an instrument are not measured by it
YEARLY = (Matern(np.inf, YEAR, 0.5), Matern(np.inf, YEAR / 2, 0.5))  # the kernel of its sinusoids


class Stationary(NamedTuple):
    """A `part` with a kernel of these `terms`. Only its `owner` sees it, if it has one."""

    part: int
    terms: tuple[Matern, ...]
    owner: int | None


class Jump(NamedTuple):
    """A `part` that is a step at a `bjd` in its `owner`'s zero point."""

    part: int
    bjd: float
    owner: int


class Measured(NamedTuple):
    """The regressors that the same instruments measure, which are interpolated together."""

    parts: tuple[int, ...]  # none for the single regressor that `alpha` scales
    rows: Integers  # the visits of those instruments
    is_shared: bool  # or it is one instrument's activity beyond the others'
    interpolation: Interpolation
    with_flux: Interpolation | None = None  # from the visits that a light curve covers

    def at(self, time: Floats, series: Floats) -> tuple[Floats, Floats]:
        """As `Interpolation.at`, for `series` (count, all visits)."""
        own = series[:, self.rows]
        moved, left = self.interpolation.at(time, own)
        if self.with_flux is not None and (flux := self.with_flux.flux) is not None:
            near, known = flux.covers(time), flux.covers(self.interpolation.time)
            moved[:, near], left[near] = self.with_flux.at(time[near], own[:, known])
        return moved, left


@dataclass(frozen=True, kw_only=True, eq=False)
class NullActivity:
    """A `Conditional`.

    Attributes:
        time, instrument: (visits,) each one's BJD and instrument.
        epochs, visit: (epochs,) each RV's BJD and visit.
        components: the correlated parts at the visits, in the order of `solved.variances`.
        solved: for each draw.
        stationary, jumps, measured: how each part goes on between the visits.
        alpha, shape: (draws,) the scale of a single regressor, and (visits,) that regressor.
    """

    time: Floats
    instrument: Integers
    epochs: Floats
    visit: Integers
    components: tuple[Component, ...]
    solved: Solved
    stationary: tuple[Stationary, ...]
    jumps: tuple[Jump, ...]
    measured: tuple[Measured, ...]
    alpha: Floats | None = None
    shape: Floats | None = None

    @classmethod
    def of(
        cls, null: NullModel, epochs: Floats, solved: Solved, alpha: Floats | None
    ) -> "NullActivity":
        """From a fit's `null` at its `epochs`, and its draws' `solved` RVs and any `alpha`."""
        visits = null.visits
        names = list(visits.instruments)
        instrument = visits.membership.argmax(axis=0)
        components = tuple(null.components.values())
        steps = {size_name(step.name): step for step in null.spots.steps}
        own_regressors = [size_name(f"regressors of {name}") for name in names]
        stationary, jumps = [], []
        groups: dict[tuple[tuple[int, ...], bool], list[int]] = {}
        for k, (name, part) in enumerate(null.components.items()):
            if isinstance(part, Process) and name != NIGHT_JITTER:
                owner = int(instrument[np.argmax(part.members)]) if np.ndim(part.members) else None
                stationary.append(Stationary(k, part.terms, owner))
            elif name == size_name("the year and its half"):
                stationary.append(Stationary(k, YEARLY, None))
            elif step := steps.get(name):
                jumps.append(Jump(k, (step.after + step.before) / 2, names.index(step.instrument)))
            elif isinstance(part, Regressors):
                key = _measuring(part.series, instrument), name not in own_regressors
                groups.setdefault(key, []).append(k)

        shape = None
        if null.shape is not None:
            shape = np.bincount(null.index, null.shape) / np.bincount(null.index)
            groups[_measuring(shape[None], instrument), True] = []
        measured = []
        rotation, flux = null.spots.rotation, null.spots.flux
        table = None if flux is None else FluxTable.of(flux, visits.time)
        for (measuring, is_shared), parts in groups.items():
            rows = np.flatnonzero(np.isin(instrument, measuring) | (not measuring))
            if alpha is not None and shape is not None and not parts:
                mean, square = alpha.mean() * shape, np.mean(alpha**2) * shape**2
            else:
                mean, square = _fitted_regressors(components, parts, solved)
            process = Interpolation.of(visits.time[rows], mean[rows], rotation, square[rows].mean())
            with_flux = None
            if table and (near := rows[table.covers(visits.time[rows])]).size >= FEWEST_VISITS:
                known = visits.time[near], mean[near], rotation, square[near].mean()
                with_flux = Interpolation.of(*known, table)
            measured.append(Measured(tuple(parts), rows, is_shared, process, with_flux))
        return cls(
            time=visits.time,
            instrument=instrument,
            epochs=epochs,
            visit=null.index,
            components=components,
            solved=solved,
            stationary=tuple(stationary),
            jumps=tuple(jumps),
            measured=tuple(measured),
            alpha=alpha,
            shape=shape,
        )

    def at(self, time: Floats, instrument: int | None) -> Moments:
        """As `Conditional.at`. At a fitted epoch, the activity is that of its visit."""
        stretches = batches(time.size, self.time.size * len(self.components))
        means, variances = zip(*(self._at(time[x], instrument) for x in stretches), strict=True)
        return Moments(np.hstack(means), np.concatenate(variances))

    def _at(self, time: Floats, instrument: int | None) -> Moments:
        visit = self._visit_at(time, instrument)
        time = np.where(visit < 0, time, self.time[visit])
        means = np.zeros((len(self.solved.weights), time.size))
        variance = np.zeros(time.size)
        cross = np.zeros((len(self.components), time.size, self.time.size))  # K* / s^2
        prior = np.zeros(cross.shape[:2])  # k** / s^2
        for k, terms, owner in self.stationary:
            if owner in (None, instrument):
                sees = 1.0 if owner is None else self.instrument == owner
                cross[k] = kernel_between(terms, time, self.time) * sees
                prior[k] = sum(term.weight for term in terms)
        for k, bjd, owner in self.jumps:
            prior[k] = (time > bjd) & (owner == instrument)
            cross[k] = prior[k, :, None] * _series(self.components[k])
        for group in self.measured:
            series = [_series(self.components[k]) for k in group.parts] or [np.array([self.shape])]
            moved, left = self._regressors(group, np.vstack(series), time, visit, instrument)
            variance += left
            if self.alpha is not None and not group.parts:
                means += self.alpha[:, None] * moved
            for k, own in zip(group.parts, series, strict=False):
                new, moved = np.split(moved, [len(own)])
                cross[k], prior[k] = new.T @ own, (new**2).sum(axis=0)

        for sizes, own in zip(self.solved.variances.T, cross, strict=True):
            means += sizes[:, None] * self.solved.weights @ own.T
        for sizes, covariance in self._few:
            explained = (covariance.whiten(np.tensordot(sizes, cross, 1)) ** 2).sum(axis=1)
            variance += np.maximum(sizes @ prior - explained, 0) / len(self._few)
        return Moments(means, variance)

    def _regressors(
        self, group: Measured, series: Floats, time: Floats, visit: Integers, instrument: int | None
    ) -> tuple[Floats, Floats]:
        """X* (regressors, times), and the variance (times,) that is left."""
        nothing = np.zeros(time.size)
        if instrument is None and not group.is_shared:
            return np.zeros((len(series), time.size)), nothing
        if instrument is not None and instrument not in self.instrument[group.rows]:
            constant = series[:, self.instrument == instrument].mean(axis=1)
            return constant[:, None] + nothing, nothing
        moved, left = group.at(time, series)
        is_known = np.isin(visit, group.rows)
        return np.where(is_known, series[:, visit], moved), np.where(is_known, 0.0, left)

    def _visit_at(self, time: Floats, instrument: int | None) -> Integers:
        """(times,) the visit that has an RV at each time, or -1."""
        rows = np.arange(self.epochs.size)
        if instrument is not None:
            rows = rows[self.instrument[self.visit] == instrument]
        nearest, same = coinciding(self.epochs[rows], time, within=SAME_TIME)
        visit = np.full(time.size, -1)
        visit[same] = self.visit[rows[nearest]]
        return visit

    @cached_property
    def _few(self) -> list[tuple[Floats, Covariance]]:
        """The parts' variances and C, of a few draws."""
        kernels = kernels_of(self.components, self.time.size)
        _, white, variances = self.solved
        draws = few_draws(variances.sum(axis=1))
        return [(variances[i], Covariance(kernels, white[i], variances[i])) for i in draws]


def _series(component: Component) -> Floats:
    assert isinstance(component, Regressors)
    return component.series


def _measuring(series: Floats, instrument: Integers) -> tuple[int, ...]:
    """The instruments in which regressors vary. One without indicators has each at its mean."""
    least = FLAT * np.ptp(series)
    numbers = range(instrument.max() + 1)
    return tuple(n for n in numbers if np.ptp(series[:, instrument == n], axis=1).max() > least)


def _fitted_regressors(
    components: tuple[Component, ...], parts: list[int], solved: Solved
) -> tuple[Floats, Floats]:
    """The posterior mean (visits,) of these `parts`' sum X' w, and that of its square.

    With the sizes in X, the weights w have the covariance 1 - X C^-1 X'. That is taken at the
    median sizes.
    """
    series = {k: _series(components[k]) for k in parts}
    draws = np.sum(
        [solved.variances[:, [k]] * solved.weights @ x.T @ x for k, x in series.items()], axis=0
    )
    white, variances = (np.median(x, axis=0) for x in (solved.white, solved.variances))
    sized = np.vstack([np.sqrt(variances[k]) * x for k, x in series.items()])
    seen = Covariance(kernels_of(components, white.size), white, variances).whiten(sized)
    spread = (sized * (sized - seen @ seen.T @ sized)).sum(axis=0)
    return draws.mean(axis=0), (draws**2).mean(axis=0) + spread
