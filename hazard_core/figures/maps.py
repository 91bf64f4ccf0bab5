"""Heat maps over ages and years."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from hazard_core.bands import Bands
from hazard_core.figures import theme
from hazard_core.table import Floats


def add_map(
    figure: go.Figure,
    cells: Floats,
    ages: Bands,
    years: Bands,
    name: str,
    *,
    log: bool = False,
    number: str = ".3~r",
    **style: Any,
) -> None:
    """Colour `cells`, with years across and ages up and each band at its true width.

    `name` heads the colour bar, `number` is the d3 format of the values, and `style` goes to
    plotly's heat map. NaN is left blank, as is zero on a log scale.
    """
    values = np.asarray(cells, dtype=np.float32)
    small = {"size": 12}
    title = {"text": theme.plain(name), "font": small}
    bar = {"title": title, "tickfont": small, "thickness": 12, "outlinewidth": 0, "x": 1}
    trace: dict[str, Any] = {"z": values, "colorbar": {**bar, "tickformat": number}}
    if log:
        positive = np.where(values > 0, values, np.nan)
        scale = theme.y_axis(positive, log=True, floor=1e-7)
        ticks = {"tickvals": np.log10(scale["tickvals"]), "ticktext": scale["ticktext"]}
        trace = {"z": np.log10(positive), "customdata": values, "colorbar": {**bar, **ticks}}
        trace["zmin"], trace["zmax"] = scale["range"]
    value = f"%{{{'customdata' if log else 'z'}:{number}}}"
    where = "Age %{y:.0f} in %{x:.0f}"
    if not (ages.single and years.single):
        trace["text"] = [[f"Age {age} in {year}" for year in years.labels] for age in ages.labels]
        where = "%{text}"
    settings = {"colorscale": theme.SEQUENTIAL, "hoverongaps": False, **trace, **style}
    figure.add_heatmap(
        x=np.array(years.edges) - 0.5,
        y=np.array(ages.edges) - 0.5,
        hovertemplate=f"{where}: {value}<extra></extra>",
        **settings,
    )
    if settings.get("showscale", True):
        figure.layout.margin.r = theme.COLOUR_BAR_PIXELS
    figure.update_layout(
        xaxis=theme.year_axis(years.edges), yaxis={**theme.year_axis(ages.edges), "showgrid": False}
    )
