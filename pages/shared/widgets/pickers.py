"""The controls that several pages put above their charts: ages, years, level and log scale.

`Bands` are a table's ages or years, single or grouped, and each is known by its lower bound: 65
stands for "65-69". The choices are kept in this browser tab's workspace, so they outlast a reload.
"""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from hazard_core.bands import Bands
from hazard_core.figures import cross_sections
from hazard_core.models.result import Fit
from hazard_core.table import Floats, MortalityTable
from pages.shared.server.state import workspace
from pages.shared.widgets import fields
from pages.shared.widgets.controls import view_choice, view_toggle, view_widget

MOST_LINES = 8
LEVELS = (0.5, 0.8, 0.9, 0.95, 0.99)


def pick_one(label: str, key: str, bands: Bands, default: int, help: str) -> int:
    """Draw a choice of one band of ages or years, and return its lower bound."""
    return int(view_choice(label, key, _labels(bands), help, default, width=140))


def pick_several(
    label: str, key: str, bands: Bands, default: Sequence[int], help: str
) -> list[int]:
    """Draw a choice of several bands. Return their lower bounds, or `default` for none."""
    labels = _labels(bands)
    chosen = view_widget(
        st.multiselect,
        label,
        key,
        list(default),
        help=help,
        max_selections=MOST_LINES,
        select_all=False,
        placeholder="The usual three",
        options=list(labels),
        format_func=labels.get,
    )
    return list(chosen or default)


def pick_first_year(fit: Fit) -> int:
    """Draw the choice of a chart's first year, and return it. A short history is drawn whole."""
    starts = cross_sections.first_years(fit)
    if len(starts) < 3:
        return starts[0]
    about = "The first year drawn. The fit and the downloads keep every year."
    usual, key = cross_sections.usual_first_year(fit), f"results.since.{starts[0]}"
    return int(view_choice("Draw from", key, starts, about, usual, width=120))


def pick_level() -> float:
    """Draw the choice of credible level, such as 0.95, and return it. All pages share it."""
    level = workspace().study.level
    options = sorted({*LEVELS, level})  # a study may have any
    style: dict[str, Any] = {"format_func": lambda share: f"{100 * share:g}%", "width": 140}
    fields.pick(st.selectbox, "study.level", level, options=options, **style)
    return level


def log_key(table: MortalityTable) -> str:
    """Return the key under which the choice of a log or linear axis is kept for this table."""
    return f"log.{table.digest[:12]}"


def pick_log(fit: Fit) -> bool:
    """Draw the log-scale switch, and return whether it is on."""
    about = "On a log scale equal steps are equal ratios, so young and old ages can both be read."
    return view_toggle("Log scale", log_key(fit.table), about, default=True)


def truth_of(fit: Fit) -> Floats | None:
    """The true hazards, if the fit is of a simulated table that has them."""
    work = workspace()
    return work.study.data.truth(fit.table) if work.table == fit.table else None


def _labels(bands: Bands) -> dict[int, str]:
    """Return each band's label by its lower bound."""
    return dict(zip(bands.lower.tolist(), bands.labels, strict=True))
