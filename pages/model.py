"""The Model page: choose the model, its prior and its MCMC settings, and start the fit.

The controls edit the draft: the `Study` (every choice of data and model) in this browser tab's
workspace. Which controls appear depends on the abilities that the model declares:

- `REFERENCE`: it can borrow the trend of a reference, a larger population or a standard table.
- `DEPENDENCE`: it has the beta-process prior, with the settings a, b, c, p and q.
- `CHOOSES_PRIOR`: it chooses from the data any of those settings that is left empty.
"""

import streamlit as st

from hazard_core.models.base import Model
from hazard_core.models.catalogue import name_of
from hazard_core.models.settings import Ability
from pages.shared.data import doubts
from pages.shared.modelling import controls, factors, fit_job, reference
from pages.shared.modelling.prior_explorer import explore
from pages.shared.server.state import workspace
from pages.shared.shell.requirements import require_table
from pages.shared.widgets import background, names
from pages.shared.widgets.layout import row
from pages.shared.widgets.text import escape, showing_errors


def as_the_data_choose() -> Model | None:
    """Return the model with its reference, and each unset prior setting chosen from the data.

    If that fails, show the error and return None.
    """
    work = workspace()
    with showing_errors():
        filled = work.study.model_with_reference(work.inputs).resolved(table)
        if filled.can(Ability.CHOOSES_PRIOR):
            words = "Grey values are chosen from the data: type over one to set it yourself."
            window = filled.settings.get("window")
            st.caption(f"{words} The trend window is {window} years." if window else words)
        return filled
    return None


st.title("Model")
table = require_table()
st.caption(f"For the table: {escape(names.of_table(table))}")

model, readable = controls.model_choice(), True
factors.control()
if model.can(Ability.REFERENCE):
    reference.controls()
    readable = reference.describe()
if not factors.chosen():
    controls.groups(model)
filled = None
if model.can(Ability.DEPENDENCE):
    with st.container(border=True):
        st.subheader("Prior", anchor=False)
        filled = as_the_data_choose() if readable else None
        controls.prior(model, filled)
controls.others(model)
# Where the user must set the prior, the sampler's settings and the explorer start unfolded.
by_hand = model.can(Ability.DEPENDENCE) and not model.can(Ability.CHOOSES_PRIOR)
controls.sampler(table, in_view=by_hand)
# Any guesses made in reading the files, for the user to confirm before fitting.
doubts.show(table)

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
        with showing_errors():
            fit_job.fit_and_show()
    if background.running("fit"):
        background.watch("fit")

if filled is not None:
    fold = st.expander(
        "What these settings mean", by_hand, key=f"model.fold.{name_of(model)}", on_change="rerun"
    )
    # The explorer makes quick fits of its own, so it runs only while it is unfolded.
    if fold.open:
        with fold, showing_errors():
            explore(table, filled)
