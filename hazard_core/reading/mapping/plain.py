"""A mapping as plain data that a person can read and write, and the checks on the way back."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any

from hazard_core.errors import InputError
from hazard_core.notices import refusal
from hazard_core.reading.mapping.meanings import Meaning
from hazard_core.reading.questions import listed

END = 10**9  # the last row or column, wherever that is
MOST_ENTRIES = 50_000
Table = dict[str, Any]
Check = Callable[[Any, str], Any]


def written(mapping: Any) -> Table:
    def line(each: Any, word: str) -> Table:
        place = _span_text(each.at, each.last) if each.last else each.at
        return {word: place, "role": each.role, **_set_fields(each, "at", "last", "role")}

    table = _set_fields(mapping, "headers", "columns", "blocks", "others")
    lists = {
        "headers": [line(each, "row") for each in mapping.headers],
        "columns": [line(each, "column") for each in mapping.columns],
        "blocks": [
            {"rows": _span_text(block.first, block.last), **_set_fields(block, "first", "last")}
            for block in mapping.blocks
        ],
        "others": [written(other) for other in mapping.others],
    }
    return table | {name: entries for name, entries in lists.items() if entries}


def checked(given: Any, key: str) -> list[tuple[Table, list[Table], list[Table], list[Table]]]:
    """For each table: its own fields, and those of its headers, columns and blocks."""
    first = _table(given, key, _TABLE | {"others": _list_of(_entries(_TABLE))})
    tables = []
    for at, table in enumerate([first, *first.pop("others", ())]):
        where = f"{key}.others[{at}]" if at else key
        headers, columns, blocks = (
            table.pop(name, ()) for name in ("headers", "columns", "blocks")
        )
        for line in headers:
            line["at"] = line.pop("row")
        for line in columns:
            first_column, last = line.pop("column")
            line |= {"at": first_column, "last": last if last > first_column else 0}
        for block in blocks:
            block["first"], block["last"] = block.pop("rows")
        _check_together(where, headers, columns, blocks)
        tables.append((table, list(headers), list(columns), list(blocks)))
    return tables


def bad(key: str, wanted: str, given: Any) -> InputError:
    return InputError(
        refusal("bad-mapping", f"{key} must be {wanted}, not {given!r:.60}.", key=key)
    )


def _check_together(key: str, headers: Any, columns: Any, blocks: Any) -> None:
    rows = [line["at"] for line in headers]
    if rows != sorted(set(rows)):
        raise bad(f"{key}.headers", "different rows, from the top down", rows)
    reached = (0, 0)
    for line in sorted(columns, key=lambda line: (line["at"], line.get("piece", 0))):
        piece = line.get("piece", 0)
        if bool(piece) != bool(line.get("split")):
            raise bad(f"{key}.columns", "given both a split and a piece, or neither", line["at"])
        if (line["at"], piece) <= reached:
            raise bad(f"{key}.columns", "different columns", line["at"])
        reached = (max(line["at"], line["last"]), piece or END)
    ends: dict[str, int] = {}
    for at, block in enumerate(blocks, 1):
        if len(block.get("header", rows)) != len(rows):
            raise bad(f"{key}.blocks[{at}].header", f"{len(rows)} rows", list(block["header"]))
        if block["first"] <= ends.get(sheet := block.get("sheet", ""), 0):
            span = _span_text(block["first"], block["last"])
            raise bad(f"{key}.blocks[{at}].rows", "below the block before", span)
        ends[sheet] = block["last"]


def _set_fields(part: Any, *but: str) -> Table:
    found: Table = {}
    for each in fields(part):
        value = getattr(part, each.name)
        if each.name in but or not value or value == each.default:
            continue
        if isinstance(value, Mapping):
            value = {text: str(meant) for text, meant in value.items()}
        elif isinstance(value, tuple | Meaning):
            value = list(value) if isinstance(value, tuple) else str(value)
        found[each.name] = value
    return found


def _span_text(first: int, last: int) -> str:
    return f"{first}-{'' if last == END else last}"


def _span(given: Any, key: str) -> tuple[int, int]:
    match = re.fullmatch(r"([1-9][0-9]{0,7})(-([0-9]{1,8})?)?", str(given).replace(" ", ""))
    if match and (last := int(match[3] or END) if match[2] else int(match[1])) >= int(match[1]):
        return int(match[1]), last
    raise bad(key, 'a number from 1, or a range like "5-40" or "5-"', given)


def _number(given: Any, key: str) -> int:
    if type(given) is not int or not 1 <= given <= END:
        raise bad(key, "a whole number from 1", given)
    return given


def _of_type(kind: type, wanted: str) -> Check:
    def check(given: Any, key: str) -> Any:
        if not isinstance(given, kind):
            raise bad(key, wanted, given)
        return given

    return check


def _meaning(given: Any, key: str) -> Meaning:
    try:
        return Meaning.parse(given)
    except InputError as error:
        raise InputError(refusal("bad-mapping", f"{key}: {error}", key=key)) from None


def _list_of(check: Check) -> Check:
    def each(given: Any, key: str) -> tuple[Any, ...]:
        if not isinstance(given, list | tuple) or len(given) > MOST_ENTRIES:
            raise bad(key, f"a list of at most {MOST_ENTRIES:,}", given)
        return tuple(check(entry, f"{key}[{at}]") for at, entry in enumerate(given, 1))

    return each


def _by_text(check: Check) -> Check:
    def each(given: Any, key: str) -> Table:
        if not isinstance(given, Mapping) or len(given) > MOST_ENTRIES:
            raise bad(key, f"a table of at most {MOST_ENTRIES:,} labels", given)
        return {str(text): check(entry, f'{key}."{text!s:.60}"') for text, entry in given.items()}

    return each


def _entries(checks: Mapping[str, Check], needed: str = "") -> Check:
    return lambda given, key: _table(given, key, checks, needed)


def _table(given: Any, key: str, checks: Mapping[str, Check], needed: str = "") -> Table:
    if not isinstance(given, Mapping):
        raise bad(key, "a table", given)
    if strange := [name for name in given if name not in checks]:
        finding = f"{key} has no key {listed(strange)}. It has {listed(checks, 20)}."
        raise InputError(refusal("bad-mapping", finding, key=f"{key}.{strange[0]}"))
    if needed and needed not in given:
        raise InputError(refusal("bad-mapping", f'{key} lacks "{needed}".', key=f"{key}.{needed}"))
    return {name: checks[name](value, f"{key}.{name}") for name, value in given.items()}


def _fixed_meaning(given: Any, key: str) -> Meaning:
    if (meaning := _meaning(given, key)).filled([]) is None:
        raise bad(key, "without {1}, which only a pattern of labels can fill", given)
    return meaning


_text = _of_type(str, "text")
_LINE = {
    "role": _text,
    "name": _text,
    "fill": _of_type(bool, "true or false"),
    "labels": _by_text(_meaning),
    "codes": _by_text(_text),
    "seen": _list_of(_text),
}
_COLUMN = {"column": _span, **_LINE, "says": _fixed_meaning, "split": _text, "piece": _number}
_BLOCK = {
    "rows": _span,
    "says": _fixed_meaning,
    "sheet": _text,
    "header": _list_of(_number),
    "headings": _list_of(_number),
    "under": _list_of(_text),
}
_TABLE = {
    "sheet": _text,
    "first_column": _number,
    "last_column": _number,
    "headers": _list_of(_entries({"row": _number, **_LINE}, "row")),
    "columns": _list_of(_entries(_COLUMN, "column")),
    "blocks": _list_of(_entries(_BLOCK, "rows")),
    "fingerprint": _text,
    "unused_sheets": _list_of(_text),
}
