"""What `fit` and `compare` work on: the planets, the RVs, and the models of the activity."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from canstar.errors import InputError, unknown_choice
from canstar.observations import IndicatorSeries
from canstar.observations.nights import Nights
from canstar.pipeline.earlier_planets import earlier_planets
from canstar.pipeline.opening.star import keys_of
from canstar.pipeline.settings import LINE_ONLY, Settings
from canstar.planets import OrbitFit, Planet
from canstar.planets.activity.joint_gp import usual_indicators
from canstar.planets.activity.null_model import Spots
from canstar.planets.kepler import Orbit
from canstar.planets.orbits.fit import ACTIVITIES, JOINT_GP_NEEDS
from canstar.planets.signals import Signals
from canstar.planets.starlight import Starlight, warn_of_starlight
from canstar.profiles import CLASSICAL
from canstar.search.asked import Vetting
from canstar.search.blind import Scope, Unsearchable
from canstar.search.eccentricity import warn_of_two_to_one
from canstar.star.description import quoted_name
from canstar.star.ephemeris import warn_of_inexact_times
from canstar.star.findings import Findings
from canstar.star.photometry import spots_model
from canstar.star.rotation import rotation_metrics
from canstar.star.star import Star

log = logging.getLogger(__name__)

SHORT_PERIOD = 2.0  # days; below this, one RV a night cannot tell a period from its aliases
LIKE_A_TREND = 0.5  # baselines; beside a longer orbit, a trend is fitted only if it is asked for
LEAST_KEPT = 0.98  # of a planet's amplitude, that nightly means must keep


@dataclass(frozen=True, kw_only=True, eq=False)
class FitInputs:
    """An orbit fit's inputs, with every `auto` decided.

    Attributes:
        settings: with the star, the planets and the trend that apply.
        star: at its single exposures, where nightly means would not do.
        activities: the models of the activity, in order.
        indicators: those of a joint GP, if that is among the activities.
        vetting: the star's search; None if it has too few or too many RVs for one.
    """

    settings: Settings
    star: Star
    activities: Sequence[str]
    indicators: IndicatorSeries | None = None
    vetting: Vetting | None = None

    @classmethod
    def of(cls, star: Star, settings: Settings) -> "FitInputs":
        """Decide what the keys leave open.

        Args:
            star: as it was opened.
            settings: the user's.

        Returns:
            The inputs. Without `planets=`, the planets are a search's; or else those of the star's
            description; or else an earlier fit's.
        """
        star.require_rvs()
        settings = replace(settings, **keys_of(star))
        settings.check_orbits()
        warn_of_starlight(settings.star)
        settings = _with_findings(settings, star.findings, star.baseline)
        if settings.planets is None and not settings.orbits:
            found = "the search found no planet; " if star.findings.source == "search" else ""
            raise InputError(
                f"{found}give planets=[P1,P2], rough periods in days, or the folder of a search"
            )
        warn_of_inexact_times(star, settings.orbits)
        fitted = resolving_periods(star, settings.orbits)
        indicators = _indicators(fitted, settings) if may_fit_joint_gp(settings) else None

        available = [name for name in ACTIVITIES if name != "joint_gp" or indicators is not None]
        meaning = {"all": available, "auto": ["canstar", "none"]}
        activities = list(
            dict.fromkeys(x for name in settings.activities for x in meaning.get(name, [name]))
        )
        if not set(activities) <= set(available):  # before any other model has been fitted
            raise InputError(JOINT_GP_NEEDS)
        _say_what_is_fitted(fitted)
        vetting = vetting_of(star, settings, settings.orbits) if settings.orbits else None
        if vetting is not None and activities[0] == "canstar":
            settings = _with_trend(settings, vetting, star.findings)
        return cls(
            settings=settings,
            star=fitted,
            activities=activities,
            indicators=indicators,
            vetting=vetting,
        )

    @property
    def name(self) -> str:
        """The star's, for tables and figures; empty if neither the user nor its files give one."""
        return quoted_name(self.settings.star, self.star.series.target)

    def metrics(self) -> dict[str, Any]:
        """What `metrics.json` says of the star that was fitted."""
        return {
            "star_name": self.name,
            "simulated": self.star.simulated,
            "binning": "none" if self.star.unbinned is None else "nightly",
            **rotation_metrics(self.star.rotation),
        }

    def host(self, opened: Star, fit: OrbitFit) -> Star:
        """The `opened` star, with the best orbits of a `fit` among its findings."""
        best = fit.walkers[fit.chain.log_probability.argmax()][None]
        orbits = [Orbit.of(row) for row in fit.model.elements(fit.model.values(best))[0]]
        planets = Signals(fit.model.reference, orbits, self.settings.trend_degree)
        findings = opened.findings.updated("fit", planets, opened.baseline)
        return replace(opened, findings=findings.weighed(fit.planets))

    @property
    def options(self) -> dict[str, Any]:
        """The arguments of `fit_orbits` that all the models share."""
        return {
            "design": self.star.design,
            "spare_priors": self.settings.orbit_priors,
            "trend": self.settings.trend_degree,
            "rotation_period": self.star.rotation,
            "stellar_mass": self.settings.star["mass"],
            "starlight": self.settings.star,
            "sampling": self.settings.sampling,
            "seed": self.settings.seed,
            "indicators": self.indicators,
            "outliers": self.settings.outliers,
            "spots": self._spots,
        }

    @property
    def _spots(self) -> Spots | None:
        star = self.star
        spots = None if self.vetting is None else self.vetting.spots
        if star.design is None or not star.design.has_flux:
            return spots
        flux = spots_model(star.light_curve, star.rotation, star.series.time)
        return (spots or Spots(star.rotation))._replace(flux=flux)

    def judged(self, fits: Sequence[OrbitFit]) -> list[OrbitFit]:
        """The `fits` with the search's verdicts. Those against the first fit's are warnings."""
        planets = fits[0].planets
        for outer, guess in zip(planets, fits[0].model.planets, strict=True):
            for inner in [] if guess.is_circular else planets:
                if inner["period"] < outer["period"]:
                    warn_of_two_to_one([inner["period"], outer["period"]], self.star.baseline)
        if self.vetting is None:
            return list(fits)
        if others := self.vetting.unasked([x["period"] for fit in fits for x in fit.planets]):
            log.warning(
                "The search also claims %s d. Left out of planets=, that counts as noise.",
                ", ".join(f"{x.period:.5g}" for x in others),
            )
        judged = [self.vetting.judged(fit) for fit in fits]
        for n, judgement in enumerate(judged[0].judgements, start=1):
            if judgement.rejects and planets[n - 1]["detected"]:  # the others have their warning
                log.warning(
                    "The search does not claim planet %d; its verdict is %s. %s",
                    *(n, judgement.verdict, judgement.reason),
                )
        return judged


