"""A TPE sweep tries the configured network's own sizes first, and once."""

import pytest

from canstar.learning import study
from canstar.learning.sweep import Sweep

SPACE = {"neurons": list(range(1, 200)), "layers": [1, 2, 3]}
OWN = {"neurons": 8, "layers": 2}


@pytest.fixture
def untrained(monkeypatch):
    """Every trial ends at once, with a loss that leads TPE away from the configured sizes."""

    def tell(self, trial, sizes, ledger):
        ledger.study.tell(trial, 1 / sizes["neurons"])

    monkeypatch.setattr(Sweep, "_train", tell)


def tried(sweep):
    return [trial.params for trial in sweep.ledger().counted()]


def test_other_workers_and_a_resumed_study_do_not_try_them_again(training, tmp_path, untrained):
    for worker, trials in enumerate((1, 3, 5)):
        sweep = Sweep(training=training, space=SPACE, out=tmp_path, trials=trials)
        sweep.work([worker])
    assert [sizes == OWN for sizes in tried(sweep)] == [True, False, False, False, False]


def test_they_are_tried_although_the_first_worker_died_before_it_drew(
    training, tmp_path, untrained, monkeypatch
):
    sweep = Sweep(training=training, space=SPACE, out=tmp_path, trials=12)
    sweep.ledger().claim(12)
    sweep.work()
    monkeypatch.setattr(study, "SILENCE", -1)
    assert sweep.ledger().requeue_abandoned() == 1
    sweep.work()
    assert [sizes == OWN for sizes in tried(sweep)] == [False] * 11 + [True]


def test_sizes_outside_the_space_are_not_tried(training, tmp_path, untrained):
    sweep = Sweep(training=training, space={"neurons": [4, 16]}, out=tmp_path, trials=1)
    sweep.work()
    assert tried(sweep)[0]["neurons"] in (4, 16)
