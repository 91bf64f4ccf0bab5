"""The columns that a book can have, and the guess at which is which."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from hazard_core.reading.books import paid, terms
from hazard_core.reading.lives import names
from hazard_core.reading.rows import amounts
from hazard_core.reading.rows.finder import Finder
from hazard_core.reading.rows.header import is_figure
from hazard_core.reading.rows.kinds import FIGURES, Kind
from hazard_core.reading.rows.reader import Reader
from hazard_core.reading.rows.roles import OF_ANOTHER, PLAIN, QUALIFIED, ColumnRole, sex_role
from hazard_core.reading.rows.units import time_unit_in
from hazard_core.reading.words import TOTAL, Vocabulary, fold

_PAST = Vocabulary(
    "entry, issue, purchase*, inception, join*, hire, leaving, exit, death, eintritt*, "
    "souscription, original, initial"
)
_START = Vocabulary(
    "retire*, retiral, nra, nrd, npa, pension age, pensionable, start*, commenc*, vest*, "
    "first payment, annuiti*, deferred to, payable from, rentenbeginn*, renteneintritt*, "
    "pensionsalter, rentenalter, pensioenleeftijd, pensioendatum, pensionsålder, pensionsalder, "
    "retraite, liquidation, jubilación, pensionamento, decorrenza"
)
_NOW = Vocabulary("current, attained, valuation, now, today, present, actuel, aktuell*, erreicht*")
_FREQUENCY = Vocabulary(
    "frequency, freq, mode, periodicity, payable, paid, interval, zahlweise, zahlungsweise, "
    "périodicité, fractionnement, periodicidad, frecuencia, frequenza, frequentie"
)
_COUNT = Vocabulary("number, no of, count, lives, policies, pensioners, annuitants, members")
_BARE_COUNT = Vocabulary("number, no, nos, num, nbr, nombre, número, numero, qty, quantity")
_IN_FORCE_FOR = Vocabulary("duration*, dur, in force, elapsed")
_USUAL_FREQUENCIES = (1, 2, 3, 4, 6, 12, 13, 24, 26, 52)
_OPTIONAL = (
    "sex", "count", "frequency", "starts_at", "starts_on", "death", "guarantee", "indexation",
    "spouse_share", "spouse_amount", "spouse_age", "spouse_birth", "spouse_sex",
)  # fmt: skip
_MOST_STATES = 12
_MOST_DRIFT = 2  # years, of which one is the rounding of an age and one that of a birth


def _own(rank: Callable[[str], int]) -> Callable[[str], int]:
    return lambda name: 0 if OF_ANOTHER.search(fold(name)) else rank(name)


def _spouses(rank: Callable[[str], int]) -> Callable[[str], int]:
    """What is left of a name that speaks of a second life is ranked as the member's would be."""

    def ranked(name: str) -> int:
        rest, said = OF_ANOTHER.subn("", re.sub(r"['’]s\b", "", fold(name)))
        return rank(re.sub(r"\b(of|life|annuitant)\b", "", rest).strip(" -.")) if said else 0

    return ranked


def _age_rank(name: str) -> int:
    text = fold(name)
    if not (names.says_age(name) or text == "x") or _PAST.search(text) or _START.search(text):
        return 0
    if _NOW.search(text):
        return PLAIN + 1
    other_time = re.search(r"\b(at|when|on) [a-z]", text) and "birthday" not in text
    return 0 if other_time else max(min(names.rank(name, "exit_age"), PLAIN), QUALIFIED)


def _start_rank(name: str, *, dated: bool) -> int:
    text = fold(name)
    is_age = names.says_age(name) or text in ("starts at", "nra", "npa")
    return PLAIN * bool(_START.search(text) and is_age != dated)


def _date_rank(role: str) -> Callable[[str], int]:
    return _own(partial(names.rank, role=role))


def _status_rank(name: str) -> int:
    return PLAIN * (names.rank(name, "status") == PLAIN or bool(paid.STATUS.fullmatch(fold(name))))


