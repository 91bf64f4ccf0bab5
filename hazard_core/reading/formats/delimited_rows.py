"""The lines of a delimited format, each with as many fields as its header."""

from __future__ import annotations

import csv
import io

from hazard_core.reading.formats.common import damaged
from hazard_core.reading.size_limits import check_extent


def whole_rows(place: str, form: str, text: str, separator: str) -> list[list[str]] | None:
    """The file's rows, or None if a title, a note or a blank line shows that it was edited.

    The caller then leaves it to be read as an ordinary table. Any other row of the wrong length is
    refused as damage. `place` names the file in messages, and `form` its format.
    """
    lines = text.count("\n") + 1
    check_extent(place, lines, text.partition("\n")[0].count(separator) + 1)
    check_extent(place, lines, text.count(separator) // lines)
    reader = csv.reader(io.StringIO(text.rstrip("\n")), delimiter=separator, strict=True)
    try:
        rows = list(reader)
    except csv.Error as error:
        raise damaged(place, form, f"at line {reader.line_num:,}, {error}") from None
    width = len(rows[0])
    for number, row in enumerate(rows, 1):
        # A short row that has only Eurostat's ":" (no value) after its first field counts as edited
        # too, unless it is the last row, where the file may have been cut short.
        only_marks = len(row) < width and number < len(rows) and not "".join(row[1:]).strip(": ")
        if not any(row[1:]) or only_marks:
            return None
        if len(row) != width:
            raise damaged(place, form, f"row {number:,} has {len(row)} fields, not {width}")
    return rows if len(rows) > 1 else None
