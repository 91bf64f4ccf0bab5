"""The keys of a study's [valuation] section, each with its label, help and bounds.

A study is a TOML file of every choice behind a result. This section says what to value: one
`contract`, such as an annuity, or a `book`, a file of annuitants and their yearly amounts. Flags
and dashboard controls are made from the `Setting` of each key. This file only declares the keys;
`ValuationSection` inherits them and adds the checks and the calculations.
"""

from dataclasses import dataclass, field
from typing import Any

from hazard_core.actuarial.book_rows import USUAL_AGE_GAP
from hazard_core.actuarial.contracts import KINDS, LIVES
from hazard_core.interest import LEAST_RATE, MOST_RATE
from hazard_core.limits import LAST_AGE, MAX_AGE, MAX_YEAR
from hazard_core.models.settings import Setting, setting
from hazard_core.study.base_table_keys import BaseTableKeys
from hazard_core.study.files import File

# The value of `lives` for a contract on one life.
SINGLE = next(iter(LIVES))


@dataclass(frozen=True)
class ValuationKeys(BaseTableKeys):
    """The keys of [valuation], beside those of the base table, which it inherits.

    The `group` of a `Setting` says which pages and commands offer that key. The key named `group`
    is another thing: the part of the data, such as "female", whose fit is used.
    """

    contract: str | None = setting(
        None,
        Setting(
            "Contract",
            "An annuity pays 1 a year, an assurance 1 on death, an endowment 1 on death or at the "
            "term, "
            "and a pure endowment 1 at the term alone.",
            "choice",
            choices=KINDS,
            group="contract",
        ),
    )
    book: File | None = setting(
        None,
        Setting(
            "Annuitants",
            "CSV or Excel with one row a life: age or date of birth, sex and amount a year.",
            "file",
            group="book",
        ),
    )
    age: int | float | None = setting(
        None,
        Setting(
            "Age",
            "The exact age on the valuation date; by default 65.",
            "number",
            0,
            MAX_AGE,
            group="figures",
        ),
    )
    group: str | None = setting(
        None,
        Setting(
            "Group", "Which group's rates to use; by default the first's.", "text", group="figures"
        ),
    )
    term: int | None = setting(
        None,
        Setting(
            "Term",
            "For how many years it runs.",
            "whole",
            1,
            MAX_AGE,
            blank="For life",
            group="contract",
        ),
    )
    deferred: int = setting(
        0,
        Setting(
            "Deferred",
            "Years before the payments or the cover start.",
            "whole",
            0,
            LAST_AGE,
            group="contract",
        ),
    )
    immediate: bool = setting(
        False,
        Setting(
            "In arrears",
            "An annuity is paid at the end of each period, and not in advance.",
            "switch",
            group="payment",
        ),
    )
    monthly: bool = setting(
        False,
        Setting(
            "Monthly",
            "An annuity is paid monthly, and a claim at the end of the month of death.",
            "switch",
            group="payment",
        ),
    )
    indexation: float = setting(
        0.0,
        Setting(
            "Indexation",
            "The amount grows by this much on each anniversary of the start.",
            "share",
            LEAST_RATE,
            MOST_RATE,
            group="payment",
        ),
    )
    year: int | None = setting(
        None,
        Setting(
            "Year",
            "The year of period rates, or the one on whose 1 January a cohort is valued.",
            "whole",
            0,
            MAX_YEAR,
        ),
    )
    period: bool = setting(
        False,
        Setting(
            "Rates",
            "Period rates hold one year's mortality for ever. Cohort rates follow a life through "
            "the "
            "forecast, and so allow for improvement.",
            "switch",
            titles={True: "Period", False: "Cohort"},
            group="timing",
        ),
    )
    interest: float | None = setting(
        None,
        Setting(
            "Interest",
            "The effective rate a year at which payments are discounted; by default 3%.",
            "share",
            LEAST_RATE,
            MOST_RATE,
            group="interest",
        ),
    )
    yield_curve: File | None = setting(
        None,
        Setting(
            "Yield curve file",
            "CSV or Excel with the term in years and the annual spot rate, in place of one rate.",
            "file",
            group="interest",
        ),
    )
    close_from: int | None = setting(
        None,
        Setting(
            "Closing age",
            "From this age on, a smooth Kannisto curve takes the place of the fit's own rates.",
            "whole",
            0,
            MAX_AGE,
            group="figures",
        ),
    )
    # Hints are keyword arguments for a file's reader, such as sheet="Pensioners".
    book_hints: dict[str, Any] = field(default_factory=dict)
    curve_hints: dict[str, Any] = field(default_factory=dict)
    date: str | None = setting(
        None,
        Setting(
            "Valuation date",
            "As 2025-12-31; by default the first day after the data.",
            "text",
            blank="YYYY-MM-DD",
            group="timing",
        ),
    )
    lives: str = setting(
        SINGLE,
        Setting(
            "Lives",
            "Whose lives the contract depends on; by default a single one.",
            "choice",
            choices=tuple(LIVES),
            group="second life",
        ),
    )
    spouse_age: int | float | None = setting(
        None,
        Setting(
            "Spouse's age",
            "The second life's exact age.",
            "number",
            0,
            MAX_AGE,
            group="second life",
        ),
    )
    spouse_share: float | None = setting(
        None,
        Setting(
            "Spouse's pension",
            "Of the member's, after the member's death, where the book gives none.",
            "share",
            0,
            1,
            blank="None",
            group="spouses",
        ),
    )
    married: float | None = setting(
        None,
        Setting(
            "Married",
            "The share of members who have a spouse today, where the book names none.",
            "share",
            0,
            1,
            blank="None",
            group="spouses",
        ),
    )
    age_gap: float = setting(
        USUAL_AGE_GAP,
        Setting("Husbands older by", "In years; by default 3.", "number", -30, 30, group="spouses"),
    )
    # The other models that a review of the book's liability values it under.
    models: list[str] | None = None
    census: bool = setting(
        False,
        Setting(
            "It is a census, with dates of entry and exit",
            "Value the lives in payment on the valuation date: the book's, or with no book the "
            "data's.",
            "switch",
            group="book",
        ),
    )
    guarantee: float = setting(
        0.0,
        Setting(
            "Guarantee",
            "Years for which an annuity is paid whether or not the life survives. In a book it is "
            "for the "
            "rows that give none.",
            "number",
            0,
            LAST_AGE,
            unit="years",
            group="payment",
        ),
    )
