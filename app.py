"""The dashboard's server. Start it with `hazard` or `streamlit run app.py`."""

import streamlit as st

from pages.shared.server import internals
from pages.shared.server.middleware import MIDDLEWARE
from pages.shared.shell import startup

if not internals.is_running():
    app = st.App(
        startup.ENTRY_SCRIPT,
        lifespan=startup.lifespan,
        middleware=MIDDLEWARE,
        on_script_error=startup.apologise,
    )
elif __name__ == "__main__":  # run as a page itself, as by Streamlit's AppTest
    startup.frame().draw()
