"""Charts that check a fit: its chains, its convergence and its residuals.

`draws` are those of one parameter or cell, called `name`, and are shaped (chain, draw).
"""

from itertools import cycle

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from hazard_core.evaluation.convergence import MOST_RHAT
from hazard_core.evaluation.diagnostics import autocorrelation, ergodic_means, residual_grid
from hazard_core.figures import drawing, theme
from hazard_core.figures.maps import map_of
from hazard_core.models.result import Fit
from hazard_core.table import Floats

HEIGHT = 200
MOST_POINTS = 1000


def trace(draws: Floats, name: str) -> go.Figure:
    """Each chain's draws in order."""
    subtitle = "Each chain has its own colour. They should overlap like noise, with no drift."
    return _chains(f"Trace of {name}", subtitle, draws, width=0.7)


def ergodic_mean(draws: Floats, name: str) -> go.Figure:
    """Each chain's running mean."""
    subtitle = "The mean of the draws so far. Every chain should settle at one value."
    return _chains(f"Ergodic mean of {name}", subtitle, ergodic_means(draws), width=1.6)


def autocorrelations(draws: Floats, name: str) -> go.Figure:
    """The autocorrelation at each lag, averaged over the chains."""
    values = autocorrelation(draws).mean(axis=0)
    return theme.chart(
        f"Autocorrelation of {name}",
        "The sooner it falls to zero, the more each draw is worth.",
        x="Lag",
        height=HEIGHT,
        yaxis=theme.value_axis(values, [0, 1]),
    ).add_bar(y=values, marker_color=theme.BLUE, hovertemplate="Lag %{x}: %{y:.2f}<extra></extra>")


def histogram(draws: Floats, name: str) -> go.Figure:
    """The posterior distribution, from all the chains."""
    counts, edges = np.histogram(np.asarray(draws, dtype=float), bins=40)
    return theme.chart(
        f"Posterior of {name}",
        f"All {draws.size:,} draws, with mean {draws.mean():.4g}.",
        y="Share of draws",
        height=HEIGHT,
        bargap=0.05,
        xaxis_tickformat=".3~g",
        yaxis_tickformat=".0%",
    ).add_bar(
        x=(edges[1:] + edges[:-1]) / 2,
        y=counts / draws.size,
        marker_color=theme.BLUE,
        hovertemplate="%{x:.3~r}: %{y:.1%}<extra></extra>",
    )


def rhat_map(fit: Fit) -> go.Figure:
    """A heat map of R-hat, which is near 1 where the chains agree."""
    return map_of(
        fit,
        fit.rhat,
        "R-hat in every cell",
        f"Up to {MOST_RHAT} the chains agree. Strongly coloured cells, if any, need a longer run.",
        "R-hat",
        number=".3f",
        colorscale=theme.shades(theme.RED),
        zmin=1,
        zmax=np.nan_to_num(fit.rhat, nan=1).max().clip(1.02, 1.2),
    )


def effective_size_map(fit: Fit) -> go.Figure:
    """A heat map of the effective sample size."""
    return map_of(
        fit,
        fit.ess,
        "Effective sample size in every cell",
        f"How many independent draws the {len(fit.paths):,} kept are worth.",
        "Draws",
        number=",.0f",
        colorscale=theme.shades(theme.BLUE),
        zmin=0,
        zmax=len(fit.paths),
    )


def residual_map(fit: Fit, residuals: pd.DataFrame) -> go.Figure:
    """A heat map of the `residuals` that `deviance_residuals` gives."""
    return map_of(
        fit,
        residual_grid(fit, residuals),
        "Deviance residuals",
        "Red is more deaths than fitted, blue is fewer. A good fit shows no pattern; "
        "a diagonal streak is a cohort effect.",
        "Residual",
        number=".1f",
        **theme.diverging(4),
    )


def residuals_by(fit: Fit, residuals: pd.DataFrame, by: str) -> go.Figure:
    """The spread of the residuals in each "age", "year" or "cohort"."""
    groups = residuals.dropna().groupby(by).residual
    fan = groups.quantile([0.025, 0.25, 0.5, 0.75, 0.975]).unstack()
    figure = theme.chart(
        f"Deviance residuals by {by}",
        f"The median of each {by}, with the middle 50% and 95% of its cells. "
        "Chance alone keeps 95% between the dotted lines.",
        x="Year of birth" if by == "cohort" else by.capitalize(),
        y="Residual",
        source=fit,
        xaxis=theme.whole_axis(fan.index),
        yaxis=theme.value_axis(fan, [-2.5, 2.5]),
    )
    colour = theme.model_colour(fit.model)
    drawing.add_fan(figure, fan.index, fan.to_numpy().T, colour, "Residual", ".2f")
    for height, dash in (-1.96, "dot"), (0, "solid"), (1.96, "dot"):
        drawing.add_level(figure, height, dash)
    return figure


def _chains(title: str, subtitle: str, values: Floats, width: float) -> go.Figure:
    """A line for each chain, thinned to at most `MOST_POINTS`."""
    figure = theme.chart(title, subtitle, x="Kept draw", height=HEIGHT, yaxis_tickformat=".4~g")
    step = -(-values.shape[1] // MOST_POINTS)
    for number, (chain, colour) in enumerate(zip(values, cycle(theme.PALETTE)), start=1):
        figure.add_scatter(
            x0=1,
            dx=step,
            y=chain[::step],
            name=f"Chain {number}",
            mode="lines",
            line_width=width,
            line_color=colour,
            opacity=0.75,
            hovertemplate="%{x}: %{y:.4~g}",
        )
    return figure
