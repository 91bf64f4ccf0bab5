"""Life expectancy, survival, the age at death, prices and cash flows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.columns import RADIX
from hazard_core.actuarial.expectancy import expectancy_paths
from hazard_core.actuarial.valuation import Valuation
from hazard_core.figures import marks, theme
from hazard_core.models.result import Fit
from hazard_core.sampler import summaries

LABEL_ROOM = 0.4  # of the axis up to the last line, which a tablet needs for its label
BARS_IN_AN_SD, FEWEST_BARS, MOST_BARS = 4, 40, 200


def chart_of(
    fit: Fit,
    warnings: Sequence[str],
    title: str,
    subtitle: str,
    x: str,
    y: str,
    height: int = 340,
    source: str = "",
) -> go.Figure:
    """An empty chart that repeats the start of each warning, since a chart may travel alone."""
    cautions = [f"Caution: {warning.split('. ')[0].rstrip('.')}." for warning in warnings]
    subtitle = " ".join([subtitle, *cautions])
    return theme.chart(
        title, subtitle, x=x, y=y, source=source or theme.source_of(fit), height=height
    )


def expectancy(basis: Basis, age: int, *, level: float = 0.95) -> go.Figure:
    """Period life expectancy over time, beside that of the cohorts that the fit sees die out."""
    fit, surface = basis.fit, basis.surface
    probabilities = marks.fan_probabilities(level)
    period = summaries.quantiles(expectancy_paths(surface, age, cohort=False), probabilities)
    fans = [("Period", fit.year_bands.middles, period, theme.model_colour(fit.model))]
    subtitle = f"Median with {marks.percentages(marks.fan_levels(level))} credible bands."
    cohorts = expectancy_paths(surface, age, cohort=True)
    if cohorts.shape[1] > 1:
        years = fit.years[0] + np.arange(cohorts.shape[1])
        fans.append(("Cohort", years, summaries.quantiles(cohorts, probabilities), _other(fit)))
        event = f"reaches {age}" if age else "is born"
        subtitle += f" A cohort stands at the year in which it {event}."
    figure = chart_of(
        fit,
        surface.warnings_to(int(fit.years[-1])),
        f"Life expectancy at {age or 'birth'}",
        subtitle,
        "Year",
        "Years still to live",
        height=380,
    )
    axis = theme.y_axis(*(fan for _, _, fan, _ in fans))
    figure.update_layout(xaxis=theme.year_axis(fit.years), yaxis=axis)
    for name, x, fan, colour in fans:
        marks.add_fan(figure, x, fan, colour, name, number=".2f")
        figure.add_annotation(
            x=x[-1],
            y=fan[len(fan) // 2, -1],
            text=f"<b>{name}</b>",
            font={"color": colour, "size": 12.5},
            xanchor="right" if name == "Cohort" else "left",  # the period line runs on below it
            yanchor="bottom" if name == "Cohort" else "middle",
            yshift=12 * (name == "Cohort"),
            showarrow=False,
        )
    if fit.horizon:
        marks.mark_forecast(figure, surface.first_forecast_year - 0.5)
    return figure


def survival(fit: Fit, table: pd.DataFrame, *, level: float = 0.95) -> go.Figure:
    """The share still alive, from a complete life table made at this level."""
    title = f"Survival from {_first_age(table)}"
    return _table_column(fit, table, "lx", title, "Share still alive", level, ".0%")


def age_at_death(fit: Fit, table: pd.DataFrame, *, level: float = 0.95) -> go.Figure:
    """The share who die at each age, from a complete life table made at this level."""
    title = f"Age at death, counted from {_first_age(table)}"
    return _table_column(fit, table, "dx", title, "Share who die at each age", level, ".1~%")


def distribution(fit: Fit, valuation: Valuation) -> go.Figure:
    """The value on every path, beside the value with mortality 20% lower."""
    summary = valuation.summary()
    figure = chart_of(
        fit,
        valuation.warnings,
        "Distribution of the present value",
        f"{valuation.title}. One value on each of {len(valuation.paths):,} paths.",
        "Present value",
        "Share of paths",
        height=320,
        source=_source(fit, valuation),
    )
    both = np.concatenate([valuation.paths, valuation.stressed])
    low, high = np.quantile(both, [0.0005, 0.9995])
    room = max((high - low) * 0.03, abs(high) * 1e-6, 1e-9)
    bars = np.clip(BARS_IN_AN_SD * (high - low) / (summary["sd"] or 1), FEWEST_BARS, MOST_BARS)
    edges = np.linspace(low - room, high + room, int(bars) + 1)
    colour, tallest = theme.model_colour(fit.model), 0.0
    for name, values, shade in (
        ("As fitted", valuation.paths, colour),
        ("Mortality 20% lower", valuation.stressed, _other(fit)),
    ):
        shares = np.histogram(values, edges)[0] / len(values)
        tallest = max(tallest, shares.max())
        figure.add_bar(
            x=(edges[1:] + edges[:-1]) / 2,
            y=shares,
            name=name,
            marker={"color": theme.translucent(shade, 0.55), "line": {"width": 0}},
            hovertemplate="%{x:,.5~r}: %{y:.1%}",
        )
    _mark_values(figure, summary, (colour, theme.GREY, _other(fit)), edges[0], edges[-1])
    figure.update_layout(
        barmode="overlay",
        bargap=0.05,
        xaxis={"tickformat": ",~r" if high < 1e5 else ".4~s"},
        yaxis={"tickformat": ".0%", "range": [0, tallest * 1.6]},
    )
    return figure


def cash_flows(fit: Fit, book: Valuation, *, level: float = 0.95) -> go.Figure:
    """A book's payments in each year, from a valuation made at this level."""
    flows = book.cash_flows
    assert flows is not None
    subtitle = (
        f"Undiscounted. Mean with its {marks.percentages([level])} credible band; "
        "the dashed line has mortality 20% lower."
    )
    figure = chart_of(
        fit,
        book.warnings,
        "Expected payments by year",
        subtitle,
        "Year",
        "Paid",
        300,
        _source(fit, book),
    )
    fan = flows[["lower", "mean", "upper"]].to_numpy().T
    marks.add_fan(figure, flows.year, fan, theme.model_colour(fit.model), "Paid", number=",.0f")
    figure.add_scatter(
        x=flows.year,
        y=flows.stressed,
        name="Mortality 20% lower",
        mode="lines",
        line={"color": _other(fit), "width": 1.5, "dash": "dash"},
        hovertemplate="%{x}: %{y:,.0f}",
    )
    figure.update_layout(xaxis=theme.year_axis(flows.year), yaxis={"rangemode": "tozero"})
    return figure


