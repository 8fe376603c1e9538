from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import canstar
from canstar.commands.cli import main
from canstar.observations import IndicatorSeries
from tests.commands.running import BRIEF, OBSERVATIONS, run, table
from tests.search.stars import nights, orbit
from tests.tables import active_star, write_table

pytestmark = pytest.mark.usefixtures("reused")


def with_planet(star, period, k):
    return replace(
        star, values={**star.values, "rv": star.values["rv"] + orbit(star.time, period, k)}
    )


def rvs_alone(time, rv):
    return IndicatorSeries(time=time, values={"rv": rv}, errors={"rv": np.ones(time.size)})


def claimed(metrics):
    return [x["period"] for x in metrics["candidates"] if x["verdict"] == "planet"]


def test_from_a_table_to_a_planet_and_on_to_its_fit(capsys):
    write_table(Path("star.csv"), with_planet(active_star(), 6.7, 2.5))
    metrics = run("search", "observations=star.csv", "star.mass=0.8", out="s", report=True)
    assert claimed(metrics) == pytest.approx([6.7], rel=3e-3)
    planet = metrics["candidates"][0]
    assert planet["k"] == pytest.approx(2.5, abs=0.4)
    assert planet["msini_earth"] == pytest.approx(2.54 * planet["k"], rel=0.01)
    assert set(planet["indicator_power"]) == {"fwhm", "bis", "s_index"}
    assert "1 planet (6." in capsys.readouterr().out
    figures = {path.stem for path in Path("s/figures").glob("*.png")}
    assert figures == {"candidates", "stages", "completeness", "correction"}
    cells = table("s/completeness.csv")
    assert cells["share"][cells["k"] == cells["k"].min()].max() < 0.2
    assert np.median(cells["share"][cells["k"] == cells["k"].max()]) == 1

    (fitted,) = run("fit", "rv=s", *BRIEF)["planets"]
    assert fitted["period"] == pytest.approx(6.7, rel=3e-3)
    loaded = canstar.load("s")
    assert loaded.candidates == metrics["candidates"]
    assert canstar.load(loaded.save("copy")).planets == [planet]
    again = loaded.correction.search().candidates[0]
    assert again["power"] == pytest.approx(planet["power"], rel=1e-3)
    assert again["msini_earth"] == pytest.approx(planet["msini_earth"], rel=1e-3)


def test_a_mass_with_an_error_gives_its_median_and_goes_on_to_the_fit(rng):
    time = nights(rng, 40)
    star = rvs_alone(time, orbit(time, 12.3, 20) + rng.normal(size=40))
    found = canstar.search_planets(star, star={"mass": {"normal": [0.8, 0.05]}})
    assert found.metrics["stellar_mass"] == pytest.approx(0.8)
    fit = found.fit(mcmc={"steps": 300, "burn": 100})
    assert fit.metrics["stellar_mass_err"] == pytest.approx(0.05, rel=0.1)


def test_a_stars_name_stays_with_its_runs():
    canstar.correct(replace(active_star(), target="HD 1")).save("c")
    assert canstar.load("c").title == "HD 1"
    run("limits", "rv=c", out="l", report=True)
    assert "HD 1" in Path("l/report.html").read_text(encoding="utf-8").partition("</title>")[0]


def test_an_active_star_with_no_planet_has_none():
    assert canstar.correct(active_star()).search().planets == []
    assert claimed(run("search", OBSERVATIONS)) == []


def test_a_period_that_nightly_means_erase_is_found_in_a_saved_correction(rng):
    star = active_star(nights=40)
    rows = np.repeat(np.arange(40), 4)
    time = star.time[rows] + np.tile([0, 0.11, 0.22, 0.33], 40)
    star = replace(star.take(rows), time=time)
    rv = star.values["rv"] + orbit(time, 0.56, 2) + rng.normal(0, 0.5, 160)
    canstar.correct(replace(star, values={**star.values, "rv": rv})).save("c")
    metrics = run("search", "rv=c")
    assert (metrics["nights"], metrics["visits"]) == (40, 160)
    assert claimed(metrics) == pytest.approx([0.56], rel=1e-3)


def test_rvs_with_no_indicators_are_searched_with_a_warning_and_can_be_fitted(rng):
    time = nights(rng, 40)
    write_table(Path("rv.csv"), rvs_alone(time, orbit(time, 12.3, 20) + rng.normal(size=40)))
    metrics = run("search", "rv=rv.csv", out="s", report=True)
    assert claimed(metrics) == pytest.approx([12.3], rel=1e-3)
    assert any("no activity indicators" in text for text in metrics["warnings"])
    assert canstar.search_planets("rv.csv").candidates == metrics["candidates"]
    assert run("fit", "rv=s", *BRIEF)["planets"][0]["k"] == pytest.approx(20, abs=1)


def test_bad_requests_are_refused(capsys):
    assert main(["search"]) == 1
    assert "give one of observations=" in capsys.readouterr().err
    assert main(["search", OBSERVATIONS, "search.false_alarm=0"]) == 1
    assert "search.false_alarm" in capsys.readouterr().err
    with pytest.raises(canstar.InputError, match="fap"):
        canstar.search_planets(active_star(), search={"fap": 0.1})


def labels(series):
    write_table(Path("rv.csv"), series)
    signals = run("periodogram", "rv=rv.csv", "bootstraps=200")["series"]["rv"]["signals"]
    return {x["period"]: x["verdict"] for x in signals}


def test_a_periodogram_labels_a_trends_peaks_and_lists_the_planet(rng):
    time = nights(rng, 60)
    found = labels(rvs_alone(time, orbit(time, 7.7, 5) + (time - time[0]) + rng.normal(size=60)))
    assert [x for x in found if found[x] == "planet"] == pytest.approx([7.7], rel=1e-3)
    assert set(found.values()) == {"planet", "rejected"}


def test_a_periodogram_labels_the_alias_of_a_period_under_a_day(rng):
    time = nights(rng, 60)
    found = labels(rvs_alone(time, orbit(time, 0.7365, 6) + rng.normal(size=60)))
    assert next(iter(found.items())) == (pytest.approx(2.79, abs=0.03), "alias")
    assert [x for x in found if found[x] == "planet"] == pytest.approx([0.7365], rel=1e-4)


def test_a_correction_calls_no_peak_a_planet():
    signals = canstar.correct(with_planet(active_star(), 6.7, 4)).metrics["signals"]
    assert (signals[0]["period"], signals[0]["verdict"]) == (
        pytest.approx(6.7, rel=0.01),
        "unvetted",
    )
