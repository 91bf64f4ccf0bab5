"""The elements of a mapping: lines, which are columns or header rows, and blocks of rows.

A mapping describes the layout of a user's file. A figure is a number in the file, and a label is
text that says what it is. A `Meaning` is what a label stands for, as `age 85+` for "85 and over". A
group is a line that divides the figures further, as by region, and its members are its labels.

Rows and columns count from 1. When stored, a line has a `row` or a `column` and a block has `rows`;
any of these may be a range, such as "5-40".
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Any

from msgspec import Meta

from hazard_core.errors import InputError
from hazard_core.notices import refusal
from hazard_core.reading.mapping.meanings import Meaning, meaning_of
from hazard_core.reading.schema import bad_value, converted, set_fields

END = 10**9  # the last row or column, wherever that is
MOST_ENTRIES = 50_000  # in any one list or dictionary of a stored mapping
BAD = "bad-mapping"  # the code of the errors raised for an invalid mapping
Place = Annotated[int, Meta(ge=1, le=END)]  # the number of a row or column

IGNORE = "ignore"  # the role of a line that is not read
NOTHING = Meaning()


@dataclass(frozen=True)
class Role:
    """What a column or header row can hold, such as ages or deaths.

    `label` is its caption in the editor. If it is `labelled`, its cells are labels that can be
    given meanings, and `values` are the usual meanings to offer.
    """

    name: str
    label: str
    labelled: bool = False
    values: tuple[str, ...] = ()


@dataclass(frozen=True)
class Line:
    """A column, or a row of headers. `at` is its number in the sheet."""

    at: int
    role: str = IGNORE
    name: str = ""
    """A column's header, or the name that is printed beside a header row, such as "Year"."""
    last: int = 0
    """The last column, if the line is a range of like columns; END for the sheet's last."""
    split: str = ""
    piece: Annotated[int, Meta(ge=0, le=100)] = 0
    """Which piece of each cell is read, from 1, if cells are split at `split`: 2 is Y1 in F,Y1."""
    fill: bool = False
    """A blank takes the label above it, or in a header row the one beside it."""
    says: Meaning = NOTHING
    """A meaning that applies to every figure in the column, such as `sex male`."""
    labels: Mapping[str, Meaning] = field(default_factory=dict)
    """The meaning of each label or pattern. In a pattern, `{}` stands for any whole number."""
    codes: Mapping[str, str] = field(default_factory=dict)
    """The label that each code stands for."""
    seen: tuple[str, ...] = ()
    """A group's members in the file that the mapping was made for."""

    def meaning(self, text: str) -> Meaning | None:
        """The meaning that this line gives to a cell's text, or None if it lists none."""
        if text in self.codes and text not in self.labels:
            text = self.codes[text]
        return meaning_of(text, self.labels)

    def covers(self, column: int) -> bool:
        """Whether this column is the line's own, or lies within its range."""
        return self.at <= column <= max(self.at, self.last)

    def written(self, word: str) -> dict[str, Any]:
        """The line as plain data, in which `word` is "row" or "column"."""
        place = _span_text(self.at, self.last) if self.last else self.at
        return {word: place, "role": self.role, **set_fields(self, ("at", "last"))}

    @classmethod
    def parse(cls, word: str, given: Any, key: str) -> Line:
        """Builds a line from data like that of `written`. `key` is its name in error messages."""
        given = checked_table(given, key)
        (at, last), says = _span(given, word, key), _says(given, key)
        labels = {
            str(text): _meaning(meaning, f'{key}.labels."{text!s:.60}"')
            for text, meaning in checked_table(given.pop("labels", {}), f"{key}.labels").items()
        }
        line = converted(given | {"at": at, "last": last if last > at else 0}, cls, key, BAD)
        if bool(line.piece) != bool(line.split):
            raise bad_value(BAD, key, "given both a split and a piece, or neither", at)
        return replace(line, labels=labels, says=says)


@dataclass(frozen=True)
class Block:
    """A range of rows with figures, from `first` to `last` inclusive.

    `says` is a meaning for all of them, such as `sex female` from the heading above. It applies
    wherever their own labels say nothing.
    """

    first: int
    last: int = END
    says: Meaning = NOTHING
    sheet: str = ""
    """The block's sheet, if that is not the table's."""
    header: tuple[Place, ...] = ()
    """Its own header rows. Without any, it has those of the block before it."""
    headings: tuple[Place, ...] = ()
    """The rows of the titles and headings that introduce it."""
    under: tuple[str, ...] = ()
    """The texts above it in the original file, by which `BlockSearch` finds it in a later one."""

    def plain(self) -> dict[str, Any]:
        """The block as data that TOML and JSON can hold."""
        return {"rows": _span_text(self.first, self.last), **set_fields(self, ("first", "last"))}

    @classmethod
    def parse(cls, given: Any, key: str) -> Block:
        """Builds a block from data like that of `plain`. `key` is its name in error messages."""
        given = checked_table(given, key)
        (first, last), says = _span(given, "rows", key), _says(given, key)
        block = converted(given | {"first": first, "last": last}, cls, key, BAD)
        return replace(block, says=says)


def checked_table(given: Any, key: str) -> dict[str, Any]:
    """A copy of a dictionary of limited size. Anything else is refused."""
    if not isinstance(given, Mapping) or len(given) > MOST_ENTRIES:
        raise bad_value(BAD, key, f"a table of at most {MOST_ENTRIES:,} entries", given)
    return dict(given)


def _span_text(first: int, last: int) -> str:
    """A range as it is stored: "5-40", or "5-" if it runs to the end."""
    return f"{first}-{'' if last == END else last}"


def _span(given: dict[str, Any], name: str, key: str) -> tuple[int, int]:
    """Takes the entry `name`, such as "5-40", out of `given`, as its first and last number."""
    text = str(given.pop(name, "")).replace(" ", "")
    # "5", "5-40" or "5-". The groups are the first number, the dash onward, and the last number.
    match = re.fullmatch(r"([1-9][0-9]{0,7})(-([0-9]{1,8})?)?", text)
    if match and (last := int(match[3] or END) if match[2] else int(match[1])) >= int(match[1]):
        return int(match[1]), last
    raise bad_value(BAD, f"{key}.{name}", 'a number from 1, or a range like "5-40" or "5-"', text)


def _says(given: dict[str, Any], key: str) -> Meaning:
    """Takes the entry "says" out of `given`, as a meaning."""
    says = _meaning(given.pop("says", ""), f"{key}.says")
    if says.filled([]) is None:
        raise bad_value(BAD, f"{key}.says", "without {1}, which only a label can fill", str(says))
    return says


def _meaning(given: Any, key: str) -> Meaning:
    """Parses a stored meaning, and puts `key` before the message of any error."""
    try:
        return Meaning.parse(given)
    except InputError as error:
        raise InputError(refusal(BAD, f"{key}: {error}", key=key)) from None
