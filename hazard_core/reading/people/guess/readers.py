"""The two ways into a list of people: as a census with its history, or as a book with none.

They share their roles and most of their guess. They differ in what the file must have.
"""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from hazard_core.errors import InputError
from hazard_core.reading.cells.grid import cell_text
from hazard_core.reading.people import amounts, names, statuses
from hazard_core.reading.people.benefits import YEARS_AFTER_AN_AGE
from hazard_core.reading.people.dates import rough_years
from hazard_core.reading.people.guess import benefits
from hazard_core.reading.people.guess.clues import is_own
from hazard_core.reading.people.guess.history import date_columns, guess_history
from hazard_core.reading.people.names import rank
from hazard_core.reading.people.roles import BENEFITS, HISTORY, IN_FORCE_FOR
from hazard_core.reading.people.traits import holds_numbers
from hazard_core.reading.rows.finder import Finder
from hazard_core.reading.rows.header import is_figure
from hazard_core.reading.rows.kinds import FIGURES, Kind, numbers_rows
from hazard_core.reading.rows.reader import Found, Reader
from hazard_core.reading.rows.roles import PLAIN, QUALIFIED
from hazard_core.reading.words import TOTAL, fold, is_sex_flag

_FIGURE = re.compile(r"[-+−]?\s?[\d.,]*\d[\d.,'’\s/-]*(?:[eE][-+]?\d{1,3})?")
_MOST_DRIFT = 2  # years, of which one is the rounding of an age and one that of a birth
_LABEL_HINTS = {"status": "statuses", "frequency": "frequencies"}


def amount_columns(finder: Finder) -> list[str]:
    """The free columns that may hold a census's amount, with a total of the others first."""
    ranks = {name: rank(name, "census_amount") for name in finder.spare(*FIGURES, Kind.WORDS)}
    best = [name for name in ranks if 0 < ranks[name] == max(ranks.values())]
    return sorted(
        (name for name in best if holds_numbers(finder.sheet.samples[name])),
        key=lambda name: not names.says(name, "total") or names.says(name, "sum_assured"),
    )


def without_totals(found: Found) -> Found:
    """A book's rows. A remark has no figure for the age or the amount, and a total has no age."""
    sheet, roles = found.finder.sheet, found.finder.found
    age = sheet.column(next(roles[r][0] for r in ("age", "birth", "entry_age") if r in roles))
    kept, amount = (
        age.without(YEARS_AFTER_AN_AGE).where(_FIGURE.fullmatch),
        sheet.column(roles["amount"][0]),
    )
    totals = 0
    for at in np.flatnonzero(~kept):
        texts = [fold(cell_text(cell)) for cell in sheet.rows[at] if cell != ""]
        dated = "birth" in roles and re.search(r"\d", age.labels[age.codes[at]])
        if not dated and any(map(TOTAL.search, texts)):
            totals += 1
        else:
            written = amounts.bare(amount.labels[amount.codes[at]])
            kept[at] = len(texts) > 2 or bool(_FIGURE.fullmatch(written))
    if not kept.any():
        raise InputError(f"{sheet.grid.place} has a header but no lives below it.")
    found.finder.sheet = sheet.part(kept)
    if totals:
        found.remarks.append(f"Rows of totals were left out: {totals:,}.")
    return found


def _guess_census(finder: Finder) -> None:
    _settle_sex(finder)
    amount = (finder.roles["amount"] or amount_columns(finder))[:1]
    if amount and not names.says(amount[0], "sum_assured"):
        benefits.settle_frequency(finder, counts_first=True)
        finder.settle("frequency", finder.roles["frequency"][:1])
    benefits.settle_count(finder, PLAIN)
    guess_history(finder)
    finder.settle("amount", amount_columns(finder)[:1])
    if not finder.has("amount"):
        finder.drop("frequency")
        return
    benefits.settle_terms(finder)
    benefits.settle_spouse_amount(finder)
    finder.settle("member_type", benefits.kinds_of_member(finder))
    try:
        finder.ask_doubts()
    except InputError as question:
        finder.postponed = question.with_traceback(None)


