"""Sums of money as they are written: their currency, their unit and how often they are paid."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import islice

import numpy as np

from hazard_core.reading.cells.numbers import is_missing, is_nil, parse_number
from hazard_core.reading.people.dates import is_lost
from hazard_core.reading.rows.sheet import Column, small_number
from hazard_core.reading.words import THOUSANDS, fold, listed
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
SCALES = {"thousands": 1e3, "millions": 1e6, "hundredths": 0.01}
MONEY = re.compile(
    r"[$€£¥₹]|\b(?:USD|EUR|GBP|CHF|DKK|SEK|NOK|ISK|JPY|CAD|AUD|NZD|PLN|kr|Fr)\b\.?|[.,][-–]+$", re.I
)
_LETTERS = {"a": 1, "y": 1, "h": 2, "s": 2, "sa": 2, "hy": 2, "q": 4, "m": 12, "f": 26, "w": 52}
_LOOKED_AT = 2000


def frequency_in(text: str) -> str:
    """The key of `PAYMENTS` that a header or a label states, or ""."""
    said = re.sub(r"/ ?m\b", " monthly", fold(text))
    return next((n for n in PAYMENTS if listed(f"paid_{n}".replace("-", "_")).search(said)), "")


def frequencies_of(_name: str, labels: Sequence[str]) -> list[str]:
    """Numbers are payments a year, unless a 3 or a 6 shows that they may be months."""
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
    text = re.sub(r"per ?cent|and (pence|cents)", "", fold(text))
    if THOUSANDS.search(text):
        return "thousands"
    return next((unit for unit in SCALES if listed(f"money_{unit}").search(text)), "")


def is_blank(label: str) -> bool:
    """Among numbers. A lone letter is more often a class than a mark for no figure."""
    is_letter = len(label) == 1 and label.isalpha()
    return (is_nil(label) or is_missing(label)) and not (is_lost(label) or is_letter)


def bare(label: str) -> str:
    return MONEY.sub("", label).strip()


def printed(column: Column) -> list[str]:
    """Enough of a column's figures to show their decimal mark, those with a mark first."""
    marked = (text for text in column.labels if "." in text or "," in text)
    shown = *islice(marked, _LOOKED_AT), *column.labels[:_LOOKED_AT]
    return [bare(text) for text in shown if text not in column.typed]


def figures(column: Column, mark: str) -> Floats:
    """Each row's figure without its currency; NaN where there is none."""

    def figure(label: str) -> float | None:
        number = parse_number(label, "." if label in column.typed else mark)
        return parse_number(bare(label), mark) if number is None else number

    return column.spread(map(figure, column.labels), np.float64)
