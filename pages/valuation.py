"""The Valuation page: the liability of a book of annuitants, and its review.

A book is a list of annuitants or pensioners and their yearly amounts. It is valued on the fit on
show (the one that every page displays), on a base table (a standard table, usually with an
improvement scale), or on both. A `Scheme` is that valuation with its inputs. A `Review` adds other
bases, sensitivities and capital.

`work` is this browser tab's workspace, which holds the `Study` that the controls edit. A `Question`
is an error by which the file reader asks what a file does not say. The functions also use `fit`,
`has_scale` and the containers `base_table_box` and `method`, which are set at the foot.
"""

from functools import partial

import streamlit as st

from hazard_core.actuarial.closed_rates import HorizonTooShort
from hazard_core.errors import InputError
from hazard_core.export.scheme import summaries
from hazard_core.reading.questions import Question
from hazard_core.study.scheme.base_table import multipliers_for_expectancy, on_base_table
from hazard_core.study.scheme.review import Review
from hazard_core.study.scheme.scheme import Scheme
from hazard_core.study.study import Result, Study
from pages.shared.server.state import workspace
from pages.shared.shell.requirements import NothingToShow, offer_fit, require_fit
from pages.shared.valuation import analysis_of_change, book, choices, review_tabs, shown_study
from pages.shared.widgets import background, navigation, questions
from pages.shared.widgets.controls import number_box
from pages.shared.widgets.layout import row, show_metric
from pages.shared.widgets.mapping import panel
from pages.shared.widgets.text import (
    escape,
    show_caution,
    show_notes,
    show_warnings,
    showing_errors,
)


def read_the_book(study: Study) -> Result | None:
    """Read the book and show its totals. Return a `Result` that holds it and has no fits yet.

    If it cannot be read, show the error or the reader's question, and return None.
    """
    found = None
    try:
        found = study.with_book([fit.table] if fit else [], work.inputs)
        assert found.book is not None
        book.show_book(found.book)
    except InputError as error:
        if not (isinstance(error, Question) and error.part == "curve"):  # asked beside its box
            explain(error)
    if work.study.valuation.book is not None:
        panel.offer(questions.edited_file("valuation.book"), needed=found is None)
    return found


def scheme_of(start: Result) -> Scheme:
    """Value the book in `start` on the fits on show, reusing the last value if nothing changed."""
    study, fits = start.study, work.fits_on_show()
    # A book that gives no sexes cannot be shared among groups' fits, so it takes the one on show.
    if start.book is not None and fits and len(fits) > 1 and not start.book["sex"].notna().any():
        study = study.but(
            valuation=study.valuation.but(group=work.fit_entry and work.fit_entry.group)
        )
    # A fit's own liability does not depend on the base table, and may take seconds.
    own = study.but(valuation=study.valuation.without_base_table()) if fits else study
    valued = work.remember(
        "liability", (work.current, own.key("value")), partial(own.on, fits, work.inputs)
    )
    assert valued.valuation is not None
    interest = work.inputs.interest(study.valuation)
    return Scheme(
        study.dated(valued.valuation), fits, valued.book, interest, valued.valuation, valued.census
    )


def headline(review: Review) -> None:
    """Draw the liability's headline figures, and the warnings not already shown for the fit."""
    scheme = review.scheme
    with st.container(horizontal=True, gap="medium"):
        for figure in summaries.headlines(scheme):
            show_metric(*figure)
    st.caption(escape(f"{scheme.valuation.title}."))
    # `named` is the same book's value on the base table.
    if review.named:
        st.markdown(escape(summaries.named_sentence(review)))
    elif has_scale:
        st.caption("Your scale is not used yet. Give it a table under Base table.")
    shown = fit.warnings if fit else ()
    show_warnings(each for each in summaries.warnings(scheme) if each not in shown)
    for each in summaries.checks(scheme):
        show_caution(each)
    if summaries.blends_sexes(scheme):
        navigation.link("data", "On the Data page, set Sex to Both and Groups to By sex")


def value(start: Result) -> None:
    """Value the book, and draw the results, the review's tabs and the notes on method."""
    study, scheme = start.study, scheme_of(start)
    subject = f"{work.current} {study.key('value')}"
    beside = None
    if scheme.fits and study.valuation.has_base_table:
        try:
            beside = work.remember("base table", subject, lambda: on_base_table(scheme))
        except InputError as error:
            explain(error)
    review = Review(scheme, beside)
    headline(review)
    analysis_of_change.show()
    review_tabs.show(review, subject)
    if study.valuation.has_base_table:
        with base_table_box, showing_errors():
            solve_for_expectancy(scheme)
    with method, st.expander("Method"):
        show_notes(
            [
                *scheme.valuation.notes,
                *(summaries.own_notes(scheme, beside.valuation) if beside else ()),
            ]
        )


def solve_for_expectancy(scheme: Scheme) -> None:
    """Draw the boxes that find the percentage of the base table that gives a life expectancy."""
    with row():
        about = "Find the percentage of each table that gives this life expectancy, in years."
        bounds = {"min_value": 0.0, "max_value": 120.0, "width": 190}
        years = number_box(
            "Solve for life expectancy", "life.solve.years", None, help=about, **bounds
        )
        about = "The exact age at which that life expectancy holds."
        age = number_box(
            "At age", "life.solve.age", 65, min_value=0, max_value=110, width=140, help=about
        )
    if years is not None:
        terms, fit = scheme.study.valuation, next(iter(scheme.used.values()), None)
        sexes = terms.sexes(scheme.book, fit.table.sex if fit else "total")
        for sentence in multipliers_for_expectancy(terms, sexes, years, age, scheme.valuation.date):
            st.markdown(escape(sentence))


def explain(error: InputError) -> None:
    """Show an error, or ask a reader's question about the book, the date or the base table."""
    asked = error if isinstance(error, Question) else None
    if asked and asked.hint == "date":
        st.info(escape(error), icon=":material/help:")
        book.offer_today()
    elif asked and asked.hint == "sex" and asked.part in ("standard", "scale"):
        st.info(escape(error), icon=":material/help:")
        st.caption("Turn on “A file for each sex”, and give both.")
    else:
        questions.explain(error)


st.title("Valuation")
work = workspace()
fit = require_fit() if work.fit or background.running("fit") else None
# Reserved now and filled last, so that the results stand above the controls that they depend on.
findings = st.container()
book_box = st.container(border=True)
with book_box:
    has_book = book.pick_book()
if not has_book:
    findings.info("Give a book of annuitants or pensioners, to see its liability.")
    raise NothingToShow

study = shown_study.study_on_show(valuing_the_book=True)
with book_box:
    start = read_the_book(study)
usual_date = study.valuation.but(date=None).day([fit.table] if fit else [])
if start and start.census:
    usual_date = usual_date or start.census.day_after
with st.container(border=True):
    has_interest = book.pick_terms(usual_date)
with st.expander("Spouses"):
    book.pick_spouses()
has_scale = any(key.endswith("scale") for key in work.study.valuation.files)
base_table_box = st.expander("Base table", expanded=fit is None or has_scale)
with base_table_box:
    book.pick_base_table()
method = st.container()
with findings, showing_errors():
    if fit is None and not study.valuation.has_base_table:
        offer_fit("The book needs rates: a fit, or a table under Base table.")
    elif start is not None and has_interest:
        try:
            value(start)
        # The book's lives outlast the forecast, so the fit is made again with a longer one.
        except HorizonTooShort as short:
            assert fit is not None
            choices.forecast_unasked(fit, short)
        except InputError as error:
            explain(error)
