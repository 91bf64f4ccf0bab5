"""Charts of a valuation: its distribution, its cash flows, and its value on other assumptions."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from hazard_core.actuarial.valuation import Valuation
from hazard_core.figures import drawing, money, rows, theme
from hazard_core.models.result import Fit

BARS_IN_AN_SD, FEWEST_BARS, MOST_BARS = 4, 40, 200
STRESSED = "Mortality 20% lower"


def colour_of(fit: Fit | None) -> str:
    """The colour of a valuation's charts: its model's, or grey if it is on a base table alone."""
    return theme.model_colour(fit.model) if fit else theme.GREY


def distribution(fit: Fit, valuation: Valuation) -> go.Figure:
    """Histograms of the value on every path, as fitted and with mortality 20% lower."""
    summary, colour = valuation.summary(), colour_of(fit)
    mean, other = summary["mean"], theme.contrasting(colour)
    size = money.unit(mean)[0]
    figure = theme.chart(
        "Distribution of the present value",
        f"{valuation.title}. One value on each of {len(valuation.paths):,} paths.",
        x=money.axis_title("Present value", mean),
        y="Share of paths",
        height=280,
        source=_source(fit, valuation),
        warnings=valuation.warnings,
        barmode="overlay",
        bargap=0.05,
        xaxis_tickformat=",~r",
        yaxis_tickformat=".0%",
    )
    # Leave out the most extreme paths, and pad the range so that it is never empty.
    low, high = np.quantile([valuation.paths, valuation.stressed], [0.0005, 0.9995])
    room = max((high - low) * 0.03, abs(high) * 1e-6, 1e-9)
    bars = np.clip(BARS_IN_AN_SD * (high - low) / (summary["sd"] or 1), FEWEST_BARS, MOST_BARS)
    edges = np.linspace(low - room, high + room, int(bars) + 1)
    for name, values, shade in (
        ("As fitted", valuation.paths, colour),
        (STRESSED, valuation.stressed, other),
    ):
        figure.add_bar(
            x=(edges[1:] + edges[:-1]) / 2 / size,
            y=np.histogram(values, edges)[0] / len(values),
            name=name,
            marker_color=theme.translucent(shade, 0.55),
            marker_line_width=0,
            hovertemplate="%{x:,.5~r}: %{y:.1%}",
        )
    key = {}
    for name, value, shade, dash in (
        ("Mean", mean, colour, "solid"),
        ("99.5th percentile", summary["p99_5"], theme.GREY, "dash"),
        (STRESSED, summary["stressed"], other, "solid"),
    ):
        drawing.add_upright(figure, value / size, shade, dash)
        key[f"{name}: {money.amount(value, mean)}"] = shade
    drawing.add_key(figure, key)
    return figure


def cash_flows(fit: Fit | None, book: Valuation, *, level: float = 0.95) -> go.Figure:
    """A book's payments in each year, from a valuation made at this credible `level`."""
    flows, colour = book.cash_flows, colour_of(fit)
    assert flows is not None
    most = flows["mean"].max()
    size = money.unit(most)[0]
    band = (
        f" Mean with its {drawing.percentages(level)} credible band." if book.paths.size > 1 else ""
    )
    figure = theme.chart(
        "Expected payments by year",
        f"Undiscounted.{band} The dashed line has mortality 20% lower.",
        x="Year",
        y=money.axis_title("Paid", most),
        height=300,
        source=_source(fit, book) if fit else "",
        warnings=book.warnings,
        xaxis=theme.whole_axis(flows.year),
        yaxis_rangemode="tozero",
        yaxis_tickformat=",~r",
    )
    fan = flows[["lower", "mean", "upper"]].to_numpy().T / size
    drawing.add_fan(figure, flows.year, fan, colour, "Paid", ",.4~r")
    line = flows.year, flows.stressed / size, theme.contrasting(colour), STRESSED
    drawing.add_line(
        figure, *line, line_width=1.5, line_dash="dash", hovertemplate="%{x}: %{y:,.4~r}"
    )
    return figure


def comparison(values: pd.DataFrame, colours: Sequence[str], level: float) -> go.Figure:
    """A row for each `basis, mean, lower, upper, change`, against a line at the first's mean."""
    like = values["mean"].iloc[0]
    size = money.unit(like)[0]
    names = [
        f"{row.basis}: {money.amount(row.mean, like)}"
        + (f" ({row.change:+z.1%})" if row.Index else "")
        for row in values.itertuples()
    ]
    intervals = values[["lower", "mean", "upper"]].to_numpy() / size
    figure = rows.rows_chart(
        "The same book on other bases",
        f"Mean with its {drawing.percentages(level)} credible interval. A base table has none.",
        names,
        intervals,
        x=money.axis_title("Liability", like),
        xaxis_tickformat=",~r",
    )
    drawing.add_upright(figure, like / size)
    rows.add_intervals(figure, intervals, colours)
    return figure


def sensitivities(changes: pd.Series, liability: float, colour: str) -> go.Figure:
    """A bar for each of the `changes`, which are shares of the `liability` indexed by name."""
    figure = rows.rows_chart(
        "What the liability depends on",
        "One assumption changes at a time.",
        [
            f"{name}: {share:+z.1%} ({money.amount(liability * share, liability)})"
            for name, share in changes.items()
        ],
        [0, *changes],
        x="Change in the liability",
        xaxis_tickformat="+.1~%",
    )
    rows.add_bars(figure, changes, marker_color=colour)
    return figure


def _source(fit: Fit, valuation: Valuation) -> str:
    """A chart's source line. A book valued by sex credits both sexes' data, not only `fit`'s."""
    if valuation.by_sex and fit.model.pool:
        return f"{theme.source_of(fit.model.pool)} Model: {fit.model.title}, by sex."
    return theme.source_of(fit)