def _guess_book(finder: Finder) -> None:
    # Before `birth` was a role, its column was named as the age.
    for name in finder.roles["age"][:1]:
        if names.date_role(name) == "birth" and finder.kinds[name] != Kind.AGES:
            finder.give("birth", name)
    births = _best_own(finder, "birth")
    finder.settle("birth", [n for n in births if finder.kinds[n] in (Kind.DATES, *FIGURES[1:])])
    finder.settle("death", [n for n in _best_own(finder, "death") if _holds_deaths(finder, n)])
    _settle_sex(finder)
    _settle_age(finder)
    statuses_named = [
        name
        for name in finder.free
        if PLAIN in (rank(name, "status"), rank(name, "member_type"))
        and finder.kinds[name] != Kind.DATES
        and is_own(finder, name)
    ]
    has_history = bool(date_columns(finder, "entry") and (statuses_named or finder.has("death")))
    exits = [name for name in date_columns(finder, "exit") if rank(name, "plain_date")]
    finder.settle(
        "exit", [name for name in exits if has_history and not names.says(name, "planned")]
    )
    benefits.settle_frequency(finder)
    benefits.settle_count(finder, QUALIFIED)
    benefits.settle_terms(finder)
    written = finder.best("amount")
    finder.settle(
        "amount",
        [n for n in written if benefits.has_digits(finder, n) or not finder.sheet.samples[n]],
    )
    finder.settle("status", [name for name in statuses_named if name in finder.free])
    if "status" not in finder.given:
        finder.roles["status"] += benefits.kinds_of_member(finder, statuses.ENDED)
    finder.ask_doubts()
    if not finder.has("birth", "entry_age"):
        finder.need("age")
    finder.need("amount")
    benefits.settle_spouse_amount(finder)
    finder.ask_doubts()
    _settle_bare_count(finder)


def _best_own(finder: Finder, role: str) -> list[str]:
    return finder.best(role, lambda name: is_own(finder, name))


def _settle_sex(finder: Finder) -> None:
    """A column named for the sex, or else one of yes and no that is named for one sex."""
    flags = [name for name in finder.free if is_sex_flag(name, finder.sheet.samples[name])]
    of_another = all(names.says(name, "another") for name in finder.best("birth") or [""])
    finder.settle(
        "sex", (finder.best("sex") if of_another else _best_own(finder, "sex")) or flags[:1]
    )


def _holds_deaths(finder: Finder, name: str) -> bool:
    marks = all(len(label) < 6 and not label.isdecimal() for label in finder.sheet.samples[name])
    is_flag = finder.kinds[name] == Kind.AGES or (finder.kinds[name] == Kind.WORDS and marks)
    return bool(rank(name, "plain_date")) and benefits.holds_dates(finder, name) and not is_flag


def _settle_age(finder: Finder) -> None:
    """An age now, or else a birth, or else an age at purchase with the time since.

    The date of birth beats any age that was not reached on one day for all.
    """
    finder.settle("age")
    if finder.has("birth") and finder.has("age"):
        is_current = not finder.told("birth") and (finder.told("age") or _is_current(finder))
        finder.drop("birth" if is_current else "age")
    if finder.has("age", "birth"):
        return
    finder.settle(
        "entry_age", [n for n in _best_own(finder, "entry_age") if finder.kinds[n] == Kind.AGES]
    )
    finder.settle("entry", finder.best("entry", finder.spare(Kind.DATES, Kind.YEARS).__contains__))
    if not finder.has("entry"):
        finder.settle("in_force_for")
    if not (finder.has("entry_age") and finder.has("entry", "in_force_for")):
        finder.drop("entry_age", "entry", "in_force_for")
        finder.roles["entry_age"] = []


def _is_current(finder: Finder) -> bool:
    birth, age, *others = map(finder.sheet.column, finder.roles["birth"][:1] + finder.roles["age"])
    reached = rough_years(birth) + age.small_numbers()
    reached = reached[~np.isnan(reached)]
    drift = np.ptp(np.quantile(reached, [0.02, 0.98])) if reached.size else 0
    return not others and bool(drift <= _MOST_DRIFT)


def _settle_bare_count(finder: Finder) -> None:
    """A bare "number" counts lives beside an average or a total. An identifier never repeats."""
    samples, amount = finder.sheet.samples, finder.roles["amount"][0]
    bare = [
        n for n in finder.spare(*FIGURES) if names.words("bare_count").fullmatch(fold(n).strip("."))
    ]
    bare = [name for name in bare if not numbers_rows(samples[name])]
    if finder.is_open("count") and len(bare) == 1 and names.says(amount, "of_one"):
        finder.settle("count", bare)
    of_all = names.says(amount, "total")
    finder.offer("count", [name for name in bare if of_all or max(samples[name].values()) > 1])


LIVES = Reader(
    "lives",
    (*HISTORY, *BENEFITS),
    _guess_census,
    "Records need a status, with dates of birth, entry and exit, or ages at entry and exit, or an "
    "age and a follow-up time.",
    least_known=3,
    label_hints=_LABEL_HINTS,
)
_SHARED = {role.name: role for role in HISTORY}
BOOK = Reader(
    "book",
    (
        *(_SHARED[name] for name in ("age", "birth", "sex", "count", "entry_age", "entry", "exit")),
        _SHARED["death"],
        replace(
            _SHARED["status"], values=statuses.STATES, several=True, understood=statuses.states_of
        ),
        IN_FORCE_FOR,
        *BENEFITS,
    ),
    _guess_book,
    "A book needs a column of ages or dates of birth, and one of amounts.",
    is_figure=lambda text: is_figure(amounts.bare(text)),
    label_hints=_LABEL_HINTS,
)
