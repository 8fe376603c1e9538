from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted(Path(__file__).resolve().parents[1].glob("notebooks/*.ipynb"))
TINY = """
from functools import partial

import canstar.planets.orbits

canstar.planets.orbits.Sampling = partial(canstar.planets.Sampling, walkers=20, steps=200)
simulations, passes, budget = 200, 1, {"simulations": 200, "members": 1}
"""


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_draws_and_says_that_its_star_is_simulated(path, tmp_path):
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        if "parameters" in cell.metadata.get("tags", ()):
            cell.source = TINY
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("image/png" in output.get("data", ()) for output in outputs)
    assert "simulated" in notebook.cells[0].source
