"""Reads a table's header rows, in which a text written once may stand over many columns.

A "level" is one header row, as a list with a text for each column. Spreading fills the blanks that
merged cells leave: ["2019", "", "2020", ""] over ["Male", "Female", "Male", "Female"] becomes
["2019", "2019", "2020", "2020"]. `span` is the table's range of columns, counted from 0.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

from hazard_core.reading.cells.coded import CodedCells
from hazard_core.reading.words.labels import read_label

# The names that software gives to columns with no header: Unnamed: 2, ...3, V4, Column 5, X.1.
_UNNAMED = r"Unnamed: \d+\S*|(\.\.\.|V|Var|Col|Column ?|Field|Spalte)\d+|X\.\d+"


def header_levels(cells: CodedCells, rows: Sequence[int], span: range) -> list[list[str]]:
    """For each header row, its text in every column up to the end of `span`."""
    levels = [[""] * span.start + _unmangled([cells.text(row, c) for c in span]) for row in rows]
    for upper, lower in pairwise(levels):
        _move_labels_down(upper, lower)
    return levels


def spread_levels(raw: list[list[str]], fills: list[bool], span: range) -> list[list[str]]:
    """Repeats each text over the columns that it heads, in the rows whose `fills` is true."""
    return [
        _spread(level, raw[at + 1 :], span) if fill else level
        for at, (level, fill) in enumerate(zip(raw, fills, strict=True))
    ]


def is_name(text: str) -> bool:
    """Whether a text names an axis, as "Age group" and "Year" do."""
    label = read_label(text)
    return bool(label.axis_name) and not label.sex and len(text) < 60


def _move_labels_down(upper: list[str], lower: list[str]) -> None:
    """Moves down, in place, a year or an age whose merged cell is two header rows high.

    With ["Age", "2019", "", ""] over ["", "", "2020", "2021"], the 2019 joins the other years. That
    is done only if the lower row has several texts and all are years, or all are ages.
    """
    for axis in ("period", "age"):
        beside = [getattr(read_label(text), axis) for text in lower if text and not is_name(text)]
        if len(beside) > 1 and all(beside):
            for column, text in enumerate(upper):
                is_alone = column > 0 and not lower[column] and len(text) < 30
                if is_alone and getattr(read_label(text), axis):
                    upper[column], lower[column] = "", text


def _unmangled(level: list[str]) -> list[str]:
    """Undoes pandas' and R's renaming of blank and repeated headers: `Unnamed: 2`, `Male.1`."""
    level = ["" if re.fullmatch(_UNNAMED, t) else t for t in level]
    present = set(level)
    return [
        match[1]
        if (match := re.fullmatch(r"(.{3,})\.[12]", text)) and match[1] in present
        else text
        for text in level
    ]


def _spread(level: list[str], lower: list[list[str]], columns: range) -> list[str]:
    """One header row with its blanks filled.

    A text holds for the columns to its right. Where the row below repeats a sequence, such as male
    and female, a text anywhere over one sequence holds for all of it.
    """
    spread, last = level[:], ""
    for column in columns:
        if level[column]:
            # A name such as "Age" describes its own column or row, so it is not carried right.
            last = "" if is_name(level[column]) else level[column]
        # A column with no text in any lower row is only a gap, and stays blank.
        elif not lower or any(row[column] for row in lower):
            spread[column] = last
    if not lower:
        return spread
    under = lower[-1]
    # Each sequence, or run, starts where the lowest row's first repeated text comes again.
    repeated = next((t for t in under if t and under.count(t) > 1 and not is_name(t)), None)
    starts = [column for column in columns if under[column] == repeated]
    runs = [range(start, stop) for start, stop in pairwise([*starts, columns.stop])]
    texts = [{level[column] for column in run if level[column]} for run in runs]
    # Each run has one text, and the first is not at its run's start: the texts are centred.
    if runs and all(len(found) == 1 for found in texts) and not level[starts[0]]:
        for run, found in zip(runs, texts, strict=True):  # each stands in the middle of its run
            spread[run.start : run.stop] = list(found) * len(run)
    return spread
