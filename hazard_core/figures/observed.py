"""Charts of a table's crude mortality rates, before any model is fitted."""

import numpy as np
import plotly.graph_objects as go

from hazard_core.figures import drawing, theme
from hazard_core.figures.maps import map_of
from hazard_core.table import MortalityTable

_CURVES = 3
# Where a year has fewer deaths an age than this, its curve is noise, so years are pooled.
_READABLE_DEATHS = 20


def curves(table: MortalityTable, *, log: bool = True) -> go.Figure:
    """Crude rates by age in the first, middle and last year, or in thirds of a small table."""
    parts, lines = _periods(table), {}
    for part in parts:
        at_risk = part.at_risk.sum(axis=1)
        rates = part.deaths.sum(axis=1) / np.where(at_risk > 0, at_risk, np.nan)
        first, last = part.year_bands.edges[0], part.year_bands.edges[-1] - 1
        name = str(first) if first == last else f"{first}-{last}"
        name = name if first >= 1000 else f"Year {name}"
        lines[name] = np.where(rates > 0, rates, np.nan) if log else rates
    subtitle = "Deaths divided by the exposed to risk."
    if any(len(part.years) > 1 for part in parts):
        subtitle += " Years are pooled, since deaths are few."
    if log and not all(part.deaths.any(axis=1).all() for part in parts):
        subtitle += " Ages with no deaths are gaps."
    figure = theme.chart(
        "Observed rates by age",
        subtitle,
        x="Age",
        y=theme.hazard_name(table),
        source=table,
        xaxis=theme.whole_axis(table.ages),
        yaxis=theme.value_axis(*lines.values(), log=log),
    )
    ages, hover = table.age_bands, "Age %{text}: %{y:.3~r}"
    for name, colour in zip(lines, theme.ordered_colours(len(lines)), strict=True):
        drawing.add_broken_line(
            figure, ages.middles, lines[name], colour, name, text=ages.labels, hovertemplate=hover
        )
    drawing.label_lines(figure, lines)
    return figure


def heat_map(table: MortalityTable, *, log: bool = True) -> go.Figure:
    """A heat map of the crude rate in every cell."""
    subtitle = f"Blank cells have {'no deaths or ' if log else ''}no exposed to risk."
    name = "Rate" if table.convention == "initial" else "Hazard"
    return map_of(table, table.observed, "Observed rates by age and year", subtitle, name, log=log)


def _periods(table: MortalityTable) -> list[MortalityTable]:
    """The parts of the table that get a curve each."""
    years = table.years[table.at_risk.any(axis=0)]
    years = years if years.size else table.years
    count = min(_CURVES, len(years))
    if table.deaths.sum() >= _READABLE_DEATHS * len(table.ages) * len(years):
        parts = [years[[at]] for at in np.linspace(0, len(years) - 1, count).round().astype(int)]
    else:
        parts = np.array_split(years, count)
    return [table.select(years=(int(part[0]), int(part[-1]))) for part in parts]
