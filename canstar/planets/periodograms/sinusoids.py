"""Least squares for a sinusoid at every frequency, beside offsets and activity regressors."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from canstar.arrays import Floats, centred
from canstar.correction.calibration import Hyperparameters, calibrate, fit_hyperparameters
from canstar.correction.design import Design
from canstar.correction.inverse_covariance import InverseCovariance, nuisance_directions
from canstar.correction.subtraction import fixed_terms
from canstar.observations import IndicatorSeries

CHUNK = 2_000_000  # frequencies times epochs


class Scan(NamedTuple):
    """The best sinusoid at each frequency; both arrays are (frequencies,)."""

    power: Floats  # the share of chi-squared that it removes, from 0 to 1
    amplitude: Floats  # in the data's unit


class Filters(NamedTuple):
    """Two waves at each frequency, a quarter of a cycle apart, whose fits are independent.

    For data y, the fall in chi-squared is the sum of the two (F y)^2. The waves' amplitudes are
    G F y, with the errors G. Both are zero for a wave that the sampling cannot show.
    """

    matched: Floats  # F (2, frequencies, epochs)
    amplitude_error: Floats  # G (2, frequencies)


@dataclass(frozen=True, eq=False)
class Background(InverseCovariance):
    """The noise, and all that is refitted with each sinusoid, as one covariance C.

    `time` (epochs,) is in days since the first epoch.
    """

    time: Floats

    @classmethod
    def of(
        cls, time: Floats, errors: Floats, free: Floats, prior: Floats | None = None
    ) -> "Background":
        """From known noise.

        Args:
            time: (epochs,) days.
            errors: (epochs,) the white noise's standard deviation.
            free: (terms, epochs) regressors with any weight. They must span a constant.
            prior: (terms, epochs) regressors whose weights are N(0, 1).
        """
        root_weight = 1 / errors
        return cls(root_weight, nuisance_directions(root_weight, free, prior), time - time.min())

    @classmethod
    def fitted(
        cls,
        series: IndicatorSeries,
        design: Design | None,
        terms: Floats | None = None,
        *,
        keep: int | None = None,
        quick: bool = False,
    ) -> "Background":
        """A star's RVs, with the jitter and the priors that they ask for.

        Epoch i gets the variance sigma_i^2 + J u_i, with sigma_i its RV error and u_i the
        calibration's `jitter_factor`. From the residuals r of a fit of p effective weights,

            J = max(sum r^2 / (epochs - p) - mean sigma^2, 0)

        Args:
            series: with `rv` and its errors. Each instrument has a free offset.
            design: the activity's regressors, if any.
            terms: (terms, epochs) further free regressors, such as known planets.
            keep: how many of the first `terms` stay once the noise is measured; by default all.
            quick: skip the held-out fits, which moves the priors by about 1e-5.
        """
        rv = series.values["rv"]
        variance = series.errors["rv"] ** 2
        all_free = fixed_terms(series, terms)
        free = fixed_terms(series, None if terms is None else terms[:keep])
        prior = None
        jitter_factor: Floats | float = 1.0
        if design is not None and design.has_priors:
            if quick:
                found = fit_hyperparameters(series, design, all_free)
            else:
                found = Hyperparameters.of(calibrate(series, design, all_free))
            residuals = found.residuals
            freedom = rv.size - found.effective_weights
            prior = found.prior[:, None] * design.regressors
            jitter_factor = found.jitter_factor
        else:
            if design is not None:
                all_free = np.vstack([all_free, centred(design.regressors)])
                free = np.vstack([free, centred(design.regressors)])
            residuals = cls.of(series.time, np.ones(rv.size), all_free).project(rv)
            freedom = rv.size - len(all_free)
        jitter = max(float(residuals @ residuals) / max(freedom, 1) - variance.mean(), 0)
        return cls.of(series.time, np.sqrt(variance + jitter * jitter_factor), free, prior)

    def waves(self, frequencies: Floats) -> Floats:
        """Cosines and sines, (2, frequencies, epochs), of `frequencies` per day."""
        phase = 2 * np.pi * frequencies[:, None] * self.time
        return np.stack([np.cos(phase), np.sin(phase)])

    def filters(self, frequencies: Floats) -> Filters:
        """The matched filters at `frequencies` per day.

        The cosine c and the sine s have the normal matrix [[cc, cs], [cs, ss]], where cs is
        c' C^-1 s and so on. Shifting their phase by a, with tan 2a = 2 cs / (cc - ss), makes it
        diagonal. Each shifted wave x then has G = (x' C^-1 x)^-1/2 and F = G C^-1 x.
        """
        waves = self.waves(frequencies)
        weighted = self.apply(waves)
        (cc, cs), (_, ss) = np.einsum("afn,bfn->abf", waves, weighted)
        difference = np.hypot(cc - ss, 2 * cs)
        norms = np.stack([cc + ss + difference, cc + ss - difference]) / 2
        visible = norms > self.least_visible_norm
        error = np.where(visible, 1 / np.sqrt(np.where(visible, norms, 1)), 0)

        shift = 0.5 * np.arctan2(2 * cs, cc - ss)[:, None]
        cos = np.cos(shift)
        sin = np.sin(shift)
        cosine, sine = weighted
        shifted = np.stack([cos * cosine + sin * sine, cos * sine - sin * cosine])
        return Filters(error[:, :, None] * shifted, error)

    def scan(self, values: Floats, frequencies: Floats) -> Scan:
        """Fit a sinusoid to `values` (epochs,) at each of the `frequencies` per day.

        The power is 1 - chi2(with the sinusoid) / chi2(without it).
        """
        values = centred(values)
        falls = []
        amplitudes = []
        for part in np.array_split(frequencies, 1 + frequencies.size * values.size // CHUNK):
            filters = self.filters(part)
            scores = filters.matched @ values
            falls.append((scores**2).sum(axis=0))
            amplitudes.append(np.hypot(*(filters.amplitude_error * scores)))
        amplitude = np.concatenate(amplitudes)
        chi2 = float(self.chi2(values))
        rounding = 1e-20 * float(((values * self.root_weight) ** 2).sum())
        if chi2 > rounding:
            return Scan(np.clip(np.concatenate(falls) / chi2, 0, 1), amplitude)
        return Scan(np.zeros(frequencies.size), amplitude)  # the background explains everything
