"""The controls that several pages put above their charts."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from hazard_core.bands import Bands
from hazard_core.figures import cuts
from hazard_core.models.result import Fit
from hazard_core.table import Floats, MortalityTable
from pages.shared.server.state import workspace
from pages.shared.widgets.controls import kept

MOST_LINES = 8
LEVELS = (0.5, 0.8, 0.9, 0.95, 0.99)


def row() -> Any:
    """A line of controls that wraps on a narrow screen."""
    return st.container(horizontal=True, vertical_alignment="bottom")


def pick_one(label: str, key: str, bands: Bands, default: int, help: str) -> int:
    """The lower bound of one band of ages or years."""
    return int(kept(st.selectbox, label, key, default, help=help, width=140, **_choices(bands)))


def pick_several(
    label: str, key: str, bands: Bands, default: Sequence[int], help: str
) -> list[int]:
    """The lower bounds of some bands; the default ones while none is chosen."""
    chosen = kept(
        st.multiselect,
        label,
        key,
        list(default),
        help=help,
        max_selections=MOST_LINES,
        select_all=False,
        placeholder="The usual three",
        **_choices(bands),
    )
    return list(chosen or default)


def pick_first_year(fit: Fit) -> int:
    """Where a chart over time starts. A short history is drawn whole, with nothing to choose."""
    starts = cuts.first_years(fit)
    if len(starts) < 3:
        return starts[0]
    about = "The first year drawn. The fit and the downloads keep every year."
    usual, key = cuts.usual_first_year(fit), f"results.since.{starts[0]}"
    return int(kept(st.selectbox, "Draw from", key, usual, options=starts, width=120, help=about))


def pick_level() -> float:
    level: float = kept(
        st.selectbox,
        "Credible level",
        "level",
        0.95,
        options=sorted({*LEVELS, workspace().settings.get("level", 0.95)}),  # a study may have any
        format_func=lambda share: f"{100 * share:g}%",
        width=140,
        help="The probability that the true rate lies inside the outermost band.",
    )
    return level


def log_key(table: MortalityTable) -> str:
    """Each table keeps its own choice of a log or a linear axis."""
    return f"log.{table.digest[:12]}"


def pick_log(fit: Fit) -> bool:
    about = "On a log scale equal steps are equal ratios, so young and old ages can both be read."
    return bool(kept(st.toggle, "Log scale", log_key(fit.table), True, help=about))


def pick_nu(key: str) -> float:
    about = "The L-measure is the variance plus ν times the squared bias; the paper takes 0.5."
    bounds = {"min_value": 0.0, "max_value": 1.0, "step": 0.1}
    return float(kept(st.number_input, "ν", key, 0.5, help=about, width=140, **bounds))


def in_percent(share: float) -> float:
    return round(100.0 * share, 12)


def from_percent(percent: float) -> float:
    """Rounded, so that 1.1% is the very number that 0.011 is in a study or on the command line."""
    return round(percent / 100, 14)


def share_for_percent(percent: float | None) -> None:
    """A word beside a box in percent whose figure looks like a share."""
    if percent and abs(percent) < 0.1:
        st.caption(
            f":orange[This is {percent:g}%. For {100 * percent:g}%, type {100 * percent:g}.]"
        )


def truth_of(fit: Fit) -> Floats | None:
    """The true hazards, if the fit is of a simulated table that has them."""
    work = workspace()
    return work.truth if work.table == fit.table else None


def _choices(bands: Bands) -> dict[str, Any]:
    labels = dict(zip(bands.lower.tolist(), bands.labels, strict=True))
    return {"options": list(labels), "format_func": labels.__getitem__}
