"""Who in a book is paid now, who will be from some age, and who no longer is."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.notices import check, warning
from hazard_core.reading.cells.dates import Spelling
from hazard_core.reading.lives.dates import DATE_ORDERS, DateColumn, is_placeholder
from hazard_core.reading.lives.exposure import Flags, as_years
from hazard_core.reading.lives.statuses import GONE, LIVING, Status, meanings
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.rows.roles import Roles
from hazard_core.reading.rows.sheet import Column, Sheet, small_number
from hazard_core.reading.words import Vocabulary, fold
from hazard_core.table import Floats

States = NDArray[np.str_]
STATES = PAID, DEFERRED, ENDED, ALIVE = ("in payment", "deferred", "ended", "alive")
"""Of a life that is only alive, the age at which payment starts decides."""
STATUS = Vocabulary(
    "membership status, payment status, benefit status, pension status, participant status, "
    "member type, membership type, member category, membership category, participant type"
)
_PAID = Vocabulary(
    "in payment, in pay, paying, payout, pensioner*, retire*, annuitant*, beneficiar*, widow*, "
    "dependant*, rentner*, retraité*, jubilad*, pensionat*, gepensioneerd*, pensionär*, pensionist*"
)
_DEFERRED = Vocabulary(
    "deferred, deferral, deferment, preserved, vested, not yet, not in payment, accumulation, "
    "anwärter*, anwartschaft*, aufgeschoben*, différé*, diferid*, differit*, slaper*, uitgesteld, "
    "fribrev*, opsat"
)
_WORKING = Vocabulary("active*, employe*, contribut*, in service, aktiv*, actif*, activo*, actief")
_USUAL_AGES = (60, 62, 63, 65, 66, 67, 68, 70)


def today() -> np.datetime64:
    return np.datetime64(datetime.date.today(), "D")


def states_of(name: str, labels: Sequence[str]) -> list[str]:
    """Each label's one of `STATES`, or "". Beside pensioners, an active member is not yet paid."""
    folded = list(map(fold, labels))
    has_pensioners = any(_PAID.search(text) and not _DEFERRED.search(text) for text in folded)

    def state(text: str, status: Status) -> str:
        if text == "d":  # dead, or deferred
            return ""
        if text in ("p", "pen", "ret"):
            return PAID
        if text in STATES or status == Status.DIED:
            return text if text in STATES else ENDED
        if _DEFERRED.search(text) or text == "def":
            return DEFERRED
        if _PAID.search(text) and status != Status.ENDED:
            return PAID
        if has_pensioners and _WORKING.search(text):
            return DEFERRED
        if status in (*GONE, Status.ENDED):
            return ENDED
        return ALIVE if status in (*LIVING, Status.BLANK) else ""

    return list(map(state, folded, meanings(name, labels)))


def states(sheet: Sheet, roles: Roles, told: Mapping[str, str], notes: list[str]) -> States:
    """Each row's state, by its statuses and its date of death."""
    for label, answer in told.items():
        if answer not in STATES:
            raise InputError(f'The status "{label}" must be one of {listed(STATES)}.')
    answers = {fold(str(label)): answer for label, answer in told.items()}
    found = np.full(len(sheet), ALIVE, dtype="U10")

    def end(rows: Flags, reason: str) -> None:
        if (fresh := rows & (found != ENDED)).any():
            text = f"Left out, for {reason}: {fresh.sum():,} of {len(sheet):,} rows."
            notes.append(check("no-longer-paid", text))
            found[fresh] = ENDED

    for column in map(sheet.column, roles.get("status", [])):
        guessed = dict(zip(column.labels, states_of(column.name, column.labels), strict=True))
        guessed |= _lone_d(sheet, column, roles, answers, notes)
        own = np.array([answers.get(fold(label), state) for label, state in guessed.items()])
        labels, by_row = np.array(column.labels), own[column.codes]
        end(by_row == ENDED, f'{listed(labels[own == ENDED])} in "{column.name}"')
        found = np.where((found == ALIVE) & (by_row != ""), by_row, found)
        if (unknown := labels[own == ""]).size:
            text = f'Rows with {listed(unknown)} in "{column.name}" are valued as being paid.'
            notes.append(warning("status-unknown", text, "If they are not, say what each means."))
    for name in roles.get("death", []):
        end(_has_died(sheet, name, found == ENDED, answers), f'a date in "{name}"')
    if (found == ENDED).all():
        raise InputError(f"{sheet.grid.place} has nobody who is still paid. {' '.join(notes)}")
    return found


