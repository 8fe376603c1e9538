from dataclasses import replace

import numpy as np
import pytest

from canstar.correction import (
    Design,
    Proposal,
    propose_simply,
    propose_with_network,
    subtract,
    trial_grid,
)
from canstar.correction.design import Group
from canstar.correction.gp import JointGP
from canstar.correction.subtraction import solve
from canstar.errors import InputError
from canstar.noise.terms import sinusoid_terms
from canstar.observations import IndicatorSeries, read
from canstar.planets import correct_jointly
from canstar.profiles import decompose
from tests.correction.test_correction import with_rv
from tests.samples import spotted_ccfs


@pytest.fixture(autouse=True)
def coarse_quadrature(monkeypatch):
    monkeypatch.setattr(trial_grid, "SCALE_SAMPLES", 32)


@pytest.fixture(scope="module")
def proposal(star, harmonic):
    return propose_with_network("calibrated", star, harmonic)


def test_it_beats_a_linear_fit_and_its_rvs_scatter_as_held_out(star, proposal):
    result = correct_jointly(star.series, proposal)
    statistics = result.statistics
    assert statistics["rre"] < 0.7 * statistics["rre_linear"]
    assert result.rv_corrected.std() == pytest.approx(statistics["rms_after_held_out"], rel=0.02)
    assert np.std(result.rv - result.activity_in_sample) == pytest.approx(
        statistics["rms_after"], rel=0.01
    )


def test_planets_too_weak_to_find_are_not_absorbed_on_average(star, proposal):
    rv, alone, kept = star.series.values["rv"], subtract(star.series, proposal.design), []
    for planet in sinusoid_terms(star.series.time, 1 / np.linspace(0.03, 0.5, 15)):
        both = subtract(with_rv(star, rv + planet).series, proposal.design)
        kept.append(np.polyfit(planet, both.rv_corrected - alone.rv_corrected, 1)[0])
    assert np.mean(kept) == pytest.approx(1, abs=0.1)


def test_the_design_never_sees_the_rvs(star, harmonic, proposal, rng):
    other = propose_with_network("calibrated", with_rv(star, rng.standard_normal(40)), harmonic)
    assert np.array_equal(other.design.regressors, proposal.design.regressors)


def test_a_nights_own_rv_has_no_part_in_its_held_out_prediction(star, proposal):
    rv = star.series.values["rv"]
    moved = rv + 30 * (np.arange(40) == 11)
    first, second = (
        x - solve(with_rv(star, x).series, proposal.design).held_out for x in (rv, moved)
    )
    assert second[11] == pytest.approx(first[11], abs=1e-3)
    assert np.abs(second - first).max() > 0.5


def test_white_noise_is_not_corrected(star, proposal, rng):
    scores = [
        subtract(with_rv(star, x).series, proposal.design).statistics["rre"]
        for x in rng.standard_normal((20, 40))
    ]
    assert 0.97 < np.mean(scores) < 1.15


def test_a_planet_that_nobody_named_stays_whole(star, proposal):
    series = star.series
    planet = series.values["rv"].std() * sinusoid_terms(series.time, [17.3])[0]
    alone, both = (
        correct_jointly(with_rv(star, series.values["rv"] + x).series, proposal)
        for x in (0, planet)
    )
    assert both.protected[0] == pytest.approx(17.3, rel=0.03)
    assert np.polyfit(planet, both.rv_corrected - alone.rv_corrected, 1)[0] == pytest.approx(
        1, abs=0.05
    )


def test_errors_cover_the_truth(rng):
    covered, ones = [], np.ones(60)
    for _ in range(30):
        regressors = rng.standard_normal((20, 60))
        truth = rng.standard_normal(20) @ regressors + 2 * rng.standard_normal(60)
        series = IndicatorSeries(
            time=np.cumsum(ones),
            values={"rv": truth + rng.standard_normal(60)},
            errors={"rv": ones},
        )
        result = subtract(series, Design((Group("all", regressors, (0.3, 4)),)))
        covered.append(np.abs(result.activity - truth + truth.mean()) < result.activity_err)
    assert 0.63 < np.mean(covered) < 0.73


