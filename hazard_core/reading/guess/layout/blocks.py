"""Cuts a sheet into blocks, by telling its rows of figures from its headers and titles.

This is the first step in guessing a file's layout. Figures are the numbers to be read, and a block
is a run of rows with figures, together with the headers and titles above it. The hard case is a
header made of numbers, such as 2018, 2019, 2020, which must not be taken for counts.

`cells.kinds` classes each cell as blank, number, text or mark (such as ".." for a missing figure),
and `cells.codes` is equal for cells of equal value. Rows and columns count from 0. A row `opens` if
it comes first, or follows a blank row, a header or a row with no figures.
"""

from __future__ import annotations

import re
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from hazard_core.errors import InputError
from hazard_core.reading.cells.coded import BLANK, MARK, NUMBER, TEXT, CodedCells, Ints, Mask
from hazard_core.reading.cells.grid import Cell
from hazard_core.reading.guess.layout.fields import BlockRows
from hazard_core.reading.guess.layout.numbering import are_ages_across, numbers_the_columns
from hazard_core.reading.words.labels import read_label
from hazard_core.reading.words.years import YEAR

MAX_BLOCKS = 2000
# A whole number of up to four digits, perhaps with ".0", a month (2020.07) or a suffix (85+); or a
# year with a thousands mark (2,019), in groups 2 and 3.
_WHOLE = re.compile(
    r"(\d{1,4})(?:[.,]0{0,2}|(?<=\d{4})\.(?:0\d|1[0-2]))?"
    r"(?: ?[^\d\s.,'’].*)?|([12])[ ,.'\xa0\u202f](\d{3})"
)
_HOLDS_YEAR = re.compile(YEAR)


def find_blocks(cells: CodedCells, header: int | None) -> list[BlockRows]:
    """The sheet's blocks. A new one starts wherever figures follow a header.

    `header` is the user's hint of the first block's last header row.
    """
    filled = cells.kinds != BLANK
    # A row that only numbers the columns, as (1), (2), (3) does, is treated as blank.
    filled[[row for row in _opening_rows(cells) if numbers_the_columns(cells, row)]] = False
    rows = np.flatnonzero(filled.any(axis=1))
    numbers = (cells.kinds == NUMBER).sum(axis=1)
    has_figures = (numbers > 0) & (filled.sum(axis=1) > 1)
    is_header = _numeric_headers(cells, rows, has_figures)
    for row in _opening_rows(cells):
        is_header[row] |= are_ages_across(
            [cells.text(row, at) for at in np.flatnonzero(filled[row])]
        )
    is_header |= _repeats_of(cells, is_header)
    # All rows down to the hinted one are headers, and the next filled row is not.
    if header is not None:
        if header >= len(filled):
            raise InputError(f"{cells.grid.place} has no rows below row {header:,}.")
        is_header[:header] = True
        is_header[rows[rows >= header][:1]] = False
    is_data = (has_figures & ~is_header)[rows]
    starts = np.flatnonzero(is_data & ~np.r_[False, is_data[:-1]])
    stops = np.flatnonzero(is_data & ~np.r_[is_data[1:], False]) + 1
    # For each block, as indices into `rows`: its top, the start of its figures, and their end. A
    # run of figures with no header above it continues the block before.
    bounds: list[list[int]] = []
    for start, stop in zip(starts.tolist(), stops.tolist(), strict=True):
        gap = bounds[-1][2] if bounds else 0
        numeric = (cells.kinds[rows[start : min(stop, start + 50)]] == NUMBER).any(axis=0)
        heads = [
            at
            for at in range(gap, start)
            if is_header[rows[at]] or _heads(cells, rows[at], numeric)
        ]
        if heads and heads[-1] + 1 < start and _names_the_stub(cells, rows[heads[-1] + 1]):
            heads.append(heads[-1] + 1)
        if heads or not bounds:
            bounds.append([gap, heads[-1] + 1 if heads else start, stop])
        else:
            bounds[-1][2] = stop
    if len(bounds) > MAX_BLOCKS:
        raise InputError(f"{cells.grid.place} holds over {MAX_BLOCKS:,} tables. Export fewer.")
    columns = range(filled.shape[1])
    # Rows of marks after the last figures still belong to the table.
    while bounds and bounds[-1][2] < len(rows) and _is_marks(cells, rows[bounds[-1][2]]):
        bounds[-1][2] += 1
    return [BlockRows(rows[top:start], rows[start:stop], columns) for top, start, stop in bounds]


