"""`canstar simulate`"""

from pathlib import Path

from canstar.commands.config import Config, settings_of
from canstar.commands.output import Output
from canstar.errors import InputError
from canstar.pipeline.simulate import make_shards, render_scene


def run(config: Config, output: Output) -> None:
    if config["scene"] is not None:
        output.deliver(render_scene(Path(config["scene"]), config["exact"]))
        return
    if config["exact"]:
        raise InputError("exact=true renders a scene=FILE.json; it is too slow for shards")
    settings = settings_of(config)
    cache = settings.shard_folder(output.path)
    output.deliver(make_shards(settings, cache, config["job"], config["jobs"]))
