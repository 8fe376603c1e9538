import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from canstar.observations import IndicatorSeries, bin_nightly, night_index


@given(st.floats(0, 1))
def test_nights_are_found_at_any_longitude(midnight):
    time = 2459000 + midnight + np.array([-0.2, 0, 0.2, 0.85, 1.15, 5])
    assert night_index(time).tolist() == [0, 0, 0, 1, 1, 2]


def test_every_column_is_binned_with_the_rvs_weights():
    binned = bin_nightly(
        IndicatorSeries(
            time=2459000 + np.array([0.6, 0.7, 1.6]),
            values={"rv": [0, 5, 7], "bis": [10, 20, 3]},
            errors={"rv": [1, 2, 1], "bis": [1, 1, 1]},
        )
    )
    assert binned.time - 2459000 == pytest.approx([0.62, 1.6])
    assert binned.values["rv"] == pytest.approx([1, 7])
    assert binned.values["bis"] == pytest.approx([12, 3])
    assert binned.errors["rv"] == pytest.approx([0.8**0.5, 1])
    assert binned.errors["bis"] == pytest.approx([np.hypot(0.8, 0.2), 1])
