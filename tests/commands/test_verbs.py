import json
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

from canstar.commands.cli import main
from canstar.commands.config import compose_config
from canstar.commands.correct import publish
from canstar.commands.messages import Messages
from canstar.commands.output import Output
from canstar.correction import correct
from canstar.simulation import read_shard
from tests.commands.running import BRIEF, OBSERVATIONS, SMALL_FCN, TINY, run, table
from tests.samples import spotted_ccfs, write_ccf_table

pytestmark = pytest.mark.usefixtures("reused")

ROOT = Path(__file__).resolve().parents[2]
SMALL_NETWORK = ["model.filters=16", "model.conv_layers=1", "model.encoder_layers=1"]
SMALL_NETWORK += ["model.feedforward=16", "model.learning_rate=0.01"]


def test_decompose():
    metrics = run("decompose", OBSERVATIONS, "coefficients=4")
    names = ["rv", "fwhm", "contrast", "bis", "c0", "c1", "l", "g2", "g3", "g4"]
    expected = ("bjd", *(name + suffix for name in names for suffix in ("", "_err")), "outlier")
    assert table("out/statistics.csv")["name"].tolist() == names
    assert table("out/correlations.csv")["l"][0] == pytest.approx(-1, abs=1e-4)
    assert metrics["periods"]["rv"][0] == pytest.approx(11 / 2, rel=0.05)
    assert table("out/coefficients.csv").dtype.names == expected
    assert metrics["errors_estimated"]
    assert any("estimated" in note for note in metrics["notes"])
    assert yaml.safe_load(Path("out/config.yaml").read_text())["coefficients"]["count"] == 4


def test_an_earlier_result_is_kept_and_an_input_is_never_replaced(capsys):
    run("decompose", OBSERVATIONS, "coefficients=4")
    first = Path("out/coefficients.csv").read_bytes()
    assert main(["decompose", "observations=out/coefficients.csv", "out=out"]) == 1
    assert "is an input" in capsys.readouterr().err
    run("decompose", OBSERVATIONS)
    assert [path.read_bytes() for path in Path("out").glob("previous-*/coefficients.csv")] == [
        first
    ]


