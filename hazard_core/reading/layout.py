"""The second stage of reading: grids become figures, each with its age, year, sex and measure."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from hazard_core.errors import InputError
from hazard_core.reading import words
from hazard_core.reading.cells import NUMBER, Block, Cells, find_blocks
from hazard_core.reading.context import Context, sheet_labels
from hazard_core.reading.grid import Grid, cell_text
from hazard_core.reading.headings import (
    Heading,
    footnote_labels,
)
from hazard_core.reading.hints import Hints
from hazard_core.reading.labels import Label
from hazard_core.reading.melting import DIMENSION, Melted, category, melt
from hazard_core.reading.numbers import decimal_mark, is_nil, parse_number
from hazard_core.reading.questions import Question
from hazard_core.reading.sex_codes import with_sex_codes_read

PRINTED, EMPTY, WITHHELD, NIL, UNREADABLE = range(5)
_CAUTIONS = (
    (
        r"age (at|on) (the )?(end of|31)|age reached|age atteint|alder vid arets|op 31 december",
        "Ages are those reached by the end of the year, on average half a year above the age at "
        "the event. They are used as printed.",
    ),
    (
        r"age (nearest|next)",
        "Ages are not by last birthday. They are used as printed.",
    ),
    (
        r"\(cohort \d|by (year of birth|birth cohort)",
        "The title speaks of birth cohorts. The years are taken as calendar years: check that.",
    ),
    (
        r"annual-(jun|mar|sep)|years? end(ed|ing) (30 |31 )?(jun|mar|sep)",
        "The years do not end in December. They are used as printed.",
    ),
)


@dataclass
class Figures:
    """A row of `frame` for each figure. `notes` has a list for each of the `grids`."""

    frame: pd.DataFrame
    grids: list[Grid]
    notes: list[list[str]]

    @property
    def dimensions(self) -> list[str]:
        """The frame's columns for region, product and the like."""
        return [name for name in self.frame.columns if name.startswith(DIMENSION)]

    def place(self, figure: Any) -> str:
        return f"{self.grids[int(figure['grid'])].place}, row {int(figure['row']) + 1}"

    def text(self, figure: Any) -> str:
        rows = self.grids[int(figure["grid"])].rows
        return cell_text(rows[int(figure["row"])][int(figure["column"])])[:60]


def find_figures(grids: list[Grid], hints: Hints) -> Figures:
    """The figures of all sheets that hold a table by age. Without a year, theirs is NO_YEAR."""
    frames, notes, refusals = [], [], []
    for at, (grid, sheet) in enumerate(zip(grids, sheet_labels(grids), strict=True)):
        notes.append(list(grid.notes))
        try:
            frames.append(_read_grid(grid, sheet, hints, notes[-1]).assign(grid=at))
        except InputError as refusal:
            if isinstance(refusal, Question):
                refusal.sheet = grid.sheet
            refusals.append((grid, refusal))
    # A fault in a sheet that plainly holds a table must not pass for a sheet of notes.
    faults = [error for _, error in refusals if not isinstance(error, Question)]
    if faults or not frames:
        raise faults[0] if faults else max(refusals, key=lambda pair: len(pair[0].rows))[1]
    return Figures(_joined(frames), grids, notes)


