"""`canstar correct`"""

from typing import TYPE_CHECKING

from canstar.commands.config import Config, settings_of
from canstar.commands.output import Output
from canstar.correction import Correction
from canstar.legacy.publishing import run_of_correction
from canstar.pipeline import verbs
from canstar.profiles import Decomposition

if TYPE_CHECKING:
    from canstar.learning import Ensemble


def run(config: Config, output: Output) -> None:
    output.deliver(verbs.correct(settings_of(config), output))


def publish(
    correction: Correction,
    star: Decomposition,
    ensemble: "Ensemble",
    output: Output,
    *,
    simulated: bool,
) -> None:
    """Write the files of a correction that the caller has made with `ensemble`'s one series."""
    settings = settings_of(output.config)
    output.deliver(run_of_correction(correction, star, ensemble, settings, output, simulated))
