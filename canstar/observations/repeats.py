"""Finding the spectra that two files both hold, whether as copies or from two reductions.

A row is left out if the other file has its time and its RV, but for an offset; or its time to 9 s.
All the nights that two files share are left out of one if, on at least three and 70% of them, the
times agree to 3 minutes or one file has the other's nightly means. The tests by time alone do not
apply to files of different spectrographs or arms, or to which the user gave different instruments.
"""

import logging
from dataclasses import replace
from itertools import product

import numpy as np

from canstar.arrays import Floats, Integers, Mask
from canstar.observations.eras import arms_in, spectrographs_in
from canstar.observations.nights import night_index
from canstar.observations.parts import Part
from canstar.observations.series import IndicatorSeries
from canstar.observations.times import YEAR

log = logging.getLogger(__name__)

SAME_EXPOSURE = 0.002  # days; pipelines differ on an exposure's time by up to a minute or two
SAME_TIME = 1e-4  # days, which allows for rounding
LIGHT_TIME = 0.007  # days; a barycentric time differs from the observatory's by up to 8 minutes
SAME_RV = 0.2  # of the error, which allows for rounding
LEAST_CORRELATION = 0.3  # five pairs of reductions in the panel have 0.77 to 0.98
MIN_TO_COMPARE = 10  # spectra
MIN_SHARED = 3  # rows or nights, for more than chance
MOST_NIGHTS = 0.7  # of those that both files have; each reduction rejects other spectra


def without_spectra_of(kept: Part, other: Part) -> tuple[Part, Part]:
    """Leave out of `other` the spectra that `kept` holds too, and say so.

    Returns:
        `kept`, with any indicators of those spectra that only `other` has; and the rest of `other`.
    """
    first = kept.series
    second = replace(other.series, time=_on_time_scale_of(first.time, other.series.time))
    own, theirs = coinciding(first.time, second.time, within=SAME_EXPOSURE)
    copies = np.zeros(second.time.size, dtype=bool)
    copies[theirs[agree(first, second, own, theirs)]] = True
    reduced_again = _second_reduction(kept, replace(other, observations=second), copies)
    repeated = copies | reduced_again
    count = repeated.sum()
    if not count:
        return kept, other
    if reduced_again.any():
        log.warning(
            "%s and %s hold the same spectra, which count once: %s is kept, and %d of the other's "
            "%d rows are left out. If they are two instruments, name each with "
            "per_file.FILE.instrument=NAME.",
            *(kept.name, other.name, kept.name, count, repeated.size),
        )
        _warn_of_disagreement(
            kept, other, own[reduced_again[theirs]], theirs[reduced_again[theirs]]
        )
    else:
        level = logging.WARNING if repeated.all() else logging.INFO
        log.log(level, "Left out %d rows of %s that %s holds too.", count, other.name, kept.name)
    if not kept.is_measured:
        kept = _with_indicators_of(kept, second.take(np.flatnonzero(repeated)), other.name)
    return kept, other.without(repeated, f"{count} spectra are taken from {kept.name}.")


def _on_time_scale_of(first: Floats, second: Floats) -> Floats:
    """`second`, moved onto `first` if they differ as JD and BJD do; or else as it is.

    The light's travel time is a + b cos(2 pi t / yr) + c sin(2 pi t / yr). That is fitted to the
    first exposures of the nights that both have, and must explain most of those. Both ascend.
    """
    nights, other_nights = np.split(night_index(np.append(first, second)), [first.size])
    _, own, theirs = np.intersect1d(nights, other_nights, return_indices=True)
    delay = first[own] - second[theirs]
    phase = 2 * np.pi * second / YEAR
    basis = np.column_stack([np.ones(second.size), np.cos(phase), np.sin(phase)])
    fitted = np.abs(delay) < LIGHT_TIME
    for margin in (SAME_EXPOSURE, SAME_EXPOSURE / 4):
        if fitted.sum() < MIN_SHARED or np.median(np.abs(delay[fitted])) < SAME_TIME:
            return second
        shift = basis @ np.linalg.lstsq(basis[theirs[fitted]], delay[fitted])[0]
        fitted = np.abs(delay - shift[theirs]) < margin
    if fitted.sum() < max(MIN_SHARED, MOST_NIGHTS * own.size):
        return second
    return second + shift.clip(-LIGHT_TIME, LIGHT_TIME)


def coinciding(first: Floats, second: Floats, *, within: float) -> tuple[Integers, Integers]:
    """The times of `second` that are `within` days of one of `first`: that one's index, and theirs.

    `first` must ascend.
    """
    nearest = np.searchsorted((first[1:] + first[:-1]) / 2, second)
    close = np.flatnonzero(np.abs(first[nearest] - second) <= within)
    return nearest[close], close


def agree(first: IndicatorSeries, second: IndicatorSeries, own: Integers, theirs: Integers) -> Mask:
    """Which pairs of rows have the same RV; or, if most do so, the same but for one offset."""
    difference = second.values["rv"][theirs] - first.values["rv"][own]
    margin = SAME_RV * np.minimum(first.errors["rv"][own], second.errors["rv"][theirs])
    if own.size >= MIN_SHARED:
        but_for_offset = np.abs(difference - np.median(difference)) <= margin
        if but_for_offset.mean() > 0.8:
            return but_for_offset
    same_error = np.abs(first.errors["rv"][own] - second.errors["rv"][theirs]) <= margin
    return (np.abs(difference) <= margin / 10) & same_error


