"""The `canstar` command."""

import importlib
import sys
from collections.abc import Sequence

import canstar
from canstar.commands.verbs import VERBS, overview, verb_help
from canstar.errors import InputError, unknown_choice

HELP = {"-h", "--help", "help"}
MULTIRUN = {"-m", "--multirun"}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run `VERB key=value ...` and return the exit status."""
    verb, *overrides = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    try:
        if verb == "--version":
            print(f"canstar {canstar.__version__}")
        elif verb in HELP:
            print(overview())
        elif verb not in VERBS:
            raise unknown_choice("verb", verb, VERBS)
        elif HELP & set(overrides):
            print(verb_help(verb))
        elif MULTIRUN & set(overrides):
            from canstar.commands import multirun

            multirun.run(verb, [argument for argument in overrides if argument not in MULTIRUN])
        else:
            _run(verb, overrides)
    except (InputError, OSError) as error:
        print("canstar: error:", *str(error).splitlines(), file=sys.stderr)
        return 1
    except MemoryError:
        print(
            "canstar: error: out of memory; use fewer epochs or a smaller budget", file=sys.stderr
        )
        return 1
    except KeyboardInterrupt:
        print("canstar: interrupted", file=sys.stderr)
        return 130
    return 0


def _run(verb: str, overrides: list[str]) -> None:
    from canstar.commands.config import compose_config
    from canstar.commands.messages import Messages
    from canstar.commands.output import Output

    with Messages() as messages:
        config = compose_config(verb, overrides)
        command = importlib.import_module(f"canstar.commands.{verb}")
        command.run(config, Output(verb, config, messages))
