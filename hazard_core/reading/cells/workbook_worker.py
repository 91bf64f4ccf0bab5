"""A script that turns a workbook on standard input into pickled sheets on standard output.

The parser, calamine, is native code. It ends its whole process when a damaged file makes it ask for
more memory than there is. So `workbooks.py` runs this script in a process of its own.

That parser gives an empty cell for an error, and for a formula that was never calculated. Those
cells are looked up a second time, so that a workbook says what the same CSV file would.
"""

import io
import pickle
import re
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from defusedxml.ElementTree import fromstring, iterparse
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

MEMORY_BYTES = 2 * 2**30
UNCALCULATED = "#UNCALCULATED!"
DAYS_FROM_1900_TO_1904 = 1462
Faults = dict[str, list[tuple[int, int, str]]]
"""By sheet: the row, the column and the text of each cell that holds no value."""


def sheets(content: bytes, cells_left: int) -> list[tuple[str, bool, int, tuple[int, int], Any]]:
    """Each sheet's name, whether it is hidden, the offset of its day numbers, its extent, and
    its rows unless they are too many."""
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    faults, from_1904 = _faults_and_calendar(content)
    found = []
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet, own = workbook.get_sheet_by_name(about.name), faults.get(about.name, [])
        # The sheet must reach both its last value and its farthest faulty cell.
        if corners := [fault[:2] for fault in own] + ([sheet.end] if sheet.end else []):
            height, width = (max(corner[axis] for corner in corners) + 1 for axis in (0, 1))
            cells_left -= height * width
            rows = sheet.to_python(skip_empty_area=False) if cells_left >= 0 else None
            if own and rows is not None:
                rows += [[]] * (height - len(rows))
                rows = [row + [""] * (width - len(row)) for row in rows]
                for row, column, text in own:
                    rows[row][column] = text
            hidden = about.visible != SheetVisibleEnum.Visible
            offset = DAYS_FROM_1900_TO_1904 if from_1904 else 0
            found.append((about.name, hidden, offset, (height, width), rows))
    return found


def _faults_and_calendar(content: bytes) -> tuple[Faults, bool]:
    """The cells with errors or uncalculated formulas, and whether days are numbered from 1904."""
    if not content.startswith(b"PK"):
        return _of_xls(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    if "xl/workbook.xml" in archive.namelist():
        return _of_xlsx(archive)
    return (
        _of_ods(archive.read("content.xml")) if "content.xml" in archive.namelist() else ({}, False)
    )


def _of_xls(content: bytes) -> tuple[Faults, bool]:
    import xlrd

    try:
        book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)
    except Exception:  # xlrd is stricter than calamine, which has already read the file
        return {}, False
    faults = {
        sheet.name: [
            (row, column, xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#N/A"))
            for row in range(sheet.nrows)
            for column, kind in enumerate(sheet.row_types(row))
            if kind == xlrd.XL_CELL_ERROR
        ]
        for sheet in book.sheets()
    }
    return faults, bool(book.datemode)


def _of_xlsx(archive: zipfile.ZipFile) -> tuple[Faults, bool]:
    book = archive.read("xl/workbook.xml")
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {link.get("Id"): "xl/" + link.get("Target").split("xl/")[-1] for link in links}
    faults = {}
    for sheet in fromstring(book).iterfind(".//{*}sheet"):
        part = parts.get(_attribute(sheet, "id"))
        cells = archive.read(part) if part in archive.namelist() else b""
        # Parse the sheet only if it has a formula, <f>, or an error cell, t="e".
        if re.search(rb"""[<:]f[ >/]|t=["']e["']""", cells):
            faults[sheet.get("name")] = _xlsx_faults(cells, b"fullCalcOnLoad" in book)
    return faults, bool(re.search(rb"""date1904=["'](1|true)""", book))


def _xlsx_faults(cells: bytes, to_be_calculated: bool) -> list[tuple[int, int, str]]:
    """A sheet's errors and uncalculated formulas, for which writers store either no value or 0."""
    faults, zeros, calculated, row = [], [], False, 0
    for line in _elements(cells, "row"):
        row, column = int(line.get("r", row + 1)), 0
        for cell in line.iterfind("{*}c"):
            letters = cell.get("r", "").rstrip("0123456789").encode()[::-1]
            # Column letters are base 26, with A (byte 65) as 1. With none, it is the next column.
            column = sum((c - 64) * 26**at for at, c in enumerate(letters)) or column + 1
            value = cell.findtext("{*}v")
            if cell.get("t") == "e":
                faults.append((row - 1, column - 1, value or "#N/A"))
            elif cell.find("{*}f") is None:
                continue
            elif value == "0":
                zeros.append((row - 1, column - 1, UNCALCULATED))
            elif value or cell.get("t") in ("str", "inlineStr"):
                calculated = True
            else:
                faults.append((row - 1, column - 1, UNCALCULATED))
    # Zeros are placeholders if the workbook asks to be recalculated and no formula has a result.
    return faults + zeros if to_be_calculated and not calculated else faults


def _of_ods(content: bytes) -> tuple[Faults, bool]:
    faults: Faults = {}
    for table in _elements(content, "table") if b":formula=" in content else ():
        own, row = faults.setdefault(_attribute(table, "name"), []), 0
        for line in table.iterfind(".//{*}table-row"):
            column = 0
            for cell in line:
                width = int(_attribute(cell, "number-columns-repeated") or 1)
                kinds = [kind for name, kind in cell.items() if name.endswith("}value-type")]
                if _attribute(cell, "formula") and ("error" in kinds or not kinds):
                    text = "".join(cell.itertext()) or UNCALCULATED
                    own += [(row, column + at, text) for at in range(min(width, 1000))]
                column += width
            row += int(_attribute(line, "number-rows-repeated") or 1)
    return faults, b'date-value="1904-01-01"' in content.partition(b"<table:table ")[0]


def _elements(xml: bytes, tag: str) -> Iterator[Any]:
    """The XML elements with this tag. Each is cleared after use, to save memory."""
    for _, element in iterparse(io.BytesIO(xml)):
        if element.tag.endswith("}" + tag):
            yield element
            element.clear()


def _attribute(element: Any, name: str) -> str:
    return next((value for key, value in element.items() if key.endswith("}" + name)), "")


if __name__ == "__main__":
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError, OSError):  # a lower limit may be in force already
            resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    pickle.dump(sheets(sys.stdin.buffer.read(), int(sys.argv[1])), sys.stdout.buffer)
