"""Every measured quantity as a linear function of a small change in the line.

The same vectors propagate the flux errors and turn simulated lines into coefficients.
"""

import numpy as np

from canstar.arrays import Floats
from canstar.profiles.basis import Basis
from canstar.profiles.bisector import bisector_span
from canstar.profiles.gaussian import fit_gaussians
from canstar.profiles.template import Template


def linear_response(template: Template, basis: Basis | None = None) -> dict[str, Floats]:
    """For each name, r (points,) such that it changes by r @ d when the profile changes by d."""
    velocity, profile = template.velocity, template.profile
    points = velocity.size
    response = _gaussian_response(velocity, profile)

    nudges = 1e-6 * np.eye(points)
    spans = bisector_span(velocity, np.vstack([profile + nudges, profile - nudges]))
    shapes = {"bis": (spans[:points] - spans[points:]) / 2e-6}
    if basis is not None:
        shapes |= dict(zip(basis.names, basis.vectors, strict=True))

    # A change in the wings moves the continuum, which rescales the whole line.
    wings = template.continuum / template.continuum.sum()
    for name, vector in shapes.items():
        response[name] = vector - (vector @ (1 - profile)) * wings
    return response


def _gaussian_response(velocity: Floats, profile: Floats) -> dict[str, Floats]:
    """By differences: the fit's own Jacobian is not enough where a Gaussian fits badly."""
    step, points = 1e-3 * profile.max(), velocity.size
    nudges = step * np.eye(points)
    fit = fit_gaussians(velocity, 1 - np.vstack([profile + nudges, profile - nudges]))
    return {name: (x[:points] - x[points:]) / (2 * step) for name, x in fit.indicators.items()}
