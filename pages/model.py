import streamlit as st

from pages.shared import background, fitting, names, reference, settings
from pages.shared import model_controls as controls
from pages.shared.explorer import explore
from pages.shared.needs import require_table
from pages.shared.pickers import row
from pages.shared.state import workspace
from pages.shared.text import escape, explained

st.title("Model")
table, work = require_table(), workspace()
st.caption(f"For the table: {escape(names.of_table(table))}")

name = controls.model_choice()
with row():
    controls.horizon(table)
    pressed = st.button(
        "Fit",
        type="primary",
        icon=":material/play_arrow:",
        width=130,
        help="Fit in the background and show the results; an identical fit is not made twice.",
    )
    controls.presets()
with st.container():
    if pressed:
        with explained():
            fitting.fit_and_show()
    if background.running("fit"):
        background.watch("fit")

if name == "anchored":
    with st.container(border=True):
        reference.controls()
        readable = reference.report(table)
        controls.groups()
    with st.container(border=True):
        controls.judgement(table)
    with st.container(border=True):
        st.subheader("Prior", anchor=False)
        filled = None
        with explained():
            filled = settings.anchored_from(work, table).resolved(table) if readable else None
        if filled is not None:
            st.caption(
                "Grey values are chosen from the data: type over one to set it yourself. "
                f"The trend window is {filled.window} years."
            )
        controls.prior(name, filled)
        if filled is not None:
            fold = st.expander("What these settings mean", key="model.fold", on_change="rerun")
            if fold.open:
                with fold:
                    explore(table, filled)
elif name == "beta":
    with st.container(border=True):
        st.subheader("Prior", anchor=False)
        controls.prior(name)
        explore(table, settings.beta_from(work))
elif name == "lee-carter":
    with st.container(border=True):
        controls.lee_carter()

controls.sampler()
