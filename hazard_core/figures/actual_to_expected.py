"""Charts of a fit against its reference table: A/E, and the credibility of its own experience."""

from typing import Literal

import plotly.graph_objects as go

from hazard_core.evaluation.credibility import actual_over_expected, credibility
from hazard_core.figures import drawing, theme
from hazard_core.figures.maps import map_of
from hazard_core.models.result import Fit


def actual_over_expected_chart(
    fit: Fit, by: Literal["age", "year"], *, level: float = 0.95, width: int | None = None
) -> go.Figure:
    """The crude A/E as dots, and the model's estimate of it as a line in a band."""
    frame = actual_over_expected(fit, by, level=level, width=width)
    # The last age or year of each label: 69 for "65-69", and 90 for "90+". Dots go at the middles.
    lasts = [int(label.rstrip("+").split("-")[-1]) for label in frame["label"]]
    x, band = (frame[by].to_numpy() + lasts) / 2, frame[["lower", "median", "upper"]].to_numpy().T
    # Ratios from less than one expected death can be anywhere, and must not set the scale.
    telling = frame[frame["expected"] >= min(1, frame["expected"].max())]
    figure = theme.chart(
        f"A/E by {by}",
        "Actual deaths divided by those expected on the reference table. Dots are crude ratios. "
        f"The line is the estimate, in its {drawing.percentages(level)} credible band.",
        x=by.capitalize(),
        y="A/E",
        source=fit,
        xaxis=theme.whole_axis([*frame[by], *lasts]),
        yaxis=theme.value_axis(telling[["ratio", "lower", "upper"]], band[1], 1),
    )
    drawing.add_fan(figure, x, band, theme.model_colour(fit.model), "Estimate")
    drawing.add_points(
        figure,
        x,
        frame["ratio"],
        theme.GREY,
        "Crude",
        text=frame["label"],
        customdata=frame[["actual", "expected"]],
        hovertemplate="%{text}: %{y:.2f} (%{customdata[0]:,.0f} deaths, "
        "%{customdata[1]:,.1f} expected)",
    )
    drawing.add_level(figure, 1)
    return figure


def credibility_chart(fit: Fit) -> go.Figure:
    """A heat map of the weight that each cell's estimate gives to the table's own experience."""
    own, rest = "each cell's own deaths", "the trend"
    if fit.model.reference or fit.model.pool:
        own = "the table's deaths within five years of that age"
        rest = "the reference, at the level that the other ages show"
    title, subtitle = (
        "Credibility of own experience",
        f"The weight on {own}. The rest is on {rest}.",
    )
    return map_of(
        fit, credibility(fit), title, subtitle, "Credibility", number=".0%", zmin=0, zmax=1
    )
