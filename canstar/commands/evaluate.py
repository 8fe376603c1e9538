"""`canstar evaluate`"""

from pathlib import Path

from canstar.commands.config import Config, settings_of
from canstar.commands.output import Output
from canstar.errors import InputError
from canstar.pipeline.correct.evaluate import correct_as_before, has_networks


def run(config: Config, output: Output) -> None:
    if config["run"] is None:
        raise InputError("give run=DIR, the folder that train or correct wrote")
    earlier = Path(config["run"])
    settings = settings_of(config)
    if settings.observations is None and has_networks(earlier):
        from canstar.commands.delivery import deliver  # these import torch
        from canstar.pipeline.train.ensembles import evaluate

        deliver(evaluate(earlier, settings.shard_folder(output.path)), output)
    else:
        result = correct_as_before(settings, earlier, output)
        output.config |= {key: x for key, x in result.config.items() if key in output.config}
        output.deliver(result)
