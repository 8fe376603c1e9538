"""The decomposition of a series of CCFs (paper, sections 3 and 4).

Each CCF is centred, and its departure from the template T is projected onto the `basis`. The shift
is then put back along T', so RV = -l / |T'| about the mean. "Three coefficients" means c1, g2 and
g3; c0 is never an input of a network.

The explained variances are divided by their sum with the residual's, so they add up to one. Those
of the paper's printed formula do not.
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from canstar.arrays import Floats
from canstar.errors import InputError, unknown_choice
from canstar.observations import CCFSeries, IndicatorSeries, bin_nightly
from canstar.observations.corruption import blank_wild_values, flag_corrupt
from canstar.observations.nights import Nights
from canstar.observations.outliers import flag_outliers
from canstar.observations.robust import is_about_zero
from canstar.observations.selection import log_indicators, select_indicators
from canstar.observations.series import instrument_rows, join
from canstar.profiles import uncertainty
from canstar.profiles.alignment import Aligned, align, near_the_line, with_lines
from canstar.profiles.basis import CLASSICAL, Basis, build_basis
from canstar.profiles.bisector import bisector_span
from canstar.profiles.gaussian import FWHM_PER_SIGMA, GaussianFit
from canstar.profiles.mixture import evaluate_mixture
from canstar.profiles.response import linear_response
from canstar.profiles.template import Template

log = logging.getLogger(__name__)

DEFAULT_COUNT = 15
BINNINGS = ("nightly", "none")
FINEST_PIXEL = 450.0  # m/s, a little below ESPRESSO's
NOMINAL_FWHM = 7000.0  # m/s; with the contrast, a slowly rotating Sun-like star's
NOMINAL_CONTRAST = 40.0  # percent


@dataclass(frozen=True, kw_only=True, eq=False)
class Decomposition:
    """A star's measurements, with the line that they refer to.

    Attributes:
        series: `rv`, `fwhm`, `contrast`, `bis`, then `c0`, `c1`, `l`, `g2`, ..., in time order;
            for a table, `rv` and whatever indicators it has. Every value has an error.
        template: the mean line. For a table it is a Gaussian of the median FWHM and contrast, or
            of nominal ones where the table does not give the line's own.
        basis: None for a table, which has no coefficients.
        explained_variance: each coefficient's share of the CCFs' variance, and the `residual`.
        errors_estimated: whether the file lacked errors that had to be estimated.
        residuals: (epochs, points) each centred profile less the template, if there are CCFs.
        exposures: the single exposures, where `series` has means of several.

    With several instruments, the template and the basis are those of the one with the most
    exposures. The others' coefficients and residuals are about their own templates.
    """

    series: IndicatorSeries
    template: Template
    basis: Basis | None
    explained_variance: dict[str, float]
    errors_estimated: bool
    residuals: Floats | None = None
    exposures: IndicatorSeries | None = None

    def good_epochs(self) -> "Decomposition":
        """Without the corrupt epochs."""
        rows = self.series.is_good
        if rows.all():
            return self
        residuals = None if self.residuals is None else self.residuals[rows]
        return replace(self, series=self.series.good_epochs(), residuals=residuals)

    sound = good_epochs  # the released name


def decompose(
    observations: CCFSeries | IndicatorSeries,
    *,
    count: int | None = None,
    binning: str = "nightly",
    indicators: Sequence[str] | None = None,
    needs_indicators: bool = True,
) -> Decomposition:
    """Measure each exposure, then bin.

    Args:
        observations: CCFs, or a table whose errors only need completing.
        count: shape coefficients c1, g2, ...; by default 15, or fewer on a coarse grid.
        binning: `nightly` or `none`.
        indicators: the names of a table's indicators to keep; by default, all that are usable.
            CCFs ignore this.
        needs_indicators: whether a table of RVs alone is refused.

    Returns:
        The star, whose `series` holds `rv`, `fwhm`, `bis` (m/s), `contrast` (%) and the shape
        coefficients (shares of the continuum), or a table's indicators, each with its errors.
    """
    if binning not in BINNINGS:
        raise unknown_choice("binning", binning, BINNINGS)
    if isinstance(observations, CCFSeries):
        result = _from_instruments(observations, count)
        result = replace(result, series=flag_corrupt(result.series))
    elif count is None:
        result = _from_table(observations.sorted(), indicators, needs_indicators)
    else:
        raise InputError(
            "a table of indicators has no CCFs to take shape coefficients from; "
            "use coefficients=classical"
        )
    series = flag_outliers(result.series)
    residuals = result.residuals
    if series.instrument is not None:
        counts = ", ".join(f"{name} ({rows.size})" for name, rows in series.instruments.items())
        log.info("Several instruments or setups, each with its own offsets: %s.", counts)
    if binning == "none":
        return replace(result, series=series)
    nightly = bin_nightly(series)
    residuals = None if residuals is None else Nights.of(series).mean(residuals.T).T
    exposures = series if nightly.time.size < series.time.size else None
    return replace(result, series=nightly, residuals=residuals, exposures=exposures)


def _from_table(
    given: IndicatorSeries, indicators: Sequence[str] | None, needs_indicators: bool
) -> Decomposition:
    if "rv" not in given.values:
        raise InputError("the table has no rv; name it with columns.rv=NAME")
    table = select_indicators(given, indicators)
    if table.indicators != given.indicators:
        log_indicators(table)
    if needs_indicators and set(table.values) == {"rv"}:
        raise InputError(
            "the table has no activity indicator that varies; name one as in columns.fwhm=NAME "
            "or columns.s_index=NAME, or any other column with extra=[NAME]"
        )
    table = blank_wild_values(flag_corrupt(table))
    sigma = _typical(table, "fwhm", NOMINAL_FWHM, within=(500, np.inf)) / FWHM_PER_SIGMA
    depth = _typical(table, "contrast", NOMINAL_CONTRAST, within=(0, 100)) / 100
    template = Template.from_gaussians(np.array([[depth, 0.0, sigma]]), step=sigma / 4)
    series = uncertainty.complete_errors(table, template)
    return Decomposition(
        series=series,
        template=template,
        basis=None,
        explained_variance={},
        errors_estimated=bool(series.estimated_errors),
    )


def _typical(
    table: IndicatorSeries, name: str, nominal: float, *, within: tuple[float, float]
) -> float:
    """The median of the main instrument that measures the line's own width or depth, if any."""
    if name in table.values and name not in table.unknown_units:
        low, high = within
        for rows in table.measured(name):
            values = table.values[name][rows]
            if not is_about_zero(values) and low < np.median(values) < high:
                return float(np.median(values))
    return nominal