def _repeats_of(cells: CodedCells, headers: Mask) -> Mask:
    """The rows that print one of the first headers again, as at the top of each page or block."""
    found = np.zeros(len(headers), dtype=bool)
    for row in np.flatnonzero(headers)[:5]:
        alike = np.flatnonzero(cells.codes[:, -1] == cells.codes[row, -1])
        found[alike] |= (cells.codes[alike] == cells.codes[row]).all(axis=1)
    return found


def _opening_rows(cells: CodedCells) -> list[int]:
    """The first two rows of each stretch of numbers, which may be headers of ages or years."""
    wide = (cells.kinds != BLANK).sum(axis=1) > 2
    has_figures = wide & ((cells.kinds == NUMBER) | (cells.kinds == MARK)).any(axis=1)
    before = np.r_[False, False, has_figures]
    return np.flatnonzero(wide & ~(before[:-2] & before[1:-1]))[: 4 * MAX_BLOCKS].tolist()


def _names_the_stub(cells: CodedCells, row: int) -> bool:
    """Whether a row of text below the header names the columns of labels, as "Age" does."""
    filled = np.flatnonzero(cells.kinds[row])
    return (cells.kinds[row, filled] == TEXT).all() and any(
        _names_an_axis(cells.text(row, at)) for at in filled[:10]
    )


def _is_marks(cells: CodedCells, row: int) -> bool:
    """Whether a row of the table has marks such as ".." in place of figures."""
    return bool((cells.kinds[row] == MARK).any() and (cells.kinds[row] != BLANK).sum() > 1)


def _is_mistyped(cells: CodedCells, row: int, among: Mask) -> bool:
    """Whether a row's only text among these columns looks like a mistyped number."""
    texts = [cells.text(row, at) for at in np.flatnonzero(among)]
    return len(texts) == 1 and texts[0][0].isdecimal() and not read_label(texts[0]).period


def _heads(cells: CodedCells, row: int, numeric: Mask) -> bool:
    """Whether a row of text stands over columns of numbers, and is not a row of the table."""
    text = cells.kinds[row] == TEXT
    if not (text & numeric).any() or _is_mistyped(cells, row, text & numeric):
        return False
    # A lone text is a title, unless it is a word for age or year in the first column.
    if (cells.kinds[row] != BLANK).sum() < 2:
        return read_label(cells.line(row)).axis_name in ("age", "year") and text.argmax() == 0
    labels = [read_label(cells.text(row, at)) for at in np.flatnonzero(text)[:3]]
    # A row such as "North, .., .." is data with missing figures, unless it has words like "Deaths".
    if _is_marks(cells, row) and not any(label.axis_name or label.measures for label in labels):
        return False
    # A row that starts with an age, in a column of labels, is a row of the table.
    return not (labels[0].age and not labels[0].rest and not numeric[text.argmax()])


def _numeric_headers(cells: CodedCells, rows: Ints, has_figures: Mask) -> Mask:
    """The rows whose numbers are years or ages across the top, and not counts."""
    whole = np.array([_small_whole(cell) for cell in cells.distinct], np.int16)[cells.codes]
    is_number = cells.kinds == NUMBER
    count = is_number.sum(axis=1)
    years = is_number & (whole >= 1600) & (whole < 2200)
    small = (is_number & (whole >= 0) & (whole <= 150)).sum(axis=1) == count
    named = np.array([_names_an_axis(cell) for cell in cells.distinct])[cells.codes]
    # A word such as "Age" marks a header, unless it is repeated in the row above or below.
    named[rows[:-1]] &= cells.codes[rows[:-1]] != cells.codes[rows[1:]]
    named[rows[1:]] &= cells.codes[rows[1:]] != cells.codes[rows[:-1]]
    is_header = has_figures & named.any(axis=1)
    unmarked = (cells.kinds == MARK).sum(axis=1) == 0
    mostly_years = years.sum(axis=1) >= 0.75 * count
    # The candidates are rows of mostly years, and rows of three or more numbers that could be ages.
    likely = has_figures & ~is_header & unmarked & (mostly_years | (small & (count > 2)))
    for at in np.flatnonzero(likely[rows[:-1]]):
        row, before = rows[at], rows[at - 1]
        opens = at == 0 or before < row - 1 or is_header[before] or not has_figures[before]
        # Amid figures, one or two numbers near 2000 are likely to be counts.
        if not opens and count[row] < 3:
            continue
        below = rows[at + 1 : at + 21]
        if mostly_years[row]:
            first = years[row].argmax()
            in_year_column = years[below, first].mean() > 0.8
            is_header[row] = _years_across(
                cells, row, whole[row, years[row]], opens, in_year_column
            )
        elif opens:
            is_header[row] = _ages_across(cells, row, whole[row, is_number[row]], below)
    return is_header


