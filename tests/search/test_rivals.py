"""Each rival wins where it is the truth, and loses to a planet. All stars are simulated."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from canstar.noise.null import YEAR, Null
from canstar.noise.reml import first_guess
from canstar.observations import IndicatorSeries
from canstar.planets.kepler import Orbit
from canstar.profiles.rotation import Rotation
from canstar.search.criteria import CRITERIA
from canstar.search.indicators import Indicators
from canstar.search.significance import Band
from canstar.search.system import System
from canstar.search.trials import attempt
from canstar.search.vetting.chance import chance
from canstar.search.vetting.contest import Contest, Rival, Verdict, log_bayes_factors
from canstar.search.vetting.cycle import _beta_density
from canstar.search.vetting.explanations import Explanations
from canstar.search.vetting.heavy_tails import _log_student, heavy_tails
from canstar.search.vetting.impostors import Impostor
from canstar.search.vetting.wandering import wandering
from tests.search.stars import FAR_ROTATION, nights, orbit, periods, search, spots, visits_of


def strongest(found):
    return max(found.candidates, key=lambda x: x.power)


def s_index(time, values):
    series = IndicatorSeries(time=time, values={"s_index": 0.2 + 0.003 * values})
    return Indicators.of(series, ["s_index"], FAR_ROTATION)


def system_of(time, rv):
    visits = visits_of(time, rv)
    return System.empty(visits, Null.of(visits, FAR_ROTATION))


def test_a_bayes_factor_is_the_ratio_of_two_gaussian_densities(rng):
    visits = visits_of(nights(rng, 30), rng.normal(0, 2, 30))
    noise = first_guess(Null.of(visits, None), visits.rv)
    terms = rng.normal(size=(2, 30))
    basis = np.linalg.svd(noise.free)[2][len(noise.free) :]  # what the free terms leave
    plain = np.linalg.inv(basis @ noise.precision @ basis.T)

    def density(size):
        covariance = plain + size**2 * basis @ terms.T @ terms @ basis.T
        return stats.multivariate_normal.pdf(basis @ visits.rv, cov=covariance)

    (found,) = log_bayes_factors(noise, visits.rv, terms[None], (0.5, 3))
    assert found == pytest.approx(np.log((density(0.5) + density(3)) / 2 / density(0)))


def test_the_explanations_share_the_probability_by_their_weights():
    step = Rival("step", Verdict("step", ""), np.log(9), np.log(1))  # e^h = 10 / 2
    helps = Rival("year", Verdict("year", ""), 0.0, 5.0)
    alias = Impostor("alias", Verdict("alias", ""), 0.5)
    weighed = Explanations(np.log(10), [step, helps], [alias])
    expected = {"orbit": 10 / 20, "alias": 5 / 20, "step": 4 / 20, "noise": 1 / 20}
    assert weighed.probabilities == pytest.approx(expected)
    assert list(weighed.probabilities) == list(expected)
    assert weighed.handicap == pytest.approx(np.log(5))


def test_a_peak_that_returns_after_it_gave_way_can_wander_again(rng):
    time = nights(rng)
    system = system_of(time, spots(rng, time, 13, 4, 40) + rng.normal(size=time.size))
    usual = list(system.null.parts)
    for _ in range(2):
        trial = replace(attempt(system, Orbit(13.0)), orbit=Orbit(13.0))
        _, noise = wandering(Contest(system, trial), Band(1 / 1200, 2, 100))
        system = system.with_orbits([], noise)
    again = ["quasi-periodic, 13 d", "quasi-periodic, 13 d, again"]
    assert list(system.null.parts) == [*usual, *again]
    assert system.noise.variances.size == len(usual) + 2


def test_the_rivals_densities_are_scipys(rng):
    x, sample = np.linspace(0, 1, 9), rng.beta(2, 5, 100_000)
    assert _log_student(30 * x, 4.0, 3.5) == pytest.approx(stats.t.logpdf(30 * x, 3.5, scale=2))
    expected = stats.beta.pdf(x, 2, 5) + CRITERIA.least_density
    assert _beta_density(x, sample) == pytest.approx(expected, rel=0.05)


def test_the_prior_of_the_frequency_sums_to_one():
    band = Band(1 / 3000, 2, 100)
    total, _ = quad(lambda x: np.exp(x) * band.density(np.exp(x)), -np.log(3000), np.log(2))
    assert total == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize(("seed", "size"), [*enumerate([3, 10, 10, 20, 500, 8000])])
def test_an_unlabelled_step_is_no_planet_and_hides_none(seed, size):
    rng = np.random.default_rng(seed)
    time = nights(rng, 90, 3000)
    rv = size * (np.arange(90) > 45) + 1.5 * rng.normal(size=90)
    found = search(time, rv + orbit(time, 11.3, 2.5))
    assert periods(found) == pytest.approx([11.3], rel=1e-3)


def test_a_step_is_named_with_its_instrument_size_and_date(rng):
    time = nights(rng, 120, 3000)
    instruments = {"a": np.arange(0, 120, 2), "b": np.arange(1, 120, 2)}
    rv = rng.normal(size=120)
    rv[61::2] += 12
    found = search(time, rv + orbit(time, 11.3, 4), instruments=instruments)
    assert periods(found) == pytest.approx([11.3], rel=1e-3)
    (step,) = found.found.steps
    assert (step.instrument, step.after, step.before) == ("b", time[59], time[61])
    assert step.size == pytest.approx(12, abs=1.5)


@pytest.mark.parametrize("harmonic", [3, 5])
def test_a_faint_signal_at_a_fraction_of_a_year_is_yearly_and_one_beside_it_is_not(rng, harmonic):
    time = nights(rng, 100, 5000)
    noise = 1.5 * rng.normal(size=100)
    yearly = strongest(search(time, orbit(time, YEAR / harmonic, 2.5) + noise))
    assert yearly.verdict == "year" and f"1/{harmonic} of a year" in yearly.reason
    beside = 1.05 * YEAR / harmonic
    assert periods(search(time, orbit(time, beside, 2.5) + noise)) == pytest.approx([beside], 0.01)


@pytest.mark.parametrize(("lag", "outlier", "offset"), [(0, 0, 0), (250, 40, 0), (-200, 0, 8)])
def test_a_cycle_is_activity_despite_a_lag_an_outlier_or_an_offset(rng, lag, outlier, offset):
    time = nights(rng, 90, 4000)
    index = orbit(time, 1800, 2) + rng.normal(size=90) + offset * (np.arange(90) > 30)
    index[50] += outlier
    rv = orbit(time - lag, 1800, 5) + 1.5 * rng.normal(size=90)
    assert periods(search(time, rv)) == pytest.approx([1800], rel=0.05)
    cycle = strongest(search(time, rv, indicators=s_index(time, index)))
    assert cycle.verdict == "activity" and "s_index" in cycle.reason
    assert cycle.explanations.probabilities["cycle"] > 0.5


def test_a_cycle_refutes_neither_a_giant_of_its_period_nor_a_planet_of_another(rng):
    time = nights(rng, 90, 4000)
    indicators = s_index(time, orbit(time, 1800, 3) + rng.normal(size=90))
    for period, k in ((1800, 60), (700, 5)):
        found = search(time, orbit(time, period, k) + rng.normal(size=90), indicators=indicators)
        assert periods(found) == pytest.approx([period], rel=0.03)


def test_a_spot_that_outlasts_the_rvs_is_not_a_planet_if_an_indicator_turns_with_it(rng):
    time = nights(rng, 40, 60)
    rotation = Rotation.given(4.2)
    rv = orbit(time, 4.2, 20) + rng.normal(size=40)

    def verdict(size):
        values = {"bis": spots(rng, time, 4.2, size, 30) + rng.normal(size=40)}
        indicators = Indicators.of(IndicatorSeries(time=time, values=values), ["bis"], rotation)
        return strongest(search(time, rv, rotation, indicators)).verdict

    assert (verdict(10), verdict(0)) == ("activity", "planet")


def test_heavy_tails_count_against_a_spike_of_three_rvs_and_not_against_a_planet(rng):
    time = nights(rng, 100, 1000)
    noise = rng.normal(size=100)
    system = system_of(time, noise + orbit(time, 23.3, 1.0))
    assert heavy_tails(Contest(system, attempt(system, Orbit(23.3)))).handicap < 0.3
    sizes = stats.t.ppf(np.arange(99.5, 0, -1) / 100, 4)  # the three largest come at one phase
    noise[np.argsort(np.abs((time - time.mean()) / 23.3 % 1 - 0.5))] = [
        *sizes[:3],
        *rng.permutation(sizes[3:]),
    ]
    system = system_of(time, noise)
    spike = attempt(system, Orbit(23.3, e=0.9, mean_anomaly=np.pi))
    assert heavy_tails(Contest(system, spike)).handicap > 1


def test_faint_signals_do_not_vouch_for_one_another(rng):
    time = nights(rng, 30, 1000)
    band = Band.of(time, 0.5, 2000)
    noise = rng.normal(size=30)

    def against(other_k):
        empty = system_of(time, orbit(time, 13.1, 3) + orbit(time, 29.7, other_k) + noise)
        rest = empty.with_orbits([Orbit(29.7)], empty.noise)
        return chance(Contest(rest, attempt(rest, Orbit(13.1))), band)

    assert against(3).handicap > 1
    assert against(30) is None


def test_the_probability_rises_with_the_signal_and_is_low_for_noise(rng):
    time = nights(rng)
    noise = rng.normal(size=80)
    assert strongest(search(time, noise)).probability < 0.2
    rising = [strongest(search(time, orbit(time, 8.3, k) + noise)) for k in (1, 1.3, 3)]
    assert rising[0].probability < rising[1].probability < rising[2].probability
    assert rising[2].probability > 0.99


def test_narrowing_the_periods_lowers_the_false_alarm_and_not_the_odds(rng):
    time = nights(rng)
    whole, narrow = Band.of(time, 0.5, 2 * np.ptp(time)), Band.of(time, 8, 12)
    assert narrow.false_alarm(12, 0.1) < whole.false_alarm(12, 0.1) / 10
    assert narrow.log_odds(12, 0.1, 2) == pytest.approx(whole.log_odds(12, 0.1, 2), abs=0.02)


def test_every_criterion_has_its_meaning_and_origin():
    for entry in CRITERIA.to_dict().values():
        assert entry["meaning"] and entry["origin"] and entry["value"]
