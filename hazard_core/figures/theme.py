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
from plotly.colors import hex_to_rgb, sample_colorscale, unlabel_rgb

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
DIVERGING = (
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
_TITLE_LETTERS, _NOTE_LETTERS = 56, 85  # what a tablet's width holds
NOTE_PIXELS = 16
# Margins hold the usual ticks unaided: plotly draws a chart twice over if it must widen one.
_LEFT, _RIGHT, _BOTTOM = 94, 28, 70
COLOUR_BAR_PIXELS = 104
_AXIS = {"gridcolor": GRID, "zeroline": False, "automargin": True}
_TEMPLATE = go.layout.Template(
    layout={
        "colorway": PALETTE,
        "xaxis": {**_AXIS, "showgrid": False, "linecolor": GREY, "ticks": "outside"},
        "yaxis": {**_AXIS, "ticklabelstandoff": 4},
        "hoverlabel": {"namelength": -1},
    }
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


def beside(colour: str) -> str:
    """A colour for a second line that stands out from this one."""
    return BLUE if colour in (ORANGE, RED) else ORANGE


def ordered_colours(count: int) -> list[str]:
    """Colours for things in order, such as years, from orange to blue."""
    if count == 1:
        return [BLUE]
    scale = [[0, ORANGE], [0.5, "#c76fa2"], [1, BLUE]]
    scale = [[at, f"rgb{hex_to_rgb(colour)}"] for at, colour in scale]
    colours = sample_colorscale(scale, np.linspace(0, 1, count).tolist())
    return ["#" + "".join(f"{round(part):02x}" for part in unlabel_rgb(c)) for c in colours]


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = hex_to_rgb(colour)
    return f"rgba({red}, {green}, {blue}, {opacity})"


def shades(colour: str) -> list[tuple[float, str]]:
    """A colour scale from nearly the page's own colour to `colour`."""
    return [(0, translucent(colour, 0.1)), (1, translucent(colour, 1))]


def rate_name(table: MortalityTable) -> str:
    """What the table's hazards are, for a title."""
    return "Hazard" if table.convention == "cumulative" else "Death probability"


def hazard_name(table: MortalityTable) -> str:
    """The same for an axis."""
    aside = " (cumulative at risk; not a death probability)" * (table.convention == "cumulative")
    return rate_name(table) + aside


def source_of(subject: Fit | MortalityTable) -> str:
    """The data, and for a fit the model, as a chart's foot names them."""
    table = subject.table if isinstance(subject, Fit) else subject
    sex = "" if table.sex == "total" else f", {table.sex}"
    data = f"Data: {_shortened(table.name, 70) or 'unnamed table'}{sex}."
    return f"{data} Model: {subject.model.label}." if isinstance(subject, Fit) else data


def chart(
    title: str,
    subtitle: str = "",
    *,
    x: str = "",
    y: str = "",
    source: str = "",
    height: int = 340,
    warnings: Sequence[str] = (),
) -> go.Figure:
    """An empty chart whose plot is `height` pixels tall. It escapes and wraps all the text.

    It repeats the start of each of the `warnings`, since a chart may travel alone.
    """
    cautions = [f"Caution: {warning.split('. ')[0].rstrip('.')}." for warning in warnings]
    subtitle = " ".join([subtitle, *cautions])
    titles, notes = lines(title, _TITLE_LETTERS), lines(subtitle, _NOTE_LETTERS)
    sources = lines(source, _NOTE_LETTERS + 8)
    top = 28 + 22 * len(titles) + NOTE_PIXELS * len(notes) + 18
    bottom = _BOTTOM + NOTE_PIXELS * len(sources)
    foot = {
        "text": "<br>".join(sources),
        "font": {"size": 11, "color": GREY},
        "xref": "paper",
        "x": 0,
        "xanchor": "left",
        "xshift": 4 - _LEFT,
        "align": "left",
        "yref": "paper",
        "y": 0,
        "yanchor": "top",
        "yshift": 4 - _BOTTOM,
        "showarrow": False,
    }
    layout = {
        "template": _TEMPLATE,
        "title": {
            "text": "<br>".join(titles),
            "font": {"size": 17, "weight": 600},
            # Plotly sets a subtitle of one line lower than one of two, so it always gets a break.
            "subtitle": {
                "text": "".join(f"{line}<br>" for line in notes),
                "font": {"size": 12.5, "color": GREY},
            },
            "xref": "container",
            "x": 0,
            "xanchor": "left",
            "yref": "container",
            "y": 1,
            "yanchor": "top",
            "pad": {"t": 26 if len(titles) > 1 else 14, "l": 4},
        },
        "font": {"size": 13},
        "height": top + height + bottom,
        "margin": {"t": top, "b": bottom, "l": _LEFT, "r": _RIGHT},
        "paper_bgcolor": CLEAR,
        "plot_bgcolor": CLEAR,
        "showlegend": False,
        # Streamlit would overrule a template's standoffs.
        "xaxis": {"title": {"text": plain(x), "standoff": 14, "font": {"size": 13}}},
        "yaxis": {"title": {"text": plain(y), "standoff": 22, "font": {"size": 13}}},
        "annotations": [foot] if sources else [],
    }
    return go.Figure(layout=layout)


def y_axis(*values: ArrayLike, log: bool = False, floor: float = 0.0) -> dict[str, Any]:
    """Settings for a y axis that holds `values`. A log axis ends no lower than `floor`."""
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


def year_axis(years: ArrayLike) -> dict[str, Any]:
    """Settings for an axis of years or ages, whose ticks are never fractions."""
    return {"tickformat": "d", "dtick": 1 if np.ptp(years) <= 8 else None, "nticks": 9}


def lines(text: str, letters: int, most: int = 4) -> list[str]:
    return [plain(line) for line in textwrap.wrap(text, letters, max_lines=most, placeholder=" …")]


def _shortened(text: str, letters: int) -> str:
    return text if len(text) <= letters else f"{text[: letters - 1]}…"
