"""The label, help and bounds of each key of a study's valuation.

A key's `group` puts its control on the pages and its flag on the commands that show that group.
"""

from hazard_core.actuarial.contracts import KINDS, LIVES
from hazard_core.interest import LEAST_RATE, MOST_RATE
from hazard_core.limits import LAST_AGE, MAX_AGE, MAX_YEAR
from hazard_core.models.settings import Setting

AGE = Setting(
    "Age",
    "The exact age on the valuation date; by default 65.",
    "number",
    0,
    MAX_AGE,
    group="figures",
)
CLOSE_FROM = Setting(
    "Closing age",
    "From this age on, a smooth Kannisto curve takes the place of the fit's own rates.",
    "whole",
    0,
    MAX_AGE,
    group="figures",
)
GROUP = Setting(
    "Group", "Which group's rates to use; by default the first's.", "text", group="figures"
)
INTEREST = Setting(
    "Interest",
    "The effective rate a year at which payments are discounted; by default 3%.",
    "share",
    LEAST_RATE,
    MOST_RATE,
    group="interest",
)
YIELD_CURVE = Setting(
    "Yield curve file",
    "CSV or Excel with the term in years and the annual spot rate, in place of one rate.",
    "file",
    group="interest",
)
BOOK = Setting(
    "Annuitants",
    "CSV or Excel with one row a life: age or date of birth, sex and amount a year.",
    "file",
    group="book",
)
CENSUS = Setting(
    "It is a census, with dates of entry and exit",
    "Value the lives in payment on the valuation date: the book's, or with no book the data's.",
    "switch",
    group="book",
)
DATE = Setting(
    "Valuation date",
    "As 2025-12-31; by default the first day after the data.",
    "text",
    blank="YYYY-MM-DD",
    group="timing",
)
PERIOD = Setting(
    "Rates",
    "Period rates hold one year's mortality for ever. Cohort rates follow a life through the "
    "forecast, and so allow for improvement.",
    "switch",
    titles={True: "Period", False: "Cohort"},
    group="timing",
)
YEAR = Setting(
    "Year",
    "The year of period rates, or the one on whose 1 January a cohort is valued.",
    "whole",
    0,
    MAX_YEAR,
)
CONTRACT = Setting(
    "Contract",
    "An annuity pays 1 a year, an assurance 1 on death, an endowment 1 on death or at the term, "
    "and a pure endowment 1 at the term alone.",
    "choice",
    choices=KINDS,
    group="contract",
)
TERM = Setting(
    "Term", "For how many years it runs.", "whole", 1, MAX_AGE, blank="For life", group="contract"
)
DEFERRED = Setting(
    "Deferred",
    "Years before the payments or the cover start.",
    "whole",
    0,
    LAST_AGE,
    group="contract",
)
GUARANTEE = Setting(
    "Guarantee",
    "Years for which an annuity is paid whether or not the life survives. In a book it is for the "
    "rows that give none.",
    "number",
    0,
    LAST_AGE,
    unit="years",
    group="payment",
)
INDEXATION = Setting(
    "Indexation",
    "The amount grows by this much on each anniversary of the start.",
    "share",
    LEAST_RATE,
    MOST_RATE,
    group="payment",
)
MONTHLY = Setting(
    "Monthly",
    "An annuity is paid monthly, and a claim at the end of the month of death.",
    "switch",
    group="payment",
)
IMMEDIATE = Setting(
    "In arrears",
    "An annuity is paid at the end of each period, and not in advance.",
    "switch",
    group="payment",
)
WHOSE_LIVES = Setting(
    "Lives",
    "Whose lives the contract depends on; by default a single one.",
    "choice",
    choices=tuple(LIVES),
    group="second life",
)
SPOUSE_AGE = Setting(
    "Spouse's age", "The second life's exact age.", "number", 0, MAX_AGE, group="second life"
)
SPOUSE_SHARE = Setting(
    "Spouse's pension",
    "Of the member's, after the member's death, where the book gives none.",
    "share",
    0,
    1,
    blank="None",
    group="spouses",
)
MARRIED = Setting(
    "Married",
    "The share of members who have a spouse today, where the book names none.",
    "share",
    0,
    1,
    blank="None",
    group="spouses",
)
AGE_GAP = Setting(
    "Husbands older by", "In years; by default 3.", "number", -30, 30, group="spouses"
)
