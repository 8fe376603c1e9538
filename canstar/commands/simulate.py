"""`canstar simulate`"""

import shutil
from pathlib import Path

import numpy as np

from canstar.commands.config import Config
from canstar.commands.output import Output
from canstar.commands.subject import load_subject
from canstar.simulation import read_shard, simulate_shards
from canstar.simulation.cache import simulation_count
from canstar.simulation.scene import measure_scene, read_scene
from canstar.storage import atomic


def run(config: Config, output: Output) -> None:
    if config["scene"] is None:
        _shards(config, output)
    else:
        _scene(Path(config["scene"]), output)


def _scene(path: Path, output: Output) -> None:
    columns = measure_scene(read_scene(path))
    output.begin(["scene.csv"])
    output.table("scene.csv", columns)
    scatter = float(columns["rv"].std())
    output.finish({"simulated": True, "rv_rms": scatter}, [f"Simulated RV RMS: {scatter:.2f} m/s."])


def _shards(config: Config, output: Output) -> None:
    subject, count = load_subject(config), config["simulations"]
    if count is None:
        budget = config["budget"]
        count = simulation_count(
            budget["simulations"], budget["max_points"], subject.setup.time.size
        )
    shards = simulate_shards(subject.setup, count, Path(config["cache"]), seed=config["seed"])
    output.begin([])
    copies = [output.folder / "shards" / path.parent.name / path.name for path in shards]
    for shard, copy in zip(shards, copies, strict=True):
        _link(shard, copy)
    scatter = float(np.median(read_shard(shards[0]).rv.std(axis=1)))
    metrics = {
        "simulations": count,
        "median_rv_rms": scatter,
        "shards": [str(path.relative_to(output.folder)) for path in copies],
    }
    summary = f"{count} simulated series in {len(shards)} shards; median RV RMS {scatter:.2f} m/s."
    output.finish(subject.labels | metrics, [summary])


def _link(shard: Path, copy: Path) -> None:
    """Give the cached shard a second name, which takes no more disk where that is possible."""
    if copy.exists() and copy.samefile(shard):
        return
    with atomic(copy) as scratch:
        try:
            scratch.hardlink_to(shard)
        except OSError:
            shutil.copyfile(shard, scratch)
