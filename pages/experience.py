"""The Experience page: a census's actual over expected deaths (A/E) against a reference.

A census is a file with a row for each life. The reference is the population or standard table whose
rates give the expected deaths. No fit is needed.

`work` is this browser tab's workspace: `work.study` holds the choices that change a figure,
`work.view` those that change only what is shown, and `work.remember` caches a slow result.
"""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from hazard_core.experience.actual_expected import Experience
from hazard_core.experience.groupings import available_groupings
from hazard_core.export import experience_study as words
from hazard_core.export.text import file_name
from hazard_core.figures.ratios import experience_chart
from pages.shared.data import sources
from pages.shared.modelling import reference
from pages.shared.server.state import workspace
from pages.shared.shell.requirements import NothingToShow
from pages.shared.widgets import fields, navigation
from pages.shared.widgets.controls import view_choice
from pages.shared.widgets.files import menu, offer_frame
from pages.shared.widgets.layout import button_row, row, show_chart, show_metric
from pages.shared.widgets.pickers import pick_level
from pages.shared.widgets.text import escape, show_notes, show_warnings, showing_errors

# Keys in `work.view`: the groups that the user has clicked into, and the column to split by.
WHERE, BY = "experience.where", "experience.by"


def use_sample() -> None:
    """Load the simulated census, with the first sample population as its reference."""
    sources.use_sample("census")
    reference.use_kind(reference.POPULATIONS[0])


def headline(study: Experience, overall: pd.DataFrame) -> None:
    """Draw the overall A/E and deaths. `overall` has a row by lives, then any by amounts."""
    with st.container(horizontal=True, gap="medium"):
        for each in overall.itertuples():
            interval = f"{study.level:.0%} interval {each.lower:.1%} to {each.upper:.1%}"
            about = f"Actual over expected deaths. Their credibility is {each.credibility:.0%}."
            show_metric(f"A/E by {each.basis}", f"{each.ratio:.1%}", interval, about)
        lives = overall.iloc[0]
        about = f"In {lives.exposure:,.0f} years of exposure."
        show_metric("Deaths", f"{lives.actual:,.0f}", f"{lives.expected:,.1f} expected", about)
    st.markdown(escape(words.gap_sentence(overall)))
    st.caption(escape(f"{study.title} against {study.expectation.title}"))
    show_warnings(overall.attrs["warnings"])


def drill_down(study: Experience, subject: str) -> None:
    """Draw A/E split by one column. A click on a bar narrows the chart to that group.

    `subject` identifies the census and the settings, and keys the cache.
    """
    work, names = workspace(), available_groupings(study.records)
    # `where` is the filter so far, as {column: label}. It lapses when the data's choices change.
    told = work.view.get(WHERE) or {}
    where: dict[str, Any] = dict(told["path"]) if told.get("for") == repr(work.study.data) else {}

    def look_at(path: dict[str, Any]) -> None:
        workspace().view[WHERE] = {"for": repr(work.study.data), "path": list(path.items())}

    def clicked() -> None:
        for point in st.session_state[key].selection.points[:1]:
            look_at({**where, by: point["customdata"][0]})

    left = [name for name in names if name not in where]
    with row():
        titles = {name: words.title_of(name).capitalize() for name in left}
        by = view_choice(
            "Split by", BY, titles, "Age, year, duration, or any column of the census."
        )
        for name, label in where.items():
            others = {key: value for key, value in where.items() if key != name}
            text, about = escape(f"{words.title_of(name)}: {label}"), "Remove this filter."
            st.button(text, icon=":material/close:", help=about, on_click=look_at, args=(others,))
    inputs = subject, by, repr(where)
    table = work.remember("experience split", inputs, partial(study.table, [by], where))
    among = ", ".join(f"{words.title_of(name)} {label}" for name, label in where.items())
    source = ", ".join(filter(None, [study.title, among]))
    key = f"experience-{by}-{among}"
    figure = experience_chart(table, words.title_of(by), study.level, source)
    show_chart(figure, key, on_click=clicked if left[1:] else None)
    if left[1:]:
        st.caption("Click a bar to look inside that group.")
    with st.expander("Numbers"):
        formats = dict.fromkeys(("exposure", "actual", "expected"), "%,.1f")
        formats |= dict.fromkeys(("ratio", "lower", "upper", "credibility"), "%.3f")
        config = {name: st.column_config.NumberColumn(format=f) for name, f in formats.items()}
        st.dataframe(table, column_config=config, hide_index=True)
        assert work.table is not None
        warnings = table.attrs["warnings"]
        offer_frame("This table as CSV", work.table, "experience.csv", lambda: table, warnings)


st.title("Experience")
work = workspace()
if work.lives is None or work.table is None:
    st.info("This page sets a census, with one row a life, against a table. There is none yet.")
    with button_row():
        about = "Simulated lives with amounts, against Denmark's population."
        st.button("Use the simulated census", type="primary", help=about, on_click=use_sample)
        navigation.link("data", "Upload your own")
    raise NothingToShow

# Reserved now and filled last, so that the results stand above the controls that they depend on.
findings = st.container()
chosen = reference.chosen_kind() != reference.NONE
with st.container(border=True):
    reference.controls("Expected deaths come from", with_none=False)
    asked = st.container()
    with row():
        fields.field("experience.convention")
        fields.field("experience.credibility", width=200)
        pick_level()
if not chosen:
    findings.info("Choose below what to compare these lives with. It needs no fit.")
    raise NothingToShow

# `answering` catches a failure to read the reference, and shows it in `asked`.
with asked, reference.answering():
    reference.require_files()
    subject = f"{work.study.key('experience')} {work.study.level}"
    found = work.remember("experience", subject, partial(work.study.experience, inputs=work.inputs))
    overall = work.remember("experience overall", subject, found.table)
    with findings:
        headline(found, overall)
        with showing_errors():
            drill_down(found, subject)
        about = "Every split, by lives and by amounts, with intervals and credibility."
        name = file_name(found.title, "experience.xlsx")
        # The menu needs no items of its own: it lists the CSV that `drill_down` has offered.
        with menu("Excel workbook", name, partial(words.experience_workbook, found), about):
            pass
    with findings, st.expander("Method", type="compact"):
        show_notes([*(f"{k}: {text}." for k, text in words.about(found)), *overall.attrs["notes"]])
