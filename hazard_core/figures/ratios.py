"""Charts of ratios with intervals: A/E in an experience study, and rating factors."""

from itertools import cycle

import pandas as pd
import plotly.graph_objects as go

from hazard_core.experience.actual_expected import AMOUNTS, LIVES
from hazard_core.experience.factors import values
from hazard_core.experience.factors.result import RatedFit
from hazard_core.figures import drawing, rows, theme

_COLOURS = {LIVES: theme.BLUE, AMOUNTS: theme.ORANGE}


def experience_chart(table: pd.DataFrame, name: str, level: float, source: str) -> go.Figure:
    """Bars of A/E by lives and by amounts, from a study's `table` by the one grouping `name`.

    Each bar's `customdata` starts with its group's label, for a page that follows a click.
    """
    # A group with hardly any deaths can be anywhere, and must not set the scale.
    width = table["upper"] - table["lower"]
    top = table["upper"][width <= max(1.5, 2 * width.median())].max()
    figure = theme.chart(
        f"A/E by {name}",
        f"Actual deaths divided by expected. Lines are {drawing.percentages(level)} intervals.",
        x=name.capitalize(),
        y="A/E",
        source=source,
        warnings=table.attrs.get("warnings", ()),
        xaxis_type="category",
        yaxis_tickformat=".0%",
        yaxis_range=[0, 1.05 * max(1.0, top)],
    )
    for basis, own in table.groupby("basis", sort=False):
        labels = own.iloc[:, 1]
        figure.add_bar(
            x=[theme.plain(label) for label in labels],
            y=own.ratio,
            name=f"By {basis}",
            marker_color=theme.translucent(_COLOURS[basis], 0.75),
            error_y_array=own.upper - own.ratio,
            error_y_arrayminus=own.ratio - own.lower,
            error_y={"color": theme.GREY, "thickness": 1.5, "width": 0},
            customdata=list(zip(labels.tolist(), own.actual, own.expected, strict=True)),
            hovertemplate="%{y:.1%}: %{customdata[1]:,.0f} against %{customdata[2]:,.1f} expected",
        )
    drawing.add_level(figure, 1)
    drawing.add_key(figure, {f"By {basis}": _COLOURS[basis] for basis in table["basis"]})
    return figure


def factor_chart(fit: RatedFit, level: float) -> go.Figure:
    """A row for each level of each rating factor, with its hazard ratio and interval."""
    intervals = fit.ratios(level=level)[["lower", "ratio", "upper"]].to_numpy()
    names, colours = [], []
    for factor, colour in zip(fit.terms, cycle(theme.PALETTE)):
        names += [f"{factor.name}: {values.shown(factor, value)}" for value in factor.shown]
        colours += [colour] * len(factor.shown)
    figure = rows.rows_chart(
        "Hazard ratios of the rating factors",
        f"To each factor's base, with {drawing.percentages(level)} intervals. Lower is longer "
        f"life.",
        names,
        intervals,
        x="Hazard ratio",
        source=fit,
    )
    drawing.add_upright(figure, 1)
    rows.add_intervals(figure, intervals, colours)
    return figure
