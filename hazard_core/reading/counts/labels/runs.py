"""What a whole row or column of cells shows, though no one of them does."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

from hazard_core.reading.counts.labels.ages import OPEN, Age
from hazard_core.reading.counts.labels.parts import read_label

_BRACKETED = re.compile(r"\(?(\d{1,5})[.)]?|-(\d{1,3})-?")


def are_ages_across(texts: Sequence[str]) -> bool:
    """Whether each cell is an age that begins where the last one ends, as counts would not."""
    labels = [read_label(text) for text in texts[:200] if text]
    ages = [label.age for label in labels if label.age and not label.rest]
    if len(ages) < 3 or len(ages) < len(labels) / 2:
        return False
    pairs = list(pairwise(ages))
    worded = sum(bool(age.form) for age in ages)
    follow = sum(_follows(earlier, later) for earlier, later in pairs)
    again = sum(later in (earlier, ages[0]) for earlier, later in pairs)  # under each sex or year
    enough = 2 if worded > 1 else 4 if worded else 5
    distinct = len(set(ages)) > enough
    return follow >= enough and distinct and follow + again >= 0.9 * len(pairs)


def count_up(texts: Sequence[str], fewest: int) -> bool:
    """Whether the cells are 1, 2, 3 or (7), (8), (9), and nothing else."""
    matches = [_BRACKETED.fullmatch(text) for text in texts]
    numbers = [int(match[1] or match[2]) for match in matches if match]
    steps = {later - earlier for earlier, later in pairwise(numbers)}
    return len(numbers) == len(texts) >= fewest and steps == {1}


def _follows(earlier: Age, later: Age) -> bool:
    step = later.lower - earlier.lower
    if not earlier.form or earlier.form == "N-":
        return (
            step == 1
            or (earlier.lower, step) == (1, 4)
            or (step in (5, 10) and later.lower % 5 == 0)
        )
    return step > 0 and earlier.end != OPEN and later.lower in (earlier.end, earlier.end - 1)
