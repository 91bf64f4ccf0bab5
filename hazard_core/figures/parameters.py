"""A model's parameters by age, year or cohort."""

import pandas as pd
import plotly.graph_objects as go

from hazard_core.figures import marks, theme
from hazard_core.models.result import Fit
from hazard_core.models.terms import MEANINGS

AXES = {"age": "Age", "year": "Year", "cohort": "Year of birth"}


def term_charts(fit: Fit, parameters: pd.DataFrame, level: float) -> list[go.Figure]:
    """A chart for each term of `parameter_table(fit, level)` that is not nothing throughout."""
    charts = []
    for name, rows in parameters[parameters["by"] != ""].groupby("term", sort=False):
        meaning, band = MEANINGS[name], rows[["lower", "estimate", "upper"]].to_numpy().T
        if not band.any():
            continue
        subtitle = f"{meaning.about} With its {100 * level:g}% interval."
        place = {"x": AXES[meaning.by], "source": theme.source_of(fit)}
        figure = theme.chart(meaning.title, subtitle, height=220, **place)
        at = rows["at"].to_numpy(dtype=float)
        marks.add_fan(figure, at, band, theme.model_colour(fit.model), name)
        figure.update_layout(xaxis=theme.year_axis(at), yaxis=theme.y_axis(band))
        charts.append(figure)
    return charts
