from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from hazard_core.actuarial.closed_rates import HorizonTooShort
from hazard_core.errors import InputError
from hazard_core.export.scheme import words
from hazard_core.interest import Interest
from hazard_core.members.records import Membership
from hazard_core.models.groups import SEXES
from hazard_core.reading.questions import Question
from hazard_core.study.book import membership_of
from hazard_core.study.data import Data, Opened
from hazard_core.study.scheme.published import on_named_basis, solved_for
from hazard_core.study.scheme.review import Review
from hazard_core.study.scheme.scheme import Scheme
from hazard_core.study.study import Study
from hazard_core.study.valuing import Valuing
from pages.shared.data import table_choice
from pages.shared.server.state import workspace
from pages.shared.shell.needs import NothingToShow, offer_fit, require_fit
from pages.shared.valuation import book, census, named, reviewing, studying, uploads
from pages.shared.valuation import choices as choose
from pages.shared.widgets import answers, background, navigation
from pages.shared.widgets.controls import number_box, show_figure
from pages.shared.widgets.pickers import row
from pages.shared.widgets.text import escape, explained, show_error, show_notes, show_warnings


def scheme_inputs(
    terms: Valuing, source: pd.DataFrame | Membership, level: float
) -> tuple[Study, Membership | None]:
    """The study that values these lives on the fit on show, and the census that they are of."""
    work = workspace()
    outline = work.outline if work.fit else None
    study = outline.study if outline else Study(Data())
    chosen = source if isinstance(source, Membership) else None
    if upload := work.uploads.get(uploads.BOOK):
        hints = answers.hints_of(work, uploads.BOOK)
        terms = replace(terms, book=upload.file, book_hints=hints, census=chosen is not None)
    elif chosen is not None:
        terms = census.as_the_book(work, terms, chosen, study.data)
    if outline and work.fit:
        sexes = tuple(sorted(each.table.sex for each in work.group_fits().values()))
        has_sex = (
            source.records.sexes[1:] if isinstance(source, Membership) else source.sex.notna().any()
        )
        group = None if sexes == SEXES and has_sex else outline.group or None
        terms = replace(terms, group=group, close_from=choose.chosen_closure(work.fit))
    if chosen is not None and terms.book is None:
        chosen = membership_of(study.data, terms, Opened(records=chosen.records))
    return replace(study, level=level, valuation=terms), chosen


def scheme_of(study: Study, source: pd.DataFrame | Membership, interest: Interest) -> Scheme:
    work = workspace()
    fits, chosen = studying.fits_on_show(work), source if isinstance(source, Membership) else None
    # A fit's own liability does not depend on the named basis, and may take seconds.
    terms = study.valuation.without_named_basis() if fits else study.valuation
    subject = f"{work.current} {replace(study, valuation=terms)!r}"
    lives = source
    if isinstance(lives, Membership):
        day = terms.day(fit.table for fit in fits.values())
        inputs = id(lives.records), repr(lives.choice), day
        lives = work.remember("census book", inputs, partial(lives.book, day))
    with book_box:
        book.show_book(lives)
    valued = work.remember(
        "liability", subject, partial(terms.value, fits, lives, interest, study.level)
    )
    study = study.dated(valued)
    if fits:
        studying.note_valued(work, study.data, study.valuation)
    return Scheme(study, fits, lives, interest, valued, chosen)


def headline(review: Review) -> None:
    scheme = review.scheme
    with st.container(horizontal=True, gap="medium"):
        for figure in words.headlines(scheme):
            show_figure(*figure)
    st.caption(escape(f"{scheme.valuation.title}."))
    if review.named:
        st.markdown(escape(words.named_sentence(review)))
    shown = fit.warnings if fit else ()
    show_warnings(each for each in words.warnings(scheme) if each not in shown)
    for each in words.checks(scheme):
        st.caption(f":orange[:material/info:] {escape(each)}")
    if words.blends_sexes(scheme):
        navigation.link("data", "On the Data page, set Sex to Both and Groups to By sex")


def value(study: Study, lives: pd.DataFrame | Membership, interest: Interest) -> None:
    work = workspace()
    subject = f"{work.current} {study!r}"
    scheme = scheme_of(study, lives, interest)
    beside = None
    if scheme.fits and study.valuation.names_a_basis:
        try:
            beside = work.remember("named basis", subject, lambda: on_named_basis(scheme))
        except InputError as error:
            about_named(error)
    review = Review(scheme, beside)
    headline(review)
    reviewing.show(review, subject)
    if study.valuation.names_a_basis:
        with named_box, explained():
            solve_for_expectancy(scheme)
    with method, st.expander("Method"):
        show_notes(
            [
                *scheme.valuation.notes,
                *(words.own_notes(scheme, beside.valuation) if beside else ()),
            ]
        )


def solve_for_expectancy(scheme: Scheme) -> None:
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
        for sentence in solved_for(terms, sexes, years, age, scheme.valuation.date):
            st.markdown(escape(sentence))


def about_named(error: InputError) -> None:
    """An error, or a question of the named basis, the date or the census's book."""
    if not isinstance(error, Question):
        show_error(error)
    elif error.part in named.PARTS:
        named.ask(error)
    elif error.hint == "date":
        st.info(escape(error), icon=":material/help:")
        book.offer_today()
    else:
        answers.ask(error, "life.census.answer", partial(answer_for_the_census, error))


def answer_for_the_census(question: Question, choice: Any) -> None:
    work = workspace()
    if uploads.BOOK in work.uploads:
        uploads.take(uploads.BOOK, question, choice)
        return
    hints = question.answered(work.data.hints, choice)
    table_choice.set_hints(work, "records", hints)
    work.data = replace(work.data, hints=hints)


st.title("Valuation")
work = workspace()
fit = require_fit() if work.fit or background.running("fit") else None
findings = st.container()
book_box = st.container(border=True)
with book_box:
    lives = book.pick_book()
if lives is None:
    if uploads.BOOK not in work.uploads:
        findings.info("Give a book of annuitants or pensioners, to see its liability.")
    raise NothingToShow

with explained():
    usual_date = Valuing().day([fit.table] if fit else [])
    if isinstance(lives, Membership):
        usual_date = usual_date or lives.day_after
    with st.container(border=True):
        terms, interest, level = book.pick_terms(usual_date)
    with st.expander("Spouses"):
        terms = replace(terms, **book.pick_spouses())
    named_box = st.expander("Named basis", expanded=fit is None or named.has_scale(work))
    with named_box:
        terms = replace(terms, **named.pick_named())
    method = st.container()
    with findings:
        if fit is None and not terms.names_a_basis:
            with book_box:
                book.show_unvalued(lives, terms.date)
            offer_fit("The book needs rates: a fit, or a standard table under Named basis.")
        elif interest is not None:
            try:
                study, chosen = scheme_inputs(terms, lives, level)
                value(study, chosen or lives, interest)
            except HorizonTooShort as short:
                assert fit is not None
                choose.forecast_further(fit, short)
            except InputError as error:
                about_named(error)
