"""The decomposition of a series of CCFs (paper, sections 3 and 4)."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from canstar.arrays import Floats
from canstar.errors import InputError, unknown_choice
from canstar.observations import CCFSeries, IndicatorSeries, bin_nightly
from canstar.profiles import uncertainty
from canstar.profiles.alignment import Aligned, align
from canstar.profiles.basis import CLASSICAL, Basis, build_basis
from canstar.profiles.bisector import bisector_span
from canstar.profiles.gaussian import FWHM_PER_SIGMA, GaussianFit
from canstar.profiles.mixture import evaluate_mixture
from canstar.profiles.response import linear_response
from canstar.profiles.template import Template

log = logging.getLogger(__name__)

DEFAULT_COUNT = 15
BINNINGS = ("nightly", "none")


@dataclass(frozen=True, kw_only=True, eq=False)
class Decomposition:
    """A star's measurements, with the line that they refer to.

    Attributes:
        series: `rv`, `fwhm`, `contrast`, `bis`, then `c0`, `c1`, `l`, `g2`, ..., in time order.
        template: the mean line; for a table, a Gaussian of its median FWHM and contrast.
        basis: None for a table, which has no coefficients.
        explained_variance: each coefficient's share of the CCFs' variance, and the `residual`.
        errors_estimated: whether the file lacked errors that had to be estimated.
    """

    series: IndicatorSeries
    template: Template
    basis: Basis | None
    explained_variance: dict[str, float]
    errors_estimated: bool


def decompose(
    observations: CCFSeries | IndicatorSeries, *, count: int | None = None, binning: str = "nightly"
) -> Decomposition:
    """Measure each exposure, then bin.

    Args:
        observations: CCFs, or a table whose errors only need completing.
        count: shape coefficients c1, g2, ...; by default 15, or fewer on a coarse grid.
        binning: `nightly` or `none`.
    """
    if binning not in BINNINGS:
        raise unknown_choice("binning", binning, BINNINGS)
    if isinstance(observations, CCFSeries):
        result = _from_ccfs(observations, count)
    elif count is None:
        result = _from_table(observations.sorted())
    else:
        raise InputError(
            "a table of indicators has no CCFs to take shape coefficients from; "
            "use coefficients=classical"
        )
    return replace(result, series=bin_nightly(result.series)) if binning == "nightly" else result


def _from_table(table: IndicatorSeries) -> Decomposition:
    for name in {"rv", *CLASSICAL} - set(table.values):
        raise InputError(f"the table has no {name}")
    sigma = float(np.median(table.values["fwhm"])) / FWHM_PER_SIGMA
    depth = float(np.median(table.values["contrast"])) / 100
    if sigma <= 0 or not 0 < depth < 1:
        raise InputError("expected a FWHM above zero and a contrast between 0 and 100%")
    template = Template.from_gaussians(np.array([[depth, 0.0, sigma]]), step=sigma / 4)
    series = uncertainty.complete_errors(table, template)
    return Decomposition(
        series=series,
        template=template,
        basis=None,
        explained_variance={},
        errors_estimated=series is not table,
    )


def _from_ccfs(ccfs: CCFSeries, count: int | None) -> Decomposition:
    aligned = align(ccfs)
    fit = aligned.fit
    flux_err = _stated_errors(ccfs, fit)
    weight = None if flux_err is None else np.mean((flux_err.T / fit.continuum) ** 2, axis=0) ** -1
    template = Template.from_flux(aligned.velocity, np.average(aligned.flux, 0, weight))
    if count is None:
        count = min(DEFAULT_COUNT, template.velocity.size // 2)
    basis = build_basis(template, count)
    profiles, continuum = _normalise(aligned, template)
    residuals = profiles - template.profile

    if flux_err is None:
        log.warning("The CCFs have no errors; they are estimated from the high-order residuals.")
        level, power = uncertainty.estimate_flux_errors(template, residuals)
        relative = np.clip(ccfs.flux / continuum[:, None], 1e-3, None)
        flux_err = (level * continuum)[:, None] * relative**power
    profile_err = np.array(
        [
            np.interp(template.velocity + centre, ccfs.velocity, row)
            for centre, row in zip(fit.centre, flux_err / continuum[:, None], strict=True)
        ]
    )

    values = fit.indicators | {"bis": bisector_span(template.velocity, profiles)}
    values["rv"] = values["rv"] + (0 if ccfs.offset is None else ccfs.offset)
    # Put the shift back along T' alone: l is then linear in it, however large it is.
    shifted = residuals - np.outer(
        values["rv"] - np.average(values["rv"], weights=weight), template.derivative
    )
    coefficients = dict(zip(basis.names, basis.vectors @ shifted.T, strict=True))
    values |= {name: coefficients[name] for name in ("c0", "c1", "l", *basis.names[3:])}

    response = linear_response(template, basis)
    errors = {name: uncertainty.propagate(response[name], profile_err) for name in values}
    from_fit = uncertainty.template_fit_errors(template, basis, residuals)
    for name, extra in zip(basis.names, from_fit, strict=True):
        errors[name] = np.hypot(errors[name], extra)
    if ccfs.flux_err is None and ccfs.rv_err is not None:
        errors["rv"] = ccfs.rv_err
    return Decomposition(
        series=IndicatorSeries(time=ccfs.time, values=values, errors=errors).sorted(),
        template=template,
        basis=basis,
        explained_variance=_explained_variance(template, basis, shifted),
        errors_estimated=ccfs.flux_err is None,
    )


def _stated_errors(ccfs: CCFSeries, fit: GaussianFit) -> Floats | None:
    """The file's flux errors, or the photon noise that gives its pipeline's RV error."""
    if ccfs.flux_err is not None or ccfs.rv_err is None:
        return ccfs.flux_err
    log.warning("The CCFs have no flux errors; they are estimated from the pipeline's RV errors.")
    shape = np.sqrt(np.maximum(ccfs.flux, 1e-3 * ccfs.flux.max(axis=1, keepdims=True)))
    unscaled = uncertainty.propagate(fit.rv_response(ccfs.velocity), shape)
    return shape * (ccfs.rv_err / unscaled)[:, None]


def _normalise(aligned: Aligned, template: Template) -> tuple[Floats, Floats]:
    """Peak-shaped profiles on the template's grid, and each continuum in the file's units."""
    flux = aligned.flux[:, np.isin(aligned.velocity, template.velocity)]
    level = flux[:, template.continuum].mean(axis=1)
    return 1 - flux / level[:, None], level * aligned.fit.continuum


def _explained_variance(template: Template, basis: Basis, residuals: Floats) -> dict[str, float]:
    """Each term's variance, weighted by the fitted line, as a share of their sum and the rest."""
    weight = evaluate_mixture(template.velocity, template.mixture.components) ** 2
    coefficients = residuals @ basis.vectors.T
    terms = coefficients.var(axis=0) * (basis.vectors**2 @ weight)
    rest = (residuals - coefficients @ basis.vectors).var(axis=0) @ weight
    total = terms.sum() + rest
    if total == 0:
        return {}
    shares = np.append(terms, rest) / total
    return dict(zip((*basis.names, "residual"), shares.tolist(), strict=True))
