"""What is drawn on a chart: lines, fans, dots, guide lines, and the names of the lines.

A fan is a median line inside nested credible bands. Numbers on hover use d3 formats: ".3~r" is
three significant digits without trailing zeros.
"""

import html
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from hazard_core.figures import theme
from hazard_core.figures.theme import GREY, NOTE_LETTERS, NOTE_PIXELS, add_text, plain
from hazard_core.table import Floats

_LABEL_LETTERS, _LETTER_PIXELS = 9, 6.8  # a wider label at the side would squeeze a phone's plot


def fan_levels(level: float) -> list[float]:
    """The credible levels of a fan's nested bands, widest first."""
    return [level, *(inner for inner in (0.8, 0.5) if inner < level - 0.01)]


def fan_probabilities(level: float = 0.95) -> list[float]:
    """The rising quantiles that bound a fan's nested bands, with the median in the middle."""
    tails = [(1 - each) / 2 for each in fan_levels(level)]
    return [*tails, 0.5, *(1 - tail for tail in reversed(tails))]


def percentages(*levels: float) -> str:
    """Levels in words, such as `50%, 80% and 95%`."""
    *others, last = (f"{level * 100:g}%" for level in sorted(levels))
    return f"{', '.join(others)} and {last}" if others else last


def add_line(
    figure: go.Figure, x: ArrayLike, y: ArrayLike, colour: str, name: str, **style: Any
) -> None:
    """Draw a line. `style` has any further settings of plotly's scatter trace."""
    usual = {"mode": "lines", "line_width": 2, "hovertemplate": "%{x}: %{y:.3~r}"}
    figure.add_scatter(x=x, y=y, name=plain(name), line_color=colour, **(usual | style))


def add_points(
    figure: go.Figure, x: ArrayLike, y: ArrayLike, colour: str, name: str, **style: Any
) -> None:
    """Draw dots, which are smaller where there are many."""
    size = 6 if np.size(x) <= 30 else 4.5 if np.size(x) <= 60 else 3.5
    usual = {"mode": "markers", "marker_color": colour, "marker_size": size, "marker_opacity": 0.8}
    add_line(figure, x, y, colour, name, **(usual | style))


def add_broken_line(
    figure: go.Figure, x: Floats, y: Floats, colour: str, name: str, **style: Any
) -> None:
    """Draw a line with gaps at NaN. A value between two gaps gets a dot, or it would not show."""
    add_line(figure, x, y, colour, name, **style)
    known = np.pad(np.isfinite(y), 1)
    if (alone := known[1:-1] & ~known[:-2] & ~known[2:]).any():
        add_points(
            figure, x[alone], y[alone], colour, name, marker_size=3, xaxis=style.get("xaxis")
        )


def add_fan(
    figure: go.Figure,
    x: ArrayLike,
    quantiles: Floats,
    colour: str,
    name: str,
    number: str = ".3~r",
    xaxis: str | None = None,
) -> None:
    """Draw a median inside bands that fade outward, from rising `quantiles` shaped (quantile, x).

    `number` is the d3 format of the values on hover. `xaxis` names a panel, such as "x2".
    """
    across = np.asarray(x, dtype=float)
    if len(across) == 1:  # a single point would have no width to fill
        across, quantiles = across + np.array([-0.3, 0.3]), np.repeat(quantiles, 2, axis=1)
    middle, known = len(quantiles) // 2, np.isfinite(quantiles).all(axis=0)
    for band in range(middle):
        figure.add_scatter(
            x=np.append(across[known], across[known][::-1]),
            y=np.append(quantiles[band, known], quantiles[-1 - band, known][::-1]),
            fill="toself",
            fillcolor=theme.translucent(colour, 0.2 if middle == 1 else 0.16),
            mode="none",
            hoverinfo="skip",
            xaxis=xaxis,
        )
    interval = f" (%{{customdata[0]:{number}}} to %{{customdata[1]:{number}}})" if middle else ""
    add_line(
        figure,
        across,
        quantiles[middle],
        colour,
        name,
        customdata=quantiles[[0, -1]].T,
        hovertemplate=f"%{{x}}: %{{y:{number}}}{interval}",
        xaxis=xaxis,
    )


