"""Charts of a model's parameters by age, year or cohort."""

import pandas as pd
import plotly.graph_objects as go

from hazard_core.figures import drawing, theme
from hazard_core.models.result import Fit
from hazard_core.models.terms import TERM_DESCRIPTIONS

AXES = {"age": "Age", "year": "Year", "cohort": "Year of birth"}


def term_charts(fit: Fit, parameters: pd.DataFrame, level: float) -> list[go.Figure]:
    """A chart for each term of `parameter_table(fit, level)` that is not zero throughout."""
    charts = []
    for name, rows in parameters[parameters["by"] != ""].groupby("term", sort=False):
        meaning, band = TERM_DESCRIPTIONS[name], rows[["lower", "estimate", "upper"]].to_numpy().T
        if not band.any():
            continue
        figure = theme.chart(
            meaning.title,
            f"{meaning.about} With its {drawing.percentages(level)} interval.",
            x=AXES[meaning.by],
            source=fit,
            height=220,
            xaxis=theme.whole_axis(rows["at"]),
            yaxis=theme.value_axis(band),
        )
        drawing.add_fan(figure, rows["at"], band, theme.model_colour(fit.model), name)
        charts.append(figure)
    return charts
