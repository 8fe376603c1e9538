"""Priors, times of conjunction, masses and upper limits."""

import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from canstar.errors import InputError
from canstar.planets import Sampling, fit_orbits, keplerian
from canstar.planets.kepler import bulk_density, conjunction_anomaly
from canstar.planets.orbits.parameter_table import as_columns, as_latex, as_lines
from canstar.planets.priors.given import parse_planets, parse_prior
from tests.orbits import BRIEF, ORIGIN, observed, with_rvs, within
from tests.tools import imported, missing

EPHEMERIS = {"period": 3.5247, "t_conjunction": ORIGIN}
LONGER = Sampling(walkers=48, steps=700, burn=200)


@pytest.mark.parametrize(
    ("name", "spec", "expected"),
    [
        ("k", [-2, 5], stats.uniform(-2, 7)),
        ("jitter", {"loguniform": [0.1, 30]}, stats.loguniform(0.1, 30)),
        ("trend", {"normal": [1, 2]}, stats.norm(1, 2)),
        ("e", {"normal": [0.1, 0.5]}, stats.truncnorm(-0.2, 1.78, 0.1, 0.5)),
        ("e", {"beta": [0.867, 3.03]}, stats.beta(0.867, 3.03)),
    ],
)
def test_priors_are_scipys(name, spec, expected):
    prior = parse_prior(name, spec)
    z = np.linspace(-3, 3, 13)
    values = prior.from_normal(z)
    assert values == pytest.approx(expected.ppf(stats.norm.cdf(z)), rel=1e-3)
    assert [prior.to_normal(x) for x in values] == pytest.approx(z, abs=1e-6)


@pytest.mark.parametrize(
    ("planet", "message"),
    [
        ({"priors": {"period": [3.5, 0.001]}}, r"write \{normal: \[3.5, 0.001\]\}"),
        ({"period": 3, "priors": {"k": {"beta": [1, 2]}}}, "only e takes"),
        ({"period": 3, "priors": {"e": 1}}, "within 0 to 1"),
        ({"period": 3, "priors": {"inclination": 0}}, "above zero"),
        ({"period": 3, "priors": {"k": True}}, "expected a number"),
        ({"period": 3, "priors": {"t_conjunction": 1, "t_periastron": 2}}, "not both"),
        ({"period": 3, "priors": {"conjunction": 1}}, "did you mean 't_conjunction'"),
        ({"period": 3, "tc": 1, "priors": {"t_conjunction": 1}}, "given twice"),
    ],
)
def test_a_wrong_prior_is_explained(planet, message):
    with pytest.raises(InputError, match=message):
        parse_planets([planet])


def test_at_conjunction_the_star_passes_its_systemic_velocity_going_down():
    e = np.array(0.6)
    omega = np.array(2.2)
    orbit = [[10, 5, e, omega, conjunction_anomaly(e, omega)]]
    before, during, after = keplerian(np.array([-0.01, 0, 0.01]), orbit)
    assert during == pytest.approx(5 * e * np.cos(omega))
    assert before > during > after


def test_the_earths_density():
    assert bulk_density(np.array(1.0), np.array(6371 / 6378.1)) == pytest.approx(5.514, abs=0.002)


@pytest.fixture(scope="module")
def transiting():
    """Its epoch is 2,000 days before the RVs, which cannot count the orbits since."""
    anomaly = conjunction_anomaly(np.array(0.25), np.array(1.0))
    series = observed([3.5247, 12, 0.25, 1.0, anomaly], days=100)
    time = series.time - series.time.mean()
    series = with_rvs(series, series.values["rv"] + 0.1 * time + 0.004 * time**2)
    priors = {
        "period": {"normal": [3.5247, 1e-5]},
        "t_conjunction": {"normal": [ORIGIN - 600 * 3.5247, 0.001]},
        "e": {"beta": [0.867, 3.03]},
        "inclination": {"normal": [60, 0.5]},
        "radius": {"normal": [3, 0.1]},
    }
    series = replace(series, instrument=np.full(50, "H&RPS_#1 {é}$\\"))
    mass = {"normal": [0.81, 0.08]}
    return fit_orbits(series, [{"priors": priors}], trend=2, stellar_mass=mass, sampling=BRIEF)


def test_a_transiting_planet_is_weighed(transiting):
    (planet,) = transiting.planets
    summary = transiting.summary()
    for name, truth in {"k": 12, "e": 0.25, "omega": np.degrees(1)}.items():
        assert within(planet, name, truth), name
    assert within(summary, "trend", 0.1) and within(summary, "curvature", 0.004)
    assert planet["t_conjunction"] == pytest.approx(ORIGIN - 600 * 3.5247, abs=0.002)
    assert planet["detected"] and "k_upper_95" not in planet

    # Jupiter at one year from the Sun gives 28.4329 m/s.
    size = (
        planet["k"] / 28.4329 * np.sqrt(1 - planet["e"] ** 2) * np.cbrt(3.5247 / 365.25 * 0.81**2)
    )
    assert planet["mass_jupiter"] == pytest.approx(size / np.sin(np.pi / 3), rel=0.015)
    assert planet["density"] == pytest.approx(5.495 * planet["mass_earth"] / 27, rel=0.02)
    relative = np.hypot(planet["k_err"] / planet["k"], 2 / 3 * 0.08 / 0.81)
    assert planet["mass_earth_err"] / planet["mass_earth"] == pytest.approx(relative, rel=0.1)


