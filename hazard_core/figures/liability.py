"""A value's distribution, a book's cash flows, and the same book on other assumptions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from hazard_core.actuarial.valuation import Valuation
from hazard_core.figures import marks, money, theme
from hazard_core.models.result import Fit

LABEL_ROOM = 0.4  # of the axis up to the last line, which a tablet needs for its label
BARS_IN_AN_SD, FEWEST_BARS, MOST_BARS = 4, 40, 200
ROW_PIXELS, LABEL_LETTERS = 40, 30
_PLAIN_TICKS = {"tickformat": ",~r", "exponentformat": "none"}


class Look(NamedTuple):
    """The colour of a valuation's charts, and the words at their foot."""

    colour: str
    source: str

    @classmethod
    def of(cls, fit: Fit | None, valuation: Valuation) -> "Look":
        if fit is None:
            return cls(theme.GREY, "")
        # A book on both sexes' rates must not be credited to the one whose fit is on show.
        pool = fit.model.pool if valuation.by_sex else None
        both = pool and f"{theme.source_of(pool)} Model: {fit.model.title}, by sex."
        return cls(theme.model_colour(fit.model), both or theme.source_of(fit))


def distribution(fit: Fit, valuation: Valuation) -> go.Figure:
    """The value on every path, beside the value with mortality 20% lower."""
    summary, look = valuation.summary(), Look.of(fit, valuation)
    size, other = money.unit(summary["mean"])[0], theme.beside(look.colour)
    figure = theme.chart(
        "Distribution of the present value",
        f"{valuation.title}. One value on each of {len(valuation.paths):,} paths.",
        x=money.axis_title("Present value", summary["mean"]),
        y="Share of paths",
        height=320,
        source=look.source,
        warnings=valuation.warnings,
    )
    low, high = np.quantile([valuation.paths, valuation.stressed], [0.0005, 0.9995])
    room = max((high - low) * 0.03, abs(high) * 1e-6, 1e-9)
    bars = np.clip(BARS_IN_AN_SD * (high - low) / (summary["sd"] or 1), FEWEST_BARS, MOST_BARS)
    edges, tallest = np.linspace(low - room, high + room, int(bars) + 1), 0.0
    for name, values, shade in (
        ("As fitted", valuation.paths, look.colour),
        ("Mortality 20% lower", valuation.stressed, other),
    ):
        shares = np.histogram(values, edges)[0] / len(values)
        tallest = max(tallest, shares.max())
        figure.add_bar(
            x=(edges[1:] + edges[:-1]) / 2 / size,
            y=shares,
            name=name,
            marker={"color": theme.translucent(shade, 0.55), "line": {"width": 0}},
            hovertemplate="%{x:,.5~r}: %{y:.1%}",
        )
    _mark_values(figure, summary, (look.colour, theme.GREY, other), edges[[0, -1]] / size)
    figure.update_layout(
        barmode="overlay",
        bargap=0.05,
        xaxis=_PLAIN_TICKS,
        yaxis={"tickformat": ".0%", "range": [0, tallest * 1.6]},
    )
    return figure


def cash_flows(fit: Fit | None, book: Valuation, *, level: float = 0.95) -> go.Figure:
    """A book's payments in each year, from a valuation made at this level."""
    flows, look = book.cash_flows, Look.of(fit, book)
    assert flows is not None
    most = float(flows["mean"].max())
    size = money.unit(most)[0]
    band = f" Mean with its {marks.percentages([level])} credible band." * (len(book.paths) > 1)
    figure = theme.chart(
        "Expected payments by year",
        f"Undiscounted.{band} The dashed line has mortality 20% lower.",
        x="Year",
        y=money.axis_title("Paid", most),
        height=300,
        source=look.source,
        warnings=book.warnings,
    )
    fan = flows[["lower", "mean", "upper"]].to_numpy().T / size
    marks.add_fan(figure, flows.year, fan, look.colour, "Paid", number=",.4~r")
    figure.add_scatter(
        x=flows.year,
        y=flows.stressed / size,
        name="Mortality 20% lower",
        mode="lines",
        line={"color": theme.beside(look.colour), "width": 1.5, "dash": "dash"},
        hovertemplate="%{x}: %{y:,.4~r}",
    )
    figure.update_layout(
        xaxis=theme.year_axis(flows.year), yaxis={"rangemode": "tozero", **_PLAIN_TICKS}
    )
    return figure