def amount(value: float, like: float) -> str:
    """`value` with the decimals that suit a figure of the size of `like`."""
    decimals = 0 if abs(like) >= 1000 else 4 if abs(like) >= 1 else 5
    return f"{value:,.{decimals}f}"


def _mark_values(
    figure: go.Figure, summary: dict[str, float], colours: Sequence[str], low: float, high: float
) -> None:
    """Lines of falling height whose labels point over the shorter ones, so that none is crossed."""
    texts = {"mean": "Mean", "p99_5": "99.5th percentile", "stressed": "Mortality 20% lower"}
    leftward = summary["stressed"] < summary["mean"]
    marks = sorted(zip(texts, colours, strict=True), key=lambda m: summary[m[0]], reverse=leftward)
    for step, (name, colour) in enumerate(marks):
        x, top = summary[name], 1 - 0.125 * step
        line = {"color": colour, "width": 1.5, "dash": "dash" if name == "p99_5" else "solid"}
        figure.add_shape(type="line", x0=x, x1=x, y0=0, y1=top, yref="paper", line=line)
        figure.add_annotation(
            x=x,
            y=top,
            yref="paper",
            text=f"<b>{texts[name]}</b><br>{amount(x, summary['mean'])}",
            font={"color": colour, "size": 12.5},
            xanchor="right" if leftward else "left",
            align="right" if leftward else "left",
            yanchor="top",
            showarrow=False,
        )
    last = summary[marks[-1][0]]
    reach = last + LABEL_ROOM * (last - (high if leftward else low))
    figure.update_layout(xaxis={"range": [min(low, reach), max(high, reach)]})


def _table_column(
    fit: Fit, table: pd.DataFrame, column: str, title: str, y: str, level: float, ticks: str
) -> go.Figure:
    subtitle = f"{table.attrs['title']}. Mean with its {marks.percentages([level])} credible band."
    figure = chart_of(fit, table.attrs["warnings"], title, subtitle, "Age", y, height=280)
    fan = table[[f"{column}_lower", column, f"{column}_upper"]].to_numpy().T / RADIX
    marks.add_fan(figure, table.age, fan, theme.model_colour(fit.model), y, number=".2%")
    axis = {"tickformat": ticks, "rangemode": "tozero"}
    figure.update_layout(xaxis=theme.year_axis(table.age), yaxis=axis)
    return figure


def _source(fit: Fit, valuation: Valuation) -> str:
    """A book on both sexes' rates must not be credited to the one whose fit is on show."""
    pool = getattr(fit.model, "pool", None) if valuation.by_sex else None
    return f"{theme.source_of(pool)} Model: {fit.model.title}, by sex." if pool else ""


def _first_age(table: pd.DataFrame) -> str:
    return f"age {table.age.iloc[0]}" if table.age.iloc[0] else "birth"


def _other(fit: Fit) -> str:
    return theme.BLUE if theme.model_colour(fit.model) == theme.ORANGE else theme.ORANGE
