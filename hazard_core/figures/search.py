"""The chart of a search's scores over its grid of the prior settings c, p and q.

c is the strength of the beta process's dependence between cells, p the number of ages that it
reaches over, and q the number of years.
"""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from hazard_core.figures import drawing, theme

MEASURES = {
    "l_out": "L-measure out of sample",
    "l_in": "L-measure in sample",
    "crps": "CRPS of the forecast",
}
MOST_TICKS = 24


def measure_over_grid(rows: pd.DataFrame, measure: str, source: str = "") -> go.Figure:
    """One of `MEASURES`, in a block for each p with q rising within it, and a line for each c."""
    rows = rows.dropna(subset=measure).sort_values(["c", "p", "q"])
    ps, qs, cs = (np.unique(rows[name]) for name in "pqc")
    # Along x, each p has a block of one position for each q, and one more as a gap.
    block, error = len(qs) + 1, f"{measure}_error"
    rows["x"] = np.searchsorted(ps, rows.p) * block + np.searchsorted(qs, rows.q)
    bars = " Bars are ±2 Monte Carlo errors." if error in rows else ""
    # Label every n-th q, with n rounded up so that there are about MOST_TICKS labels at most.
    ticked = np.arange(len(qs))[:: -(-len(qs) * len(ps) // MOST_TICKS)]
    figure = theme.chart(
        f"{MEASURES[measure]} over the grid",
        f"Lower is better; the best is ringed.{bars} Log scale.",
        x=f"q, from {qs[0]} to {qs[-1]} within each block" if len(qs) > 1 else "q",
        y=MEASURES[measure],
        source=source,
        xaxis_range=[-1, block * len(ps) - 1],
        xaxis_tickvals=np.add.outer(np.arange(len(ps)) * block, ticked).ravel(),
        xaxis_ticktext=np.tile(qs[ticked], len(ps)),
        yaxis=theme.value_axis(rows[measure], log=True),
    )
    names = [f"c = {c:,}" for c in cs]
    for c, name, colour in zip(cs, names, theme.ordered_colours(len(cs)), strict=True):
        # Reindexing leaves a gap in the line between blocks.
        line = rows[rows.c == c].set_index("x").reindex(range(block * len(ps)))
        drawing.add_line(
            figure,
            line.index,
            line[measure],
            colour,
            name,
            customdata=line[["p", "q"]],
            error_y={"array": 2 * line[error], "width": 0, "thickness": 1} if bars else None,
            mode="lines+markers",
            line_width=1,
            marker_size=5,
            hovertemplate="p = %{customdata[0]}, q = %{customdata[1]}: %{y:.4~r}",
        )
    best = rows.loc[rows[measure].idxmin()]
    ring = {"symbol": "circle-open", "size": 15, "color": theme.GREEN, "line_width": 2}
    figure.add_scatter(x=[best.x], y=[best[measure]], marker=ring, hoverinfo="skip", name="Best")
    for place, p in enumerate(ps):
        heading = str(p) if place and len(ps) > 4 else f"p = {p}"
        theme.add_text(figure, heading, (place + 0.5) * block - 1, 1, xref="x", xanchor="center")
        if place:
            drawing.add_upright(figure, place * block - 1, theme.GRID, "solid")
    drawing.label_lines(figure, names)
    return figure
