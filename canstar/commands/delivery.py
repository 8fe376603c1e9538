"""How the verbs that train end: with the report's path, and a W&B run of the result."""

from canstar.commands.output import Output
from canstar.learning import Tracking
from canstar.pipeline.runs.correction import ENSEMBLE
from canstar.pipeline.sweep import SweepRun
from canstar.pipeline.train.grid import GridRun
from canstar.pipeline.train.run import TrainingRun


def deliver(result: TrainingRun | SweepRun | GridRun, output: Output) -> None:
    """W&B comes last, so that nothing that happens to it can cost the result."""
    output.deliver(result)
    folder, images = output.path, []
    if output.config["report"]:
        print(f"The report is {folder / 'report.html'}")
        images = [folder / name for name in result.report_products if name.endswith(".png")]
        images = [x for x in images if x.is_file()] + sorted(folder.glob("figures/*.png"))
    if "logger" in output.config:  # `evaluate` tracks nothing
        tracking = Tracking(**output.config["logger"], config=output.config)
        if isinstance(result, TrainingRun):
            tracking.log_result(folder, "ensemble", result.scores, images, folder / ENSEMBLE)
        else:
            tracking.log_result(folder, result.verb, result.scores, images)
