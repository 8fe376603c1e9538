import json
from pathlib import Path

import numpy as np
import pytest

from canstar.commands.cli import main
from canstar.errors import InputError
from canstar.profiles import decompose, shape_names
from canstar.simulation import Setup, StarSimRuns, read_shard, simulate_shards
from canstar.simulation.importer import first_run_as_star
from tests.samples import spotted_ccfs, write_ccf_table

CCFS = spotted_ccfs(noise=1e-12)
DAYS = CCFS.time - 2459000


def as_starsim(flux):
    return np.vstack([CCFS.velocity, 7 * (1 - flux)])


def imported(star, source, cache):
    setup = Setup.for_star(star, None, shape_names(3), starsim=StarSimRuns.find(source))
    return read_shard(simulate_shards(setup, 1, cache)[0])


@pytest.mark.parametrize("layout", ["npz", "npy", "light curve"])
def test_a_run_gives_what_decomposing_it_gives(star, tmp_path, layout, caplog):
    table, light = as_starsim(CCFS.flux), np.linspace(0.97, 1, 40)
    if layout == "npy":
        np.save(tmp_path / "CCF_1.npy", table)
        np.save(tmp_path / "time_1.npy", DAYS)
    elif layout == "npz":
        np.savez(tmp_path / "1.npz", CCF=table, time=DAYS)
    else:
        np.savez(tmp_path / "1.npz", CCF=table * np.r_[1, light][:, None], time=DAYS, lc=light)
    shard, expected = imported(star, tmp_path, tmp_path), decompose(CCFS).series.values
    for name, series in zip(("rv", *shard.channels), [shard.rv[0], *shard.inputs[0]], strict=True):
        assert np.std(series - expected[name]) < 0.01 * expected[name].std(), name
    assert ("brightness" in caplog.text) == (layout != "light curve")


def test_starsims_own_output_keeps_its_rvs(shared, tmp_path):
    case = json.loads((shared / "starsim/convective_blueshift.json").read_text())
    np.savez(tmp_path / "1.npz", CCF=[case["velocity_ms"], *case["line"]], time=case["time_d"])
    star = first_run_as_star(StarSimRuns.find(tmp_path), 3, {})
    assert np.std(imported(star, tmp_path, tmp_path).rv[0] - case["rv_ms"]) < 0.01


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"CCF": as_starsim(CCFS.flux)}, "no time array"),
        ({"CCF": as_starsim(CCFS.flux), "time": 2 * DAYS}, "not the star's 40 epochs"),
        ({"CCF": CCFS.flux, "time": DAYS}, "a row of velocities"),
        ({"CCF": as_starsim(1 - CCFS.flux), "time": DAYS}, "peaks"),
        ({"CCF": as_starsim(CCFS.flux) / 1e3, "time": DAYS}, "m/s"),
        ({"CCF": {"a": 1}, "time": DAYS}, "pickled"),
    ],
)
def test_a_bad_run_is_named(star, tmp_path, arrays, message):
    np.savez(tmp_path / "bad.npz", **arrays)
    with pytest.raises(InputError, match=rf"bad\.npz: .*{message}"):
        imported(star, tmp_path, tmp_path)


def test_correcting_with_imported_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("starsim").mkdir()
    for seed in range(2, 62):
        np.savez(f"starsim/{seed}.npz", CCF=as_starsim(spotted_ccfs(seed, 1e-12).flux), time=DAYS)
    write_ccf_table(Path("star.csv"), spotted_ccfs())
    small = ["model=fcn", "model.neurons=16", "model.layers=2", "model.learning_rate=0.02"]
    short = ["budget.passes=60", "draws=10", "report=false", "logger.wandb=disabled"]
    assert (
        main(["correct", "observations=star.csv", "starsim=starsim", *small, *short, "out=a"]) == 0
    )
    metrics = json.loads(Path("a/metrics.json").read_text())
    assert (metrics["simulator"], metrics["simulations"]) == ("starsim", 60)
    assert metrics["rre"] < 0.6

    assert main(["evaluate", "run=a", "cache=empty"]) == 0
    Path("starsim/2.npz").unlink()
    assert main(["evaluate", "run=a", "cache=other"]) == 1
    assert "have changed" in capsys.readouterr().err
