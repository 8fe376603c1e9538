import gc
import logging
import os
import pickle
from pathlib import Path

import numpy as np
import pytest
from filelock import FileLock
from hypothesis import settings

from canstar.learning import FCN, Budget, Canstar, Harmonic, Tracking, Training, train_ensemble
from canstar.profiles import decompose, shape_names
from canstar.simulation import Noise, Setup
from tests import quick, reuse, spawning
from tests.samples import PRIORS, spotted_ccfs

os.environ.update(WANDB_MODE="offline", WANDB_ERROR_REPORTING="false")
settings.register_profile("seeded", derandomize=True, max_examples=20, deadline=None, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


def pytest_addoption(parser):
    parser.addoption(
        "--quick", action="store_true", help="leave out slow tests; see tests/quick.py"
    )


def pytest_configure(config):
    config.addinivalue_line("markers", "quick: `make test-quick` runs it, though it has slow steps")
    if config.getoption("quick"):
        config.pluginmanager.register(quick.Quick())


def pytest_collection_finish():
    """As the command does: spare the collector the libraries' million objects."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(50_000, 100)


def pytest_sessionfinish():
    gc.freeze()  # pytest would search all that the tests have kept for garbage, five times


@pytest.fixture(scope="module")
def reused():
    """In this file, searches, calibrations and orbit fits with the same arguments are done once.

    It is not for a file that patches the constants of those stages, or that counts their calls.
    """
    with reuse.reusing():
        yield


@pytest.fixture(scope="session")
def fork_server():
    with spawning.server():
        yield


@pytest.fixture
def quick_spawn(fork_server, monkeypatch):
    """A process that this test spawns does not import torch anew, which takes seconds."""
    monkeypatch.setattr("multiprocessing.context.SpawnProcess._Popen", staticmethod(spawning.start))


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the real observations and StarSim's output (../shared) are not here")
    return SHARED


@pytest.fixture(autouse=True)
def root_level():
    """Hydra's launchers set it to INFO, which would show every later test the notes too."""
    level = logging.getLogger().level
    yield
    logging.getLogger().setLevel(level)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def star():
    return decompose(spotted_ccfs(), count=3)


@pytest.fixture(scope="session")
def setup(star):
    return Setup.for_star(star, PRIORS, shape_names(3))


@pytest.fixture(scope="session")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("shards")


@pytest.fixture(scope="session")
def train(star, setup, cache, tmp_path_factory):
    """Trains a small ensemble, and returns it with its folder."""

    def run(*, seed=0, wandb="disabled", **limits):
        out = tmp_path_factory.mktemp("run")
        ensemble = train_ensemble(
            setup,
            Noise.observed(star.series, setup.channels),
            Canstar(
                filters=16, conv_layers=2, encoder_layers=1, feedforward=16, learning_rate=1e-2
            ),
            Budget(**{"simulations": 2000, "members": 2, "passes": 3, "checks": 2, **limits}),
            out=out,
            cache=cache,
            seed=seed,
            tracking=Tracking(wandb=wandb),
        )
        return ensemble, out

    return run


@pytest.fixture(scope="session")
def trained(train, tmp_path_factory, worker_id):
    """Trained once for all of xdist's workers, whose folders share a parent."""
    if worker_id == "master":
        return train()
    path = tmp_path_factory.getbasetemp().parent / "trained.pickle"
    with FileLock(path.with_suffix(".lock")):
        if not path.exists():
            path.write_bytes(pickle.dumps(train()))
    return pickle.loads(path.read_bytes())


@pytest.fixture(scope="session")
def harmonic(star, setup, cache, tmp_path_factory):
    """A small network of the default method."""
    noise = Noise.observed(star.series, setup.channels, crosstalk=0.2, drift=0.1, period=11)
    budget = Budget(simulations=2000, members=1, passes=3, checks=1)
    options = {
        "out": tmp_path_factory.mktemp("run"),
        "cache": cache,
        "tracking": Tracking(wandb="disabled"),
    }
    return train_ensemble(setup, noise, Harmonic(width=24), budget, **options)


@pytest.fixture
def training(star, setup, cache):
    """Forty steps of a tiny network."""
    return Training(
        setup=setup,
        noise=Noise.observed(star.series, setup.channels),
        architecture=FCN(neurons=8, layers=2, learning_rate=0.01, batch_points=1600),
        budget=Budget(simulations=2000, members=1, passes=1, checks=2),
        cache=cache,
        tracking=Tracking(wandb="disabled"),
    )