def _guess(finder: Finder) -> None:
    # Before `birth` was a role, its column was named as the age.
    for name in finder.roles["age"][:1]:
        if names.date_role(name) == "birth" and finder.kinds[name] != Kind.AGES:
            finder.give("birth", name)
    finder.settle("birth")
    finder.settle("death", [n for n in finder.best("death") if _holds_deaths(finder, n)])
    for role in ("starts_at", "age"):
        finder.settle(role)
    finder.settle_sex()
    _settle_age(finder)
    finder.settle("starts_on", [n for n in finder.best("starts_on") if _holds_dates(finder, n)])
    if finder.has("starts_at"):
        finder.drop("starts_on")
    _settle_frequency_and_count(finder)
    terms.settle_own(finder)
    _settle_spouse(finder)
    finder.settle("amount", [n for n in finder.best("amount") if _has_figures(finder, n)])
    finder.settle("status", [n for n in finder.best("status") if finder.kinds[n] != Kind.DATES])
    if "status" not in finder.given:
        unnamed = [name for name in finder.spare(Kind.WORDS) if _tells_who_is_paid(finder, name)]
        finder.settle("status", finder.roles["status"] + unnamed)
    finder.ask_doubts(optional=_OPTIONAL)
    if not finder.has("birth") and not _has_past_age(finder):
        finder.need("age")
    finder.need("amount")
    terms.settle_spouse_amount(finder)
    finder.ask_doubts(optional=_OPTIONAL)
    _settle_bare_count(finder)


def _settle_spouse(finder: Finder) -> None:
    for role in ("spouse_birth", "spouse_age", "spouse_sex"):
        finder.settle(role)
    if finder.has("spouse_birth") and finder.has("spouse_age"):
        finder.drop("spouse_birth" if "spouse_age" in finder.given else "spouse_age")


def _tells_who_is_paid(finder: Finder, name: str) -> bool:
    """Whatever its name, a column of a few labels that sets pensioners apart from others."""
    labels = list(finder.sheet.samples[name])
    if len(labels) > _MOST_STATES or OF_ANOTHER.search(fold(name)):
        return False
    states = set(paid.states_of("", [label for label in labels if len(label) > 3]))
    return paid.PAID in states and bool({paid.DEFERRED, paid.ENDED} & states)


def _settle_bare_count(finder: Finder) -> None:
    """A bare "number" counts lives beside an average or a total. An identifier never repeats."""
    bare = [name for name in finder.spare(*FIGURES) if _BARE_COUNT.fullmatch(fold(name).strip("."))]
    bare = [name for name in bare if not names.numbers_rows(finder.sheet.samples[name])]
    amount = fold(finder.roles["amount"][0])
    if finder.is_open("count") and len(bare) == 1 and amounts.OF_ONE.search(amount):
        finder.settle("count", bare)
    samples = finder.sheet.samples
    finder.offer("count", [n for n in bare if TOTAL.search(amount) or max(samples[n].values()) > 1])


def _has_past_age(finder: Finder) -> bool:
    return finder.has("entry_age") and finder.has("entry", "in_force_for")


def _holds_dates(finder: Finder, name: str) -> bool:
    return finder.kinds[name] == Kind.DATES or names.says_date(name) or "year" in fold(name)


def _holds_deaths(finder: Finder, name: str) -> bool:
    marks = all(len(label) < 6 and not label.isdecimal() for label in finder.sheet.samples[name])
    is_flag = finder.kinds[name] == Kind.AGES or (finder.kinds[name] == Kind.WORDS and marks)
    return names.is_plain_date(name) and _holds_dates(finder, name) and not is_flag


def _has_figures(finder: Finder, name: str) -> bool:
    sample = finder.sheet.samples[name]
    return not sample or any(re.search(r"\d", label) for label in sample)


def _settle_age(finder: Finder) -> None:
    """The date of birth beats any age that was not reached on one day for all."""
    if finder.has("birth") and finder.has("age"):
        given = [role for role in ("age", "birth") if role in finder.given]
        is_current = given == ["age"] or (not given and _is_current(finder))
        finder.drop("birth" if is_current else "age")
    if finder.has("age", "birth"):
        return
    for role in ("entry_age", "entry"):
        finder.settle(role)
    if not finder.has("entry"):
        finder.settle("in_force_for")
    if not _has_past_age(finder):
        finder.drop("entry_age", "entry", "in_force_for")


def _is_current(finder: Finder) -> bool:
    if len(finder.roles["age"]) > 1:
        return False
    sheet = finder.sheet
    born = paid.rough_years(sheet.column(finder.roles["birth"][0]))
    reached = born + sheet.column(finder.roles["age"][0]).small_numbers()
    reached = reached[~np.isnan(reached)]
    return not reached.size or bool(np.ptp(np.quantile(reached, [0.02, 0.98])) <= _MOST_DRIFT)