def _warn_of_disagreement(kept: Part, other: Part, own: Integers, theirs: Integers) -> None:
    """Two reductions of the same photons rise and fall together, even in their noise.

    The steps between rows are compared, which an offset between setups hardly moves.
    """
    steps = np.diff(kept.series.values["rv"][own]), np.diff(other.series.values["rv"][theirs])
    if own.size < MIN_TO_COMPARE or not all(map(np.ptp, steps)):
        return
    ranks = np.argsort(np.argsort(steps)).astype(float)
    if (correlation := np.corrcoef(ranks[0], ranks[1])[0, 1]) < LEAST_CORRELATION:
        log.warning(
            "The RVs of %s and %s do not follow each other (rank correlation %.2f). One may have "
            "the other sign, or hold no RVs at all; give only the right one.",
            *(kept.name, other.name, correlation),
        )


def _second_reduction(kept: Part, other: Part, copies: Mask) -> Mask:
    """The rows of `other`, beyond the `copies`, on nights of which `kept` has the same spectra."""
    repeated = np.zeros(copies.size, dtype=bool)
    pairs = product(kept.series.instruments.items(), other.series.instruments.items())
    for (label, own), (other_label, rows) in pairs:
        rows = rows[~copies[rows]]
        if not rows.size or _are_two_instruments(kept, label, other, other_label):
            continue
        first, second = kept.series.time[own], other.series.time[rows]
        nights, other_nights = np.split(night_index(np.append(first, second)), [first.size])
        shared = np.intersect1d(nights, other_nights)
        enough = max(MIN_SHARED, MOST_NIGHTS * shared.size)
        exposures = other_nights[same_exposures(first, second)]
        means = _means_of(first, nights, second, other_nights)
        other_means = _means_of(second, other_nights, first, nights)
        matched = np.unique(np.concatenate([exposures, means, other_means]))
        if matched.size >= enough:
            repeated[rows] |= np.isin(other_nights, shared)
            continue
        repeated[rows[coinciding(first, second, within=SAME_TIME)[1]]] = True
        if np.unique(other_nights[coinciding(first, second, within=LIGHT_TIME)[1]]).size >= enough:
            log.warning(
                "On most nights %s and %s have RVs within minutes of each other, and both are "
                "used. If they are the same spectra on two time scales, give only one.",
                kept.name,
                other.name,
            )
    return repeated


def same_exposures(first: Floats, second: Floats) -> Integers:
    """The indices of `second` at times of `first`, and not between two exposures of a sequence."""
    own, theirs = coinciding(first, second, within=SAME_EXPOSURE)
    spacing = np.minimum(_spacing(first)[own], _spacing(second)[theirs])
    return theirs[np.abs(first[own] - second[theirs]) < 0.4 * spacing]


def _spacing(time: Floats) -> Floats:
    steps = np.diff(time, prepend=-np.inf, append=np.inf)
    return np.minimum(steps[:-1], steps[1:])


def _means_of(time: Floats, nights: Integers, single: Floats, single_nights: Integers) -> Integers:
    """If `time` has one row a night, the nights on which it lies among the `single` exposures."""
    if np.unique(nights).size < nights.size:
        return nights[:0]
    after = np.searchsorted(single, time)
    around = np.concatenate([[-1], single_nights, [-1]])
    return nights[(around[after] == nights) & (around[after + 1] == nights)]


def _are_two_instruments(first: Part, label: str, second: Part, other_label: str) -> bool:
    """By the user's names for them; or else by the spectrographs and arms that the files name."""
    if first.instrument and second.instrument:
        return first.instrument != second.instrument
    pairs = zip(_named(first, label), _named(second, other_label), strict=True)
    return any(own and theirs and own.isdisjoint(theirs) for own, theirs in pairs)


def _named(part: Part, label: str) -> tuple[set[str], set[str]]:
    """The spectrograph and the arm of the rows with this `label`, as far as anything tells."""
    texts = [part.instrument or "", label or " ".join(part.record.instruments), part.name]
    spectrographs = next(filter(None, map(spectrographs_in, texts)), set())
    return spectrographs, next(filter(None, map(arms_in, texts)), set())


def _with_indicators_of(kept: Part, repeated: IndicatorSeries, source: str) -> Part:
    series = kept.series
    theirs, own = coinciding(repeated.time, series.time, within=SAME_EXPOSURE)
    names = [x for x in repeated.indicators if x not in series.values]
    names = [name for name in names if repeated.present(name)[theirs].any()]
    if not names:
        return kept

    def spread(name: str, column: Floats) -> Floats:
        whole = np.full(series.time.size, np.nan)
        whole[own] = np.where(repeated.present(name), column, np.nan)[theirs]
        return whole

    values = {name: spread(name, repeated.values[name]) for name in names}
    errors = {x: spread(x, repeated.errors[x]) for x in names if x in repeated.errors}
    log.info("The spectra of %s get their %s from %s.", kept.name, ", ".join(names), source)
    merged = replace(
        series,
        values={**series.values, **values},
        errors={**series.errors, **errors},
        unknown_units=series.unknown_units | (repeated.unknown_units & set(names)),
    )
    return replace(kept, observations=merged)
