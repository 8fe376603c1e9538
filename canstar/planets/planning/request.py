"""What a proposal asks: the keys of `plan`, and the nights that they allow."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from canstar.arrays import Integers
from canstar.errors import InputError, require_integer, require_non_negative, require_positive
from canstar.noise.null import YEAR
from canstar.observations.tables.units import is_julian
from canstar.planets.planning.dates import evening, listed_nights, night_of
from canstar.planets.planning.season import Season
from canstar.presets import default

MOST_SEASONS = 3  # that are tried unless `seasons` is given; few programmes run for longer
LONGEST_NIGHT = 12.0  # hours
MOST_VISITS = 3000  # to choose from, which takes about a minute and 1 GB


@dataclass(frozen=True, kw_only=True)
class Request:
    """The keys of `plan`.

    Attributes:
        planet: which of the planets is to be weighed, from 1.
        k, mass: what is expected of it, in m/s or as m sin i in Earth masses; by default the fit's.
        sigma: the goal for K over its error.
        start, end: the first season, as evenings' ISO dates or BJDs.
        seasons: how many years it is repeated; by default the fewest that reach the goal. More
            seasons may need fewer nights.
        nights: those that are available, as a list or a file, in the place of a season.
        weather: the share of nights that is lost.
        visits: in a night, `spacing` hours apart.
        instrument: one of the star's, or `new`; by default that of the latest RV.
        error: of a new RV, m/s, without jitter; by default as that instrument's have been.
    """

    planet: int = default("plan")["planet"]
    k: float | None = None
    mass: float | None = None
    sigma: float = default("plan")["sigma"]
    start: Any = None
    end: Any = None
    seasons: int | None = None
    nights: Any = None
    weather: float = default("plan")["weather"]
    visits: int = default("plan")["visits"]
    spacing: float = default("plan")["spacing"]
    instrument: str | None = None
    error: float | None = None

    def __post_init__(self) -> None:
        for name in ("planet", "visits", *(() if self.seasons is None else ("seasons",))):
            require_integer(f"plan.{name}", getattr(self, name), minimum=1)
        given = (x for x in ("k", "mass", "error") if getattr(self, x) is not None)
        for name in ("sigma", "spacing", *given):
            require_positive(f"plan.{name}", getattr(self, name))
        if self.k is not None and self.mass is not None:
            raise InputError("give plan.k or plan.mass, not both")
        require_non_negative("plan.weather", self.weather)
        if self.weather > 0.9:
            raise InputError(
                "plan.weather: expected the share of nights that is lost, at most 0.9, such as 0.3 "
                f"for 30%, got {self.weather:g}"
            )
        if (self.visits - 1) * self.spacing > LONGEST_NIGHT:
            raise InputError(
                f"plan.visits={self.visits} at plan.spacing={self.spacing:g} hours do not fit in a "
                f"night of {LONGEST_NIGHT:g} hours"
            )
        for name in ("start", "end", "seasons"):
            if getattr(self, name) is not None and self.nights is not None:
                raise InputError(f"give plan.nights or plan.{name}, not both")
        for name in ("start", "end"):
            if getattr(self, name) is not None:
                night_of(f"plan.{name}", getattr(self, name), 0.0)
        if self.nights is not None:
            listed_nights(self.nights, 0.0)

    def windows(self, season: Season, latest: int, today: int) -> list[Integers]:
        """The sets of nights to try in turn, each with a season more than the one before.

        `latest` is the night of the star's last RV. By default they begin with the first `season`
        after that and after `today`.
        """
        if self.nights is not None:
            windows = [np.array(listed_nights(self.nights, season.hour))]
        else:
            first, last = self._first_season(season, latest, today)
            counts = [self.seasons] if self.seasons else range(1, MOST_SEASONS + 1)
            if last - first > YEAR and not self.seasons:
                counts = [1]
            self._require_few_enough(min(last - first + 1, int(YEAR)) * counts[0])
            years = (np.round(YEAR * np.arange(x)).astype(int) for x in counts)
            windows = [np.unique(x[:, None] + np.arange(first, last + 1)) for x in years]
        self._require_later(int(windows[0][0]), latest)
        self._require_few_enough(windows[0].size)
        return [x for x in windows if x.size * self.visits <= MOST_VISITS]

    def dated(self, season: Season, latest: int, today: int) -> "Request":
        """With its dates written out, so that `windows` gives the same on any later day."""
        if self.nights is not None:
            return replace(
                self, nights=[evening(x) for x in listed_nights(self.nights, season.hour)]
            )
        first, last = self._first_season(season, latest, today)
        return replace(self, start=evening(first), end=evening(last))

    def _first_season(self, season: Season, latest: int, today: int) -> tuple[int, int]:
        first, last = season.next_after(max(latest, today) if is_julian(latest) else latest)
        if self.start is not None:
            first = night_of("plan.start", self.start, season.hour)
            self._require_later(first, latest)
            last = season.next_after(first - int(season.length))[1]
        if self.end is not None:
            last = night_of("plan.end", self.end, season.hour)
        if last < first:
            raise InputError(
                f"plan.end: {evening(last)} is before the season's start, {evening(first)}; "
                "set plan.start and plan.end"
            )
        return first, last

    def _require_later(self, first: int, latest: int) -> None:
        if is_julian(first) != is_julian(latest):
            raise InputError(
                f"plan: the first night is {evening(first)}, but the last RV is at day {latest}; "
                "give both as full BJDs or dates"
            )
        if first <= latest:
            raise InputError(
                f"plan: the first night, {evening(first)}, is not after that of the last RV, "
                f"{evening(latest)}"
            )

    def _require_few_enough(self, nights: int) -> None:
        if nights * self.visits > MOST_VISITS:
            raise InputError(
                f"a plan chooses among at most {MOST_VISITS:,} visits, got {nights:,} nights of "
                f"{self.visits}; give fewer nights, seasons or plan.visits"
            )
