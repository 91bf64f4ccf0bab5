"""Get the table or the fit that a page needs, or offer the next step and end the page.

The workspace is one browser tab's state. It holds the draft: the `Study` (every choice of data,
model and valuation) that the controls edit. The fit on show is the one of the user's fits that
every page displays. It may be of an earlier table than the draft's.
"""

from collections.abc import Container
from functools import partial

import streamlit as st

from hazard_core.models.result import Fit
from hazard_core.table import MortalityTable
from pages.shared.modelling import changed_settings, fit_job
from pages.shared.server import internals
from pages.shared.server.state import workspace
from pages.shared.shell import examples
from pages.shared.widgets import background, names, navigation
from pages.shared.widgets.controls import bound_widget
from pages.shared.widgets.layout import button_row, row
from pages.shared.widgets.text import escape, show_warnings, showing_errors


class NothingToShow(internals.page_end()):  # type: ignore[misc]
    """Ends a page. Unlike `st.stop()`, it lets the sidebar be drawn afterwards."""


def require_table() -> MortalityTable:
    """The draft's table. If there is none, offer one and end the page."""
    table = workspace().table
    if table is None:
        st.info("This page needs a table of deaths and exposure, and there is none yet.")
        with button_row():
            about = "Load Denmark's deaths and person-years, 1974 to 2012."
            st.button(
                "Use the Danish sample", type="primary", help=about, on_click=examples.load_denmark
            )
            navigation.link("data", "Upload your own, or choose another sample")
        raise NothingToShow
    return table


def require_fit(*, without: Container[str] = ()) -> Fit:
    """Return the fit on show, after drawing the choice of fits and the fit's warnings.

    Warnings in `without` are left out. While a fit is running, draw its progress and end the page.
    If there is no fit, offer to make one and end the page.
    """
    work = workspace()
    if background.watch("fit"):
        st.caption("You can leave this page or reload it: the fit goes on.")
        raise NothingToShow
    fit = work.fit
    if fit is None:
        offer_fit("This page shows a fit, and there is none yet.")
        raise NothingToShow
    _pick_fit()
    if work.table is not None and work.is_of_earlier_table(fit):
        _offer_newer(work.table)
    show_warnings(warning for warning in fit.warnings if warning not in without)
    return fit


def _offer_newer(table: MortalityTable) -> None:
    """Say that the fit on show is of an earlier table, and offer to fit the current one."""
    with showing_errors(), button_row(border=True):
        words = f"This fit is of an earlier table. The Data page now holds {names.of_table(table)}."
        st.markdown(f":orange[:material/history:] {escape(words)}", width="stretch")
        if st.button("Fit that table", help="Fit it with the Model page's settings."):
            fit_job.start_chosen()
            st.rerun()
    changed_settings.show(table)


def offer_fit(why: str) -> None:
    """Draw `why` a fit is needed, and a button that fits the table or else the Danish sample."""
    table = workspace().table
    subject = "the Danish sample" if table is None else escape(names.of_table(table))
    st.info(f"{why} One click fits {subject}.")
    with showing_errors(), button_row():
        if st.button("Fit now", type="primary", help="Fit with the Model page's settings."):
            if table is None:
                examples.load_denmark()
            fit_job.start_chosen()
            st.rerun()
        navigation.link("data", "Choose the data")
        navigation.link("model", "Choose the model")
    if table is not None:
        changed_settings.show(table)


def _pick_fit() -> None:
    """Draw the choice of the fit on show, if there are several, and its description."""
    work = workspace()
    titles = names.of_fits(work)
    with row():
        if len(titles) > 1 and work.current in titles:
            bound_widget(
                st.selectbox,
                "Fit on show",
                "fit",
                work.current,
                partial(setattr, work, "current"),
                options=list(reversed(titles)),
                format_func=titles.get,
                width=460,
                help="Your fits, the latest first. Every page shows the one chosen here.",
            )
            navigation.link("fits", "Rename or delete")
    if work.fit_entry is not None:
        st.caption(escape(names.in_full(work.fit_entry)))
