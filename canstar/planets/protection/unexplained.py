"""The orbits and the trend in a star's RVs that its activity regressors do not explain.

They are found so that they can be kept out of the activity's weights and out of its score. The
null is white noise beside the regressors, so what is found is no claim of a planet.

Signals are added one at a time, each time with every weight refitted. With N nights, a candidate
gains N ln(chi2 before / chi2 after), and the one that passes its threshold by the most is taken:

    a slope, or a curvature    TREND_GAIN for each term
    a sinusoid                 the gain that noise passes with FALSE_ALARM, at any frequency
    an eccentric orbit         that, and ECCENTRIC_GAIN more

A giant that is not yet fitted widens the priors of slow regressors, which can then hide it. So when
nothing passes, the best signal with no regressors gets a second hearing, if it holds over half of
the variance. Its gain is then 2 ln(Z with it subtracted / Z without), each with its own priors.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from canstar.arrays import Floats
from canstar.correction import Design
from canstar.correction.calibration import log_evidence
from canstar.correction.subtraction import fixed_terms
from canstar.observations import IndicatorSeries
from canstar.observations.nights import Nights, bin_nightly
from canstar.planets.kepler import Orbit
from canstar.planets.periodograms.eccentric import refine, scan_eccentric
from canstar.planets.periodograms.false_alarms import analytic_level
from canstar.planets.periodograms.lomb_scargle import (
    MIN_EPOCHS,
    SHORTEST_PERIOD,
    frequency_grid,
    refine_peak,
)
from canstar.planets.periodograms.sinusoids import Background
from canstar.planets.signals import Signals

FALSE_ALARM = 0.001
TREND_GAIN = 16.0
ECCENTRIC_GAIN = 14.0  # two more parameters, at a false-alarm probability of 0.1%
MAX_ORBITS = 8
MAX_DEGREE = 2
NIGHTS_PER_PARAMETER = 3
GIANT = 6.0  # m/s; while the RVs scatter more, eccentric orbits are sought at every period
SHORTEST_ECCENTRIC = 5.0  # days; tides make closer orbits round
ECCENTRIC_STEP = 0.03  # of a cycle over the baseline
SETTLED = 0.8  # if refitting the orbits leaves less of chi2 than this, the noise is measured again


class _Candidate(NamedTuple):
    """`signals` with one more, its `gain`, and the gain that it `needs`."""

    signals: Signals
    gain: float
    needs: float


def find_signals(series: IndicatorSeries, design: Design, known: Floats | None = None) -> Signals:
    """Search the nightly RVs.

    Args:
        series: with `rv` and its errors, m/s.
        design: the activity's regressors, at the series' epochs.
        known: (terms, epochs) that are fitted too, such as the planets that the user gave.
    """
    nights = Nights.of(series)
    nightly = bin_nightly(series)
    design = design.map(nights.mean)
    known = nights.mean(np.empty((0, series.time.size)) if known is None else known)
    signals = Signals(reference=float(nightly.time.mean()))
    if nightly.time.size < MIN_EPOCHS or np.ptp(nightly.time) <= SHORTEST_PERIOD:
        return signals
    taken = len(known) + len(series.instruments)
    if not design.has_priors:
        taken += len(design.regressors)
    room = (nightly.time.size - taken) // NIGHTS_PER_PARAMETER

    for _ in range(3 * MAX_ORBITS):
        if room < 1:
            break
        terms = np.vstack([known, signals.terms(nightly.time)])
        search = _Search(
            nightly, Background.fitted(nightly, design, terms, keep=len(known), quick=True), room
        )
        before = search.chi2(signals)
        signals = search.improved(signals)
        if search.chi2(signals) < SETTLED * before:
            continue
        more = search.one_more(signals)
        if more is None and design.has_priors:
            more = _hidden_giant(search, signals, design, known)
        if more is None:
            break
        signals = more.signals
    return signals


def _hidden_giant(
    search: "_Search", signals: Signals, design: Design, known: Floats
) -> _Candidate | None:
    """The signal that is best with no regressors, if it dominates and their evidence agrees."""
    nightly = search.nightly
    time = nightly.time

    def beside(regressors: Design | None, found: Signals) -> _Search:
        terms = np.vstack([known, found.terms(time)])
        background = Background.fitted(nightly, regressors, terms, keep=len(known), quick=True)
        return _Search(nightly, background, search.room)

    def evidence(fit: _Search, found: Signals) -> float:
        left = replace(nightly, values={"rv": fit.rv - fit.curve(found)})
        return log_evidence(left, design, fixed_terms(nightly, known))

    plain = beside(None, signals)
    candidate = plain.one_more(signals)
    if candidate is None or candidate.gain < time.size * np.log(2):
        return None
    with_it = beside(design, plain.improved(candidate.signals))
    refitted = with_it.improved(candidate.signals)
    gain = 2 * (evidence(with_it, refitted) - evidence(search, signals))
    return _Candidate(refitted, gain, candidate.needs) if gain > candidate.needs else None


def fit_periods(series: IndicatorSeries, design: Design, periods: list[float]) -> Signals:
    """The least-squares orbits near known `periods` (days), eccentric where that is significant.

    A period that the baseline holds only a few times may be far off, and is tried at multiples.
    """
    nightly = bin_nightly(series)
    design = design.map(Nights.of(series).mean)
    signals = Signals(float(nightly.time.mean()), [Orbit(period) for period in periods])
    for _ in range(3):
        background = Background.fitted(nightly, design, signals.terms(nightly.time), keep=0)
        search = _Search(nightly, background, nightly.time.size)
        starts = [signals]
        for i, orbit in enumerate(signals.orbits):
            for factor in (1.4, 2.0, 3.0) if orbit.period > search.baseline / 4 else ():
                orbits = [
                    *signals.orbits[:i],
                    Orbit(factor * orbit.period),
                    *signals.orbits[i + 1 :],
                ]
                starts.append(replace(signals, orbits=orbits))
        signals = min(map(search.improved, starts), key=search.chi2)
    return signals


class _Search:
    """Nightly RVs under one `background`, with `room` for so many parameters of signals."""

    def __init__(self, nightly: IndicatorSeries, background: Background, room: int) -> None:
        self.nightly = nightly
        self.time = nightly.time
        self.rv = nightly.values["rv"] - nightly.values["rv"].mean()
        self.background = background
        self.room = room
        self.baseline = float(np.ptp(self.time))

    def chi2(self, signals: Signals) -> float:
        return max(float(self._beside(signals).chi2(self.rv)), 1e-300)

    def curve(self, signals: Signals) -> Floats:
        """The least-squares sum (epochs,) of the `signals`, m/s."""
        terms = signals.terms(self.time)
        whiten = self.background.whiten
        return np.linalg.lstsq(whiten(terms).T, whiten(self.rv), rcond=1e-8)[0] @ terms

    def gain(self, before: Signals, after: Signals) -> float:
        return self.time.size * np.log(self.chi2(before) / self.chi2(after))

    def improved(self, signals: Signals) -> Signals:
        """With the orbits refitted together, each one eccentric if the RVs now ask for it."""
        signals = self._refined(signals)
        for i in range(len(signals.orbits)):
            if signals.orbits[i].e > 0 or signals.parameters + 2 > self.room:
                continue
            period = signals.orbits[i].period
            others = replace(signals, orbits=signals.orbits[:i] + signals.orbits[i + 1 :])
            eccentric = self._best_eccentric(others, self._around(1 / period), tries=1)
            if eccentric is not None and self._sure_gain(signals, eccentric) > ECCENTRIC_GAIN:
                orbits = [*others.orbits[:i], eccentric.orbits[-1], *others.orbits[i:]]
                signals = self._refined(replace(signals, orbits=orbits))
        return signals

    def one_more(self, signals: Signals) -> _Candidate | None:
        """The most significant further signal, or None if none is significant."""
        candidates = []
        for degree in range(signals.degree + 1, MAX_DEGREE + 1):
            trend = replace(signals, degree=degree)
            needed = TREND_GAIN * (degree - signals.degree)
            candidates.append(_Candidate(trend, self.gain(signals, trend), needed))
        if len(signals.orbits) < MAX_ORBITS and signals.parameters + 3 <= self.room:
            candidates += self._orbit_candidates(signals)
        passed = [x for x in candidates if x.gain > x.needs and x.signals.parameters <= self.room]
        return max(passed, key=lambda x: x.gain - x.needs, default=None)

    def _orbit_candidates(self, signals: Signals) -> list[_Candidate]:
        """The best sinusoid and the best eccentric orbit that could be added."""
        rest = self._beside(signals)
        grid = frequency_grid(self.time)
        peak = int(rest.scan(self.rv, grid).power.argmax())
        frequency = refine_peak(rest, self.rv, grid, peak)
        level = min(analytic_level(rest, grid[-1], FALSE_ALARM), 1 - 1e-12)
        needed = -self.time.size * np.log(1 - level)
        circular = replace(signals, orbits=[*signals.orbits, Orbit(1 / frequency)])
        candidates = [_Candidate(circular, self.gain(signals, circular), needed)]

        if self._white_residuals(signals).std() > GIANT:
            step = ECCENTRIC_STEP / self.baseline
            everywhere = np.arange(0.2 / self.baseline, 1 / SHORTEST_ECCENTRIC, step)
            if (eccentric := self._best_eccentric(signals, everywhere, tries=4)) is not None:
                gain = self._sure_gain(signals, eccentric)
                candidates.append(_Candidate(eccentric, gain, needed + ECCENTRIC_GAIN))
        return candidates

    def _best_eccentric(self, signals: Signals, frequencies: Floats, tries: int) -> Signals | None:
        """With one more orbit, the best of `tries` fits that start from the scan's peaks."""
        if frequencies.size == 0:
            return None
        days = self.time - signals.reference
        rest = self._beside(signals)
        residuals = self._white_residuals(signals)
        starts = scan_eccentric(days, residuals, rest.root_weight**2, frequencies, tries)
        fits = [refine(days, self.rv, [start], rest) for start in starts]
        if not fits:
            return None
        orbits, _ = min(fits, key=lambda fit: fit[1] @ fit[1])
        return replace(signals, orbits=[*signals.orbits, *orbits])

    def _sure_gain(self, before: Signals, after: Signals) -> float:
        """The gain without the night that adds most to it: a periastron can fit an outlier."""
        squares = [self._beside(x).whiten(self.rv) ** 2 for x in (before, after)]
        night = (squares[0] - squares[1]).argmax()
        chi2_before, chi2_after = (max(x.sum() - x[night], 1e-300) for x in squares)
        return self.time.size * np.log(chi2_before / chi2_after)

    def _refined(self, signals: Signals) -> Signals:
        rest = self._beside(replace(signals, orbits=[]))
        orbits, _ = refine(self.time - signals.reference, self.rv, signals.orbits, rest)
        return replace(signals, orbits=orbits)

    def _around(self, frequency: float) -> Floats:
        """The frequencies within half a cycle over the baseline."""
        near = frequency + np.arange(-0.5, 0.5, ECCENTRIC_STEP) / self.baseline
        return near[near > 0.1 / self.baseline]

    def _white_residuals(self, signals: Signals) -> Floats:
        """The RVs (m/s) less the free terms and `signals`, but with the activity left in."""
        background = self.background
        free = background.nuisance[np.linalg.norm(background.nuisance, axis=1) > 1 - 1e-9]
        plain = replace(background, nuisance=free)
        return plain.including(signals.terms(self.time)).project(self.rv) / plain.root_weight

    def _beside(self, signals: Signals) -> Background:
        return self.background.including(signals.terms(self.time))
