"""Applies a plan's mapping to a file's cells, which gives one row for each figure.

Nothing is guessed here: every meaning comes from the mapping, or from a label that is wholly a
known word.

A figure is a number in the file, and a label is text that says what it is, such as "Males". The
mapping describes the layout. Each column or header row is a `Line` with a role, such as "age", and
a `Meaning` for each label. A block is a range of rows, perhaps with a meaning of its own, as under
the heading "Females". A `Subtable` has the blocks that are read with the same lines.

In the code, a `field` is a line's labels as found in the sheet: its `members` are the distinct
texts, and it runs `across` if it is a header row. `says` is a meaning for a whole column or block.
A measure is what is counted, such as deaths, and a dimension is a further grouping, such as region.
The plan holds the mapping and the other settings for reading the file, such as its decimal mark.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.types import union_categoricals

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.notices import note, refusal
from hazard_core.reading import words
from hazard_core.reading.cells.coded import Ints
from hazard_core.reading.cells.grid import Cell, Grid, cell_text
from hazard_core.reading.cells.numbers import is_nil, parse_number
from hazard_core.reading.long_table import (
    DIMENSION,
    EMPTY,
    NIL,
    PRINTED,
    UNREADABLE,
    WITHHELD,
    LabelledFigures,
)
from hazard_core.reading.mapping import Line, Meaning
from hazard_core.reading.mapping.labels import LineLabels
from hazard_core.reading.mapping.meanings import CHOICES, TOTAL, UNKNOWN
from hazard_core.reading.mapping.roles import AXES, band_of, check_roles, label_meaning, period_of
from hazard_core.reading.mapping.subtables import Sheets, Subtable
from hazard_core.reading.plan import Plan
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.words.labels import COUNTS

_NOUNS = {
    "age": f"an age from 0 to {limits.MAX_AGE}",
    "year": "a year",
    "measure": "known as deaths, population or neither",
}
_LEFT_OUT = Meaning(leave_out=True)


def apply(sheets: Sheets, plan: Plan) -> LabelledFigures:
    """The file's labelled figures with their values, by a plan that has a mapping."""
    return with_numbers(labelled_figures(sheets, plan), plan.decimal or ".")


def labelled_figures(sheets: Sheets, plan: Plan) -> LabelledFigures:
    """The file's figures with their ages, years and other labels, but not yet their values."""
    assert plan.mapping is not None
    check_roles(plan.mapping)
    subtables = sheets.subtables(plan.mapping)
    subtables.sort(
        key=lambda subtable: (subtable.grid, subtable.blocks[0].first, subtable.span.start)
    )
    notes, titles = [list(grid.notes) for grid in sheets.grids], [""] * len(sheets.grids)
    frames: list[pd.DataFrame] = []
    printed: list[Cell] = []
    for at, group in groupby(subtables, key=lambda subtable: subtable.grid):
        own = list(group)
        titles[at] = _titles(own)
        unpivoters = (
            _Unpivoter(subtable, notes[at])
            for subtable in own
            if len(subtable.rows) and subtable.columns
        )
        frames += [frame for each in unpivoters if len(frame := each.frame(len(printed)))]
        printed += sheets.cells(at).distinct
    if not frames:
        raise no_figures(sheets.grids[subtables[0].grid])
    frame = _joined(frames)
    if not set(frame["sex"].unique()) <= {*CHOICES["sex"], ""}:
        # Unknown labels of sex also become a dimension, so that their figures can be added up.
        frame[f"{DIMENSION}sex label"] = frame["sex"]
    return LabelledFigures(frame, sheets.grids, printed, plan, notes, titles)


def with_numbers(figures: LabelledFigures, decimal: str) -> LabelledFigures:
    """Adds each figure's value under this decimal mark, and the state of its cell."""
    at, codes = pd.factorize(figures.frame["cell"])
    cells = [figures.printed[code] for code in codes]
    numbers = [parse_number(cell, decimal) for cell in cells]
    states = [_state(c) if n is None else PRINTED for c, n in zip(cells, numbers, strict=True)]
    frame = figures.frame.copy(deep=False)
    frame["value"] = np.array(numbers, dtype=np.float64)[at]
    frame["state"] = np.array(states, dtype=np.int8)[at]
    return replace(figures, frame=frame, plan=figures.plan.edited({"decimal": decimal}))


