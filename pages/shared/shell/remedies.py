"""Draw the verdict on a fit, with buttons that refit it to cure what is wrong.

The verdict covers convergence and the review: the checks that give a fit its warnings. A remedy is
a longer chain, some settings back at their defaults, or the default model.
"""

import streamlit as st

from hazard_core.evaluation.convergence import Verdict
from hazard_core.models.catalogue import DEFAULT_MODEL, name_of
from hazard_core.models.result import Fit
from hazard_core.notices import code_of
from pages.shared.modelling import fit_job
from pages.shared.server.state import workspace
from pages.shared.widgets.text import showing_errors
from pages.shared.widgets.verdicts import advice_button, show_verdict

# The codes of the warnings for which the default model is offered in place of another.
_CURED_BY_THE_DEFAULT = {
    "ages-too-young",
    "forecast-implausible",
    "misfit",
    "no-trend",
    "too-few-deaths",
    "unsettled",
}


def show_review(fit: Fit, *, quiet: bool = False) -> Verdict:
    """Draw the fit's verdict and its remedies' buttons, and return the verdict.

    With `quiet`, good news takes one small line.
    """
    work, found = workspace(), show_verdict(fit, quiet=quiet)
    # That button fits the current table, so it is not offered for a fit of an earlier one.
    unsuited = _CURED_BY_THE_DEFAULT & set(
        map(code_of, fit.warnings)
    ) and not work.is_of_earlier_table(fit)
    unsuited = unsuited and work.table is not None and name_of(fit.model) != DEFAULT_MODEL
    if not (found.iterations or found.settings or unsuited):
        return found
    with showing_errors(), st.container(horizontal=True):
        if advice_button(found) and work.fit_entry is not None:
            fit_job.start(fit_job.remedy_entries(work.fit_entry, found))
            st.rerun()
        about = "Fit this table with the anchored beta process, which forecasts a trend."
        if unsuited and st.button("Fit the default model", help=about):
            work.use_model(DEFAULT_MODEL)
            fit_job.start_chosen()
            st.rerun()
    return found
