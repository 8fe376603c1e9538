"""The sampler and the evidence, on cases with an analytic answer."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm

from canstar.planets import Sampling, compare_orbits
from canstar.planets.comparison import variants
from canstar.planets.priors.distributions import Prior
from canstar.planets.priors.given import parse_planets
from canstar.planets.sampling.chains import autocorrelation_times, sample
from canstar.planets.sampling.evidence import log_evidence
from canstar.planets.sampling.posterior import Posterior, Stretch
from tests.orbits import BRIEF, ORIGIN, observed, with_rvs


class TwoPeaks(Posterior):
    """Normalised, with a quarter of its mass in the narrow peak; and stretched, to no effect."""

    def __init__(self):
        priors = {"x": Prior("uniform", 0, 10), "y": Prior("uniform", -20, 20)}
        super().__init__(priors, Stretch("x", 2.0, ["y"]))

    def log_likelihood(self, walkers):
        x, y = self.values(walkers).values()
        peaks = np.log(0.25) + norm.logpdf(x, 2, 0.01), np.log(0.75) + norm.logpdf(x, 7, 0.3)
        return np.logaddexp(*peaks) + norm.logpdf(y, 1, 0.5)


def test_two_distant_peaks_get_their_shares_and_their_evidence(rng):
    posterior = TwoPeaks()
    starts = [posterior.locate({"x": x, "y": 0}) for x in (2.01, 7.5)]
    chain = sample(posterior, starts, Sampling(steps=600, burn=200), rng)
    x = posterior.values(chain.walkers.reshape(-1, 2))["x"]
    assert np.mean(x < 4) == pytest.approx(0.25, abs=0.025)
    found = log_evidence(posterior, chain, rng)
    assert found.log_z == pytest.approx(-np.log(10 * 40), abs=4 * found.error)
    assert found.error < 0.02


def test_walkers_that_stay_apart_have_not_converged(rng):
    chain = rng.standard_normal((500, 20, 1))
    assert autocorrelation_times(chain) < 2
    chain[:, :5] += 10
    assert autocorrelation_times(chain) > 100


def test_the_evidence_and_bic_of_a_linear_model():
    """With a fixed ephemeris and normal priors, the RVs' marginal distribution is normal."""
    series = observed([3.5, 1.5, 0, 0, np.pi / 2])
    priors = {"period": 3.5, "t_conjunction": ORIGIN, "k": {"normal": [0, 5]}}
    planet = {"circular": True, "negative_k": True, "priors": priors}
    noise = {"jitter": 0.5, "offset": {"normal": [0, 10]}}
    one, none = compare_orbits(series, [planet], priors=noise, sampling=BRIEF)
    assert (one.label, none.label) == ("planet 1 circular", "no planet")

    rv = series.values["rv"] - series.values["rv"].mean()
    curve = -np.sin(2 * np.pi * (series.time - ORIGIN) / 3.5)
    without = 2.5 * np.eye(50) + 100
    for model, covariance in ((one, without + 25 * np.outer(curve, curve)), (none, without)):
        exact = multivariate_normal(cov=covariance).logpdf(rv)
        assert model.evidence.log_z == pytest.approx(exact, abs=4 * model.evidence.error)
        assert 0 < model.evidence.error < 0.03
    best = np.polyval(np.polyfit(curve, rv, 1), curve)
    bic = 2 * np.log(50) - 2 * norm.logpdf(rv, best, np.sqrt(2.5)).sum()
    assert one.bic == pytest.approx(bic, abs=0.02)


def test_all_models_have_the_same_rvs_and_the_true_one_wins():
    series = observed([12.3, 10, 0.4, 1, 1])
    bad = with_rvs(series, series.values["rv"] + 14 * (np.arange(50) == 8))
    models = compare_orbits(bad, [12.3], sampling=BRIEF)
    assert [x.label for x in models] == ["planet 1 eccentric", "planet 1 circular", "no planet"]
    assert [x.bic for x in models] == sorted(x.bic for x in models)
    assert all(np.array_equal(x.fit.model.series.time, np.delete(bad.time, 8)) for x in models)
    low, high = models[0].fit.model.priors["period_1"].bounds
    wide = 12.3 * np.log(2 * np.ptp(series.time) / 0.5)
    assert models[0].period_penalty == pytest.approx(np.log(wide / (high - low)), abs=0.01)


def test_each_planet_is_tried_absent_circular_and_eccentric():
    found = set(variants(parse_planets([{"period": 3, "circular": True}, 9])))
    assert found == {((1, 2), (2,)), ((1, 2), ()), ((1,), ()), ((2,), (2,)), ((2,), ()), ((), ())}
