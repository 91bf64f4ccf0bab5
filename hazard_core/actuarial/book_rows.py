"""Checking a book's rows, and filling their blanks from the contract and the rule for spouses.

A book is a data frame with a row for each life. `starts_at` is the age at which a deferred pension
starts, and `starts_in` the decimal year, such as 2030.5.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hazard_core import limits
from hazard_core.actuarial.contracts import Contract
from hazard_core.errors import InputError
from hazard_core.interest import LEAST_RATE, MOST_RATE
from hazard_core.limits import LAST_AGE, MAX_COUNT
from hazard_core.notices import note, refusal, warning
from hazard_core.reading.words import parse_sexes

USUAL_AGE_GAP = 3
YOUNGEST_SPOUSE = 18
NOT_A_BOOK = "A book is a data frame with a row a life and the columns age and amount."
_BOUNDS = {
    "age": (0, LAST_AGE),
    "amount": (0, 1e15),
    "count": (0, MAX_COUNT),
    "starts_at": (0, LAST_AGE),
    "guarantee": (0, LAST_AGE),
    "indexation": (LEAST_RATE, MOST_RATE),
    "spouse_age": (0, LAST_AGE),
    "spouse_share": (0, 1),
}
_OPPOSITE = {"female": "male", "male": "female"}


@dataclass(frozen=True)
class SpouseRule:
    """What to assume for rows that give no details of a spouse.

    `share` is the spouse's share of the pension, and `married` the proportion of lives with a
    spouse. Men are `age_gap` years older than their wives.
    """

    share: float | None = None
    married: float | None = None
    age_gap: float = USUAL_AGE_GAP

    def __post_init__(self) -> None:
        for name, value in ("The spouse's share", self.share), ("The share married", self.married):
            if value is not None:
                limits.number(name, value, 0, 1)
        limits.number("The age gap", self.age_gap, -30, 30)


def aged(book: pd.DataFrame, today: float) -> pd.DataFrame:
    """The book with ages at the decimal year `today`, if it has years of birth in their place."""
    ages = {
        age: today - pd.to_numeric(book[born], errors="coerce")
        for age, born in (("age", "born"), ("spouse_age", "spouse_born"))
        if born in book and age not in book
    }
    return book.assign(**ages) if ages else book


def checked_rows(
    book: pd.DataFrame, today: float, contract: Contract, rule: SpouseRule
) -> tuple[pd.DataFrame, list[str]]:
    """The book with no blanks, and notices of what was assumed or left out.

    It has the columns of `_BOUNDS`, `sex`, `spouse_sex`, and `married`: the probability that there
    is a spouse to pay.
    """
    if not {"age", "amount"} <= set(book) or book.empty:
        raise InputError(NOT_A_BOOK)
    blanks = {
        "count": 1,
        "starts_at": 0,
        "guarantee": contract.guarantee,
        "indexation": contract.indexation,
        "spouse_age": np.nan,
        "spouse_share": np.nan,
    }
    rows = pd.DataFrame(
        {name: _numbers(book, name, blanks.get(name)) for name in _BOUNDS}, book.index, copy=False
    )
    for name in "sex", "spouse_sex":
        rows[name] = pd.Categorical(book[name].to_numpy() if name in book else [None] * len(book))
    if "starts_in" in book:
        by_date = pd.to_numeric(book["starts_in"], errors="coerce").to_numpy() - today
        rows["starts_at"] = np.fmax(rows.starts_at, rows.age + by_date).clip(0, LAST_AGE)
    notices: list[str] = []
    if contract.kind != "annuity" or contract.lives != "single":
        if unused := [name for name in ("guarantee", "spouse_share") if (rows[name] > 0).any()]:
            text = f"Not valued, as they belong to a pension: the book's {' and '.join(unused)}."
            notices.append(warning("columns-unused", text, columns=unused))
        rows["guarantee"] = rows["spouse_share"] = 0.0
    dependant = np.zeros(len(book), bool)
    if "dependant" in book:
        dependant = book["dependant"].isin([True]).to_numpy()
    return rows, notices + _add_spouses(rows, contract, rule, dependant)


def sexes_of(labels: pd.Series) -> pd.Series:
    """A categorical column of labels such as "F" or "Men" as "female", "male" or missing."""
    meant = parse_sexes(list(map(str, labels.cat.categories)))
    # The final None is for missing labels, whose code is -1.
    codes = pd.Index(list(_OPPOSITE)).get_indexer([*meant, None])
    return pd.Series(pd.Categorical.from_codes(codes[labels.cat.codes], [*_OPPOSITE]), labels.index)


def _numbers(book: pd.DataFrame, name: str, blank: float | None) -> np.ndarray:
    """One column, checked against its bounds, with `blank` for gaps. None allows no gaps."""
    if name not in book:
        return np.full(len(book), blank, dtype=float)
    values = pd.to_numeric(book[name], errors="coerce").to_numpy(float, na_value=np.nan)
    empty, (least, most) = book[name].isna().to_numpy() & (blank is not None), _BOUNDS[name]
    if (faulty := np.flatnonzero(~((values >= least) & (values <= most) | empty))).size:
        share = ", as a share: 0.5 for 50%" if most == 1 else ""
        raise InputError(
            f"The book's row {book.index[faulty[0]]} has the {name} {book[name].iloc[faulty[0]]}. "
            f"It must be a number from {least:g} to {most:,.0f}{share}."
        )
    return values if blank is None else np.where(empty, blank, values)


def _add_spouses(
    rows: pd.DataFrame, contract: Contract, rule: SpouseRule, dependant: np.ndarray
) -> list[str]:
    """Fill in the spouses' columns of `rows`, and return notices of what was assumed.

    A widow or another `dependant` has a spouse only if her own row names one.
    """
    # Masks by row. `named`: the spouse's age is given. `alone`: a dependant who gets no spouse.
    # `wanted`: the benefit involves a spouse. `assumed`: the rule supplies that spouse.
    named, two_lives = rows.spouse_age.notna().to_numpy(), contract.lives != "single"
    share = rows.spouse_share.fillna(np.nan if rule.share is None else rule.share).to_numpy()
    alone = dependant & ~named & (share > 0) & (not two_lives)
    wanted = ((share > 0) & ~alone) | two_lives
    assumed = wanted & ~named & ~dependant & bool(rule.married)
    notices: list[str] = []

    def lives(marked: np.ndarray) -> str:
        return f"{rows['count'].to_numpy() @ marked:,.0f} of {rows['count'].sum():,.0f} lives"

    if alone.any():
        text = f"Widows and other dependants are given no spouse: {lives(alone)}."
        notices.append(note("dependants-alone", text))
    if (lacking := wanted & ~named).any() and rule.married is None:
        advice = "Give the share married, to assume one for them."
        if two_lives:
            text = f"The book's row {rows.index[lacking][0]} has no spouse_age for the second life."
            raise InputError(refusal("spouses-unknown", text, advice))
        text = f"No spouse's pension is valued for {lives(lacking)}: the book has no spouse's age."
        notices.append(warning("spouses-unknown", text, advice))
    if (unpaid := named & np.isnan(share)).any():
        text = f"No spouse's pension is valued for {lives(unpaid)}: their spouses have no share."
        notices.append(warning("spouse-share-unknown", text, "Give the spouse's share."))
    own = sexes_of(rows.sex)
    opposite = own.cat.rename_categories(_OPPOSITE).astype(object)
    stated = rows.spouse_sex.astype(object)
    rows["spouse_sex"] = pd.Categorical(np.where(stated.isna(), opposite, stated))
    other = sexes_of(rows.spouse_sex)
    # 1 where the spouse is the husband, -1 where the wife, and 0 for one sex or an unknown one.
    older = np.where(own.notna() & other.notna(), other.cat.codes - own.cat.codes, 0)
    usual = (rows.age + older * rule.age_gap).clip(rows.age.clip(upper=YOUNGEST_SPOUSE), LAST_AGE)
    rows["spouse_age"] = np.where(assumed, usual, np.where(wanted, rows.spouse_age, np.nan))
    rows["married"] = np.where(assumed, rule.married or 0, named & wanted).astype(float)
    rows["spouse_share"] = np.where(rows.married > 0, np.nan_to_num(share), 0)
    if assumed.any():
        gap = f"{abs(rule.age_gap):g} years {'younger' if rule.age_gap < 0 else 'older'}"
        text = (
            f"For {lives(assumed)} the book has no spouse's age. {rule.married:.0%} of them are "
            f"taken to be married at the valuation, with men {gap} than their wives."
        )
        if own[assumed].isna().any():
            text += " Where the sex is unknown, the two are of one age."
        notices.append(note("spouses-assumed", text))
    return notices
