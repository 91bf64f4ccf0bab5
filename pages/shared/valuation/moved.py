"""What has moved against the result that an opened study was saved with."""

from dataclasses import replace

import streamlit as st

from hazard_core.study.figures import in_words
from pages.shared.server.state import workspace
from pages.shared.valuation import studying
from pages.shared.widgets.text import escape, show_table


def show() -> None:
    work = workspace()
    if work.outline is None:
        return
    name, figures = studying.earlier(work, work.outline.study.data)
    if not figures:
        return
    study, fits = (
        replace(studying.study_on_show(work), earlier=figures),
        studying.fits_on_show(work),
    )
    changes = work.remember(
        "moved", (work.current, repr(study)), lambda: studying.result_of(study, fits).changes
    )
    same = not changes["change"].ne(0).any()
    title = (
        f"Nothing moved: these are the figures of {name}" if same else f"What moved since {name}"
    )
    with st.expander(escape(title), expanded=not same, icon=":material/compare_arrows:"):
        show_table(in_words(changes))
        st.caption(
            "Each figure is taken at the same age and in the same year as before. A dash is a "
            "figure that this fit does not give."
        )
