"""Errors of the coefficients, and estimates of the errors that a file does not give.

A coefficient's error combines the flux errors, including their effect on the continuum, with the
covariance of the template's Gaussians. Where CCFs have no errors, their noise is measured in the
orders above the star's signal. Any real variation in those orders makes the estimate too large.
"""

import logging
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import null_space

from canstar.arrays import Floats
from canstar.errors import InputError
from canstar.observations import IndicatorSeries
from canstar.observations.robust import consecutive_sigma
from canstar.profiles.basis import CLASSICAL, Basis, build_basis
from canstar.profiles.response import linear_response
from canstar.profiles.template import Template

log = logging.getLogger(__name__)

# Activity is taken to have died out beyond SIGNAL_ORDERS. The NOISE_ORDERS after it are still
# smooth enough to see about the same noise as the low orders, also on an oversampled grid.
SIGNAL_ORDERS = 8
NOISE_ORDERS = 8
TRACERS = 4
CORRELATED = 0.25  # between neighbouring points; two to a pixel give 0.5
WIDEST_PIXEL = 3000.0  # m/s; noise that is correlated over more is not the photons'
LEAST_FACTOR = 1.15
LEAST_ERROR = 1e-12
NOMINAL_RV_ERROR = 1.0  # m/s
MIN_FOR_SCATTER = 8  # values of one instrument
_CEILING = "from the scatter between consecutive rows, so they are upper limits"


def propagate(response: Floats, flux_err: Floats) -> Floats:
    """Errors (epochs,) of a quantity, from its response (points,) or (epochs, points)."""
    product = response * flux_err
    return np.sqrt(np.einsum("...v,...v->...", product, product))


def on_grid(flux_err: Floats, starts: Floats, count: int) -> Floats:
    """Each row at `count` positions from its own start, in steps, by linear interpolation."""
    whole = np.clip(np.floor(starts), 0, flux_err.shape[1] - count - 1).astype(int)
    runs = sliding_window_view(flux_err, count + 1, axis=1)[np.arange(len(starts)), whole]
    return runs[:, :-1] + (starts - whole)[:, None] * np.diff(runs, axis=1)


def template_fit_errors(template: Template, basis: Basis, residuals: Floats) -> Floats:
    """What the uncertain Gaussians add to each coefficient's error, (names, epochs)."""
    components, count = template.mixture.components, len(basis.names) - 2
    steps = 1e-6 * np.abs(components[:, [0, 2, 2]]).ravel() + 1e-15
    jacobian = np.empty((steps.size, len(basis.names), len(residuals)))
    for i, nudge in enumerate(np.diag(steps)):
        moved = build_basis(template, count, components=components + nudge.reshape(-1, 3))
        jacobian[i] = (moved.vectors - basis.vectors) @ residuals.T / steps[i]
    variance = (jacobian * np.tensordot(template.mixture.covariance, jacobian, 1)).sum(axis=0)
    return np.sqrt(np.maximum(variance, 0))


