"""`canstar simulate`"""

import shutil
from pathlib import Path
from typing import Any

import numpy as np

from canstar.commands.config import Config
from canstar.commands.output import Output
from canstar.commands.subject import budget_limits, load_subject
from canstar.errors import InputError, require_flag
from canstar.simulation import read_shard, simulate_shards
from canstar.simulation.cache import simulation_count
from canstar.simulation.scene import measure_scene, read_scene
from canstar.simulation.shards import shard_length
from canstar.storage import atomic


def run(config: Config, output: Output) -> None:
    if config["scene"] is None:
        _shards(config, output)
    else:
        _scene(Path(config["scene"]), config["exact"], output)


def _scene(path: Path, exact: bool, output: Output) -> None:
    require_flag("exact", exact)
    columns = measure_scene(read_scene(path), exact=exact)
    output.begin(["scene.csv"])
    output.table("scene.csv", columns)
    scatter = float(columns["rv"].std())
    output.finish(
        {"simulated": True, "exact": exact, "rv_rms": scatter},
        [f"Simulated RV RMS: {scatter:.2f} m/s."],
    )


def _shards(config: Config, output: Output) -> None:
    if config["exact"]:
        raise InputError("exact=true renders a scene=FILE.json; it is too slow for shards")
    subject, budget, jobs = load_subject(config), budget_limits(config), config["jobs"]
    count = simulation_count(subject.setup, budget["simulations"], budget["max_points"])
    shards = simulate_shards(
        subject.setup,
        count,
        Path(config["cache"]),
        seed=config["seed"],
        job=config["job"],
        jobs=jobs,
    )
    output.begin([])
    copies = [output.folder / "shards" / path.parent.name / path.name for path in shards]
    for shard, copy in zip(shards, copies, strict=True):
        _link(shard, copy)
    made = sum(map(shard_length, shards))
    metrics: dict[str, Any] = {
        "simulations": made,
        "shards": [str(path.relative_to(output.folder)) for path in copies],
    }
    summary = [f"{made} simulated series in {len(shards)} shards."]
    if shards:
        scatter = float(np.median(read_shard(shards[0]).rv.std(axis=1)))
        metrics["median_rv_rms"] = scatter
        summary.append(f"Median RV RMS in the first shard: {scatter:.2f} m/s.")
    output.finish(subject.labels | metrics, summary)


def _link(shard: Path, copy: Path) -> None:
    """Give the cached shard a second name, which takes no more disk where that is possible."""
    if copy.exists() and copy.samefile(shard):
        return
    with atomic(copy) as scratch:
        try:
            scratch.hardlink_to(shard)
        except OSError:
            shutil.copyfile(shard, scratch)
