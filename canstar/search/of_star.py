"""Handing the search all that is known of a star: its exposures, rotation and indicators."""

from canstar.noise.visits import Visits
from canstar.search.blind import Scope, Search, search_visits
from canstar.search.indicators import Indicators
from canstar.star.rotation import faint_shapes
from canstar.star.star import Star

NOT_TRACERS = ("rv", "c0", "l")


def search_star(star: Star, scope: Scope) -> Search:
    """Search the star's single exposures."""
    star.require_rvs()
    return search_visits(visits_of(star, scope), scope, star.rotation, indicators_of(star))


def visits_of(star: Star, scope: Scope) -> Visits:
    """Its exposures, averaged as far as the shortest period allows, with their regressors."""
    single = star.exposures or star
    return Visits.of(single.series, single.design, scope.min_period)


def indicators_of(star: Star) -> Indicators | None:
    """The fits of the indicators that a candidate is checked against, if the star has any."""
    if (series := star.indicators) is None:
        return None
    faint = faint_shapes(series)
    names = tuple(name for name in series.values if name not in (*NOT_TRACERS, *faint))
    return Indicators.of(series, names, star.rotation)
