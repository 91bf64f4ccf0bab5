"""Reads Eurostat's bulk TSV files, which have one line for each time series.

A line's first field is its key: the series's code in each dimension, as in "NR,F,Y65,DK". Each
figure (number) may be followed by a flag, a letter such as p for provisional. `place` names the
file in messages.
"""

from __future__ import annotations

import re
from functools import lru_cache
from typing import Any

import numpy as np

from hazard_core.notices import note
from hazard_core.reading.formats import common
from hazard_core.reading.formats.common import FormatTable
from hazard_core.reading.formats.delimited_rows import whole_rows
from hazard_core.reading.formats.flags import EUROSTAT, flag_notes
from hazard_core.reading.size_limits import check_extent

_FORM = "Eurostat TSV"
# The first field of the header, such as unit,sex,age,geo\TIME_PERIOD.
_CORNER = re.compile(r"((?:\w++,)++\w++)\\(\w++) ?\t")
# A figure and its flags: "1234 p", "12.5 be" or ": @C".
_CELL = re.compile(r"(\S+?) *([a-z]{0,5}(?:[@|][A-Za-z])?)")


def is_eurostat(text: str) -> bool:
    return _CORNER.match(text[:2000]) is not None


def read_eurostat(place: str, text: str) -> list[FormatTable]:
    """The file as a table with a column for each part of its key. Years stay across the top."""
    names, across = text.partition("\t")[0].strip().split("\\")
    keys = names.split(",")
    # Called only to refuse too many dimensions.
    common.cube_size(place, [1] * (len(keys) + 1))
    check_extent(place, text.count("\n"), len(keys) + text.partition("\n")[0].count("\t"))
    if (lines := whole_rows(place, _FORM, text, "\t")) is None:
        return []
    heads = [head.strip() for head in lines[0][1:]]
    rows: list[list[Any]] = []
    flags: list[str] = []
    for number, (key, *cells) in enumerate(lines[1:], 2):
        if len(members := key.strip().split(",")) != len(keys):
            fault = f"the key in row {number:,} has {len(members)} parts, not {len(keys)}"
            raise common.damaged(place, _FORM, fault)
        values, own = zip(*map(_cell, cells), strict=True)
        rows.append([*members, *values])
        flags += own
    # For each dimension, the code of every figure, row by row.
    labels = {
        name: np.repeat(np.array([row[at] for row in rows], dtype=object), len(heads))
        for at, name in enumerate(keys)
    }
    labels[across] = np.tile(np.array(heads, dtype=object), len(rows))
    notes = (
        note("exact-format", "The file is Eurostat's TSV, and is read by its own dimensions."),
        *flag_notes(flags, labels, EUROSTAT),
    )
    if across.lower().startswith("time"):
        return [FormatTable([[*keys, *heads], *rows], notes)]
    # Something else than time runs across the top, so give a row for each figure.
    check_extent(place, len(flags), len(labels) + 1)
    figures = [value for row in rows for value in row[len(keys) :]]
    return [FormatTable([[*labels, "Value"], *common.as_rows([*labels.values(), figures])], notes)]


@lru_cache(maxsize=2**14)
def _cell(cell: str) -> tuple[float | str, str]:
    """The figure, or a colon for none, and the flags. Anything else stays as it is."""
    match = _CELL.fullmatch(cell.strip()) if len(cell) < 60 else None
    if match and match[1] == ":":
        return ":", match[2]
    if match and (number := common.figure(match[1])) is not None:
        return number, match[2]
    return cell.strip(), ""
