"""Every quantity of an orbit fit as a row: its name, unit, prior and posterior."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from canstar.planets.orbits.result import ONE_SIGMA, UPPER_LIMITS, OrbitFit
from canstar.planets.priors.distributions import Prior
from canstar.planets.priors.given import SCALE, SIZE, kind_of


class Label(NamedTuple):
    """What a quantity is called."""

    text: str
    latex: str
    unit: str = ""


LABELS = {
    "period": Label("P", "$P$", "d"),
    "k": Label("K", "$K$", "m/s"),
    "e": Label("e", "$e$"),
    "omega": Label("omega", r"$\omega_\star$", "deg"),
    "longitude": Label("mean longitude", r"$\lambda_0$", "deg"),
    "m0": Label("mean anomaly", "$M_0$", "deg"),
    "t_conjunction": Label("T conjunction", r"$T_\mathrm{conj}$", "BJD"),
    "t_periastron": Label("T periastron", r"$T_\mathrm{peri}$", "BJD"),
    "inclination": Label("i", "$i$", "deg"),
    "radius": Label("radius", r"$R_\mathrm{p}$", "R_Earth"),
    "msini_earth": Label("m sin i", r"$M_\mathrm{p} \sin i$", "M_Earth"),
    "msini_jupiter": Label("m sin i", r"$M_\mathrm{p} \sin i$", "M_Jup"),
    "mass_earth": Label("mass", r"$M_\mathrm{p}$", "M_Earth"),
    "mass_jupiter": Label("mass", r"$M_\mathrm{p}$", "M_Jup"),
    "density": Label("density", r"$\rho_\mathrm{p}$", "g/cm3"),
    "stellar_mass": Label("mass", r"$M_\star$", "M_Sun"),
    "offset": Label("offset", r"$\gamma$", "m/s"),
    "jitter": Label("jitter", r"$\sigma_\mathrm{jit}$", "m/s"),
    "trend": Label("slope", r"$\dot\gamma$", "m/s/d"),
    "curvature": Label("curvature", r"$\ddot\gamma / 2$", "m/s/d2"),
    "alpha": Label("alpha", r"$\alpha$", "m/s"),
    "night_jitter": Label("nightly jitter", r"$\sigma_\mathrm{night}$", "m/s"),
    "jitter_share": Label("jitter share", "Jitter share"),
    "error_share": Label("jitter's share that follows the errors", ""),
    "gp_s": Label("S0", "$S_0$", "m2/s2 d"),
    "gp_q": Label("Q", "$Q$"),
    "gp_omega": Label("omega0", r"$\omega_0$", "rad/d"),
    "gp_period": Label("period", r"$P_\mathrm{GP}$", "d"),
    "gp_lifetime": Label("lifetime", r"$\lambda_\mathrm{e}$", "d"),
    "gp_smoothness": Label("smoothness", r"$\lambda_\mathrm{p}$"),
    "rv_amplitude": Label("RV amplitude", r"$V_\mathrm{c}$", "m/s"),
    "rv_derivative": Label("RV derivative", r"$V_\mathrm{r}$", "m/s d"),
}
SIZES = "Noise RMS"
SCALES = "Scales of the regressors"
ONLY_IF_ECCENTRIC = ("omega", "m0", "t_periastron")


class Row(NamedTuple):
    """One quantity, in the unit of its label."""

    section: str  # such as `Planet 1`
    name: str  # as in `OrbitFit.samples`
    label: Label
    prior: Prior | None  # None for a derived quantity
    median: float
    low: float  # of the central 68%
    high: float
    upper_95: float  # NaN unless its planet is undetected
    upper_99_7: float


def with_interval(entry: Mapping[str, Any], name: str) -> str:
    """The median and its 68% interval, to two digits of the interval.

    Args:
        entry: a summary, such as one of `OrbitFit.planets`.
        name: the quantity.

    Returns:
        Text such as `4.30 +0.25/-0.24`, which is empty if the entry lacks it.
    """
    return as_text(entry[name], *entry[f"{name}_interval"]) if name in entry else ""


def as_text(median: float, low: float, high: float, form: str = "{} +{}/-{}") -> str:
    """Round a median and its errors to two digits of the interval.

    Args:
        median: in any unit.
        low: the interval's lower end.
        high: its upper end.
        form: takes the median, the upper error and the lower error.

    Returns:
        The text. A quantity without an interval is its value alone.
    """
    if high == low:
        return f"{median:.12g}"
    digits = max(0, 1 - math.floor(math.log10((high - low) / 2)))
    return form.format(*(f"{x:.{digits}f}" for x in (median, high - median, median - low)))


def rows_of(fit: OrbitFit) -> list[Row]:
    """List every fitted, fixed and derived quantity.

    Args:
        fit: any.

    Returns:
        The planets' rows, then the instruments', the trend's, the activity's and the star's.
    """
    rows = []
    for n, (planet, found) in enumerate(zip(fit.model.planets, fit.planets, strict=True), start=1):
        for kind in LABELS:
            is_sampled = f"{kind}_{n}" in fit.model.priors
            is_shown = is_sampled if kind == "longitude" else kind in found
            if is_shown and not (planet.is_circular and kind in ONLY_IF_ECCENTRIC):
                limits = {x: found[f"{kind}_{x}"] for x in UPPER_LIMITS if f"{kind}_{x}" in found}
                rows.append(
                    _row(fit, f"Planet {n}", f"{kind}_{n}", LABELS[kind])._replace(**limits)
                )
    for n, instrument in enumerate(fit.model.series.instruments, start=1):
        section = f"Instrument {instrument}".strip()
        rows += [_row(fit, section, f"{kind}_{n}", LABELS[kind]) for kind in ("offset", "jitter")]
    for name in fit.model.priors:
        if name in LABELS:
            section = "Trend" if name in ("trend", "curvature") else "Activity"
            rows.append(_row(fit, section, name, LABELS[name]))
    for prefix, section, unit in ((SIZE, SIZES, "m/s"), (SCALE, SCALES, "")):
        for name in [name for name in fit.samples if name.startswith(prefix)]:
            text = re.sub(r"(?<=\d)_(?=\d)", ".", name.removeprefix(prefix)).replace("_", " ")
            rows.append(_row(fit, section, name, _plain(text, unit)))
    for tracer in fit.tracers:
        unit = tracer.unit
        for name in [name for name in fit.model.priors if name.startswith(f"{tracer.name}_")]:
            text = kind_of(name).removeprefix(f"{tracer.name}_")
            label = _plain(text, f"{unit} d".strip() if text == "derivative" else unit)
            if name != kind_of(name) and len(tracer.instruments) > 1:
                instrument = tracer.instruments[int(name.rpartition("_")[2]) - 1]
                label = _plain(f"{text} of {instrument}", unit)
            rows.append(_row(fit, f"Indicator {tracer.name}", name, label))
    if fit.stellar_mass is not None:
        rows.append(_row(fit, "Star", "stellar_mass", LABELS["stellar_mass"]))
    return rows


def describe_prior(prior: Prior | None) -> str:
    """Put a prior into words.

    Args:
        prior: None for a derived quantity.

    Returns:
        Text such as `normal(0.3, 0.05) in [0, 0.99]`.
    """
    if prior is None:
        return "derived"
    if prior.is_fixed:
        return "fixed"
    text = "{}({}, {})".format(prior.kind, *prior_numbers(prior))
    cut = cut_at(prior)
    return text if cut is None else "{} in [{:g}, {:g}]".format(text, *cut)


def prior_numbers(prior: Prior) -> tuple[str, str]:
    """Write a prior's two numbers.

    Args:
        prior: not a fixed one.

    Returns:
        Both to a thousandth of the prior's width, or of the lower bound of a log-uniform one.
    """

    def written(value: float, width: float) -> str:
        return np.format_float_positional(
            round(value, 3 - math.floor(math.log10(width))) + 0.0, trim="-"
        )

    if prior.kind in ("loguniform", "lognormal", "beta"):
        return written(prior.a, prior.a), written(prior.b, prior.b)
    width = prior.b if prior.kind == "normal" else prior.b - prior.a
    return written(prior.a, width), written(prior.b, width)


def cut_at(prior: Prior) -> tuple[float, float] | None:
    """Where a normal or a beta prior is cut off.

    Args:
        prior: any.

    Returns:
        Its bounds, or None if they take next to nothing from it.
    """
    low, high = prior.bounds
    if prior.kind == "normal":
        return (low, high) if min(prior.a - low, high - prior.a) < 4 * prior.b else None
    return (low, high) if prior.kind == "beta" and high < 1 else None


def _plain(text: str, unit: str = "") -> Label:
    """A label with no symbol of its own."""
    return Label(text, "", unit)


def _row(fit: OrbitFit, section: str, name: str, label: Label) -> Row:
    prior = fit.model.priors.get(name) or fit.drawn_from.get(name)
    factor = math.degrees(1) if kind_of(name) == "longitude" else 1.0
    if prior is not None and (factor != 1 or name in fit.zero_points):
        shift = fit.zero_points.get(name, 0.0)
        second = prior.b if prior.kind == "normal" else factor * prior.b + shift
        prior = replace(prior, a=factor * prior.a + shift, b=second)
    low, median, high = (factor * np.percentile(fit.samples[name], ONE_SIGMA)).tolist()
    return Row(section, name, label, prior, median, low, high, math.nan, math.nan)
