"""Charts that explain the beta process's prior settings a, b, c, p and q, before any fit."""

import numpy as np
import plotly.graph_objects as go

from hazard_core.bands import period_name
from hazard_core.figures import drawing, theme
from hazard_core.figures.maps import add_map
from hazard_core.models import prior
from hazard_core.table import Floats, MortalityTable

HEIGHT = 260
MARGIN = 4  # cells shown beyond the reach of the dependence


def neighbourhood(table: MortalityTable, cell: tuple[int, int], p: int, q: int) -> go.Figure:
    """A map of the cells whose data inform `cell`, which is a row and a column of the table."""
    (row, column), ages, years = cell, table.age_bands, table.year_bands
    cells = prior.neighbourhood(table.shape, cell, p, q).astype(float)
    cells[cell] = 2
    rows = slice(max(row - p - MARGIN, 0), row + p + MARGIN + 1)
    columns = slice(max(column - q - MARGIN, 0), column + q + MARGIN + 1)
    figure = theme.chart(
        f"The cells that inform age {ages.labels[row]} in {period_name(years.labels[column])}",
        f"Itself (orange), the ages below it (p = {p}) and the {years.unit} before it (q = {q}).",
        x="Year",
        y="Age",
        height=HEIGHT,
    )
    gap = 1 if max(cells[rows, columns].shape) <= 60 else 0
    add_map(
        figure,
        cells[rows, columns],
        ages.part(rows),
        years.part(columns),
        "",
        colorscale=[theme.GRID, theme.SKY, theme.ORANGE],
        showscale=False,
        xgap=gap,
        ygap=gap,
        zmin=0,
        zmax=2,
        hoverinfo="skip",
        hovertemplate=None,
    )
    return figure


def marginal(a: float, b: float, *, anchored: bool) -> go.Figure:
    """The beta density that every cell has before the data."""
    figure = theme.chart(
        "One cell before the data",
        f"Every cell is Beta({a:g}, {b:g}), with mean {a / (a + b):.3g}, whatever c, p and q.",
        x="π: one half leaves the trend as it is" if anchored else "Hazard",
        y="Density",
        height=HEIGHT,
        xaxis_range=[0, 1],
        yaxis_rangemode="tozero",
    )
    drawing.add_line(
        figure,
        *prior.marginal_density(a, b),
        theme.BLUE,
        "Density",
        fill="tozeroy",
        fillcolor=theme.translucent(theme.BLUE, 0.2),
        hovertemplate="%{x:.3~r}: %{y:.3~r}",
    )
    return figure


def share(table: MortalityTable, shares: Floats) -> go.Figure:
    """A heat map of the `shares` of each cell's estimate that come from the prior."""
    subtitle = (
        f"The median is {np.nanmedian(shares):.2%}. The prior brings in the other cells' data; the "
        "rest is the cell's own. Near zero, the prior changes little in sample."
    )
    title, top = "The prior's share of each estimate", np.nanmax(shares) or 1
    figure = theme.chart(title, subtitle, x="Year", y="Age", height=HEIGHT)
    add_map(figure, shares, table.age_bands, table.year_bands, "", number=".3~%", zmin=0, zmax=top)
    return figure
