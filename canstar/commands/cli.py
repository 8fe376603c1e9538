"""The `canstar` command."""

import atexit
import gc
import importlib
import shlex
import sys
from collections.abc import Sequence

import canstar
from canstar.commands.sigterm import TERMINATED, Stopped, stopping_on_sigterm
from canstar.commands.verbs import VERBS, overview, verb_help
from canstar.errors import InputError, unknown_choice

HELP = {"-h", "--help", "help"}
MULTIRUN = {"-m", "--multirun"}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run `VERB key=value ...` and return the exit status."""
    if arguments is None:  # the process is ours
        # Collecting the libraries' and the figures' many objects would take a tenth of a run.
        gc.set_threshold(50_000, 100)
        atexit.register(gc.freeze)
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

            advice = "once the jobs already submitted have ended, run the same command to resume"
            with stopping_on_sigterm(lambda: advice):
                multirun.run(verb, [x for x in overrides if x not in MULTIRUN])
        else:
            _run(verb, overrides)
    except (InputError, OSError) as error:
        print("canstar: error:", *str(error).splitlines(), file=sys.stderr)
        return 1
    except ModuleNotFoundError as error:  # as after `make run`, which leaves out training's needs
        print(
            f"canstar: error: this needs {error.name}, which is not installed; in CANSTAR's folder "
            "run `make install`, or `pip install .` for an environment of your own",
            file=sys.stderr,
        )
        return 1
    except MemoryError:
        print(
            "canstar: error: out of memory; use fewer epochs or a smaller budget", file=sys.stderr
        )
        return 1
    except KeyboardInterrupt:
        print("canstar: interrupted", file=sys.stderr)
        return 130
    except Stopped as stop:
        print(f"canstar: stopped by SIGTERM; {stop}", file=sys.stderr)
        return TERMINATED
    return 0


def _run(verb: str, overrides: list[str]) -> None:
    output = None

    def advice() -> str:
        if output is not None and output.holds_same_config() and not output.is_finished():
            return f"to resume, run the same command with {shlex.quote(f'out={output.path}')}"
        return "to resume, run the same command again"

    with stopping_on_sigterm(advice):
        from canstar.commands.config import compose_config
        from canstar.commands.messages import Messages
        from canstar.commands.output import Output
        from canstar.simulation.cache import one_run
        from canstar.threads import one_blas_thread

        with Messages() as messages, one_run(), one_blas_thread():
            config = compose_config(verb, overrides)
            command = importlib.import_module(f"canstar.commands.{verb}")
            output = Output(verb, config, messages)
            with output.held_for_command():
                command.run(config, output)