def _read_grid(grid: Grid, sheet: Label, hints: Hints, notes: list[str]) -> pd.DataFrame:
    cells = Cells(grid)
    blocks = find_blocks(cells, hints.header)
    parts: list[Melted] = []
    headings: list[Heading] = []
    skipped: list[tuple[int, range, Question]] = []
    for block in blocks:
        try:
            melted = _melt_or_look_higher(cells, block, blocks, hints)
        except Question as question:
            size = int((cells.kinds[block.body] == NUMBER).sum())
            skipped.append((size, range(block.body[0] + 1, block.body[-1] + 2), question))
            rows = [*block.above, *block.body] if len(block.body) < 10 else block.above
            headings += [Heading(int(row), cells.line(row), block.columns) for row in rows]
        else:
            parts += [part for part in melted if len(part.frame)]
            headings += [heading for part in melted for heading in part.headings]
    if not parts:
        no_figures = f"{grid.place} has no rows of figures. Choose a table of counts by age."
        raise (
            max(skipped, key=lambda s: s[0])[2] if skipped else Question(no_figures, hint="header")
        )
    headings.sort(key=lambda heading: heading.row)
    below = [cells.line(row) for row in range(blocks[-1].body[-1] + 1, len(grid.rows))[:500]]
    context = Context(
        grid, sheet, hints, headings, footnote_labels([line for line in below if line])
    )
    frame = _joined([context.applied(part) for part in parts])
    notes += [note for part in parts for note in part.notes]
    notes += [
        f"Rows {rows[0]} to {rows[-1]} are not a table by age, and are left out."
        for size, rows, _ in skipped
        if size > 5
    ]
    titles = words.fold(" ".join(h.text for h in headings[:20]))
    titles += words.fold(" ".join(cells.line(row) for row in blocks[0].above[-2:]))
    notes += [caution for pattern, caution in _CAUTIONS if re.search(pattern, titles)]
    return with_sex_codes_read(_with_values(frame, cells, hints, notes), notes)


def _melt_or_look_higher(
    cells: Cells, block: Block, blocks: list[Block], hints: Hints
) -> list[Melted]:
    """Time series carry rows such as `No. of observations` between their header and figures."""
    try:
        return melt(cells, block, hints)
    except Question:
        if block is blocks[0] or block.body[0] - blocks[0].body[0] > 10:
            raise
        return melt(cells, replace(block, above=blocks[0].above), hints)


def _with_values(frame: pd.DataFrame, cells: Cells, hints: Hints, notes: list[str]) -> pd.DataFrame:
    """Reads the numbers, under one decimal mark wherever the table shows which it is."""
    codes = frame["cell"].to_numpy()
    separator = cells.grid.separator
    whole = decimal_mark((cells.distinct[code] for code in pd.unique(codes)), separator)
    groups = [np.ones(len(frame), dtype=bool)]
    if not whole.sure and not hints.decimal:
        groups = [(frame["measure"] == measure).to_numpy() for measure in set(frame["measure"])]
    values, states = np.full(len(frame), np.nan), np.zeros(len(frame), dtype=np.int8)
    doubt = np.full(len(frame), "", dtype=object)
    for group in groups:
        at, distinct = pd.factorize(codes[group])
        printed = [cells.distinct[code] for code in distinct]
        mark, sure = whole if len(groups) == 1 else decimal_mark(printed, separator)
        if hints.decimal:
            mark, sure = hints.decimal, True
        numbers = [parse_number(cell, mark) for cell in printed]
        values[group] = np.array(numbers, dtype=np.float64)[at]
        states[group] = np.array(
            [PRINTED if n is not None else _state(c) for c, n in zip(printed, numbers, strict=True)]
        )[at]
        if not sure:
            doubt[group] = mark
            example = next(c for c in printed if re.search(r"\d[.,]\d{3}", str(c)))
            notes.append(
                f'"{example}" is read as {parse_number(example, mark) or 0:.10g}. No cell proves '
                "which mark is the decimal one; the hint decimal changes it."
            )
        elif mark == ",":
            notes.append("Numbers are read with a decimal comma.")
    return frame.drop(columns="cell").assign(value=values, state=states, doubt=category(doubt))


def _state(cell: Any) -> int:
    if cell == "":
        return EMPTY
    if is_nil(cell):
        return NIL
    text = cell_text(cell)
    mistyped = re.search(r"\d", text) and len(text) < 25
    return UNREADABLE if mistyped and text[0] not in "<≤#" else WITHHELD


def _joined(frames: list[pd.DataFrame]) -> pd.DataFrame:
    if len(frames) == 1:
        return frames[0].reset_index(drop=True)
    joined = {}
    for name in dict.fromkeys(name for frame in frames for name in frame.columns):
        pieces = [
            frame[name].array if name in frame else category(np.full(len(frame), "", dtype=object))
            for frame in frames
        ]
        is_text = isinstance(pieces[0], pd.Categorical)
        joined[name] = union_categoricals(pieces) if is_text else np.concatenate(pieces)
    return pd.DataFrame(joined)
