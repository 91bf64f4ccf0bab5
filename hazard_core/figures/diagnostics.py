"""Charts that check a fit: its chains, its convergence and its residuals."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from hazard_core.evaluation.convergence import MOST_RHAT
from hazard_core.evaluation.diagnostics import autocorrelation, ergodic_means, residual_grid
from hazard_core.figures import marks, theme
from hazard_core.figures.hazards import surface_chart
from hazard_core.figures.maps import add_map
from hazard_core.models.result import Fit
from hazard_core.table import Floats

HEIGHT = 200
MOST_POINTS = 1000


def trace(draws: Floats, name: str) -> go.Figure:
    """`draws` are shaped (chain, draw), here and in the next three charts."""
    subtitle = "A colour a chain. They should overlap like noise, with no drift."
    return _chains(f"Trace of {name}", subtitle, draws, width=0.7)


def ergodic_mean(draws: Floats, name: str) -> go.Figure:
    subtitle = "The mean of the draws so far. Every chain should settle at one value."
    return _chains(f"Ergodic mean of {name}", subtitle, ergodic_means(draws), width=1.6)


def autocorrelations(draws: Floats, name: str) -> go.Figure:
    values = autocorrelation(draws).mean(axis=0)
    subtitle = "The sooner it falls to zero, the more each draw is worth."
    figure = theme.chart(f"Autocorrelation of {name}", subtitle, x="Lag", height=HEIGHT)
    hover = "Lag %{x}: %{y:.2f}<extra></extra>"
    figure.add_bar(y=values, marker={"color": theme.BLUE}, hovertemplate=hover)
    figure.update_layout(yaxis={"range": [min(np.nan_to_num(values).min(), 0) - 0.05, 1.05]})
    return figure


def histogram(draws: Floats, name: str) -> go.Figure:
    counts, edges = np.histogram(np.asarray(draws, dtype=float), bins=40)
    subtitle = f"All {draws.size:,} draws, with mean {draws.mean():.4g}."
    figure = theme.chart(f"Posterior of {name}", subtitle, y="Share of draws", height=HEIGHT)
    figure.add_bar(
        x=(edges[1:] + edges[:-1]) / 2,
        y=counts / draws.size,
        marker={"color": theme.BLUE},
        hovertemplate="%{x:.3~r}: %{y:.1%}<extra></extra>",
    )
    figure.update_layout(bargap=0.05, xaxis={"tickformat": ".3~g"}, yaxis={"tickformat": ".0%"})
    return figure


def rhat_map(fit: Fit) -> go.Figure:
    subtitle = (
        f"Up to {MOST_RHAT} the chains agree. Strongly coloured cells, if any, need a longer run."
    )
    figure = surface_chart(fit, "R-hat in every cell", subtitle)
    top = float(np.clip(np.nan_to_num(fit.rhat, nan=1).max(), 1.02, 1.2))
    scale: dict[str, Any] = {"colorscale": theme.shades(theme.RED), "zmin": 1, "zmax": top}
    add_map(figure, fit.rhat, fit.table.age_bands, fit.year_bands, "R-hat", number=".3f", **scale)
    return figure


def effective_size_map(fit: Fit) -> go.Figure:
    subtitle = f"How many independent draws the {len(fit.paths):,} kept are worth."
    figure = surface_chart(fit, "Effective sample size in every cell", subtitle)
    scale: dict[str, Any] = {
        "colorscale": theme.shades(theme.BLUE),
        "zmin": 0,
        "zmax": len(fit.paths),
    }
    add_map(figure, fit.ess, fit.table.age_bands, fit.year_bands, "Draws", number=",.0f", **scale)
    return figure


def residual_map(fit: Fit, residuals: pd.DataFrame) -> go.Figure:
    """`residuals` are those of `deviance_residuals`."""
    table, cells = fit.table, residual_grid(fit, residuals)
    subtitle = (
        "Red is more deaths than fitted, blue is fewer. A good fit shows no pattern; "
        "a diagonal streak is a cohort effect."
    )
    figure = theme.chart(
        "Deviance residuals", subtitle, x="Year", y="Age", source=theme.source_of(fit), height=380
    )
    scale: dict[str, Any] = {"colorscale": theme.DIVERGING, "zmin": -4, "zmax": 4}
    add_map(figure, cells, table.age_bands, table.year_bands, "Residual", number=".1f", **scale)
    return figure


def residuals_by(fit: Fit, residuals: pd.DataFrame, by: str) -> go.Figure:
    """The spread of the residuals in each "age", "year" or "cohort"."""
    groups = residuals.dropna().groupby(by).residual
    fan = groups.quantile(np.array([0.025, 0.25, 0.5, 0.75, 0.975])).unstack()
    subtitle = (
        f"The median of each {by}, with the middle 50% and 95% of its cells. "
        "Chance alone keeps 95% between the dotted lines."
    )
    figure = theme.chart(
        f"Deviance residuals by {by}",
        subtitle,
        x="Year of birth" if by == "cohort" else by.capitalize(),
        y="Residual",
        source=theme.source_of(fit),
    )
    colour = theme.model_colour(fit.model)
    marks.add_fan(figure, fan.index, fan.to_numpy().T, colour, "Residual", number=".2f")
    for height, dash in ((-1.96, "dot"), (0, "solid"), (1.96, "dot")):
        marks.add_level(figure, height, dash)
    figure.update_layout(xaxis=theme.year_axis(fan.index), yaxis=theme.y_axis(fan, [-2.5, 2.5]))
    return figure


def _chains(title: str, subtitle: str, values: Floats, width: float) -> go.Figure:
    figure = theme.chart(title, subtitle, x="Kept draw", height=HEIGHT)
    step = -(-values.shape[1] // MOST_POINTS)
    for index, chain in enumerate(values):
        figure.add_scatter(
            x0=1,
            dx=step,
            y=chain[::step],
            name=f"Chain {index + 1}",
            mode="lines",
            line={"width": width, "color": theme.PALETTE[index % len(theme.PALETTE)]},
            opacity=0.75,
            hovertemplate="%{x}: %{y:.4~g}",
        )
    figure.update_layout(yaxis={"tickformat": ".4~g"})
    return figure
