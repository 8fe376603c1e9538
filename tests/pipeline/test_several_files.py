"""One star from several files, each with its own columns, units and indicators."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits

import canstar
from canstar.commands.cli import main
from canstar.observations import bin_nightly
from tests.commands.running import run
from tests.samples import spotted_ccfs, write_ccf_table, write_espresso, write_harps
from tests.tables import active_star, write_table

pytestmark = pytest.mark.usefixtures("reused")

STAR = active_star(nights=60)
EARLY = STAR.take(np.arange(30)).without(["s_index"])
LATE = STAR.take(np.arange(30, 60)).without(["fwhm", "bis"])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("star [1]").mkdir()
    write_table(Path("star [1]/early.csv"), EARLY)
    write_table(Path("star [1]/late.txt"), LATE)


def used(star):
    return {x.name: x.rows - x.repeated for x in star.files}


def with_rv(series, rv):
    return replace(series, values={**series.values, "rv": rv})


@pytest.mark.parametrize(
    "source",
    [
        "star [1]",
        "star [1]/*",
        "star*/[el]a*",
        "[s]tar*",
        "[star [1]/early.csv, star [1]/late.txt]",
        "[star*/e[a-z]*.csv,'star [1]/late.txt',star [1]/early.csv]",
    ],
)
def test_a_list_a_glob_and_a_folder_give_every_file_with_its_indicators(source):
    metrics = run("decompose", f"observations={source}")
    assert (metrics["epochs"], metrics["indicators"]) == (60, ["fwhm", "bis", "s_index"])
    series = canstar.load("out").host.series
    assert series.present("s_index").tolist() == [False] * 30 + [True] * 30
    assert series.values["rv"] == pytest.approx(STAR.values["rv"])


def test_a_file_takes_keys_of_its_own(capsys):
    columns = np.c_[LATE.time - 2450000, LATE.values["s_index"], LATE.values["rv"] / 1e3]
    header = "t,chrom,speed,sigma"
    np.savetxt("odd.v2.dat", np.c_[columns, np.full(30, 5e-4)], delimiter=",", header=header)
    keys = ["columns.rv=speed", "columns.s_index=chrom", "units.rv=km/s", "units.time=BJD-2450000"]
    both = "observations=[star [1]/early.csv,odd.v2.dat]"
    run(
        "decompose",
        both,
        *(f"per_file.odd.v2.dat.{key}" for key in keys),
        "per_file.odd*.instrument=X",
    )
    run("decompose", "config=out/config.yaml", out="again")
    for series in (canstar.load(x).host.series for x in ("out", "again")):
        assert series.values["rv"] == pytest.approx(STAR.values["rv"])
        assert series.time == pytest.approx(STAR.time, abs=1e-8)
        assert (set(series.instruments), series.indicators[-1]) == ({"early.csv", "X"}, "s_index")
    for key, message in (
        ("per_file.od.v2.dat.units.rv=km/s", "did you mean 'odd.v2.dat'"),
        ("per_file.odd.v2.dat.unit=km/s", "expected per_file.FILE.KEY"),
    ):
        assert main(["decompose", both, key]) == 1
        assert message in capsys.readouterr().err


def test_a_file_whose_rvs_need_a_key_stops_the_run():
    np.savetxt("star [1]/binary.dat", np.c_[STAR.time + 900, STAR.values["rv"], np.full(60, 0.05)])
    with pytest.raises(canstar.InputError, match=r"unit of rv.*per_file\.binary\.dat\."):
        canstar.open_star("star [1]")
    star = canstar.open_star("star [1]", per_file={"binary": {"units": {"rv": "m/s"}}})
    assert used(star) == {"binary.dat": 60, "early.csv": 30, "late.txt": 30}


def test_a_file_that_may_hold_rvs_is_named_beside_the_verdict(capsys):
    rows = "".join(f"<TR><TD>{time}</TD><TD>1.0</TD></TR>\n" for time in STAR.time)
    Path("star [1]/more.html.txt").write_text(rows)
    Path("star [1]/sheet.xls").write_bytes(b"\xd0\xcf\0\0\0\x11" * 9)
    Path("star [1]/notes.txt").write_text("Ask for more time.")
    Path("star [1]/README.md").write_text("1 2 3\n4 5 6\n")
    Path("star [1]/old").mkdir()
    write_table(Path("star [1]/old/x.csv"), EARLY)
    metrics = run("correct", "observations=star [1]", "method=linear", report=True)
    unread = [x.split(" was not read")[0] for x in metrics["warnings"] if "not read" in x]
    assert unread == ["star [1]/old", "more.html.txt", "sheet.xls"]
    sentence = "This is without more.html.txt, sheet.xls, which could not be read."
    assert sentence in capsys.readouterr().out
    page = Path("out/report.html").read_text()
    assert f"{sentence}</p>" in page
    assert re.search("<h2>(.*?)</h2>", page)[1] == "What was read"
    assert "<td>late.txt</td><td>rv [m/s]</td><td>30 of 30</td>" in page
    with pytest.raises(canstar.InputError, match=r"sheet\.xls: binary data"):
        canstar.open_star(["star [1]/early.csv", "star [1]/sheet.xls"])


def test_indicators_and_extra_columns_are_chosen_among_all_files():
    write_table(
        Path("star [1]/late.txt"), replace(LATE, values={**LATE.values, "airmass": LATE.time % 1})
    )
    star = canstar.open_star("star [1]", indicators=["bis"], extra=["airmass"])
    assert list(star.series.values) == ["rv", "bis", "airmass"]
    assert canstar.open_star("star [1]", indicators=[]).design is None
    with pytest.raises(canstar.InputError, match="no halpha"):
        canstar.open_star("star [1]", indicators=["halpha"])


def test_an_indicator_on_two_scales_corrects_as_it_does_on_one():
    def score(factor):
        early, late = (STAR.take(np.arange(n, 60, 2)).without(["fwhm", "bis"]) for n in (0, 1))
        values = {**late.values, "s_index": factor * late.values["s_index"]}
        late = replace(late, values=values, errors={"rv": late.errors["rv"]})
        return canstar.correct([early, late], method="linear").statistics["rre"]

    assert score(1000) == pytest.approx(score(1), abs=0.02)


def sequences():
    """Three exposures a night, five minutes apart."""
    rows = np.repeat(np.arange(30), 3)
    series = replace(EARLY.take(rows), time=EARLY.time[rows] + np.tile([0, 0.0035, 0.007], 30))
    return with_rv(series, series.values["rv"] + np.random.default_rng(1).normal(0, 0.5, 90))


@pytest.mark.parametrize("form", ["later by a minute", "nightly means", "fewer nights"])
def test_two_reductions_count_once_and_the_richer_is_kept(form, rng):
    first = sequences()
    second = first.without(["bis"])
    second = with_rv(second, second.values["rv"] + 4000 + rng.normal(0, 0.5, 90))
    second = {
        "later by a minute": replace(second, time=second.time + 67 / 86400),
        "nightly means": bin_nightly(second),
        "fewer nights": second.take(np.arange(6)),
    }[form]
    paths = [write_table(Path("terra.csv"), second), write_table(Path("drs.csv"), first)]
    result = canstar.correct(paths, method="linear")
    assert used(result) == {"terra.csv": 0, "drs.csv": 90}
    assert any("drs.csv is kept" in x for x in result.messages.warnings)
    assert np.array_equal(
        result.rv_corrected, canstar.correct(paths[1], method="linear").rv_corrected
    )


def test_arrays_in_any_order_count_once():
    shuffled = EARLY.take(np.random.default_rng(0).permutation(30))
    result = canstar.correct([shuffled, EARLY], method="linear")
    assert used(result) == {"arrays 1": 30, "arrays 2": 0}


def test_the_exposures_of_ccfs_have_only_the_chosen_indicators():
    ccfs = spotted_ccfs()
    twice = replace(ccfs, time=np.repeat(ccfs.time[::2], 2) + np.tile([0, 0.01], 20))
    star = canstar.open_star(twice, indicators=["fwhm"], rotation_period=11)
    assert star.series.indicators == star.unbinned.indicators == ("fwhm",)


def test_two_reductions_that_disagree_are_named(caplog):
    for sign in (1, -1):
        other = with_rv(EARLY, sign * EARLY.values["rv"] + 0.3 * np.sin(np.arange(30)))
        canstar.read(["star [1]/early.csv", write_table(Path("other.csv"), other)])
        assert ("the other sign" in caplog.text) == (sign < 0)


def test_the_kept_spectra_get_the_other_reductions_indicators(rng):
    other = with_rv(STAR.take(np.arange(40)).without(["fwhm", "bis"]), rng.normal(0, 5, 40))
    series = canstar.read(["star [1]/early.csv", write_table(Path("other.csv"), other)])
    assert series.values["s_index"] == pytest.approx(STAR.values["s_index"][:40])
    assert series.values["rv"][:30] == pytest.approx(EARLY.values["rv"])


@pytest.mark.parametrize(
    ("names", "per_file"),
    [
        (["harps.csv", "nirps.csv"], {}),
        (["star_vis.csv", "star_nir.csv"], {}),
        (["a.csv", "b.csv"], {"a": {"instrument": "one"}, "b": {"instrument": "two"}}),
    ],
)
def test_two_instruments_at_the_same_times_both_count(names, per_file, rng):
    versions = EARLY, with_rv(EARLY, EARLY.values["rv"] + rng.normal(0, 0.5, 30))
    paths = [write_table(Path(name), x) for name, x in zip(names, versions, strict=True)]
    assert canstar.read(paths, per_file=per_file).time.size == 60


def test_other_exposures_of_the_same_nights_both_count():
    paths = [write_table(Path(f"{n}.csv"), sequences().take(np.arange(n, 90, 2))) for n in (0, 1)]
    assert canstar.read(paths).time.size == 90


def test_files_that_name_different_stars_get_a_warning():
    parts = [replace(EARLY, target="HD 1"), replace(LATE, target="GJ 2")]
    for keys, count in (({}, 1), ({"target": "all"}, 0)):
        warnings = canstar.correct(parts, method="linear", **keys).messages.warnings
        assert sum("HD 1 (arrays 1), GJ 2 (arrays 2)" in x for x in warnings) == count


def test_ccfs_and_a_table_are_corrected_together():
    ccfs = spotted_ccfs()
    table = canstar.decompose(ccfs.take(np.arange(1, 40, 2))).series
    table = table.without(set(table.values) - {"rv", "fwhm", "bis"})
    write_ccf_table(Path("ccfs.csv"), ccfs.take(np.arange(0, 40, 2)))
    write_table(Path("table.csv"), replace(table, outlier=None))
    result = canstar.correct(["ccfs.csv", "table.csv"], rotation_period=11)
    assert used(result) == {"ccfs.csv": 20, "table.csv": 20}
    for rows in result.series.instruments.values():
        assert result.rv_corrected[rows].std() < 0.5 * result.rv[rows].std()


def test_a_folder_of_ccfs_among_tables_and_its_spectra_from_a_second_pipeline():
    for name in ("drs3", "new"):
        Path("star [1]", name).mkdir()
    for night in range(4):
        time = 2459300.7 + night
        write_harps(Path(f"star [1]/drs3/{night}.fits"), bjd=time, rv=-3000.0 + night, start=-23.0)
        if night:
            path = write_espresso(Path(f"star [1]/new/{night}.fits"), bjd=time + 2e-4)
            fits.setval(path, "INSTRUME", value="HARPS")
    for source in ("star [1]", "star [1]/*"):
        metrics = run("decompose", f"observations={source}")
        assert metrics["epochs"] == 64
        assert any("3 spectra of HARPS" in x and "DRS 3 are kept" in x for x in metrics["warnings"])


def test_rv_does_without_indicators_that_cannot_be_read():
    text = Path("star [1]/early.csv").read_text().replace("bis [m/s]", "fwhm [m/s]")
    Path("twice.csv").write_text(text)
    warnings = run("search", "rv=twice.csv")["warnings"]
    assert any(x.startswith("No indicators were read") and "fwhm" in x for x in warnings)


@pytest.mark.parametrize(
    ("name", "rows", "periods"),
    [("GJ687", 356, [38.14]), ("HD114783", 247, [493.7, 4318])],
)
def test_a_real_stars_files_give_its_planet(shared, name, rows, periods):
    found = canstar.search_planets(f"{shared}/data/several/{name}/*")
    assert sum(used(found).values()) == rows
    assert not any(x.is_unread for x in found.files)
    # HD 114783's outer signal may be its cycle, so only the inner one need be claimed.
    inner, *outer = (x["period"] for x in found.candidates if x["false_alarm"] < 0.01)
    assert found.planets[0]["period"] == inner
    assert inner == pytest.approx(periods[0], rel=3e-3)
    assert outer == pytest.approx(periods[1:], rel=0.03)


def test_a_real_stars_two_reductions_count_once(shared):
    terra = shared / "data/panel/HD192310/HD192310_HARPS_TERRA.dat"
    alone = canstar.read(f"{shared}/data/several/HD192310/*")
    both = canstar.read([terra, shared / "data/several/HD192310"])
    assert (alone.time.size, len(alone.instruments)) == (1821 + 445 + 381 + 50, 5)
    assert both.time.size < alone.time.size + 0.02 * canstar.read(terra).time.size
