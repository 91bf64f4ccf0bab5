"""Tables in a web page or in Excel 2003 XML, which some offices serve under the name .xls."""

from __future__ import annotations

import re
from html.parser import HTMLParser

from hazard_core.reading.cells.decoding import clean
from hazard_core.reading.size_limits import MAX_COLUMNS, check_extent

_ROWS = {"tr", "row"}
_CELLS = {"td", "th", "cell"}
_LINES = {"h1", "h2", "h3", "h4", "caption", "p"}
_UNSEEN = {"script", "style", "sup", "comment"}


def split_markup(name: str, text: str) -> list[list[str]]:
    """The rows of every table, one under another, with headings and paragraphs between them."""
    parser = _Tables(name)
    parser.feed(re.sub(r"<!\[[^>]{0,200}>?", "", text))  # marked sections trip the parser
    return [[clean(" ".join(cell.split())) for cell in row] for row in parser.rows]


class _Tables(HTMLParser):
    """Collects the rows of HTML or Excel XML. `writing` is the column of the open cell, if any."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.name = name
        self.rows: list[list[str]] = []
        self.spanned: dict[int, int] = {}  # a column, and the row count up to which it is taken
        self.writing: int | None = None
        self.hidden = False
        self.width = 1

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        numbers = {
            key.removeprefix("ss:"): min(int(value[:9]), MAX_COLUMNS)
            for key, value in attrs
            if value and value.isdecimal()
        }
        if tag in _ROWS:
            self.rows.append([])
            self.writing = None
        elif tag in _LINES and self.writing is None:
            self.rows.append([""])
            self.writing = 0
        elif tag in _CELLS and self.rows:
            self._open_cell(numbers)
        elif tag == "br":
            self.handle_data(" ")
        self.hidden |= tag in _UNSEEN

    def handle_endtag(self, tag: str) -> None:
        if tag in _CELLS | _ROWS | _LINES:
            self.writing = None
        self.hidden &= tag not in _UNSEEN

    def handle_data(self, data: str) -> None:
        if self.writing is not None and not self.hidden:
            self.rows[-1][self.writing] += data

    def _open_cell(self, numbers: dict[str, int]) -> None:
        row = self.rows[-1]
        # Skip the columns that a rowspan above has taken, and any before the column that Excel's
        # ss:Index names, which counts from 1.
        while (
            self.spanned.get(len(row), 0) >= len(self.rows)
            or len(row) < numbers.get("index", 0) - 1
        ):
            row.append("")
        self.writing = len(row)
        # HTML's colspan counts the cell itself, and Excel's MergeAcross only the further ones.
        for _ in range(max(numbers.get("colspan", 1), numbers.get("mergeacross", 0) + 1)):
            self.spanned[len(row)] = len(self.rows) + numbers.get("rowspan", 1) - 1
            row.append("")
        self.width = max(self.width, len(row))
        check_extent(self.name, len(self.rows), self.width)
