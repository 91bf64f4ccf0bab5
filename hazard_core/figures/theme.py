"""What every chart shares: colours, titles and axes.

Colours are mid-tones and backgrounds are clear, so one figure suits a light page, a dark page
and paper. Text that sets no colour takes the page's.
"""

import html
import math
import textwrap
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike
from plotly.colors import hex_to_rgb

from hazard_core.bands import interpolation
from hazard_core.figures.ticks import decimal, log_ticks
from hazard_core.models.base import Model
from hazard_core.models.result import Fit
from hazard_core.table import MortalityTable

# After Okabe and Ito's palette for colour-blind readers.
# Chosen to lie far apart in OKLab, also with no red or no green cones, and to show on either theme.
BLUE, ORANGE, GREEN, PINK = "#2a7fc1", "#d98a00", "#0f5f4a", "#b21282"
RED, SKY, GREY, PURPLE = "#ab0510", "#69b0fe", "#7f8790", "#7430bf"
_BROWN, _OLIVE, _TEAL, _INDIGO = "#a6692d", "#b4ba80", "#20caca", "#9772fe"
PALETTE = (BLUE, ORANGE, PINK, _TEAL, GREEN, _INDIGO, GREY)
GRID = "rgba(128, 136, 145, 0.18)"
CLEAR = "rgba(0, 0, 0, 0)"
SEQUENTIAL = "Viridis"
# Clear in the middle, where white would glare on a dark page.
_DIVERGING = (
    (0, "rgba(33, 113, 196, 1)"),
    (0.5, "rgba(33, 113, 196, 0.02)"),
    (0.5, "rgba(208, 52, 44, 0.02)"),
    (1, "rgba(208, 52, 44, 1)"),
)

_MODEL_COLOURS = {
    "blue": BLUE,
    "green": GREEN,
    "red": RED,
    "pink": PINK,
    "sky": SKY,
    "brown": _BROWN,
    "purple": PURPLE,
    "olive": _OLIVE,
    "teal": _TEAL,
    "indigo": _INDIGO,
}
_SPARE_COLOURS = (PINK, _TEAL, _INDIGO, RED, SKY, _OLIVE, GREY)
# A figure does not know its width, so its text is wrapped for a phone, where it has 320 pixels.
_TITLE_LETTERS, NOTE_LETTERS, _SOURCE_LETTERS = 36, 54, 60
_MOST_LINES = 12
NOTE_PIXELS = 16
# Margins hold the usual ticks unaided: plotly draws a chart twice over if it must widen one.
_LEFT, _RIGHT, _BOTTOM = 78, 16, 70
_AXIS = {"gridcolor": GRID, "zeroline": False, "automargin": True}
_TEMPLATE = go.layout.Template(
    layout_colorway=PALETTE,
    layout_xaxis={**_AXIS, "showgrid": False, "linecolor": GREY, "ticks": "outside"},
    layout_yaxis={**_AXIS, "ticklabelstandoff": 4},
    layout_hoverlabel_namelength=-1,
)


def plain(text: object) -> str:
    """Text that plotly shows as written, reading neither tags nor `%{fields}` in it."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;")


def model_colour(model: Model) -> str:
    """A model's colour on every page. The independent prior has one of its own."""
    return ORANGE if model.independent_prior else _MODEL_COLOURS[model.colour]


def model_colours(models: Sequence[Model]) -> list[str]:
    """Each model's colour, or a spare one where an earlier model has taken it."""
    own = [model_colour(model) for model in models]
    spare = cycle([colour for colour in _SPARE_COLOURS if colour not in own] or _SPARE_COLOURS)
    return [next(spare) if colour in own[:i] else colour for i, colour in enumerate(own)]


def contrasting(colour: str) -> str:
    """A colour for a second line that stands out from this one."""
    return BLUE if colour in (ORANGE, RED) else ORANGE


def ordered_colours(count: int) -> list[str]:
    """Colours for things in order, such as years, from orange to blue."""
    stops = [hex_to_rgb(colour) for colour in (BLUE, "#c76fa2", ORANGE)]
    mixed = interpolation(np.arange(3.0), np.linspace(0, 2, count)[::-1]) @ stops
    return [f"#{bytes(rgb).hex()}" for rgb in mixed.round().astype(np.uint8)]


def translucent(colour: str, opacity: float) -> str:
    """A hex colour as an rgba one of this opacity."""
    red, green, blue = hex_to_rgb(colour)
    return f"rgba({red}, {green}, {blue}, {opacity})"


def diverging(reach: float) -> dict[str, Any]:
    """A heat map's settings for blue at -`reach`, through the page's colour, to red at `reach`."""
    return {"colorscale": _DIVERGING, "zmin": -reach, "zmax": reach}


def shades(colour: str) -> list[tuple[float, str]]:
    """A colour scale from nearly the page's own colour to `colour`."""
    return [(0, translucent(colour, 0.1)), (1, translucent(colour, 1))]


def rate_name(table: MortalityTable) -> str:
    """What the table's rates are, for a title."""
    return "Hazard" if table.convention == "cumulative" else "Death probability"


def hazard_name(table: MortalityTable) -> str:
    """What the table's rates are, for an axis."""
    if table.convention == "cumulative":
        return "Hazard (cumulative at risk; not a death probability)"
    return rate_name(table)


