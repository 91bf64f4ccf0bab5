"""Charts of a backtest: its scores, and its forecasts against what happened.

A backtest fits each model to the years up to an origin, and scores its forecast of the later years.
The horizon is the number of periods after the origin.
"""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import plotly.graph_objects as go

from hazard_core.evaluation.backtest import Backtest
from hazard_core.figures import drawing, theme

NOMINAL_COVERAGE = 0.95
MOST_AGES = 40
MEASURES = {
    "crps": ("CRPS", "Scores the whole forecast distribution of the log rate. Lower is better."),
    "error": ("Error", "Mean absolute error of the log rate: 0.05 is about 5%. Lower is better."),
    "coverage": ("Coverage", "Share of outcomes inside the 95% band. Best on the dotted line."),
}
Colours = Mapping[str, str] | None


def scores(result: Backtest, measure: str, by: str, colours: Colours = None) -> go.Figure:
    """Each model's "crps", "error" or "coverage", by "horizon" or "age"."""
    frame = result.scores(by)
    if by == "age" and frame.age.nunique() > MOST_AGES:  # single ages would be mostly noise
        bands = result.cells.groupby(["model", result.cells.age // 5], sort=False)
        means = bands[["age", "crps", "error", "covered"]].mean().reset_index("model")
        frame = (
            means.rename(columns={"covered": "coverage"}).reset_index(drop=True).sort_values("age")
        )
    frame, (name, meaning) = frame.dropna(subset=measure), MEASURES[measure]
    values, is_share = frame[measure], measure == "coverage"
    # One model that is far off would otherwise flatten the rest.
    log = not is_share and values.max() > 20 * values.min()
    figure = theme.chart(
        f"{name} by {by}",
        f"{meaning} Log scale." if log else meaning,
        x=f"{result.table.year_bands.unit.capitalize()} ahead" if by == "horizon" else "Age",
        y=name,
        source=result.table,
        height=280,
        xaxis=theme.whole_axis(frame[by]),
        yaxis=theme.value_axis(values, [0.8, 1] if is_share else 0, log=log),
        yaxis_tickformat=".0%" if is_share else None,
    )
    if is_share:
        drawing.add_level(figure, NOMINAL_COVERAGE)
    for model, own in frame.groupby("model", sort=False):
        drawing.add_line(
            figure,
            own[by],
            own[measure],
            _coloured(result, colours)[model],
            model,
            mode="lines+markers" if len(own) <= 20 else "lines",
            hovertemplate=f"%{{x:.0f}}: %{{y:{'.0%' if is_share else '.3~r'}}}",
        )
    drawing.label_lines(figure, frame.model)
    return figure


def forecasts(
    result: Backtest, age: int, origin: int | None = None, colours: Colours = None
) -> go.Figure:
    """Each model's forecast at one age from one `origin`, by default the last, over the outcome."""
    table, cells = result.table, result.cells
    row = table.age_bands.index_of(age, "age")
    origin = cells.origin.max() if origin is None else origin
    last, horizon = table.year_bands.index_of(origin, "year"), cells.horizon.max()
    cells = cells[(cells.age == table.ages[row]) & (cells.origin == origin)]
    # Three times the horizon of history, or at least ten periods, and then the held-out ones.
    shown = slice(max(last - max(3 * horizon, 10), 0), last + horizon + 1)
    years, observed = table.year_bands.middles[shown], table.observed[row, shown]
    lowest = min([1, *observed[observed > 0], *cells["median"]]) / 5
    figure = theme.chart(
        f"Forecasts at age {table.age_bands.labels[row]} against what happened",
        "Median with the 95% band of the underlying rate. Dots are what happened, and also "
        "hold the chance variation in deaths. Log scale.",
        x="Year",
        y=theme.hazard_name(table),
        source=table,
        xaxis=theme.whole_axis(years),
        yaxis=theme.value_axis(observed, cells[["lower", "upper"]], log=True, floor=lowest),
    )
    for model, own in cells.groupby("model", sort=False):
        x = table.year_bands.middles[np.searchsorted(table.years, own.year)]
        fan = own[["lower", "median", "upper"]].to_numpy().T
        drawing.add_fan(figure, x, fan, _coloured(result, colours)[model], model)
    drawing.add_points(figure, years, observed, theme.GREY, "Observed", marker_opacity=1)
    drawing.mark_forecast(figure, table.year_bands.edges[last + 1], "Held out")
    drawing.label_lines(figure, cells.model)
    return figure


def _coloured(result: Backtest, colours: Colours) -> dict[str, str]:
    """Each model's colour: the caller's, or else the next of the palette."""
    return {**dict(zip(result.cells.model.unique(), cycle(theme.PALETTE))), **(colours or {})}
