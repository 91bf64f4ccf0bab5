"""Sums of money as a file writes them: their currency, their unit and how often they are paid.

A label is one of a column's distinct texts. `fold` puts text in lower case without accents, and
`word_list(name)` matches a list of words in several languages, from reading/words.
"""

import re
from collections.abc import Sequence
from itertools import islice

from hazard_core.reading.cells.numbers import is_missing, is_nil, parse_number
from hazard_core.reading.people.dates import hides_a_value
from hazard_core.reading.rows.columns import Column, small_number
from hazard_core.reading.words import THOUSANDS, fold, word_list
from hazard_core.table import Floats

# The longer names come first, as "half-yearly" has "yearly" in it.
PAYMENTS = {
    "half-yearly": 2,
    "half-monthly": 24,
    "four-weekly": 13,
    "fortnightly": 26,
    "quarterly": 4,
    "yearly": 1,
    "monthly": 12,
    "weekly": 52,
}
"""The payments in a year, by frequency."""
BY_ROW = "by row"
"""The reading option `paid_as` for amounts that are one payment each, at the row's frequency."""
SCALES = {"thousands": 1e3, "millions": 1e6, "hundredths": 0.01}
# A currency, such as "£" or "EUR", or the ending of "100,-".
MONEY = re.compile(
    r"[$€£¥₹]|\b(?:USD|EUR|GBP|CHF|DKK|SEK|NOK|ISK|JPY|CAD|AUD|NZD|PLN|kr|Fr)\b\.?|[.,][-–]+$", re.I
)
# Payments a year by abbreviation: annual, yearly, half-yearly, semi-annual and so on.
_LETTERS = {"a": 1, "y": 1, "h": 2, "s": 2, "sa": 2, "hy": 2, "q": 4, "m": 12, "f": 26, "w": 52}
_LOOKED_AT = 2000  # distinct cells


def frequency_in(text: str) -> str:
    """The key of `PAYMENTS` that a header or a label states, or ""."""
    # As in "EUR/m".
    said = re.sub(r"/ ?m\b", " monthly", fold(text))
    return next((n for n in PAYMENTS if word_list(f"paid_{n}".replace("-", "_")).search(said)), "")


def frequencies_of(_name: str, labels: Sequence[str]) -> list[str]:
    """Return the key of `PAYMENTS` that each label of a column of frequencies means, or "".

    A number is read as payments a year. If the column has a 3 or a 6, its numbers may be months
    between payments, so none of them is read.
    """
    named: dict[float | None, str] = {payments: name for name, payments in PAYMENTS.items()}
    numbers = [small_number(label) for label in labels]
    if {3, 6} & set(numbers):
        numbers = [None] * len(labels)
    return [
        frequency_in(label) or named.get(_LETTERS.get(fold(label), number), "")
        for label, number in zip(labels, numbers, strict=True)
    ]


def scale_in(text: str) -> str:
    """The key of `SCALES` that a header or a title states, or ""."""
    # "Per cent" and "pounds and pence" do not mean that amounts are in hundredths.
    text = re.sub(r"per ?cent|and (pence|cents)", "", fold(text))
    if THOUSANDS.search(text):
        return "thousands"
    return next((unit for unit in SCALES if word_list(f"money_{unit}").search(text)), "")


def is_blank(label: str) -> bool:
    """Whether a label in a numeric column means "no value", as a blank or a dash does.

    A lone letter is more often a category, and a mark such as #VALUE! hides a value, so neither
    counts.
    """
    is_letter = len(label) == 1 and label.isalpha()
    return (is_nil(label) or is_missing(label)) and not (hides_a_value(label) or is_letter)


def without_currency(label: str) -> str:
    return MONEY.sub("", label).strip()


def printed_figures(column: Column) -> list[str]:
    """Return a sample of a column's texts, without currency, from which to tell the decimal mark.

    Cells that a workbook stores as numbers are left out, since they show nothing about it.
    """
    marked = (text for text in column.labels if "." in text or "," in text)
    shown = *islice(marked, _LOOKED_AT), *column.labels[:_LOOKED_AT]
    return [without_currency(text) for text in shown if text not in column.numeric_labels]


def parse_amounts(column: Column, mark: str) -> Floats:
    """Each row's figure under this decimal mark, without its currency; NaN for none."""

    def figure(label: str) -> float | None:
        number = parse_number(label, "." if label in column.numeric_labels else mark)
        return parse_number(without_currency(label), mark) if number is None else number

    return column.by_row(map(figure, column.labels))
