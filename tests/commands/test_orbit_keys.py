"""`fit` and `compare` as users type them."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import canstar
from canstar.commands.cli import main
from canstar.commands.config import compose_config
from canstar.errors import InputError
from canstar.observations import IndicatorSeries
from canstar.presets import load_yaml
from tests.commands.running import BRIEF, as_released, run
from tests.orbits import ORIGIN, observed, within, write

pytestmark = pytest.mark.usefixtures("reused")

UNITS = ["units.rv=m/s", "units.bis=m/s"]


@pytest.fixture(autouse=True)
def rvs(folder, rng):
    series = observed([12.3, 10, 0, 0, 1], epochs=30)
    values = {**series.values, "bis": rng.standard_normal(30)}
    write("rv.csv", replace(series, values=values))


def test_exponents_are_numbers_and_no_key_is_given_twice():
    Path("a.yaml").write_text("a: [1e-5, 5.2e3, -2E+2, .5e1, -.5, '1e5', 1e5x, 12]")
    assert load_yaml(Path("a.yaml"))["a"] == [1e-5, 5200, -200, 5, -0.5, "1e5", "1e5x", 12]
    Path("a.yaml").write_text("planets:\n  - period: 3\n    period: 4\n")
    with pytest.raises(InputError, match=r"period is given twice \(line 3\)"):
        load_yaml(Path("a.yaml"))


def test_files_may_have_capital_extensions_and_the_command_line_overrides_them():
    Path("star.YAML").write_text("mass: {normal: [8.1e-1, 3e-2]}")
    Path("b.YML").write_text("planets: [3]\ntrend: true\npriors: {jitter: [0, 1], offset: 0}")
    keys = ["+star=star.YAML", "planets=b.YML", "trend=2", "priors.jitter=5"]
    config = compose_config("fit", keys)
    assert config["star"]["mass"] == {"normal": [0.81, 0.03]}
    assert (config["trend"], config["priors"]) == (2, {"jitter": 5, "offset": 0})
    assert compose_config("fit", [*keys, "star.mass=0.7"])["star"]["mass"] == 0.7


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (["star.mass=[0.81,0.03]"], "write {normal: [0.81, 0.03]}"),
        (["star.mass=0"], "above zero"),
        (["trend=3"], "2 for a curvature"),
        (["outliers=clip"], "unknown outliers"),
        (["priors.k=[0,5]"], "under a planet's priors"),
        (["activity=joint_gp", "indicators=[fwhm]"], "unknown indicator"),
        (["activity=[none,joint_gp]", "indicators=[]"], "needs activity indicators"),
        (["+star=missing.yaml"], "no such file"),
    ],
)
def test_mistakes_are_explained(keys, message, capsys):
    assert main(["fit", "rv=rv.csv", "planets=[12.3]", *keys]) == 1
    assert message in capsys.readouterr().err.splitlines()[-1]


def test_no_key_is_ignored_in_silence_and_the_config_runs_again():
    Path("keys.yaml").write_text("min_period: 3")
    idle = ["priors.gp_q=5", "priors.jitter_2=1", "star.shear=1"]
    keys = ["rv=rv.csv", "planets=[{period:12.3,priors:{e:0.1}}]", "star.mass={normal:[1,0.1]}"]
    first = run("fit", *keys, *idle, "config=keys.yaml", *BRIEF)
    said = [x.split()[0] for x in first["warnings"] if "has no effect" in x]
    assert sorted(said) == sorted([*(x.partition("=")[0] for x in idle), "min_period"])
    assert run("fit", "config=out/config.yaml", out="again")["planets"] == first["planets"]

    table = canstar.load("out").tables["parameters.csv"]
    assert table["median"][table["parameter"] == "k_1"] == first["planets"][0]["k"]
    assert r"\mathcal{N}(1, 0.1)" in Path("out/parameters.tex").read_text()


def test_a_period_that_nightly_means_erase_is_fitted_to_the_exposures(rng):
    nights = np.sort(rng.choice(90, 25, replace=False)) + rng.uniform(0.5, 0.55, 25)
    time = (nights[:, None] + [0, 0.12, 0.24]).ravel()
    tracer = np.repeat(rng.standard_normal(25), 3)
    rv = 5 * np.sin(2 * np.pi * time / 0.355) + 4 * tracer + rng.standard_normal(75)
    values = {"rv": rv, "bis": 10 * tracer, "s_index": np.repeat(rng.uniform(0.2, 0.3, 25), 3)}
    write("usp.csv", IndicatorSeries(time=ORIGIN + time, values=values, errors={"rv": np.ones(75)}))
    keys = ["planets=[0.355]", *BRIEF]
    corrected = run("correct", "observations=usp.csv", "method=linear", *UNITS, *keys, out="c")
    for metrics in (corrected, run("fit", "rv=c", "activity=canstar", *keys)):
        (planet,) = metrics["planets"]
        assert within(planet, "period", 0.355) and within(planet, "k", 5) and planet["k_err"] < 0.4
        assert any("75 single exposures" in x for x in metrics["warnings"])

    as_released("c", "exposures.csv")
    warnings = run("fit", "rv=c", "activity=none", *keys)["warnings"]
    assert any("binning=none" in x for x in warnings)


def test_a_searchs_planets_and_trend_are_the_default():
    series = canstar.read("rv.csv")
    curve = 200 * ((series.time - series.time.mean()) / np.ptp(series.time)) ** 2
    write("curved.csv", replace(series, values={"rv": series.values["rv"] + curve}))
    run("search", "rv=curved.csv", UNITS[0], out="c")
    metrics = run("fit", "rv=c", "activity=none", *BRIEF)
    (planet,) = metrics["planets"]
    assert within(planet, "period", 12.3) and "curvature" in metrics
    assert "trend" not in run("fit", "rv=c", "activity=none", "trend=false", *BRIEF)


def test_compare_scores_a_joint_gp_on_the_rvs_alone():
    """With no part in the RVs, the joint GP says of them just what white noise does."""
    idle = ["priors.rv_amplitude=0", "priors.rv_derivative=0", "star.rotation_period=20"]
    keys = ["rv=rv.csv", *UNITS, "planets=[]", "activity=[none,joint_gp]", *idle]
    first, second = run("compare", *keys, "mcmc.walkers=24", "mcmc.steps=450")["models"]
    assert {first["activity"], second["activity"]} == {"none", "joint_gp"}
    assert first["log_evidence"] == pytest.approx(second["log_evidence"], abs=0.15)
    assert first["parameters"] == second["parameters"] == 2
    assert len(canstar.load("out").tables["comparison.csv"]["bic"]) == 2
