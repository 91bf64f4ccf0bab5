"""The guess at which columns say how many lives a row is, and what each is paid."""

from __future__ import annotations

import numpy as np

from hazard_core.reading.people import amounts, names, terms
from hazard_core.reading.people.statuses import ALIVE, DEFERRED, DEPENDANT, PAID, states_of
from hazard_core.reading.rows.finder import Finder
from hazard_core.reading.rows.kinds import FIGURES, Kind, numbers_rows
from hazard_core.table import Floats

_USUAL_FREQUENCIES = (1, 2, 3, 4, 6, 12, 13, 24, 26, 52)
_MOST_STATES = 12
_HIGHEST_INCREASE = 15
_LEAST_SPOUSE_RATIO = 0.05


def settle_frequency(finder: Finder, *, counts_first: bool = False) -> None:
    """A "frequency" is how often a pension is paid, unless no schedule has its numbers.

    With `counts_first`, one that could count the lives must have the numbers of a clear schedule.
    """
    samples = finder.sheet.samples

    def is_schedule(name: str) -> bool:
        if finder.kinds[name] not in FIGURES:
            known = any(amounts.frequencies_of(name, list(samples[name])))
            return known or names.says(name, "=freq*")
        figures = set(finder.figures(name))
        if counts_first and names.rank(name, "count") and (figures & {3, 6} or figures <= {1, 2}):
            return False
        return figures <= set(_USUAL_FREQUENCIES) and not names.says(name, "=paid,payable")

    unnamed = [
        name
        for name in finder.spare(Kind.WORDS)
        if all(len(label) > 3 and amounts.frequency_in(label) for label in samples[name])
        and not names.says(name, "=premium*")
    ]
    finder.settle("frequency", list(filter(is_schedule, finder.best("frequency"))) or unnamed)


def settle_count(finder: Finder, least_rank: int) -> None:
    found = [name for name in finder.best("count") if names.rank(name, "count") >= least_rank]
    numbering = (name for name in found if len(name) < 4 or least_rank > 1)
    rising = {name for name in numbering if numbers_rows(finder.sheet.samples[name])}
    finder.settle("count", [name for name in found if name not in rising])


def settle_terms(finder: Finder) -> None:
    """A name is not enough: "increase" may head an amount, and "reversion" a flag."""

    def within(role: str, most: float) -> list[str]:
        found = finder.best(role)
        return [
            name for name in found if name == role or (abs(_figures(finder, name)) <= most).all()
        ]

    def holds_shares(name: str) -> bool:
        return names.says(name, "share") or not set(_figures(finder, name)) <= {0, 1}

    for role in ("starts_at", "spouse_birth", "spouse_age", "spouse_sex"):
        finder.settle(role)
    if finder.has("spouse_birth") and finder.has("spouse_age"):
        finder.drop("spouse_birth" if finder.told("spouse_age") else "spouse_age")
    if not finder.has("starts_at"):
        finder.settle("starts_on", [n for n in finder.best("starts_on") if holds_dates(finder, n)])
    finder.settle("guarantee", within("guarantee", 12 * terms.LONGEST_GUARANTEE))
    finder.settle("indexation", within("indexation", _HIGHEST_INCREASE))
    finder.settle("spouse_share", filter(holds_shares, within("spouse_share", 100)))


def settle_spouse_amount(finder: Finder) -> None:
    """What is headed as a spouse's pension may yet be a share of the member's."""
    if finder.has("spouse_share"):
        return
    found = [name for name in finder.best("spouse_amount") if has_digits(finder, name)]
    finder.settle("spouse_amount", found)
    if len(found) == 1 and (own := _figures(finder, found[0])).size:
        member = finder.figures(finder.roles["amount"][0])
        tiny = member.size and own.max() < _LEAST_SPOUSE_RATIO * np.median(member)
        if "%" in "".join(finder.sheet.samples[found[0]]) or (tiny and own.max() <= 100):
            finder.move("spouse_amount", "spouse_share")


def kinds_of_member(finder: Finder, *others: str) -> list[str]:
    """The free columns of a few labels that set pensioners apart from these `others`, from the
    deferred, or from dependants."""

    def tells_apart(name: str) -> bool:
        labels = [label for label in finder.sheet.samples[name] if len(label) > 3]
        states = set(states_of("", labels)) if len(labels) <= _MOST_STATES else set()
        if DEPENDANT in states:
            is_member = any(names.says(label, "member_own") for label in labels)
            return bool(
                names.rank(name, "member_type") or PAID in states or (ALIVE in states and is_member)
            )
        return (
            PAID in states
            and bool(states & {DEFERRED, *others})
            and not names.says(name, "another")
        )

    return list(filter(tells_apart, finder.spare(Kind.WORDS)))


def holds_dates(finder: Finder, name: str) -> bool:
    return finder.kinds[name] == Kind.DATES or names.says(name, "@says_date =*year*")


def has_digits(finder: Finder, name: str) -> bool:
    return any(map(str.isdigit, "".join(finder.sheet.samples[name])))


def _figures(finder: Finder, name: str) -> Floats:
    numbers = terms.parsed(list(finder.sheet.samples[name]))[0]
    return numbers[~np.isnan(numbers)]
