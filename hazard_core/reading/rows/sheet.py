"""A grid of raw cells as named columns, with one row a life, an annuitant or a term."""

from __future__ import annotations

import copy
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.notices import refusal
from hazard_core.reading.cells.grid import Cell, Grid, cell_text
from hazard_core.reading.cells.numbers import decimal_mark, parse_number
from hazard_core.reading.words import TOTAL, fold

Flags = NDArray[np.bool_]
_SAMPLED_ROWS = 3000
_ROWS_NAMED = 5


@dataclass(frozen=True, eq=False)
class Column:
    """Row i holds `labels[codes[i]]`, so that each distinct cell is understood only once."""

    name: str
    labels: list[str]
    codes: NDArray[np.int32]
    typed: frozenset[str] = frozenset()
    """The labels that a workbook holds as numbers, whose decimal mark is therefore a point."""

    def spread(self, values: Iterable[Any], dtype: Any) -> NDArray[Any]:
        """One value for each row, from one value for each label."""
        return np.array(list(values), dtype=dtype)[self.codes]

    def where(self, holds: Callable[[str], object]) -> Flags:
        """The rows for whose label this holds."""
        return self.spread(map(bool, map(holds, self.labels)), bool)

    def tally(self, rows: Flags | slice = slice(None)) -> NDArray[np.int64]:
        return np.bincount(self.codes[rows], minlength=len(self.labels))

    def without(self, units: re.Pattern[str]) -> Column:
        """The column without the units that are written beside its figures."""
        return replace(self, labels=[units.sub("", text).strip() for text in self.labels])

    def numbers(self, mark: str | None = None) -> NDArray[np.float64]:
        """NaN where a cell is no number."""
        mark = mark or decimal_mark(self.labels).mark
        return self.spread((parse_number(label, mark) for label in self.labels), np.float64)

    def small_numbers(self) -> NDArray[np.float64]:
        """For ages and rates, which have no thousands: 2,125 is a little over 2."""
        return self.spread(map(small_number, self.labels), np.float64)


@dataclass(frozen=True, eq=False)
class Fault:
    """Bad cells, by their rows in the file. They stop only a result that needs one of the rows."""

    place: str
    rows: NDArray[np.int64]
    reasons: list[str]
    question: InputError | None = None
    """Is raised in place of the reason, where an answer would mend the rows."""

    def refuse_among(self, needed: NDArray[np.int64]) -> None:
        faulty = np.flatnonzero(np.isin(self.rows, needed))
        if not faulty.size:
            return
        if self.question is not None:
            raise copy.copy(self.question)
        first, *others = faulty
        more = f" The same column is wrong in {rows_named(self.rows[others])}." if others else ""
        finding = f"{self.place}, row {self.rows[first]}: {self.reasons[first]}.{more}"
        raise InputError(
            refusal("bad-row", finding, "Correct that row.", row=int(self.rows[first]))
        )


