"""Which of the paper's scores a training may stand beside, and how the two differ."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from operator import attrgetter
from typing import Any

from canstar.learning import Architecture, Ensemble, published
from canstar.pipeline.fit.methods import listing
from canstar.presets import preset
from canstar.profiles import shape_names
from canstar.simulation import Setup
from canstar.star.description import star_priors

log = logging.getLogger(__name__)

# The priors that the paper states, in Table 1 and "StarSim modelling". Any other is our choice.
STATED_PRIORS = (
    *("radius", "rotation_period", "period_spread", "inclination", "teff", "spot_contrast"),
    *("convective_blueshift", "facula_ratio", "band"),
    *("regions.count", "regions.per_days", "regions.radius", "regions.latitude"),
)
# Observations count as the paper's campaign within these. Chosen to admit its rejected outliers.
SPARE_NIGHTS = 0.05  # share of its nights
SPARE_DAYS = 2.0  # at either end


@dataclass(frozen=True)
class PaperComparison:
    """The paper's `score` that is nearest to a run, and the run's `differences` from it.

    Each difference is a clause whose subject is the run.
    """

    score: published.PaperScore
    differences: tuple[str, ...]

    @property
    def label(self) -> str:
        score = self.score
        noise = "without" if score.noise == "none" else "with"
        return (
            f"the paper's {published.NETWORKS[score.model]} on {published.STARS[score.star]}, "
            f"{noise} noise and with {score.coefficients} coefficients"
        )

    @property
    def sentence(self) -> str:
        if not self.differences:
            return "This run follows the paper in all that the paper states."
        return f"The paper's figure is not like for like: this run {clauses(self.differences)}."

    def to_dict(self) -> dict[str, Any]:
        return asdict(self.score) | {"differences": list(self.differences)}


def clauses(differences: Sequence[str]) -> str:
    """Joined by semicolons, since each may hold a comma."""
    *others, last = differences
    return "; ".join([*others, f"and {last}"]) if others else last


def compare_with_paper(
    ensemble: Ensemble, keys: Mapping[str, Any], series_seen: int
) -> PaperComparison | None:
    """Find the paper's score for a run, unless its simulations are not those of a paper's star.

    Args:
        ensemble: the run's networks.
        keys: those of its `config.yaml`, which alone has the level of its noise.
        series_seen: the most different series that any of its networks was trained on.
    """
    star = ensemble.labels.get("star")
    if star not in published.STARS:
        return None
    if obstacle := _obstacle(star, ensemble, keys):
        log.info("The paper's RRE for %s is left out, since %s.", published.STARS[star], obstacle)
        return None
    channels = ensemble.setup.channels
    count = len(channels) if channels == shape_names(len(channels)) else None
    noise = "observed" if ensemble.noise.ratios.any() else "none"
    score = published.nearest_score(star, noise, ensemble.architecture.name, count)

    differences = _network_differences(ensemble.architecture)
    if count is None:
        differences.append(f"reads {listing(channels)}, not {score.coefficients} coefficients")
    elif count != score.coefficients:
        plural = "s" * (count > 1)
        differences.append(f"reads {count} coefficient{plural}, not {score.coefficients}")
    if series_seen != published.TRAINING_SERIES:
        differences.append(
            f"trained on at most {series_seen:,} series, not {published.TRAINING_SERIES:,}"
        )
    if noise == "observed" and not keys["noise"].get("on_top"):
        differences.append("has more noise for its signal (the paper's is noise.on_top=true)")
    if noise == "observed" and ensemble.noise.per_series:
        differences.append("scales the noise with each series")
    if ensemble.setup.starsim is None:
        differences.append("uses this package's simulator, not StarSim")
    return PaperComparison(score, tuple(differences))


def paper_sizes(model: str) -> dict[str, int]:
    """The result of the paper's Table 2, which `conf/` has as defaults; none for other models."""
    if model not in published.NETWORKS:
        return {}
    defaults = preset("model", model)
    return {name: defaults[name] for name in preset("sweep", "default")["space"][model]}


def _network_differences(architecture: Architecture) -> list[str]:
    sizes = paper_sizes(architecture.name)
    if not sizes:
        return [f"uses another network ({architecture.name})"]
    differences = []
    if any(getattr(architecture, name) != size for name, size in sizes.items()):
        differences.append("has other sizes than Table 2")
    if architecture.whiten:
        differences.append("whitens its inputs")
    if architecture.optimizer != "adam":
        differences.append(f"uses the optimizer {architecture.optimizer}, not Adam")
    return differences


def _obstacle(star: str, ensemble: Ensemble, keys: Mapping[str, Any]) -> str:
    """Why the run is not of the paper's simulations of `star`; nothing if it is."""
    if "noise" not in keys or "star" not in keys:
        return "the networks have no config.yaml beside them to say how they were trained"
    if keys["noise"]["level"] not in (0, 1) or ensemble.noise.systematics is not None:
        return "the noise is neither noise=observed nor noise=none"
    description, setup = preset("star", star), ensemble.setup
    campaign = description["standin"]
    if setup.priors is not None:
        own, theirs = setup.priors, star_priors(description)
        changed = [x for x in STATED_PRIORS if attrgetter(x)(own) != attrgetter(x)(theirs)]
        if names := [f"star.{name}" for name in (*changed, *own.extensions)]:
            return f"the paper's star differs in {listing(names)}"
        if ensemble.labels.get("simulated") and keys["star"].get("standin") != campaign:
            return "star.standin is not the paper's campaign"
    if not _has_epochs_of(setup, campaign["seasons"]):
        return "the epochs are not those of the paper's campaign"
    return ""


def _has_epochs_of(setup: Setup, seasons: Sequence[Sequence[float]]) -> bool:
    """The `seasons` are rows of the first night (JD), the last, and how many are observed."""
    nights = sum(count for _, _, count in seasons)
    ends = (setup.time[0] - seasons[0][0], setup.time[-1] - seasons[-1][1])
    is_as_long = max(map(abs, ends)) <= SPARE_DAYS
    return is_as_long and abs(setup.time.size - nights) <= SPARE_NIGHTS * nights
