"""`canstar experiment`: one `train` for every star, noise, network and number of coefficients."""

import logging
from itertools import product
from pathlib import Path
from typing import Any

from canstar.commands import train
from canstar.commands.config import Config, compose_config
from canstar.commands.delivery import deliver
from canstar.commands.output import Output
from canstar.errors import InputError, require_integer
from canstar.pipeline.keys import RUNNING
from canstar.pipeline.train.grid import GridRun

log = logging.getLogger(__name__)

AXES = {"stars": "star", "noises": "noise", "models": "model", "coefficients": "coefficients"}


def run(config: Config, output: Output) -> None:
    grid = config["experiment"]
    for axis in AXES:
        if not isinstance(grid[axis], list) or not grid[axis]:
            raise InputError(f"experiment.{axis}: expected a list, got {grid[axis]!r}")
    for count in grid["coefficients"]:
        require_integer("experiment.coefficients", count, minimum=1)
    cells = [dict(zip(AXES.values(), x, strict=True)) for x in product(*map(grid.get, AXES))]
    configs = [_cell_config(cell, config) for cell in cells]

    output.begin([*GridRun.products, *GridRun.report_products], resume=True, keep=["cells"])
    trained = []
    for number, (cell, settings) in enumerate(zip(cells, configs, strict=True), start=1):
        name = "-".join(Path(str(value)).stem for value in cell.values())
        log.info("Cell %d of %d: %s.", number, len(cells), name)
        folder = output.path / "cells" / name
        _train(settings | {"out": str(folder)}, output)
        trained.append((cell, folder))
    deliver(GridRun.of(trained), output)


def _cell_config(cell: dict[str, Any], config: Config) -> Config:
    choices = [f"{key}={value}" for key, value in cell.items()]
    own = compose_config("train", [*choices, f"model.whiten={config['experiment']['whiten']}"])
    return own | {key: config[key] for key in (*RUNNING, "report")}


def _train(settings: Config, parent: Output) -> None:
    """Train a cell, unless an earlier run has finished it with the same settings."""
    output = Output("train", settings, parent.messages)
    if not (output.is_finished() and output.holds_same_config()):
        train.run(settings, output)
