import csv
from pathlib import Path

import numpy as np
import pytest

from canstar.commands.cli import main
from tests.commands.running import BRIEF, OBSERVATIONS, run, table

pytestmark = pytest.mark.usefixtures("reused")


@pytest.fixture
def rvs(rng):
    """A planet of 6 m/s at 9.1 d under larger activity, which the column `s` traces."""
    time, tracer = (
        2459000.6 + np.sort(rng.choice(150, 60, replace=False)) + rng.uniform(0, 0.2, 60),
        rng.standard_normal(60),
    )
    second = np.arange(60) % 3 == 0
    rv = 6 * np.sin(2 * np.pi * time / 9.1) + 8 * tracer + 900 * second + rng.standard_normal(60)
    with Path("rv.csv").open("w") as file:
        rows = zip(
            time,
            rv,
            np.ones(60),
            tracer,
            np.where(second, "=HYPERLINK(<b>, $x$)", "A"),
            strict=True,
        )
        csv.writer(file).writerows([("bjd", "rv", "rv_err", "s", "tel"), *rows])


def test_an_extra_column_then_fit_limits_and_periodogram(rvs):
    assert run("correct", "observations=rv.csv", "method=linear", "extra=s", out="c")["rre"] < 0.6
    names = {
        row["instrument"]
        for row in csv.DictReader(Path("c/corrected_rv.csv").read_text().splitlines())
    }
    assert names == {"A", "'=HYPERLINK(<b>, $x$)"}

    metrics = run("fit", "rv=c", "planets=[9]", "star.mass=1", *BRIEF, report=True)
    (planet,), (uncorrected,) = metrics["planets"], metrics["comparison"]["none"]["planets"]
    assert planet["k"] == pytest.approx(6, abs=0.6)
    assert planet["k_interval"][0] < planet["k"] < planet["k_interval"][1]
    assert planet["k_err"] < uncorrected["k_err"] / 4
    assert planet["msini_earth"] == pytest.approx(19.6 * planet["k"] / 6, rel=0.02)
    assert np.median(np.load("out/chain.npz")["k_1"]) == planet["k"]
    assert "<b>" not in Path("out/report.html").read_text()

    limits = run("limits", "rv=c", "planets=[9]", out="l", report=True)
    assert limits["limit_30"] == limits["after"]["limit_30"] < limits["before"]["limit_30"] / 2
    assert np.isnan(table("l/limits.csv")["limit_10_before"]).mean() == pytest.approx(
        limits["before"]["limit_10_never_reached"]
    )

    found = run("periodogram", "rv=c", out="p", report=True)
    assert found["series"]["rv_corrected"]["signals"][0]["period"] == pytest.approx(9.1, rel=0.01)
    assert "white noise" in found["null"]


def test_planets_from_a_file_and_a_fit_never_replaces_its_input(rvs, capsys):
    Path("planets.yaml").write_text("planets: [{period: 9, circular: true}]\ntrend: true\n")
    metrics = run("fit", "rv=rv.csv", "planets=planets.yaml", *BRIEF)
    assert (metrics["planets"][0]["e"], "trend" in metrics, len(metrics["instruments"])) == (
        0,
        True,
        2,
    )
    run("correct", "observations=rv.csv", "method=linear", "extra=s", out="c")
    assert main(["limits", "rv=c", "out=c"]) == 1
    assert "is an input" in capsys.readouterr().err


def test_a_correction_is_fitted_beside_another_instruments_table(rng):
    run("correct", OBSERVATIONS, "method=coefficients", out="c")
    np.savetxt("old.dat", np.c_[2458000 + 3 * np.arange(20), rng.normal(50, 2, 20), np.full(20, 2)])
    metrics = run("fit", "rv=[c,old.dat]", "planets=[]", *BRIEF)
    assert [x["name"] for x in metrics["instruments"]] == ["c", "old.dat"]
    assert metrics["instruments"][1]["offset"] == pytest.approx(50, abs=2)
    assert metrics["rms_residuals"] < 0.6 * metrics["comparison"]["none"]["rms_residuals"]


def test_a_periodogram_of_photometry(rng):
    time = rng.uniform(0, 27, 300)
    np.savetxt(
        "lc.dat", np.c_[time, 1 + 0.01 * np.sin(2 * np.pi * time / 0.61) + rng.normal(0, 1e-3, 300)]
    )
    found = run("periodogram", "observations=lc.dat", "columns.flux=2", "min_period=0.3")
    assert found["series"]["flux"]["signals"] == [
        pytest.approx({"period": 0.61, "amplitude": 0.01}, rel=0.02)
    ]
