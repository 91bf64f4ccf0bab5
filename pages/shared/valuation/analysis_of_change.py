"""The analysis of change on the Results and Valuation pages: why a figure has moved.

A study is every choice behind a result. When the user opens and runs a saved one, this browser
tab's workspace keeps it as `EARLIER`. The analysis goes from that to the study on show (that of the
displayed fit, with the current valuation), one difference at a time. It takes several fits, so it
runs as a background job and its result is stored.
"""

from functools import partial

import pandas as pd
import streamlit as st

from hazard_core import identity
from hazard_core.export.change import in_words
from hazard_core.figures.change import measures_of, title_of, waterfall
from hazard_core.notices import Severity
from hazard_core.study.change import analyse_change
from hazard_core.study.study import Study
from pages.shared.server.state import user, workspace
from pages.shared.server.workspace import EARLIER
from pages.shared.valuation import shown_study
from pages.shared.widgets import background, job_results
from pages.shared.widgets.controls import view_choice
from pages.shared.widgets.files import offer_frame
from pages.shared.widgets.layout import show_chart
from pages.shared.widgets.text import show_notes, show_table, show_warnings, showing_errors

JOB = "change"


def analysis() -> pd.DataFrame | None:
    """The stored analysis of change of the study on show, if it has been made."""
    studies = _studies()
    found = user().results.get(_key(*studies)) if studies else None
    return found.value if found else None


def show() -> None:
    """Draw the analysis, or the button that starts it. Without an earlier study, draw nothing."""
    if (studies := _studies()) is None:
        return
    title, frame = "What has changed since the study was saved", analysis()
    with st.expander(title, expanded=True, icon=":material/compare_arrows:"), showing_errors():
        if frame is not None:
            _draw(frame)
        elif not background.watch(JOB):
            about = "Run the study again for each thing that differs. It takes a few fits."
            if st.button("Analyse the change", help=about):
                job_results.start(
                    JOB,
                    "Analysing the change",
                    _key(*studies),
                    "",
                    lambda watch: analyse_change(*studies, **watch.arguments),
                )
                st.rerun()
        about = "Stop comparing with the study that you opened, here and in the reports."
        forget = partial(workspace().drop_aside, EARLIER)
        st.button("Forget that study", type="tertiary", help=about, on_click=forget)


def _studies() -> tuple[Study, Study] | None:
    """Return the earlier study and the one on show, or None if no saved study has been run."""
    work = workspace()
    if (earlier := work.aside.get(EARLIER)) is None:
        return None
    later = shown_study.study_on_show()
    if not (earlier.valuation.has_book or later.valuation.has_book):
        # Value the earlier contract in both, so that trying another on Life tables is no change.
        terms = later.valuation.with_contract_of(earlier.valuation)
        later = later.but(valuation=terms.but(date=later.valuation.date))
    return earlier, later


def _key(earlier: Study, later: Study) -> str:
    """Return the stored result's key. It depends too on which earlier files are uploaded."""
    at_hand = [file.origin is not None for file in earlier.files.values()]
    return identity.digest(JOB, earlier.to_toml(), at_hand, later.key("value"))[:32]


def _draw(frame: pd.DataFrame) -> None:
    """Draw the waterfall chart of one chosen figure, the table of steps and the notes."""
    notes, measures = frame.attrs["notes"], list(measures_of(frame))
    show_warnings(each for each in notes if each.severity == Severity.CHECK)
    if not measures:
        st.caption("These studies value nothing, and their tables give no life expectancy.")
        return
    titles, about = (
        {each: title_of(each) for each in measures},
        "The figure that the chart follows.",
    )
    measure = view_choice("Figure", "change.measure", titles, about, width=300)
    show_chart(waterfall(frame, measure), "waterfall")
    show_table(in_words(frame))
    show_notes(each for each in notes if each.severity == Severity.NOTE)
    if (fit := workspace().fit) is not None:
        offer_frame("Analysis of change CSV", fit.table, "change.csv", lambda: frame)
