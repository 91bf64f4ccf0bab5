"""What a, b, c, p and q mean, before any fit."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from hazard_core.bands import Bands, period_name
from hazard_core.figures import theme
from hazard_core.figures.maps import add_map
from hazard_core.models import prior
from hazard_core.table import Floats, MortalityTable

Cell = tuple[int, int]
HEIGHT = 260
MARGIN = 4  # cells shown beyond the reach of the dependence


def neighbourhood(table: MortalityTable, cell: Cell, p: int, q: int) -> go.Figure:
    """The cells that `cell`, a row and a column, draws on."""
    cells = prior.neighbourhood(table.shape, cell, p, q).astype(float)
    unit = table.year_bands.unit
    subtitle = f"Itself (orange), the ages below it (p = {p}) and the {unit} before it (q = {q})."
    cells[cell] = 2
    figure = _chart(f"The cells that inform {_name(table, cell)}", subtitle)
    colours = [[0, theme.GRID], [0.5, theme.SKY], [1, theme.ORANGE]]
    rows, columns = _around(cell, p, q)
    gap = 1 if max(cells[rows, columns].shape) <= 60 else 0
    style: dict[str, Any] = {"colorscale": colours, "showscale": False, "xgap": gap, "ygap": gap}
    add_map(figure, cells[rows, columns], *_bands(table, rows, columns), "", **style)
    figure.update_traces(zmin=0, zmax=2, hoverinfo="skip", hovertemplate=None)
    return figure


def marginal(a: float, b: float, *, anchored: bool) -> go.Figure:
    """The beta density that every cell has before the data."""
    x, density = prior.marginal_density(a, b)
    meaning = "π: one half leaves the trend as it is" if anchored else "Hazard"
    subtitle = (
        f"Every cell is Beta({a:g}, {b:g}), with mean {a / (a + b):.3g}, whatever c, p and q."
    )
    figure = theme.chart(
        "One cell before the data", subtitle, x=meaning, y="Density", height=HEIGHT
    )
    figure.add_scatter(
        x=x,
        y=density,
        fill="tozeroy",
        mode="lines",
        line={"color": theme.BLUE},
        fillcolor=theme.translucent(theme.BLUE, 0.2),
        hovertemplate="%{x:.3~r}: %{y:.3~r}<extra></extra>",
    )
    figure.update_layout(xaxis={"range": [0, 1]}, yaxis={"rangemode": "tozero"})
    return figure


def share(table: MortalityTable, shares: Floats) -> go.Figure:
    """How much of each cell's estimate comes from the prior."""
    subtitle = (
        f"The median is {np.nanmedian(shares):.2%}. The prior brings in the other cells' data; the "
        "rest is the cell's own. Near zero, the prior changes little in sample."
    )
    figure = _chart("The prior's share of each estimate", subtitle)
    scale: dict[str, Any] = {"zmin": 0, "zmax": float(np.nanmax(shares)) or 1}
    add_map(figure, shares, table.age_bands, table.year_bands, "", number=".3~%", **scale)
    return figure


def _chart(title: str, subtitle: str) -> go.Figure:
    return theme.chart(title, subtitle, x="Year", y="Age", height=HEIGHT)


def _name(table: MortalityTable, cell: Cell) -> str:
    year = period_name(table.year_bands.labels[cell[1]])
    return f"age {table.age_bands.labels[cell[0]]} in {year}"


def _around(cell: Cell, p: int, q: int) -> tuple[slice, slice]:
    row, column = cell
    return (
        slice(max(row - p - MARGIN, 0), row + p + MARGIN + 1),
        slice(max(column - q - MARGIN, 0), column + q + MARGIN + 1),
    )


def _bands(table: MortalityTable, rows: slice, columns: slice) -> tuple[Bands, Bands]:
    return table.age_bands.part(rows), table.year_bands.part(columns)
