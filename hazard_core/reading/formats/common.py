"""What the readers of statistical formats share: their result, their limits and their refusals.

These formats hold a data cube: a figure (number) for each combination of the members of its
dimensions, such as the member "Male" of the dimension "Sex". Hints are settings for the later
stages of reading, such as which row is the header. `place` names the file in messages.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hazard_core.errors import InputError
from hazard_core.notices import refusal
from hazard_core.reading.size_limits import MAX_CELLS, MAX_ROWS
from hazard_core.reading.words import YEAR_NAME, fold, word_list

MAX_DIMENSIONS = 50
MAX_TEXT = 100 * 2**20
NO_FIGURE = ".."
_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
# SDMX's ages: "Y65", "Y65-69", "Y65T69", "Y_LT1", "Y_GE85" or "Y_OPEN".
_AGE_CODE = re.compile(r"Y(\d+([-T]\d+)?|_(LT|LE|GE|GT)\d+|_OPEN)")
_NO_AGE_CODES = {"_T": "Total", "TOTAL": "Total", "_U": "Unknown", "UNK": "Unknown"}
_SEX_CODES = {"M": "Male", "F": "Female", "T": "Total", **_NO_AGE_CODES}


@dataclass(frozen=True)
class FormatTable:
    """One table of a file in a statistical format: rows of cells, with the figures as numbers.

    `name` tells it from the file's other tables, if there are any.
    """

    rows: list[list[Any]] = field(repr=False)
    notes: tuple[str, ...]
    name: str = ""
    hints: Mapping[str, Any] = field(default_factory=dict)
    """The reading settings that the format itself fixes, such as the header's row."""


@dataclass(frozen=True)
class Dimension:
    """One dimension of a data cube, with the labels and the codes of its members."""

    name: str
    labels: Sequence[str]
    codes: Sequence[str] = ()
    is_time: bool = False
    units: Sequence[str] = ()
    """The unit of each member, where the members are different measures."""
    total: str = ""
    """The member that stands for all, or "*" if the members are stated to add up to that."""

    @property
    def header(self) -> str:
        """The column's header, worded so that the later guess of each column's role is right.

        A dimension of time gets "(time)" if its name is not a known word for the year.
        """
        name = fold(self.name)
        if self.is_time and not YEAR_NAME.search(name):
            return f"{self.name} (time)"
        # Numeric labels under a name such as "Cause of death" could be taken for counts.
        counts = word_list("deaths", "population", "exposure", "rate", "value", "total").search(
            name
        )
        numbered = counts and any(figure(label) is not None for label in self.labels[:100])
        return f"{self.name} code" if numbered else self.name

    @property
    def members(self) -> list[str]:
        """The labels, made unique by adding the code or position to any that is repeated."""
        times = Counter(self.labels)
        codes = self.codes or range(1, len(self.labels) + 1)
        return [
            label if times[label] == 1 else f"{label} [code {code}]"
            for label, code in zip(self.labels, codes, strict=True)
        ]


def damaged(place: str, form: str, fault: str) -> InputError:
    """The refusal of a file that breaks the rules of its format, which is named by `form`."""
    finding = f"{place} is damaged {form}: {fault}."
    return InputError(refusal("damaged-file", finding, "Download it again."))


def too_large(place: str, fault: str) -> InputError:
    """The refusal of a file that is past a limit."""
    return InputError(refusal("too-large", f"{place} {fault}.", "Export a smaller selection."))


def check_length(place: str, form: str, text: str) -> None:
    if len(text) > MAX_TEXT:
        raise too_large(place, f"is over the {MAX_TEXT >> 20} MB allowed for {form}")


def cube_size(place: str, sizes: Collection[int]) -> int:
    """How many figures the dimensions span. It is checked before any figure is read."""
    if len(sizes) > MAX_DIMENSIONS:
        raise too_large(place, f"has {len(sizes):,} dimensions; the limit is {MAX_DIMENSIONS}")
    # Leave room for three rows of titles and header, and columns of unit, value and flag.
    most = min(MAX_ROWS - 3, MAX_CELLS // (len(sizes) + 3))
    if (size := math.prod(min(size, most + 1) for size in sizes)) > most:
        raise too_large(place, f"spans over {most:,} figures, the limit for its dimensions")
    return size


def figure(text: str) -> float | None:
    """A number as these formats write it: with a point, and no mark between thousands."""
    return number if _NUMBER.fullmatch(text) and math.isfinite(number := float(text)) else None


def standard_labels(name: str, codes: Sequence[str]) -> list[str] | None:
    """Labels for SDMX's own codes of age and sex, which mean the same in every language."""
    if name.upper() == "SEX" and set(codes) <= set(_SEX_CODES):
        return [_SEX_CODES[code] for code in codes]
    if name.upper() == "AGE" and all(c in _NO_AGE_CODES or _AGE_CODE.fullmatch(c) for c in codes):
        return [_NO_AGE_CODES.get(code, code) for code in codes]
    return None


def positions(sizes: Sequence[int]) -> list[NDArray[np.intp]]:
    """Each figure's member of each dimension, where the last dimension changes fastest."""
    places = np.arange(math.prod(sizes))
    return [places // math.prod(sizes[at + 1 :]) % size for at, size in enumerate(sizes)]


def cube(
    titles: Sequence[str],
    dimensions: Sequence[Dimension],
    values: Sequence[float | str],
    notes: tuple[str, ...],
    flags: Sequence[str] = (),
) -> FormatTable:
    """A data cube as a table: its titles, a header, and a row for each figure, with its hints."""
    columns: list[tuple[str, Any]] = []
    units = []
    places = positions([len(each.labels) for each in dimensions])
    for each, at in zip(dimensions, places, strict=True):
        columns.append((each.header, np.array(each.members, dtype=object)[at]))
        if any(each.units):
            units.append(("Unit", np.array(each.units, dtype=object)[at]))
    columns += [*units[:1], ("Value", values), *([("Flag", flags)] if any(flags) else [])]
    above = [[title] + [""] * (len(columns) - 1) for title in titles if title]
    rows = [*above, [name for name, _ in columns], *as_rows([cells for _, cells in columns])]
    hints = {
        # The header's row, and the "Value" column, both counted from 1.
        "header": len(above) + 1,
        "columns": {"figures": len(dimensions) + len(units[:1]) + 1},
        "totals": {each.header: each.total for each in dimensions if each.total},
    }
    return FormatTable(rows, notes, hints=hints)


def as_rows(columns: Sequence[Any]) -> list[list[Any]]:
    """Turns columns of equal length into rows."""
    cells = np.empty((len(columns[0]), len(columns)), dtype=object)
    for at, column in enumerate(columns):
        cells[:, at] = column
    return cells.tolist()  # type: ignore[no-any-return]


def one_line(text: str) -> str:
    return " ".join(text.split())


def with_reference_time(title: str, times: set[str]) -> str:
    """A title with the day of the count, such as `31 December`, if all the figures share it."""
    time = next(iter(times), "")
    is_day = len(times) == 1 and 0 < len(time) < 60 and not re.search(r"\d{4}", time)
    return f"{title} ({time})".strip() if is_day else title


def with_multiplier(unit: str, power: int) -> tuple[str, float]:
    """The unit's label, and the factor to multiply by, for figures given in 10 to this `power`.

    Thousands get the factor 1 and the label "(thousands)", which a later stage applies. A title
    often says "thousands" as well, and the figures must not be multiplied twice.
    """
    if power == 3:
        return f"{unit} (thousands)".strip(), 1
    return unit, 10.0**power
