"""The Valuation page's inputs: the book, and the terms on which it is valued.

A book is a list of annuitants or pensioners and their yearly amounts. It may be taken from a
census, a file of lives with their entries and exits. A base table is a standard table to value it
on, usually with an improvement scale. The controls edit the `valuation` part of this browser tab's
study, and `fields.group` draws all that part's keys of one declared group.
"""

import datetime
from functools import partial

import pandas as pd
import streamlit as st

from hazard_core.members.totals import book_totals
from hazard_core.notices import Severity, code_of
from hazard_core.samples import ANNUITANTS_FILE
from hazard_core.study.files import File
from pages.shared.server.state import workspace
from pages.shared.valuation import choices
from pages.shared.widgets import fields, questions, storage
from pages.shared.widgets.files import download
from pages.shared.widgets.layout import button_row, row
from pages.shared.widgets.mapping import totals
from pages.shared.widgets.pickers import pick_level
from pages.shared.widgets.text import escape

SAMPLE_BOOK = "simulated-annuitants.csv"


def pick_book() -> bool:
    """Draw the book's upload box, and return whether there is a book.

    Without an upload, the census on the Data page is the book if it has amounts and dates.
    """
    work = workspace()
    if fields.file_box("valuation.book") is not None:
        fields.field(
            "valuation.census", store=lambda on: work.edit("valuation", census=on, book_hints={})
        )
        return True
    lives = work.lives
    own = lives is not None and lives.amount is not None and lives.has_dates
    # Keep `census` in step with the Data page. For a census without dates it is not turned off.
    if own != work.study.valuation.census and (own or lives is None or lives.has_dates):
        work.edit("valuation", census=own)
    if not work.study.valuation.census:
        _offer_sample()
        storage.show()
    return work.study.valuation.census


def show_book(lives: pd.DataFrame) -> None:
    """Draw the book's totals, and the reader's notes on it that are milder than warnings."""
    totals.show(book_totals(lives))
    said = (each for each in lives.attrs["notes"] if code_of(each) != "totals")
    st.caption(escape(" ".join(n for n in said if getattr(n, "severity", 0) < Severity.WARNING)))


def offer_today() -> None:
    """Draw a button that puts today's date in the box, where it is saved like any other."""
    fill = partial(fields.storing("valuation.date"), datetime.date.today().isoformat())
    st.button("Value at today's date", help="Put today's date into Valuation date.", on_click=fill)


def pick_terms(usual_date: str | None) -> bool:
    """Draw the terms of payment, the interest and the date.

    `usual_date` is shown while the date is empty. Return whether the interest can be read.
    """

    def choose_date(date: str | None) -> None:
        terms = workspace().study.valuation
        # On cohort rates the date decides the year, so any chosen year is cleared.
        workspace().edit("valuation", date=date, year=terms.year if terms.period else None)

    with row():
        choices.pick_rate()
        fields.group("valuation", "payment")
    interest = choices.read_interest()
    with row():
        fields.group("valuation", "timing", without=["date"])
        fields.field("valuation.date", store=choose_date, placeholder=usual_date or "YYYY-MM-DD")
        pick_level()
    return interest is not None


def pick_spouses() -> None:
    """Draw the assumptions about spouses' pensions."""
    st.caption("For the rows that give no spouse's details of their own.")
    with row():
        fields.group("valuation", "spouses")


def pick_base_table() -> None:
    """Draw the upload boxes of the base table and its improvement scale, and their settings."""
    fields.files_by_sex("valuation", ["standard", "scale"])
    with row():
        fields.group("valuation", "base table")
        questions.offer_to_ask_again("valuation.standard", "valuation.scale")


def _offer_sample() -> None:
    """Draw the buttons that use and download the simulated book."""

    def use() -> None:
        workspace().put("valuation.book", File.holding(SAMPLE_BOOK, ANNUITANTS_FILE.read_bytes()))

    with button_row():
        about = "Value made-up annuitants of both sexes."
        st.button("Use a simulated book", help=about, on_click=use)
        about = "The simulated book, to copy the layout from."
        download("Example file", SAMPLE_BOOK, ANNUITANTS_FILE.read_bytes, about, type="tertiary")
