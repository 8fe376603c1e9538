"""What `fit` and `compare` work on: the planets, the RVs, and the models of the activity."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from canstar.errors import InputError, unknown_choice
from canstar.observations import IndicatorSeries
from canstar.observations.nights import Nights
from canstar.pipeline.settings import LINE_ONLY, Settings
from canstar.pipeline.velocities import Velocities
from canstar.planets import Planet
from canstar.planets.activity.joint_gp import usual_indicators
from canstar.planets.orbits.fit import ACTIVITIES, NEEDS
from canstar.profiles import CLASSICAL
from canstar.stars import given_period

log = logging.getLogger(__name__)

SHORT_PERIOD = 2.0  # days; below this, one RV a night cannot tell a period from its aliases
LEAST_KEPT = 0.98  # of a planet's amplitude, that nightly means must keep


@dataclass(frozen=True, kw_only=True, eq=False)
class FitInputs:
    """An orbit fit's inputs, with every `auto` decided.

    Attributes:
        settings: with the star, the planets and the trend that apply.
        data: the RVs, which are single exposures where nightly means would not do.
        activities: the models of the activity, in order.
        rotation_period: days, if it is known.
        indicators: those of a joint GP, if that is among the activities.
    """

    settings: Settings
    data: Velocities
    activities: Sequence[str]
    rotation_period: float | None = None
    indicators: IndicatorSeries | None = None

    @classmethod
    def of(
        cls, data: Velocities, settings: Settings, *, gp_by_default: bool = False
    ) -> "FitInputs":
        """Decide what the keys leave open.

        Args:
            data: as `rv=` names them.
            settings: the user's.
            gp_by_default: whether `activity=auto` includes `gp` where the rotation is known.

        Returns:
            The inputs. Without `planets=`, the planets are a search's, or else the star's own.
        """
        settings = replace(settings, star=data.star_with(settings.star))
        settings.check_orbits()
        settings = _with_search(settings, data)
        if settings.planets is None and not settings.orbits:
            found = "the search found no planet; " if "candidates" in data.metrics else ""
            raise InputError(
                f"{found}give planets=[P1,P2], rough periods in days, or the folder of a search"
            )
        period = given_period(settings.star) or data.metrics.get("rotation_period")
        asked = requested_activities(settings)
        indicators = _indicators(data, settings) if wants_indicators(settings) else None
        if settings.names_indicators and indicators is None:
            log.warning("indicators has no effect without activity=joint_gp.")

        possible = {"canstar": data.design is not None, "joint_gp": indicators is not None}
        available = [name for name in ACTIVITIES if possible.get(name, True)]
        usual = ["canstar", "none", *(["gp"] if gp_by_default and period else [])]
        meaning = {"all": available, "auto": [name for name in available if name in usual]}
        activities = dict.fromkeys(x for name in asked for x in meaning.get(name, [name]))
        for name in activities:  # before any other model has been fitted
            if name not in available:
                raise InputError(f"activity={name} needs {NEEDS[name]}")
        return cls(
            settings=settings,
            data=resolving_periods(data, settings.orbits),
            activities=list(activities),
            rotation_period=period,
            indicators=indicators,
        )

    @property
    def options(self) -> dict[str, Any]:
        """The arguments of `fit_orbits` that all the models share."""
        return {
            "design": self.data.design,
            "spare_priors": self.settings.orbit_priors,
            "trend": self.settings.trend_degree,
            "rotation_period": self.rotation_period,
            "stellar_mass": self.settings.star["mass"],
            "sampling": self.settings.sampling,
            "seed": self.settings.seed,
            "indicators": self.indicators,
            "outliers": self.settings.outliers,
        }


def requested_activities(settings: Settings) -> list[str]:
    """Read `activity=`.

    Args:
        settings: the user's.

    Returns:
        Its values as a list, which may hold `auto` and `all`.
    """
    asked = settings.activity or "none"
    names = [asked] if isinstance(asked, str) or not isinstance(asked, Sequence) else list(asked)
    for name in names:
        if name not in (*ACTIVITIES, "auto", "all"):
            raise unknown_choice("activity", name, (*ACTIVITIES, "all"))
    return ["auto"] if settings.activity == [] else names


def wants_indicators(settings: Settings) -> bool:
    """Tell whether a joint GP may be fitted.

    Args:
        settings: the user's.

    Returns:
        Whether `activity=` holds `joint_gp` or `all`.
    """
    return bool({"joint_gp", "all"} & set(requested_activities(settings)))


def resolving_periods(data: Velocities, planets: Sequence[Planet]) -> Velocities:
    """Choose between a correction's nightly means and its single exposures.

    The mean of a night keeps the share |sum_i w_i exp(2 pi i t_i / P)| of a planet's amplitude,
    with w_i its exposures' weights.

    Args:
        data: the RVs.
        planets: with rough periods.

    Returns:
        The exposures if the means would erase or blur a period, and else `data` itself.
    """
    period = min((planet.period for planet in planets), default=np.inf)
    exposures = data.exposures
    if exposures is None:
        bins = Nights.of(data.series).index.max() + 1
        if period < SHORT_PERIOD and bins == data.series.time.size:
            log.warning(
                "There is one RV a night. If these are nightly means, they weaken or erase the "
                "period of %g d; fit the single exposures, or correct with binning=none.",
                period,
            )
        return data
    nights = Nights.of(exposures.series)
    phase = 2 * np.pi * exposures.series.time / period
    kept = float(np.hypot(nights.mean(np.cos(phase)), nights.mean(np.sin(phase))).mean())
    if period >= SHORT_PERIOD and kept >= LEAST_KEPT:
        return data
    log.warning(
        "Nightly means keep %.0f%% of the signal at %g d, and confuse it with its aliases, so the "
        "orbits are fitted to the %d single exposures. binning=none corrects those one by one.",
        100 * kept,
        period,
        exposures.series.time.size,
    )
    return exposures


def _with_search(settings: Settings, data: Velocities) -> Settings:
    """With a search's trend and planets, where the user gave none."""
    if settings.trend == "auto" and (degree := data.metrics.get("trend_degree", 0)):
        log.info("The search found a trend of degree %d, which is fitted too.", degree)
        settings = replace(settings, trend=degree)
    if settings.planets is None and data.found_planets:
        periods = [planet["period"] for planet in data.found_planets]
        log.info("Fitting the search's planets, at %s d.", ", ".join(f"{x:.5g}" for x in periods))
        planets = replace(settings, planets=periods).orbits
        settings = replace(settings, planets=[replace(x, settled=True) for x in planets])
    return settings


def _indicators(data: Velocities, settings: Settings) -> IndicatorSeries | None:
    """Those of the correction or of the tables that a joint GP is to fit, if there are any."""
    series = data.indicators
    if series is None:
        return None
    names = list(settings.indicators or usual_indicators(series))
    if settings.indicators == LINE_ONLY:
        names = [name for name in CLASSICAL if name in series.values]
    for name in set(names) - set(series.indicators):
        raise unknown_choice("indicator of these RVs", name, series.indicators)
    return series.without(set(series.values) - set(names)) if names else None
