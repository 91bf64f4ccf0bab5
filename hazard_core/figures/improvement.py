"""Charts of improvement scales: heat maps, and one age's rates beside the fit's forecast.

A scale is a table of improvement rates by age and year, and its jump-off is the last year of its
history. A fan is a median and the bounds of its credible bands, shaped (quantile, year).
"""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from hazard_core.actuarial.basis import Basis
from hazard_core.bands import Bands
from hazard_core.figures import drawing, theme
from hazard_core.figures.maps import add_map
from hazard_core.improvement.assumption import OWN_SCALE, PUBLISHED, Assumption, group_title
from hazard_core.improvement.projected import ProjectedScale
from hazard_core.models.result import Fit
from hazard_core.sampler import summaries
from hazard_core.table import Floats

AVERAGED_YEARS = 5  # a single year's change in a fit is mostly weather and epidemics
YEARS_DRAWN = 40  # on each side of the jump-off
OLDEST_DRAWN = 105

TOTAL, DIFFERENCE = "total", "difference"
MAPS = {
    TOTAL: ("Improvement rates", "Blue is falling mortality, and red is rising."),
    "age_period": (
        "Age-period improvement",
        "The part that belongs to an age and a calendar year.",
    ),
    "cohort": ("Cohort improvement", "The part that follows a year of birth, along a diagonal."),
    DIFFERENCE: ("Less the published scale", "Blue is faster improvement than the published."),
}


def heat_maps(assumption: Assumption, part: str = TOTAL) -> list[go.Figure]:
    """One of `MAPS` for each group that has it, all on one colour scale."""
    cells = {}
    for name, scale in assumption.scales.items():
        ages, years = (bands.lower for bands in _drawn(scale))
        rates = scale.components.get(part, scale.to_frame())
        rates = rates.reindex(columns=years, method="ffill").loc[ages].to_numpy()
        if part != DIFFERENCE:
            cells[name] = rates
        elif name in assumption.published:
            cells[name] = rates - assumption.published[name].at(ages, years)
    # The colours span 99% of the cells, and at least 0.2% a year either way.
    reach = max([0.002, *(np.quantile(np.abs(each), 0.99) for each in cells.values())])
    figures, (title, subtitle) = [], MAPS[part]
    for name, rates in cells.items():
        scale = assumption.scales[name]
        figure = _chart(scale, f"{title}: {group_title(name)}", subtitle, y="Age", height=380)
        add_map(
            figure,
            rates,
            *_drawn(scale),
            "A year",
            number=".2~%",
            reversescale=True,
            **theme.diverging(reach),
        )
        _add_cohort_lines(figure)
        figures.append(figure)
    return figures


def over_time(assumption: Assumption, name: str, age: int, level: float = 0.95) -> go.Figure:
    """The rates of the group `name` at one age, beside its published scale's and its fit's."""
    scale, fit = assumption.scales[name], assumption.fits.get(name)
    years, subtitle = _drawn(scale)[1].lower, "The yearly rate of mortality improvement."
    fans = []
    if fit and (fitted := _fitted_rates(fit, age, level)):
        levels = drawing.percentages(*drawing.fan_levels(level))
        subtitle += f" The fit's {levels} bands are of five-year means, with any shocks."
        x, fan = fitted
        within = (x >= years[0]) & (x <= years[-1])
        fans.append((x[within], fan[:, within], theme.GREY, "The fit"))
    fans.append((years, scale.at(np.array([age]), years), theme.BLUE, OWN_SCALE))
    if published := assumption.published.get(name):
        fans.append((years, published.at(np.array([age]), years), theme.ORANGE, PUBLISHED))
    figure = _chart(
        scale,
        f"Improvement at age {age}: {group_title(name)}",
        subtitle,
        y="Improvement rate",
        height=300,
        xaxis=theme.whole_axis(years),
        yaxis=theme.value_axis(0, *(fan[1] for fan in fans)),
        yaxis_tickformat=".1~%",
    )
    drawing.add_level(figure, 0, "solid")
    for each in fans:
        drawing.add_fan(figure, *each, ".2%")
    drawing.label_lines(figure, [OWN_SCALE, PUBLISHED])
    return figure


def _fitted_rates(fit: Fit, age: int, level: float) -> tuple[Floats, Floats] | None:
    """The middles of spans of about five years, and a fan of the fit's improvement over them."""
    closed, middles = Basis(fit).closed, fit.year_bands.middles
    if not fit.ages[0] <= age < closed.close_from or len(middles) < 2:
        return None
    span = max(min(AVERAGED_YEARS // fit.year_bands.step, (len(middles) - 1) // 3), 1)
    rates = -np.expm1(closed.log_changes(fit.table.age_bands.index_of(age, "age"), span))
    fan = summaries.quantiles(rates, drawing.fan_probabilities(level))
    return (middles[span:] + middles[:-span] + 1) / 2, fan


def _drawn(scale: ProjectedScale) -> tuple[Bands, Bands]:
    """The ages and the years that a chart shows."""
    assert scale.year_bands is not None
    first = max(scale.year_bands.edges[0], scale.jump_off - YEARS_DRAWN)
    ages = scale.age_bands.part(slice(max(OLDEST_DRAWN + 1 - scale.age_bands.edges[0], 1)))
    return ages, Bands(tuple(range(first, scale.jump_off + YEARS_DRAWN + 2)))


def _chart(scale: ProjectedScale, title: str, subtitle: str, **settings: Any) -> go.Figure:
    figure = theme.chart(
        title, subtitle, x="Year", source=f"{scale.title}.", warnings=scale.warnings, **settings
    )
    drawing.mark_forecast(figure, scale.jump_off + 1, "Projection")
    return figure


def _add_cohort_lines(figure: go.Figure) -> None:
    """Draw diagonals for round years of birth over a heat map, and label the longer ones."""
    (left, *_, right), (low, *_, high) = figure.data[0].x, figure.data[0].y
    # The smallest round step between years of birth that gives at most about ten lines.
    step = next((s for s in (5, 10, 20, 25, 50) if (right - left + high - low) / s <= 10), 100)
    line = {"color": theme.translucent(theme.GREY, 0.7), "width": 0.8}
    for born in range(int(left - high) // step * step, int(right - low) + 1, step):
        start, end = max(left, born + low), min(right, born + high)
        if end > start:
            figure.add_shape(
                type="line", x0=start, y0=start - born, x1=end, y1=end - born, line=line
            )
        if end - start > 0.25 * min(right - left, high - low):
            figure.add_annotation(
                x=(start + end) / 2,
                y=(start + end) / 2 - born,
                text=born,
                showarrow=False,
                font_size=10.5,
                font_color="#22272e",
                bgcolor="rgba(255,255,255,0.7)",
            )
    figure.update_layout(xaxis_range=[left, right], yaxis_range=[low, high])
