"""Read-only installs, and jobs that reach their time limit."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest.mock import Mock

import pytest

import canstar
from canstar.commands.cli import main
from canstar.pipeline.settings import Settings
from tests.commands.running import SMALL_FCN

PACKAGE = Path(canstar.__file__).parent
WITHOUT_CACHE = """
import sys
import canstar.commands.train
from canstar.planets import keplerian
assert "torch" in sys.modules and "finufft" not in sys.modules
print(canstar.__file__, keplerian([0.0], [[10, 3, 0, 0, 0]]))
"""


def test_training_loads_no_finufft_and_needs_no_writable_package_or_home():
    copy = Path("site/canstar").resolve()
    shutil.copytree(PACKAGE, copy, ignore=shutil.ignore_patterns("__pycache__"))
    for folder in [copy, *(x for x in copy.rglob("*") if x.is_dir())]:
        (folder / "__pycache__").touch()  # which stops even root
    shutil.copytree(PACKAGE.parent / "conf", copy / "conf")
    caches = ("NUMBA_CACHE_DIR", "MPLCONFIGDIR", "XDG_CACHE_HOME", "XDG_CONFIG_HOME")
    environment = {key: x for key, x in os.environ.items() if key not in caches}
    environment |= {"HOME": os.devnull, "PYTHONPATH": str(copy.parent)}
    done = subprocess.run(
        [sys.executable, "-c", WITHOUT_CACHE], env=environment, capture_output=True, text=True
    )
    assert done.stdout == f"{copy / '__init__.py'} [3.]\n", done.stderr
    assert done.stderr.count("Set NUMBA_CACHE_DIR") == 1


def test_all_compiled_code_can_do_without_its_cache():
    cached = re.compile(rb"\bcache=True")
    own = [x.name for x in PACKAGE.rglob("*.py") if cached.search(x.read_bytes())]
    assert own == ["compiling.py"]


def test_shards_go_in_the_run_where_the_default_cache_cannot_be_made():
    assert Settings.of().shard_folder(Path("out")) == Path("data/shards")
    Path("data").touch()
    assert Settings.of().shard_folder(Path("out")) == Path("out/shards")


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [(["train"], 5), (["train", "hydra.launcher.max_num_timeout=1"], 1), (["fit"], 0)],
)
def test_slurm_queues_a_job_again_if_it_can_resume(monkeypatch, arguments, expected):
    executor = Mock(**{"return_value.map_array.return_value": []})
    monkeypatch.setattr("submitit.AutoExecutor", executor)
    assert main([*arguments, "-m", "hydra/launcher=submitit_slurm", "seed=0,1", "out=out"]) == 0
    assert executor.call_args.kwargs["slurm_max_num_timeout"] == expected


@pytest.mark.skipif(sys.platform != "linux", reason="finds the job's processes in /proc")
def test_a_training_that_times_out_is_queued_again_and_resumes():
    def children(pid):
        return list(map(int, Path(f"/proc/{pid}/task/{pid}/children").read_text().split()))

    def warn_of_the_time_limit():
        """As Slurm does, to every process of the job, once the training is under way."""
        while not list(Path("out/logs").glob("*/metrics.csv")):
            if has_ended:
                return
            time.sleep(0.02)
        (log,) = Path("out/multirun/.submitit").glob("*/*_log.out")
        (job,) = children(int(log.parent.name))
        for pid in (*children(job), job):
            os.kill(pid, signal.SIGUSR2)

    keys = ["+star=epseri", *SMALL_FCN, "simulations=100", "logger.wandb=disabled", "report=false"]
    keys += ["budget.members=1", "budget.passes=60", "budget.checks=20", "member=range(1)"]
    launcher = ["--multirun", "hydra/launcher=submitit_local", "hydra.launcher.timeout_min=5"]
    has_ended = False
    with ThreadPoolExecutor(1) as scheduler:
        warned = scheduler.submit(warn_of_the_time_limit)
        try:
            assert main(["train", *keys, *launcher, "out=out"]) == 0
        finally:
            has_ended = True
        warned.result()
    logs = "".join(x.read_text() for x in Path("out/multirun/.submitit").glob("*/*_log.*"))
    assert "this job is timed-out" in logs
    assert any("Resum" in x for x in json.loads(Path("out/metrics.json").read_text())["notes"])
    assert not list(Path("out").glob("previous-*"))
