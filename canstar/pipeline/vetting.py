"""Handing the search all that is known of a star: its exposures, rotation and indicators."""

import numpy as np

from canstar.correction.methods import find_method
from canstar.errors import InputError
from canstar.observations import CCFSeries, IndicatorSeries
from canstar.observations.corruption import flag_corrupt
from canstar.pipeline.measuring import Observations, title_of
from canstar.pipeline.proposing import without_training
from canstar.pipeline.settings import Settings
from canstar.pipeline.velocities import Velocities
from canstar.pretrained import portable
from canstar.profiles import shape_names
from canstar.profiles.plausible_periods import Rotation, plausible_periods
from canstar.search.blind import Scope, Search, search_visits
from canstar.search.indicators import Indicators
from canstar.search.visits import Visits

CHECKED_SHAPES = 5  # the higher coefficients are mostly noise
NOT_TRACERS = ("rv", "c0", "l")


def has_indicators(observations: Observations) -> bool:
    """Whether there is anything to correct the RVs with."""
    if isinstance(observations, CCFSeries):
        return True
    return any(name != "rv" and np.ptp(x) > 0 for name, x in observations.values.items())


def velocities_of(settings: Settings, observations: Observations) -> Velocities:
    """The good RVs, with the default correction's regressors if there are indicators."""
    title = title_of(settings, observations)
    if not has_indicators(observations):
        assert isinstance(observations, IndicatorSeries)
        if "rv" not in observations.errors:
            raise InputError("a search takes RVs with errors; see columns.rv and columns.rv_err")
        alone = observations.without(set(observations.values) - {"rv"})
        return Velocities(title=title, series=flag_corrupt(alone).good_epochs())
    network = portable.shipped() if settings.network else None
    proposed = without_training(find_method("auto"), settings, observations, network)
    star = proposed.star.good_epochs()
    return Velocities(
        title=title,
        series=star.series,
        design=proposed.proposal.design,
        metrics=proposed.metrics,
        indicators=star.series,
        unbinned=None if star.exposures is None else star.exposures.good_epochs(),
    )


def search_velocities(data: Velocities, scope: Scope, given_rotation: float | None) -> Search:
    """Search the single exposures of `data`. `given_rotation` is the user's period, in days."""
    single = data.exposures or data
    visits = Visits.of(single.series, single.design, scope.min_period)
    return search_visits(visits, scope, *rotation_and_indicators(data, given_rotation))


def rotation_and_indicators(
    data: Velocities, given_rotation: float | None
) -> tuple[Rotation | None, Indicators | None]:
    """The star's plausible rotation periods and its indicators' fits, as far as it has them."""
    rotation = _rotation(data, given_rotation)
    if data.indicators is None:
        return rotation, None
    series = data.indicators
    faint = set(shape_names(len(series.values))) - set(shape_names(CHECKED_SHAPES))
    names = tuple(name for name in series.values if name not in (*NOT_TRACERS, *faint))
    if rotation is None:
        rotation = plausible_periods(series, names)
    return rotation, Indicators.of(series, names, rotation)


def _rotation(data: Velocities, given: float | None) -> Rotation | None:
    """The correction's, unless the user has since given another."""
    period = data.metrics.get("rotation_period")
    if given is not None and given != period:
        return Rotation.given(given)
    if peaks := data.metrics.get("rotation_periods"):
        return Rotation(tuple(x["period"] for x in peaks), tuple(x["probability"] for x in peaks))
    return None if period is None else Rotation.given(period)
