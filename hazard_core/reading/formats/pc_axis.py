"""PC-Axis: keywords that name the dimensions and their members, and then the figures.

A file reads `STUB="age"; HEADING="year"; VALUES("age")="0","1"; ... DATA=12 15 ...;`. STUB lists
the dimensions down the side, HEADING those across the top, and VALUES a dimension's members.
CONTVARIABLE names the dimension whose members are different measures. ELIMINATION gives a
dimension's total member, or YES if its members add up to the total. `place` names the file in
messages.
"""

from __future__ import annotations

import codecs
import math
import re
from functools import lru_cache
from typing import Any

from hazard_core.errors import InputError
from hazard_core.notices import note
from hazard_core.reading.formats import common
from hazard_core.reading.formats.common import Dimension, FormatTable, figure, one_line

MAX_KEYWORDS = 200_000
_FORM = "PC-Axis"
_OPENS = re.compile(
    r"\s*(CHARSET|AXIS-VERSION|CODEPAGE|LANGUAGES?|CREATION-DATE|DECIMALS|MATRIX|SUBJECT-\w+|TITLE"
    r'|CONTENTS|DESCRIPTION|STUB|HEADING)\s*=\s*("|\d+\s*;)'
)
# VALUES[en]("age")= gives the groups: keyword, language, and what is in the round brackets.
_KEYWORD = re.compile(
    r'[\s;]*+([A-Za-z][\w.-]*+)\s*+(?:\[([\w-]++)\])?\s*+(?:\(((?:"[^"]*+"|[^")])*+)\))?\s*+='
)
# All up to the next semicolon outside quotes.
_VALUE = re.compile(r'((?:"[^"]*+"|[^";]++)*+);')
# One item of a value: adjacent quoted texts, or a bare word.
_ITEM = re.compile(r'(?:"[^"]*+"\s*+)++|[^\s,"]++')
# One cell of DATA: a number, or a quoted mark or key such as "..".
_CELL = re.compile(r'"[^"\n]*+"|[^\s,;"]++')


def is_pc_axis(text: str) -> bool:
    return _OPENS.match(text[:1000]) is not None


def code_page(content: bytes) -> str | None:
    """The legacy encoding that the file declares, or None if its bytes are valid UTF-8 anyway."""
    start = content[:4096].decode("latin-1")
    declared = is_pc_axis(start) and re.search(r'CODEPAGE\s*=\s*"([\w-]{3,20})"', start)
    if not declared:
        return None
    try:
        content.decode()
    except UnicodeDecodeError:
        try:
            name = codecs.lookup(declared[1]).name
        except LookupError:
            return None
        return name if re.match("cp|iso|euc|shift|gb|big5|koi", name) else None
    return None


def read_pc_axis(place: str, text: str) -> list[FormatTable]:
    """The file as one table, with a row for each figure."""
    common.check_length(place, _FORM, text)
    keywords = _Keywords(place, text)
    stub, heading = keywords.items("STUB"), keywords.items("HEADING")
    if not stub + heading:
        raise common.damaged(place, _FORM, "it has neither STUB nor HEADING")
    # Refuse too many dimensions before reading any of them.
    common.cube_size(place, [1] * len(stub + heading))
    dimensions = [_dimension(keywords, name) for name in stub + heading]
    size = common.cube_size(place, [len(each.labels) for each in dimensions])
    data = text[keywords.data_start :]
    # DATA that ends with neither a semicolon nor white space may stop in the middle of a number.
    if data[-1:] not in ";\n " and not data.rstrip().endswith(";"):
        raise common.damaged(place, _FORM, "it is cut short")
    cells = _CELL.findall(data)
    if any(keyword == "KEYS" for keyword, *_ in keywords.found):
        values = _keyed(keywords, dimensions, cells)
    elif len(cells) == size:
        values = list(map(_value, cells))
    else:
        fault = f"its dimensions span {size:,} figures, and DATA has {len(cells):,}"
        raise common.damaged(place, _FORM, fault)
    titles = [_title(keywords)]
    if keywords.text("UNITS") and not any(any(each.units) for each in dimensions):
        titles.append(f"Unit: {keywords.text('UNITS')}")
    notes = (note("exact-format", "The file is PC-Axis, and is read by its own dimensions."),)
    return [common.cube(titles, dimensions, values, notes)]