def _small_whole(cell: Cell) -> int:
    """The cell as a whole number below 10,000, or else -1."""
    if isinstance(cell, str):
        is_long_number = len(cell) > 7 and cell[-1] in "123456789"
        match = None if is_long_number else _WHOLE.fullmatch(cell)
        return int(match[1] or match[2] + match[3]) if match else -1
    return int(cell) if isinstance(cell, float | int) and 0 <= cell < 10**4 and not cell % 1 else -1


def _names_an_axis(cell: Cell) -> bool:
    """Whether a cell is just a word for age, year or sex."""
    if not isinstance(cell, str) or not 2 < len(cell) < 40 or cell[-1].isdecimal():
        return False
    if re.search(r"\d", cell):
        return False
    label = read_label(cell)
    return label.axis_name in ("age", "year", "sex") and not (
        label.rest or label.sex or label.timing
    )


def _years_across(
    cells: CodedCells, row: int, years: NDArray[np.int16], opens: bool, in_year_column: bool
) -> bool:
    """Whether a row whose numbers look like years is a header, and not a row of counts.

    `in_year_column` says that its first year has more years below it, as in a column of years.
    """
    labels = [read_label(cells.text(row, at)) for at in np.flatnonzero(cells.kinds[row] == TEXT)]
    first = cells.text(row, int((cells.kinds[row] != BLANK).argmax()))
    # A row that is labelled with an age holds counts. `rest` is a label's unknown words.
    if any(label.age and not label.rest for label in [*labels, read_label(first)]):
        return False
    order = list(dict.fromkeys(years.tolist()))
    steps = [abs(later - earlier) for earlier, later in pairwise(order)]
    monotone = order in (sorted(order), sorted(order, reverse=True))
    regular = bool(steps) and sum(step in (1, 5, 10) for step in steps) >= 0.75 * len(steps)
    # Years in order, mostly in steps of 1, 5 or 10, suffice. Amid figures it takes one more.
    if regular and monotone and len(order) > (2 if opens else 3):
        return True
    if not opens or in_year_column:
        return False
    # At the top of a block even irregular years will do, unless the row starts with a word such as
    # "Total", "Unknown" or "Males", which may label counts.
    is_sum = read_label(first).totals or read_label(first).unknown or read_label(first).sex
    return regular or not is_sum


def _ages_across(cells: CodedCells, row: int, ages: NDArray[np.int16], below: Ints) -> bool:
    """Whether a row of small numbers is a header of ages.

    They must step as ages do, and either repeat or have years to their left in the rows `below`.
    """
    steps = [later - earlier for earlier, later in pairwise(dict.fromkeys(ages.tolist()))]
    # The step of 4 is that from 1 to 5, in the usual bands 0, 1, 5, 10.
    if not steps or any(abs(step) not in (1, 4, 5, 10) for step in steps):
        return False
    # A row with a year in it is one year's counts.
    if _HOLDS_YEAR.search(cells.line(row)):
        return False
    run = list(dict.fromkeys(ages.tolist()))
    times = len(ages) // len(run)
    repeats = ages.tolist() in (run * times, np.repeat(run, times).tolist())
    # A short run is believed only if the row has one text, such as "Total", for each repeat.
    enough = len(ages) > 5 or (cells.kinds[row] == TEXT).sum() == times
    if times > 1 and enough and repeats and cells.kinds[row, 0] == BLANK:
        return True  # the same run under each year or sex
    stub = np.flatnonzero(cells.kinds[row] != NUMBER)[:12]
    return len(steps) > 1 and any(
        _HOLDS_YEAR.search(cells.text(at, column))
        for at in below
        for column in stub
        if column < (cells.kinds[row] == NUMBER).argmax()
    )
