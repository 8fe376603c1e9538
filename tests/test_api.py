import pytest

import canstar
from tests.commands.running import run
from tests.samples import spotted_ccfs, write_ccf_table


def test_arrays_give_what_the_command_gives(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    read = canstar.read(write_ccf_table(tmp_path / "a.csv", spotted_ccfs()))
    ccfs = canstar.CCFSeries(time=read.time, velocity=read.velocity, flux=read.flux)
    result = canstar.correct(ccfs, rotation_period=11, budget={"simulations": 300, "members": 1})
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]
    keys = [
        "star.rotation_period=11",
        "budget.simulations=300",
        "budget.members=1",
        "logger.wandb=disabled",
    ]
    assert result.statistics["rre"] == pytest.approx(
        run("correct", "observations=a.csv", *keys)["rre"], rel=1e-3
    )


def test_every_exported_name_exists():
    assert all(callable(getattr(canstar, name)) for name in canstar.__all__)
    with pytest.raises(canstar.InputError, match="did you mean 'linear'"):
        canstar.correct(spotted_ccfs(), method="liner")