def _settle_frequency_and_count(finder: Finder) -> None:
    """A "frequency" is how often a pension is paid, unless no schedule has its numbers."""

    def is_schedule(name: str) -> bool:
        if finder.kinds[name] in FIGURES:
            return bool(np.isin(finder.figures(name), _USUAL_FREQUENCIES).all()) and not re.search(
                "paid|payable", fold(name)
            )
        sample = list(finder.sheet.samples[name])
        return any(amounts.frequencies_of(name, sample)) or "freq" in fold(name)

    found = [name for name in finder.best("frequency") if is_schedule(name)]
    unnamed = [
        name
        for name in finder.spare(Kind.WORDS)
        if all(
            len(label) > 3 and amounts.frequency_in(label) for label in finder.sheet.samples[name]
        )
    ]
    finder.settle("frequency", found or unnamed)
    counts = [n for n in finder.best("count") if not _numbers_rows(finder, n)]
    finder.settle("count", counts)


def _numbers_rows(finder: Finder, name: str) -> bool:
    return len(name) < 4 and names.numbers_rows(finder.sheet.samples[name])


def _count_rank(name: str) -> int:
    text = fold(name)
    of_lives = (
        re.match(r"(number|no|num|nbr|count|#)\.? ?(of )?\w", text)
        and len(_COUNT.findall(text)) > 1
    )
    return PLAIN * bool(
        names.rank(name, "count") or of_lives or text in ("pensioners", "annuitants", "members")
    )


BOOK = Reader(
    "book",
    (
        ColumnRole("age", "age", rank=_own(_age_rank)),
        ColumnRole(
            "birth",
            "date of birth",
            rank=_date_rank("birth"),
            kinds=(Kind.DATES, Kind.YEARS, Kind.NUMBERS),
        ),
        ColumnRole(
            "amount",
            "amount",
            rank=amounts.rank,
            kinds=(*FIGURES, Kind.WORDS, Kind.EMPTY),
            scaled=True,
        ),
        ColumnRole("amount_part", "further part of the amount", several=True, scaled=True),
        sex_role(_own(partial(names.rank, role="sex"))),
        ColumnRole("count", "number of lives", rank=_count_rank, kinds=FIGURES),
        ColumnRole(
            "frequency",
            "frequency of payment",
            labelled=True,
            values=tuple(amounts.PAYMENTS_A_YEAR),
            rank=lambda name: (
                PLAIN * bool(_FREQUENCY.search(fold(name)) or amounts.counts_payments(name))
            ),
            understood=amounts.frequencies_of,
        ),
        ColumnRole(
            "status",
            "status",
            labelled=True,
            values=paid.STATES,
            rank=_own(_status_rank),
            several=True,
            understood=paid.states_of,
        ),
        ColumnRole("death", "date of death", rank=_date_rank("death")),
        ColumnRole(
            "starts_at",
            "age at which payment starts",
            rank=_own(partial(_start_rank, dated=False)),
            kinds=(Kind.AGES,),
        ),
        ColumnRole(
            "starts_on",
            "date on which payment starts",
            rank=_own(partial(_start_rank, dated=True)),
            kinds=(Kind.DATES, Kind.YEARS, Kind.NUMBERS),
        ),
        ColumnRole(
            "entry_age",
            "age at purchase",
            rank=_own(partial(names.rank, role="entry_age")),
            kinds=(Kind.AGES,),
        ),
        ColumnRole(
            "entry", "date of purchase", rank=_date_rank("entry"), kinds=(Kind.DATES, Kind.YEARS)
        ),
        ColumnRole(
            "in_force_for",
            "time since purchase",
            rank=lambda name: PLAIN * bool(_IN_FORCE_FOR.search(fold(name)) and time_unit_in(name)),
            kinds=(Kind.AGES, Kind.NUMBERS),
        ),
        *terms.ROLES,
        ColumnRole("spouse_age", "spouse's age", rank=_spouses(_age_rank), kinds=(Kind.AGES,)),
        ColumnRole(
            "spouse_birth",
            "spouse's date of birth",
            rank=_spouses(partial(names.rank, role="birth")),
            kinds=(Kind.DATES, Kind.YEARS, Kind.NUMBERS),
        ),
        replace(
            sex_role(_spouses(partial(names.rank, role="sex"))),
            name="spouse_sex",
            label="spouse's sex",
        ),
    ),
    _guess,
    "A book needs a column of ages or dates of birth, and one of amounts.",
    is_figure=lambda text: is_figure(amounts.MONEY.sub("", text).strip()),
    label_hints={"status": "statuses", "frequency": "frequencies"},
)
