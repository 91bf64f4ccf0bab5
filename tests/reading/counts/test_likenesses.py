"""Real producers' layouts, filled with made-up figures."""

import pytest

from hazard_core.reading.questions import Question
from tests.reading.counts.likenesses import censuses, open_data, registers, weekly  # noqa: F401
from tests.reading.counts.likenesses.likeness import LIKENESSES


@pytest.mark.parametrize("name", LIKENESSES)
def test_every_cell_is_right(name):
    likeness = LIKENESSES[name]
    if likeness.asks:
        with pytest.raises(Question, match=likeness.asks):
            likeness.read("total")
    if likeness.answer or not likeness.asks:
        for sex in likeness.sexes:
            assert likeness.read(sex, **likeness.answer) == likeness.right(sex)