def add_level(figure: go.Figure, y: float, dash: str = "dot") -> None:
    """Draw a grey line across the chart, at a value to judge by."""
    line = {"color": GREY, "width": 1, "dash": dash}
    figure.add_shape(type="line", x0=0, x1=1, xref="paper", y0=y, y1=y, line=line)


def add_upright(
    figure: go.Figure, x: float, colour: str = GREY, dash: str = "dot", xref: str = "x"
) -> None:
    """Draw a line up the chart."""
    line = {"color": colour, "width": 1, "dash": dash}
    figure.add_shape(type="line", x0=x, x1=x, xref=xref, y0=0, y1=1, yref="paper", line=line)


def mark_forecast(figure: go.Figure, year: int, text: str = "Forecast", xref: str = "x") -> None:
    """Draw a dotted line before `year`, the first without data, with `text` above it."""
    add_upright(figure, year - 0.5, xref=xref)
    add_text(figure, f"{text} →", year - 0.5, 1, size=12, xref=xref)


def add_key(figure: go.Figure, colours: Mapping[str, str]) -> None:
    """Write names in their colours above the plot, where they take none of its width."""
    names = {name: theme.wrapped(f"● {name}", NOTE_LETTERS - 4, most=None) for name in colours}
    entries = [
        f'<span style="color:{colours[name]}">{line}</span>'
        for name, lines in names.items()
        for line in lines
    ]
    if sum(len(name) + 5 for name in names) <= NOTE_LETTERS:
        entries = ["   ".join(entries)]
    layout, text = figure.layout, "<br>".join(entries)
    add_text(figure, text, 0, 1, xshift=4 - layout.margin.l, yshift=20, font_weight=600)
    layout.margin.t += NOTE_PIXELS * len(entries)
    layout.height += NOTE_PIXELS * len(entries)


def label_lines(figure: go.Figure, names: Iterable[str]) -> None:
    """Name the lines that have these `names`: where they end if all are short, or else in a key.

    The y axis must have its range, as `theme.value_axis` gives it.
    """
    wanted, ends = set(map(plain, names)), {}
    for trace in reversed(figure.data):  # a name's first trace is its line
        y = np.asarray(trace.y, dtype=float)
        if trace.name in wanted and (known := y[np.isfinite(y)]).size:
            ends[html.unescape(trace.name)] = known[-1], trace.line.color
    texts = {name: textwrap.wrap(name, _LABEL_LETTERS, break_long_words=False) for name in ends}
    widest = max((len(line) for lines in texts.values() for line in lines), default=0)
    if widest > _LABEL_LETTERS or any(len(lines) > 2 for lines in texts.values()):
        add_key(figure, {name: colour for name, (_, colour) in reversed(ends.items())})
    elif widest:
        layout, rising = figure.layout, sorted(ends, key=ends.__getitem__)
        layout.margin.r = 10 + _LETTER_PIXELS * widest
        places = _label_places(figure, [ends[n][0] for n in rising], [texts[n] for n in rising])
        for name, place in zip(rising, places, strict=True):
            text, colour = "<br>".join(map(plain, texts[name])), ends[name][1]
            add_text(figure, text, 1, place, yanchor="middle", font_color=colour, font_weight=600)
        if layout.xaxis.range is None:  # plotly's own padding would part a line from its name
            across = np.concatenate([trace.x for trace in figure.data])
            room = 0.012 * np.ptp(across) or 0.5
            layout.xaxis.range = across.min() - room, across.max() + room


def _label_places(figure: go.Figure, ends: Sequence[float], texts: Sequence[list[str]]) -> Floats:
    """Shares of the plot's height near the rising values `ends`, at which no `texts` overlap."""
    layout = figure.layout
    heights = np.log10(np.maximum(ends, 1e-300)) if layout.yaxis.type == "log" else ends
    pixels = layout.height - layout.margin.t - layout.margin.b
    sizes = np.array([len(lines) for lines in texts]) * NOTE_PIXELS / pixels
    # `stacked` are the labels' centres if piled up from the bottom. `lifts` raise each to its line.
    stacked = np.cumsum(sizes) - sizes / 2
    lifts = np.interp(heights, layout.yaxis.range, [0, 1]) - stacked
    # No label may be lifted from the stack less than the one below. Crowded ones move both ways.
    lifts = (np.maximum.accumulate(lifts) + np.minimum.accumulate(lifts[::-1])[::-1]) / 2
    return stacked + lifts.clip(0, max(1 - stacked[-1], 0))
