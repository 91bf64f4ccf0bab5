"""Draw the control totals of a file of lives, for the user to check against their own system."""

import streamlit as st

from hazard_core.members.totals import Totals


def show(totals: Totals) -> None:
    figures = " · ".join(f"{label} **{text}**" for label, text in totals.shown.items())
    st.markdown(f":gray[Check against your own system:] {figures}")
