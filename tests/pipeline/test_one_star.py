"""Every verb is asked about one simulated star by every route, and must give one answer."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import canstar
from canstar.commands.cli import main
from canstar.pipeline.runs.star_file import STAR
from canstar.planets.activity.joint_gp import tracers_of
from tests.commands.running import as_released, run
from tests.search.stars import nights, orbit
from tests.tables import active_star, write_table

PERIOD, K = 6.7, 6.0
MCMC = {"walkers": 24, "steps": 60, "burn": 40}
CHAIN = [f"mcmc.{key}={value}" for key, value in MCMC.items()]
GRID = {"phases": 2, "min_period": 10}
# Each verb's keys on the command line, the same call in Python, and the answer in its metrics.
VERBS = {
    "correct": ([], canstar.correct, lambda x: [x["rre"], x["rotation_period"]]),
    "search": (
        [],
        canstar.search_planets,
        lambda x: [x["verdict"], *(y["power"] for y in x["candidates"])],
    ),
    "fit": (
        [f"planets=[{PERIOD}]", "activity=canstar", *CHAIN],
        lambda x: canstar.fit_planets(x, [PERIOD], activity="canstar", mcmc=MCMC),
        lambda x: [x["planets"][0]["k"], x["planets"][0]["k_err"], x["binning"]],
    ),
    "compare": (
        ["planets=[]", "activity=[canstar,none]", *CHAIN],
        lambda x: canstar.compare_models(x, [], activity=["canstar", "none"], mcmc=MCMC),
        lambda x: [y["log_evidence"] for y in x["models"]],
    ),
    "limits": (
        [f"planets=[{PERIOD}]", *(f"limits.{key}={value}" for key, value in GRID.items())],
        lambda x: canstar.find_limits(x, [PERIOD], limits=GRID),
        lambda x: [x["before"]["limit_30_never_reached"], x["after"]["limit_30"]],
    ),
    "periodogram": (
        ["bootstraps=0"],
        lambda x: canstar.find_periods(x, bootstraps=0),
        lambda x: [
            (name, y["period"], y.get("verdict"))
            for name in ("rv", "fwhm")
            for y in x["series"][name]["signals"]
        ],
    ),
}


def host():
    """Two instruments, some nights with two exposures, spots and a planet."""
    star = active_star(("fwhm", "s_index"), nights=40, days=100)
    rows = np.sort(np.r_[np.arange(40), np.arange(0, 40, 4)])
    time = star.time[rows] + 0.01 * np.r_[0, np.diff(rows) == 0]
    star = replace(star.take(rows), time=time, instrument=np.where(rows % 3, "a.csv", "b.csv"))
    rv = star.values["rv"] + orbit(time, PERIOD, K) + 300 * (rows % 3 == 0)
    return replace(star, values={**star.values, "rv": rv})


def rvs_alone(time, rv):
    return canstar.IndicatorSeries(time=time, values={"rv": rv}, errors={"rv": np.ones(time.size)})


@pytest.fixture(scope="module")
def saved(tmp_path_factory, reused):
    """The star as one table and as a file for each instrument, and a run of every verb on it."""
    folder = tmp_path_factory.mktemp("star")
    star = host()
    write_table(folder / "whole.csv", star)
    (folder / "files").mkdir()
    for name, rows in star.instruments.items():
        write_table(folder / "files" / name, star.take(rows))
    for verb, (keys, _, _) in (VERBS | {"decompose": ([], None, None)}).items():
        run(verb, f"observations={folder / 'whole.csv'}", *keys, out=folder / verb)
    return folder


@pytest.fixture(autouse=True)
def folder(saved, tmp_path, monkeypatch):
    shutil.copytree(saved, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def metrics_of(folder):
    return json.loads(Path(folder, "metrics.json").read_text())


@pytest.mark.parametrize("verb", VERBS)
def test_a_verb_gives_one_answer_by_every_route(verb):
    keys, call, answer = VERBS[verb]
    # A search's trend would stay with the star.
    assert metrics_of("search")["trend_degree"] == 0
    sources = ["files", "files/[ab].csv", "[files/a.csv,files/b.csv]", "decompose", *VERBS]
    routes = [f"observations={source}" for source in sources]
    if verb != "correct":
        routes += ["rv=whole.csv", "rv=[files/a.csv,files/b.csv]", "rv=correct"]
    expected = answer(metrics_of(verb))
    for route in routes:
        assert answer(run(verb, route, *keys)) == expected, route
    opened = canstar.open_star("files")
    for given in (host(), ["files/a.csv", Path("files/b.csv")], opened, canstar.load("fit")):
        assert answer(call(given).metrics) == expected, given


def test_the_verbs_agree_with_each_other():
    (claim,) = (x for x in metrics_of("search")["candidates"] if x["verdict"] == "planet")
    assert claim["period"] == pytest.approx(PERIOD, rel=0.01)
    peaks = metrics_of("periodogram")["series"]["rv"]["signals"]
    assert [x["period"] for x in peaks if x["verdict"] == "planet"] == [claim["period"]]
    (planet,) = metrics_of("fit")["planets"]
    assert planet["k"] == pytest.approx(claim["k"], abs=2 * claim["k_err"])
    rotations = {metrics_of(x)["rotation_period"] for x in ("correct", "search", "fit", "compare")}
    assert len(rotations) == 1


def test_a_periodogram_vets_with_a_tables_indicators(rng):
    time = nights(rng, 80)
    spot = np.sin(2 * np.pi * time / 17.7)
    noise = rng.standard_normal((2, 80))
    star = rvs_alone(time, 5 * spot + noise[0])
    write_table(Path("a.csv"), replace(star, values={**star.values, "bis": 9 * spot + noise[1]}))
    assert canstar.search_planets("a.csv").planets == []
    peaks = run("periodogram", "rv=a.csv", "bootstraps=0")["series"]["rv"]["signals"]
    assert peaks[0]["period"] == pytest.approx(17.7, rel=0.01)
    assert "planet" not in {x["verdict"] for x in peaks}


@pytest.mark.parametrize("e", [0, 0.5])
def test_limits_refit_the_planets_of_a_search_or_a_fit(rng, e):
    time = nights(rng, 60, days=200)
    write_table(Path("a.csv"), rvs_alone(time, orbit(time, 9.3, 200, e) + rng.normal(size=60)))
    found = canstar.search_planets("a.csv")
    found.save("found")
    run("fit", "rv=found", *CHAIN, out="fitted")
    keys = [f"limits.{key}={value}" for key, value in GRID.items()]
    limit = run("limits", "rv=found", *keys)["limit_30"]
    assert 0.5 <= limit < 1.1
    assert found.limits(**GRID).metrics["limit_30"] == limit
    assert run("limits", "rv=fitted", *keys)["limit_30"] == pytest.approx(limit, rel=0.15)


def test_limits_of_a_table_refit_what_its_correction_finds():
    keys = [f"limits.{key}={value}" for key, value in GRID.items()]
    assert (
        run("limits", "rv=whole.csv", *keys)["after"] == run("limits", "rv=correct", *keys)["after"]
    )


def test_a_search_of_a_run_and_a_table_hands_its_regressors_to_the_fit(rng):
    time = nights(rng, 20) + 700
    write_table(Path("old.csv"), rvs_alone(time, orbit(time, PERIOD, K) + rng.normal(size=20)))
    run("search", "rv=[correct,old.csv]", out="found")
    keys = [f"planets=[{PERIOD}]", "trend=false", *CHAIN]
    fitted = run("fit", "rv=found", *keys)
    assert (fitted["activity"], len(fitted["instruments"])) == ("canstar", 3)
    assert fitted["planets"] == run("fit", "rv=[correct,old.csv]", *keys)["planets"]


def test_a_run_and_a_table_with_indicators_are_their_files_together():
    run("correct", "observations=files/a.csv", out="a.csv")
    run("correct", "observations=files/b.csv", out="b.csv")
    answer = VERBS["search"][2]
    for sources in ("[a.csv,files/b.csv]", "[a.csv,b.csv]"):
        assert answer(run("search", f"rv={sources}")) == answer(metrics_of("search"))


def test_another_methods_regressors_are_kept_with_a_warning():
    run("correct", "observations=files/a.csv", "method=linear", out="linear")
    metrics = run("search", "rv=[linear,files/b.csv]", "network=false")
    assert [x for x in metrics["warnings"] if "method=linear" in x and "b.csv only vet" in x]
    assert [x for x in metrics["warnings"] if x.startswith("network has no effect")]
    assert canstar.load("out").host.design.groups[0].name == "linear"


def test_a_joint_gp_says_what_it_fits_and_fits_the_same_by_either_route():
    keys = ["planets=[]", "activity=joint_gp", "indicators=[fwhm]", "star.rotation_period=17"]
    keys += ["mcmc.walkers=40", "mcmc.steps=20", "mcmc.burn=0"]
    table, folder = (run("fit", f"rv={x}", *keys) for x in ("whole.csv", "correct"))
    assert table["gp_period"] == folder["gp_period"]
    for metrics in (table, folder):
        assert (metrics["binning"], metrics["fitted_epochs"]) == ("nightly", 40)
        assert any("40 nightly means of 50 exposures" in x for x in metrics["notes"])


def test_a_joint_gp_takes_no_estimate_for_an_error():
    star = host()
    errors = {name: star.errors[name] for name in ("rv", "s_index")}
    result = canstar.correct(replace(star, errors=errors))
    result.save("run")
    for opened in (result.host, canstar.open_star("run"), canstar.open_star("run").exposures):
        variances = {x.name: x.variance.max() for x in tracers_of(opened.series)}
        assert variances == {"fwhm": 0, "s_index": pytest.approx(1e-6)}
    as_released("run", STAR)
    assert canstar.open_star("run").series.estimated_errors == {"fwhm"}


def gp_prior(star, name="gp_omega", **keys):
    activity = "gp" if name == "gp_omega" else "joint_gp"
    mcmc = {"walkers": 60, "steps": 20, "burn": 0}
    prior = canstar.fit_planets(star, [], activity=activity, mcmc=mcmc, **keys)
    return prior.fits[0].model.priors[name], prior.messages.warnings


def test_a_range_of_rotation_periods_stays_a_range():
    canstar.correct("whole.csv", rotation_period=[10, 30]).save("range")
    for star, keys in (("range", {}), ("correct", {"rotation_period": [10, 30]})):
        assert 2 * np.pi / np.array(gp_prior(star, **keys)[0].bounds) == pytest.approx([30, 10])
    prior, _ = gp_prior("range", "gp_period", indicators=["fwhm"])
    assert (prior.kind, prior.bounds) == ("uniform", (10, 30))
    assert metrics_of("range")["rotation_period"] == pytest.approx(17, rel=0.1)
    known, _ = gp_prior("whole.csv", rotation_period=17)
    assert known.kind == "normal"
    assert (known.a, known.b / known.a) == pytest.approx((2 * np.pi / 17, 0.05))


def test_a_search_of_rvs_alone_seeks_the_rotation_within_a_range():
    star = active_star(())
    found = canstar.search_planets(star, rotation_period=[10, 30])
    assert found.search.band.rotation.period == pytest.approx(17, rel=0.1)


def test_a_guessed_rotation_gives_no_narrow_prior(rng):
    star = host()
    noise = {name: rng.standard_normal(50) for name in star.indicators}
    canstar.correct(replace(star, values={**star.values, **noise})).save("guess")
    assert metrics_of("guess")["rotation_doubt"] == "guess"
    for _ in ("with its star.json", "as release 0.3 wrote it"):
        prior, warnings = gp_prior("guess")
        assert 2 * np.pi / np.array(prior.bounds) == pytest.approx([200, 1.5])
        assert any("the rotation is in doubt" in x for x in warnings)
        as_released("guess", STAR)


def test_a_correction_fits_its_planets_as_fit_does():
    keys = [f"planets=[{PERIOD}]", *CHAIN]
    assert (
        run("correct", "observations=whole.csv", *keys)["planets"] == metrics_of("fit")["planets"]
    )


def test_a_key_that_is_typed_counts_even_at_its_default():
    keys = ["star.rotation_period=20", "star.mass=0.8", "binning=none"]
    run("correct", "observations=whole.csv", *keys, out="own")
    kept = run("search", "rv=own", out="kept")
    assert (kept["stellar_mass"], kept["rotation_period"], kept["epochs"]) == (0.8, 20, 50)
    assert run("search", "config=kept/config.yaml")["candidates"] == kept["candidates"]
    reset = run(
        "search", "rv=own", "star.rotation_period=null", "star.mass=null", "binning=nightly"
    )
    assert reset["candidates"] == metrics_of("search")["candidates"]


@pytest.mark.parametrize(
    "keys",
    [
        ["method=linear", "trend=true"],
        ["network=false", "binning=none", "star.rotation_period=17"],
        [
            "columns.bis=s_index",
            "units.bis=km/s",
            "indicators=[bis]",
            f"planets=[{PERIOD}]",
            *CHAIN,
        ],
    ],
    ids=["linear", "no-network", "columns"],
)
def test_evaluate_takes_the_runs_own_keys(keys):
    first = run("correct", "observations=whole.csv", *keys, out="first")
    assert first["rre"] != metrics_of("correct")["rre"]
    assert run("evaluate", "run=first", "observations=whole.csv")["rre"] == first["rre"]
    assert run("evaluate", "config=out/config.yaml", out="again")["rre"] == first["rre"]
    if not Path("first/ensemble").exists():
        assert run("evaluate", "run=first")["rre"] == first["rre"]


def test_evaluate_on_another_star_leaves_the_runs_columns_and_planets():
    keys = ["columns.bis=s_index", "units.bis=km/s", f"planets=[{PERIOD}]", *CHAIN]
    run("correct", "observations=whole.csv", *keys, out="first")
    write_table(Path("other.csv"), active_star(("fwhm",), seed=5))
    metrics = run("evaluate", "run=first", "observations=other.csv")
    assert metrics["rre"] == run("correct", "observations=other.csv", out="own")["rre"]
    assert (
        sum("do not fit these files" in x or "not fitted." in x for x in metrics["warnings"]) == 2
    )


def test_a_run_among_its_own_files_is_no_further_instrument():
    for _ in range(2):
        metrics = run("correct", "observations=files", out="files")
        assert metrics["rre"] == metrics_of("correct")["rre"]
        assert metrics["warnings"] == metrics_of("correct")["warnings"]
        assert [x.name for x in canstar.load("files").files] == ["a.csv", "b.csv"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["correct", "observations=search", "out=search"], "is an input"),
        (["fit", "rv=[correct,files/a.csv]", "planets=[]", *CHAIN, "out=correct"], "is an input"),
        (["limits", "rv=damaged"], "star.json: damaged"),
        (["limits", "rv=newer"], "format version 99"),
    ],
)
def test_a_run_is_not_replaced_or_misread(arguments, message, capsys):
    for name, text in (("damaged", '{"format_version": 1'), ("newer", '{"format_version": 99}')):
        shutil.copytree("fit", name)
        Path(name, STAR).write_text(text)
    assert main([*arguments, "report=false"]) == 1
    assert message in capsys.readouterr().err
