"""Charts of life expectancy, survival and the age at death."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.expectancy import expectancy_paths
from hazard_core.actuarial.life_columns import RADIX
from hazard_core.figures import drawing, theme
from hazard_core.models.result import Fit
from hazard_core.sampler import summaries


def expectancy(basis: Basis, age: int, *, level: float = 0.95) -> go.Figure:
    """Period life expectancy over time, and that of the cohorts that the fit follows to 120."""
    fit, closed, colour = basis.fit, basis.closed, theme.model_colour(basis.fit.model)
    period, cohort = (expectancy_paths(closed, age, each) for each in (False, True))
    lines = {"Period": (fit.year_bands.middles, period, colour)}
    subtitle = f"Median with {drawing.percentages(*drawing.fan_levels(level))} credible bands."
    if cohort.shape[1] > 1:
        years = fit.years[0] + np.arange(cohort.shape[1])
        lines["Cohort"] = years, cohort, theme.contrasting(colour)
        event = f"reaches {age}" if age else "is born"
        subtitle += f" A cohort stands at the year in which it {event}."
    figure = theme.chart(
        f"Life expectancy at {age or 'birth'}",
        subtitle,
        x="Year",
        y="Life expectancy, years",
        source=fit,
        height=380,
        warnings=closed.warnings_to(fit.years[-1]),
        xaxis=theme.whole_axis(fit.years),
    )
    for name, (x, paths, shade) in lines.items():
        fan = summaries.quantiles(paths, drawing.fan_probabilities(level))
        drawing.add_fan(figure, x, fan, shade, name, ".2f")
    if fit.horizon:
        drawing.mark_forecast(figure, closed.first_forecast_year)
    drawing.add_key(figure, {name: shade for name, (_, _, shade) in lines.items()})
    return figure


def survival(fit: Fit, table: pd.DataFrame, *, level: float = 0.95) -> go.Figure:
    """The share still alive, from a complete life `table` made at this credible `level`."""
    return _column_chart(fit, table, "lx", "Survival", "Share still alive", level)


def age_at_death(fit: Fit, table: pd.DataFrame, *, level: float = 0.95) -> go.Figure:
    """The share who die at each age, from a complete life `table` made at this credible `level`."""
    return _column_chart(
        fit, table, "dx", "Age at death, counted", "Share dying at each age", level
    )


def _column_chart(
    fit: Fit, table: pd.DataFrame, column: str, title: str, y: str, level: float
) -> go.Figure:
    """One column of a life table by age, as a share of the table's first lives."""
    first = table.age.iloc[0]
    figure = theme.chart(
        f"{title} from {f'age {first}' if first else 'birth'}",
        f"{table.attrs['title']}. Mean with its {drawing.percentages(level)} credible band.",
        x="Age",
        y=y,
        source=fit,
        height=280,
        warnings=table.attrs["warnings"],
        xaxis=theme.whole_axis(table.age),
        yaxis_tickformat=".1~%",
        yaxis_rangemode="tozero",
    )
    fan = table[[f"{column}_lower", column, f"{column}_upper"]].to_numpy().T / RADIX
    drawing.add_fan(figure, table.age, fan, theme.model_colour(fit.model), y, ".2%")
    return figure
