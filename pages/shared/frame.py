"""What surrounds every page: the style, the sidebar and the handling of errors."""

from contextlib import suppress
from pathlib import Path

import streamlit as st

from pages.shared import background, names, saving, server
from pages.shared.controls import drawing
from pages.shared.jobs import UNEXPECTED
from pages.shared.needs import NothingToShow
from pages.shared.state import workspace
from pages.shared.text import escape, explained, show_error, show_warnings

STYLE = Path(__file__).with_name("style.css")
LOGO = Path(__file__).with_name("logo.svg").read_text(encoding="utf-8")
# Not one of Streamlit's named icons: as a tab's icon, those are fetched from an outside site.
ICON = Path(__file__).with_name("icon.svg").read_text(encoding="utf-8")


def around(page: st.Page) -> None:
    st.html(STYLE)
    st.logo(LOGO, size="large")
    notices = workspace().notices
    while notices:
        show_warnings([notices.pop()])
    with drawing(page.title), explained(), suppress(NothingToShow):
        page.run()
    with st.sidebar:  # after the page, which may have changed what it shows
        _sidebar()


def apologise(_error: Exception) -> bool:
    """Stand in for a traceback, which Streamlit has already written to the log."""
    show_error(UNEXPECTED)
    return True


def _sidebar() -> None:
    work = workspace()
    if work.table is not None:
        st.caption(f"**Table**  \n{escape(names.of_table(work.table))}")
    if (fit := work.fit) is not None:
        group = names.group_of(work, fit)
        st.caption(f"**Fit**{escape(group and f', {group}')}  \n{escape(fit.model.label)}")
        saving.save_button(fit)
    background.watch_the_rest()
    if server.compiling.is_set():
        st.fragment(_compiling, run_every=3)()


def _compiling() -> None:
    if server.compiling.is_set():
        st.caption(
            ":material/hourglass_top: Preparing the samplers. The first start compiles them, "
            "which takes about a minute; you can carry on meanwhile."
        )