def estimate_flux_errors(template: Template, residuals: Floats) -> tuple[Floats, float]:
    """The noise of profiles that have no errors, from their `residuals` (epochs, points).

    Returns each epoch's error at the continuum, and the power of the flux that it follows.
    """
    epochs, points = residuals.shape
    if epochs < 3:
        raise InputError(f"estimating the CCFs' errors takes at least 3 of them, got {epochs}")
    signal = min(SIGNAL_ORDERS, points // 3)
    vectors = build_basis(template, min(signal + NOISE_ORDERS, points - 3)).vectors
    tracers = vectors[2 : 2 + min(TRACERS, signal, epochs // 10)]
    residuals, freedom = _without_tracers(residuals, tracers)
    rest = null_space(vectors[: signal + 2]).T
    noise = residuals @ rest.T
    flux, scatter = np.clip(1 - template.profile, 1e-3, None), noise.T @ noise

    def badness(power: float) -> float:
        covariance = (rest * flux ** (2 * power)) @ rest.T
        chi2 = np.trace(np.linalg.solve(covariance, scatter)) + LEAST_ERROR**2
        return float(len(rest) * np.log(chi2) + np.linalg.slogdet(covariance)[1])

    power = min((0.5, 0.0), key=badness)  # photon noise, or the same noise everywhere
    smooth = vectors[signal + 2 :]
    expected = np.sum(smooth**2 * flux ** (2 * power))
    variance = np.sum((residuals @ smooth.T) ** 2) / (expected * freedom)
    return np.maximum(np.sqrt(variance * _relative_variances(noise)), LEAST_ERROR), power


def correlation_factor(template: Template, residuals: Floats, errors: Floats) -> float:
    """What a file's flux errors must be multiplied by, to be treated as independent.

    On a grid finer than the detector's pixels, neighbouring points share photons. If the noise is
    correlated over n points, a smooth function of the profile, such as its RV, has n times the
    variance that independent errors give. For the basis vectors b just above the star's signal,

        factor^2 = sum_b var(b . residuals) / sum_b b^2 . errors^2

    The factor is 1 unless neighbouring points are correlated, and differ by less than independent
    errors would make them. The star's own changes, which are smooth, cannot cause the latter.

    Args:
        template: the mean line.
        residuals: (epochs, points) each centred profile less the template; at least 3 epochs.
        errors: (epochs, points) their stated errors.
    """
    epochs, points = residuals.shape
    signal = min(SIGNAL_ORDERS, points // 3)
    vectors = build_basis(template, min(signal + NOISE_ORDERS, points - 3)).vectors
    low = vectors[: signal + 2]
    high = vectors[signal + 2 :]
    noise, freedom = _without_tracers(
        residuals, vectors[2 : 2 + min(TRACERS, signal, epochs // 10)]
    )
    scaled = (noise - noise @ low.T @ low) / errors * np.sqrt(epochs / freedom)
    power = np.mean(scaled**2)
    roughness = np.mean(np.diff(scaled, axis=1) ** 2) / 2  # power (1 - the neighbours' correlation)
    if not 0 < roughness < (1 - CORRELATED) * min(power, 1):
        return 1.0
    measured = np.sum((noise @ high.T) ** 2) / freedom
    stated = np.sum(high**2 @ np.mean(errors**2, axis=0))
    step = template.velocity[1] - template.velocity[0]
    factor = np.sqrt(min(measured / stated, WIDEST_PIXEL / step))
    return float(factor) if factor > LEAST_FACTOR else 1.0


def _without_tracers(residuals: Floats, tracers: Floats) -> tuple[Floats, int]:
    """`residuals` less their mean and all that follows the coefficients along `tracers`.

    Whatever follows the strongest shape coefficients is the star or the instrument, not noise.
    The second result is how many degrees of freedom each point has left.
    """
    design = np.column_stack([np.ones(len(residuals)), residuals @ tracers.T])
    return residuals - design @ np.linalg.lstsq(design, residuals)[0], len(design) - design.shape[1]


def _relative_variances(noise: Floats) -> Floats:
    """Each epoch's variance over the mean, pulled towards 1 as far as chance explains it."""
    power = (noise**2).sum(axis=1) + LEAST_ERROR**2
    logs = np.log(power)
    directions = noise / np.sqrt(power)[:, None]
    chance = 2 * np.sum((directions.T @ directions / len(noise)) ** 2)
    trust = max(0.0, 1 - chance / max(float(logs.var()), 1e-12))
    relative = np.exp(trust * (logs - logs.mean()))
    return relative / relative.mean()


def complete_errors(series: IndicatorSeries, template: Template) -> IndicatorSeries:
    """Give every value of a table an error. None is estimated from the RVs, which planets move.

    The RV, FWHM, contrast and BIS share one CCF's photon noise, so one's errors give the others'.
    Any other column's errors are taken from its scatter between consecutive rows.
    """
    if set(series.values) <= set(series.errors):
        return series
    errors = _from_photon_noise(series, template) | {**series.errors}
    if "rv" in series.values and "rv" not in errors:
        log.warning(
            "The table has no errors for rv, and no line shape to estimate them from; all are "
            "set to %g m/s, which is no measurement. columns.rv_err=NAME names them.",
            NOMINAL_RV_ERROR,
        )
        errors["rv"] = np.full(series.time.size, NOMINAL_RV_ERROR)
    if rest := [name for name in series.values if name not in errors]:
        log.info(
            "The table has no errors for %s; they are estimated %s.", ", ".join(rest), _CEILING
        )
        errors |= {name: _from_scatter(series, name, errors.get("rv")) for name in rest}
    estimated = series.estimated_errors | (set(errors) - set(series.errors))
    return replace(series, errors=errors, estimated_errors=estimated)


def _from_photon_noise(series: IndicatorSeries, template: Template) -> dict[str, Floats]:
    """The missing errors among the RV and the line shapes whose units are known."""
    names = [x for x in ("rv", *CLASSICAL) if x in series.values and x not in series.unknown_units]
    missing = [name for name in names if name not in series.errors]
    if not missing or names == ["rv"]:
        return {}
    response = linear_response(template)
    shape = np.sqrt(1 - template.profile)
    sizes = {name: propagate(response[name], shape) for name in names}
    known = next((name for name in names if name in series.errors), None)
    if known is not None:
        level = series.errors[known] / sizes[known]
        origin = f"from those of {known}, assuming photon noise"
    else:
        # The flux noise that would explain all the scatter of the quietest indicator.
        ceiling = min(_scatter(series, name) / sizes[name] for name in names if name != "rv")
        level = np.full(series.time.size, ceiling)
        origin = _CEILING
    log.log(
        logging.WARNING if "rv" in missing else logging.INFO,
        "The table has no errors for %s; they are estimated %s.",
        ", ".join(missing),
        origin,
    )
    return {name: level * sizes[name] for name in missing}


def _scatter(series: IndicatorSeries, name: str) -> float:
    """The scatter between consecutive values, of the instrument that has the most."""
    if series.time.size < 3:
        raise InputError(f"estimating errors takes at least 3 rows, got {series.time.size}")
    rows = max(series.measured(name), key=len, default=np.arange(0))
    return max(consecutive_sigma(series.values[name][rows]), LEAST_ERROR)


def _from_scatter(series: IndicatorSeries, name: str, rv_err: Floats | None) -> Floats:
    """Errors (epochs,): each instrument's scatter, shared out in proportion to its RV errors."""
    values = series.values[name]
    usable = series.present(name) & series.is_good
    overall = (
        _scatter(series, name) if values.size >= 3 else max(float(np.ptp(values)), LEAST_ERROR)
    )
    errors = np.empty(values.size)
    for rows in series.instruments.values():
        own = rows[usable[rows]]
        scatter = consecutive_sigma(values[own]) if own.size >= MIN_FOR_SCATTER else 0.0
        errors[rows] = scatter or overall
        if rv_err is not None and own.size:
            errors[rows] *= rv_err[rows] / np.median(rv_err[own])
    return errors
