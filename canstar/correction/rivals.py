"""The simple methods that a network has to beat."""

from collections.abc import Sequence

import numpy as np

from canstar.correction.design import Design
from canstar.errors import InputError
from canstar.observations import IndicatorSeries
from canstar.profiles import CLASSICAL, Decomposition, shape_names

COUNTS = (3, 5, 8)  # of coefficients or modes, in a comparison


def linear_design(series: IndicatorSeries, names: Sequence[str]) -> Design:
    """The named series as they are."""
    if missing := [name for name in names if name not in series.values]:
        raise InputError(f"the observations have no {', '.join(missing)}")
    if not names:
        raise InputError("the table has no indicators; name some columns with extra=[NAME,...]")
    levelled = series.levelled()
    return Design.plain("linear", np.stack([levelled.values[name] for name in names]))


def scalpels_design(star: Decomposition, modes: int = 5) -> Design:
    """SCALPELS (Collier Cameron et al. 2021): the main modes of the CCFs' autocorrelations."""
    if star.residuals is None:
        raise InputError("SCALPELS needs CCFs, and not a table of indicators")
    flux = 1 - star.template.profile - star.residuals
    acf = np.fft.irfft(np.abs(np.fft.rfft(flux)) ** 2, flux.shape[1])
    acf /= acf.mean(axis=1, keepdims=True)
    for rows in star.series.instruments.values():
        acf[rows] -= acf[rows].mean(axis=0)
    return Design.plain("scalpels", np.linalg.svd(acf, full_matrices=False)[0].T[:modes])


def cheap_designs(star: Decomposition) -> dict[str, Design]:
    """Every rival that these observations allow, by name."""
    series, designs = star.series, {"linear": linear_design(star.series, CLASSICAL)}
    for count in COUNTS:
        if shape_names(count)[-1] in series.values:
            designs[f"coefficients_{count}"] = linear_design(series, shape_names(count))
        if star.residuals is not None:
            designs[f"scalpels_{count}"] = scalpels_design(star, count)
    return dict(sorted(designs.items()))