class _Keywords:
    """The keywords that stand before DATA, in English if the file has that among its languages."""

    def __init__(self, place: str, text: str) -> None:
        self.place = place
        # The raw value, by (keyword, language or "", the names in its brackets).
        self.found: dict[tuple[str, str, tuple[str, ...]], str] = {}
        at = 0
        for _ in range(MAX_KEYWORDS):
            key = _KEYWORD.match(text, at)
            if key and key[1].upper() == "DATA":
                self.data_start = key.end()
                break
            if not key or not (value := _VALUE.match(text, key.end())):
                line = text.count("\n", 0, key.end() if key else at) + 1
                raise common.damaged(place, _FORM, f"its keywords break off at line {line:,}")
            self.found[key[1].upper(), key[2] or "", tuple(_items(key[3] or ""))] = value[1]
            at = value.end()
        else:
            raise common.too_large(place, f"has over {MAX_KEYWORDS:,} keywords")
        self.language = ""
        names = [*self.items("STUB", language="en"), *self.items("HEADING", language="en")]
        complete = len(names) == len(self.items("STUB") + self.items("HEADING"))
        if complete and all(("VALUES", "en", (name,)) in self.found for name in names):
            self.language = "en"

    def items(self, keyword: str, *about: str, language: str | None = None) -> list[str]:
        """A keyword's values. `about` names the dimension or member in its brackets."""
        key = keyword, self.language if language is None else language, about
        return _items(self.found.get(key, ""))

    def text(self, keyword: str, *about: str) -> str:
        found = self.items(keyword, *about) or self.items(keyword, *about, language="")
        return " ".join(found)


def _items(value: str) -> list[str]:
    """Splits a keyword's value at its commas. Adjacent quoted texts are one item, broken in two."""
    return [
        one_line("".join(item.split('"')[1::2]) if item[0] == '"' else item)
        for item in _ITEM.findall(value)
    ]


def _dimension(keywords: _Keywords, name: str) -> Dimension:
    codes = keywords.items("CODES", name)
    labels = keywords.items("VALUES", name) or codes
    if not labels:
        raise common.damaged(keywords.place, _FORM, f'it has no VALUES for "{name[:60]}"')
    codes = codes if len(codes) == len(labels) else []
    is_contents = keywords.text("CONTVARIABLE") == name
    units = [keywords.text("UNITS", label) for label in labels] if is_contents else []
    total = keywords.text("ELIMINATION", name)
    total = total if total in labels else "*" if total.upper() == "YES" else ""
    return Dimension(name, labels, codes, bool(keywords.items("TIMEVAL", name)), units, total)


def _title(keywords: _Keywords) -> str:
    """The title, with the day on which a population was counted if all the contents share one."""
    title = keywords.text("TITLE") or keywords.text("DESCRIPTION") or keywords.text("CONTENTS")
    contents = keywords.items("VALUES", keywords.text("CONTVARIABLE"))
    days = {keywords.text("REFPERIOD", label) for label in contents} - {""}
    return common.with_reference_time(title, days or {keywords.text("REFPERIOD")})


@lru_cache(maxsize=2**14)
def _value(cell: str) -> float | str:
    """A cell's number, where a dash is zero. Dots and other marks stay as they are."""
    text = cell.strip('" ')
    number = 0.0 if text == "-" else figure(text)
    return (text or common.NO_FIGURE) if number is None else number


def _keyed(keywords: _Keywords, dimensions: list[Dimension], cells: list[str]) -> list[Any]:
    """The figures of a file with KEYS, whose rows name their members; all-zero rows are absent."""
    stub = keywords.items("STUB", language="")
    sizes = [len(each.labels) for each in dimensions]
    # A row of DATA has a key for each STUB dimension, and then `width` figures.
    width = math.prod(sizes[len(stub) :])
    lookups = []
    for name, size in zip(stub, sizes, strict=False):
        by_code = keywords.items("KEYS", name, language="") == ["CODES"]
        keys = keywords.items("CODES" if by_code else "VALUES", name, language="")
        lookups.append({key: at for at, key in enumerate(keys[:size])})
    if len(cells) % (len(stub) + width):
        raise common.damaged(keywords.place, _FORM, "its last row of DATA is not whole")
    values: list[Any] = [0.0] * math.prod(sizes)
    seen = set()
    for start in range(0, len(cells), len(stub) + width):
        row = 0
        for lookup, size, key in zip(
            lookups, sizes, cells[start : start + len(stub)], strict=False
        ):
            if (at := lookup.get(one_line(key.strip('"')))) is None:
                raise _bad_key(keywords, f"{key[:60]}, which is no member of its stub")
            # The row's position in the full cube, where the last dimension changes fastest.
            row = row * size + at
        if row in seen:
            raise _bad_key(keywords, f"{','.join(cells[start : start + len(stub)])[:99]} twice")
        seen.add(row)
        figures = cells[start + len(stub) : start + len(stub) + width]
        values[row * width : (row + 1) * width] = map(_value, figures)
    return values


def _bad_key(keywords: _Keywords, fault: str) -> InputError:
    return common.damaged(keywords.place, _FORM, f"DATA has {fault}")
