"""`canstar sweep`"""

from canstar.commands.config import Config, settings_of
from canstar.commands.delivery import deliver
from canstar.commands.output import Output
from canstar.pipeline.sweep import sweep_sizes


def run(config: Config, output: Output) -> None:
    sharing = {key: config[key] for key in ("trials", "storage", "workers", "worker")}
    outcome = sweep_sizes(settings_of(config), output, config["sweep"], **sharing)
    if isinstance(outcome, int):
        print(f"{outcome} trials are still running elsewhere; the last worker writes the result.")
    else:
        deliver(outcome, output)
