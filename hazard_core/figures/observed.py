"""A table as it was read, before any model: its crude rates by age, and as a map."""

import numpy as np
import plotly.graph_objects as go

from hazard_core.figures import marks, theme
from hazard_core.figures.maps import add_map
from hazard_core.table import MortalityTable

_CURVES = 3
# Where a year has fewer deaths an age than this, its curve is noise, so years are pooled.
_READABLE_DEATHS = 20


def curves(table: MortalityTable, *, log: bool = True) -> go.Figure:
    """Observed rates by age in the first, middle and last year, or in thirds of a small table."""
    periods = _periods(table)
    pooled = any(len(part.years) > 1 for part in periods)
    remarks = ["Years are pooled, since deaths are few."] * pooled
    if log and any((part.deaths.sum(axis=1) == 0).any() for part in periods):
        remarks.append("Ages with no deaths are gaps.")
    figure = theme.chart(
        "Observed rates by age",
        " ".join(["Deaths over lives at risk.", *remarks]),
        x="Age",
        y=theme.hazard_name(table),
        source=theme.source_of(table),
    )
    lines, labels = [], []
    for part, colour in zip(periods, theme.ordered_colours(len(periods)), strict=True):
        at_risk = part.at_risk.sum(axis=1)
        rates = part.deaths.sum(axis=1) / np.where(at_risk > 0, at_risk, np.nan)
        rates = np.where((rates > 0) | (not log), rates, np.nan)
        first, after = part.year_bands.edges[0], part.year_bands.edges[-1]
        name = str(first) if after == first + 1 else f"{first}-{after - 1}"
        name = name if first >= 1000 else f"Year {name}"
        marks.add_thread(
            figure,
            table.age_bands.middles,
            rates,
            colour,
            name,
            text=table.age_bands.labels,
            line={"width": 1.75},
            hovertemplate="Age %{text}: %{y:.3~r}",
        )
        lines.append(rates)
        labels += [marks.Label(end, name, colour) for end in rates[np.isfinite(rates)][-1:]]
    figure.update_layout(xaxis=theme.year_axis(table.ages), yaxis=theme.y_axis(*lines, log=log))
    marks.label_ends(figure, labels)
    return figure


def heat_map(table: MortalityTable, *, log: bool = True) -> go.Figure:
    figure = theme.chart(
        "Observed rates by age and year",
        f"Blank cells have {'no deaths or ' * log}nobody at risk.",
        x="Year",
        y="Age",
        source=theme.source_of(table),
    )
    name = "Rate" if table.convention == "initial" else "Hazard"
    add_map(figure, table.observed, table.age_bands, table.year_bands, name, log=log)
    return figure


def _periods(table: MortalityTable) -> list[MortalityTable]:
    years = table.years[table.at_risk.any(axis=0)]
    years = years if years.size else table.years
    count = min(_CURVES, len(years))
    if table.deaths.sum() >= _READABLE_DEATHS * len(table.ages) * len(years):
        parts = [years[[at]] for at in np.linspace(0, len(years) - 1, count).round().astype(int)]
    else:
        parts = np.array_split(years, count)
    return [table.select(years=(int(part[0]), int(part[-1]))) for part in parts]
