"""Several fits in one chart."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from hazard_core.evaluation.comparison import band_ratio
from hazard_core.figures import cuts, marks, theme
from hazard_core.figures.cuts import Axis, Cut
from hazard_core.figures.hazards import surface_chart
from hazard_core.figures.maps import add_map
from hazard_core.models.result import Fit, band_probabilities
from hazard_core.table import Floats

PANEL_GAP = 0.03
HEADROOM = 1.6  # how many times beyond the bands that have data an axis may reach


def telling_year(fit: Fit, other: Fit) -> int:
    """The observed year in which two fits of one table differ most in the width of their bands."""
    gaps = np.abs(np.ptp(fit.band(), axis=0) - np.ptp(other.band(), axis=0)).sum(axis=0)
    return int(fit.years[gaps[~fit.is_forecast].argmax()])


def overlaid(
    fits: Mapping[str, Fit],
    fixed: Axis,
    at: int,
    *,
    level: float = 0.95,
    log: bool = True,
    truth: Floats | None = None,
    manner: str = "overlaid",
) -> go.Figure:
    """Named fits over one another, at one age or one year."""
    chosen = _cuts(fits, fixed, at)
    fans = [cut.fan(band_probabilities(level)) for cut in chosen]
    axis, beyond = _axis_of_the_data(fits, chosen, fans, log)
    figure = _chart(chosen, manner, cuts.key_to(chosen, [level], log, truth) + beyond)
    figure.update_layout(xaxis=theme.year_axis(chosen[0].x), yaxis=axis)
    colours = theme.model_colours([fit.model for fit in fits.values()])
    one_table = len({fit.table for fit in fits.values()}) == 1
    labels, thread = [], cuts.crowded(chosen)
    for name, cut, fan, colour in zip(fits, chosen, fans, colours, strict=True):
        marks.add_fan(figure, cut.x, fan, colour, name)
        _mark_above(figure, cut, fan, colour, axis)
        if not one_table:
            cuts.add_observed(figure, cut, colour, axis, thread)
        labels.append(marks.Label(fan[1, -1], name, colour))
    if one_table:
        cuts.add_observed(figure, chosen[0], theme.GREY, axis, thread)
    if truth is not None:
        cuts.add_truth(figure, chosen[0], truth)
    starts = {cut.forecast_start for cut in chosen if cut.forecast_start is not None}
    if len(starts) == 1:
        marks.mark_forecast(figure, starts.pop())
    marks.label_ends(figure, labels)
    return figure


def side_by_side(
    fits: Mapping[str, Fit],
    fixed: Axis,
    at: int,
    *,
    level: float = 0.95,
    log: bool = True,
    truth: Floats | None = None,
) -> go.Figure:
    """Named fits in a panel each, on shared axes."""
    chosen = _cuts(fits, fixed, at)
    fans = [cut.fan(marks.fan_probabilities(level)) for cut in chosen]
    axis, beyond = _axis_of_the_data(fits, chosen, fans, log)
    key = cuts.key_to(chosen, marks.fan_levels(level), log, truth)
    figure = _chart(chosen, "side by side", key + beyond)
    figure.update_layout(yaxis=axis)
    colours = theme.model_colours([fit.model for fit in fits.values()])
    width = (1 + PANEL_GAP) / len(fits)
    for i, (name, cut, fan, colour) in enumerate(zip(fits, chosen, fans, colours, strict=True)):
        suffix = str(i + 1) if i else ""
        figure.layout[f"xaxis{suffix}"] = {
            **theme.year_axis(cut.x),
            "domain": [i * width, min((i + 1) * width - PANEL_GAP, 1)],
            "title": {"text": cut.across.capitalize()},
            "matches": "x" if i else None,
        }
        panel = f"x{suffix}"
        marks.add_fan(figure, cut.x, fan, colour, name, xaxis=panel)
        _mark_above(figure, cut, fan, colour, axis, xaxis=panel)
        cuts.add_observed(figure, cut, theme.GREY, axis, cuts.crowded(chosen), xaxis=panel)
        if truth is not None:
            cuts.add_truth(figure, cut, truth, xaxis=panel)
        if cut.forecast_start is not None:
            marks.mark_forecast(figure, cut.forecast_start, xref=panel)
        heading = {"text": theme.plain(name), "font": {"color": colour, "weight": 600}}
        place = {"xref": "paper", "x": i * width, "xanchor": "left", "yref": "paper", "y": 1}
        figure.add_annotation(**heading, **place, yanchor="bottom", showarrow=False)
    return figure


def narrowing_map(dependent: Fit, independent: Fit, *, level: float = 0.95) -> go.Figure:
    """By how much the dependent prior's band is narrower, in every cell."""
    subtitle = (
        f"By how much the dependent prior narrows the {marks.percentages([level])} band. "
        "Blue is narrower than under the independent prior, red is wider, as where that prior is "
        "sure of a zero because nobody died."
    )
    figure = surface_chart(dependent, "Where the two priors' bands differ", subtitle)
    narrower = 1 - band_ratio(dependent, independent, level)
    reach = float(np.clip(np.nan_to_num(np.abs(narrower)).max(), 0.1, 1))
    scale: dict[str, Any] = {
        "colorscale": theme.DIVERGING,
        "reversescale": True,
        "zmin": -reach,
        "zmax": reach,
    }
    ages, years = dependent.table.age_bands, dependent.year_bands
    add_map(figure, narrower, ages, years, "Narrower", number=".0%", **scale)
    return figure


