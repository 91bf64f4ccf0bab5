"""The workspace of the user whose page is being drawn."""

import secrets
from collections.abc import Hashable

import streamlit as st

from pages.shared import server
from pages.shared.middleware import COOKIE
from pages.shared.workspaces import Workspace


def workspace() -> Workspace:
    return server.workspaces.of(_owner())


def clear_workspace() -> None:
    owner = _owner()
    server.workspaces.drop(owner)
    st.session_state.clear()
    st.session_state["owner"] = owner


def _owner() -> Hashable:
    """The browser's cookie, with the user's name where a proxy gives one.

    Without the cookie the work lasts until the page is reloaded.
    """
    if "owner" not in st.session_state:
        cookie = st.context.cookies.get(COOKIE)
        browser = cookie if isinstance(cookie, str) and cookie else secrets.token_urlsafe(32)
        st.session_state["owner"] = browser, repr(sorted(st.user.to_dict().items()))
    return st.session_state["owner"]
