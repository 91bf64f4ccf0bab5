"""What is drawn on a chart: fans, dots, guide lines and the labels at lines' ends."""

import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from hazard_core.figures.theme import GREY, NOTE_PIXELS, plain, translucent
from hazard_core.table import Floats

MOST_DOTS = 400  # on one chart: more run together, and each costs the browser a shape of its own
_LABEL_LETTERS, _LETTER_PIXELS = 20, 6.8


class Label(NamedTuple):
    """A line's name, to stand at the height `y` where the line ends."""

    y: float
    text: str
    colour: str


def fan_levels(level: float = 0.95) -> list[float]:
    """The levels of a fan's nested bands, widest first."""
    return [level, *(inner for inner in (0.8, 0.5) if inner < level - 0.01)]


def fan_probabilities(level: float = 0.95) -> list[float]:
    """The rising quantiles that `add_fan` draws, with the median in the middle."""
    tails = [(1 - each) / 2 for each in fan_levels(level)]
    return [*tails, 0.5, *(1 - tail for tail in reversed(tails))]


def percentages(levels: Sequence[float]) -> str:
    """Levels in words, such as `50%, 80% and 95%`."""
    *others, last = (f"{level * 100:g}%" for level in sorted(levels))
    return f"{', '.join(others)} and {last}" if others else last


def add_fan(
    figure: go.Figure,
    x: ArrayLike,
    quantiles: Floats,
    colour: str,
    name: str,
    *,
    number: str = ".3~r",
    dash: str = "solid",
    **axes: str,
) -> None:
    """A median inside bands that fade outward, from rising `quantiles` shaped (odd number, x).

    `number` is the d3 format of the values on hover. `axes` names a panel, as `xaxis="x2"`.
    """
    across = np.asarray(x, dtype=float)
    if len(across) == 1:  # a single point would have no width to fill
        across, quantiles = across + np.array([-0.3, 0.3]), np.repeat(quantiles, 2, axis=1)
    middle = len(quantiles) // 2
    known = np.isfinite(quantiles).all(axis=0)
    bands = [
        {
            "type": "scatter",
            "x": np.concatenate([across[known], across[known][::-1]]),
            "y": np.concatenate([quantiles[i, known], quantiles[-1 - i, known][::-1]]),
            "fill": "toself",
            "fillcolor": translucent(colour, 0.2 if middle == 1 else 0.16),
            "mode": "none",
            "hoverinfo": "skip",
            "showlegend": False,
            **axes,
        }
        for i in range(middle)
    ]
    interval = f" (%{{customdata[0]:{number}}} to %{{customdata[1]:{number}}})" if middle else ""
    median = {
        "type": "scatter",
        "x": across,
        "y": quantiles[middle],
        "customdata": np.column_stack([quantiles[0], quantiles[-1]]),
        "name": plain(name),
        "mode": "lines",
        "line": {"color": colour, "width": 2, "dash": dash},
        "hovertemplate": f"%{{x}}: %{{y:{number}}}{interval}",
        **axes,
    }
    figure.add_traces([*bands, median])


def add_points(
    figure: go.Figure, x: ArrayLike, y: ArrayLike, colour: str, name: str, **style: Any
) -> None:
    """Observed values, as dots that shrink when there are many."""
    size = 6 if np.size(x) <= 30 else 4.5 if np.size(x) <= 60 else 3.5
    marker = {"color": colour, "size": size, "opacity": 0.8, **style.pop("marker", {})}
    settings = {"mode": "markers", "hovertemplate": "%{x}: %{y:.3~r}", **style}
    figure.add_scatter(x=x, y=y, name=plain(name), marker=marker, **settings)


def add_thread(
    figure: go.Figure, x: Floats, y: Floats, colour: str, name: str, **style: Any
) -> None:
    """Observed values too many for dots, as a line. One between two gaps still gets its dot."""
    settings = {"hovertemplate": "%{x}: %{y:.3~r}", "line": {"width": 0.8}, **style}
    settings["line"] = {**settings["line"], "color": colour}
    figure.add_scatter(x=x, y=y, name=plain(name), mode="lines", **settings)
    known = np.pad(np.isfinite(y), 1)
    if (alone := known[1:-1] & ~known[:-2] & ~known[2:]).any():
        panel = {key: style[key] for key in ("xaxis",) if key in style}
        add_points(figure, x[alone], y[alone], colour, name, marker={"size": 3}, **panel)


