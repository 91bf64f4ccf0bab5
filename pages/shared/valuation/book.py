"""The Valuation page's inputs: the book, and the terms on which it is valued."""

import datetime
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from hazard_core.actuarial.entries import USUAL_AGE_GAP
from hazard_core.errors import InputError
from hazard_core.interest import Interest
from hazard_core.members.loading import read_book
from hazard_core.members.totals import book_totals
from hazard_core.notices import code_of
from hazard_core.samples import ANNUITANTS_FILE, CENSUS_FILE
from hazard_core.study.valuing import Valuing
from pages.shared.server.state import workspace
from pages.shared.server.workspace import Upload, Workspace
from pages.shared.valuation import choices as choose
from pages.shared.valuation import uploads
from pages.shared.valuation.choices import BOOK_TERMS, WIDTH
from pages.shared.valuation.uploads import BOOK
from pages.shared.widgets import answers, storage
from pages.shared.widgets.controls import kept
from pages.shared.widgets.files import download
from pages.shared.widgets.mapping import totals
from pages.shared.widgets.pickers import from_percent, pick_level, row
from pages.shared.widgets.text import escape

SAMPLE_BOOK, SAMPLE_CENSUS = "simulated-annuitants.csv", "simulated-census.csv"
_CENSUS = "life.census"
_SHARED_HINTS = ("sheet", "header", "encoding", "separator", "date_order")


def pick_book() -> pd.DataFrame | None:
    work = workspace()
    _take_census(work)
    about = "CSV or Excel with one row a life: age or date of birth, sex and amount a year."
    lives = uploads.read_upload("Annuitants", BOOK, about, read_book)
    if lives is not None:
        if work.uploads[BOOK].file.sha256 == work.settings.get(_CENSUS):
            st.caption("These are the census's lives that are still paid. Or upload another book.")
        totals.show(book_totals(lives))
        st.caption(escape(" ".join(n for n in lives.attrs["notes"] if code_of(n) != "totals")))
    elif BOOK not in work.uploads:
        _offer_sample()
        storage.show()
    return lives


def pick_terms() -> tuple[Valuing, Interest | None, float]:
    with row():
        rate = choose.pick_rate()
        contract = choose.pick_contract("annuity", BOOK_TERMS, with_term=False)
    interest, keys = choose.interest_from(rate)
    with row():
        cohort = choose.pick_cohort(f"{BOOK_TERMS}.rates", default=True)
        date = kept(
            st.text_input,
            "Valuation date",
            f"{BOOK_TERMS}.date",
            "",
            placeholder="YYYY-MM-DD",
            width=WIDTH,
            help="If empty, 1 January after the data's last year.",
        )
        level = pick_level()
    year = workspace().settings.get(f"{BOOK_TERMS}.year")
    when = {"date": _checked(date.strip())} if date.strip() else {"year": year}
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
            name: kept(st.number_input, label, f"{BOOK_TERMS}.{name}", None, help=about, **given)
            for name, (label, about) in abouts.items()
        }
        gap = kept(
            st.number_input,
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


def _take_census(work: Workspace) -> None:
    """A census with amounts is its own book, until the user removes it or gives another."""
    try:
        lives = work.lives()
    except InputError:
        return
    if lives is None or lives.amount is None:
        return
    records = work.data.records
    census = work.holding(records) if records else Upload(SAMPLE_CENSUS, CENSUS_FILE.read_bytes())
    earlier, held = work.settings.get(_CENSUS), work.uploads.get(BOOK)
    if census and census.file.sha256 != earlier and (held is None or held.file.sha256 == earlier):
        work.uploads[BOOK], work.settings[_CENSUS] = census, census.file.sha256
        hints = {name: hint for name, hint in work.data.hints.items() if name in _SHARED_HINTS}
        answers.set_hints(work, BOOK, hints | {"columns": {"amount": lives.amount}})


def _offer_sample() -> None:
    def use() -> None:
        workspace().uploads[BOOK] = Upload(SAMPLE_BOOK, ANNUITANTS_FILE.read_bytes())

    with st.container(horizontal=True, vertical_alignment="center"):
        about = "Value made-up annuitants of both sexes."
        st.button("Use a simulated book", help=about, on_click=use)
        about = "The simulated book, to copy the layout from."
        download("Example file", SAMPLE_BOOK, ANNUITANTS_FILE.read_bytes, about, type="tertiary")