def source_of(subject: Fit | MortalityTable) -> str:
    """The data, and for a fit the model, as a chart's foot names them."""
    if isinstance(subject, Fit):
        return f"{source_of(subject.table)} Model: {subject.model.label}."
    name = subject.name if len(subject.name) <= 70 else f"{subject.name[:69]}…"
    sex = "" if subject.sex == "total" else f", {subject.sex}"
    return f"Data: {name or 'unnamed table'}{sex}."


def chart(
    title: str,
    subtitle: str = "",
    *,
    x: str = "",
    y: str = "",
    source: str | Fit | MortalityTable = "",
    height: int = 340,
    warnings: Sequence[str] = (),
    left: int = _LEFT,
    **layout: Any,
) -> go.Figure:
    """An empty chart with its text escaped and wrapped, and any further `layout` of plotly's.

    `x` and `y` are the axes' titles. The plot is `height` pixels tall, with a margin of `left`
    pixels. The first sentence of each of the `warnings` is shown, since a chart may travel alone.
    """
    cautions = [f"Caution: {warning.split('. ')[0].rstrip('.')}." for warning in warnings]
    titles = wrapped(title, _TITLE_LETTERS)
    notes = wrapped(" ".join([subtitle, *cautions]), NOTE_LETTERS)
    sources = wrapped(source if isinstance(source, str) else source_of(source), _SOURCE_LETTERS)
    top = 46 + 22 * len(titles) + NOTE_PIXELS * len(notes)
    bottom = _BOTTOM + NOTE_PIXELS * len(sources)
    heading = {
        "text": " <br>".join(titles),
        "font": {"size": 17, "weight": 600},
        # Plotly sets a subtitle of one line lower than one of two, so it always gets a break.
        "subtitle": {
            "text": "".join(f"{line} <br>" for line in notes),
            "font": {"size": 12.5, "color": GREY},
        },
        "x": 0,
        "xanchor": "left",
        "y": 1,
        "yanchor": "top",
        "pad": {"t": 26 if len(titles) > 1 else 14, "l": 4},
    }
    # These are not in the template, because Streamlit would overrule them there.
    layout |= {
        "template": _TEMPLATE,
        "title": heading,
        "font": {"size": 13},
        "height": top + height + bottom,
        "margin": {"t": top, "b": bottom, "l": left, "r": _RIGHT},
        "paper_bgcolor": CLEAR,
        "plot_bgcolor": CLEAR,
        "showlegend": False,
        "xaxis_title": {"text": plain(x), "standoff": 14, "font": {"size": 13}},
        "yaxis_title": {"text": plain(y), "standoff": 12, "font": {"size": 13}},
    }
    figure = go.Figure(layout=layout)  # several times quicker than update_layout
    if sources:
        text = " <br>".join(sources)
        add_text(figure, text, 0, 0, size=11, xshift=4 - left, yanchor="top", yshift=4 - _BOTTOM)
    return figure


def add_text(
    figure: go.Figure, text: str, x: float, y: float, size: float = 12.5, **style: Any
) -> None:
    """Write escaped `text`, by default in grey and above and right of a point in the plot.

    `x` and `y` are shares of the plot's width and height, unless `style` has `xref` or `yref`.
    """
    place = {"xref": "paper", "yref": "paper", "xanchor": "left", "yanchor": "bottom"}
    look = {"align": "left", "showarrow": False, "font_size": size, "font_color": GREY}
    figure.add_annotation(text=text, x=x, y=y, **(place | look | style))


def value_axis(*values: ArrayLike, log: bool = False, floor: float = 0.0) -> dict[str, Any]:
    """Settings for an axis that holds all the `values`. A log axis ends no lower than `floor`."""
    shown = np.concatenate([np.ravel(np.asarray(v, dtype=float)) for v in values])
    shown = shown[np.isfinite(shown) & ((shown > 0) | (not log))]
    low, high = (float(shown.min()), float(shown.max())) if shown.size else (0.1, 1.0)
    if not log:
        room = (high - low) * 0.05 or abs(high) * 0.05 or 1.0
        return {"type": "linear", "range": [low - room, high + room], "exponentformat": "none"}
    low = min(max(low, floor), high)
    room = max(math.log10(high / low) * 0.04, 0.01)
    ticks = log_ticks(low / 10**room, high * 10**room)
    return {
        "type": "log",
        "range": [math.log10(low) - room, math.log10(high) + room],
        "tickvals": ticks,
        "ticktext": [decimal(tick) for tick in ticks],
    }


def whole_axis(values: ArrayLike) -> dict[str, Any]:
    """Settings for an axis of years or ages, whose ticks are never fractions."""
    return {"tickformat": "d", "dtick": 1 if np.ptp(values) <= 8 else None}


def wrapped(text: str, letters: int, most: int | None = _MOST_LINES) -> list[str]:
    """`text` as escaped lines of at most so many `letters`, cut short after `most` lines."""
    head, _, tail = text.rpartition(", ")
    if max(len(head) + 1, len(tail)) <= letters < len(text):  # two lines read best if parted there
        return [plain(f"{head},"), plain(tail)]
    return [plain(line) for line in textwrap.wrap(text, letters, max_lines=most, placeholder=" …")]
