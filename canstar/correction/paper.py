"""The paper's method: the ensemble's median, times one fitted scale."""

from typing import TYPE_CHECKING

import numpy as np

from canstar.correction.prediction import predict_activity
from canstar.correction.subtraction import Correction, subtract_activity
from canstar.profiles import Decomposition

if TYPE_CHECKING:
    from canstar.learning import Ensemble


def correct(
    ensemble: "Ensemble", star: Decomposition, *, draws: int = 1000, seed: int = 0
) -> Correction:
    """Correct the RVs of the star that `ensemble` was trained for."""
    rng = np.random.default_rng([seed, 0, 2])
    prediction, spread = predict_activity(ensemble, star, rng, draws=draws)
    return subtract_activity(star.series, prediction, spread, channels=ensemble.setup.channels)
