"""The Start page's "Your work": the user's fits, their closed tabs, storage, and Clear my work.

Each browser tab has uploads and settings of its own. The server keeps them after the tab is closed,
so another tab can take them up.
"""

import streamlit as st

from hazard_core.errors import InputError
from pages.shared.server import internals
from pages.shared.server.state import clear_work, tab, user
from pages.shared.server.tabs import Tab
from pages.shared.widgets import names, navigation, storage
from pages.shared.widgets.text import escape


def show() -> None:
    """Draw the whole section."""
    owner = user()
    st.header("Your work", anchor=False)
    if count := len(owner.fit_store.listed):
        with st.container(horizontal=True):
            onward = f"Go on with your {count} fits" if count > 1 else "Go to your fit"
            navigation.link("results", onward)
            navigation.link("fits", "Rename or delete fits")
    for other in owner.closed_tabs(internals.is_open):
        if other is not tab() and other.work.table is not None:
            st.button(
                escape(f"Go on with a closed tab: {names.of_table(other.work.table)}"),
                key=f"tab.{other.number}",
                type="tertiary",
                icon=":material/tab:",
                help="Take up that tab's uploads, table and settings. This tab's own stay too.",
                on_click=_move,
                args=(other,),
            )
    storage.show()
    if owner.has_work or owner.folder.files("*"):
        with st.popover("Clear my work", icon=":material/delete:", type="tertiary"):
            st.markdown(
                "This deletes the uploads, settings and fits of all your tabs, from the disk too, "
                "and cannot be undone."
            )
            st.button("Remove them", type="primary", on_click=_clear)


def _move(other: Tab) -> None:
    """Switch this browser tab to the uploads and settings of a closed one."""
    user().move(internals.session_id(), other)


def _clear() -> None:
    """Delete all the user's work. A failure is reported at the top of the page."""
    try:
        clear_work()
    except InputError as error:
        user().inbox.tell("store-failed", f"Some of your work is still on disk. {error}")
