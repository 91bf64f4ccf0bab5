"""One column of a list: its cells as labels or numbers, and the kind of thing that they are.

A list is a file with a row for each life or each term of a yield curve. A label is one of a
column's distinct texts, and a column's role is what it holds, such as the date of birth.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from itertools import islice
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hazard_core.reading.cells.dates import Spelling, parse_parts
from hazard_core.reading.cells.grid import Cell, cell_text
from hazard_core.reading.cells.numbers import decimal_mark, is_missing, is_number, parse_number
from hazard_core.table import Floats

Mask = NDArray[np.bool_]
Integers = NDArray[np.int64]
Codes = NDArray[np.int32]

_SAMPLED_ROWS, _CLASSIFIED_LABELS = 3000, 200
# "65" or "64.5", below 150.
_AGE = re.compile(r"-?(1[0-4]\d|\d\d?)([.,]\d+)?")
# "19400425".
_COMPACT_DATE = re.compile(r"(1[89]|2[01])\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
# "1990" or "1990.5", from 1600 to 2199.
_YEAR = re.compile(r"(1[6-9]|2[01])\d\d([.,]\d+)?")


class Kind(Enum):
    """What most of a column's cells look like, whatever its header says."""

    EMPTY = auto()
    WORDS = auto()
    DATES = auto()
    AGES = auto()
    """Numbers below 150."""
    YEARS = auto()
    """Numbers that could all be calendar years."""
    NUMBERS = auto()


NUMERIC = (Kind.AGES, Kind.YEARS, Kind.NUMBERS)


@dataclass(frozen=True, eq=False)
class Column:
    """The column `number`, counted from 1, of the `rows` of a sheet.

    Row i holds `labels[codes[i]]`, so each distinct cell has to be parsed only once. `sample`,
    `kind` and `figures` look at a few thousand rows, which is enough to guess the column's role.
    """

    name: str
    number: int
    rows: list[list[Cell]] = field(repr=False)
    translations: Mapping[str, str] = field(default_factory=dict)
    """Replacements for some of the file's labels, from the user's saved description of the file."""

    @cached_property
    def sample(self) -> Counter[str]:
        """How often each label occurs in rows spread over the sheet. Blanks are left out."""
        cells = (row[self.number - 1] for row in self.rows[:: len(self.rows) // _SAMPLED_ROWS + 1])
        return Counter(self._translated(cell for cell in cells if cell != ""))

    @cached_property
    def kind(self) -> Kind:
        kinds: Counter[Kind] = Counter()
        for text, count in islice(self.sample.items(), _CLASSIFIED_LABELS):
            if kind := _kind_of(text):
                kinds[kind] += count
        # Among many other numbers, such as amounts, those that look like years do so by chance.
        if kinds[Kind.NUMBERS] > kinds[Kind.YEARS] / 4:
            kinds[Kind.NUMBERS] += kinds.pop(Kind.YEARS, 0)
        return kinds.most_common(1)[0][0] if kinds else Kind.EMPTY

    @property
    def figures(self) -> Floats:
        """The distinct numbers in the sample."""
        numbers = np.array(list(map(small_number, self.sample)), float)
        return numbers[~np.isnan(numbers)]

    @property
    def has_fractions(self) -> bool:
        return bool((self.figures % 1).any())

    @property
    def is_row_number(self) -> bool:
        """Whether the cells are whole numbers that only rise, as under an "n" that counts rows."""
        numbers = [int(text) for text in self.sample if text.isdecimal() and len(text) < 12]
        return len(numbers) == self.sample.total() > 2 and numbers == sorted(numbers)

    @property
    def codes(self) -> Codes:
        return self._as_text[0]

    @property
    def labels(self) -> list[str]:
        return self._as_text[1]

    @property
    def untranslated_labels(self) -> list[str]:
        """The distinct labels as the file has them."""
        return list(dict.fromkeys(map(cell_text, self._distinct[1])))

    @cached_property
    def numeric_labels(self) -> set[str]:
        """The labels that a workbook holds as numbers, whose decimal mark is therefore a point."""
        return {cell_text(cell) for cell in self._distinct[1] if isinstance(cell, float)}

    def by_row(self, values: Iterable[Any], dtype: Any = float) -> NDArray[Any]:
        """One value for each row, from one value for each label."""
        return np.array(list(values), dtype)[self.codes]

    def where(self, condition: Callable[[str], object]) -> Mask:
        """The rows whose label meets the condition."""
        return self.by_row(map(bool, map(condition, self.labels)), bool)

    def tally(self, rows: Mask | slice = slice(None)) -> Integers:
        """How many of these rows have each label."""
        return np.bincount(self.codes[rows], minlength=len(self.labels))

    def numbers(self, without: re.Pattern[str] | None = None) -> Floats:
        """Each row's number or NaN, `without` any unit beside it. Thousands may be marked."""
        labels = self._stripped(without)
        mark = decimal_mark(labels).mark
        return self.by_row(parse_number(label, mark) for label in labels)

    def small_numbers(self, without: re.Pattern[str] | None = None) -> Floats:
        """As `numbers`, for ages and rates, which have no thousands: 2,125 is a little over 2."""
        return self.by_row(map(small_number, self._stripped(without)))

    def _stripped(self, unit: re.Pattern[str] | None) -> list[str]:
        return [unit.sub("", label).strip() for label in self.labels] if unit else self.labels

    def _translated(self, cells: Iterable[Cell]) -> list[str]:
        return [self.translations.get(text, text) for text in map(cell_text, cells)]

    @cached_property
    def _distinct(self) -> tuple[Codes, list[Any]]:
        """Each row's code, and the distinct raw cells."""
        cells = np.fromiter(map(itemgetter(self.number - 1), self.rows), object, len(self.rows))
        codes, distinct = pd.factorize(cells, use_na_sentinel=False)
        return codes.astype(np.int32), distinct.tolist()

    @cached_property
    def _as_text(self) -> tuple[Codes, list[str]]:
        codes, cells = self._distinct
        if not self.translations and set(map(type, cells)) == {str}:
            return codes, cells
        # Labels merge where they have one translation, or a workbook holds one as number and text.
        merged, labels = pd.factorize(np.array(self._translated(cells), object))
        return merged.astype(np.int32)[codes], labels.tolist()


def small_number(text: str) -> float | None:
    """The number in a text whose comma or point can only be a decimal mark."""
    return parse_number(text, "," if "," in text and "." not in text else ".")


def _kind_of(text: str) -> Kind | None:
    """The kind of one cell, or None if it is only a mark for having no value."""
    spelling = parse_parts(text).spelling
    if _AGE.fullmatch(text):
        return Kind.AGES
    if is_missing(text) or spelling == Spelling.BLANK or text in ("99991231", "99999999"):
        return None
    if _YEAR.fullmatch(text):
        return Kind.YEARS
    if _COMPACT_DATE.fullmatch(text):
        return Kind.DATES
    if is_number(text.replace(".", "x", text.count(".") - 1)):  # 1.2.1990 is no number
        return Kind.NUMBERS
    return Kind.WORDS if spelling == Spelling.UNREADABLE else Kind.DATES