def _from_instruments(ccfs: CCFSeries, count: int | None) -> Decomposition:
    if ccfs.instrument is None:
        parts = {"": _from_ccfs(ccfs, count)}
    else:
        groups = instrument_rows(ccfs.instrument, ccfs.time.size)
        parts = {name: _from_ccfs(ccfs.take(rows), count) for name, rows in groups.items()}
    main, *others = parts.values()
    scaled = [(main.series, main.residuals), *(scaled_like(main, part) for part in others)]
    series = join([series for series, _ in scaled], list(parts))
    order = np.argsort(series.time, kind="stable")
    residuals = np.concatenate([np.asarray(x) for _, x in scaled])
    return replace(main, series=series.take(order), residuals=residuals[order])


def scaled_like(main: Decomposition, part: Decomposition) -> tuple[IndicatorSeries, Floats]:
    """Another mask gives a line of another depth, and its changes in proportion."""
    assert part.residuals is not None
    factor = np.linalg.norm(main.template.profile) / np.linalg.norm(part.template.profile)
    values, errors = (
        {name: x if name in ("rv", *CLASSICAL) else factor * x for name, x in group.items()}
        for group in (part.series.values, part.series.errors)
    )
    grids = main.template.velocity, part.template.velocity
    residuals = np.array([np.interp(*grids, row, 0, 0) for row in part.residuals])
    return replace(part.series, values=values, errors=errors), factor * residuals


