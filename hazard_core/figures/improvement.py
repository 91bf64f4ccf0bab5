"""Improvement scales as heat maps, and one age's rates beside the fit's forecast."""

import numpy as np
import plotly.graph_objects as go

from hazard_core.actuarial import improvement
from hazard_core.actuarial.basis import Basis
from hazard_core.bands import Bands
from hazard_core.figures import marks, theme
from hazard_core.figures.maps import add_map
from hazard_core.improvement.assumption import OWN_SCALE, PUBLISHED, Assumption, group_title
from hazard_core.improvement.projected import ProjectedScale
from hazard_core.models.result import Fit

USUAL_YEARS = 5
YEARS_DRAWN = 40  # on each side of the jump-off
OLDEST_DRAWN = 105
DIAGONAL = theme.translucent(theme.GREY, 0.7)
TOTAL, DIFFERENCE = "total", "difference"
MAPS = {
    TOTAL: ("Improvement rates", "The yearly fall in q. Blue is falling mortality, red rising."),
    "age_period": ("Age-period part", "The part that belongs to an age and a calendar year."),
    "cohort": ("Cohort part", "The part that follows those born in one year, along a diagonal."),
    DIFFERENCE: ("Less the published scale", "Blue is faster improvement than the published."),
}


def heat_maps(assumption: Assumption, part: str = TOTAL) -> list[go.Figure]:
    """One of `MAPS` for each group that has it, all on one colour scale."""
    cells = {}
    for name, scale in assumption.scales.items():
        ages, years = _drawn(scale)
        if part == DIFFERENCE and name not in assumption.published:
            continue
        rates = scale.components.get(part, scale.to_frame())
        rates = rates.reindex(columns=years.lower, method="ffill").loc[ages.lower].to_numpy()
        if part == DIFFERENCE:
            rates = rates - assumption.published[name].at(ages.lower, years.lower)
        cells[name] = rates
    reach = max([0.002, *(float(np.quantile(np.abs(each), 0.99)) for each in cells.values())])
    colours = {"reversescale": True, "zmin": -reach, "zmax": reach}
    figures = []
    for name, rates in cells.items():
        scale, (title, subtitle) = assumption.scales[name], MAPS[part]
        ages, years = _drawn(scale)
        figure = _chart(scale, f"{title}: {group_title(name)}", subtitle, "Age", 380)
        add_map(
            figure,
            rates,
            ages,
            years,
            "A year",
            log=False,
            number=".1%",
            colorscale=theme.DIVERGING,
            **colours,
        )
        figure.data[0].hovertemplate = figure.data[0].hovertemplate.replace(".1%", ".2%")
        _add_diagonals(figure, *(e[i] - 0.5 for e in (years.edges, ages.edges) for i in (0, -1)))
        figures.append(figure)
    return figures


def over_time(assumption: Assumption, name: str, age: int, level: float = 0.95) -> go.Figure:
    """One group's rates at one age, beside the published scale's and the fan of its fit."""
    scale, fit = assumption.scales[name], assumption.fits.get(name)
    years, subtitle = _drawn(scale)[1].lower, "The yearly fall in q."
    fan = None if fit is None else _fan(fit, age, level)
    if fan is not None:
        levels = marks.percentages(marks.fan_levels(level))
        subtitle += f" The fit's {levels} bands are of five-year means, with any shocks."
    title = f"Improvement at age {age}: {group_title(name)}"
    figure = _chart(scale, title, subtitle, "Improvement rate", 300)
    marks.add_level(figure, 0)
    shown, labels = [np.zeros(1)], []
    if fan is not None:
        within = (fan[0] >= years[0]) & (fan[0] <= years[-1])
        marks.add_fan(figure, fan[0, within], fan[1:, within], theme.GREY, "The fit", number=".2%")
        shown.append(fan[1:, within])
    lines = (
        (OWN_SCALE, scale, theme.BLUE),
        (PUBLISHED, assumption.published.get(name), theme.ORANGE),
    )
    for label, each, colour in lines:
        if each is not None:
            rates = each.at(np.array([age]), years)
            marks.add_fan(figure, years, rates, colour, label, number=".2%")
            shown.append(rates)
            labels.append(marks.Label(rates[0, -1], label, colour))
    figure.update_layout(
        xaxis=theme.year_axis(years), yaxis={**theme.y_axis(*shown), "tickformat": ".1~%"}
    )
    marks.label_ends(figure, labels)
    return figure


def usual_span(fit: Fit) -> int:
    """About five years, in periods: single years' changes are mostly weather and epidemics."""
    return max(min(USUAL_YEARS // fit.year_bands.step, (len(fit.years) - 1) // 3), 1)


def _fan(fit: Fit, age: int, level: float) -> np.ndarray | None:
    """The middle of each span of years, above the quantiles of the rate over it."""
    basis, span, middles = Basis(fit), usual_span(fit), fit.year_bands.middles
    if not fit.ages[0] <= age < basis.close_from or len(middles) < 2:
        return None
    row = fit.table.age_bands.index_of(age, "age")
    fan = improvement.quantiles(basis.closed, row, span, marks.fan_probabilities(level))
    return np.vstack([(middles[span:] + middles[:-span] + 1) / 2, fan])


def _drawn(scale: ProjectedScale) -> tuple[Bands, Bands]:
    """The ages and the years that a chart shows."""
    assert scale.year_bands is not None
    first = max(scale.year_bands.edges[0], scale.jump_off - YEARS_DRAWN)
    ages = scale.age_bands.part(slice(max(OLDEST_DRAWN + 1 - scale.age_bands.edges[0], 1)))
    return ages, Bands(tuple(range(first, scale.jump_off + YEARS_DRAWN + 2)))


def _chart(scale: ProjectedScale, title: str, subtitle: str, y: str, height: int) -> go.Figure:
    place = {"x": "Year", "y": y, "source": f"{scale.title}."}
    figure = theme.chart(title, subtitle, height=height, warnings=scale.warnings, **place)
    marks.mark_forecast(figure, scale.jump_off + 0.5, "Projection")
    return figure


def _add_diagonals(figure: go.Figure, left: float, right: float, low: float, high: float) -> None:
    step = next((s for s in (5, 10, 20, 25, 50) if (right - left + high - low) / s <= 10), 100)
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
