"""Heat maps over ages and years."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from hazard_core.bands import Bands
from hazard_core.figures import drawing, theme
from hazard_core.models.result import Fit
from hazard_core.table import Floats, MortalityTable

_COLOUR_BAR_PIXELS = 72


def map_of(
    subject: Fit | MortalityTable, cells: Floats, title: str, subtitle: str, name: str, **style: Any
) -> go.Figure:
    """A heat map of `cells` of a fit or a table, marked where any forecast in them starts.

    `name` and `style` are as in `add_map`.
    """
    table = subject.table if isinstance(subject, Fit) else subject
    figure = theme.chart(title, subtitle, x="Year", y="Age", source=subject, height=380)
    if horizon := cells.shape[1] - table.shape[1]:
        drawing.mark_forecast(figure, table.year_bands.edges[-1])
    add_map(figure, cells, table.age_bands, table.year_bands.extended(horizon), name, **style)
    return figure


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
    bar = {"title_text": theme.plain(name), "title_font_size": 12, "tickfont_size": 11}
    bar |= {"thickness": 10, "outlinewidth": 0, "x": 1, "xpad": 4, "tickformat": number}
    trace: dict[str, Any] = {"z": values, "colorscale": theme.SEQUENTIAL}
    if log:
        positive = np.where(values > 0, values, np.nan)
        scale = theme.value_axis(positive, log=True, floor=1e-7)
        bar |= {"tickvals": np.log10(scale["tickvals"]), "ticktext": scale["ticktext"]}
        trace |= {"z": np.log10(positive), "customdata": values}
        trace["zmin"], trace["zmax"] = scale["range"]
    where = "Age %{y:.0f} in %{x:.0f}"
    if not (ages.single and years.single):
        trace["text"] = [[f"Age {age} in {year}" for year in years.labels] for age in ages.labels]
        where = "%{text}"
    trace["hovertemplate"] = f"{where}: %{{{'customdata' if log else 'z'}:{number}}}<extra></extra>"
    x, y = (np.array(bands.edges) - 0.5 for bands in (years, ages))
    figure.add_heatmap(x=x, y=y, colorbar=bar, hoverongaps=False, **(trace | style))
    if style.get("showscale", True):
        figure.layout.margin.r = _COLOUR_BAR_PIXELS
    figure.update_layout(xaxis=theme.whole_axis(x), yaxis=theme.whole_axis(y), yaxis_showgrid=False)
