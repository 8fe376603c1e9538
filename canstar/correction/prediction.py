"""The ensemble's prediction on Monte Carlo draws of the observed inputs (paper, section 6)."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from canstar.arrays import Floats, standardise
from canstar.errors import InputError, require_integer
from canstar.profiles import Decomposition
from canstar.profiles.cadence import Cadence
from canstar.progress import progress_bar
from canstar.simulation import Noise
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
    predict, scaled, ratios = _prepare(ensemble, star)
    predictions = []
    with progress_bar("Predicting", draws) as advance:
        for start in range(0, draws, CHUNK):
            count = min(CHUNK, draws - start)
            inputs = scaled + ratios * rng.standard_normal((count, *scaled.shape))
            predictions.append(predict(inputs).reshape(-1, scaled.shape[1]))
            advance(count)
    samples = np.concatenate(predictions).astype(float)
    return np.median(samples, axis=0), samples.std(axis=0)


def predict_once(ensemble: "Ensemble", star: Decomposition) -> Floats:
    """The members' mean (epochs,) on the inputs as they were observed."""
    predict, scaled, _ = _prepare(ensemble, star)
    return predict(scaled[None]).mean(axis=0, dtype=float)[0]


def _prepare(
    ensemble: "Ensemble", star: Decomposition
) -> tuple[Callable[[Floats], Floats], Floats, Floats]:
    """The networks at the star's epochs, its z-scored inputs, and their errors."""
    _require_same_star(ensemble, star)
    series, channels = star.series.levelled(), ensemble.setup.channels
    ratios, scaled = Noise.observed(series, channels).ratios, standardise(series.stack(channels)[0])
    return ensemble.predictor(Cadence(series.time, ratios, ensemble.period or 0)), scaled, ratios


def _require_same_star(ensemble: "Ensemble", star: Decomposition) -> None:
    advice = "; the networks only fit the observations they were trained for, so train on these"
    setup, time, template = ensemble.setup, star.series.time, star.template
    if not ensemble.architecture.any_epochs:
        hint = f"{advice} (model=harmonic takes any epochs)"
        if time.size != setup.time.size:
            raise InputError(f"trained on {setup.time.size} epochs, got {time.size}{hint}")
        if np.abs(time - setup.time).max() > SAME_EPOCH:
            i = int(np.abs(time - setup.time).argmax())
            raise InputError(f"trained on BJD {setup.time[i]:.3f}, got {time[i]:.3f}{hint}")
    missing = [name for name in setup.channels if name not in star.series.values]
    if missing:
        raise InputError(f"trained on {', '.join(missing)}, which the observations lack{advice}")
    line = np.interp(setup.velocity, template.velocity, template.profile)
    difference = np.abs(line - setup.template).max() / setup.template.max()
    if difference > SAME_LINE:
        raise InputError(f"the mean line is {difference:.0%} off the one trained on{advice}")
