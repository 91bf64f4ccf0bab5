"""A chart with a named row for each item, as for bases, sensitivities and rating factors."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from hazard_core.figures import theme

_MARK_PIXELS = 26


def rows_chart(
    title: str, subtitle: str, names: Sequence[str], reach: ArrayLike, **settings: Any
) -> go.Figure:
    """An empty chart whose rows are at y = 0, 1, ... from the top. Its x axis holds `reach`.

    Each name stands above its row, so it takes none of the width and is never shortened. The
    `settings` go to `theme.chart`.
    """
    labels = [theme.wrapped(name, theme.NOTE_LETTERS - 6, most=None) for name in names]
    row_pixels = _MARK_PIXELS + theme.NOTE_PIXELS * max(map(len, labels))
    rows, axis = np.arange(len(names)), theme.value_axis(reach)
    return theme.chart(
        title,
        subtitle,
        height=row_pixels * len(names),
        left=16,
        xaxis={**axis, "showgrid": True},
        yaxis={"tickvals": rows, "showticklabels": False, "showgrid": True, "automargin": False},
        yaxis_range=[len(names) - 0.75, -0.75],
        **settings,
    ).add_scatter(
        x=np.full(len(names), axis["range"][0]),
        y=rows - 0.18,
        text=["<br>".join(lines) for lines in labels],
        mode="text",
        textposition="top right",
        cliponaxis=False,
        hoverinfo="skip",
    )


def add_bars(figure: go.Figure, lengths: ArrayLike, **style: Any) -> None:
    """Draw a bar in each row of a `rows_chart`. `style` goes to plotly's bar trace."""
    figure.add_bar(x=lengths, orientation="h", width=0.34, hoverinfo="skip", **style)


def add_intervals(figure: go.Figure, values: ArrayLike, colours: Sequence[str]) -> None:
    """Draw a dot on a line in each row of a `rows_chart`, from rows of (lower, central, upper)."""
    lower, central, upper = np.transpose(values)
    faint = [theme.translucent(colour, 0.45) for colour in colours]
    figure.add_bar(
        x=upper - lower,
        base=lower,
        orientation="h",
        width=0.15,
        marker_color=faint,
        hoverinfo="skip",
    )
    figure.add_scatter(
        x=central,
        mode="markers",
        marker={"color": colours, "size": 10},
        customdata=values,
        hovertemplate="%{x:.4~r} (%{customdata[0]:.4~r} to %{customdata[2]:.4~r})<extra></extra>",
    )
