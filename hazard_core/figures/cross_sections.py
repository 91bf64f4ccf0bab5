"""Cross-sections of a fit at one age or in one year: which to show, and their fan charts."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, Literal

import numpy as np
import plotly.graph_objects as go

from hazard_core.bands import Bands, period_name
from hazard_core.figures import drawing, theme
from hazard_core.models.result import Fit
from hazard_core.table import Floats, MortalityTable

Axis = Literal["age", "year"]
USUAL_AGES = (65, 75, 85)
LONG_HISTORY = 100  # years
MOST_DOTS = 400  # on one chart: more run together, and each costs the browser a shape of its own
PANEL_GAP = 0.03


def bands_of(fit: Fit, axis: Axis) -> Bands:
    """The fit's ages, or its years including the forecast."""
    return fit.table.age_bands if axis == "age" else fit.year_bands


def holds(fit: Fit, axis: Axis, value: int) -> bool:
    """Whether the fit covers an age or a year."""
    edges = bands_of(fit, axis).edges
    return edges[0] <= value < edges[-1]


def usual_years(fit: Fit) -> list[int]:
    """The first and last years with data, and the last of the forecast."""
    return sorted({int(fit.years[0]), int(fit.table.years[-1]), int(fit.years[-1])})


def usual_ages(subject: Fit | MortalityTable) -> list[int]:
    """Pension ages where the table has them, else three ages spread over it."""
    ages = (subject.table if isinstance(subject, Fit) else subject).age_bands
    if ages.edges[0] <= USUAL_AGES[0] and USUAL_AGES[1] < ages.edges[-1]:
        rows = [ages.index_of(min(age, ages.edges[-1] - 1), "age") for age in USUAL_AGES]
    else:
        rows = [round(share * (len(ages) - 1)) for share in (0.1, 0.45, 0.8)]
    return sorted({ages.edges[row] for row in rows})


