import json
from dataclasses import replace

import h5py
import numba
import numpy as np
import pytest

from canstar.errors import InputError
from canstar.simulation import Setup, read_shard, simulate_shards
from tests.samples import PRIORS


def test_a_shard_carries_its_version_and_provenance(setup, tmp_path):
    (path,) = simulate_shards(setup, 30, tmp_path, seed=4)
    assert read_shard(path).inputs.shape == (30, 3, 40)
    with h5py.File(path) as file:
        assert (file.attrs["format_version"], file.attrs["seed"]) == (1, 4)
        assert json.loads(file.attrs["priors"])["spot_contrast"] == [600, 1000]
        assert (file["time"][:] == setup.time).all()
        assert file["stars/inclination"][:].min() >= 70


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
