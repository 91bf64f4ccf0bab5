"""Charts of experience against a reference."""

from typing import Literal

import plotly.graph_objects as go

from hazard_core.evaluation.experience import actual_over_expected, credibility
from hazard_core.figures import marks, theme
from hazard_core.figures.hazards import surface_chart
from hazard_core.figures.maps import add_map
from hazard_core.models.result import Fit


def actual_over_expected_chart(
    fit: Fit, by: Literal["age", "year"], *, level: float = 0.95, width: int | None = None
) -> go.Figure:
    """The counted ratio as dots, and the model's estimate of it as a line in a band."""
    frame = actual_over_expected(fit, by, level=level, width=width)
    bands = fit.table.age_bands if by == "age" else fit.table.year_bands
    lasts = [int(label.rstrip("+").split("-")[-1]) for label in frame["label"]]
    x = (frame[by].to_numpy() + lasts) / 2
    figure = theme.chart(
        f"Actual over expected deaths by {by}",
        f"Dots are as counted. The line is the estimate, in its {level * 100:g}% credible band. "
        "At 1, mortality is the reference's.",
        x=by.capitalize(),
        y="Actual / expected",
        source=theme.source_of(fit),
    )
    band, colour = frame[["lower", "median", "upper"]].to_numpy().T, theme.model_colour(fit.model)
    marks.add_fan(figure, x, band, colour, "Estimate")
    marks.add_points(
        figure,
        x,
        frame["ratio"],
        theme.GREY,
        "Counted",
        text=frame["label"],
        customdata=frame[["actual", "expected"]],
        hovertemplate="%{text}: %{y:.2f} (%{customdata[0]:,.0f} deaths, "
        "%{customdata[1]:,.1f} expected)",
    )
    figure.add_hline(y=1, line={"color": theme.GREY, "width": 1, "dash": "dot"})
    # Ratios from less than one expected death can be anywhere, and must not set the scale.
    telling = frame[frame["expected"] >= min(1, frame["expected"].max())]
    scale = theme.y_axis(telling[["ratio", "lower", "upper"]], band[1], 1)
    figure.update_layout(xaxis=theme.year_axis(bands.edges), yaxis=scale)
    return figure


def credibility_chart(fit: Fit) -> go.Figure:
    """How much of each cell's estimate is the table's own experience."""
    own, rest = "each cell's own deaths", "the trend"
    if fit.model.reference or fit.model.pool:
        own = "the table's deaths within five years of that age"
        rest = "the reference, at the level that the other ages show"
    subtitle = f"The weight on {own}. The rest is on {rest}."
    figure = surface_chart(fit, "How much of each estimate is own experience", subtitle)
    ages = fit.table.age_bands
    cells = credibility(fit)
    add_map(figure, cells, ages, fit.year_bands, "Credibility", number=".0%", zmin=0, zmax=1)
    return figure
