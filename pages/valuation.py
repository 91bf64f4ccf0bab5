from dataclasses import replace

import pandas as pd
import streamlit as st

from hazard_core.actuarial.closed_rates import HorizonTooShort
from hazard_core.errors import InputError
from hazard_core.export.scheme import words
from hazard_core.interest import Interest
from hazard_core.models.groups import SEXES
from hazard_core.reading.questions import Question
from hazard_core.study.data import Data
from hazard_core.study.scheme.published import on_named_basis
from hazard_core.study.scheme.review import Review
from hazard_core.study.scheme.scheme import Scheme
from hazard_core.study.study import Study
from hazard_core.study.valuing import Valuing
from pages.shared.server.state import workspace
from pages.shared.shell.needs import NothingToShow, offer_fit, require_fit
from pages.shared.valuation import book, named, reviewing, studying, uploads
from pages.shared.valuation import choices as choose
from pages.shared.widgets import answers, background, navigation
from pages.shared.widgets.controls import show_figure
from pages.shared.widgets.text import escape, explained, show_error, show_notes, show_warnings


def study_of(terms: Valuing, lives: pd.DataFrame, level: float) -> Study:
    work = workspace()
    file, hints = work.uploads[uploads.BOOK].file, answers.hints_of(work, uploads.BOOK)
    terms = replace(terms, book=file, book_hints=hints)
    if work.fit is None or work.outline is None:
        return Study(Data(), level=level, valuation=terms)
    sexes = tuple(sorted(each.table.sex for each in work.group_fits().values()))
    group = None if sexes == SEXES and lives.sex.notna().any() else work.outline.group or None
    terms = replace(terms, group=group, close_from=choose.chosen_closure(work.fit))
    studying.note_valued(work, work.outline.study.data, terms)
    return replace(work.outline.study, level=level, valuation=terms)


def scheme_of(study: Study, lives: pd.DataFrame, interest: Interest) -> Scheme:
    work = workspace()
    fits = studying.fits_on_show(work)
    # A fit's own liability does not depend on the named basis, and may take seconds.
    terms = study.valuation.without_named_basis() if fits else study.valuation
    subject = f"{work.current} {replace(study, valuation=terms)!r}"
    valued = work.remember(
        "liability", subject, lambda: terms.value(fits, lives, interest, study.level)
    )
    return Scheme(study, fits, lives, interest, valued)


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


def value(study: Study, lives: pd.DataFrame, interest: Interest) -> None:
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
    with method, st.expander("Method"):
        show_notes(
            [
                *scheme.valuation.notes,
                *(words.own_notes(scheme, beside.valuation) if beside else ()),
            ]
        )


def about_named(error: InputError) -> None:
    if isinstance(error, Question) and error.part in named.PARTS:
        named.ask(error)
    else:
        show_error(error)


st.title("Valuation")
work = workspace()
fit = require_fit() if work.fit or background.running("fit") else None
findings = st.container()
with st.container(border=True):
    lives = book.pick_book()
if lives is None:
    if uploads.BOOK not in work.uploads:
        findings.info("Give a book of annuitants or pensioners, to see its liability.")
    raise NothingToShow

with explained():
    with st.container(border=True):
        terms, interest, level = book.pick_terms()
    with st.expander("Spouses"):
        terms = replace(terms, **book.pick_spouses())
    with st.expander("Named basis", expanded=fit is None):
        terms = replace(terms, **named.pick_named())
    method = st.container()
    with findings:
        if fit is None and not terms.names_a_basis:
            offer_fit("The book needs rates: a fit, or a standard table under Named basis.")
        elif interest is not None:
            try:
                value(study_of(terms, lives, level), lives, interest)
            except HorizonTooShort as short:
                assert fit is not None
                choose.forecast_further(fit, short)
            except InputError as error:
                about_named(error)
