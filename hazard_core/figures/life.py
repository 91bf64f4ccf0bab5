"""Life expectancy, survival and the age at death."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.columns import RADIX
from hazard_core.actuarial.expectancy import expectancy_paths
from hazard_core.figures import marks, theme
from hazard_core.models.result import Fit
from hazard_core.sampler import summaries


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
    source = source or theme.source_of(fit)
    return theme.chart(title, subtitle, x=x, y=y, source=source, height=height, warnings=warnings)


def expectancy(basis: Basis, age: int, *, level: float = 0.95) -> go.Figure:
    """Period life expectancy over time, beside that of the cohorts that the fit sees die out."""
    fit, closed = basis.fit, basis.closed
    probabilities = marks.fan_probabilities(level)
    period = summaries.quantiles(expectancy_paths(closed, age, cohort=False), probabilities)
    fans = [("Period", fit.year_bands.middles, period, theme.model_colour(fit.model))]
    subtitle = f"Median with {marks.percentages(marks.fan_levels(level))} credible bands."
    cohorts = expectancy_paths(closed, age, cohort=True)
    if cohorts.shape[1] > 1:
        years = fit.years[0] + np.arange(cohorts.shape[1])
        other = theme.beside(theme.model_colour(fit.model))
        fans.append(("Cohort", years, summaries.quantiles(cohorts, probabilities), other))
        event = f"reaches {age}" if age else "is born"
        subtitle += f" A cohort stands at the year in which it {event}."
    figure = chart_of(
        fit,
        closed.warnings_to(int(fit.years[-1])),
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
        marks.mark_forecast(figure, closed.first_forecast_year - 0.5)
    return figure


def survival(fit: Fit, table: pd.DataFrame, *, level: float = 0.95) -> go.Figure:
    """The share still alive, from a complete life table made at this level."""
    title = f"Survival from {_first_age(table)}"
    return _table_column(fit, table, "lx", title, "Share still alive", level, ".0%")


def age_at_death(fit: Fit, table: pd.DataFrame, *, level: float = 0.95) -> go.Figure:
    """The share who die at each age, from a complete life table made at this level."""
    title = f"Age at death, counted from {_first_age(table)}"
    return _table_column(fit, table, "dx", title, "Share who die at each age", level, ".1~%")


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


def _first_age(table: pd.DataFrame) -> str:
    return f"age {table.age.iloc[0]}" if table.age.iloc[0] else "birth"
