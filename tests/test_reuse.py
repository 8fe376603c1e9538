"""The tests that compare routes are only as good as the key by which results are reused."""

from dataclasses import replace

import numpy as np
import pytest

from canstar.messages import LOGGER, Messages, silenced
from tests.reuse import content, remembering
from tests.tables import active_star, plus


def test_the_least_change_is_another_key():
    star = active_star()
    last_bit = np.spacing(star.values["rv"]) * (np.arange(70) == 30)
    others = [plus(star, last_bit), star.take(np.arange(70)[::-1]), replace(star, target="HD 1")]
    assert content(star) == content(active_star())
    assert len(set(map(content, [star, *others]))) == 4
    with pytest.raises(TypeError, match="cannot tell"):
        content([object()])


def test_a_reused_result_is_a_copy_and_moves_the_generator_on():
    calls = []
    draw = remembering(lambda rng: calls.append(rng) or rng.random(3))
    first, second, plain = (np.random.default_rng(0) for _ in range(3))
    draw(first)[:] = 0
    assert np.array_equal([draw(second), draw(second)], plain.random((2, 3)))
    assert len(calls) == 2


def test_a_reused_call_warns_again_though_the_first_was_silenced():
    warn = remembering(lambda: LOGGER.warning("Too short."))
    with Messages() as first, silenced():
        warn()
    with Messages() as second:
        warn()
    assert (first.warnings, second.warnings) == ([], ["Too short."])