def no_figures(grid: Grid) -> Question:
    """The question to ask about a sheet in which no rows of figures were found."""
    message = f"{grid.place} has no rows of figures. Choose a table of counts by age."
    return Question(message, hint="header", sheet=grid.sheet)


@dataclass(frozen=True)
class _MeaningSource:
    """One source of meaning for figures: a line of labels, the columns themselves, or the blocks.

    `codes` gives each row, or each column if it runs `across`, its place among the `meanings`.
    """

    meanings: Sequence[Meaning]
    codes: Ints
    across: bool


class _Unpivoter:
    """Turns one subtable into a frame with a row for each cell of figures.

    Where sources disagree, a column's own meaning prevails, then the header rows', then the row
    labels', and last the block's.
    """

    def __init__(self, subtable: Subtable, notes: list[str]) -> None:
        self.subtable, self.notes = subtable, notes
        self.shape = len(subtable.rows), len(subtable.columns)
        notes.append(note("layout", self._layout()))
        if once := [
            _name(line, field) for line, field in subtable.fields if line.fill and not field.across
        ]:
            said = f"A blank under {listed(once)} takes the label above it."
            notes.append(note("labels-repeated", said))
        # Header rows come before columns of labels, and within each the line of measures is first.
        ranked = sorted(
            subtable.fields, key=lambda each: (not each[1].across, each[0].role != "measure")
        )
        own = [
            replace(line.says, measure=line.role) if line.role in COUNTS else line.says
            for line in subtable.figures
        ]
        firsts = [block.first - 1 for block in subtable.blocks]
        self.own = _MeaningSource(own, np.arange(len(own)), True)
        self.labelled = {field: self._labels(line, field) for line, field in subtable.fields}
        self.labels = [self.labelled[field] for _, field in ranked]
        self.blocks = _MeaningSource(
            [block.says for block in subtable.blocks],
            # The index of the block that each row lies in.
            np.searchsorted(firsts, subtable.rows, "right") - 1,
            False,
        )
        self.sources = [self.own, *self.labels, self.blocks]

    def frame(self, first_cell: int) -> pd.DataFrame:
        """The columns that `LabelledFigures` describes.

        This sheet's cell codes start at `first_cell`.
        """
        subtable = self.subtable
        frame: dict[str, Any] = {
            "row": np.repeat(subtable.rows.astype(np.int32), self.shape[1]),
            "column": np.tile(np.array(subtable.columns, np.int32), self.shape[0]),
        }
        frame["grid"] = np.full_like(frame["row"], subtable.grid)
        frame["cell"] = subtable.cells.codes[frame["row"], frame["column"]] + first_cell
        for axis, bounds in (("age", band_of), ("year", period_of)):
            said = self._said(axis, self.sources)
            # The lower bound and the exclusive end of each distinct label.
            pairs = np.array([bounds(text) for text in said.categories], np.int32)
            frame[axis], frame[f"{axis}_end"] = pairs[said.codes, 0], pairs[said.codes, 1]
        frame["part"] = self._said("part", self.sources)
        frame["sex"] = self._sexes()
        titles = [
            subtable.title(line.at - 1) or line.name or f"column {line.at}"
            for line in subtable.figures
        ]
        frame["header"] = self._first([(titles, self.own)])
        frame["measure"], stated = self._measures()
        frame["timing"] = self._said("timing", self.sources)
        frame["scale"] = self._scales(frame["measure"])
        frame |= self._dimensions()
        frame["stated"] = stated
        frame[f"{DIMENSION}section"] = self._said("value", [self.blocks])
        table = pd.DataFrame(frame, copy=False)
        left_out = self._any(lambda meaning: meaning.leave_out, self.sources)
        return table[~left_out] if left_out.any() else table

    def _labels(self, line: Line, field: LineLabels) -> _MeaningSource:
        """The meanings of one line's labels. It notes those left out, and refuses unknown ones."""
        meanings = []
        left_out: dict[str, list[str]] = {}
        has_figures = self.subtable.has_figures(field)
        for at, text in enumerate(field.members):
            meaning = label_meaning(line, text)
            if meaning is None and text and has_figures[at] and self._is_needed(line, field, at):
                raise self._unknown(line, field, at)
            if meaning is None:
                blank = {"age": Meaning(age=UNKNOWN), "year": _LEFT_OUT}
                is_needed = self._is_needed(line, field, at)
                meaning = blank.get(line.role, Meaning()) if is_needed else Meaning()
            if has_figures[at] and (reason := _why_left_out(line.role, meaning)):
                shown = text or f"no label, {self.subtable.where(field, at)}"
                left_out.setdefault(reason, []).append(shown)
            meanings.append(meaning)
        for why, texts in left_out.items():
            self.notes.append(note("labels-left-out", f"Left out, as {why}: {listed(texts)}."))
        return _MeaningSource(meanings, field.codes, field.across)

    def _is_needed(self, line: Line, field: LineLabels, member: int) -> bool:
        """Whether a label must be understood.

        A header need not be, if each column under it has its own age, year or measure.
        """
        if not field.across or line.role not in _NOUNS:
            return line.role != "sex"
        columns = np.flatnonzero(field.codes == member).tolist()
        return not all(getattr(self.own.meanings[at], line.role) for at in columns)

    def _unknown(self, line: Line, field: LineLabels, member: int) -> InputError:
        place = f"{self.subtable.cells.grid.place}, {self.subtable.where(field, member)}"
        text = field.members[member][:60]
        return InputError(
            refusal(
                "unknown-label",
                f'{place}: "{text}" is not {_NOUNS.get(line.role, "within the limits")}.',
                "Correct it, or say in a mapping what it means.",
                label=text,
                grid=self.subtable.grid,
            )
        )

    def _spread(self, source: _MeaningSource, by_member: Sequence[Any]) -> NDArray[Any]:
        """Expands one value for each label into a row or column that broadcasts to all figures."""
        values = np.asarray(by_member)[source.codes]
        return values[None, :] if source.across else values[:, None]

    def _first(self, texts_by_source: list[tuple[list[str], _MeaningSource]]) -> pd.Categorical:
        """For each figure, the text of the first source that has one."""
        # Each text gets a code. 0 is for no text yet, which only a later source can replace.
        known = {"": 0}
        codes: NDArray[np.int32] = np.zeros((1, 1), dtype=np.int32)
        for texts, source in texts_by_source:
            if any(texts):
                own = np.array([known.setdefault(text, len(known)) for text in texts], np.int32)
                codes = np.where(codes == 0, self._spread(source, own.tolist()), codes)
        # Renumber the codes in use from 0, and lay them out row by row.
        used = np.unique(codes)
        names = np.array(list(known), dtype=object)[used]
        flat = np.broadcast_to(np.searchsorted(used, codes), self.shape).ravel()
        return pd.Categorical.from_codes(flat, pd.Index(names, dtype=object))

    def _said(self, name: str, sources: list[_MeaningSource]) -> pd.Categorical:
        """For each figure, this field of its meaning, from the first source that gives it."""
        return self._first([([getattr(m, name) for m in s.meanings], s) for s in sources])

    def _any(
        self, holds: Callable[[Meaning], bool], sources: list[_MeaningSource]
    ) -> NDArray[np.bool_]:
        """For each figure, whether the test `holds` for its meaning in any of the sources."""
        found = np.zeros((1, 1), dtype=bool)
        for source in sources:
            if any(said := [holds(meaning) for meaning in source.meanings]):
                found = found | self._spread(source, said)
        return np.broadcast_to(found, self.shape).ravel()

    def _sexes(self) -> pd.Categorical:
        """Each figure's sex. An unknown label is kept as it is, so that the user can be asked."""
        texts_by_source = [([m.sex for m in source.meanings], source) for source in self.sources]
        for line, field in self.subtable.fields:
            if line.role == "sex":
                texts = (
                    "" if label_meaning(line, t) is not None else line.codes.get(t, t)
                    for t in field.members
                )
                # Just before the blocks, which come last.
                texts_by_source.insert(-1, (list(map(sex_code, texts)), self.labelled[field]))
        return self._first(texts_by_source)

    def _measures(self) -> tuple[pd.Categorical, NDArray[np.bool_]]:
        """Each figure's measure, and whether a label or column stated it and not only a title.

        A label that says "rate" or "other" overrules labels that say deaths or population.
        """
        overruling = [
            ([measure if m.measure == measure else "" for m in source.meanings], source)
            for measure in ("rate", "other")
            for source in self.labels
        ]
        # `sources` starts with the columns' own meanings and ends with the blocks' (their titles).
        own, *rest = (([m.measure for m in source.meanings], source) for source in self.sources)
        stated = self._any(lambda meaning: bool(meaning.measure), self.sources[:-1])
        return self._first([own, *overruling, *rest]), stated

    def _scales(self, measures: pd.Categorical) -> NDArray[np.float64]:
        """Each figure's multiplier, such as 1,000 where a label says "in thousands"."""
        scale = np.zeros(len(measures))
        for source in self.sources:
            # `only` is the one measure that a scale is for, or "" for any. The first source with a
            # scale prevails.
            for only in {meaning.scale_of for meaning in source.meanings if meaning.scale}:
                by_member = [m.scale if m.scale_of == only else 0 for m in source.meanings]
                said = np.broadcast_to(self._spread(source, by_member), self.shape).ravel()
                applies = measures.isin([only, ""]) if only else True
                scale = np.where((scale == 0) & applies, said, scale)
        return np.where(scale == 0, 1.0, scale)

    def _dimensions(self) -> dict[str, pd.Categorical]:
        """A column for each dimension, including text left over in a label of age, year or sex."""
        found: dict[str, pd.Categorical] = {}
        texts_by_source = [("header", [meaning.value for meaning in self.own.meanings], self.own)]
        for line, field in self.subtable.fields:
            source, name = self.labelled[field], _name(line, field)
            members = [meaning.value for meaning in source.meanings]
            if line.role in AXES:
                name = "header" if field.across else f"{name} label"
            else:
                texts = (line.codes.get(text, text) for text in field.members)
                members = [member or text for member, text in zip(members, texts, strict=True)]
            if line.role != "remark":
                texts_by_source.append((name, members, source))
        for name, members, source in texts_by_source:
            while DIMENSION + name in found:
                name += "'"
            if any(members):
                found[DIMENSION + name] = self._first([(members, source)])
        return found

    def _layout(self) -> str:
        """A sentence for the user on where the ages, years and sexes were found."""
        places = []
        for axis, noun in zip(AXES, ("ages", "years", "sexes"), strict=True):
            for line, field in self.subtable.fields:
                if line.role == axis or any(getattr(m, axis) for m in line.labels.values()):
                    column = f'column "{line.name}"' if line.name else f"column {line.at}"
                    places.append(f"{noun} {'across the top' if field.across else f'in {column}'}")
        return f"Found {', '.join(places) or 'ages in the headings'}."


