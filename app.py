"""The dashboard's set-up and navigation. Start it with `hazard` or `streamlit run app.py`."""

import streamlit as st
from streamlit import runtime

from pages.shared import frame, navigation, server
from pages.shared.middleware import MIDDLEWARE


def draw() -> None:
    st.set_page_config(page_icon=frame.ICON, layout="wide", initial_sidebar_state=240)
    page = st.navigation([navigation.page(address) for address in navigation.PAGES])
    st.set_page_config(page_title=f"{page.title} · Hazard Atlas")
    frame.around(page)


if not runtime.exists():
    app = st.App(
        server.ENTRY_SCRIPT,
        lifespan=server.lifespan,
        middleware=MIDDLEWARE,
        on_script_error=frame.apologise,
    )
elif __name__ == "__main__":  # run as a page itself, as by Streamlit's AppTest
    draw()
