"""Traits: the columns that tell lives apart, such as sex or amount, as levels or numbers.

A level is one of a trait's categories, such as "female". A column's labels are its distinct texts.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise

import numpy as np
from numpy.typing import NDArray

from hazard_core.notices import check, warning
from hazard_core.reading.cells.numbers import decimal_mark, is_number, parse_number
from hazard_core.reading.people.amounts import (
    is_blank,
    parse_amounts,
    printed_figures,
    without_currency,
)
from hazard_core.reading.people.dates import hides_a_value
from hazard_core.reading.people.roles import sexes_of
from hazard_core.reading.questions import listed
from hazard_core.reading.rows.columns import Codes, Column, Mask
from hazard_core.reading.rows.roles import AssignedColumns
from hazard_core.reading.rows.sheet import Sheet
from hazard_core.reading.words import flagged_sex, fold
from hazard_core.table import Floats

BLANK = "(blank)"
MOST_LEVELS_OF_A_NUMBER = 100


@dataclass(frozen=True, eq=False)
class Trait:
    """A column by which lives can be filtered, grouped or rated.

    Row i is at `levels[codes[i]]`. A numeric column also has `numbers`, and no levels if it has
    many different values. The names of this class and its fields enter the hash that identifies a
    fit, so renaming them changes that hash.
    """

    name: str
    levels: list[str]
    codes: Codes = field(repr=False)
    numbers: Floats | None = field(default=None, repr=False)
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, column: Column, numbers: Floats | None = None, labels: list[str] | None = None
    ) -> Trait:
        """The trait of a column, or of other `labels` in place of its own.

        Labels that differ only in case or accents are one level, in their commonest spelling.
        """
        labels = labels or column.labels
        if numbers is not None and len(labels) > MOST_LEVELS_OF_A_NUMBER:
            return cls(column.name, [], np.zeros(0, np.int32), numbers)
        keys = list(map(fold, labels))
        # The labels come rarest first, so the commonest spelling of each key is the one left.
        spellings = {keys[at]: labels[at] for at in np.argsort(column.tally())}
        order = {key: code for code, key in enumerate(sorted(spellings, key=_natural_order))}
        codes = column.by_row(map(order.get, keys), np.int32)
        return cls(column.name, [spellings[key] or BLANK for key in order], codes, numbers)

    @property
    def numeric(self) -> bool:
        return self.numbers is not None

    def part(self, rows: Mask) -> Trait:
        """The trait of these rows, with only the levels that they have."""
        part = self if self.numbers is None else replace(self, numbers=self.numbers[rows])
        if not self.levels:
            return part
        present = np.bincount(self.codes[rows], minlength=len(self.levels)) > 0
        # Renumber the levels that remain from 0.
        codes = (np.cumsum(present, dtype=np.int32) - 1)[self.codes[rows]]
        return replace(
            part, levels=[self.levels[at] for at in np.flatnonzero(present)], codes=codes
        )

    def rows_at(self, *levels: str) -> Mask:
        """The rows that are at any of these levels."""
        return np.isin(self.levels, levels)[self.codes]

    def values(self, rows: Mask) -> NDArray[np.generic]:
        """These rows' numbers, or else their labels, with None for a blank."""
        if self.numbers is not None:
            return self.numbers[rows]
        return np.array([None if each == BLANK else each for each in self.levels], object)[
            self.codes[rows]
        ]

    def banded(self, bands: int = 5) -> tuple[list[str], Codes]:
        """The labels and codes of bands with round edges and about as many rows each.

        A trait that is not numeric gives its own levels.
        """
        if self.numbers is None:
            return self.levels, self.codes
        blank = np.isnan(self.numbers)
        edges = _round_edges(self.numbers[~blank], bands)
        # Years are written without a comma for thousands.
        are_years = ((edges > 1800) & (edges < 2200)).all()
        texts = [format(edge, ".12g" if are_years else ",.12g") for edge in edges]
        labels = [f"{low} to under {high}" for low, high in pairwise(texts)]
        labels = [f"under {texts[0]}", *labels, f"{texts[-1]} and over"] if texts else ["all"]
        codes = np.where(blank, len(labels), np.searchsorted(edges, self.numbers, side="right"))
        return [*labels, BLANK] if blank.any() else labels, codes.astype(np.int32)


def _natural_order(label: str) -> tuple[bool, float, list[str]]:
    """A key that sorts numbers first, then words with "x9" before "x10", and a blank last."""
    value = parse_number(label)
    parts = [each.zfill(20) if each.isdecimal() else each for each in re.split(r"(\d+)", label)]
    return not label, np.inf if value is None else value, parts


def _round_edges(numbers: Floats, bands: int) -> Floats:
    """Return quantiles that split `numbers` into `bands`, rounded to few significant digits.

    Rounding may move at most a quarter of a band's rows across any edge.
    """
    if not numbers.size:
        return numbers
    ordered = np.sort(numbers)
    exact = ordered[np.arange(1, bands) * len(ordered) // bands]
    # Take the fewest significant digits that move few enough rows across any edge.
    for digits in range(2, 13):
        edges = np.array([float(f"{edge:.{digits}g}") for edge in exact])
        moved = np.searchsorted(ordered, edges) - np.searchsorted(ordered, exact)
        if (np.abs(moved) <= 0.25 * len(ordered) / bands).all():
            break
    return np.unique(edges[edges > ordered[0]])


def holds_numbers(column: Column) -> bool:
    """Whether nearly all the filled cells are numbers or sums of money."""
    cells = islice(column.sample.items(), 300)
    filled = {text: n for text, n in cells if not (is_blank(text) or hides_a_value(text))}
    numbers = sum(n for text, n in filled.items() if is_number(without_currency(text)))
    return numbers > 0.9 * sum(filled.values())


def read_trait(sheet: Sheet, column: Column) -> Trait:
    """A column's trait, which is numeric if nearly all its cells are numbers."""
    if not holds_numbers(column):
        return Trait.of(column)
    shown, notes = printed_figures(column), []
    mark, sure = decimal_mark(shown, sheet.grid.separator)
    numbers = parse_amounts(column, mark)
    if not sure:
        example = parse_number(shown[0], mark) or 0
        text = f'In "{column.name}", "{shown[0]}" was read as {example:,.12g}.'
        notes.append(check("decimal-mark", text))
    if (lost := np.isnan(numbers)).any() and (lost := lost & ~column.where(is_blank)).any():
        text = f'"{column.name}" is not a number, and counts as blank, in {sheet.where(lost)}.'
        notes.append(warning("not-a-number", text))
    return replace(Trait.of(column, numbers), notes=tuple(notes))


def read_sex(file: AssignedColumns) -> Trait | None:
    """The sex as a trait with the levels "female", "male" and blank; None if no column gives it."""
    if not file.has("sex"):
        return None
    column, notes = file.column("sex"), []
    read = dict(zip(column.labels, sexes_of(column.name, column.labels), strict=True))
    if coded := [f"{label} is {sex}" for label, sex in read.items() if sex and label.isdecimal()]:
        rule = f'under "{column.name}"' if flagged_sex(column.name) else "as in ISO 5218"
        notes.append(check("sex-coded", f"Sex is coded {rule}: {', '.join(sorted(coded))}."))
    if unknown := [label for label, sex in read.items() if not sex]:
        rows = file.sheet.where(~column.where(read.get))
        marked = f", marked {listed(unknown)}" if any(unknown) else ""
        notes.append(check("sex-unknown", f"There is no known sex in {rows}{marked}."))
    return replace(Trait.of(column, labels=list(read.values())), notes=tuple(notes))
