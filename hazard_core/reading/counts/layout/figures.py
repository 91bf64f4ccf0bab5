"""The second stage of reading: grids become figures, each with its age, year, sex and measure."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from hazard_core import notices
from hazard_core.reading import words
from hazard_core.reading.cells.grid import Grid, cell_text
from hazard_core.reading.cells.numbers import decimal_mark, is_nil, parse_number
from hazard_core.reading.counts.layout.classified import Cells
from hazard_core.reading.counts.layout.following import followed
from hazard_core.reading.counts.layout.melting import DIMENSION, category, melt
from hazard_core.reading.counts.layout.roles import check_roles
from hazard_core.reading.counts.layout.runs import Run, Sheets, runs_of
from hazard_core.reading.counts.layout.sheets import guess_mapping, no_figures
from hazard_core.reading.counts.layout.told import on_sheets, with_hints
from hazard_core.reading.hints import Hints
from hazard_core.reading.mapping import FileMapping

PRINTED, EMPTY, WITHHELD, NIL, UNREADABLE = range(5)
_CAUTIONS = (
    (
        r"age (at|on) (the )?(end of|31)|age reached|age atteint|alder vid arets|op 31 december",
        "Ages are those reached by the end of the year, on average half a year above the age at "
        "the event. They are used as printed.",
    ),
    (
        r"age (nearest|next)",
        notices.note("age-basis", "Ages are not by last birthday. They are used as printed."),
    ),
    (
        r"\(cohort \d|by (year of birth|birth cohort)",
        notices.check(
            "cohorts-as-years",
            "The title speaks of birth cohorts. The years are taken as calendar years: check that.",
        ),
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
    mapping: FileMapping | None = None

    @property
    def dimensions(self) -> list[str]:
        """The frame's columns for region, product and the like."""
        return [name for name in self.frame.columns if name.startswith(DIMENSION)]

    def place(self, figure: Any) -> str:
        return f"{self.grids[int(figure['grid'])].place}, row {int(figure['row']) + 1}"

    def text(self, figure: Any) -> str:
        rows = self.grids[int(figure["grid"])].rows
        return cell_text(rows[int(figure["row"])][int(figure["column"])])[:60]


def find_figures(grids: list[Grid], hints: Hints, chosen: list[Grid] | None = None) -> Figures:
    """The figures of all `chosen` sheets that hold a table by age; without a year, at NO_YEAR.

    They are read by the hint `mapping`, or else by one that is guessed.
    """
    sheets = Sheets(grids if hints.mapping else chosen or grids)
    notes: list[list[str]] = [[] for _ in sheets.grids]
    if hints.mapping is None:
        return apply_mapping(guess_mapping(sheets, hints, notes), sheets, hints, notes)
    mapping = followed(hints.mapping, sheets, notes)
    if chosen and hints.sheet:
        mapping = on_sheets(mapping, sheets, [grid.sheet or "" for grid in chosen])
    return apply_mapping(with_hints(mapping, sheets, hints), sheets, hints, notes)


def apply_mapping(
    mapping: FileMapping, sheets: Sheets, hints: Hints, remarks: list[list[str]]
) -> Figures:
    """`remarks` are the notes so far on each sheet. Of the hints, only `decimal` counts here."""
    check_roles(mapping)
    runs = [run for table in mapping.tables for run in runs_of(table, sheets)]
    runs.sort(key=lambda run: (run.grid, run.blocks[0].first, run.span.start))
    frames, notes = [], [list(grid.notes) for grid in sheets.grids]
    for at, group in groupby(runs, key=lambda run: run.grid):
        own = list(group)
        parts = [melt(run, notes[at]) for run in own if len(run.rows) and run.columns]
        notes[at] += [*remarks[at], *_cautions(own)]
        if parts := [part for part in parts if len(part)]:
            frame = _with_values(_joined(parts), sheets.cells(at), hints, notes[at])
            frames.append(frame.assign(grid=at))
    if not frames:
        raise no_figures(sheets.grids[runs[0].grid])
    return Figures(_joined(frames), sheets.grids, notes, mapping)


def _cautions(runs: list[Run]) -> list[str]:
    cells, top = runs[0].cells, runs[0].blocks[0].first - 1
    headings = [row - 1 for run in runs for block in run.blocks for row in block.headings]
    rows = sorted({*range(min(top, 30)), *headings[:20], *runs[0].header})
    titles = " ".join(words.fold(cells.line(row)) for row in rows if row < len(cells.kinds))
    return [caution for pattern, caution in _CAUTIONS if re.search(pattern, titles)]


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
                notices.note(
                    "decimal-unproven",
                    f'"{example}" is read as {parse_number(example, mark) or 0:.10g}. No cell '
                    "proves which mark is the decimal one.",
                    "The hint decimal changes it.",
                )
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
