"""The Valuation page's inputs: the book, and the terms on which it is valued."""

import datetime
from dataclasses import replace
from functools import partial
from typing import IO, Any

import pandas as pd
import streamlit as st

from hazard_core.actuarial.entries import USUAL_AGE_GAP
from hazard_core.errors import InputError
from hazard_core.interest import Interest
from hazard_core.members.loading import load_records, read_book
from hazard_core.members.records import Membership
from hazard_core.members.totals import book_totals
from hazard_core.notices import Severity, code_of
from hazard_core.reading.people.guess import readers
from hazard_core.samples import ANNUITANTS_FILE
from hazard_core.study.valuing import Valuing
from pages.shared.server.state import workspace
from pages.shared.server.workspace import Upload
from pages.shared.valuation import census, uploads
from pages.shared.valuation import choices as choose
from pages.shared.valuation.choices import BOOK_TERMS, WIDTH
from pages.shared.valuation.uploads import BOOK
from pages.shared.widgets import answers, storage
from pages.shared.widgets.controls import kept, number_box
from pages.shared.widgets.files import download
from pages.shared.widgets.mapping import totals
from pages.shared.widgets.pickers import from_percent, pick_level, row
from pages.shared.widgets.text import escape

SAMPLE_BOOK = "simulated-annuitants.csv"
IS_CENSUS, DATE = f"{BOOK}.census", f"{BOOK_TERMS}.date"


def pick_book() -> pd.DataFrame | Membership | None:
    """An uploaded book or census, or else the census on the Data page."""
    work = workspace()
    chosen = census.on_the_data_page(work)
    about = "CSV or Excel with one row a life: age or date of birth, sex and amount a year."
    is_census = work.settings.get(IS_CENSUS)
    read, reader = (_read_census, readers.LIVES) if is_census else (read_book, readers.BOOK)
    lives: pd.DataFrame | Membership | None = uploads.read_upload(
        "Annuitants", BOOK, about, read, reader
    )
    if BOOK in work.uploads:
        kept(
            st.toggle,
            "It is a census, with dates of entry and exit",
            IS_CENSUS,
            False,
            help="Value the lives that were in payment on the valuation date.",
            on_change=partial(answers.set_hints, work, BOOK, {}),
        )
        return lives
    work.settings.pop(IS_CENSUS, None)
    if chosen is None:
        _offer_sample()
        storage.show()
    return chosen


def show_book(lives: pd.DataFrame) -> None:
    totals.show(book_totals(lives))
    said = (each for each in lives.attrs["notes"] if code_of(each) != "totals")
    st.caption(escape(" ".join(n for n in said if getattr(n, "severity", 0) < Severity.WARNING)))


def show_unvalued(lives: pd.DataFrame | Membership, date: str | None) -> None:
    """The book while there are no rates to value it on."""
    if isinstance(lives, Membership):
        st.caption(escape(f"The book is that of {lives.title}, on {date or lives.day_after}."))
    else:
        show_book(lives)


def offer_today() -> None:
    """The clock only fills in the box, so the date is shown and saved like any other."""

    def fill() -> None:
        workspace().settings[DATE] = datetime.date.today().isoformat()

    st.button("Value at today's date", help="Put today's date into Valuation date.", on_click=fill)


def pick_terms(usual_date: str | None) -> tuple[Valuing, Interest | None, float]:
    with row():
        rate = choose.pick_rate()
        contract = choose.pick_contract("annuity", BOOK_TERMS, with_term=False)
    interest, keys = choose.interest_from(rate)
    with row():
        cohort = choose.pick_cohort(f"{BOOK_TERMS}.rates", default=True)
        date = kept(
            st.text_input,
            "Valuation date",
            DATE,
            "",
            placeholder=usual_date or "YYYY-MM-DD",
            width=WIDTH,
            help="As 2025-12-31. If empty, the first day after the data.",
        )
        level = pick_level()
    year = workspace().settings.get(f"{BOOK_TERMS}.year")
    when: dict[str, Any] = {"date": _checked(date.strip()) if date.strip() else None}
    when["year"] = None if cohort and when["date"] else year
    return replace(contract, period=not cohort, **when, **keys), interest, level


def pick_spouses() -> dict[str, Any]:
    st.caption("For the rows that give no spouse's details of their own.")
    given: dict[str, Any] = {"min_value": 0.0, "max_value": 100.0, "format": "%g", "width": 170}
    abouts = {
        "spouse_share": ("Spouse's pension (%)", "Of the member's, after the member's death."),
        "married": ("Married (%)", "The share of members who have a spouse today."),
    }
    with row():
        shares = {
            name: number_box(label, f"{BOOK_TERMS}.{name}", None, help=about, **given)
            for name, (label, about) in abouts.items()
        }
        gap = number_box(
            "Husbands older by",
            f"{BOOK_TERMS}.age_gap",
            float(USUAL_AGE_GAP),
            help="In years.",
            **{**given, "min_value": -30.0, "max_value": 30.0},
        )
    return {"age_gap": gap} | {k: from_percent(v) for k, v in shares.items() if v is not None}


def _checked(date: str) -> str:
    try:
        return datetime.date.fromisoformat(date).isoformat()
    except ValueError:
        raise InputError(f'Write the valuation date as 2025-12-31, not "{date[:40]}".') from None


def _read_census(file: IO[bytes], members: Any = None, **hints: Any) -> Membership:
    return Membership(load_records(file, **hints), members=members or {})


def _offer_sample() -> None:
    def use() -> None:
        workspace().uploads[BOOK] = Upload(SAMPLE_BOOK, ANNUITANTS_FILE.read_bytes())

    with st.container(horizontal=True, vertical_alignment="center"):
        about = "Value made-up annuitants of both sexes."
        st.button("Use a simulated book", help=about, on_click=use)
        about = "The simulated book, to copy the layout from."
        download("Example file", SAMPLE_BOOK, ANNUITANTS_FILE.read_bytes, about, type="tertiary")