def test_every_term_is_in_the_text_and_in_the_table(transiting):
    columns = as_columns(transiting)
    assert set(transiting.model.priors) < set(columns["parameter"])
    row = columns["parameter"].index("e_1")
    assert columns["prior"][row] == "beta(0.867, 3.03) in [0, 0.99]"
    assert columns["median"][row] == transiting.planets[0]["e"]
    text = "\n".join(as_lines(transiting))
    for term in ("omega", "T conjunction", "density", "offset", "jitter", "slope", "curvature"):
        assert f" {term} " in text


def test_the_latex_table_compiles_alone_and_in_a_paper(transiting, tmp_path):
    if shutil.which("pdflatex") is None:
        missing("there is no pdflatex")
    (tmp_path / "table.tex").write_text(as_latex(transiting, "50%_of <a> star ~^"))
    paper = r"\documentclass{article}\begin{document}\input{table}\typeout{after}\end{document}"
    (tmp_path / "paper.tex").write_text(paper)
    for name in ("table", "paper"):
        command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", name]
        said = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout
        assert (tmp_path / f"{name}.pdf").is_file()
    assert b"\nafter" in said


@pytest.mark.quick
def test_conjunction_is_an_output_too():
    anomaly = conjunction_anomaly(np.array(0.4), np.array(-2.0))
    (planet,) = fit_orbits(observed([12.3, 10, 0.4, -2, anomaly]), [12], sampling=BRIEF).planets
    orbits = round((planet["t_conjunction"] - ORIGIN) / 12.3)
    assert within(planet, "t_conjunction", ORIGIN + orbits * 12.3)
    assert planet["t_conjunction_err"] < 0.4


@pytest.mark.parametrize("negative_k", [False, True])
def test_upper_limits_are_those_of_a_normal_distribution_cut_at_zero(negative_k):
    series = observed([], seed=3)
    planet = {"circular": True, "negative_k": negative_k, "priors": EPHEMERIS}
    fit = fit_orbits(series, [planet], priors={"jitter": 0}, stellar_mass=1, sampling=LONGER)
    terms = np.c_[-np.sin(2 * np.pi * (series.time - ORIGIN) / 3.5247), np.ones(50)]
    k, _ = np.linalg.lstsq(terms, series.values["rv"])[0]
    error = 1.5 * np.sqrt(np.linalg.inv(terms.T @ terms)[0, 0])
    positive = stats.truncnorm(-k / error, np.inf, k, error)
    (found,) = fit.planets
    assert not found["detected"]
    assert found["k"] == pytest.approx(k if negative_k else positive.median(), abs=0.06 * error)
    assert found["k_upper_95"] == pytest.approx(positive.ppf(0.95), abs=0.12 * error)
    assert found["k_upper_99_7"] == pytest.approx(positive.ppf(0.997), abs=0.3 * error)
    ratio = found["msini_earth"] / found["k"]
    assert found["msini_earth_upper_95"] == pytest.approx(ratio * found["k_upper_95"], rel=1e-3)
    assert "at 95% (99.7%), K <" in "".join(as_lines(fit))


def test_rvs_that_say_nothing_return_the_priors():
    series = observed([], noise=1e4)
    priors = EPHEMERIS | {"k": {"loguniform": [0.1, 2]}, "e": {"beta": [2, 5]}}
    samples = fit_orbits(series, [{"priors": priors}], sampling=LONGER).samples
    assert stats.kstest(samples["e_1"], stats.beta(2, 5).cdf).statistic < 0.03
    assert stats.kstest(samples["k_1"], stats.loguniform(0.1, 2).cdf).statistic < 0.03
    assert stats.kstest(samples["omega_1"] % 360, stats.uniform(0, 360).cdf).statistic < 0.03


@pytest.mark.parametrize(
    "held",
    [
        {"e": 0.3},
        {"omega": 57.3, "k": [10, 10]},
        {"t_periastron": ORIGIN, "period": 12.3},
        {"t_periastron": ORIGIN, "period": 12.3, "e": 0.3, "omega": 57.3, "k": 10},
    ],
)
def test_any_parameter_can_be_held(held):
    series = observed([12.3, 10, 0.3, 1, 0])
    noise = {"jitter": 0, "offset_1": -series.values["rv"].mean()}
    fit = fit_orbits(series, [{"period": 12.3, "priors": held}], priors=noise, sampling=BRIEF)
    (planet,) = fit.planets
    assert len(fit.model.parameters) == 5 - len(held)
    for name, value in held.items():
        assert planet[f"{name}_interval"] == pytest.approx([np.mean(value)] * 2)
    assert fit.summary()["rms_residuals"] == pytest.approx(1.5, abs=0.3)


def test_the_likelihood_of_a_transiting_orbit_is_radvels(transiting):
    radvel = imported("radvel")
    at = {name: x[0] for name, x in transiting.samples.items()}
    parameters = radvel.Parameters(1, basis="per tc e w k")
    theirs = {"per1": "period_1", "tc1": "t_conjunction_1", "e1": "e_1", "k1": "k_1"}
    theirs |= {"dvdt": "trend", "curv": "curvature", "gamma": "offset_1", "jit": "jitter_1"}
    for name, ours in theirs.items():
        parameters[name] = radvel.Parameter(at[ours])
    parameters["w1"] = radvel.Parameter(np.radians(at["omega_1"]))
    model = radvel.RVModel(parameters, time_base=transiting.model.reference)
    series = transiting.model.series
    (rv,), (errors,) = series.stack(["rv"])
    expected = radvel.likelihood.RVLikelihood(model, series.time, rv, errors).logprob()
    assert transiting.log_likelihood[0] == pytest.approx(expected, abs=1e-4)


def test_an_epoch_of_another_origin_is_refused():
    with pytest.raises(InputError, match="same origin"):
        fit_orbits(observed([]), [{"period": 3, "priors": {"t_conjunction": 2001.3}}])
