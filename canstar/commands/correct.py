"""`canstar correct`"""

from pathlib import Path

import numpy as np

from canstar.commands import train
from canstar.commands.config import Config
from canstar.commands.output import Output
from canstar.commands.subject import load_subject
from canstar.correction import Correction, correct
from canstar.correction.subtraction import require_correctable
from canstar.errors import require_integer, unknown_choice
from canstar.learning import Ensemble
from canstar.profiles import Decomposition
from canstar.report import write_report

METHODS = ("paper",)
PRODUCTS = ("corrected_rv.csv", "coefficients.csv", "correction.png", "report.html")


def run(config: Config, output: Output) -> None:
    check_settings(config)
    subject = load_subject(config)
    require_correctable(subject.star.series)
    ensemble = train.train(config, subject, output, also=PRODUCTS)
    correction = correct(ensemble, subject.star, draws=config["draws"], seed=config["seed"])
    publish(correction, subject.star, ensemble, output, simulated=subject.labels["simulated"])


def check_settings(config: Config) -> None:
    """Fail before the training, not after it."""
    if config["method"] not in METHODS:
        raise unknown_choice("method", config["method"], METHODS)
    require_integer("draws", config["draws"], minimum=2)


def publish(
    correction: Correction,
    star: Decomposition,
    ensemble: Ensemble,
    output: Output,
    *,
    simulated: bool,
) -> None:
    """Write the tables, the report and the metrics."""
    label = {"simulated": np.ones(correction.time.size)} if simulated else {}
    output.table("corrected_rv.csv", correction.columns() | label)
    output.table("coefficients.csv", star.series.columns() | label)
    metrics, summary = train.score(ensemble, output.config)
    stats = correction.statistics
    metrics = stats | metrics | {"method": output.config["method"], "simulated": simulated}

    title = (
        f"Simulated {metrics['star']}"
        if simulated
        else Path(output.config["observations"]).resolve().name
    )
    messages = output.messages
    write_report(output.folder, title, correction, metrics, messages.warnings, messages.notes)
    summary.append(
        f"{title}: RMS {stats['rms_before']:.2f} -> {stats['rms_after_held_out']:.2f} m/s; "
        f"rre {stats['rre']:.3f} on held-out nights, {stats['rre_in_sample']:.3f} in sample."
    )
    output.finish(metrics, summary)