def comparison(values: pd.DataFrame, colours: Sequence[str], level: float) -> go.Figure:
    """`basis, mean, lower, upper, change`: a row each, against a line at the first."""
    like = float(values["mean"].iloc[0])
    size = money.unit(like)[0]
    figure = rows_chart(
        "The same book on other bases",
        f"Mean with its {marks.percentages([level])} credible interval. A named basis has none.",
        money.axis_title("Liability", like),
        list(values["basis"]),
    )
    figure.add_vline(like / size, line={"color": theme.GREY, "width": 1, "dash": "dot"})
    for place, (row, colour) in enumerate(zip(values.itertuples(), colours, strict=True)):
        change = f" ({row.change:+z.1%})" * bool(place)
        figure.add_scatter(
            x=[row.lower / size, row.upper / size],
            y=[place, place],
            mode="lines",
            line={"color": theme.translucent(colour, 0.45), "width": 6},
            hoverinfo="skip",
        )
        figure.add_scatter(
            x=[row.mean / size],
            y=[place],
            name=theme.plain(row.basis),
            mode="markers+text",
            marker={"color": colour, "size": 11},
            text=[f"{money.figure(row.mean, like)}{change}"],
            textposition="top center",
            cliponaxis=False,
            hovertemplate=money.between(row.lower, row.upper, like),
        )
    low, high = values["lower"].min() / size, values["upper"].max() / size
    room = (high - low) * 0.12 or abs(high) * 0.01 or 1
    figure.update_layout(xaxis={"range": [low - room, high + room], **_PLAIN_TICKS})
    return figure


def changes(title: str, about: str, shares: pd.Series, like: float, colour: str) -> go.Figure:
    """Bars of changes in a liability of the size `like`, as shares of it by their names."""
    figure = rows_chart(title, about, "Change in the liability", list(shares.index))
    figure.add_bar(
        x=shares.to_numpy(),
        y=np.arange(len(shares)),
        orientation="h",
        width=0.55,
        marker={"color": colour},
        text=[f"{share:+z.1%} ({money.amount(like * share, like)})" for share in shares],
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
    )
    low, high = min(shares.min(), 0), max(shares.max(), 0)
    room = (high - low) * 0.55 or 0.01
    span = [low - room * (low < 0), high + room * (high > 0 or low == 0)]
    figure.update_layout(xaxis={"range": span, "tickformat": "+.1~%", "zeroline": True})
    return figure


def rows_chart(title: str, about: str, x: str, names: Sequence[str]) -> go.Figure:
    figure = theme.chart(title, about, x=x, height=ROW_PIXELS * len(names) + 20)
    labels = ["<br>".join(theme.lines(name, LABEL_LETTERS, most=2)) for name in names]
    axis = {
        "tickvals": list(range(len(names))),
        "ticktext": labels,
        "range": [len(names) - 0.5, -0.8],
        "showgrid": False,
    }
    return figure.update_layout(yaxis=axis, xaxis={"showgrid": True}, margin={"l": 215})


def _mark_values(
    figure: go.Figure, summary: dict[str, float], colours: Sequence[str], ends: np.ndarray
) -> None:
    """Lines of falling height whose labels point over the shorter ones, so that none is crossed."""
    texts = {"mean": "Mean", "p99_5": "99.5th percentile", "stressed": "Mortality 20% lower"}
    leftward, (low, high) = summary["stressed"] < summary["mean"], ends
    size = money.unit(summary["mean"])[0]
    lines = sorted(zip(texts, colours, strict=True), key=lambda m: summary[m[0]], reverse=leftward)
    for step, (name, colour) in enumerate(lines):
        x, top = summary[name] / size, 1 - 0.125 * step
        line = {"color": colour, "width": 1.5, "dash": "dash" if name == "p99_5" else "solid"}
        figure.add_shape(type="line", x0=x, x1=x, y0=0, y1=top, yref="paper", line=line)
        figure.add_annotation(
            x=x,
            y=top,
            yref="paper",
            text=f"<b>{texts[name]}</b><br>{money.amount(summary[name], summary['mean'])}",
            font={"color": colour, "size": 12.5},
            xanchor="right" if leftward else "left",
            align="right" if leftward else "left",
            yanchor="top",
            showarrow=False,
        )
    last = summary[lines[-1][0]] / size
    reach = last + LABEL_ROOM * (last - (high if leftward else low))
    figure.update_layout(xaxis={"range": [min(low, reach), max(high, reach)]})
