"""`canstar evaluate`"""

from pathlib import Path

import numpy as np

from canstar.commands import train
from canstar.commands.config import Config
from canstar.commands.correct import check_settings
from canstar.commands.output import REPORT, Output
from canstar.commands.publishing import PRODUCTS, Result, conclude
from canstar.commands.subject import read_observations
from canstar.correction import propose_with_network
from canstar.correction.methods import SIMPLE_METHODS
from canstar.errors import InputError
from canstar.learning import Ensemble, ShardDataModule
from canstar.observations import CCFSeries
from canstar.profiles import decompose
from canstar.profiles.decomposition import DEFAULT_COUNT
from canstar.report.layout import Table
from canstar.report.style import Plate
from canstar.report.training import prediction_figure
from canstar.simulation import simulate_shards


def run(config: Config, output: Output) -> None:
    if config["run"] is None:
        raise InputError("give run=DIR, the folder that train or correct wrote")
    folder = Path(config["run"])
    ensemble = Ensemble.load(folder / "ensemble" if (folder / "ensemble").is_dir() else folder)
    if config["observations"] is None:
        _test_split(ensemble, config, output)
        return

    check_settings(config)
    method = config["method"]
    if method == "auto":
        method = ensemble.labels.get(
            "method", "calibrated" if ensemble.architecture.any_epochs else "paper"
        )
    if method in SIMPLE_METHODS:
        raise InputError(f"method={method} uses no network; run it with canstar correct")
    observations, count = read_observations(config), ensemble.labels.get("coefficients")
    if count is None and len(ensemble.setup.channels) > DEFAULT_COUNT:
        count = len(ensemble.setup.channels)
    count = count if isinstance(observations, CCFSeries) else None
    star = decompose(observations, count=count, binning=config["binning"])
    options = {key: config[key] for key in ("extra", "draws", "seed")}
    proposal = propose_with_network(method, star, ensemble, **options)
    metrics, summary = train.score(ensemble, config)
    output.begin(PRODUCTS)
    metrics |= {"simulated": False, "errors_estimated": star.errors_estimated}
    conclude(Result(method, star.series, proposal, star, metrics, summary), config, output)


def _test_split(ensemble: Ensemble, config: Config, output: Output) -> None:
    metrics, summary = train.score(ensemble, config)
    output.begin(REPORT)
    if config["report"]:
        shards = simulate_shards(
            ensemble.setup, ensemble.simulations, Path(config["cache"]), seed=ensemble.seed
        )
        data = ShardDataModule(shards, ensemble.noise, batch_size=1, scaling=ensemble.scaling)
        inputs, targets = (x[:4].numpy() for x in next(iter(data.test_dataloader())))
        figure = prediction_figure(
            ensemble.setup.time, targets, np.median(ensemble.predict(inputs), axis=0)
        )
        rows = [(f"Member {n}", f"{rre:.3f}") for n, rre in enumerate(metrics["rre_test_members"])]
        parts = [
            Table(
                "The simulated test split",
                ("Network", "RRE"),
                [("Their median", f"{metrics['rre_test']:.3f}"), *rows],
            ),
            Plate("figures/predictions", "Predictions", "The first simulated test series.", figure),
        ]
        output.page(
            f"{metrics['model']} on simulations of {metrics.get('star', 'a star')}",
            summary[0],
            parts,
        )
    output.finish(metrics, summary)
