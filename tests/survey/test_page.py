"""The index and a report in a real browser, with names that hold HTML."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from canstar.survey import run_survey
from canstar.survey.index import index_page
from canstar.survey.rows import Row
from tests.survey.archives import rows_of, write_rows
from tests.tools import missing

SCRIPT = "<script>window.ran = 1</script>"
IMAGE = '"><img src=x onerror="window.ran = 1"> $a^$ &amp;'
BROWSERS = ("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="module")
def browser():
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        missing("playwright is not installed")
    with sync_playwright() as playwright:
        found = [*filter(None, map(shutil.which, BROWSERS)), playwright.chromium.executable_path]
        if not Path(found[0]).exists():
            missing("there is no Chromium or Chrome; `playwright install chromium` gets one")
        started = playwright.chromium.launch(
            executable_path=found[0], args=["--disable-background-networking"]
        )
        yield started
        started.close()


@pytest.fixture
def page(browser):
    page = browser.new_page(offline=True)
    errors = []
    page.on("pageerror", lambda error: errors.append(error))
    yield page
    assert not errors
    page.close()


def names(page):
    return page.locator("tbody tr:visible td:first-child").all_text_contents()


def test_a_name_is_shown_as_text_and_leads_to_its_report(page, tmp_path):
    rows = [*rows_of(IMAGE, nights=40, k=12), *rows_of(SCRIPT, nights=3)]
    survey = run_survey(write_rows(tmp_path / "all.csv", rows), tmp_path / "<i>out #1")
    page.goto((survey.folder / "index.html").as_uri())
    assert page.locator("h1").text_content() == "<i>out #1"
    assert names(page) == [IMAGE, SCRIPT]
    assert "4 nights" in page.locator("tr.failed").text_content()
    assert page.evaluate("window.ran") is None

    page.get_by_role("link", name=IMAGE).click()
    page.wait_for_url("**/report.html")
    assert page.locator("h1").text_content() == IMAGE
    assert page.locator(".lead").text_content().startswith("1 planet")
    assert "planet" in page.locator("table").nth(1).text_content()
    headings = page.locator("h2").all_text_contents()
    assert (headings[0], headings[2], headings[-1]) == ("What was read", "Warnings", "Notes")
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.evaluate("window.ran") is None


def test_columns_sort_by_value_with_blanks_last_and_rows_filter(page, tmp_path):
    blank = Row(star="", source=IMAGE, folder="x", fingerprint="", status="ok")
    rows = [
        replace(blank, star="HD 10", values={"nights": 9}, warnings=[SCRIPT, IMAGE]),
        replace(blank, star="HD 3", status="failed", reason=IMAGE),
        replace(blank, star="HD 200", values={"nights": 100}),
        replace(blank, star="HD 9", values={"nights": 20}),
    ]
    (tmp_path / "index.html").write_text(index_page("all", rows, [IMAGE], [SCRIPT]), "utf-8")
    page.goto((tmp_path / "index.html").as_uri())
    for heading, expected in [
        ("Nights", [10, 9, 200, 3]),
        ("Nights", [200, 9, 10, 3]),
        ("Star", [3, 9, 10, 200]),
        ("Warnings", [3, 9, 200, 10]),
    ]:
        page.get_by_role("button", name=heading).click()
        assert names(page) == [f"HD {number}" for number in expected]
    page.get_by_label("Filter").fill("failed")
    assert names(page) == ["HD 3"]
    assert page.evaluate("[window.ran, document.images.length]") == [None, 0]