def sex_code(text: str) -> str:
    """A one-digit code in its plain form, so that 01 and 1.0 both become 1."""
    return code[1] if (code := re.fullmatch(r"0?(\d)([.,]0+)?", text)) else text


def _state(cell: Cell) -> int:
    """Why a cell has no number: it is empty, a dash, a mistyped number, or a mark for none."""
    if cell == "":
        return EMPTY
    if is_nil(cell):
        return NIL
    text = cell_text(cell)
    mistyped = re.search(r"\d", text) and len(text) < 25
    # A short text with a digit is a typo, unless it is like "<5" or "#DIV/0!".
    return UNREADABLE if mistyped and text[0] not in "<≤#" else WITHHELD


def _titles(subtables: list[Subtable]) -> str:
    """The titles, headings and headers of one sheet, as one normalised text."""
    cells, top = subtables[0].cells, subtables[0].blocks[0].first - 1
    headings = [
        row - 1 for subtable in subtables for block in subtable.blocks for row in block.headings
    ]
    rows = sorted({*range(min(top, 30)), *headings[:20], *subtables[0].header})
    return " | ".join(words.fold(cells.line(row)) for row in rows if row < len(cells.kinds))


def _joined(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Stacks the frames. Where one lacks a dimension, its member is blank."""
    if len(frames) == 1:
        return frames[0].reset_index(drop=True)
    joined, blank = {}, pd.Index([""], dtype=object)
    for name in dict.fromkeys(name for frame in frames for name in frame.columns):
        pieces = [
            f[name].array if name in f else pd.Categorical.from_codes(np.zeros(len(f), int), blank)
            for f in frames
        ]
        is_text = isinstance(pieces[0], pd.Categorical)
        joined[name] = union_categoricals(pieces) if is_text else np.concatenate(pieces)
    return pd.DataFrame(joined)


def _name(line: Line, field: LineLabels) -> str:
    return line.name or ("header" if field.across else f"column {line.at}")


def _why_left_out(role: str, meaning: Meaning) -> str:
    if role == "age" and meaning.age in (TOTAL, UNKNOWN):
        return "not an age"
    if not meaning.leave_out:
        return ""
    return "not a year" if role in ("age", "year") else "the mapping says"
