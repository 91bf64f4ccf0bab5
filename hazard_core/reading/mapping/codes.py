"""Finds the labels of a column's codes in a second file, which lists codes beside labels.

A data file may give ages as 1, 2, 3 while a code list says that 2 is "1-4 years". The mapping
editor calls this when a user supplies such a list. A grid is one sheet's rows of cells.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator

from hazard_core.errors import InputError
from hazard_core.notices import refusal
from hazard_core.reading.cells.grid import Grid, cell_text
from hazard_core.reading.mapping.elements import MOST_ENTRIES
from hazard_core.reading.questions import listed

_MOST_COLUMNS = 30


def labels_of_codes(
    grids: list[Grid],
    codes: Collection[str],
    understood: Callable[[str], bool],
    column: int | None = None,
) -> dict[str, str]:
    """The label of each code, from a file that lists codes beside their labels.

    It takes the pair of columns that gives the most different labels, and then the most that are
    `understood`. `column` may name the column of labels. Codes that are not among `codes` are kept
    too, for a later file.
    """
    # Below, `key` is the index of the column tried for the codes, and `at` of that for the labels.
    wanted = {_unpadded(code): code for code in codes}
    found = []
    for grid in grids:
        for rows, key, at in _candidates(grid, wanted, column):
            pairs = [
                (_unpadded(row[key]), row[key], row[at]) for row in rows if row[key] and row[at]
            ]
            labels = {wanted.get(bare, code): label for bare, code, label in pairs}
            own = [labels[code] for code in codes if code in labels]
            # No code may have two different labels.
            is_clear = len({(bare, label) for bare, _, label in pairs if bare in wanted}) == len(
                own
            )
            if own and is_clear:
                worded = sum(not label.isdecimal() for label in own)
                # Ties go to labels in words, and then to the nearest column, the right one first.
                rank = len(set(own)), sum(map(understood, own)), worded, -abs(at - key - 0.6)
                found.append((rank, labels))
    if not found:
        finding = f"{grids[0].name} does not give one label each to {listed(codes, 5)}."
        advice = "Choose a file with a column of these codes and a column of their labels."
        raise InputError(refusal("no-codes", finding, advice))
    return max(found, key=lambda each: each[0])[1]


def _candidates(
    grid: Grid, wanted: Collection[str], column: int | None
) -> Iterator[tuple[list[list[str]], int, int]]:
    """Each way to read the list: its rows, a column of codes and a column of labels.

    A file may list the codes of several variables, so each variable's rows are tried apart.
    """
    rows = [list(map(cell_text, row[:_MOST_COLUMNS])) for row in grid.rows[:MOST_ENTRIES]]
    width = range(len(rows[0]))
    for key in width:
        hits = [row for row in rows if _unpadded(row[key]) in wanted]
        parts = [rows] if hits else []
        # Codes that repeat suggest several variables, whose names are in the first column.
        if key and len({_unpadded(row[key]) for row in hits}) < len(hits):
            names = list(dict.fromkeys(row[0] for row in hits))[:_MOST_COLUMNS]
            parts += [[row for row in rows if row[0] == name] for name in names]
        for at in width if column is None else width[column - 1 : column]:
            yield from ((part, key, at) for part in parts if at != key)


def _unpadded(code: str) -> str:
    """A code without leading zeros, since a spreadsheet may have turned 007 into 7."""
    return code.lstrip("0") or "0" if code.isdecimal() else code
