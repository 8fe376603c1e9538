"""What a report is called, and what it opens with."""

import re

import pytest

import canstar
from canstar.report import write_report
from tests.samples import write_harps
from tests.survey.archives import rows_of, write_rows


def test_the_name_in_the_files_lasts_through_the_decomposition(tmp_path):
    for night, name in enumerate(["HD 1", "HD1", "HD1"]):
        write_harps(tmp_path / f"{night}.fits", bjd=2454000.7 + night, OBJECT=name)
    table = write_rows(tmp_path / "tables/1.csv", rows_of("GJ 2"))
    unnamed = write_rows(tmp_path / "tables/2.csv", rows_of(""), named=False)
    for source, name in ((tmp_path, "HD1"), (table, "GJ 2"), (unnamed, "2.csv")):
        assert canstar.open_star(source).title == name


def test_it_opens_with_the_verdict_and_the_signals_and_ends_with_the_notes(tmp_path):
    rows = [[*row[:-1], ""] for row in rows_of("HD 1", nights=40, k=12)]
    run = canstar.correct(write_rows(tmp_path / "star.csv", rows))
    assert any("no errors for fwhm" in note for note in run.messages.notes)
    assert not any("no errors" in warning for warning in run.messages.warnings)
    write_report(tmp_path, "HD 1", run, run.metrics, ["Act on this."], run.messages.notes)
    page = (tmp_path / "report.html").read_text()
    assert '<p class="lead">The correction helps.' in page
    headings = re.findall(r"<h2>(.*?)</h2>", page)
    assert headings[:2] == ["Signals that the indicators do not explain", "Warnings"]
    assert headings[-1] == "Notes"


@pytest.mark.parametrize(("lost", "level"), [(1, "INFO"), (8, "WARNING")])
def test_a_few_incomplete_rows_are_a_note_and_many_a_warning(tmp_path, caplog, lost, level):
    caplog.set_level("INFO")
    rows = rows_of("HD 1")
    for row in rows[:lost]:
        row[2] = "nan"
    canstar.read(write_rows(tmp_path / "star.csv", rows))
    assert [x.levelname for x in caplog.records if "missing values" in x.message] == [level]
