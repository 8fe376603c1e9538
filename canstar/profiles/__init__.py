"""From CCFs to a shift, shape coefficients and the classical indicators."""

from canstar.profiles.basis import CLASSICAL, Basis, shape_names
from canstar.profiles.correlation import cross_correlate
from canstar.profiles.decomposition import Decomposition, decompose
from canstar.profiles.rotation import estimate_rotation_period
from canstar.profiles.template import Template

__all__ = [
    "CLASSICAL",
    "Basis",
    "Decomposition",
    "Template",
    "cross_correlate",
    "decompose",
    "estimate_rotation_period",
    "shape_names",
]
