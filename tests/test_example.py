"""`make run`: what it installs, what it shows, and what is said of the rest."""

import re
import runpy
import sys
import tomllib
from pathlib import Path

import pytest

import example
from canstar.commands.cli import main

ROOT = Path(__file__).resolve().parents[1]


def test_it_leaves_out_only_what_no_other_stage_imports():
    requirements = runpy.run_path(str(ROOT / ".ci/requirements.py"))["requirements"]
    content = tomllib.loads((ROOT / "pyproject.toml").read_text())
    training = content["tool"]["canstar"]["training"]
    left_out = set(content["project"]["dependencies"]) - set(requirements("core"))
    assert sorted(re.match(r"[\w-]+", x)[0] for x in left_out) == sorted(training)

    modules = "|".join(training).replace("-", "_")
    imports = re.compile(rf"^\s*(import|from) ({modules})\b", re.MULTILINE)
    users = [x for x in ROOT.glob("canstar/**/*.py") if imports.search(x.read_text("utf-8"))]
    assert {x.name for x in users if x.parent.name != "learning"} == {"sweep.py"}


def test_a_verb_that_lacks_its_library_says_what_to_run(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "optuna", None)
    for module in ("canstar.commands.sweep", "canstar.pipeline.sweep"):
        monkeypatch.delitem(sys.modules, module, raising=False)
    assert main(["sweep", "+star=tzari"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "needs optuna" in line and "`make install`" in line


@pytest.mark.quick
def test_it_finds_the_planet_and_prints_the_truth_beside_it(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert example.main([]) == 0
    *_, heading, planets, period, k, _, _, last = capsys.readouterr().out.splitlines()
    assert heading.split() == ["Simulated-1", "(simulated)", "Truth", "Found"]
    assert planets.split()[1:] == ["1", "1"]
    assert period.split()[2:] == ["7.70", "7.70"]
    truth, found, error = map(float, re.findall(r"\d\.\d", k))
    assert (truth, found) == (5, pytest.approx(5, abs=3 * error))
    assert "1 planet" in Path(last.removeprefix("Open ")).read_text()