def test_exposures_are_held_out_by_night_and_a_lone_night_is_not_scored(rng):
    time, regressors = (
        np.repeat(np.arange(20.0), 2) + np.tile([0, 0.01], 20),
        rng.standard_normal((2, 40)),
    )
    rv = 3 * regressors[0] + rng.normal(0, 0.3, 40) + 1e4 * (time > 18.5)
    series = IndicatorSeries(
        time=time, values={"rv": rv}, errors={"rv": np.full(40, 0.3)}, instrument=time > 18.5
    )
    for scale in (None, (0.3, 20)):
        result = subtract(series, Design((Group("all", regressors, scale),)))
        assert result.statistics["rre"] == pytest.approx(0.3 / (3 * regressors[0].std()), rel=0.4)


def test_new_nights_need_no_new_training(harmonic):
    later = decompose(spotted_ccfs().take(np.arange(5, 40)), count=3)
    later = replace(later, series=replace(later.series, time=later.series.time + 500))
    assert (
        correct_jointly(later.series, propose_with_network("calibrated", later, harmonic)).rivals[
            "network"
        ]
        < 0.5
    )


def test_a_star_outside_the_simulations_is_reported(star, proposal, caplog):
    assert 0 < proposal.expectation.compare(star.series)["g3"] < 1
    assert "outside" not in caplog.text
    values = {**star.series.values, "g3": 100 * star.series.values["g3"]}
    proposal.expectation.compare(replace(star.series, values=values))
    assert "outside the simulations: g3" in caplog.text


def test_a_design_survives_its_file(star, proposal, tmp_path):
    proposal.design.save(tmp_path / "a.json")
    first, second = (
        correct_jointly(star.series, Proposal(x, {}))
        for x in (proposal.design, Design.load(tmp_path / "a.json"))
    )
    assert np.array_equal(first.activity, second.activity)
    (tmp_path / "a.json").write_text("{")
    with pytest.raises(InputError, match="damaged"):
        Design.load(tmp_path / "a.json")


def test_the_joint_gp_weighs_a_planet_and_its_design_ignores_the_rvs(star, rng):
    pytest.importorskip("spleaf")
    series, k = star.series, star.series.values["rv"].std()
    terms = np.vstack([np.ones(40), sinusoid_terms(series.time, [3.3])])
    planet = with_rv(star, series.values["rv"] + k * terms[1])
    assert JointGP.start(planet.series, "fwhm", 11).fit(terms)[1][1:] == pytest.approx(
        [k, 0], abs=0.2 * k
    )
    first, second = (propose_simply("gp", x, period=11).design.regressors for x in (star, planet))
    assert first == pytest.approx(second)


@pytest.mark.parametrize(("name", "rre"), [("sun", 0.66), ("hd224789", 1.07)])
def test_scalpels_scores_as_expected(shared, name, rre):
    star = decompose(read(shared / "data" / name))
    designs = (propose_simply("scalpels", star, count=n).design for n in (3, 5, 8))
    assert min(subtract(star.series, x).statistics["rre"] for x in designs) == pytest.approx(
        rre, rel=0.05
    )


def test_one_spoilt_exposure_does_not_throw_the_others(star, harmonic, proposal):
    errors = {
        name: x * np.where(np.arange(40) == 20, 30, 1) for name, x in star.series.errors.items()
    }
    values = {**star.series.values, "g3": star.series.values["g3"].copy()}
    values["g3"][20] += 6 * values["g3"].std()
    spoilt = replace(star, series=replace(star.series, values=values, errors=errors))
    design = propose_with_network(
        "calibrated", spoilt, harmonic, expectation=proposal.expectation
    ).design
    clean = subtract(star.series, proposal.design).statistics["rre"]
    assert subtract(spoilt.series, design).statistics["rre"] < 1.4 * clean