def vetting_of(star: Star, settings: Settings, planets: Sequence[Planet] = ()) -> Vetting | None:
    """The search of a star that is to be fitted with these `planets`, if it can be searched."""
    try:
        return Vetting.of(star, Scope(**settings.search), planets)
    except Unsearchable as error:
        log.warning("The search cannot judge these RVs: %s.", error)
        return None


def may_fit_joint_gp(settings: Settings) -> bool:
    """Whether `activity=` holds `joint_gp` or `all`. `indicators=` then chooses that one's."""
    return bool({"joint_gp", "all"} & set(settings.activities))


def for_opening(settings: Settings) -> Settings:
    """The keys that open the star of a fit, checked before any long step."""
    settings.check_orbits()
    Starlight.of(settings.star)
    return replace(settings, indicators=None) if may_fit_joint_gp(settings) else settings


def resolving_periods(star: Star, planets: Sequence[Planet]) -> Star:
    """Choose between a star's nightly means and its single exposures.

    The mean of a night keeps the share |sum_i w_i exp(2 pi i t_i / P)| of a planet's amplitude,
    with w_i its exposures' weights.

    Args:
        star: as it was opened.
        planets: with rough periods.

    Returns:
        The exposures if the means would erase or blur a period, or if the star turns within a
        night; and else `star` itself.
    """
    period = min((planet.period for planet in planets), default=np.inf)
    exposures = star.exposures
    if exposures is None:
        bins = Nights.of(star.series).index.max() + 1
        if period < SHORT_PERIOD and bins == star.series.time.size:
            log.warning(
                "There is one RV a night. If these are nightly means, they weaken or erase the "
                "period of %g d; fit the single exposures, or correct with binning=none.",
                period,
            )
        return star
    nights = Nights.of(exposures.series)
    phase = 2 * np.pi * exposures.series.time / period
    kept = float(np.hypot(nights.mean(np.cos(phase)), nights.mean(np.sin(phase))).mean())
    if period >= SHORT_PERIOD and kept >= LEAST_KEPT:
        return star if star.exposure_design is None else exposures
    log.warning(
        "Nightly means keep %.0f%% of the signal at %g d, and confuse it with its aliases, so the "
        "orbits are fitted to the %d single exposures. binning=none corrects those one by one.",
        100 * kept,
        period,
        exposures.series.time.size,
    )
    return exposures


def _say_what_is_fitted(fitted: Star) -> None:
    count = fitted.series.time.size
    if fitted.unbinned is None:
        log.info("Fitting %d RVs, as single exposures.", count)
    else:
        log.info(
            "Fitting %d nightly means of %d exposures; binning=none fits those one by one.",
            count,
            fitted.unbinned.time.size,
        )


def _with_findings(settings: Settings, findings: Findings, baseline: float) -> Settings:
    """With an earlier run's trend and planets, where the user gave none."""
    if settings.trend == "auto" and findings.trend_degree:
        degree = findings.trend_degree
        log.info("The %s had a trend of degree %d, which is fitted too.", findings.source, degree)
        settings = replace(settings, trend=degree)
    if planets := earlier_planets(settings, findings, baseline):
        listed = ", ".join(f"{x.period:.5g}" for x in planets)
        log.info("Fitting the %s's planets, at %s d.", findings.source or "earlier run", listed)
        settings = replace(settings, planets=planets)
    return settings


def _with_trend(settings: Settings, vetting: Vetting, findings: Findings) -> Settings:
    """With the search's trend, where neither the user nor an earlier run has decided that.

    It is left out beside a period of over half the baseline, which would trade with it. A fit asks
    for it only if its first model of the activity is `canstar`, as the search's was.
    """
    periods = [planet.period for planet in settings.orbits]
    is_open = settings.trend == "auto" and findings.source is None
    if is_open and max(periods) < LIKE_A_TREND * vetting.visits.baseline:
        trend = Findings(source="search", trend_degree=vetting.search.trend_degree)
        return _with_findings(settings, trend, vetting.visits.baseline)
    return settings


def _indicators(star: Star, settings: Settings) -> IndicatorSeries | None:
    """Those that a joint GP is to fit, if there are any."""
    series = star.indicators
    if series is None:
        return None
    names = list(usual_indicators(series) if settings.indicators is None else settings.indicators)
    if settings.indicators == LINE_ONLY:
        names = [name for name in CLASSICAL if name in series.values]
    for name in set(names) - set(series.indicators):
        raise unknown_choice("indicator of these RVs", name, series.indicators)
    return series.only(names) if names else None
