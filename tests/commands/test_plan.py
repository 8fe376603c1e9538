"""`canstar plan`, from a simulated star's table to its dates."""

from dataclasses import replace
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest

import canstar
from canstar.observations import IndicatorSeries
from tests.commands.running import run, table
from tests.search.stars import nights
from tests.tables import active_star, write_table

pytestmark = pytest.mark.usefixtures("reused")

PERIOD, TRANSIT = 6.7, 2459003.1
PLANET = {"circular": True, "priors": {"period": PERIOD, "t_conjunction": TRANSIT}}
SEASON = {"start": "2021-09-01", "end": "2022-03-01"}


def curve(time):
    return -np.sin(2 * np.pi * (time - TRANSIT) / PERIOD)


def quiet_star(k, other=0.0):
    rng = np.random.default_rng(1)
    time = nights(rng, 60, 300, 0.03)
    rv = k * curve(time) + other * np.sin(time / 4) + rng.normal(0, 2, time.size)
    series = IndicatorSeries(time=time, values={"rv": rv}, errors={"rv": np.full(time.size, 2.0)})
    return canstar.open_star(series, rotation_period=41)


def test_from_a_table_to_the_dates(capsys):
    star = active_star(nights=45)
    rv = star.values["rv"] + 1.5 * curve(star.time)
    write_table(Path("star.csv"), replace(star, values={**star.values, "rv": rv}))
    Path("b.yaml").write_text(f"planets: [{PLANET}]")
    keys = ["planets=b.yaml", "plan.k=1.5", "plan.sigma=9", "star.rotation_period=17"]
    keys += [f"plan.{name}={x}" for name, x in SEASON.items()]
    metrics = run("plan", "rv=star.csv", *keys, report=True)
    needed = metrics["nights_needed"]
    assert 0 < needed < metrics["nights_needed_plain"]
    assert f"a further {needed} nights" in capsys.readouterr().out
    assert Path("out/figures/plan.png").is_file()

    dates, errors = table("out/plan.csv"), table("out/forecast.csv")["k_err_chosen"]
    assert errors[needed] <= 1.5 / 9 < errors[needed - 1]
    assert sorted(dates["rank"]) == list(range(1, needed + 1))
    assert SEASON["start"] <= dates["night"][0] < dates["night"][-1] <= SEASON["end"]
    np.testing.assert_allclose(dates["phase"], (dates["bjd"] - TRANSIT) / PERIOD % 1, atol=1e-6)
    assert np.median(np.abs(curve(dates["bjd"]))) > 0.85

    loaded = canstar.load("out")
    assert loaded.nights_needed == needed
    assert loaded.plan(k=1.5, sigma=9, **SEASON).nights_needed == needed
    assert run("plan", "rv=out", *keys[1:], out="again")["k_err"] == pytest.approx(metrics["k_err"])


@pytest.mark.parametrize("planets", [[PLANET], None])
def test_the_error_now_is_the_searchs(planets):
    found = canstar.search_planets(quiet_star(8.0, other=4.0), planets=planets)
    own = (found.asked or found.planets)[0]
    metrics = found.plan(**SEASON).metrics
    assert metrics["period"] == pytest.approx(PERIOD, rel=1e-3)
    assert metrics["k"] == pytest.approx(own["k"], rel=0.01)
    assert metrics["k_err_now"] == pytest.approx(own["k_err"], rel=0.02)
    assert metrics["nights_needed"] == 0


def test_a_goal_out_of_reach_with_units():
    dates = [f"2021-09-{day}" for day in range(10, 20)]
    keys = {"mass": 1 * u.earthMass, "error": 50 * u.cm / u.s, "star": {"mass": 1}}
    plan = canstar.plan(quiet_star(0.0), [365.25 / 27], nights=dates, instrument="new", **keys)
    assert plan.metrics["k"] == pytest.approx(3 * 0.0895, rel=0.01)
    assert plan.nights_needed is None
    assert "cannot be reached" in plan.summary[1]
    assert plan.tables["plan.csv"]["night"] == dates
    assert np.isnan(plan.tables["plan.csv"]["phase"]).all()
    assert canstar.load(plan.save("out")).nights_needed is None


def test_an_insignificant_k_is_a_warning():
    plan = canstar.plan(quiet_star(0.7), [PLANET], **SEASON)
    assert any("not significant" in x for x in plan.messages.warnings)


@pytest.mark.parametrize(
    ("planets", "keys", "message"),
    [
        ([PLANET], {}, "no plan can aim at"),
        ([PLANET], {"mass": 3}, "needs star.mass"),
        ([PLANET], {"planet": 2}, "expected 1 to 1"),
        ([PLANET], {"k": 1, "instrument": "ESPRESSO"}, "unknown plan.instrument"),
        ([9.0, 9.0], {"k": 1}, "given twice"),
        (None, {"k": 1}, "found no planet"),
    ],
)
def test_mistakes_are_named(planets, keys, message):
    with pytest.raises(canstar.InputError, match=message):
        canstar.plan(quiet_star(-1.0), planets, **keys)
