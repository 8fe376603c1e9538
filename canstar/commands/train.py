"""`canstar train`"""

from canstar.commands.config import Config, settings_of
from canstar.commands.delivery import deliver
from canstar.commands.output import Output
from canstar.errors import InputError
from canstar.pipeline.train.ensembles import train


def run(config: Config, output: Output) -> None:
    member = config["member"]
    is_one_of_several = member is not None or config["trainer"].get("num_nodes", 1) != 1
    if is_one_of_several and config["out"] is None:
        raise InputError("jobs that train one ensemble together need the same out=DIR")
    outcome = train(settings_of(config), output, member)
    if not isinstance(outcome, int):
        deliver(outcome, output)
    elif outcome:
        print(f"Member {member} is in {output.path}; {outcome} more are to come.")
