"""The Your fits page, where a fit is renamed, opened or deleted.

`work` is this browser tab's workspace. `work.fit_store` holds the user's fits by key, for all their
tabs, and `work.current` is the key of the fit that this tab's pages display.
"""

from functools import partial

import streamlit as st

from hazard_core.errors import InputError
from pages.shared.server.state import user, workspace
from pages.shared.shell.requirements import offer_fit
from pages.shared.widgets import names, navigation
from pages.shared.widgets.controls import bound_widget
from pages.shared.widgets.layout import button_row
from pages.shared.widgets.text import escape


def delete(key: str) -> None:
    """Delete a fit from memory and disk. A failure is reported at the top of the page."""
    try:
        user().delete_fit(key)
    except InputError as error:
        user().inbox.tell("store-failed", f"The fit is still on disk. {error}")


def show_row(key: str, title: str) -> None:
    """Draw one fit's name box, its Open and Delete buttons, and its full description."""
    with button_row():
        bound_widget(
            st.text_input,
            "Name of this fit",
            f"name.{key}",
            work.fit_store.names.get(key, ""),
            partial(work.fit_store.rename, key),
            placeholder=title,
            max_chars=names.LONGEST,
            label_visibility="collapsed",
            help="If it is empty, the fit goes by its model and how it differs from the others.",
        )
        if st.button("Open", f"open.{key}", "Show this fit on every page."):
            work.current = key
            navigation.go("results")
        with st.popover("Delete", key=f"delete.{key}"):
            about = "It cannot be brought back, except by fitting it again."
            st.button("Delete this fit", f"sure.{key}", about, delete, (key,), type="primary")
    st.caption(escape(names.in_full(work.fit_store.entries[key])))


st.title("Your fits")
work = workspace()
titles = names.of_fits(work)
if not titles:
    offer_fit("This page lists your fits, and there is none yet.")
for key in reversed(titles):
    with st.container(border=True, gap="xsmall"):
        show_row(key, titles[key])
