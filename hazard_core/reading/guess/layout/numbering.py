"""Recognises numbers that are not figures: ages across the top, running numbers and codes.

Figures are the numbers to be read from a file, such as deaths. The layout guess uses these tests to
keep other numbers from being counted. A block is a run of rows with numbers (its `body`), and
`names` are its columns' headers. `cells.codes` is equal for cells of equal value. Rows and columns
count from 0. An age's `form` is its label's shape, such as "N-N", or "" for a bare number.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from hazard_core.reading import words
from hazard_core.reading.cells.coded import TEXT, CodedCells
from hazard_core.reading.cells.numbers import parse_number
from hazard_core.reading.guess.layout.fields import BlockRows
from hazard_core.reading.words.ages import OPEN, Age
from hazard_core.reading.words.labels import read_label

# Limits that keep the tests quick on a large sheet.
_FIRST_ROWS, _SAMPLE, _MOST_COLUMNS = 400, 2000, 60
# A running number: 7, (7), 7. or -7-. A spreadsheet may also have turned (7) into -7.
_BRACKETED = re.compile(r"\(?(\d{1,5})[.)]?|-(\d{1,3})-?")
_CAUSE = words.word_list("cause_list")


def numbers_the_columns(cells: CodedCells, row: int) -> bool:
    """Whether a row only numbers the columns, as `A, 1, 2, 3` or `(1), (2), (3)` does."""
    columns = np.flatnonzero(cells.kinds[row])[:_FIRST_ROWS].tolist()
    texts = [cells.text(row, column) for column in columns]
    # Skip the letters, such as A or (b), that stand over the columns of labels.
    while texts and len(texts[0].strip("().")) == 1 and texts[0].strip("().").isalpha():
        columns, texts = columns[1:], texts[1:]
    if not are_consecutive(texts, 3) or texts[0].strip("(-.)") not in ("0", "1"):
        return False
    above = range(max(row - 5, 0), row)
    headers = [tuple(cells.text(at, column) for at in above) for column in columns]
    # Under another row of consecutive numbers, this one is a numbering only if those are years.
    if any(are_consecutive([header[at] for header in headers], 3) for at in range(len(above))):
        return texts[0] != headers[0][-1] and all(read_label(h[-1]).period for h in headers)
    # Otherwise nearly every column must already have a header, or these numbers may be ages.
    named = [header for header in headers if any(header)]
    in_words = any(re.search(r"[^\d\s.,]", text) for header in named for text in header)
    return len(named) >= 0.9 * len(headers) and len(set(named)) > 2 and in_words


def without_keys(
    cells: CodedCells, block: BlockRows, names: dict[int, str], columns: list[int]
) -> list[int]:
    """These numeric columns, less running numbers and codes, provided that some are left."""
    kept = [c for c in columns if not _is_key(cells, block, names.get(c, ""), c, c == columns[0])]
    return kept or columns


def _is_key(cells: CodedCells, block: BlockRows, name: str, column: int, leads: bool) -> bool:
    """Whether a numeric column is a running number or a code. It `leads` if it is the first."""
    label = read_label(name)
    # A header that is a year, a sex, a measure such as "Deaths", or an age stands over figures.
    # `rest` is the header's words that were not understood.
    if label.period or label.sex or (label.measure and not label.rest):
        return False
    if label.age and not label.rest:
        return False
    texts = [text for row in block.body[:_FIRST_ROWS] if (text := cells.text(row, column))]
    # Row numbers 1, 2, 3, 4 stand in the first or the last column.
    at_edge = column in (block.columns.start, block.columns.stop - 1)
    if at_edge and are_consecutive(texts, 4):
        return True
    # Numbers of one width with leading zeros are codes.
    if any(re.fullmatch(r"0\d+", text) for text in texts) and len(set(map(len, texts))) == 1:
        return True
    # A header such as "ICD" or "Cause" stands over codes for causes of death.
    if _CAUSE.search(words.fold(name)) and not label.measure:
        return True
    # `counted` marks a header such as "Value" or "Number", which is trusted to head figures.
    if not label.counted and not label.measure and _follows_a_label(cells, block, column):
        return True
    return leads and _comes_in_runs(cells.codes[block.body, column])


def _follows_a_label(cells: CodedCells, block: BlockRows, column: int) -> bool:
    """Whether a column is a code for another column: it has one value for each of its labels."""
    rows = block.body[:: len(block.body) // _SAMPLE + 1]
    codes = cells.codes[rows, block.columns.start : block.columns.stop].astype(np.int64)
    if codes.shape[1] > _MOST_COLUMNS:
        return False
    own = cells.codes[rows, column]
    # For each column, its number of distinct values, and of distinct pairs with this column. If
    # they are equal, it determines this one. Its values must also fill three rows each on average.
    sizes = [(len(set(other)), len(set(other * 2**32 + own))) for other in codes.T]
    followed = sum(alone == together and 3 * alone <= len(rows) for alone, together in sizes)
    return len(set(own)) > 2 and followed > 1  # it follows itself


def _comes_in_runs(codes: np.ndarray) -> bool:
    """Whether each value fills many adjacent rows and never returns, as counts would not."""
    runs = 1 + int((codes[1:] != codes[:-1]).sum())
    sizes = pd.Series(codes).value_counts()
    return 1 < runs == len(sizes) and sizes.min() >= 3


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
    # Bare numbers need a longer run than labels such as "5-9" do.
    enough = 2 if worded > 1 else 4 if worded else 5
    distinct = len(set(ages)) > enough
    return follow >= enough and distinct and follow + again >= 0.9 * len(pairs)


def are_consecutive(texts: Sequence[str], fewest: int) -> bool:
    """Whether the cells are 1, 2, 3 or (7), (8), (9), and nothing else."""
    matches = [_BRACKETED.fullmatch(text) for text in texts]
    numbers = [int(match[1] or match[2]) for match in matches if match]
    steps = {later - earlier for earlier, later in pairwise(numbers)}
    return len(numbers) == len(texts) >= fewest and steps == {1}


def _follows(earlier: Age, later: Age) -> bool:
    """Whether one age label can come straight after another."""
    step = later.lower - earlier.lower
    # With no end printed, accept the steps of single ages, of 1 to 5, and of 5- or 10-year bands.
    if not earlier.form or earlier.form == "N-":
        return (
            step == 1
            or (earlier.lower, step) == (1, 4)
            or (step in (5, 10) and later.lower % 5 == 0)
        )
    return step > 0 and earlier.end != OPEN and later.lower in (earlier.end, earlier.end - 1)


def ends_in_sum_row(cells: CodedCells, block: BlockRows, names: dict[int, str]) -> bool:
    """Whether the last row sums every column of numbers above it, the ages or years too."""
    last = {at: n for at in block.columns if (n := parse_number(cells.text(block.body[-1], at)))}
    sums_an_axis = any(read_label(names[at]).axis_name in ("age", "year") for at in last)
    is_labelled = TEXT in cells.kinds[block.body[-1]]
    # A row labelled "Total" is dealt with by its label, unless it has summed the ages or years too.
    if len(block.body) < 5 or len(last) < 2 or (is_labelled and not sums_an_axis):
        return False
    for at, printed in last.items():
        codes, times = np.unique(cells.codes[block.body[:-1], at], return_counts=True)
        above = times @ [parse_number(cells.distinct[code]) or 0 for code in codes]
        if not math.isclose(printed, above, rel_tol=1e-3):
            return False
    return True
