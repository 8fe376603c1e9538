"""One bad exposure, night or flare has almost no weight in any verb, and reverses no advice."""

import re
from dataclasses import replace

import numpy as np
import pytest

import canstar
from canstar.noise.visits import Visits
from canstar.search.blind import Scope
from canstar.search.of_star import search_star, visits_of
from tests.search.stars import (
    FAR_ROTATION,
    nights,
    orbit,
    periods,
    search_visits,
)
from tests.search.stars import visits_of as plain
from tests.tables import active_star, plus, with_exposures

pytestmark = pytest.mark.usefixtures("reused")

STAR = with_exposures(active_star(["fwhm", "bis", "halpha"]), 3, minutes=5)
NIGHT = np.arange(210) // 3 == 30
FAULTS = {
    "night": plus(STAR, 80 * NIGHT),
    "exposure": plus(STAR, 150 * (np.arange(210) == 91)),
    "flare": plus(plus(STAR, 0.15 * NIGHT, "halpha"), 12 * NIGHT),
}


@pytest.mark.parametrize("method", ["calibrated", "linear"])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_moves_no_score_error_or_warning(fault, method):
    clean, bad = (canstar.correct(x, method=method) for x in (STAR, FAULTS[fault]))
    assert np.flatnonzero(bad.outlier).tolist() == ([] if fault == "exposure" else [30])
    for name in ("rre_activity", "rms_activity_before", "sigma_model"):
        assert bad.metrics[name] == pytest.approx(clean.metrics[name], rel=0.07), name
    assert bad.activity_rivals == pytest.approx(clean.activity_rivals, rel=0.07)
    kinds = [[re.sub(r"\d", "", x)[:20] for x in run.messages.warnings] for run in (clean, bad)]
    assert kinds[0] == kinds[1]
    assert np.std((bad.activity - clean.activity)[~bad.outlier]) < 0.05 * clean.activity.std()


def test_rre_still_counts_every_night():
    metrics = canstar.correct(FAULTS["night"]).metrics
    assert metrics["rre"] > 0.8
    assert metrics["rre_without_outliers"] == pytest.approx(metrics["rre_activity"], rel=0.02)


def test_a_bad_night_is_no_surer_for_having_several_visits():
    star = canstar.open_star(plus(with_exposures(active_star(), 3, minutes=100), 80 * NIGHT))
    single = star.exposures.series
    apart, together = (Visits.of(single, None, shortest) for shortest in (0.5, 4))
    assert np.array_equal(apart.outlier_variance > 0, NIGHT)
    assert apart.variance[NIGHT].sum() / 9 == pytest.approx(together.variance[30], rel=0.01)
    assert together.variance[30] > 70**2


def test_rvs_alone_start_from_the_same_weights():
    bad = FAULTS["night"]
    both = [visits_of(canstar.open_star(x), Scope()).variance for x in (bad, bad.only(["rv"]))]
    assert both[0] == pytest.approx(both[1])
    assert both[0].argmax() == 30


def test_the_search_finds_a_bad_night_of_several_visits_under_a_giant(rng):
    time = (nights(rng, 50, spread=0.01)[:, None] + [0, 0.07, 0.14, 0.21]).ravel()
    bad = np.arange(200) // 4 == 20
    nightly = np.repeat(rng.normal(0, 1.5, 50), 4)
    rv = orbit(time, 77, 100) + orbit(time, 6.3, 2.5) + nightly + rng.normal(size=200) + 25 * bad
    found = search_visits(plain(time, rv), Scope(), FAR_ROTATION)
    assert periods(found) == pytest.approx([6.3, 77], rel=0.01)
    assert np.array_equal(found.found.system.null.variance > 100, bad)


def test_the_search_gives_a_lone_periastron_its_weight_back(rng):
    star = active_star(nights=70, days=1500).only(["rv"])
    phase = -2 * np.pi * (star.time[30] - 2459000) / 310
    giant = orbit(star.time, 310, 150, 0.85, phase)
    star = canstar.open_star(replace(star, values={"rv": giant + rng.normal(0, 0.5, 70)}))
    assert star.series.outlier[30]
    found = search_star(star, Scope())
    assert found.found.system.null.variance[30] == 0.25
    assert found.candidates[0].k == pytest.approx(150, rel=0.02)
