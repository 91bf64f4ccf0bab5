"""The Valuation page's tabs: cash flows, other bases, sensitivities, capital, and downloads.

A `Scheme` is the valuation of a book of annuitants, with its inputs. Its `Review` adds the
liability on a base table (`named`), and the slow parts: the liability under other models, the
sensitivities and the capital. Those are made by a background job, and are held in this browser
tab's workspace, in memory only.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from hazard_core.export.scheme import summaries
from hazard_core.export.scheme.documents import scheme_report, scheme_workbook
from hazard_core.export.tables import frame_csv
from hazard_core.export.text import file_name
from hazard_core.figures import liability
from hazard_core.study.scheme import other_models
from hazard_core.study.scheme.review import CAPITAL_PART, MODELS_PART, SENSITIVITIES_PART, Review
from hazard_core.watch import Watch
from pages.shared.server.state import workspace
from pages.shared.valuation import analysis_of_change
from pages.shared.widgets import background
from pages.shared.widgets.controls import view_tabs
from pages.shared.widgets.files import decimal_comma, download, menu
from pages.shared.widgets.layout import show_chart
from pages.shared.widgets.text import escape, show_notes, show_table, show_warnings

JOB = "review"


def show(quick: Review, subject: str) -> None:
    """Draw the review's tabs and downloads.

    `quick` has no slow parts yet; they are added in the background when first wanted. `subject`
    identifies what was valued, so that slow work on anything else is discarded.
    """
    work = workspace()
    if work.transient.get(JOB, {}).get("for") != subject:
        background.dismiss(JOB)
        work.transient[JOB] = {"for": subject}
    held = work.transient[JOB]

    def completed(watch: Watch) -> Review:
        """Return the review with its slow parts, computing them on the first call."""
        if "review" not in held:
            # A copy with new containers, so that a cancelled job leaves `quick` as it was.
            review = replace(quick, models=[], remarks={}, warnings=[])
            review.add_slow_parts(watch)
            held["review"] = review
        done: Review = held["review"]
        return done

    slow = {"Other bases": _bases, "Sensitivities": _sensitivities, "Capital": _capital}
    view = view_tabs("life.review", ["Cash flows", *slow])
    with st.container():
        if view not in slow:
            scheme = quick.scheme
            fit = next(iter(scheme.used.values()), None)
            show_chart(
                liability.cash_flows(fit, scheme.valuation, level=scheme.study.level), "flows"
            )
        elif "review" in held:
            slow[view](held["review"])
        else:
            if JOB not in work.jobs:
                background.start(JOB, "Valuing under other models and assumptions", completed)
            if not background.watch(JOB) and st.button("Try again", help="Start that work anew."):
                background.dismiss(JOB)
                st.rerun()
    _downloads(quick, lambda: completed(Watch()))


def _bases(review: Review) -> None:
    """Draw the liability under other models and on the base table."""
    if (chart := summaries.comparison_chart(review)) is not None:
        show_chart(chart, "bases")
        show_table(summaries.comparison(review))
        show_warnings(review.warnings)
    if review.named is None and review.scheme.fits:
        st.caption("To add a published table to these, open Base table below.")
    if not review.scheme.fits:
        st.caption("With a fit, its liability and those of other models stand beside this one.")
    method = [other_models.METHOD] if review.models else []
    show_notes([*method, *review.remarks.get(MODELS_PART, ())])


def _sensitivities(review: Review) -> None:
    """Draw how the liability moves with each assumption."""
    if (frame := review.sensitivities) is not None:
        show_chart(summaries.sensitivities_chart(review.scheme, frame), "sensitivities")
        show_table(summaries.sensitivities(frame, review.scheme.liability))
    show_notes(review.remarks.get(SENSITIVITIES_PART, ()))


def _capital(review: Review) -> None:
    """Draw the capital for longevity risk, and its sources."""
    if (capital := review.capital) is not None:
        st.markdown(escape(summaries.capital_sentence(capital)))
        show_table(summaries.capital(capital))
        show_table(summaries.capital_sources(capital))
        show_notes(summaries.own_notes(review.scheme, capital))
    show_notes(review.remarks.get(CAPITAL_PART, ()))


def _downloads(quick: Review, completed: Callable[[], Review]) -> None:
    """Draw the downloads. `completed()` gives the whole review, computing it if need be."""
    scheme, valuation = quick.scheme, quick.scheme.valuation
    csv = partial(frame_csv, decimal_comma=decimal_comma(), warnings=valuation.warnings)
    named, change = partial(file_name, scheme.name), analysis_of_change.analysis()
    about = "The whole scheme in one HTML file. It takes a moment to fit the other models."
    with menu(
        "Scheme report", named("valuation.html"), lambda: scheme_report(completed(), change), about
    ):
        about = "The same figures, with each life's value and the study that repeats them."
        download(
            "Scheme workbook", named("valuation.xlsx"), lambda: scheme_workbook(completed()), about
        )
        about = "The expected payments of each year."
        download(
            "Cash flows CSV", named("cash-flows.csv"), lambda: csv(valuation.cash_flows), about
        )
        about = "The book as it was read, with each row's value."
        download("Lives CSV", named("lives.csv"), lambda: csv(scheme.by_life()), about)
        about = "The liability on every posterior path."
        download("Values by path CSV", named("values.csv"), lambda: csv(valuation.by_path()), about)
