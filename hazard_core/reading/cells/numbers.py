"""Numbers as they are printed: decimal and thousands marks, flags, and marks for no figure."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from hazard_core.reading.cells.grid import Cell
from hazard_core.reading.words.lexicon import any_of

# A footnote mark after a number: "*", "†", "(p)", "[note 1]" or a letter such as "e".
_FLAG = (
    r"(?:\s*(?:\*+|[†‡¹²³]|\([a-zA-Z*]{1,3}\)|\[[^\]]{1,12}\])|\s+[b-fnpr-uz]{1,3}|\s*[bepruEPR])"
)
# The groups are the sign, the digits with their marks, and the exponent: "-1 234,5", "1.2e-3*".
_PRINTED = re.compile(
    r"([-+−]?)\s?(\d{1,3}(?:[\s'’`_]\d{3})+(?:[.,]\d+)?|\d[\d.,]*|[.,]\d+)([eE][-+]?\d{1,3})?"
    rf"{_FLAG}?"
)
_ENOUGH_VOTES = 1000
_SPACERS = re.compile(r"[\s'’`_]")
# By decimal mark: "1,234.5" or the Indian "1,23,456.5"; and "1.234,5".
_WELL_FORMED = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}(,\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?"),
}
_NIL = re.compile(r"[-‐‑‒–—―−－]|nil", re.IGNORECASE)
# Such as "..", ":", ": c", "[x]", "n/a", "#DIV/0!" or "<5".
_MISSING = re.compile(
    r"[.…·:*?/#_x×-]{1,6}|:\s*@?[a-z]{1,3}|[\[(][a-z.:-]{1,3}[\])]|n[./]?\s?[adp]\.?"
    r"|#[a-z/0]+[!?]?|[<≤]=?\s?\d{1,2}|\.\.?[a-z]|[cs]|" + any_of("no_figure"),
    re.IGNORECASE,
)


class DecimalMark(NamedTuple):
    """A decimal mark. `sure` is false where the cells would also be numbers under the other one."""

    mark: str
    sure: bool


def is_number(text: str) -> bool:
    """Whether the text is a number under either decimal mark."""
    if text.replace(".", "", 1).isdecimal():
        return True
    match = _PRINTED.fullmatch(text)
    return match is not None and bool(_marks_allowed(match[2]))


def is_nil(cell: Cell) -> bool:
    """Whether a cell is a dash, which statistical offices print for exactly zero."""
    return isinstance(cell, str) and _NIL.fullmatch(cell) is not None


def is_missing(cell: Cell) -> bool:
    """Whether a cell is blank, or has a mark for a figure that is unknown or withheld."""
    if isinstance(cell, str):
        return not cell or (_MISSING.fullmatch(cell) is not None and not is_nil(cell))
    return isinstance(cell, float) and math.isnan(cell)


def decimal_mark(cells: Iterable[Cell], separator: str | None = None) -> DecimalMark:
    """The one decimal mark of all these cells. `separator` is their grid's."""
    # A cell that is a number under only one mark votes for it. `either` has those that fit both,
    # and `plain` the number of digits in each whole number that has no mark.
    votes = {".": 0, ",": 0}
    either, plain = [], []
    for cell in dict.fromkeys(cells):
        if max(votes.values()) > _ENOUGH_VOTES:
            break
        if isinstance(cell, float) and cell >= 1 and not cell % 1:
            plain.append(len(f"{cell:.0f}"))
        if not isinstance(cell, str) or not (match := _PRINTED.fullmatch(cell)):
            continue
        digits = match[2]
        if digits.isdecimal() and digits != "0":
            plain.append(len(digits))
        elif "." in digits or "," in digits:
            allowed = _marks_allowed(digits)
            if len(allowed) == 2:
                either.append(digits)
            elif allowed:
                votes[allowed] += 1
    if any(votes.values()) or not either:
        return DecimalMark(max(votes, key=votes.__getitem__), True)
    # No cell settles it: every mark has three digits after it, as in 1.234. If other cells are
    # plain whole numbers, the mark probably separates thousands, since a column with decimals would
    # print them in every cell.
    seen = "," if sum("," in digits for digits in either) > len(either) / 2 else "."
    other = "." if seen == "," else ","
    if plain:
        groups_thousands = max(plain) >= 3 or len(either) > 5
    else:
        # A file with semicolons usually has decimal commas, and any other decimal points.
        groups_thousands = (seen == ".") == (separator == ";")
    return DecimalMark(other if groups_thousands else seen, False)


def parse_number(cell: Cell, decimal: str = ".") -> float | None:
    """The cell's number under this decimal mark, or None if it is no such number."""
    if not isinstance(cell, str):
        return float(cell) if isinstance(cell, float | int) and math.isfinite(cell) else None
    if decimal == "." and cell.replace(".", "", 1).isdecimal():
        return float(cell)
    match = _PRINTED.fullmatch(cell)
    if match is None or decimal not in _marks_allowed(match[2]):
        return None
    digits = _SPACERS.sub("", match[2]).replace("," if decimal == "." else ".", "")
    value = float(digits.replace(",", ".") + (match[3] or ""))
    if not math.isfinite(value):
        return None
    return -value if match[1] in ("-", "−") else value


def _marks_allowed(digits: str) -> str:
    """The decimal marks under which these digits are a well-formed number."""
    if _SPACERS.search(digits):
        return "".join(mark for mark in ".," if mark in digits) or ".,"
    return "".join(mark for mark, form in _WELL_FORMED.items() if form.fullmatch(digits))
