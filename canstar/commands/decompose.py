"""`canstar decompose`"""

from canstar.commands.config import Config, settings_of
from canstar.commands.output import Output
from canstar.pipeline.decompose import decompose_star


def run(config: Config, output: Output) -> None:
    output.deliver(decompose_star(settings_of(config)))
