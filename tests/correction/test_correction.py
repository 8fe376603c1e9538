from dataclasses import replace

import numpy as np
import pytest

from canstar.correction import correct, predict_activity, subtract_activity
from canstar.correction.scoring import fit_linear
from canstar.errors import InputError
from canstar.observations import IndicatorSeries, read
from canstar.profiles import CLASSICAL, decompose, shape_names


def with_rv(star, rv):
    return replace(star, series=replace(star.series, values={**star.series.values, "rv": rv}))


def rv_series(rv):
    ones = np.ones(len(rv))
    return IndicatorSeries(time=np.cumsum(ones), values={"rv": rv}, errors={"rv": 0.3 * ones})


def test_a_simulated_star_is_corrected_and_its_planet_kept(trained, star):
    planet = 4 * np.sin(2 * np.pi * star.series.time / 17.3)
    alone = correct(trained[0], star, draws=50)
    assert alone.statistics["rre_in_sample"] < alone.statistics["rre"] < 0.4
    both = correct(trained[0], with_rv(star, star.series.values["rv"] + planet), draws=50)
    assert np.polyfit(planet, both.rv_corrected - alone.rv_corrected, 1)[0] == pytest.approx(1, 0.1)


def test_the_prediction_never_sees_the_rvs(trained, star, rng):
    first, second = (
        predict_activity(trained[0], subject, np.random.default_rng(1), draws=10)
        for subject in (star, with_rv(star, rng.standard_normal(40)))
    )
    assert np.array_equal(first, second)


def test_larger_input_errors_give_a_larger_spread(trained, star, rng):
    errors = {name: 5 * values for name, values in star.series.errors.items()}
    noisier = replace(star, series=replace(star.series, errors=errors))
    single = replace(trained[0], networks=trained[0].networks[:1])
    low, high = (predict_activity(single, s, rng, draws=300)[1].mean() for s in (star, noisier))
    assert high / low == pytest.approx(5, rel=0.15)


def test_other_observations_are_refused(trained, star):
    later = replace(star, series=replace(star.series, time=star.series.time + 1))
    with pytest.raises(InputError, match="trained on BJD"):
        correct(trained[0], later)
    deeper = replace(star, template=replace(star.template, profile=1.2 * star.template.profile))
    with pytest.raises(InputError, match="mean line"):
        correct(trained[0], deeper)


def test_the_statistics_of_a_known_case():
    shape, rest = np.tile([1.0, -1, 1, -1], 5), np.tile([1.0, 1, -1, -1], 5)
    result = subtract_activity(rv_series(100 + 4 * shape + 3 * rest), shape, np.full(20, 0.1))
    expected = {
        "rms_before": 5,
        "rms_after": 3,
        "rre_in_sample": 0.6,
        "rre": 0.6 / 0.9,  # each point's leverage is 2/20
        "alpha": 0.8,
        "alpha_ms": 4,
        "mad_before": 4,
        "mad_after": 3,
        "sigma_model": 0.4,
        "sigma_final": 0.5,
    }
    assert {key: result.statistics[key] for key in expected} == pytest.approx(expected)
    assert result.rv_corrected == pytest.approx(100 + 3 * rest)


def test_a_whole_night_is_left_out(rng):
    time = np.repeat(np.arange(8.0), 3) + np.tile([0, 0.01, 0.02], 8)
    x, rv = rng.standard_normal((2, 24))
    expected = rv[:3] - np.polyval(np.polyfit(x[3:], rv[3:], 1), x[:3])
    assert fit_linear(time, rv, x[None]).held_out[:3] == pytest.approx(expected)


def test_a_useless_prediction_scores_no_gain_and_says_so(rng, caplog):
    scores = [
        subtract_activity(rv_series(rv), guess, np.ones(20)).statistics["rre"]
        for rv, guess in rng.standard_normal((100, 2, 20))
    ]
    assert np.mean(scores) > 1
    assert "does not help" in caplog.text


@pytest.mark.parametrize(
    ("name", "inputs", "rre"),
    [
        ("epseri", CLASSICAL, 0.46),
        ("hd224789", shape_names(3), 0.40),
        ("sun", shape_names(8), 0.63),
    ],
)
def test_linear_fits_to_real_stars_score_as_expected(shared, name, inputs, rre):
    series = decompose(read(shared / "data" / name)).series
    fit = fit_linear(series.time, series.values["rv"], series.stack(inputs)[0])
    assert np.sqrt(np.mean(fit.held_out**2)) / series.values["rv"].std() == pytest.approx(rre, 0.03)