def first_years(fit: Fit) -> list[int]:
    """Where a chart over time may start: the first year, or a round one well before the end."""
    first, end = int(fit.years[0]), int(fit.table.years[-1])
    step = 10 if end - first <= LONG_HISTORY else 25
    return [first, *range((first // step + 1) * step, end - step + 1, step)]


def usual_first_year(fit: Fit) -> int:
    """Where a chart over time starts by default. Centuries of history would squeeze a forecast."""
    starts, end = first_years(fit), int(fit.table.years[-1])
    if not fit.horizon or end - starts[0] <= LONG_HISTORY:
        return starts[0]
    return max(year for year in starts if end - year >= LONG_HISTORY // 2)


class CrossSection:
    """A fit's rates at one age over the years, or in one year over the ages.

    The `fixed` axis has the value `at`. `fan` holds the fit's quantiles at the `probabilities`. A
    section at one age leaves out the years before `since`.
    """

    def __init__(
        self, fit: Fit, fixed: Axis, at: int, probabilities: Sequence[float], since: int = 0
    ) -> None:
        bands = bands_of(fit, fixed)
        index, first = bands.index_of(at, fixed), np.searchsorted(fit.years, since)
        self.fit, self.band = fit, bands.labels[index]
        self.is_forecast = fixed == "year" and fit.is_forecast[index]
        self._cells: tuple[int | slice, int | slice]
        if fixed == "age":
            self._cells, self.x = (
                np.s_[index, first : len(fit.years)],
                fit.year_bands.middles[first:],
            )
            self.across, self.place = "Year", f"at age {self.band}"
        else:
            self._cells, self.x = np.s_[:, index], fit.table.age_bands.middles
            self.across, self.place = "Age", f"in {period_name(self.band)}"
        self.fan = np.array([self.of(cells) for cells in fit.quantiles(probabilities)])
        self.median, self.observed = self.fan[len(self.fan) // 2], self.of(fit.table.observed)

    def of(self, cells: Floats) -> Floats:
        """The same section of other `cells`, shaped (age, year). Years that they lack are NaN."""
        lacking = max(len(self.fit.years) - cells.shape[1], 0)
        return np.pad(cells, ((0, 0), (0, lacking)), constant_values=np.nan)[self._cells]


def rate_axis(
    sections: Collection[CrossSection], log: bool, least: float = 0, most: float = 1
) -> dict[str, Any]:
    """A y axis for the observed rates, and for the fans from `least` to `most`.

    A band that reaches almost to zero does not stretch a log axis.
    """
    observed = np.concatenate([each.observed for each in sections])
    medians = np.concatenate([each.median for each in sections]).clip(least, most)
    rarest = 0.02 / max(1, *(each.fit.table.at_risk.max() for each in sections))
    floor = max(min(medians.min(), *observed[observed > 0], 1) / 5, min(rarest, np.median(medians)))
    fans = (each.fan.clip(least, most) for each in sections)
    axis = theme.value_axis(observed, *fans, log=log, floor=max(floor, 1e-9))
    return axis if log else {**axis, "range": [0, axis["range"][1]]}


def rate_at(axis: Any, height: float) -> float:
    """The rate at a share of the `height` of a y axis."""
    value = np.interp(height, [0, 1], axis["range"])
    return float(10**value if axis["type"] == "log" else value)


def fan_chart(
    title: str,
    panels: Sequence[Mapping[str, CrossSection]],
    colours: Sequence[str],
    levels: Sequence[float],
    axis: dict[str, Any],
    truth: Floats | None,
    remark: str,
    source: str | Fit,
) -> go.Figure:
    """Named sections as fans over their observed rates, in `panels` that share the y `axis`.

    `levels` are those of the fans' bands, and `truth` is a simulation's true rates. The subtitle
    explains the marks, and ends with the `remark`.
    """
    named = {name: section for panel in panels for name, section in panel.items()}
    first, colour_of = next(iter(named.values())), dict(zip(named, colours, strict=True))
    observed = np.concatenate([each.observed for each in named.values()])
    count, log = np.isfinite(observed).sum(), axis["type"] == "log"
    bands = "bands" if len(levels) > 1 else "band"
    words = [f"Median with {drawing.percentages(*levels)} credible {bands}."]
    if count:
        zeros = "; ▽ is no deaths" if log and (observed == 0).any() else ""
        words.append(
            f"{'Thin grey lines' if count > MOST_DOTS else 'Dots'} are crude rates{zeros}."
        )
    if truth is not None:
        words.append("Dashes are the simulation's true rates.")
    if log:
        words.append("Log scale.")
    y = theme.hazard_name(first.fit.table)
    figure = theme.chart(
        title, " ".join([*words, remark]), y=y, source=source, height=380, yaxis=axis
    )

    width = (1 + PANEL_GAP) / len(panels)
    for place, panel in enumerate(panels):
        suffix = place + 1 if place else ""
        figure.layout[f"xaxis{suffix}"] = {
            **theme.whole_axis(first.x),
            "domain": [place * width, min((place + 1) * width - PANEL_GAP, 1)],
            "title": {"text": first.across, "standoff": 14, "font": {"size": 13}},
            "matches": "x" if place else None,
        }
        _fill_panel(figure, panel, colour_of, truth, count > MOST_DOTS, f"x{suffix}")
    if len(panels) > 1:
        drawing.add_key(figure, colour_of)
    else:
        drawing.label_lines(figure, named)
    return figure


def _fill_panel(
    figure: go.Figure,
    sections: Mapping[str, CrossSection],
    colours: Mapping[str, str],
    truth: Floats | None,
    crowded: bool,
    xaxis: str,
) -> None:
    """Draw the sections. Where all have the same observed rates, those are drawn once, in grey."""
    axis, (*_, last) = figure.layout.yaxis, sections.values()
    shared = len({(each.fit.table, each.band) for each in sections.values()}) == 1
    for name, section in sections.items():
        drawing.add_fan(figure, section.x, section.fan, colours[name], name, xaxis=xaxis)
        if (above := section.median > rate_at(axis, 1)).any():
            drawing.add_points(
                figure,
                section.x[above],
                np.full(above.sum(), rate_at(axis, 0.985)),
                colours[name],
                "Above the chart",
                marker_symbol="triangle-up",
                marker_size=7,
                customdata=section.median[above],
                hovertemplate="%{x}: %{customdata:.3~r}",
                xaxis=xaxis,
            )
        if section is last or not shared:
            _add_observed(figure, section, theme.GREY if shared else colours[name], crowded, xaxis)
            if truth is not None:
                line = section.x, section.of(truth), theme.GREY, "True hazard"
                drawing.add_line(figure, *line, line_width=1.5, line_dash="dash", xaxis=xaxis)
    ends = {each.fit.table.year_bands.edges[-1] for each in sections.values() if each.fit.horizon}
    if last.across == "Year" and len(ends) == 1:
        drawing.mark_forecast(figure, ends.pop(), xref=xaxis)


def _add_observed(
    figure: go.Figure, section: CrossSection, colour: str, crowded: bool, xaxis: str
) -> None:
    """Draw the crude rates. Zeros, for which a log axis has no place, stand at its foot."""
    observed, name, axis = section.observed, f"Observed, {section.band}", figure.layout.yaxis
    if np.isnan(observed).all():
        return
    zeros = (observed == 0) & (axis.type == "log")
    if crowded:
        rates = np.where(zeros, np.nan, observed)
        drawing.add_broken_line(
            figure, section.x, rates, theme.GREY, name, line_width=0.8, xaxis=xaxis
        )
    else:
        drawing.add_points(figure, section.x, observed, colour, name, xaxis=xaxis)
    if zeros.any():
        drawing.add_points(
            figure,
            section.x[zeros],
            np.full(zeros.sum(), rate_at(axis, 0.015)),
            colour,
            f"No deaths, {section.band}",
            marker_symbol="triangle-down-open",
            marker_size=6,
            hovertemplate="%{x}: 0",
            xaxis=xaxis,
        )
