"""Where a user's work is kept, and the switch that keeps none of it."""

import streamlit as st

from hazard_core.errors import InputError
from pages.shared.server import services
from pages.shared.server.state import owner, user
from pages.shared.server.users import OWN_MACHINE
from pages.shared.widgets.text import escape

SWITCH = "store.switch"


def where() -> str:
    folder = user().folder
    if not folder.enabled:
        return "Nothing is written to disk: uploads and fits last only while the dashboard runs."
    most = f"{folder.most_bytes >> 20:,} MB"
    if owner() == OWN_MACHINE:
        return (
            f"Uploads, settings and fits are kept on this computer, in {folder.path}, up to {most}."
        )
    return (
        f"Uploads, settings and fits are kept on the server's disk, for this browser alone, up to "
        f"{most}, until {services.bounds.keep_days} days after your last visit."
    )


def show() -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        if user().folder.store.enabled:
            st.session_state[SWITCH] = not user().folder.enabled
            st.toggle(
                "Store nothing",
                key=SWITCH,
                on_change=_switch,
                help="Delete what is on disk and write nothing more. Your work then lasts only "
                f"while the dashboard runs, with at most {services.bounds.fits_per_user} fits.",
            )
        st.caption(escape(where()), width="stretch")


def _switch() -> None:
    try:
        user().store(not st.session_state[SWITCH], services.bounds.fits_per_user)
    except InputError as error:
        user().inbox.tell("store-failed", str(error))
