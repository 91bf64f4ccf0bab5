"""What surrounds every page: the menu, the style, the sidebar and the handling of errors.

`entry.py` calls `draw` on every click, and that runs the chosen page's script. `user()` is all the
visitor's work, which its `keep` writes to disk. `workspace()` is this browser tab's part of it: the
study being edited and the fit on show. A census is a file with a row for each life, and a book is a
list of annuitants to value.
"""

from contextlib import suppress
from pathlib import Path

import streamlit as st

from pages.shared.data import sources
from pages.shared.server import internals, services
from pages.shared.server.jobs import UNEXPECTED
from pages.shared.server.state import name_tab_in_address, tab, user, workspace
from pages.shared.server.user import FIRST_TAB
from pages.shared.shell import saving
from pages.shared.shell.requirements import NothingToShow
from pages.shared.widgets import background, names, navigation
from pages.shared.widgets.controls import drawing
from pages.shared.widgets.files import forget_offers
from pages.shared.widgets.layout import button_row
from pages.shared.widgets.text import escape, show_error, show_warnings, showing_errors

PAGE_FIRST_MS = 500  # the page's head start before Plotly's scripts are fetched
STYLE = Path(__file__).with_name("style.css")
LOGO = Path(__file__).with_name("logo.svg").read_text(encoding="utf-8")
# Not one of Streamlit's named icons: as a tab's icon, those are fetched from an outside site.
ICON = Path(__file__).with_name("icon.svg").read_text(encoding="utf-8")


def draw() -> None:
    """Draw the whole app for one run: the menu, the chosen page and the sidebar."""
    st.set_page_config(page_icon=ICON, layout="wide", initial_sidebar_state=240)
    page = st.navigation(navigation.menu(_unneeded_pages()), expanded=True)
    st.set_page_config(page_title=f"{page.title} · Hazard Atlas")
    _around(page)
    _load_charts_early()


def _unneeded_pages() -> list[str]:
    """The pages to keep out of the menu until the user has a fit, a census or a book."""
    work = workspace()
    unneeded = [] if work.fit_store.listed else ["fits"]
    if not work.study.data.has_lives and sources.chosen_kind() != "lives":
        unneeded += ["experience"] if work.study.valuation.has_book else ["experience", "valuation"]
    return unneeded


def _around(page: st.Page) -> None:
    """Run the page, then draw the sidebar and any messages, saving work before and after."""
    owner = user()
    st.html(STYLE)
    st.logo(LOGO, size="large")
    name_tab_in_address()
    forget_offers()
    owner.keep(wait=False)  # a new upload is on disk before it is read
    # Reserved at the top and filled last, as the page or the saving may add a message.
    messages = st.container()
    try:
        with drawing(page.title), showing_errors(), suppress(NothingToShow):
            page.run()
        with st.sidebar, showing_errors():  # after the page, which may have changed what it shows
            _sidebar()
    finally:
        owner.keep(wait=False)
    with messages:
        _messages()


def apologise(_error: Exception) -> bool:
    """Show one plain sentence in place of a traceback, which Streamlit has already logged."""
    show_error(UNEXPECTED)
    return True


def _load_charts_early() -> None:
    """Have the browser fetch Plotly before the first chart, as that takes up to a second."""
    loads = "".join(f'import("./{script}");' for script in internals.chart_scripts())
    script = f"<script>setTimeout(() => {{ {loads} }}, {PAGE_FIRST_MS})</script>"
    st.html(f"<span hidden></span>{script}", unsafe_allow_javascript=True)


def _messages() -> None:
    """Draw any failure to store the user's work, and their unread messages about it."""
    owner = user()
    if owner.trouble:
        words = "Some of your work is not on disk, so a restart would lose it."
        show_warnings([f"{words} {owner.trouble} Save fit downloads the fit on show."])
    if owner.inbox.notices:
        with button_row(wrap=False):
            show_warnings(owner.inbox.notices)
            st.button("OK", key="inbox.read", on_click=lambda: user().inbox.mark_read())


def _sidebar() -> None:
    """Draw the current table and fit, the Save buttons, and the progress of other jobs."""
    work = workspace()
    if tab().number != FIRST_TAB:
        about = (
            "It began as a copy of another tab. Nothing that you choose in one changes the other."
        )
        st.caption(f"**Tab {tab().number}** has its own table and settings.", help=about)
    if work.table is not None:
        st.caption(f"**Table**  \n{escape(names.of_table(work.table))}")
    if (fit := work.fit) is not None:
        st.caption(f"**Fit**  \n{escape(names.of_fits(work).get(work.current or '', ''))}")
        saving.save_buttons(fit)
    background.watch_the_rest()
    if services.compiling.is_set():
        st.fragment(_compiling, run_every=3)()


def _compiling() -> None:
    """Say that numba is compiling the samplers. It is rerun on a timer, to clear itself."""
    if services.compiling.is_set():
        st.caption(
            ":material/hourglass_top: Preparing the samplers. The first start compiles them, "
            "which takes about a minute; you can carry on meanwhile."
        )
