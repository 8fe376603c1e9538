"""Least squares for a sinusoid at every frequency, beside offsets and activity regressors."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from canstar.arrays import Floats, centred
from canstar.correction import Design
from canstar.correction.subtraction import solve
from canstar.observations import IndicatorSeries

DEGENERATE = 1e-9  # share of a wave's norm; with less left, the sampling cannot show that wave
CHUNK = 2_000_000  # frequencies times epochs


@dataclass(frozen=True, eq=False)
class Background:
    """The noise, and all that is refitted with each sinusoid.

    With w the `root_weight` (epochs,) and U the `nuisance` (terms, epochs), the inverse covariance
    is w (1 - U'U) w. Free terms have orthonormal rows in U; those with a prior, shorter ones.
    """

    time: Floats
    root_weight: Floats
    nuisance: Floats

    @classmethod
    def of(
        cls, time: Floats, errors: Floats, free: Floats, prior: Floats | None = None
    ) -> "Background":
        """`free` terms have any weight, and those in `prior` one of unit variance."""
        root = 1 / errors
        _, sizes, axes = np.linalg.svd(_unit_rows(free * root), full_matrices=False)
        nuisance = axes[sizes > 1e-8 * sizes.max()]
        if prior is not None:
            rest = prior * root - (prior * root) @ nuisance.T @ nuisance
            _, sizes, axes = np.linalg.svd(rest, full_matrices=False)
            nuisance = np.vstack([nuisance, (sizes / np.hypot(1, sizes))[:, None] * axes])
        return cls(time - time.min(), root, nuisance)

    @classmethod
    def fitted(
        cls,
        series: IndicatorSeries,
        design: Design | None,
        terms: Floats | None = None,
        *,
        keep: int | None = None,
    ) -> "Background":
        """A star's RVs under `design`, with the jitter and the priors that they ask for.

        Those are measured beside all `terms`. Only the first `keep` of them stay free afterwards.
        """
        free = series.membership if terms is None else np.vstack([series.membership, terms])
        rv, variance, prior = series.values["rv"], series.errors["rv"] ** 2, None
        unevenness: Floats | float = 1.0
        if design is not None and design.has_priors:
            fit = solve(series, design, terms)
            assert fit.prior is not None and fit.leverage is not None
            residuals, freedom = fit.residuals, rv.size - fit.leverage.sum()
            prior, unevenness = fit.prior[:, None] * design.regressors, fit.unevenness
        else:
            free = free if design is None else np.vstack([free, centred(design.regressors)])
            residuals = cls.of(series.time, np.ones(rv.size), free).project(rv)
            freedom = rv.size - len(free)
        jitter = max(float(residuals @ residuals) / max(freedom, 1) - variance.mean(), 0)
        if terms is not None and keep is not None:
            free = np.delete(free, len(series.instruments) + np.arange(keep, len(terms)), axis=0)
        return cls.of(series.time, np.sqrt(variance + jitter * unevenness), free, prior)

    def project(self, values: Floats) -> Floats:
        """(1 - U'U) w applied to (..., epochs)."""
        white = values * self.root_weight
        return white - white @ self.nuisance.T @ self.nuisance

    def whiten(self, values: Floats) -> Floats:
        """(..., epochs) such that its sum of squares is the chi-squared."""
        _, sizes, axes = self._axes
        white = values * self.root_weight
        return white - (white @ axes.T * (1 - np.sqrt(np.clip(1 - sizes**2, 0, 1)))) @ axes

    @cached_property
    def _axes(self) -> tuple[Floats, Floats, Floats]:
        return np.linalg.svd(self.nuisance, full_matrices=False)

    def including(self, terms: Floats) -> "Background":
        """With further free `terms` (terms, epochs)."""
        dual = self.project(terms)
        norms, axes = np.linalg.eigh(dual @ (terms * self.root_weight).T)
        keep = norms > DEGENERATE * (self.root_weight**2).sum()
        rows = (axes[:, keep] / np.sqrt(norms[keep])).T @ dual
        return replace(self, nuisance=np.vstack([self.nuisance, rows]))

    def chi2(self, values: Floats) -> Floats:
        values = centred(values)
        return (self.project(values) * values * self.root_weight).sum(axis=-1)

    def waves(self, frequencies: Floats) -> Floats:
        """Cosines and sines, (2, frequencies, epochs)."""
        phase = 2 * np.pi * frequencies[:, None] * self.time
        return np.stack([np.cos(phase), np.sin(phase)])

    def filters(self, frequencies: Floats) -> tuple[Floats, Floats]:
        """F (2, frequencies, epochs) and G (2, frequencies), for two waves a quarter cycle apart.

        For data y, the fall in chi-squared is the sum of (F y)^2, and G F y are their amplitudes.
        """
        waves = self.waves(frequencies)
        dual = self.project(waves) * self.root_weight
        (cc, cs), (_, ss) = np.einsum("afn,bfn->abf", waves, dual)
        angle = 0.5 * np.arctan2(2 * cs, cc - ss)  # the phase at which the two are independent
        cos, sin = np.cos(angle)[:, None], np.sin(angle)[:, None]
        spread = np.hypot(cc - ss, 2 * cs)
        norms = np.stack([cc + ss + spread, cc + ss - spread]) / 2
        visible = norms > DEGENERATE * (self.root_weight**2).sum()
        gain = np.where(visible, 1 / np.sqrt(np.where(visible, norms, 1)), 0)
        turned = np.stack([cos * dual[0] + sin * dual[1], cos * dual[1] - sin * dual[0]])
        return gain[:, :, None] * turned, gain

    def scan(self, values: Floats, frequencies: Floats) -> tuple[Floats, Floats]:
        """Power from 0 to 1, and the amplitude, both (frequencies,)."""
        values, pieces = centred(values), []
        for part in np.array_split(frequencies, 1 + frequencies.size * values.size // CHUNK):
            filters, gain = self.filters(part)
            scores = filters @ values
            pieces.append([(scores**2).sum(axis=0), np.hypot(*(gain * scores))])
        fall, amplitude = np.concatenate(pieces, axis=1)
        total = float(self.chi2(values))
        floor = 1e-20 * float((values * self.root_weight) @ (values * self.root_weight))
        return np.clip(fall / total, 0, 1) if total > floor else 0 * fall, amplitude


def sinusoid_terms(time: Floats, periods: Floats | list[float]) -> Floats:
    """A cosine and a sine for each period, (2 x periods, epochs)."""
    phase = 2 * np.pi * (time - time.min()) / np.reshape(periods, (-1, 1))
    return np.stack([np.cos(phase), np.sin(phase)], axis=1).reshape(-1, time.size)


def _unit_rows(rows: Floats) -> Floats:
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
