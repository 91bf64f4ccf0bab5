"""A sheet cut into runs of figures, by the headers and headings that a mapping knows."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from hazard_core.reading.cells.grid import cell_text
from hazard_core.reading.counts.labels.years import YEAR
from hazard_core.reading.counts.layout.classified import BLANK, MARK, NUMBER, Cells, Ints
from hazard_core.reading.counts.layout.roles import AXES, FIGURES, meant
from hazard_core.reading.counts.layout.stubs import Mask
from hazard_core.reading.mapping import IGNORE, FileMapping, Line
from hazard_core.reading.mapping.meanings import ANY_NUMBER, shape_of

# How a line of `Block.under` starts, if it is not a heading's text.
HEADER, OWN_ROW, ELSEWHERE = "(header) ", "(first row) ", "(elsewhere) "
_MOST_LINES, _MOST_LETTERS = 24, 160


@dataclass
class Segment:
    """Rows of figures, and the `lead` of lines above them. Rows count from 0."""

    first: int
    last: int
    lead: tuple[str, ...]
    headings: tuple[int, ...]
    header: tuple[int, ...]
    """Its own header rows, if it has some."""


@dataclass
class Anchors:
    """The lines by which a mapping finds its way: years in them may differ in a later file."""

    headers: dict[int, list[set[str]]] = field(default_factory=dict)
    """By the place of a table in its lane: for each header row, what stands over the labels."""
    headings: set[str] = field(default_factory=set)
    own_rows: set[str] = field(default_factory=set)


def undated(text: str) -> str:
    return re.sub(YEAR, ANY_NUMBER, text)


def label_lines(table: FileMapping) -> list[Line]:
    return [line for line in table.columns if line.role not in (*FIGURES, IGNORE)]


class Lane:
    """The tables that stand one below another in some columns of a sheet."""

    def __init__(self, cells: Cells, tables: Sequence[FileMapping]) -> None:
        self.cells, self.tables = cells, tables
        width = cells.kinds.shape[1]
        last = min(max(table.last_column for table in tables), width)
        self.span = range(tables[0].first_column - 1, last)
        labelled = set.intersection(*({line.at - 1 for line in label_lines(t)} for t in tables))
        first_figure = min(
            (line.at - 1 for t in tables for line in t.columns if line.role in FIGURES), default=0
        )
        self.stub = [at for at in self.span if at in labelled]
        self.area = [at for at in self.span if at not in labelled and at >= first_figure]
        self.filled = (cells.kinds[:, self.span.start : self.span.stop] != BLANK).any(axis=1)

    def stub_text(self, row: int) -> str:
        return " | ".join(self.cells.text(row, at) for at in self.stub)[:_MOST_LETTERS]

    def line(self, row: int) -> str:
        return self.cells.line(row, self.span)[:_MOST_LETTERS]

    @cached_property
    def has_figures(self) -> Mask:
        kinds = self.cells.kinds[:, self.area]
        return ((kinds == NUMBER) | (kinds == MARK)).any(axis=1)

    @cached_property
    def may_head(self) -> Mask:
        """Rows such as `Year:, 2019`, which may be headings though they hold a number."""
        numbers = (self.cells.kinds[:, self.span.start : self.span.stop] == NUMBER).sum(axis=1)
        return self.has_figures & (numbers <= 2)

    def segments(self, anchors: Anchors) -> list[Segment]:
        """None at all, if the mapping has headers and the sheet has none of them."""
        headers = self._headers(anchors)
        is_entry = self.has_figures | self._has_label()
        is_entry[[row for rows in headers for row in rows]] = False
        if all(table.headers for table in self.tables):
            is_entry[: headers[0][0] if headers else None] = False
        if anchors.headings:
            doubtful = is_entry & self.may_head & self._opens_like(anchors.headings)
            for row in np.flatnonzero(doubtful).tolist():
                is_entry[row] = undated(self.line(row)) not in anchors.headings
        opens = np.zeros(len(is_entry), dtype=bool)
        for row in np.flatnonzero(is_entry & self._stub_like(anchors.own_rows)).tolist():
            text = self.stub_text(row)
            opens[row] = text in anchors.own_rows or undated(text) in anchors.own_rows
        rows = np.flatnonzero(self.filled)
        entries = is_entry[rows]
        starts = np.flatnonzero(entries & (opens[rows] | ~np.r_[False, entries[:-1]]))
        stops = np.flatnonzero(entries & ~np.r_[(entries & ~opens[rows])[1:], False]) + 1
        header_of = {row: own for own in headers for row in own}
        return [
            self._segment(rows[top:start], int(rows[start]), int(rows[stop - 1]), header_of, opens)
            for top, start, stop in zip([0, *stops], starts, stops, strict=False)
        ]

    def table_under(self, header: tuple[int, ...], table: FileMapping) -> bool:
        """Whether these rows could be this table's header."""
        pairs = zip(table.headers, header, strict=False)
        return len(header) == len(table.headers) and all(self._fits(*pair) for pair in pairs)

    def _segment(
        self, above: Ints, first: int, last: int, header_of: dict[int, tuple[int, ...]], opens: Mask
    ) -> Segment:
        rows = above.tolist()
        header = next((header_of[row] for row in rows[::-1] if row in header_of), ())
        if len(rows) > _MOST_LINES:
            half = _MOST_LINES // 2
            rows = sorted({*rows[:half], *header, *rows[-half:]})
        lead = [HEADER + self.stub_text(row) if row in header else self.line(row) for row in rows]
        headings = [row for row in rows if row not in header]
        if opens[first]:
            lead.append(OWN_ROW + self.stub_text(first))
        return Segment(first, last, tuple(lead), tuple(headings), header)

    def _headers(self, anchors: Anchors) -> list[tuple[int, ...]]:
        found: dict[int, tuple[int, ...]] = {}
        for index, stubs in anchors.headers.items():
            table = self.tables[index]
            offsets = [row - table.header_rows[-1] for row in table.header_rows]
            for last in np.flatnonzero(self.filled & self._stub_like(stubs[-1])).tolist():
                rows = tuple(last + offset for offset in offsets)
                if rows[0] < 0 or len(rows) < len(found.get(last, ())):
                    continue
                texts = (undated(self.stub_text(row)) for row in rows)
                known = all(text in own for text, own in zip(texts, stubs, strict=True))
                if known and self.table_under(rows, table):
                    found[last] = rows
        inner = {row for rows in found.values() for row in rows[:-1]}
        return [rows for last, rows in sorted(found.items()) if last not in inner]

    def _fits(self, line: Line, row: int) -> bool:
        texts = [text for at in self.area if (text := self.cells.text(row, at))]
        if line.role in (*AXES, "measure"):
            meanings = [meant(line, text) for text in texts]
            return sum(meaning is not None for meaning in meanings) >= max(len(texts) / 3, 1)
        if self.stub_text(row).strip(" |") or not line.seen:
            return bool(texts) or not line.seen
        return not set(map(undated, texts)).isdisjoint(map(undated, line.seen))

    def _has_label(self) -> Mask:
        """Rows whose age, or failing that year, is one: they belong even with no figure."""
        found = np.zeros(len(self.filled), dtype=bool)
        rows = np.flatnonzero(self.filled & ~self.has_figures)
        for table in self.tables:
            axis = next((c for role in AXES[:2] for c in table.columns_of(role)), None)
            if axis is None or axis.piece or axis.at > self.span.stop:
                continue
            for row in rows:
                meaning = meant(axis, self.cells.text(row, axis.at - 1))
                found[row] |= bool(meaning and getattr(meaning, axis.role)[:1].isdecimal())
        return found

    @cached_property
    def _stub_shapes(self) -> tuple[Ints, list[str]]:
        """Long sheets have few shapes of labels, so that few rows need a closer look."""
        key = np.zeros(len(self.filled), dtype=np.int64)
        for column in self.stub:
            codes, distinct = pd.factorize(self.cells.codes[:, column])
            shapes = [shape_of(cell_text(self.cells.distinct[code])) for code in distinct]
            ids = pd.factorize(np.array(shapes, dtype=object))[0]
            key = pd.factorize(key * len(shapes) + ids[codes])[0]
        examples = np.unique(key, return_index=True)[1]
        return key, [shape_of(self.stub_text(row)) for row in examples]

    def _stub_like(self, texts: Collection[str]) -> Mask:
        key, shapes = self._stub_shapes
        wanted = set(map(shape_of, texts))
        return np.array([shape in wanted for shape in shapes])[key]

    def _opens_like(self, lines: Collection[str]) -> Mask:
        key, shapes = self._stub_shapes
        wanted = set(map(shape_of, lines))
        firsts = (next(filter(None, map(str.strip, shape.split("|"))), "") for shape in shapes)
        return np.array([any(first in line for line in wanted) for first in firsts])[key]
