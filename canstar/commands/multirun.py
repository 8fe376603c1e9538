"""`--multirun`: Hydra's launchers run one command for each combination of the listed values."""

import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import hydra
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from omegaconf import DictConfig

from canstar.errors import InputError

# Jobs that differ only in these fill one folder together.
PARTS = {"member", "worker"}
SURVEY_PARTS = {"job"}
RESUMING = ("simulate", "train", "correct", "sweep", "experiment", "survey")  # others start anew
REQUEUES = 5  # after as many time limits, a job is taken to make no progress


@dataclass(frozen=True)
class _Job:
    """What a launcher carries to a node. Each job is a command of its own there."""

    verb: str
    fixed: Sequence[str]
    axes: Sequence[str]
    out: Path

    def __call__(self, config: DictConfig) -> None:
        job = HydraConfig.get()
        values = [override.partition("=")[2] for override in job.overrides.task]
        varied = [f"{key}={value}" for key, value in zip(self.axes, values, strict=True)]
        parts = SURVEY_PARTS if self.verb == "survey" else PARTS
        out = self.out if set(self.axes) <= parts else self.out / str(job.job.num)
        command = [sys.executable, "-m", "canstar", self.verb, *self.fixed, *varied, f"out={out}"]
        process = subprocess.Popen(
            command, preexec_fn=_ignore_warning if os.name == "posix" else None
        )
        try:
            process.wait()
        finally:  # if this process is stopped, the command gets to save a checkpoint
            process.terminate()
            process.wait()
        if process.returncode == 128 + signal.SIGTERM:
            raise InputError(f"the job with {' '.join(varied)} was stopped; run again to resume")
        if process.returncode:
            raise InputError(f"the job with {' '.join(varied)} failed; see {self.out / 'multirun'}")


def _ignore_warning() -> None:
    """Slurm's SIGUSR2 before the time limit is for submitit, and would kill the command unsaved."""
    signal.signal(signal.SIGUSR2, signal.SIG_IGN)


def run(verb: str, arguments: Sequence[str]) -> None:
    # Here, since each job imports this module only to start its command.
    from canstar.commands.config import compose_config, is_text, split_argument

    launcher = [x for x in arguments if x.lstrip("+").startswith(("hydra/", "hydra."))]
    given = dict(split_argument(x) for x in arguments if x not in launcher)
    if "out" not in given:
        raise InputError("--multirun needs out=DIR")
    out = Path(given.pop("out")).expanduser().resolve()
    if verb == "survey" and "job" not in given and given.get("jobs", "").isdecimal():
        given["job"] = f"range({int(given['jobs'])})"
    axes = {}
    for key, value in given.items():
        if not is_text(key, value) and _is_sweep(value):
            axes[key] = value
    fixed = [f"{key}={value}" for key, value in given.items() if key not in axes]
    if not axes:
        example = "jobs=2 job=0,1" if verb == "survey" else "member=0,1"
        raise InputError(f"--multirun needs a key with several values, such as {example}")
    if verb == "survey" and "job" in axes and len(axes) > 1:
        raise InputError("the jobs of a survey fill one folder, so they can differ in no other key")
    if not set(axes) & {"star", "model"}:
        compose_config(verb, fixed)  # a mistake shows here, and not in the queue

    if verb in RESUMING and any(x.endswith("launcher=submitit_slurm") for x in launcher):
        launcher.insert(0, f"hydra.launcher.max_num_timeout={REQUEUES}")  # the user's overrides it
    job = _Job(verb, fixed, list(axes), out)
    settings = [f"hydra.sweep.dir='{out / 'multirun'}'", "hydra.output_subdir=null", *launcher]
    swept = [f"+axis{n}={value}" for n, value in enumerate(axes.values())]

    try:
        # Not through hydra.main, whose argument parser Python 3.14 refuses to build.
        with hydra.initialize(version_base="1.3", config_path=None, job_name="canstar"):
            application = GlobalHydra.instance().hydra
            assert application is not None
            application.multirun(None, job, [*settings, *swept, "hydra.mode=MULTIRUN"])
    except (HydraException, RuntimeError) as error:  # submitit's errors end in the job's own
        lines = [line for line in str(error).splitlines() if line.strip()]
        causes = [line for line in lines if "InputError: " in line] or lines[:2]
        raise InputError(f"{' '.join(causes[-2:])} (logs are in {out / 'multirun'})") from error
    print(f"All jobs have ended. Results are in {out}")


def _is_sweep(value: str) -> bool:
    try:
        return OverridesParser.create().parse_override(f"value={value}").is_sweep_override()
    except HydraException:
        return False
