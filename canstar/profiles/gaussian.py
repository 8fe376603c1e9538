"""The pipelines' unweighted fit of a Gaussian dip and a constant, for many CCFs at once."""

from dataclasses import dataclass

import numpy as np

from canstar.arrays import Floats, Mask

FWHM_PER_SIGMA = float(2 * np.sqrt(2 * np.log(2)))
MAX_ITERATIONS = 200
CHUNK = 1024


@dataclass(frozen=True, eq=False)
class GaussianFit:
    """Each array is (epochs,). The model is continuum x (1 - depth x Gaussian)."""

    continuum: Floats
    depth: Floats
    centre: Floats
    sigma: Floats
    misfit: Floats  # RMS residual over the continuum
    converged: Mask

    @property
    def indicators(self) -> dict[str, Floats]:
        return {
            "rv": self.centre,
            "fwhm": FWHM_PER_SIGMA * self.sigma,
            "contrast": 100 * self.depth,
        }

    def rv_response(self, velocity: Floats) -> Floats:
        """The centre's change per unit of flux at each velocity, (epochs, points)."""
        unit = float(np.median(self.sigma))
        ones = np.ones_like(self.depth)
        parameters = np.stack([ones, self.depth, self.centre / unit, self.sigma / unit], axis=1)
        inverse = np.linalg.pinv(_model(velocity / unit, parameters)[1])
        return unit * (inverse[:, 2] / self.continuum[:, None])


def fit_gaussians(velocity: Floats, flux: Floats) -> GaussianFit:
    """Fit each row of `flux` (epochs, points) on the even grid `velocity` (points,), m/s."""
    step = (velocity[-1] - velocity[0]) / (velocity.size - 1)
    scale = np.maximum(np.abs(flux).max(axis=1), np.finfo(float).tiny)
    x, y = (velocity - velocity[0]) / step, flux / scale[:, None]
    chunks = [_levenberg_marquardt(x, y[i : i + CHUNK]) for i in range(0, len(y), CHUNK)]
    parameters, cost, converged = (np.concatenate(part) for part in zip(*chunks, strict=True))
    level, depth, centre, sigma = parameters.T
    return GaussianFit(
        continuum=level * scale,
        depth=depth,
        centre=velocity[0] + step * centre,
        sigma=step * np.abs(sigma),
        misfit=np.sqrt(cost / velocity.size) / np.maximum(np.abs(level), 1e-12),
        converged=converged,
    )


def _model(x: Floats, parameters: Floats) -> tuple[Floats, Floats]:
    """The model (epochs, points) and its Jacobian (epochs, points, 4)."""
    level, depth, centre, sigma = parameters.T[:, :, None]
    z = (x - centre) / sigma
    bell = np.exp(-0.5 * z**2)
    slope = -level * depth * bell * z / sigma
    shape = 1 - depth * bell
    return level * shape, np.stack([shape, -level * bell, slope, slope * z], axis=-1)


def _first_guess(x: Floats, y: Floats) -> Floats:
    level = np.maximum(np.percentile(y, 75, axis=1), 1e-6)
    drop = level - y.min(axis=1)
    width = (y < (level - drop / 2)[:, None]).sum(axis=1)
    sigma = np.maximum(width / FWHM_PER_SIGMA, 1.0)
    return np.stack([level, drop / level, x[y.argmin(axis=1)], sigma], axis=1)


def _levenberg_marquardt(x: Floats, y: Floats) -> tuple[Floats, Floats, Mask]:
    parameters = _first_guess(x, y)
    cost = ((y - _model(x, parameters)[0]) ** 2).sum(axis=1)
    damping = np.full(len(y), 1e-3)
    done = np.zeros(len(y), dtype=bool)
    for _ in range(MAX_ITERATIONS):
        rows = np.flatnonzero(~done)
        if rows.size == 0:
            break
        model, jacobian = _model(x, parameters[rows])
        normal = jacobian.mT @ jacobian
        normal += np.eye(4) * (normal * damping[rows, None, None] + 1e-14)
        move = np.linalg.solve(normal, jacobian.mT @ (y[rows] - model)[..., None])[..., 0]
        with np.errstate(all="ignore"):
            trial = ((y[rows] - _model(x, parameters[rows] + move)[0]) ** 2).sum(axis=1)
        better = trial <= cost[rows]
        parameters[rows[better]] += move[better]
        cost[rows[better]] = trial[better]
        damping[rows] *= np.where(better, 0.2, 10.0)
        done[rows] = np.abs(move).max(axis=1) < 1e-8
    return parameters, cost, done