def test_an_unreadable_file_gets_one_line_and_leaves_nothing(capsys):
    Path("broken.fits").write_text("not FITS")
    assert main(["decompose", "observations=broken.fits", "out=out"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("canstar: error: broken.fits: damaged")
    assert not Path("out").exists()


def test_simulate_writes_shards_and_reuses_them():
    arguments = ["+star=epseri", "simulations=50", "coefficients=classical"]
    (name,) = run("simulate", *arguments)["shards"]
    shard = read_shard(Path("out", name))
    assert (shard.channels, shard.rv.shape) == (("fwhm", "contrast", "bis"), (50, 66))
    assert any("Reusing 1 of 1" in note for note in run("simulate", *arguments)["notes"])


def test_simulate_a_scene(shared):
    run("simulate", f"scene={shared}/starsim/one_spot.json")
    assert table("out/scene.csv").dtype.names == ("time", "rv", "fwhm", "bis", "flux")


def test_the_two_scripts_train_and_evaluate(monkeypatch):
    keys = ["+star=tzari", *TINY, *SMALL_FCN, "budget.members=1", "report=false", "out=a"]
    command = [sys.executable, str(ROOT / "train.py"), *keys]
    assert "simulated epochs" in subprocess.check_output(command, text=True)
    monkeypatch.setattr(sys, "argv", ["evaluate.py", "run=a", "out=b"])
    with pytest.raises(SystemExit, match=r"^0$"):
        runpy.run_path(str(ROOT / "evaluate.py"), run_name="__main__")
    first, second = (json.loads(Path(out, "metrics.json").read_text()) for out in "ab")
    assert first["rre_test"] == second["rre_test"]
    assert second["simulated"]
    assert "simulated test split" in Path("b/report.html").read_text()


def test_correct_then_evaluate_on_the_same_and_on_other_observations(capsys):
    metrics = run("correct", OBSERVATIONS, *TINY, *SMALL_NETWORK, "draws=20", "method=paper")
    assert metrics["rotation_period_source"] == "estimated"
    assert not metrics["simulated"]
    result = table("out/corrected_rv.csv")
    assert ",".join(result.dtype.names) == (
        "bjd,rv,rv_err,activity,activity_err,rv_corrected,rv_corrected_err,outlier"
    )
    assert result["rv_corrected"] == pytest.approx(result["rv"] - result["activity"])
    assert result["rv_corrected"].std() / result["rv"].std() == pytest.approx(
        metrics["rre_in_sample"]
    )

    assert run("evaluate", "run=out", OBSERVATIONS, "draws=20", out="b")["rre"] == metrics["rre"]
    write_ccf_table(Path("other.csv"), spotted_ccfs(seed=2))
    assert main(["evaluate", "run=out", "observations=other.csv", "out=c"]) == 1
    assert "trained on BJD" in capsys.readouterr().err


def test_correct_a_table_with_a_given_period():
    run("decompose", OBSERVATIONS, out="a")
    arguments = ["observations=a/coefficients.csv", "star.rotation_period=11", "draws=20"]
    metrics = run("correct", *arguments, *TINY, *SMALL_NETWORK)
    assert metrics["inputs"] == ["fwhm", "contrast", "bis"]
    assert (metrics["rotation_period"], metrics["rotation_period_source"]) == (11, "given")
    assert metrics["rre"] < 0.9


def test_a_built_in_stars_correction_is_labelled_as_simulated(capsys):
    assert run("correct", "+star=epseri", *TINY, "model.width=8")["simulated"]
    assert table("out/corrected_rv.csv")["simulated"].all()
    assert "Simulated epseri" in capsys.readouterr().out


def test_the_default_correction_with_a_planet_its_report_and_new_nights():
    ccfs = spotted_ccfs(k=40, period=7.7)
    write_ccf_table(Path("<my> star.csv"), ccfs.take(np.arange(34)))
    arguments = [
        "star.rotation_period=11",
        "model.width=16",
        "planets=[8]",
        "star.mass=0.8",
        *BRIEF,
    ]
    metrics = run("correct", OBSERVATIONS, *TINY, *arguments, report=True)
    assert (metrics["method"], metrics["model"]) == ("calibrated", "harmonic")
    assert metrics["planets"][0]["k"] == pytest.approx(40, rel=0.03)
    assert metrics["rre"] < min(metrics["rre_linear"], *metrics["rre_rivals"].values())
    page = Path("out/report.html").read_text()
    assert "&lt;my&gt; star" in page
    assert "<my>" not in page
    assert Path("out/correction.png").read_bytes().startswith(b"\x89PNG")
    figures = list(Path("out").glob("**/*.png"))
    assert page.count("data:image/png;base64") == len(figures) == 15
    assert all(x.with_suffix(".pdf").read_bytes().startswith(b"%PDF") for x in figures)

    write_ccf_table(Path("more.csv"), ccfs)
    later = run("evaluate", "run=out", "observations=more.csv", out="b")
    assert (later["method"], later["epochs"]) == ("calibrated", 40)
    assert later["planets"][0]["k"] == pytest.approx(40, rel=0.03)
    later = run("evaluate", "run=out", "observations=more.csv", "planets=[]", out="b")
    assert later["protected_periods"][0] == pytest.approx(7.7, rel=0.01)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["corect"], "did you mean 'correct'"),
        (["correct"], "observations=PATH"),
        (["correct", "+star=tzari", "method=best"], "unknown method"),
        (["train", "+star=tzari", "budget.members=0"], "budget.members"),
        (["train", "+star=tzari", "trainer.accelerator=abacus"], "abacus"),
        (["train", "+star=tzari", "trainer.max_steps=5"], "budget"),
        (["correct", "+star=tzari", "planets=[0]"], "period"),
        (["sweep", "+star=tzari", "sweep.sampler=gird"], "did you mean 'grid'"),
        (["fit", "rv=nothing.dat", "planets=[3]"], "no such file"),
        (["limits"], "rv=PATH"),
        (["evaluate", "run=."], "no ensemble.json"),
    ],
)
def test_mistakes_end_in_an_error_line_before_any_output(arguments, message, capsys):
    assert main(arguments) == 1
    assert message in capsys.readouterr().err.splitlines()[-1]
    assert not Path("runs").exists()


@pytest.mark.parametrize(
    ("module", "absent"),
    [("commands.cli", "numpy"), ("commands.decompose", "torch"), ("api", "torch")],
)
def test_light_modules_stay_light(module, absent):
    code = f"import sys, canstar.{module}; sys.exit({absent!r} in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_correction_made_in_python_is_published(trained, star, cache):
    config = compose_config(
        "correct", [OBSERVATIONS, "method=paper", "report=false", f"cache={cache}", "out=out"]
    )
    output, correction = Output("correct", config, Messages()), correct(trained[0], star, draws=5)
    output.begin([])
    publish(correction, star, trained[0], output, simulated=False)
    assert table("out/corrected_rv.csv")["activity"] == pytest.approx(correction.activity)
