"""An Excel workbook of a fit: what made it, its key figures, and its tables."""

import io
import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import xlsxwriter

from hazard_core.actuarial.interest import Interest
from hazard_core.actuarial.valuation import Valuation
from hazard_core.evaluation.convergence import verdict
from hazard_core.export import provenance
from hazard_core.export.findings import USUAL_INTEREST, Findings, gather, period_and_cohort
from hazard_core.export.tables import wide_forecast
from hazard_core.models.result import Fit

RATE, COUNT, YEARS, WHOLE, MONEY = "0.000000", "#,##0", "0.00", "0", "#,##0"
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
_FORMATS = {
    **dict.fromkeys(("age", "year", "age_width", "year_width"), WHOLE),
    **dict.fromkeys(("lx", "dx", "Lx", "Tx", "at_risk", "ess"), COUNT),
    **dict.fromkeys(("deaths", "actual", "expected"), "#,##0.0"),
    "ex": YEARS,
    "rhat": "0.000",
}
_TEXT_WIDTH, _NUMBER_WIDTH, _LINE_POINTS = 100, 13, 15


def workbook(
    fit: Fit,
    *,
    age: int | None = None,
    interest: Interest = USUAL_INTEREST,
    close_from: int | None = None,
    level: float = 0.95,
    valuations: Sequence[Valuation] = (),
    life_table: pd.DataFrame | None = None,
) -> bytes:
    """An .xlsx file. `valuations` and `life_table` are results of your own to put in it."""
    found = gather(fit, age, interest, close_from, level, valuations, life_table)
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        writer = _Writer(book, fit.warnings)
        writer.facts("About", "Hazard Atlas", _about(found))
        _add_life_sheets(writer, found)
        if found.experience is not None:
            about = (
                "Expected deaths are the reference's rates on this exposure. The ratio is as "
                f"counted; lower and upper bound the {_interval(level)} of the true one."
            )
            writer.table("Actual over expected", fit.model.label, about, found.experience, "0.000")
        median = wide_forecast(fit, 0.5)
        writer.table(
            "Median",
            "Median hazard by age and year",
            f"The data end in {fit.table.year_bands.edges[-1] - 1}.",
            median,
            RATE,
        )
        about = f"The lower and upper columns bound the {_interval(level)}."
        writer.table("Forecast", "Every cell of the fit", about, fit.summary(level), RATE)
    return stream.getvalue()


def _about(found: Findings) -> provenance.Facts:
    fit, judged = found.fit, verdict(found.fit)
    return [
        *(("Warning", warning) for warning in found.warnings),
        *provenance.about_data(fit.table),
        *provenance.about_fit(fit),
        ("Convergence", f"{judged.headline} {judged.advice}".strip()),
        ("Credible level", f"{100 * found.level:g}%"),
        *(("Reading note", note) for note in fit.table.notes),
        *(("Model note", note) for note in fit.notes),
        *(("Life table note", note) for note in found.notes),
    ]


def _add_life_sheets(writer: "_Writer", found: Findings) -> None:
    level = found.level
    bounds = f"The lower and upper columns bound the {_interval(level)}."
    prices = [{"figure": each.title, **each.summary(level)} for each in found.valuations]
    if prices:
        about = (
            f"{bounds} p99_5 is the 99.5th percentile, and stressed is the mean with mortality "
            "20% lower for good."
        )
        frame = pd.DataFrame([*prices, *found.expectancies])
        writer.table("Key figures", "Key figures", about, frame, PRICE, found.warnings)
    if found.life_table is not None:
        title = found.life_table.attrs.get("title", "Life table")
        about = f"Means over the paths. {bounds}"
        if found.basis is not None:
            about += f" From age {found.basis.close_from} a closing curve replaces the fit's rates."
        writer.table("Life table", title, about, found.life_table, RATE)
    if found.basis is not None:
        frame = period_and_cohort(found.basis, found.age, level)
        writer.table("Life expectancy", frame.attrs["title"], bounds, frame, YEARS)
    for number, book in enumerate(found.books, start=1):
        name = "Cash flows" if number == 1 else f"Cash flows {number}"
        writer.table(
            name,
            "Payments by year",
            f"{book.title}. {bounds}",
            book.cash_flows,
            MONEY,
            book.warnings,
        )


def _interval(level: float) -> str:
    return f"{100 * level:g}% credible interval"


class _Writer:
    """Writes each cell as its own type, so that no text can become a formula or a link."""

    def __init__(self, book: Any, warnings: Sequence[str]) -> None:
        self.book, self.warnings = book, warnings
        self.styles = {
            name: book.add_format({**style, "quote_prefix": True})
            for name, style in _STYLES.items()
        }

    def facts(self, name: str, title: str, facts: provenance.Facts) -> None:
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
        number: str,
        warnings: Sequence[str] = (),
    ) -> None:
        """`number` is the format of the columns that have none of their own."""
        sheet = self._sheet(name, title)
        widths = [_TEXT_WIDTH * 0.85 if key == "figure" else _NUMBER_WIDTH for key in frame]
        across = min(max(len(widths), 6), 8)
        letters = sum(widths[:across]) + _NUMBER_WIDTH * max(across - len(widths), 0)
        remarks: Mapping[str, str] = {
            about: "note",
            **dict.fromkeys([*self.warnings, *warnings], "warning"),
        }
        for row, (text, style) in enumerate(remarks.items(), start=1):
            sheet.merge_range(row, 0, row, across - 1, "", self.styles[style])
            self._text(sheet, row, 0, text, style)
            sheet.set_row(row, _height(text, letters))
        top = len(remarks) + 1
        sheet.set_column(0, across - 1, _NUMBER_WIDTH)
        for column, (key, values) in enumerate(frame.items()):
            is_text = key in ("figure", "rates", "cells")
            self._text(sheet, top, column, str(key), "first header" if is_text else "header")
            sheet.set_column(column, column, widths[column])
            stem = str(key).removesuffix("_lower").removesuffix("_upper")
            style = self.book.add_format({"num_format": _FORMATS.get(stem, number)})
            for row, value in enumerate(values.tolist(), start=top + 1):
                self._cell(sheet, row, column, value, style, "text" if is_text else "band")
        sheet.freeze_panes(top + 1, 0 if "figure" in frame else 1)
        sheet.repeat_rows(top)
        if len(widths) <= 16:
            sheet.fit_to_pages(1, 0)

    def _sheet(self, name: str, title: str) -> Any:
        sheet = self.book.add_worksheet(name)
        sheet.hide_gridlines(2 if name == "About" else 1)
        sheet.set_landscape()
        self._text(sheet, 0, 0, title, "title")
        return sheet

    def _cell(self, sheet: Any, row: int, column: int, value: Any, style: Any, text: str) -> None:
        if isinstance(value, str):
            self._text(sheet, row, column, value, text)
        elif isinstance(value, bool):
            sheet.write_boolean(row, column, value)
        elif math.isfinite(value):
            sheet.write_number(row, column, value, style)
        elif math.isinf(value):
            self._text(sheet, row, column, "inf", text)

    def _text(self, sheet: Any, row: int, column: int, text: str, style: str) -> None:
        text = text.encode(errors="replace").decode()[:30_000]
        # XlsxWriter passes a string within these tags into the file as markup.
        safe = f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text
        sheet.write_string(row, column, safe, self.styles[style])


def _height(text: str, letters: float) -> int:
    return _LINE_POINTS * max(len(textwrap.wrap(text, int(letters))), 1)
