"""The work of the user, and of the tab, whose page is being drawn."""

import streamlit as st

from pages.shared.server import internals, services
from pages.shared.server.middleware import COOKIE
from pages.shared.server.owners import owner_of
from pages.shared.server.tabs import Tab
from pages.shared.server.user import FIRST_TAB, User
from pages.shared.server.workspace import Workspace

TAB = "tab"


def owner() -> str:
    if "owner" not in st.session_state:
        given = st.context.headers, st.context.cookies.get(COOKIE), st.user.to_dict()
        st.session_state["owner"] = owner_of(st.get_option("server.address"), *given)
    return str(st.session_state["owner"])


def user() -> User:
    return services.users.of(owner())


def tab() -> Tab:
    if TAB not in st.session_state:
        asked = st.query_params.get(TAB, "")
        st.session_state[TAB] = int(asked) if asked.isdecimal() and len(asked) < 5 else FIRST_TAB
    found = user().tab(internals.session_id(), st.session_state[TAB], internals.is_open)
    st.session_state[TAB] = found.number
    return found


def workspace() -> Workspace:
    return tab().work


def name_tab_in_address() -> None:
    """Put a second tab's number in its address, so that it finds its choices again
    after a reload.
    """
    number = tab().number
    if number == FIRST_TAB and TAB in st.query_params:
        del st.query_params[TAB]
    elif number != FIRST_TAB and st.query_params.get(TAB) != str(number):
        st.query_params[TAB] = str(number)


def clear_work() -> None:
    name = owner()
    st.session_state.clear()
    st.session_state["owner"] = name
    services.users.clear(name)
