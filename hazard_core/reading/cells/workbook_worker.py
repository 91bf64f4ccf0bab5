"""A script that turns a workbook on standard input into pickled sheets on standard output.

The parser is native code, which ends its whole process when a damaged file makes it ask for more
memory than there is. So it runs here, apart from the dashboard, and imports nothing of ours.
"""

import io
import pickle
import sys
from contextlib import suppress
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

MEMORY_BYTES = 2 * 2**30


def sheets(content: bytes, cells_left: int) -> list[tuple[str, bool, tuple[int, int], Any]]:
    """Each sheet's name, whether it is hidden, its extent, and its rows unless too many."""
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    found = []
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        if sheet.end is not None:
            extent = sheet.end[0] + 1, sheet.end[1] + 1
            cells_left -= extent[0] * extent[1]
            rows = sheet.to_python(skip_empty_area=False) if cells_left >= 0 else None
            found.append((about.name, about.visible != SheetVisibleEnum.Visible, extent, rows))
    return found


if __name__ == "__main__":
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError, OSError):  # a lower limit may be in force already
            resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    pickle.dump(sheets(sys.stdin.buffer.read(), int(sys.argv[1])), sys.stdout.buffer)
