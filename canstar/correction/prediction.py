"""The ensemble's prediction on Monte Carlo draws of the observed inputs (paper, section 6)."""

from typing import TYPE_CHECKING

import numpy as np

from canstar.arrays import Floats
from canstar.errors import InputError, require_integer
from canstar.profiles import Decomposition
from canstar.progress import progress_bar
from canstar.simulation import Noise, Setup
from canstar.simulation.setup import SAME_EPOCH

if TYPE_CHECKING:
    from canstar.learning import Ensemble

SAME_LINE = 0.02  # share of the template's depth
CHUNK = 50


def predict_activity(
    ensemble: "Ensemble", star: Decomposition, rng: np.random.Generator, *, draws: int = 1000
) -> tuple[Floats, Floats]:
    """The median and standard deviation (epochs,) over all members and draws.

    Both are in units of the activity's own scatter. The star's RVs are not looked at.
    """
    require_integer("draws", draws, minimum=2)
    _require_same_star(ensemble.setup, star)
    ratios = Noise.observed(star.series, ensemble.setup.channels).ratios
    values = star.series.stack(ensemble.setup.channels)[0]
    scaled = (values - values.mean(axis=1, keepdims=True)) / values.std(axis=1, keepdims=True)
    predictions = []
    with progress_bar("Predicting", draws) as advance:
        for start in range(0, draws, CHUNK):
            count = min(CHUNK, draws - start)
            inputs = scaled + ratios * rng.standard_normal((count, *scaled.shape))
            predictions.append(ensemble.predict(inputs).reshape(-1, scaled.shape[1]))
            advance(count)
    samples = np.concatenate(predictions).astype(float)
    return np.median(samples, axis=0), samples.std(axis=0)


def _require_same_star(setup: Setup, star: Decomposition) -> None:
    advice = "; the networks only fit the observations they were trained for, so train on these"
    time, template = star.series.time, star.template
    if time.size != setup.time.size:
        raise InputError(f"trained on {setup.time.size} epochs, got {time.size}{advice}")
    if np.abs(time - setup.time).max() > SAME_EPOCH:
        i = int(np.abs(time - setup.time).argmax())
        raise InputError(f"trained on BJD {setup.time[i]:.3f}, got {time[i]:.3f}{advice}")
    missing = [name for name in setup.channels if name not in star.series.values]
    if missing:
        raise InputError(f"trained on {', '.join(missing)}, which the observations lack{advice}")
    line = np.interp(setup.velocity, template.velocity, template.profile)
    difference = np.abs(line - setup.template).max() / setup.template.max()
    if difference > SAME_LINE:
        raise InputError(f"the mean line is {difference:.0%} off the one trained on{advice}")
