"""The threads of linear algebra while a verb runs."""

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from canstar.threads import CHOSEN_BY, one_blas_thread


def threads():
    return {(x["user_api"], x["num_threads"]) for x in threadpool_info()}


@pytest.mark.parametrize(("chosen", "expected"), [(None, 1), ("OPENBLAS_NUM_THREADS", 2)])
def test_blas_gets_one_thread_unless_the_user_chose(monkeypatch, chosen, expected):
    for name in CHOSEN_BY:
        monkeypatch.delenv(name, raising=False)
    if chosen:
        monkeypatch.setenv(chosen, "2")
    with threadpool_limits(2):
        before = threads()
        with one_blas_thread():
            assert threads() - {("openmp", 2)} == {("blas", expected)}
        assert threads() == before
