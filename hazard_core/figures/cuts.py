"""A cut through a fitted surface, at one year or one age, and how it is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import plotly.graph_objects as go

from hazard_core.bands import Bands, period_name
from hazard_core.figures import marks, theme
from hazard_core.models.result import Fit
from hazard_core.table import Floats, MortalityTable

Axis = Literal["age", "year"]
USUAL_AGES = (65, 75, 85)
LONG_HISTORY = 100  # years


def bands_of(fit: Fit, axis: Axis) -> Bands:
    return fit.table.age_bands if axis == "age" else fit.year_bands


def holds(fit: Fit, axis: Axis, value: int) -> bool:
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
    """Centuries of history would squeeze a forecast into a corner, so it opens on the latest."""
    starts, end = first_years(fit), int(fit.table.years[-1])
    if not fit.horizon or end - starts[0] <= LONG_HISTORY:
        return starts[0]
    return max(year for year in starts if end - year >= LONG_HISTORY // 2)


@dataclass(frozen=True)
class Cut:
    """The hazards of `fit` where the `fixed` axis holds the value `at`.

    A cut at one age leaves out the years before `since`.
    """

    fit: Fit
    fixed: Axis
    at: int
    since: int | None = None

    @property
    def across(self) -> Axis:
        return "year" if self.fixed == "age" else "age"

    @property
    def index(self) -> int:
        return bands_of(self.fit, self.fixed).index_of(self.at, self.fixed)

    @property
    def band(self) -> str:
        return bands_of(self.fit, self.fixed).labels[self.index]

    @property
    def place(self) -> str:
        return f"at age {self.band}" if self.fixed == "age" else f"in {period_name(self.band)}"

    @property
    def x(self) -> Floats:
        return bands_of(self.fit, self.across).middles[self._first :]

    @property
    def _first(self) -> int:
        whole = self.fixed == "year" or self.since is None
        return 0 if whole else int(np.searchsorted(self.fit.years, self.since or 0))

    @property
    def is_forecast(self) -> bool:
        return self.fixed == "year" and bool(self.fit.is_forecast[self.index])

    @property
    def forecast_start(self) -> float | None:
        """Where the data end, on a cut that runs on past them."""
        runs_on = self.fixed == "age" and self.fit.horizon
        return self.fit.table.year_bands.edges[-1] - 0.5 if runs_on else None

    @property
    def observed(self) -> Floats:
        return self.of(self.fit.table.observed)

    def of(self, cells: Floats) -> Floats:
        """This cut of `cells`, whose last axes are ages and years. Years that it lacks are NaN."""
        years = len(self.fit.years)
        if cells.shape[-1] < years:
            cells = np.pad(cells, ((0, 0), (0, years - cells.shape[-1])), constant_values=np.nan)
        if self.fixed == "year":
            return cells[..., self.index]
        return cells[..., self.index, self._first : years]

    def fan(self, probabilities: Sequence[float]) -> Floats:
        return self.of(self.fit.quantiles(probabilities))


def hazard_axis(cuts: Sequence[Cut], fans: Sequence[Floats], log: bool) -> dict[str, Any]:
    """A y axis for these cuts that a band reaching almost to zero does not stretch."""
    observed = np.concatenate([cut.observed for cut in cuts])
    medians = np.concatenate([fan[len(fan) // 2] for fan in fans])
    rarest = 0.02 / max(max(cut.fit.table.at_risk.max() for cut in cuts), 1)
    floor = max(min(medians.min(), *observed[observed > 0], 1) / 5, min(rarest, np.median(medians)))
    axis = theme.y_axis(observed, *fans, log=log, floor=max(floor, 1e-9))
    return axis if log else {**axis, "range": [0, axis["range"][1]]}


def crowded(cuts: Sequence[Cut]) -> bool:
    """Whether these cuts have too many observed rates to draw as dots."""
    return sum(np.isfinite(cut.observed).sum() for cut in cuts) > marks.MOST_DOTS


def add_observed(
    figure: go.Figure, cut: Cut, colour: str, axis: dict[str, Any], thread: bool, **panel: str
) -> None:
    """The cut's crude rates. Zeros, for which a log axis has no place, stand at its foot."""
    observed, name = cut.observed, f"Observed, {cut.band}"
    if np.isnan(observed).all():
        return
    if thread:
        shown = np.where((observed > 0) | (axis["type"] != "log"), observed, np.nan)
        marks.add_thread(figure, cut.x, shown, theme.GREY, name, **panel)
    else:
        marks.add_points(figure, cut.x, observed, colour, name, **panel)
    zeros = cut.x[observed == 0]
    if axis["type"] != "log" or not zeros.size:
        return
    low, high = axis["range"]
    foot = np.full(len(zeros), 10 ** (low + 0.015 * (high - low)))
    style = {"marker": {"symbol": "triangle-down-open", "size": 6}, "hovertemplate": "%{x}: 0"}
    marks.add_points(figure, zeros, foot, colour, f"No deaths, {cut.band}", **style, **panel)


def add_truth(figure: go.Figure, cut: Cut, truth: Floats, **panel: str) -> None:
    add_line(figure, cut, truth, "True hazard", theme.GREY, "dash", **panel)


def add_line(
    figure: go.Figure, cut: Cut, cells: Floats, name: str, colour: str, dash: str, **panel: str
) -> None:
    figure.add_scatter(
        x=cut.x,
        y=cut.of(cells),
        name=name,
        mode="lines",
        line={"color": colour, "width": 1.5, "dash": dash},
        hovertemplate="%{x}: %{y:.3~r}",
        **panel,
    )


def key_to(cuts: Sequence[Cut], levels: Sequence[float], log: bool, truth: Floats | None) -> str:
    """A subtitle that says what the lines, bands and marks are."""
    observed = np.concatenate([cut.observed for cut in cuts])
    words = [f"Median with {marks.percentages(levels)} credible band{'s' * (len(levels) > 1)}."]
    if np.isfinite(observed).any():
        zeros = log and (observed == 0).any()
        drawn = "Thin grey lines" if crowded(cuts) else "Dots"
        words.append(f"{drawn} are observed rates{'; ▽ is no deaths' * bool(zeros)}.")
    if truth is not None:
        words.append("Dashes are the simulation's true hazard.")
    return " ".join([*words, "Log scale."] if log else words)
