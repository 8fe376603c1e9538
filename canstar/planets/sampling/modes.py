"""Climbing from a start to the nearest mode of a posterior, and measuring its curvature."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from canstar.arrays import Floats, Integers
from canstar.errors import InputError
from canstar.planets.sampling.posterior import Posterior
from canstar.planets.sampling.proposals import Mixture

LogDensity = Callable[[Floats], Floats]  # from (points, dimensions) to (points,)

LADDER = 4.0 ** -np.arange(14)  # the widths that are tried for each coordinate
BROAD = 0.25  # the width that is taken for a slow coordinate
NUDGE = 1e-3  # in widths, for a gradient
ROUNDS = 2  # of measuring the widths and then climbing
ITERATIONS = 60
NEGLIGIBLE = 12.0  # in log probability below the best mode
BATCH = 256  # points to a call, which bounds the memory


class Mode(NamedTuple):
    """A local maximum."""

    point: Floats  # (dimensions,)
    height: float  # the log density there


def in_batches(function: LogDensity, points: Floats) -> Floats:
    """Evaluate many points, a few at a time.

    Args:
        function: of (points, dimensions).
        points: (points, dimensions).

    Returns:
        Its results, joined along the first axis.
    """
    return np.concatenate([function(x) for x in np.array_split(points, 1 + len(points) // BATCH)])


def climb(function: LogDensity, start: Floats, *, is_broad: bool = False) -> Mode:
    """Maximise by L-BFGS, with each coordinate in units of its own width.

    Args:
        function: a log density in the sampler's coordinates.
        start: (dimensions,).
        is_broad: whether the density is smooth on the scale `BROAD`, which is then each width.

    Returns:
        The mode, which is no lower than the start.
    """
    best = Mode(start, float(function(start[None])[0]))
    if start.size == 0 or not np.isfinite(best.height):
        return best
    stencil = np.vstack([np.zeros(start.size), NUDGE * np.eye(start.size)])

    def cost(shift: Floats, origin: Mode, widths: Floats) -> tuple[float, Floats]:
        heights = function(origin.point + widths * (shift + stencil)) - origin.height
        if not np.isfinite(heights).all():
            return 1e10, np.zeros(shift.size)
        return -heights[0], (heights[0] - heights[1:]) / NUDGE

    for _ in range(1 if is_broad else ROUNDS):
        widths = np.full(start.size, BROAD) if is_broad else _widths(function, best)
        options = {"maxfun": ITERATIONS, "maxcor": 30, "ftol": 1e-5, "gtol": 0.02}
        zero = np.zeros(start.size)
        found = minimize(cost, zero, (best, widths), "L-BFGS-B", jac=True, options=options)
        if found.fun < 0:
            best = Mode(best.point + widths * found.x, best.height - float(found.fun))
    return best


def climb_along(
    function: LogDensity, start: Floats, columns: Integers, *, is_broad: bool = False
) -> Mode:
    """As `climb`, with all coordinates but `columns` held."""
    mode = climb(_along(function, start, columns), start[columns], is_broad=is_broad)
    point = start.copy()
    point[columns] = mode.point
    return Mode(point, mode.height)


def laplace_mixture(posterior: Posterior, starts: Sequence[Floats]) -> Mixture:
    """A component on each distinct mode that the starts lead to, with the curvature there.

    The slow coordinates are climbed only from the best mode, and are taken as independent.

    Args:
        posterior: with at least one free parameter.
        starts: each (parameters,), in the sampler's coordinates.

    Returns:
        The mixture. Its weights are nearer to equal than the modes' masses, which are rough.
    """
    function, fast, slow = posterior.log_probability, posterior.fast, posterior.slow
    modes = sorted((climb_along(function, x, fast) for x in starts), key=lambda x: -x.height)
    if not np.isfinite(modes[0].height):
        raise InputError("found no start with a finite probability; check the priors")
    kept: list[Mode] = []
    roots: list[Floats] = []
    for mode in modes:
        shifts = [(mode.point - x.point)[fast] for x in kept]
        apart = [np.linalg.solve(root, x) for x, root in zip(shifts, roots, strict=True)]
        if mode.height > modes[0].height - NEGLIGIBLE and all(x @ x > 4 for x in apart):
            kept.append(mode)
            along, own = _along(function, mode.point, fast), Mode(mode.point[fast], mode.height)
            roots.append(_covariance_root(along, own, _widths(along, own) / 4))

    means = np.array([x.point for x in kept])
    whole = np.zeros((*means.shape, means.shape[1]))
    whole[:, fast[:, None], fast] = roots
    if slow.size:
        point, height = climb_along(function, means[0], slow, is_broad=True)
        along, widths = _along(function, point, slow), np.full(slow.size, BROAD / 4)
        means[:, slow] = point[slow]
        whole[:, slow[:, None], slow] = _covariance_root(along, Mode(point[slow], height), widths)
    weights = np.exp(np.array([mode.height - modes[0].height for mode in kept]) / 4)
    return Mixture(weights / weights.sum(), means, whole)


def _along(function: LogDensity, point: Floats, columns: Integers) -> LogDensity:
    """The `function` of the coordinates `columns` alone, with the others at `point`."""

    def restricted(points: Floats) -> Floats:
        whole = np.tile(point, (len(points), 1))
        whole[:, columns] = points
        return function(whole)

    return restricted


def _widths(function: LogDensity, mode: Mode) -> Floats:
    """On each axis, the longest step of `LADDER` over which the curvature costs under 1."""
    size = mode.point.size
    steps = (LADDER[:, None, None] * np.eye(size)).reshape(-1, size)
    sides = in_batches(function, mode.point + steps) + in_batches(function, mode.point - steps)
    is_gentle = (mode.height - sides / 2 < 1).reshape(LADDER.size, size)
    # A longer step may land on another peak, so all the shorter ones must be gentle too.
    is_gentle = np.logical_and.accumulate(is_gentle[::-1])[::-1]
    return np.where(is_gentle, LADDER[:, None], LADDER[-1]).max(axis=0)


def _covariance_root(function: LogDensity, mode: Mode, widths: Floats) -> Floats:
    """R with R R' = H^-1. The curvature H is at least the prior's, and from central differences:

    H_ij = -[f(+i +j) + f(-i -j) - f(+i) - f(-i) - f(+j) - f(-j) + 2 f] / (2 h_i h_j)
    """
    steps = np.diag(widths)
    first, second = np.triu_indices(widths.size, k=1)

    def fall(shifts: Floats) -> Floats:
        both = in_batches(function, mode.point + np.vstack([shifts, -shifts])).reshape(2, -1)
        return np.nan_to_num(2 * mode.height - both.sum(axis=0), posinf=1.0)

    singly = fall(steps)
    curvature = np.diag(singly)
    if first.size:
        mixed = (fall(steps[first] + steps[second]) - singly[first] - singly[second]) / 2
        curvature[first, second] = mixed
        curvature[second, first] = mixed
    prior = np.diag(widths**2)
    sizes, axes = np.linalg.eigh(curvature - prior)
    precision = (axes * np.abs(sizes)) @ axes.T + prior
    return widths[:, None] * np.linalg.cholesky(np.linalg.inv(precision))
