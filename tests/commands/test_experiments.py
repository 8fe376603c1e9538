import argparse
import json
import subprocess
from pathlib import Path
from unittest.mock import Mock

import pytest
import torch
import yaml

from canstar.commands.cli import main
from tests.commands.running import SMALL_FCN, run, table

TINY = ["simulations=100", "budget.passes=1", "budget.checks=1", "logger.wandb=disabled"]


def test_a_sweeps_result_is_trained_as_it_is():
    space = ["sweep.space.fcn.neurons=[4,8]", "sweep.space.fcn.layers=[1,2]", "sweep.sampler=grid"]
    metrics = run("sweep", "+star=epseri", "model=fcn", *TINY, *space)
    assert metrics["trials_complete"] == len(table("out/trials.csv")) == 4
    assert all(Path("out", f"{name}.png").exists() for name in ("history", "importance"))
    trained = run("train", "config=out/best.yaml", "budget.members=1", "report=false", out="b")
    assert trained["star"] == "epseri"
    assert (
        metrics["best"].items()
        <= yaml.safe_load(Path("b/config.yaml").read_text())["model"].items()
    )


def test_an_experiment_goes_on_from_its_finished_cells():
    grid = [
        "experiment.stars=[epseri]",
        "experiment.noises=[none]",
        "experiment.models=[harmonic]",
        "budget.members=1",
    ]
    metrics = run("experiment", *grid, *TINY, "experiment.coefficients=[2]", "report=false")
    assert not any("Reusing" in note for note in metrics["notes"])
    first = metrics["cells"]
    written = Path("out/cells/epseri-none-harmonic-2/metrics.json").stat().st_mtime_ns
    both = run("experiment", *grid, *TINY, "experiment.coefficients=[2,3]")["cells"]
    assert both[:1] == first
    assert Path("out/cells/epseri-none-harmonic-2/metrics.json").stat().st_mtime_ns == written
    assert table("out/rre.csv")["rre_test"].tolist() == [cell["rre_test"] for cell in both]
    assert Path("out/rre.png").exists()


@pytest.mark.filterwarnings("ignore")
def test_members_sent_through_submitit_make_the_same_ensemble():
    arguments = ["+star=epseri", *SMALL_FCN, *TINY, "report=false"]
    alone = run("train", *arguments, out="alone")
    launcher = ["--multirun", "hydra/launcher=submitit_local", "member=0,1", "out=shared run"]
    assert main(["train", *arguments, *launcher]) == 0
    assert json.loads(Path("shared run/metrics.json").read_text())["rre_test"] == pytest.approx(
        alone["rre_test"], rel=1e-4
    )
    first, second = (torch.load(Path(x, "ensemble/member-1.pt")) for x in ("alone", "shared run"))
    assert all(torch.allclose(first[key], second[key], atol=1e-5) for key in first)


def test_multirun_gives_argparse_no_help_that_python_314_refuses(monkeypatch):
    add_argument = argparse.ArgumentParser.add_argument

    def strict(parser, *names, **options):
        if not isinstance(options.get("help") or "", str):
            raise ValueError("badly formed help string")
        return add_argument(parser, *names, **options)

    monkeypatch.setattr(argparse.ArgumentParser, "add_argument", strict)
    monkeypatch.setattr("subprocess.Popen", Mock(**{"return_value.returncode": 0}))
    assert main(["simulate", "--multirun", "+star=epseri", "jobs=2", "job=0,1", "out=out"]) == 0
    commands = [call.args[0] for call in subprocess.Popen.call_args_list]
    assert [command[-2] for command in commands] == ["job=0", "job=1"]
