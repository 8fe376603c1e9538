import os
import signal
from dataclasses import dataclass, replace
from multiprocessing.context import SpawnProcess

import pytest
import torch
from optuna.trial import TrialState

from canstar.commands.config import compose_config
from canstar.errors import InputError
from canstar.learning import FCN, Canstar, study
from canstar.learning.sweep import Sweep

pytestmark = pytest.mark.usefixtures("quick_spawn")


@dataclass(frozen=True, kw_only=True)
class Fragile(FCN):
    """With 2 neurons it diverges, with 3 it lacks memory, and with 5 its process is killed."""

    def parameter_groups(self, network):
        if self.neurons == 3:
            raise MemoryError
        if self.neurons == 5:
            os.kill(os.getpid(), signal.SIGKILL)
        if self.neurons == 2:
            network.layers[-1].bias.data.fill_(float("nan"))
        return super().parameter_groups(network)


def outcomes(sweep):
    return {x.params["neurons"]: x.state for x in sweep.ledger().counted()}


def test_the_grids_are_table_2s_without_the_heads_that_do_not_divide(training, tmp_path):
    spaces = compose_config("sweep", [])["sweep"]["space"]
    assert Sweep(training=training, space=spaces["fcn"], out=tmp_path, sampler="grid").total == 24
    grid = Sweep(
        training=replace(training, architecture=Canstar()), space=spaces["canstar"], out=tmp_path
    ).combinations()
    assert len(grid) == 4 * 5 * 5 * 36
    assert not any(x["filters"] % x["heads"] for x in grid)


def test_tpe_trains_no_impossible_network_and_counts_none(training, tmp_path):
    sizes = Canstar(filters=4, conv_layers=1, encoder_layers=1, feedforward=4, batch_points=16_000)
    sweep = Sweep(
        training=replace(training, architecture=sizes),
        space={"heads": [2, 8, 16]},
        out=tmp_path,
        trials=3,
    )
    sweep.work()
    assert [x.params["heads"] for x in sweep.ledger().counted()] == [2, 2, 2]
    assert len(sweep.ledger().study.trials) > 3


@pytest.mark.parametrize(
    ("neurons", "state", "checks"), [(9, TrialState.PRUNED, [1]), (8, TrialState.COMPLETE, [1, 2])]
)
def test_a_hopeless_trial_is_pruned_unless_it_has_the_configured_sizes(
    training, tmp_path, neurons, state, checks
):
    sweep = Sweep(training=training, space={"neurons": [neurons]}, out=tmp_path, trials=5)
    for _ in range(4):
        trial = sweep.ledger().study.ask()
        trial.report(1e-9, 1)
        trial.study.tell(trial, 1e-9)
    sweep.work()
    last = sweep.ledger().counted()[-1]
    assert (last.state, list(last.intermediate_values)) == (state, checks)


def test_bad_trials_fail_alone_beside_another_worker(training, tmp_path):
    training = replace(training, architecture=Fragile(layers=1, batch_points=1600))
    sweep = Sweep(
        training=training, space={"neurons": [2, 3, 5, 8, 16]}, out=tmp_path, sampler="grid"
    )
    sweep.run(workers=2)
    assert outcomes(sweep) == dict.fromkeys([2, 3, 5], TrialState.FAIL) | dict.fromkeys(
        [8, 16], TrialState.COMPLETE
    )


def test_an_interrupted_trial_is_repeated_and_the_simplest_good_one_chosen(
    training, tmp_path, monkeypatch
):
    space = {"neurons": [1, 16, 32]}
    sweep = Sweep(
        training=training,
        space=space,
        out=tmp_path,
        sampler="grid",
        storage=f"sqlite:///{tmp_path}/a.db",
    )
    trial = sweep.ledger(study.GridSampler(sweep.combinations())).claim(3)
    trial.suggest_categorical("neurons", space["neurons"])
    with pytest.raises(InputError, match="no trial has completed"):
        sweep.choose(sweep.ledger())
    assert sweep.ledger().requeue_abandoned() == 0
    monkeypatch.setattr(study, "SILENCE", -1)
    assert sweep.ledger().requeue_abandoned() == 1
    sweep.work()
    assert outcomes(sweep) == dict.fromkeys(space["neurons"], TrialState.COMPLETE)
    best = sweep.ledger().study.best_params
    assert replace(sweep, tolerance=0).choose(sweep.ledger()).params == best != {"neurons": 1}
    assert replace(sweep, tolerance=1e3).choose(sweep.ledger()).params == {"neurons": 1}


@pytest.mark.parametrize(
    ("visible", "expected"), [(None, ["0", "1", "0"]), ("5,GPU-ab", ["5", "GPU-ab", "5"])]
)
def test_workers_take_the_gpus_in_turn(training, tmp_path, monkeypatch, visible, expected):
    sweep = Sweep(training=training, space={"neurons": [8]}, out=tmp_path)
    monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)
    if visible:
        monkeypatch.setenv("CUDA_VISIBLE_DEVICES", visible)
    given = []
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 2)
    monkeypatch.setattr(
        SpawnProcess, "start", lambda _: given.append(os.environ["CUDA_VISIBLE_DEVICES"])
    )
    monkeypatch.setattr(SpawnProcess, "sentinel", None)
    monkeypatch.setattr("canstar.learning.sweep.wait", lambda _: None)
    sweep.run(workers=3)
    assert given == expected
    assert os.environ.get("CUDA_VISIBLE_DEVICES") == visible


@pytest.mark.parametrize(
    ("scheme", "used"),
    [
        ("postgresql", "postgresql+psycopg"),
        ("postgres", "postgresql+psycopg"),
        ("postgresql+pg8000", "postgresql+pg8000"),
    ],
)
def test_a_postgresql_url_gets_the_driver_that_is_installed(monkeypatch, scheme, used):
    monkeypatch.setattr("optuna.storages.RDBStorage", lambda url: url)
    assert study._connect(f"{scheme}://me@localhost/db") == f"{used}://me@localhost/db"