def _cuts(fits: Mapping[str, Fit], fixed: Axis, at: int) -> list[Cut]:
    since = min(cuts.usual_first_year(fit) for fit in fits.values())
    return [Cut(fit, fixed, at, since) for fit in fits.values()]


def _axis_of_the_data(
    fits: Mapping[str, Fit], chosen: Sequence[Cut], fans: Sequence[Floats], log: bool
) -> tuple[dict[str, Any], str]:
    """A y axis that a forecast far from the data does not stretch, and words on what leaves it."""
    with_data = []
    for cut, fan in zip(chosen, fans, strict=True):
        if cut.is_forecast:
            cut = Cut(cut.fit, "year", int(cut.fit.table.years[-1]))
            fan = cut.fan(band_probabilities(0.95))
        with_data += [cut.observed, fan[:, np.isfinite(cut.observed)].ravel()]
    known = np.concatenate(with_data)
    known = known[np.isfinite(known)]
    ceiling = HEADROOM * known.max(initial=0) or 1.0
    floor = min(known.min(initial=1), *(fan[len(fan) // 2].min() for fan in fans)) / HEADROOM
    axis = cuts.hazard_axis(chosen, [fan.clip(min(floor, ceiling), ceiling) for fan in fans], log)
    highest = {name: fan[len(fan) // 2].max() for name, fan in zip(fits, fans, strict=True)}
    above = [f"{name} reaches {top:.2g}" for name, top in highest.items() if top > _top(axis)]
    return axis, f" ▲ is a median above the chart: {'; '.join(above)}." if above else ""


def _top(axis: dict[str, Any], inset: float = 0.0) -> float:
    low, high = axis["range"]
    top = high - inset * (high - low)
    return float(10**top if axis["type"] == "log" else top)


def _mark_above(
    figure: go.Figure, cut: Cut, fan: Floats, colour: str, axis: dict[str, Any], **panel: str
) -> None:
    median = fan[len(fan) // 2]
    if not (above := median > _top(axis)).any():
        return
    style = {"marker": {"symbol": "triangle-up", "size": 7}, "customdata": median[above]}
    heights, hover = np.full(above.sum(), _top(axis, 0.015)), "%{x}: %{customdata:.3~r}"
    name = "Above the chart"
    marks.add_points(
        figure, cut.x[above], heights, colour, name, hovertemplate=hover, **style, **panel
    )


def _chart(chosen: Sequence[Cut], manner: str, subtitle: str) -> go.Figure:
    first, rate = chosen[0], theme.rate_name(chosen[0].fit.table)
    sources = dict.fromkeys(cut.fit.table.title for cut in chosen)
    return theme.chart(
        f"{f'Forecast {rate.lower()}' if first.is_forecast else rate} {first.place}, {manner}",
        subtitle,
        x=first.across.capitalize(),
        y=theme.hazard_name(first.fit.table),
        source=f"Data: {'; '.join(sources)}.",
    )
