"""The columns that tell lives apart: each as levels, or as numbers."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise

import numpy as np
from numpy.typing import NDArray

from hazard_core.notices import check, warning
from hazard_core.reading.cells.numbers import decimal_mark, is_number, parse_number
from hazard_core.reading.people import amounts
from hazard_core.reading.people.dates import is_lost
from hazard_core.reading.people.fields import Fields
from hazard_core.reading.people.roles import sexes_of
from hazard_core.reading.questions import listed
from hazard_core.reading.rows.sheet import Column, Flags, Sheet, rows_named
from hazard_core.reading.words import flagged_sex, fold
from hazard_core.table import Floats

BLANK = "(blank)"
MOST_LEVELS_OF_A_NUMBER = 100
Codes = NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Trait:
    """Row i is at `levels[codes[i]]`. A number with many values has `numbers` and no levels."""

    name: str
    levels: list[str]
    codes: Codes = field(repr=False)
    numbers: Floats | None = field(default=None, repr=False)
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, column: Column, numbers: Floats | None = None) -> Trait:
        """Each label in its commonest spelling, with runs of digits in order."""
        if numbers is not None and len(column.labels) > MOST_LEVELS_OF_A_NUMBER:
            return cls(column.name, [], np.zeros(0, np.int32), numbers)
        keys = list(map(fold, column.labels))
        spellings = {keys[at]: column.labels[at] for at in np.argsort(column.tally())}

        def place(key: str) -> tuple[bool, float, list[str]]:
            value = parse_number(key)
            parts = [
                each.zfill(20) if each.isdecimal() else each for each in re.split(r"(\d+)", key)
            ]
            return not key, np.inf if value is None else value, parts

        order = {key: code for code, key in enumerate(sorted(spellings, key=place))}
        codes = column.spread(map(order.get, keys), np.int32)
        return cls(column.name, [spellings[key] or BLANK for key in order], codes, numbers)

    @property
    def numeric(self) -> bool:
        return self.numbers is not None

    def part(self, rows: Flags) -> Trait:
        """Of these rows, with only the levels that they have."""
        part = self if self.numbers is None else replace(self, numbers=self.numbers[rows])
        if not self.levels:
            return part
        present = np.bincount(self.codes[rows], minlength=len(self.levels)) > 0
        codes = (np.cumsum(present, dtype=np.int32) - 1)[self.codes[rows]]
        return replace(
            part, levels=[self.levels[at] for at in np.flatnonzero(present)], codes=codes
        )

    def rows_at(self, *levels: str) -> Flags:
        return np.array([level in levels for level in self.levels])[self.codes]

    def values(self, rows: Flags) -> NDArray[np.generic]:
        """These rows' numbers, or else their labels, with None for a blank."""
        if self.numbers is not None:
            return self.numbers[rows]
        return np.array([None if each == BLANK else each for each in self.levels], object)[
            self.codes[rows]
        ]

    def banded(self, bands: int = 5) -> tuple[list[str], Codes]:
        """Labels and codes of bands with round edges and about as many rows each."""
        if self.numbers is None:
            return self.levels, self.codes
        blank = np.isnan(self.numbers)
        edges = _round_edges(self.numbers[~blank], bands)
        are_years = ((edges > 1800) & (edges < 2200)).all()
        texts = [format(edge, ".12g" if are_years else ",.12g") for edge in edges]
        labels = [f"{low} to under {high}" for low, high in pairwise(texts)]
        labels = [f"under {texts[0]}", *labels, f"{texts[-1]} and over"] if texts else ["all"]
        codes = np.where(blank, len(labels), np.searchsorted(edges, self.numbers, side="right"))
        return [*labels, BLANK] if blank.any() else labels, codes.astype(np.int32)


def _round_edges(numbers: Floats, bands: int) -> Floats:
    """Quantiles, to the fewest digits that move none by more than a few rows in a hundred."""
    if not numbers.size:
        return numbers
    ordered = np.sort(numbers)
    exact = ordered[np.arange(1, bands) * len(ordered) // bands]
    for digits in range(2, 13):
        edges = np.array([float(f"{edge:.{digits}g}") for edge in exact])
        moved = np.searchsorted(ordered, edges) - np.searchsorted(ordered, exact)
        if (np.abs(moved) <= 0.25 * len(ordered) / bands).all():
            break
    return np.unique(edges[edges > ordered[0]])


def holds_numbers(sample: Counter[str]) -> bool:
    cells = islice(sample.items(), 300)
    filled = {text: n for text, n in cells if not (amounts.is_blank(text) or is_lost(text))}
    numbers = sum(n for text, n in filled.items() if is_number(amounts.bare(text)))
    return numbers > 0.9 * sum(filled.values())


def read_trait(sheet: Sheet, name: str) -> Trait:
    """As numbers if nearly all its cells are, and otherwise as labels."""
    column = sheet.column(name)
    if not holds_numbers(sheet.samples[name]):
        return Trait.of(column)
    shown, notes = amounts.printed(column), []
    mark, sure = decimal_mark(shown, sheet.grid.separator)
    numbers = amounts.figures(column, mark)
    if not sure:
        text = f'In "{name}", "{shown[0]}" was read as {parse_number(shown[0], mark) or 0:,.12g}.'
        notes.append(check("decimal-mark", text))
    if (lost := np.isnan(numbers)).any() and (lost := lost & ~column.where(amounts.is_blank)).any():
        rows = rows_named(sheet.row_numbers[lost])
        text = f'"{name}" is not a number, and counts as blank, in {rows}.'
        notes.append(warning("not-a-number", text))
    return replace(Trait.of(column, numbers), notes=tuple(notes))


def read_sex(fields: Fields) -> Trait | None:
    """With the levels "female", "male" and blank. None if no column gives the sex."""
    if not fields.has("sex"):
        return None
    column, notes = fields.column("sex"), []
    read = dict(zip(column.labels, sexes_of(column.name, column.labels), strict=True))
    if coded := [f"{label} is {sex}" for label, sex in read.items() if sex and label.isdecimal()]:
        rule = f'under "{column.name}"' if flagged_sex(column.name) else "as in ISO 5218"
        notes.append(check("sex-coded", f"Sex is coded {rule}: {', '.join(sorted(coded))}."))
    if strange := [label for label, sex in read.items() if not sex]:
        rows = rows_named(fields.sheet.row_numbers[column.where(strange.__contains__)])
        marked = f", marked {listed(strange)}" if any(strange) else ""
        text = f"There is no known sex in {rows}{marked}."
        notes.append(check("sex-unknown", text))
    return replace(Trait.of(replace(column, labels=list(read.values()))), notes=tuple(notes))
