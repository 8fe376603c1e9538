"""Tables that are joined are checked against each other."""

import numpy as np
import pytest

from canstar.errors import InputError
from canstar.observations import read_velocities
from tests.observations.tables import ROWS, rv_columns, write_table

FIRST = rv_columns()
LATER = rv_columns(1) | {"bjd": FIRST["bjd"] + 300}


@pytest.fixture
def joined(tmp_path):
    def run(first, second, **keys):
        paths = [write_table(tmp_path / "a.csv", first), write_table(tmp_path / "b.csv", second)]
        return read_velocities(paths, **keys)

    return run


def test_times_of_two_origins(joined):
    shortened = LATER | {"bjd": LATER["bjd"] - 2450000}
    with pytest.raises(InputError, match=r"b\.csv at 9300.*units\.time"):
        joined(FIRST, shortened)
    series = joined(FIRST, shortened, units={"time": "BJD-2450000"})
    assert series.time == pytest.approx(np.append(FIRST["bjd"], LATER["bjd"]), abs=1e-8)


def test_the_same_rvs_in_mjd(joined):
    with pytest.raises(InputError, match="half a day apart"):
        joined(FIRST, FIRST | {"bjd": FIRST["bjd"] - 2400000.5})


def test_one_stated_unit_for_files_in_two(joined):
    kilometres = LATER | {name: LATER[name] / 1e3 for name in ("rv", "rv_err")}
    with pytest.raises(InputError, match="units differed"):
        joined(FIRST, kilometres, units={"rv": "km/s"})
    assert joined(FIRST, kilometres).errors["rv"][ROWS:] == pytest.approx(LATER["rv_err"])


def test_errors_far_apart_are_believed_if_both_files_give_their_unit(joined):
    precise = {"bjd": FIRST["bjd"], "rv [m/s]": FIRST["rv"], "rv_err": FIRST["rv_err"]}
    coarse = {"bjd": LATER["bjd"], "rv [km/s]": LATER["rv"], "rv_err": LATER["rv_err"]}
    assert joined(precise, coarse).errors["rv"][-1] == pytest.approx(1e3 * LATER["rv_err"][-1])


@pytest.mark.parametrize(("shared_rows", "offset"), [(1, 0), (15, 0), (15, 21000), (ROWS, 0)])
def test_rows_that_both_hold_count_once(joined, caplog, shared_rows, offset):
    caplog.set_level("INFO")
    second = {name: np.append(FIRST[name][:shared_rows], LATER[name]).round(3) for name in FIRST}
    second["rv"] += offset
    assert joined(FIRST, second).time.size == 2 * ROWS
    assert f"Left out {shared_rows} rows of b.csv" in caplog.text


def test_a_second_reduction_counts_once(joined, caplog):
    assert joined(FIRST, LATER).time.size == 2 * ROWS
    assert not caplog.text
    series = joined(FIRST, LATER | {"bjd": FIRST["bjd"] + 67 / 86400})
    assert series.values["rv"] == pytest.approx(FIRST["rv"])
    assert "a.csv is kept" in caplog.text


@pytest.mark.parametrize(("offset", "count"), [(0, 2), (21000, 4)])
def test_an_instrument_in_both_files_is_one_only_at_one_zero_point(joined, offset, count):
    names = {"tel": ["A", "B"] * (ROWS // 2)}
    series = joined(FIRST | names, LATER | names | {"rv": LATER["rv"] + offset})
    assert len(series.instruments) == count
