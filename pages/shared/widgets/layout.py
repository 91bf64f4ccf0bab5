"""Streamlit layout helpers, so that rows, charts, headline figures and tables look alike."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import plotly.graph_objects as go
import streamlit as st

_CHART_CONFIG = {
    "displaylogo": False,
    "modeBarButtons": [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
    "toImageButtonOptions": {"filename": "hazard-atlas", "scale": 2},
}


def row() -> Any:
    """A line of labelled controls, which wraps on a narrow screen."""
    return st.container(horizontal=True, vertical_alignment="bottom")


def button_row(**style: Any) -> Any:
    """A line of buttons, links and text, centred on one another."""
    return st.container(horizontal=True, vertical_alignment="center", **style)


def in_columns(items: Sequence[Any], most: int = 2) -> Iterator[Any]:
    """Yield each item, and put what the caller draws for it in the next of `most` columns."""
    for start in range(0, len(items), most):
        columns = st.columns(min(len(items), most))
        for column, item in zip(columns, items[start:], strict=False):
            with column:
                yield item


def show_chart(
    figure: go.Figure, key: str | None = None, on_click: Callable[[], None] | None = None
) -> None:
    """Draw a Plotly chart. `on_click` is called when the user clicks one of its points."""
    clicks: dict[str, Any] = {"on_select": on_click, "selection_mode": "points"} if on_click else {}
    st.plotly_chart(figure, config=_CHART_CONFIG, key=key, **clicks)


def show_charts(key: str, *figures: go.Figure) -> None:
    """Draw charts in two columns."""
    for number in in_columns(range(len(figures))):
        show_chart(figures[number], f"{key}-{number}")


def show_metric(label: str, value: str, beside: str, about: str) -> None:
    """A headline figure, with a small line such as its interval below it."""
    plain: dict[str, Any] = {"delta_color": "off", "delta_arrow": "off", "width": "content"}
    st.metric(label, value, beside or None, help=about, **plain)


def number_columns(columns: Mapping[str, Sequence[str]]) -> dict[str, Any]:
    """The `column_config` of a data frame, from each column's title, format and any help."""
    return {
        name: st.column_config.NumberColumn(
            title, format=form, help="".join(about) or None, alignment="right"
        )
        for name, (title, form, *about) in columns.items()
    }
