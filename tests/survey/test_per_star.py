from pathlib import Path

import pytest

from canstar.errors import InputError
from canstar.pipeline.settings import Settings
from canstar.survey.per_star import SEARCH_KEYS, match_stars, read_per_star
from canstar.survey.stars import Target

SHARED = Settings.of(columns={"time": "bjd"}).keys(SEARCH_KEYS)


@pytest.fixture
def rows(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "own.csv").write_bytes(text.encode(encoding))
        return read_per_star(tmp_path / "own.csv")

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("star,star.rotation_period,columns.rv,notes\nHD 1,11.2,2,young\nHD 2,,,\n", "utf-8"),
        ("Name;Rotation period;columns.rv\r\nHD 1;11,2;2\r\nHD 2;n/a;\r\n;;\r\n", "utf-8-sig"),
        ("My stars\n\n# star\trotation_period\tcolumns.rv\nHD 1\t1.12e1\t2\nHD 2\n", "utf-16"),
    ],
)
def test_a_table_as_people_save_it(rows, text, encoding):
    first, second = (row.applied_to(SHARED) for row in rows(text, encoding))
    assert first["star"] == SHARED["star"] | {"rotation_period": 11.2}
    assert first["columns"] == {"time": "bjd", "rv": "2"}
    assert second == SHARED


def test_lists_flags_and_a_built_in_star(rows):
    header = "star,+star,mass,indicators,network,binning,search.false_alarm,seed\n"
    (row,) = rows(header + 'HD 1,epseri,"[0.7, 0.8]","fwhm,bis",FALSE,none,1e-3,4\n')
    settings = Settings.of(**row.applied_to(SHARED))
    assert (settings.star["name"], settings.star["mass"]) == ("epseri", [0.7, 0.8])
    assert (settings.indicators, settings.network) == (["fwhm", "bis"], False)
    assert (settings.binning, settings.search["false_alarm"], settings.seed) == ("none", 1e-3, 4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("star,star.rotaton_period\nHD 1,3\n", "did you mean 'star.rotation_period'"),
        ("star,mass,star.mass\nHD 1,1,2\n", "two columns"),
        ("HD 1,3\n", "expected a header"),
        ("star,mass\nHD 1,[1,2]\n", "line 2: expected 2 cells"),
        ("star,mass\n,1\n", "line 2: no star"),
        ('star,mass\nHD 1,"1,2"\n', "ambiguous"),
        ("star,mass\nHD 1,heavy\n", "star.mass: expected a number"),
    ],
)
def test_a_mistake_is_named(rows, text, message):
    with pytest.raises(InputError, match=message):
        rows(text)[0].applied_to(SHARED)


def test_a_row_for_the_file_comes_before_one_for_the_name(rows, caplog):
    stars = [Target(name="HD 1", source=Path(f"data/{x}.csv"), folder=x) for x in "ab"]
    matched = match_stars(rows("star,mass\nhd001,1\nb.csv,2\nHD 9,3\n"), stars)
    assert {folder: row.line for folder, row in matched.items()} == {"a": 2, "b": 3}
    assert "HD 9" in caplog.text
    with pytest.raises(InputError, match="lines 2 and 3"):
        match_stars(rows("star,mass\nHD 1,1\nhd1,2\n"), stars)
    with pytest.raises(InputError, match="none of its rows"):
        match_stars(rows("star,mass\nHD 9,1\n"), stars)
