"""Improvement rates, from history into the forecast."""

import numpy as np
import plotly.graph_objects as go

from hazard_core.actuarial import improvement
from hazard_core.actuarial.basis import Basis
from hazard_core.figures import marks, theme
from hazard_core.figures.life import chart_of
from hazard_core.figures.maps import add_map
from hazard_core.models.result import Fit

USUAL_YEARS = 5
RECENT_YEARS = 60
DIAGONAL = theme.translucent(theme.GREY, 0.7)


def usual_span(fit: Fit) -> int:
    """About five years, in periods: single years' changes are mostly weather and epidemics."""
    return max(min(USUAL_YEARS // fit.year_bands.step, (len(fit.years) - 1) // 3), 1)


def heat_map(basis: Basis, *, span: int = 1) -> go.Figure:
    """Every age's rate in every year, with a diagonal for some birth years."""
    fit = basis.fit
    rates = improvement.central(basis.closed, span)
    ages = fit.table.age_bands.part(slice(len(rates)))
    years = fit.year_bands.part(slice(span, None))
    subtitle = (
        f"{_meaning(fit, span)} Blue is falling mortality and red rising. "
        "Each diagonal follows those born in one year."
    )
    figure = _chart(basis, "Mortality improvement by age and year", subtitle, "Age", 420)
    # The wars and epidemics of a long history would otherwise wash out everything else.
    recent = rates[:, years.lower >= fit.table.years[-1] - RECENT_YEARS]
    reach = max(float(np.quantile(np.abs(recent), 0.97)), 0.005)
    scale = {"reversescale": True, "zmin": -reach, "zmax": reach}
    add_map(
        figure,
        rates,
        ages,
        years,
        "A year",
        log=False,
        number=".1%",
        colorscale=theme.DIVERGING,
        **scale,
    )
    _add_diagonals(
        figure, *(edges[i] - 0.5 for edges in (years.edges, ages.edges) for i in (0, -1))
    )
    return figure


def over_time(basis: Basis, age: int, *, span: int = 1, level: float = 0.95) -> go.Figure:
    """One age's rate as a fan."""
    fit, bands = basis.fit, basis.fit.table.age_bands
    row = bands.index_of(age, "age")
    fan = improvement.quantiles(basis.closed, row, span, marks.fan_probabilities(level))
    levels = marks.percentages(marks.fan_levels(level))
    subtitle = f"{_meaning(fit, span)} Median with {levels} credible bands."
    title = f"Mortality improvement at age {bands.labels[row]}"
    figure = _chart(basis, title, subtitle, "Fall in q a year", 260)
    years = fit.year_bands.middles[span:]
    marks.add_level(figure, 0)
    marks.add_fan(figure, years, fan, theme.model_colour(fit.model), "Improvement", number=".2%")
    axis = {**theme.y_axis(fan, [0]), "tickformat": ".1~%"}
    figure.update_layout(xaxis=theme.year_axis(years), yaxis=axis)
    return figure


def _meaning(fit: Fit, span: int) -> str:
    years = span * fit.year_bands.step
    return "The yearly fall in q" + (
        f", averaged over the previous {years} years." if years > 1 else "."
    )


def _chart(basis: Basis, title: str, subtitle: str, y: str, height: int) -> go.Figure:
    fit = basis.fit
    warnings = basis.closed.warnings_to(int(fit.years[-1]))
    figure = chart_of(fit, warnings, title, subtitle, "Year", y, height)
    if fit.horizon:
        marks.mark_forecast(figure, basis.closed.first_forecast_year - 0.5)
    return figure


def _add_diagonals(figure: go.Figure, left: float, right: float, low: float, high: float) -> None:
    step = next((s for s in (5, 10, 20, 25, 50) if (right - left + high - low) / s <= 14), 100)
    lines, labels = [], []
    for born in range(int(left - high) // step * step, int(right - low) + 1, step):
        start, end = max(left, born + low), min(right, born + high)
        if end - start <= 0:
            continue
        place = {"x0": start, "y0": start - born, "x1": end, "y1": end - born}
        lines.append({"type": "line", **place, "line": {"color": DIAGONAL, "width": 0.8}})
        if end - start > 0.25 * min(right - left, high - low):
            middle = (start + end) / 2
            style = {"font": {"size": 10.5, "color": "#22272e"}, "bgcolor": "rgba(255,255,255,0.7)"}
            labels.append(
                {"x": middle, "y": middle - born, "text": born, "showarrow": False, **style}
            )
    layout = figure.layout
    layout.shapes = [*layout.shapes, *lines]
    layout.annotations = [*layout.annotations, *labels]
    figure.update_layout(xaxis={"range": [left, right]}, yaxis={"range": [low, high]})