def _lone_d(
    sheet: Sheet, column: Column, roles: Roles, answers: Mapping[str, str], notes: list[str]
) -> dict[str, str]:
    """A pension scheme writes D for deferred, and an insurer for dead."""
    may_wait = bool({"starts_at", "starts_on"} & set(roles)) and "death" not in roles
    read = zip(column.labels, meanings(column.name, column.labels), strict=True)
    found = {label: status for label, status in read if fold(label) == "d" and "d" not in answers}
    for label, status in found.items():
        if may_wait or status != Status.DIED:
            raise Question(
                f'{sheet.grid.place}: does "{label}" in "{column.name}" mean deferred, or dead? '
                f'Say "{DEFERRED}" or "{ENDED}".',
                hint="statuses",
                key=label,
                choices=(DEFERRED, ENDED, PAID),
            )
        if "death" not in roles:
            text = f'"{label}" in "{column.name}" was taken as dead.'
            notes.append(warning("status-unknown", text, "If it means deferred, say so."))
    return dict.fromkeys(found, ENDED)


def _has_died(sheet: Sheet, name: str, ended: Flags, answers: Mapping[str, str]) -> Flags:
    """Only whether a date is there matters, and so the order of its day and month does not."""
    column = sheet.column(name)
    dates = DateColumn(column)
    readings = [dates.read(order).not_after(today()) for order in DATE_ORDERS]
    days = np.fmin.reduce(readings)
    answered = column.spread((answers.get(fold(label), "") for label in column.labels), "U10")
    broken = (dates.lost() | ~dates.spelled(Spelling.BLANK))[column.codes] & np.isnat(days)
    sheet.refuse(broken & ~ended & (answered == ""), name, "date of death", "is not a date")
    real = ~np.isnat(days) & ~is_placeholder(days, today())
    sheet.refuse(real & (days > today()) & ~ended, name, "date of death", "is in the future")
    return np.where(answered == "", real, answered == ENDED)


def rough_years(column: Column) -> Floats:
    """Dates as years, to within one, without knowing the order of day and month."""
    dates = DateColumn(column)
    readings = [dates.read(order).not_after(today()) for order in ("ymd", "mdy", "dmy")]
    return as_years(min(reversed(readings), key=lambda days: np.isnat(days).sum()))


def starts(
    sheet: Sheet, roles: Roles, state: States, stated: Floats, usual: float | str | None
) -> Floats:
    """The `stated` starts of those not yet paid, NaN for the others, and `usual` for any gap."""
    if usual is not None:
        given = small_number(usual) or usual if isinstance(usual, str) else usual
        usual = limits.number("The retirement age", given, 0, limits.LAST_AGE)
    lacking = (state == DEFERRED) & np.isnan(stated)
    if lacking.any() and usual is None:
        raise Question(
            f"{sheet.grid.place}: {lacking.sum():,} of {len(sheet):,} rows, first row "
            f'{sheet.row_numbers[lacking][0]}, are not yet in payment by "{roles["status"][0]}", '
            "and do not say when they will be. Give the retirement age.",
            hint="retirement_age",
            choices=_USUAL_AGES,
        )
    return np.where(
        lacking, np.nan if usual is None else usual, np.where(state == PAID, np.nan, stated)
    )