def mark_forecast(figure: go.Figure, x: float, text: str = "Forecast", xref: str = "x") -> None:
    """A dotted line where the data end, with a word above it."""
    line = {"color": GREY, "width": 1, "dash": "dot"}
    figure.add_shape(type="line", x0=x, x1=x, y0=0, y1=1, xref=xref, yref="paper", line=line)
    place = {"x": x, "xref": xref, "xanchor": "left", "y": 1, "yref": "paper", "yanchor": "bottom"}
    font = {"size": 12, "color": GREY}
    figure.add_annotation(text=f"{plain(text)} →", font=font, showarrow=False, **place)


def add_level(figure: go.Figure, y: float, dash: str = "solid") -> None:
    """A grey line across the chart, for a value to judge by."""
    line = {"color": GREY, "width": 1, "dash": dash}
    figure.add_shape(type="line", x0=0, x1=1, xref="paper", y0=y, y1=y, line=line)


def label_ends(figure: go.Figure, labels: Sequence[Label]) -> None:
    """Name lines in the right margin, moved apart where they would overlap.

    Set the y axis with `y_axis` first: its range decides where the labels stand.
    """
    layout = figure.layout
    low, high = layout.yaxis.range
    pixels = layout.height - layout.margin.t - layout.margin.b
    labels = sorted((label for label in labels if np.isfinite(label.y)), key=lambda label: label.y)
    if not labels:
        return
    texts = [_label_lines(label.text) for label in labels]
    heights = np.array([label.y for label in labels])
    if layout.yaxis.type == "log":
        heights = np.log10(np.maximum(heights, 1e-300))
    sizes = np.array([len(lines) for lines in texts]) * NOTE_PIXELS / pixels
    places = _spread(np.clip((heights - low) / (high - low), 0, 1), sizes)
    notes = [
        {
            "text": "<br>".join(map(plain, lines)),
            "font": {"size": 12.5, "color": label.colour, "weight": 600},
            "xref": "paper",
            "x": 1,
            "xanchor": "left",
            "xshift": 3,
            "align": "left",
            "yref": "paper",
            "y": place,
            "yanchor": "middle",
            "showarrow": False,
        }
        for label, lines, place in zip(labels, texts, places, strict=True)
    ]
    layout.annotations = [*layout.annotations, *notes]
    across = [np.asarray(trace.x, dtype=float) for trace in figure.data if trace.x is not None]
    if layout.xaxis.range is None and across:  # plotly's padding would part a line from its name
        first, last = np.nanmin(np.concatenate(across)), np.nanmax(np.concatenate(across))
        room = 0.012 * (last - first) or 0.5
        layout.xaxis.range = [first - room, last + room]
    layout.margin.r = 16 + _LETTER_PIXELS * max(len(line) for lines in texts for line in lines)


def _spread(wanted: Floats, sizes: Floats) -> Floats:
    """Rising places near `wanted` at which things of these sizes do not overlap."""
    least = np.cumsum(sizes) - sizes / 2
    slack = _isotonic(wanted - least)
    return np.clip(slack, 0, max(1 - sizes.sum() + sizes[-1] / 2, 0)) + least


def _isotonic(values: Floats) -> Floats:
    """The nearest rising sequence. scipy's would add a fifth of a second to the first chart."""
    runs = [
        np.cumsum(values[first:]) / np.arange(1, len(values) - first + 1)
        for first in range(len(values))
    ]
    return np.maximum.accumulate([means.min() for means in runs])


def _label_lines(text: str) -> list[str]:
    unbroken = text.replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}")
    return textwrap.wrap(unbroken, _LABEL_LETTERS, max_lines=5, placeholder=" …") or [""]
