"""`canstar evaluate`"""

from pathlib import Path

from canstar.commands import correct as correct_command
from canstar.commands import train
from canstar.commands.config import Config
from canstar.commands.output import Output
from canstar.commands.subject import read_observations
from canstar.correction import correct
from canstar.errors import InputError
from canstar.learning import Ensemble
from canstar.observations import CCFSeries
from canstar.profiles import decompose


def run(config: Config, output: Output) -> None:
    if config["run"] is None:
        raise InputError("give run=DIR, the folder that train or correct wrote")
    folder = Path(config["run"])
    ensemble = Ensemble.load(folder / "ensemble" if (folder / "ensemble").is_dir() else folder)
    if config["observations"] is None:
        result = train.score(ensemble, config)
        output.begin([])
        output.finish(*result)
        return

    correct_command.check_settings(config)
    observations = read_observations(config)
    count = len(ensemble.setup.channels) if isinstance(observations, CCFSeries) else None
    star = decompose(observations, count=count, binning=config["binning"])
    correction = correct(ensemble, star, draws=config["draws"], seed=config["seed"])
    output.begin(correct_command.PRODUCTS)
    correct_command.publish(correction, star, ensemble, output, simulated=False)