class Sheet:
    """The rows under a header, without empty ones, the header again, and the notes at the foot."""

    def __init__(self, grid: Grid, header: int) -> None:
        """Rows count from 1, as in a spreadsheet; a `header` of 0 is none."""
        self.grid = grid
        self.header = limits.whole_number("The header's row", header, 0, len(grid.rows))
        blank: list[Cell] = [""] * len(grid.rows[0])
        heading = grid.rows[self.header - 1] if self.header else blank
        self.names = _distinct_names(heading)
        skipped = blank, heading
        below = enumerate(grid.rows[self.header :], self.header)
        filled = [at for at, row in below if row not in skipped]
        self.footer: list[int] = []
        while filled and _is_footer(grid.rows[filled[-1]]):
            self.footer.append(filled.pop() + 1)
        self.rows = [grid.rows[at] for at in filled]
        self.row_numbers = np.array(filled, dtype=np.int64) + 1
        self._columns: dict[str, Column] = {}
        self._words: dict[str, Mapping[str, str]] = {}

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def title(self) -> str:
        """The text above the header."""
        return " ".join(filter(None, self.remarks[: max(self.header - 1, 0)]))

    @property
    def remarks(self) -> list[str]:
        """Each line of text above the header or at the foot."""
        rows = (
            *self.grid.rows[: max(self.header - 1, 0)],
            *(self.grid.rows[r - 1] for r in self.footer),
        )
        return [" ".join(cell_text(cell) for cell in row[:30] if cell != "") for row in rows]

    def heading(self, name: str) -> str:
        """A column's name, with the rest of a header of two rows, or its cell in a row of units."""
        at, rows = self.names.index(name), self.grid.rows
        above = rows[self.header - 2] if self.header > 1 else []
        below = rows[self.header] if 0 < self.header < len(rows) else []
        is_header = bool(above) and at > 0 and len(cell_text(above[at])) < 30
        is_units = bool(below) and not any(re.search("[1-9]", cell_text(cell)) for cell in below)
        parts = above[at] if is_header else "", name, below[at] if is_units else ""
        return " ".join(filter(None, map(cell_text, parts)))

    @cached_property
    def samples(self) -> dict[str, Counter[str]]:
        """Each column's filled cells, from rows spread over the sheet."""
        rows = self.rows[:: len(self) // _SAMPLED_ROWS + 1]
        samples = {}
        for at, name in enumerate(self.names):
            texts = [cell_text(row[at]) for row in rows if row[at] != ""]
            samples[name] = Counter(map(self._words.get(name, {}).get, texts, texts))
        return samples

    def translate(self, name: str, words: Mapping[str, str]) -> None:
        """From now on the column's labels read as these words."""
        self._words[name] = words

    def fill_down(self, name: str) -> None:
        """From now on a blank in the column reads as the cell above it."""
        at = self.names.index(name)
        for index in range(1, len(self)):
            if (row := self.rows[index])[at] == "":
                self.rows[index] = [*row[:at], self.rows[index - 1][at], *row[at + 1 :]]

    def column(self, name: str) -> Column:
        column = self.written(name)
        if not (words := self._words.get(name)):
            return column
        said = np.array([words.get(label, label) for label in column.labels], object)
        merged, labels = pd.factorize(said)
        return replace(column, labels=labels.tolist(), codes=merged.astype(np.int32)[column.codes])

    def written(self, name: str) -> Column:
        """The column in the file's own words."""
        if name not in self._columns:
            own = map(itemgetter(self.names.index(name)), self.rows)
            codes, labels = pd.factorize(np.fromiter(own, object, len(self)), use_na_sentinel=False)
            typed: frozenset[str] = frozenset()
            if set(map(type, labels)) != {str}:
                typed = frozenset(cell_text(each) for each in labels if isinstance(each, float))
                # A workbook may hold one label both as a number and as text.
                merged, labels = pd.factorize(np.array(list(map(cell_text, labels)), object))
                codes = merged[codes]
            self._columns[name] = Column(name, labels.tolist(), codes.astype(np.int32), typed)
        return self._columns[name]

    def part(self, kept: Flags) -> Sheet:
        if kept.all():
            return self
        part = copy.copy(self)
        vars(part).pop("samples", None)
        part.rows = [self.rows[at] for at in np.flatnonzero(kept)]
        part.row_numbers, part._columns = self.row_numbers[kept], {}
        return part

    def cells(self, rows: NDArray[np.intp]) -> pd.DataFrame:
        texts = [list(map(cell_text, self.rows[row])) for row in rows]
        return pd.DataFrame(texts, columns=self.names, dtype=object)

    def fault(self, faulty: Flags, name: str, noun: str, what: str) -> Fault:
        """The rows whose cell in this column is wrong, as in: the age "x" is not a number."""
        rows, column = np.flatnonzero(faulty), self.names.index(name)
        cells = (cell_text(self.rows[at][column])[:60] for at in rows)
        said = [
            f'the {noun} "{cell}" {what}' if cell else f"the {noun} is missing" for cell in cells
        ]
        return Fault(self.grid.place, self.row_numbers[rows], said)

    def refuse(self, faulty: Flags, name: str, noun: str, what: str) -> None:
        """Stop at the first faulty row, if there is one, and name its cell."""
        self.fault(faulty, name, noun, what).refuse_among(self.row_numbers)


def counted(count: float, noun: str, plural: str = "") -> str:
    return f"{count:,.0f} {noun if count == 1 else plural or noun + 's'}"


def rows_named(rows: NDArray[np.int64]) -> str:
    """The first few of these rows, as in "rows 4, 7, 9, 12, 30 and 8 more"."""
    more = f" and {len(rows) - _ROWS_NAMED:,} more" if len(rows) > _ROWS_NAMED else ""
    return f"{'row' if len(rows) == 1 else 'rows'} {', '.join(map(str, rows[:_ROWS_NAMED]))}{more}"


def small_number(text: str) -> float | None:
    return parse_number(text, "," if "," in text and "." not in text else ".")


def _distinct_names(header: Iterable[Cell]) -> list[str]:
    names: dict[str, None] = {}
    for number, cell in enumerate(header, 1):
        name = " ".join(cell_text(cell).split()) or f"Column {number}"
        while name in names:
            name += f" ({number})"
        names[name] = None
    return list(names)


def _is_footer(row: list[Cell]) -> bool:
    """A row, mostly empty, of words alone or of totals."""
    texts = [cell_text(cell) for cell in row if cell != ""]
    if len(texts) > len(row) / 2:
        return False
    figures = any(text.lstrip("$€£¥₹+-−. ")[:1].isdigit() for text in texts)
    return not figures or bool(TOTAL.match(fold(texts[0])))
