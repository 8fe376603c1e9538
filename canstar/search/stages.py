"""Adding signals one at a time, until the best that is left could well be chance."""

from dataclasses import dataclass, field
from itertools import combinations

from canstar.noise.null import Null
from canstar.noise.visits import Visits
from canstar.progress import ROUTINE, progress_bar
from canstar.search.aliases import FittedAlias, aliases_of, better_alias
from canstar.search.coherence import Coherence, coherence_of
from canstar.search.eccentricity import eccentric_where_needed, with_best_shapes
from canstar.search.scan import Scan
from canstar.search.significance import Band
from canstar.search.system import System
from canstar.search.trials import Trial, as_keplerian, attempt, further_trials, periodogram

KEPT = 0.1  # the false-alarm probability up to which a signal stays in the model
MOST_SWAPS = 4
COLLIDED = 0.25  # cycles over the baseline; two orbits this close only cancel each other


@dataclass(frozen=True, eq=False)
class Stage:
    """The `periodogram` of one step, and the `period` (days) and `power` of its best trial."""

    periodogram: Scan
    period: float
    power: float


@dataclass(frozen=True, eq=False)
class Tested:
    """A `trial` that is judged against the `rest` of the system, with its `aliases`.

    It `may_be_rotation` if it was significant only until the RVs' own rotation joined the null.
    """

    rest: System
    trial: Trial
    aliases: list[FittedAlias] = field(default_factory=list)
    coherence: Coherence | None = None
    may_be_rotation: bool = False


@dataclass(frozen=True, eq=False)
class Found:
    """All that the stages found.

    Attributes:
        system: the orbits that were kept, fitted together.
        kept: each of them, tested beside all the others.
        dropped: the signals that proved to be incoherent, and the best that was too weak to keep.
        stages: in order.
    """

    system: System
    kept: list[Tested]
    dropped: list[Tested]
    stages: list[Stage]


def find(visits: Visits, null: Null, band: Band, threshold: float) -> Found:
    """Search `visits`, and test each signal whose false-alarm probability is below `threshold`."""
    system = System.empty(visits, null)
    stages: list[Stage] = []
    dropped = []
    with progress_bar("Searching, stage", None, ROUTINE) as advance:
        while system.has_room(3) and len(stages) < visits.time.size // 4:
            advance(1)
            found = periodogram(visits, band, system.noise)
            trials = further_trials(system, band, found)
            if not trials:
                break
            trial = trials[0]
            stages.append(Stage(found, trial.orbit.period, trial.power))
            if band.false_alarm(trial.power, trial.frequency) > max(KEPT, threshold):
                dropped.append(Tested(system, trial))
                break
            trial = as_keplerian(system, trial)
            trial = better_alias(system, trial, aliases_of(system, trial, band, slack=0)) or trial
            coherence = coherence_of(system, trial, band, threshold)
            if not coherence.is_coherent:
                dropped.append(
                    Tested(system.without_cache(), trial.without_cache(), coherence=coherence)
                )
                system = system.with_orbits(system.orbits, coherence.as_noise)
                continue
            larger = system.with_orbits([*system.orbits, trial.orbit], trial.noise)
            larger = with_best_shapes(eccentric_where_needed(larger), band, threshold)
            if _has_collided(larger):
                break
            system = larger
    system, kept = _reviewed(system, band, threshold)
    return Found(system, kept, dropped, stages)


def _has_collided(system: System) -> bool:
    return any(
        abs(1 / a.period - 1 / b.period) * system.visits.baseline < COLLIDED
        for a, b in combinations(system.orbits, 2)
    )


def _reviewed(system: System, band: Band, threshold: float) -> tuple[System, list[Tested]]:
    """Test each orbit beside all the others. One that an alias now beats gives way to it."""
    swaps = 0
    kept: list[Tested] = []
    with progress_bar("Vetting the signals", len(system.orbits), ROUTINE) as advance:
        while len(kept) < len(system.orbits):
            i = len(kept)
            rest = system.without(i)
            trial = attempt(rest, system.orbits[i], system.noise)
            aliases = aliases_of(rest, trial, band)
            if swaps < MOST_SWAPS and (better := better_alias(rest, trial, aliases)):
                swaps += 1
                swapped = system.replacing(i, better.orbit, better.noise)
                if not _has_collided(swapped):
                    system = swapped
                    advance(-len(kept))
                    kept = []
                    continue
            coherence = None
            if band.false_alarm(trial.power, trial.frequency) < threshold:
                coherence = coherence_of(rest, trial, band, threshold)
            kept.append(Tested(rest.without_cache(), trial.without_cache(), aliases, coherence))
            advance(1)
    return system, kept
