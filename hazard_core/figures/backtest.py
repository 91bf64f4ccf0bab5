"""A backtest's scores, and its forecasts over what happened."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from hazard_core.evaluation.backtest import Backtest
from hazard_core.figures import marks, theme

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
    if by == "age" and frame.age.nunique() > MOST_AGES:  # a few cells an age would draw a comb
        bands = result.cells.groupby(["model", result.cells.age // 5], sort=False)
        means = bands[["age", "crps", "error", "covered"]].mean().reset_index("model")
        frame = (
            means.rename(columns={"covered": "coverage"}).reset_index(drop=True).sort_values("age")
        )
    frame, (name, meaning) = frame.dropna(subset=measure), MEASURES[measure]
    # One model that is far off would otherwise flatten the rest.
    log = measure != "coverage" and frame[measure].max() > 20 * frame[measure].min()
    figure = theme.chart(
        f"{name} by {by}",
        meaning + " Log scale." * bool(log),
        x=f"{result.table.year_bands.unit.capitalize()} ahead" if by == "horizon" else "Age",
        y=name,
        source=theme.source_of(result.table),
        height=280,
    )
    axis = theme.y_axis(frame[measure], [] if log else [0], log=log)
    if measure == "coverage":
        axis = {**theme.y_axis(frame[measure], [0.8, 1]), "tickformat": ".0%"}
        marks.add_level(figure, NOMINAL_COVERAGE, "dot")
    figure.update_layout(xaxis=theme.year_axis(frame[by]), yaxis=axis)
    labels = []
    for model, colour in _coloured(result, colours).items():
        own = frame[frame.model == model]
        if own.empty:  # a central forecast has only an error
            continue
        figure.add_scatter(
            x=own[by],
            y=own[measure],
            name=theme.plain(model),
            mode="lines+markers" if len(own) <= 20 else "lines",
            line={"color": colour, "width": 2},
            hovertemplate=f"%{{x:.0f}}: %{{y:{'.0%' if measure == 'coverage' else '.3~r'}}}",
        )
        labels.append(marks.Label(own[measure].iloc[-1], model, colour))
    marks.label_ends(figure, labels)
    return figure


def forecasts(
    result: Backtest, age: int, origin: int | None = None, colours: Colours = None
) -> go.Figure:
    """What each model foresaw at one age from one origin, by default the last."""
    table, cells = result.table, result.cells
    row = table.age_bands.index_of(age, "age")
    origin = int(cells.origin.max()) if origin is None else origin
    cells = cells[(cells.age == table.ages[row]) & (cells.origin == origin)]
    last = table.year_bands.index_of(origin, "year")
    horizon = int(result.cells.horizon.max())
    shown = slice(max(last - max(3 * horizon, 10), 0), last + horizon + 1)
    years, observed = table.year_bands.middles[shown], table.observed[row, shown]
    figure = theme.chart(
        f"Forecasts at age {table.age_bands.labels[row]} against what happened",
        "Median with the 95% band of the underlying rate. Dots are what happened, and also "
        "hold the chance variation in deaths. Log scale.",
        x="Year",
        y=theme.hazard_name(table),
        source=theme.source_of(table),
    )
    lowest = min(np.min(observed, where=observed > 0, initial=1), 1, *cells["median"]) / 5
    axis = theme.y_axis(observed, cells[["lower", "upper"]], log=True, floor=lowest)
    figure.update_layout(xaxis=theme.year_axis(years), yaxis=axis)
    labels = []
    for model, colour in _coloured(result, colours).items():
        own = cells[cells.model == model]
        if len(own):
            x = table.year_bands.middles[np.searchsorted(table.years, own.year)]
            marks.add_fan(figure, x, own[["lower", "median", "upper"]].to_numpy().T, colour, model)
            labels.append(marks.Label(own["median"].iloc[-1], model, colour))
    marks.add_points(figure, years, observed, theme.GREY, "Observed", marker={"opacity": 1})
    marks.mark_forecast(figure, table.year_bands.edges[last + 1] - 0.5, "Held out")
    marks.label_ends(figure, labels)
    return figure


def _coloured(result: Backtest, colours: Colours) -> dict[str, str]:
    return {
        model: (colours or {}).get(model, theme.PALETTE[i % len(theme.PALETTE)])
        for i, model in enumerate(result.cells.model.unique())
    }
