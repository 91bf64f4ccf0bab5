"""The sheets of an xlsx, xlsb, xls or ods workbook."""

from __future__ import annotations

import io
import re
import subprocess
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from hazard_core.errors import InputError
from hazard_core.reading.cells.sources import unpacking
from hazard_core.reading.size_limits import MAX_CELLS, check_extent
from hazard_core.reading.workers import run_worker

_WORKER = Path(__file__).with_name("workbook_worker.py")
# An xlsx cell that is not empty, such as <c r="AB12">. The groups are "AB" and "12".
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,7})(\d{1,10})"[^>]*(?<!/)>')
# The opening tag of an ods sheet, row or cell, and its attributes.
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^>]*)?/?>")
_ODS_REPEAT = re.compile(rb'number-(?:rows|columns)-repeated="(\d{1,12})"')


def read_sheets(name: str, content: bytes) -> list[tuple[str, bool, int, list[list[Any]]]]:
    """Each sheet with cells: its name, whether it is hidden, its `Grid.day_offset`, its rows."""
    if content.startswith(b"PK"):
        with unpacking(name):
            _check_reach(name, zipfile.ZipFile(io.BytesIO(content)))
    try:
        found = run_worker(_WORKER, content, MAX_CELLS)
    except subprocess.SubprocessError:
        raise InputError(
            f"{name} cannot be opened as a workbook: it is damaged, too large or locked with a "
            "password. Save it again without one, or save the sheet as CSV."
        ) from None
    sheets = []
    for sheet, hidden, day_offset, extent, rows in found:
        check_extent(f'{name}, sheet "{sheet}",', *extent)
        if rows is None:
            raise InputError(f"{name} has over {MAX_CELLS:,} cells. Save the sheet on its own.")
        sheets.append((sheet, hidden, day_offset, rows))
    return sheets


def _check_reach(name: str, archive: zipfile.ZipFile) -> None:
    """Refuses a sheet whose farthest cell is past the limits, before the parser fills up to it."""
    for part in archive.namelist():
        if part == "content.xml" or re.fullmatch(r"xl/worksheets/[^/]+\.xml", part):
            with archive.open(part) as stream:
                reach = _ods_reach(stream) if part == "content.xml" else _xlsx_reach(stream)
                for rows, columns in reach:
                    check_extent(name, rows, columns)


def _whole_tags(stream: IO[bytes]) -> Iterator[bytes]:
    """The XML in chunks that end at the end of a tag."""
    rest = b""
    while chunk := stream.read(2**20):
        whole, _, rest = (rest[-(2**12) :] + chunk).rpartition(b">")
        yield whole + b">"


def _xlsx_reach(stream: IO[bytes]) -> Iterator[tuple[int, int]]:
    """The farthest filled row and column so far, after each chunk of an xlsx sheet."""
    rows = columns = 0
    for chunk in _whole_tags(stream):
        if cells := _FILLED_CELL.findall(chunk):
            letters = max({cell[0] for cell in cells}, key=lambda text: (len(text), text))
            # Column letters are base 26, with A (byte 65) as 1.
            column = sum((letter - 64) * 26**at for at, letter in enumerate(letters[::-1]))
            rows, columns = max(rows, *{int(cell[1]) for cell in cells}), max(columns, column)
            yield rows, columns


def _ods_reach(stream: IO[bytes]) -> Iterator[tuple[int, int]]:
    """The farthest filled row and column so far, after each chunk of an ods file."""
    row = column = rows = columns = 0
    for chunk in _whole_tags(stream):
        for tag, attributes in _ODS_TAG.findall(chunk):
            repeat = int(match[1]) if (match := _ODS_REPEAT.search(attributes)) else 1
            if tag == b"table":
                yield rows, columns
                row = column = rows = columns = 0
            elif tag == b"table-row":
                row, column = row + repeat, 0
            else:
                column += repeat
                if b"value-type" in attributes:
                    rows, columns = row, max(columns, column)
        yield rows, columns
