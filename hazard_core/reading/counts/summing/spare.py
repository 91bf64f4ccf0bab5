"""Columns of numbers that were taken neither as figures nor as labels."""

from __future__ import annotations

import pandas as pd

from hazard_core.reading.cells.grid import Grid, cell_text
from hazard_core.reading.cells.numbers import is_number, parse_number
from hazard_core.reading.counts.labels.parts import read_label
from hazard_core.reading.counts.layout.figures import Figures

_ROWS, _COLUMNS = 200, 100


def spare_columns(figures: Figures, grid: int) -> list[str | int]:
    """Each by its header, or else its number. Codes, which follow the ages or stay the same for
    many rows, are not among them."""
    frame = figures.frame[figures.frame["grid"] == grid]
    rows = frame[frame["age"] >= 0].drop_duplicates("row").head(_ROWS)
    sheet, taken = figures.grids[grid], set(frame["column"].unique())
    found: list[str | int] = []
    for column in range(min(len(sheet.rows[0]), _COLUMNS) if len(rows) > 3 else 0):
        cells = [] if column in taken else [sheet.rows[row][column] for row in rows["row"]]
        values = pd.Series([parse_number(c) or parse_number(c, ",") for c in cells], dtype=float)
        if values.nunique() < max(len(rows) / 5, 4) or values.notna().mean() < 0.5:
            continue
        name = _header(sheet, int(frame["row"].min()), column)
        if not (read_label(name).names or _is_in_order(values, rows)):
            found.append(name or column + 1)
    return found


def _is_in_order(values: pd.Series, rows: pd.DataFrame) -> bool:
    groups = (values.groupby(rows[key].to_numpy()) for key in ("row", "age", "year"))
    return any(g.nunique().max() == 1 and (g.first().diff() < 0).mean() < 0.03 for g in groups)


def _header(sheet: Grid, first_row: int, column: int) -> str:
    above = (cell_text(sheet.rows[row][column]) for row in range(first_row)[::-1][:3])
    return next((text for text in above if text and not is_number(text)), "")
