"""A warning is given where it could change the user's result, and else is a note or nothing."""

import re
from dataclasses import replace

import numpy as np
import pytest

import canstar
from tests.search.stars import orbit

pytestmark = pytest.mark.usefixtures("reused")

QUICK = {"network": False, "search": {"min_period": 5}}


def star(scatter, *, days=3000, k=0.0, error=1.0, **indicators):
    """Sixty nights of white noise and a planet of 9.7 d. `indicators` are functions of the RVs."""
    rng = np.random.default_rng(1)
    time = 2_450_000.6 + np.sort(rng.choice(days, 60, replace=False)) + rng.uniform(0, 0.1, 60)
    rv = rng.normal(0, scatter, 60) + orbit(time - time[0], 9.7, k)
    values = {"rv": rv, "s_index": rng.normal(0.2, 0.01, 60)}
    values |= {name: made(rv, rng) for name, made in indicators.items()}
    return canstar.IndicatorSeries(time=time, values=values, errors={"rv": np.full(60, error)})


def says(messages, text):
    return any(text in message for message in messages)


@pytest.mark.parametrize(
    ("series", "of_rotation", "of_correction"),
    [
        (star(2), False, False),
        (star(2, k=50), False, False),
        (star(2, k=6), True, False),
        (star(15), True, True),
        (star(2, days=120), True, True),
    ],
    ids=["quiet", "a giant", "a small planet", "active", "densely observed"],
)
def test_doubts_are_only_notes_on_a_quiet_sparse_star(series, of_rotation, of_correction):
    messages = canstar.search_planets(series, **QUICK).messages
    assert says(messages.warnings, "Set star.rotation_period") == of_rotation
    assert says(messages.warnings, "does not help") == of_correction
    for text in ("is a guess", "does not help"):
        assert says([*messages.notes, *messages.warnings], text)
    assert not says(messages.warnings, "stated RV errors")


def test_errors_that_are_too_large_are_named_by_instrument_and_beside_a_giant():
    series = star(1, k=80)
    instrument = np.tile(["A", "B"], 30)
    errors = {"rv": np.where(instrument == "B", 4.0, 1.0)}
    run = canstar.search_planets(replace(series, errors=errors, instrument=instrument), **QUICK)
    for messages in (run.messages, run.limits(phases=1, min_period=300).messages):
        (warning,) = (x for x in messages.warnings if "stated RV errors" in x)
        assert float(re.search(r"of B are only ([\d.]+)", warning)[1]) == pytest.approx(
            0.25, abs=0.1
        )


@pytest.mark.parametrize(
    "verb",
    [
        lambda x: canstar.correct(x, method="linear", rotation_period=30),
        lambda x: canstar.fit_planets(
            x, [9.7], activity="none", rotation_period=30, mcmc={"steps": 20, "burn": 10}
        ),
        lambda x: canstar.open_star(x, rotation_period=30, network=False),
    ],
)
def test_a_copy_of_the_rvs_is_named(verb, caplog):
    verb(star(1, days=300, k=4, bis=lambda rv, rng: rv / 2 + rng.normal(0, 0.1, 60)))
    assert "bis may be a copy of the RVs" in caplog.text
    assert "s_index may" not in caplog.text and "stated RV errors" not in caplog.text


def test_activity_that_an_indicator_follows_closely_is_no_copy(caplog):
    series = star(20, days=300, bis=lambda rv, rng: -(rv + rng.normal(0, 1, 60)) / 2)
    canstar.open_star(series, rotation_period=30, network=False)
    assert "copy" not in caplog.text and "stated RV errors" not in caplog.text
