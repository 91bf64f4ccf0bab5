"""Tell the user where their uploads, settings and fits are kept, and let them turn that off.

The Start page draws this, and so do the pages that take files of individual lives. With storing
off, the work is deleted from disk and lasts only in the server's memory.
"""

import streamlit as st

from hazard_core.errors import InputError
from pages.shared.server import services
from pages.shared.server.state import owner, user
from pages.shared.server.users import OWN_MACHINE
from pages.shared.widgets.layout import button_row
from pages.shared.widgets.text import escape, show_notes, show_warnings


def where() -> str:
    """Return a sentence on where this user's work is kept, or that it is not stored."""
    folder = user().folder
    if not folder.enabled:
        return (
            "Nothing is stored: uploads and fits last only while the dashboard runs. An upload of "
            "over 1 MB passes through a temporary file on the server while it arrives."
        )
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
    """Draw where the work is kept, beside the button that turns storing off or on."""
    owner, most = user(), services.bounds.fits_per_user
    with button_row():
        if owner.folder.enabled:
            with st.popover("Store nothing", type="tertiary", icon=":material/hide_source:"):
                st.markdown(
                    "This deletes your work from the disk and writes nothing more. It then lasts "
                    f"only while the dashboard runs, with at most {most} fits."
                )
                if lost := owner.fit_store.lost_without_disk(most, owner.in_use):
                    show_warnings([f"Of your fits, {len(lost)} would be deleted for good:"])
                    show_notes(owner.fit_store.names.get(each.key) or each.title for each in lost)
                about = "Delete what is on disk, and keep your work in memory alone."
                st.button("Stop storing", None, about, _switch, (False,), type="primary")
        elif owner.folder.store.enabled:
            about = "Keep your work on disk again, so that it outlasts a restart."
            st.button("Store my work", None, about, _switch, (True,), type="tertiary")
        st.caption(escape(where()), width="stretch")


def _switch(enabled: bool) -> None:
    """Turn storing on or off. A failure is reported at the top of the page."""
    try:
        user().store(enabled, services.bounds.fits_per_user)
    except InputError as error:
        user().inbox.tell("store-failed", str(error))