def _from_ccfs(ccfs: CCFSeries, count: int | None) -> Decomposition:
    ccfs, fit = with_lines(near_the_line(ccfs))
    aligned = align(ccfs, fit)
    flux_err = _stated_errors(ccfs, fit)
    weight = None if flux_err is None else np.mean((flux_err.T / fit.continuum) ** 2, axis=0) ** -1
    template = Template.from_flux(aligned.velocity, np.average(aligned.flux, 0, weight))
    if count is None:
        count = min(DEFAULT_COUNT, template.velocity.size // 2)
    basis = build_basis(template, count)
    profiles, continuum = _normalise(aligned, template)
    residuals = profiles - template.profile

    if flux_err is None:
        log.info("The CCFs have no errors; they are estimated from the high-order residuals.")
        level, power = uncertainty.estimate_flux_errors(template, residuals)
        relative = np.clip(ccfs.flux / continuum[:, None], 1e-3, None)
        flux_err = (level * continuum)[:, None] * relative**power
    starts = (fit.centre + template.velocity[0] - ccfs.velocity[0]) / ccfs.step
    profile_err = uncertainty.on_grid(flux_err, starts, template.velocity.size)
    profile_err /= continuum[:, None]
    if ccfs.flux_err is not None and ccfs.pipeline_rv is None:  # a pipeline's pixel is known
        profile_err = _as_independent(profile_err, template, residuals)

    values = fit.indicators | {"bis": bisector_span(template.velocity, profiles)}
    values["rv"] = values["rv"] + (0 if ccfs.offset is None else ccfs.offset)
    # Put the shift back along T' alone: l is then linear in it, however large it is.
    shifted = residuals - np.outer(
        values["rv"] - np.average(values["rv"], weights=weight), template.derivative
    )
    coefficients = dict(zip(basis.names, basis.vectors @ shifted.T, strict=True))
    values |= {name: coefficients[name] for name in ("c0", "c1", "l", *basis.names[3:])}

    response = linear_response(template, basis)
    variances = np.stack([response[name] for name in values]) ** 2 @ (profile_err**2).T
    errors = dict(zip(values, np.sqrt(variances), strict=True))
    from_fit = uncertainty.template_fit_errors(template, basis, residuals)
    for name, extra in zip(basis.names, from_fit, strict=True):
        errors[name] = np.hypot(errors[name], extra)
    if ccfs.flux_err is None and ccfs.rv_err is not None:
        errors["rv"] = ccfs.rv_err
    values["rv"] = _checked_rv(ccfs, values["rv"], errors["rv"])
    return Decomposition(
        series=IndicatorSeries(time=ccfs.time, values=values, errors=errors, target=ccfs.target),
        template=template,
        basis=basis,
        explained_variance=_explained_variance(template, basis, shifted),
        errors_estimated=ccfs.flux_err is None,
        residuals=residuals,
    )


def _as_independent(errors: Floats, template: Template, residuals: Floats) -> Floats:
    """The stated `errors` (epochs, points), raised if neighbouring points share their noise."""
    if len(residuals) < 3:
        if template.velocity[1] - template.velocity[0] < FINEST_PIXEL:
            log.warning(
                "The velocity grid is finer than a pixel, and the CCFs are too few to measure how "
                "their noise is correlated; the errors may be too small."
            )
        return errors
    factor = uncertainty.correlation_factor(template, residuals, errors)
    if factor > 1:
        log.info(
            "The noise of neighbouring points of the CCFs is correlated, as on an oversampled "
            "grid; their errors are multiplied by %.2f.",
            factor,
        )
    return factor * errors


def _checked_rv(ccfs: CCFSeries, rv: Floats, error: Floats) -> Floats:
    """A wrong unit, row or drift in reading a file shows against the pipeline's RVs."""
    if ccfs.pipeline_rv is None:
        return rv
    adopt = ccfs.adopt_rv is not None and ccfs.adopt_rv.all()
    offset, scatter = float(np.median(rv - ccfs.pipeline_rv)), float(np.std(rv - ccfs.pipeline_rv))
    if abs(offset) > 100 or scatter > max(float(np.median(error)), 10 if adopt else 0.3):
        log.warning(
            "The measured RVs differ from those in the headers by %.1f m/s, with a scatter of "
            "%.2f m/s. Check them before use.",
            offset,
            scatter,
        )
    elif adopt:
        log.info("The RVs are the pipeline's own, and only the shapes are measured here.")
        return ccfs.pipeline_rv
    return rv


def _stated_errors(ccfs: CCFSeries, fit: GaussianFit) -> Floats | None:
    """The file's flux errors, or the photon noise that gives its pipeline's RV error."""
    if ccfs.flux_err is not None or ccfs.rv_err is None:
        return ccfs.flux_err
    log.info("The CCFs have no flux errors; they are estimated from the pipeline's RV errors.")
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
