"""What Blanco-Pozo et al. (2026) report of their networks on StarSim's simulations."""

from dataclasses import dataclass

TRAINING_SERIES = 400_000  # 80% of 500,000: section 5.2, "Neural network training"
COEFFICIENTS = 15  # the most that the paper's networks read
NETWORKS = {"canstar": "CANSTAR", "fcn": "FCN"}  # by the value of `model`
STARS = {"epseri": "eps Eri", "tzari": "TZ Ari"}  # by the value of `star`


@dataclass(frozen=True)
class PaperScore:
    """The test `rre` of a `model` on a `star`, with the `noise` that is `observed`, or `none`."""

    star: str
    noise: str
    model: str
    coefficients: int
    rre: float


SCORES = (  # section 6.1, "Simulated data"
    PaperScore("epseri", "observed", "canstar", 15, 0.129),
    PaperScore("epseri", "observed", "fcn", 15, 0.388),
    PaperScore("epseri", "none", "canstar", 15, 0.037),
    PaperScore("epseri", "none", "canstar", 7, 0.059),
    PaperScore("epseri", "none", "fcn", 15, 0.127),
    PaperScore("tzari", "observed", "canstar", 15, 0.357),
    PaperScore("tzari", "observed", "fcn", 15, 0.491),
    PaperScore("tzari", "none", "canstar", 15, 0.033),
    PaperScore("tzari", "none", "canstar", 7, 0.039),
    PaperScore("tzari", "none", "fcn", 15, 0.049),
)


def nearest_score(star: str, noise: str, model: str, coefficients: int | None) -> PaperScore:
    """The paper's score for these, or else with 15 coefficients. CANSTAR stands for other models.

    `star` and `noise` must be among the paper's.
    """
    case = (star, noise, model if model in NETWORKS else "canstar")
    scores = {x.coefficients: x for x in SCORES if (x.star, x.noise, x.model) == case}
    return scores.get(coefficients or COEFFICIENTS, scores[COEFFICIENTS])
