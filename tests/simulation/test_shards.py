import errno
import json
import os
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import h5py
import numba
import numpy as np
import pytest

from canstar.errors import InputError
from canstar.simulation import Setup, read_shard, simulate_shards
from canstar.simulation.cache import one_run
from tests.samples import PRIORS


def test_a_shard_carries_its_version_and_provenance(setup, tmp_path):
    (path,) = simulate_shards(setup, 30, tmp_path, seed=4)
    assert read_shard(path).inputs.shape == (30, 3, 40)
    with h5py.File(path) as file:
        assert (file.attrs["format_version"], file.attrs["seed"]) == (1, 4)
        assert json.loads(file.attrs["priors"])["spot_contrast"] == [600, 1000]
        assert (file["time"][:] == setup.time).all()
        assert file["stars/inclination"][:].min() >= 70


def test_only_an_earlier_runs_shards_are_said_to_be_reused(setup, tmp_path, caplog):
    caplog.set_level("INFO", "canstar")
    for expected in (0, 1):
        with one_run():
            simulate_shards(setup, 10, tmp_path)
            simulate_shards(setup, 10, tmp_path)
        assert caplog.text.count("Reusing 1 of 1 shards") == expected


def test_finished_shards_are_reused_and_missing_ones_remade(setup, tmp_path):
    first, second = simulate_shards(setup, 2010, tmp_path)
    stamp, lost = first.stat().st_mtime_ns, read_shard(second).rv
    second.unlink()
    same = Setup.from_dict(json.loads(json.dumps(setup.to_dict())))
    assert simulate_shards(same, 2010, tmp_path) == [first, second]
    assert first.stat().st_mtime_ns == stamp
    assert (read_shard(second).rv == lost).all()
    assert not np.allclose(read_shard(first).rv[:10], lost)


def test_any_change_gets_its_own_shards(setup):
    changed = [
        replace(setup, priors=replace(PRIORS, shear=1)),
        replace(setup, time=setup.time + 1e-3),
        replace(setup, template=setup.template * 1.001),
        replace(setup, response=setup.response * 2),
    ]
    prints = [setup.fingerprint(0), setup.fingerprint(1), *(x.fingerprint(0) for x in changed)]
    assert len(set(prints)) == 6


def test_the_number_of_threads_does_not_change_the_data(setup, tmp_path):
    (threaded,) = simulate_shards(setup, 100, tmp_path / "a")
    threads = numba.get_num_threads()
    numba.set_num_threads(1)
    try:
        (single,) = simulate_shards(setup, 100, tmp_path / "b")
    finally:
        numba.set_num_threads(threads)
    assert (read_shard(threaded).inputs == read_shard(single).inputs).all()


def test_a_newer_or_cut_shard_is_refused(setup, tmp_path):
    (path,) = simulate_shards(setup, 30, tmp_path)
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 2
    with pytest.raises(InputError, match="format version 2"):
        read_shard(path)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(InputError, match="damaged or cut short"):
        simulate_shards(setup, 30, tmp_path)


def test_separate_jobs_make_the_same_shards(setup, tmp_path):
    whole = simulate_shards(setup, 4010, tmp_path / "a")
    parts = [simulate_shards(setup, 4010, tmp_path / "b", job=job, jobs=2) for job in (1, 0)]
    assert [len(part) for part in parts] == [1, 2]
    for one, other in zip(whole, parts[1] + parts[0], strict=True):
        assert (read_shard(one).inputs == read_shard(other).inputs).all()


def test_a_full_disk_is_reported_and_leaves_no_shard(setup, tmp_path, monkeypatch):
    def fill(path, content):
        with path.open("wb") as file:
            file.write(content[:100])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill)
    with pytest.raises(InputError, match=r"cannot write .*\.h5: No space left"):
        simulate_shards(setup, 4010, tmp_path)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_only_old_scratch_files_are_cleared(setup, tmp_path):
    folder = tmp_path / setup.fingerprint(0)
    folder.mkdir()
    for name in (".old.partial", ".new.partial"):
        (folder / name).touch()
    os.utime(folder / ".old.partial", (0, 0))
    simulate_shards(setup, 10, tmp_path)
    assert [path.name for path in folder.glob("*.partial")] == [".new.partial"]


def test_a_killed_run_is_resumed_by_two_runs_at_once(tmp_path):
    def start(out):
        arguments = ["simulate", "+star=epseri", "simulations=12000", f"out={out}"]
        return subprocess.Popen([sys.executable, "-m", "canstar", *arguments], cwd=tmp_path)

    def shards():
        return sorted(tmp_path.glob("data/shards/*/*.h5"))

    first = start("a")
    while not shards() and first.poll() is None:
        time.sleep(0.01)
    first.kill()
    first.wait()
    finished = {path: path.stat().st_ino for path in shards()}
    assert 0 < len(finished) < 6
    assert [run.wait() for run in [start("b"), start("c")]] == [0, 0]
    assert {path: path.stat().st_ino for path in finished} == finished
    rv = np.concatenate([read_shard(path).rv for path in shards()])
    assert len(np.unique(rv, axis=0)) == 12000
