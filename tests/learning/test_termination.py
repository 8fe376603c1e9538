"""Real SIGTERMs, each sent at a known step."""

import os
import signal
import subprocess
import sys
import time
from dataclasses import dataclass, replace
from pathlib import Path

import pytest
import torch
from lightning import Callback

from canstar.commands.cli import main
from canstar.commands.sigterm import Stopped, stopping_on_sigterm
from canstar.learning import FCN
from canstar.learning.sweep import Sweep

pytestmark = pytest.mark.usefixtures("quick_spawn")

ROOT = Path(__file__).parents[2]
MODULE = "tests.learning.test_termination"


def terminate(pid):
    """Signal `pid`, and hold this step until the training in this process has heard of it."""
    stop = signal.getsignal(signal.SIGTERM).__self__
    os.kill(pid, signal.SIGTERM)
    for _ in range(3000):
        if stop.requested.value:
            return
        time.sleep(0.01)


class Terminate(Callback):
    """Signals the test's own process at `step`, from whichever process trains."""

    def __init__(self, step=None):
        self.step = step
        self.pid = os.getpid()
        self.seen = []

    def on_train_batch_start(self, trainer, *arguments):
        self.seen.append(trainer.global_step)
        if trainer.global_step == self.step and trainer.is_global_zero:
            terminate(self.pid)


@dataclass(frozen=True, kw_only=True)
class Terminating(FCN):
    """In its first step, signals the process that STOP_PID names, if that is set."""

    def parameter_groups(self, network):
        def stop(*arguments):
            hook.remove()
            terminate(int(os.environ["STOP_PID"]))

        if "STOP_PID" in os.environ:
            hook = network.register_forward_hook(stop)
        return super().parameter_groups(network)


def same_weights(first, second):
    return all(torch.equal(first[name], second[name]) for name in first)


@pytest.mark.parametrize(
    ("step", "saved", "precision"),
    [(7, 8, "32-true"), (19, 21, "32-true"), (39, 40, "32-true"), (7, 8, "64-true")],
)
def test_a_stopped_training_resumes_to_the_same_weights(training, tmp_path, step, saved, precision):
    training = replace(training, trainer_options={"precision": precision})
    whole = training.member(0, tmp_path / "whole")
    with pytest.raises(SystemExit, match="143"):
        training.member(0, tmp_path, callbacks=[Terminate(step)])
    watch = Terminate()
    resumed = training.member(0, tmp_path, callbacks=[watch])
    assert watch.seen == list(range(saved, 40))
    assert same_weights(resumed.state_dict(), whole.state_dict())


def test_ranks_save_and_stop_when_only_their_parent_is_signalled(training, tmp_path):
    training = replace(training, trainer_options={"accelerator": "cpu", "devices": 2})
    with pytest.raises(SystemExit, match="143"):
        training.member(0, tmp_path, callbacks=[Terminate(2)])
    assert training.checkpoints(tmp_path, "member-0").steps_done() == 3


def test_a_stopped_sweep_saves_its_trial_and_goes_on_with_it(
    training, tmp_path, monkeypatch, caplog
):
    training = replace(training, architecture=Terminating(layers=1, batch_points=1600))
    sweep = Sweep(training=training, space={"neurons": [8]}, out=tmp_path, trials=1)
    with monkeypatch.context() as patch, pytest.raises(Stopped), stopping_on_sigterm(str):
        patch.setenv("STOP_PID", str(os.getpid()))
        sweep.run()
    assert not sweep.ledger().running()
    caplog.set_level("INFO", "canstar")
    sweep.work()
    assert "Resuming trial-0 at step 1 of 40" in caplog.text
    assert sweep.choose(sweep.ledger()).params == {"neurons": 8}


def test_a_command_whose_processes_are_all_signalled_says_how_to_resume(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    arguments = [
        *("train", "+star=epseri", "model=fcn", f"model._target_={MODULE}.Terminating"),
        *("model.neurons=8", "simulations=100", "budget.members=1", "budget.passes=2"),
        *("budget.checks=1", "loader_workers=1", "logger.wandb=disabled", "report=false"),
    ]
    stopped = subprocess.run(
        [sys.executable, "-m", "canstar", *arguments],
        env=os.environ | {"PYTHONPATH": str(ROOT), "STOP_PID": "0"},
        start_new_session=True,  # so that process 0 means the command and its loader alone
        capture_output=True,
        text=True,
    )
    (out,) = Path("runs").iterdir()
    assert stopped.returncode == 143
    assert stopped.stderr.endswith(f"to resume, run the same command with out={out}\n")
    assert main([*arguments, f"out={out}"]) == 0
    assert "Resuming member-0 at step 1 " in capsys.readouterr().err


@pytest.mark.filterwarnings("error")
def test_a_signal_that_arrives_in_a_finalizer_is_not_lost():
    class Finalized:
        def __del__(self):
            signal.raise_signal(signal.SIGTERM)

    with pytest.raises(Stopped), stopping_on_sigterm(str):
        Finalized()
        time.sleep(30)
