"""A fit's convergence, and a button for each piece of advice that the fit comes with."""

import streamlit as st

from hazard_core.evaluation.convergence import Verdict
from hazard_core.models.catalogue import DEFAULT_MODEL, name_of
from hazard_core.models.result import Fit
from hazard_core.notices import code_of
from pages.shared.modelling import fit_job
from pages.shared.server.state import workspace
from pages.shared.widgets.text import showing_errors
from pages.shared.widgets.verdicts import advice_button, show_verdict

_CURED_BY_THE_DEFAULT = {
    "ages-too-young",
    "forecast-implausible",
    "misfit",
    "no-trend",
    "too-few-deaths",
    "unsettled",
}


def show_review(fit: Fit, *, quiet: bool = False) -> Verdict:
    """Show the fit's review and convergence, with a button for each remedy, and return
    the verdict.
    """
    work, found = workspace(), show_verdict(fit, quiet=quiet)
    unsuited = _CURED_BY_THE_DEFAULT & set(map(code_of, fit.warnings)) and not work.is_behind(fit)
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
