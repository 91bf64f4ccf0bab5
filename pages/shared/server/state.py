"""How a page finds the user and the browser tab that it is being drawn for.

An owner is the name under which a visitor's work is kept, and a `User` is all that work. Each of
their browser tabs has a numbered `Tab`, whose `Workspace` holds the study being edited. These live
in `services.users`, as `st.session_state` does not survive a reload. The functions need a Streamlit
session, so a background job must not call them.
"""

import streamlit as st

from pages.shared.server import internals, services
from pages.shared.server.middleware import COOKIE
from pages.shared.server.owners import owner_of
from pages.shared.server.tabs import Tab
from pages.shared.server.user import FIRST_TAB, User
from pages.shared.server.workspace import Workspace

TAB = "tab"  # the key of the tab's number, in the session and in the URL (?tab=2)


def owner() -> str:
    """Return the name under which this visitor's work is kept. It is decided once a session."""
    if "owner" not in st.session_state:
        given = st.context.headers, st.context.cookies.get(COOKIE), st.user.to_dict()
        st.session_state["owner"] = owner_of(st.get_option("server.address"), *given)
    return str(st.session_state["owner"])


def user() -> User:
    """Return all this visitor's work: their fits, results and tabs."""
    return services.users.of(owner())


def tab() -> Tab:
    """Return this session's tab. A new session asks for the number in its URL, or the first."""
    if TAB not in st.session_state:
        asked = st.query_params.get(TAB, "")
        st.session_state[TAB] = int(asked) if asked.isdecimal() and len(asked) < 5 else FIRST_TAB
    found = user().tab(internals.session_id(), st.session_state[TAB], internals.is_open)
    st.session_state[TAB] = found.number
    return found


def workspace() -> Workspace:
    """Return this browser tab's workspace, which holds the study being edited."""
    return tab().work


def name_tab_in_address() -> None:
    """Put the number of any tab but the first in its URL, so that a reload finds it again."""
    number = tab().number
    if number == FIRST_TAB and TAB in st.query_params:
        del st.query_params[TAB]
    elif number != FIRST_TAB and st.query_params.get(TAB) != str(number):
        st.query_params[TAB] = str(number)


def clear_work() -> None:
    """Delete all this visitor's work, from the session, the server's memory and the disk."""
    name = owner()
    st.session_state.clear()
    st.session_state["owner"] = name
    services.users.clear(name)
