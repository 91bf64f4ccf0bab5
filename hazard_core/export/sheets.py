"""Writing the sheets of an Excel workbook, with titles, notes and number formats."""

import datetime
import io
import math
import textwrap
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import Any

import pandas as pd

from hazard_core.export.provenance import Facts

RATE, COUNT, YEARS, WHOLE, MONEY = "0.000000", "#,##0", "0.00", "0", "#,##0"
# Excel's format for whole units from 1,000 up (12,346), and five decimals below (14.56789).
PRICE = "[>=1000]#,##0;0.00000"
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "label": {"bold": True, "valign": "top"},
    "text": {"text_wrap": True, "valign": "top"},
    "band": {"align": "right"},
    "note": {"text_wrap": True, "valign": "top", "font_color": "#57606a"},
    "warning": {"text_wrap": True, "valign": "top", "bg_color": "#fff3cd"},
    "header": {"bold": True, "font_color": "white", "bg_color": "#1f5f94", "align": "right"},
    "first header": {"bold": True, "font_color": "white", "bg_color": "#1f5f94"},
}
# Number formats by column. A column's _lower and _upper bounds share its format.
_FORMATS = {
    **dict.fromkeys(("age", "year", "cohort", "age_width", "year_width"), WHOLE),
    **dict.fromkeys(("lx", "dx", "Lx", "Tx", "at_risk", "ess"), COUNT),
    **dict.fromkeys(("deaths", "actual", "expected"), "#,##0.0"),
    "ex": YEARS,
    "change": "+0.00%;-0.00%;0.00%",
    "rhat": "0.000",
}
_TEXT_WIDTH, _NUMBER_WIDTH, _LINE_POINTS = 100, 13, 15
# The columns that hold text, with their widths. Other columns are aligned right.
_TEXT_COLUMNS = {"figure": 85, "finding": 72, "test": 26, "basis": 45, "assumption": 24, "case": 16}
_TEXT_COLUMNS |= {"Outcome": 60, "reason": 60, "rates": _NUMBER_WIDTH, "cells": _NUMBER_WIDTH}
_HEAT = {
    "type": "3_color_scale",
    "min_type": "num",
    "min_value": -4,
    "min_color": "#6fa3d9",
    "mid_type": "num",
    "mid_value": 0,
    "mid_color": "#ffffff",
    "max_type": "num",
    "max_value": 4,
    "max_color": "#e07b76",
}


def workbook_bytes(fill: Callable[["Writer"], None], warnings: Sequence[str] = ()) -> bytes:
    """The bytes of an .xlsx file whose sheets `fill` adds. Every table repeats the `warnings`."""
    stream = io.BytesIO()
    import xlsxwriter  # here, since a page that only offers a workbook should not wait for it

    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        # A fixed date lets the same figures give the same bytes on any day.
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})
        fill(Writer(book, warnings))
    return stream.getvalue()


class Writer:
    """Adds sheets to a workbook. Cells are typed, so no text can become a formula or a link."""

    def __init__(self, book: Any, warnings: Sequence[str]) -> None:
        self.book, self.warnings = book, warnings
        self.styles = {
            name: book.add_format({**style, "quote_prefix": True})
            for name, style in _STYLES.items()
        }

    def facts(self, name: str, title: str, facts: Facts) -> None:
        """Add the sheet `name`, with a row for each label and its value."""
        sheet = self._sheet(name, title)
        sheet.set_column(0, 0, 24)
        sheet.set_column(1, 1, _TEXT_WIDTH)
        for row, (label, value) in enumerate(facts, start=2):
            self._text(sheet, row, 0, label, "label")
            self._text(sheet, row, 1, value, "warning" if label == "Warning" else "text")
            sheet.set_row(row, _height(value, _TEXT_WIDTH))
        sheet.fit_to_pages(1, 0)

    def table(
        self,
        name: str,
        title: str,
        about: str,
        frame: pd.DataFrame,
        number: str = "0.000",
        warnings: Sequence[str] = (),
        *,
        shaded: bool = False,
        headed: bool = True,
        formats: Mapping[str, str] | None = None,
    ) -> None:
        """Add the sheet `name`, with `frame` below the `title`, the note `about` and any warnings.

        `formats` are number formats by column, and `number` is that of the other columns. `shaded`
        makes a heat map, and `headed` writes the columns' names.
        """
        sheet = self._sheet(name, title)
        widths = [_TEXT_COLUMNS.get(key, 6 if shaded else _NUMBER_WIDTH) for key in frame]
        # The remarks above the table are merged across six to eight columns.
        across = min(max(len(widths), 6), 8)
        # The merged cells' width in characters, which decides how tall a remark's row must be.
        letters = sum(widths[:across]) + _NUMBER_WIDTH * max(across - len(widths), 0)
        remarks = {about: "note"} | dict.fromkeys([*self.warnings, *warnings], "warning")
        for row, (text, style) in enumerate(remarks.items(), start=1):
            sheet.merge_range(row, 0, row, across - 1, "", self.styles[style])
            self._text(sheet, row, 0, text, style)
            sheet.set_row(row, _height(text, letters))
        top, numbers = len(remarks) + 1, {**_FORMATS, **(formats or {})}
        sheet.set_column(0, across - 1, _NUMBER_WIDTH)
        for column, (key, values) in enumerate(frame.items()):
            is_text = key in _TEXT_COLUMNS
            if headed:
                self._text(sheet, top, column, str(key), "first header" if is_text else "header")
            sheet.set_column(column, column, widths[column])
            stem = str(key).removesuffix("_lower").removesuffix("_upper")
            style = self.book.add_format({"num_format": numbers.get(stem, number)})
            for row, value in enumerate(values.tolist(), start=top + 1):
                self._cell(sheet, row, column, value, style, "text" if is_text else "band")
        if shaded:
            sheet.conditional_format(top + 1, 1, top + len(frame), len(widths) - 1, _HEAT)
        sheet.freeze_panes(top + 1, 0 if "figure" in frame else 1)
        sheet.repeat_rows(top)
        # A wider table would be too small to read on one page's width.
        if len(widths) <= 16:
            sheet.fit_to_pages(1, 0)

    def _sheet(self, name: str, title: str) -> Any:
        sheet = self.book.add_worksheet(name)
        sheet.hide_gridlines(2 if name == "About" else 1)
        sheet.set_landscape()
        self._text(sheet, 0, 0, title, "title")
        return sheet

    def _cell(self, sheet: Any, row: int, column: int, value: Any, style: Any, text: str) -> None:
        """Write a number in the format `style`, or anything else in the style named `text`."""
        if isinstance(value, str):
            self._text(sheet, row, column, value, text)
        elif isinstance(value, bool):
            sheet.write_boolean(row, column, value)
        elif not isinstance(value, Real):
            self._text(sheet, row, column, "" if pd.isna(value) else str(value), text)
        elif math.isfinite(value):
            sheet.write_number(row, column, value, style)
        elif math.isinf(value):
            self._text(sheet, row, column, "inf", text)

    def _text(self, sheet: Any, row: int, column: int, text: str, style: str) -> None:
        # Replace lone surrogates, and stay within Excel's 32,767 characters a cell.
        text = text.encode(errors="replace").decode()[:30_000]
        # XlsxWriter passes a string within these tags into the file as markup.
        safe = f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text
        sheet.write_string(row, column, safe, self.styles[style])


def _height(text: str, letters: float) -> int:
    """The height in points of a row that wraps `text` at so many `letters`."""
    return _LINE_POINTS * max(len(textwrap.wrap(text, int(letters))), 1)
