"""Ratios with their intervals: of an experience study's groups, and of rating factors."""

import pandas as pd
import plotly.graph_objects as go

from hazard_core.experience.factors import values
from hazard_core.experience.factors.result import RatedFit
from hazard_core.experience.ratios import AMOUNTS, LIVES
from hazard_core.figures import theme

_COLOURS = {LIVES: theme.BLUE, AMOUNTS: theme.ORANGE}
_ROW_PIXELS = 24


def experience_chart(table: pd.DataFrame, name: str, level: float, source: str) -> go.Figure:
    """From a table by one grouping. Each bar's `customdata` starts with its row's label."""
    figure = theme.chart(
        f"Actual over expected deaths by {name}",
        f"Lines are {100 * level:g}% intervals. At 100%, mortality is the reference's.",
        x=name.capitalize(),
        y="Actual / expected",
        source=source,
        warnings=table.attrs.get("warnings", ()),
    )
    for basis, rows in table.groupby("basis", sort=False):
        labels = rows.iloc[:, 1]
        figure.add_bar(
            x=[theme.plain(label) for label in labels],
            y=rows["ratio"],
            name=f"By {basis}",
            marker_color=theme.translucent(_COLOURS[str(basis)], 0.75),
            error_y=_reach(rows, theme.GREY),
            customdata=list(zip(labels.tolist(), rows["actual"], rows["expected"], strict=True)),
            hovertemplate="%{y:.1%}: %{customdata[1]:,.0f} against %{customdata[2]:,.1f} expected",
        )
    figure.add_hline(y=1, line={"color": theme.GREY, "width": 1, "dash": "dot"})
    # A group with hardly any deaths can be anywhere, and must not set the scale.
    width = table["upper"] - table["lower"]
    top = table["upper"][width <= max(1.5, 2 * width.median())].max()
    figure.update_layout(
        barmode="group",
        showlegend=True,
        hovermode="closest",
        xaxis={"type": "category"},
        yaxis={"tickformat": ".0%", "range": [0, 1.05 * max(1.0, top)]},
    )
    return figure


def factor_chart(fit: RatedFit, level: float) -> go.Figure:
    ratios = fit.ratios(level=level)
    names = [f"{f.name}: {values.shown(f, value)}" for f in fit.terms for value in f.shown]
    figure = theme.chart(
        "Hazard ratios of the rating factors",
        f"To each factor's base, with {100 * level:g}% intervals. Lower is longer life.",
        x="Hazard ratio",
        source=theme.source_of(fit),
        height=_ROW_PIXELS * min(len(names), 60) + 20,
    )
    for number, (_, rows) in enumerate(ratios.reset_index(drop=True).groupby("factor", sort=False)):
        colour = theme.PALETTE[number % len(theme.PALETTE)]
        figure.add_scatter(
            x=rows["ratio"],
            y=rows.index,
            mode="markers",
            marker={"color": colour, "size": 9},
            error_x=_reach(rows, colour),
            hovertemplate="%{x:.2f}<extra></extra>",
        )
    figure.add_vline(1, line={"color": theme.GREY, "width": 1, "dash": "dot"})
    ticks = {"tickvals": list(range(len(names))), "ticktext": [theme.plain(n[:40]) for n in names]}
    figure.update_layout(
        showlegend=False, hovermode="closest", yaxis={**ticks, "range": [len(names) - 0.5, -0.5]}
    )
    return figure


def _reach(rows: pd.DataFrame, colour: str) -> dict[str, object]:
    above, below = rows["upper"] - rows["ratio"], rows["ratio"] - rows["lower"]
    return {"array": above, "arrayminus": below, "color": colour, "thickness": 1.5, "width": 0}
