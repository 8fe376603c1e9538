import pytest

from tests.samples import spotted_ccfs, write_ccf_table


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_ccf_table(tmp_path / "<my> star.csv", spotted_ccfs())
