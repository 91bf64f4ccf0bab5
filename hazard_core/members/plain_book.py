"""A book that is read with no history: which of its rows are still paid, and how old each is.

A book lists annuitants and their amounts. A role is what a column holds, such as "death".
`file.horizon` is the last day on which anything can have happened, and `file.fault` marks bad
cells, which are an error only in rows that are paid.
"""

import numpy as np

from hazard_core.errors import InputError
from hazard_core.limits import LAST_AGE
from hazard_core.members.spells import MOST_WHO_LEAVE, remaining_members
from hazard_core.notices import check, warning
from hazard_core.reading.people.benefits import Benefits, read_ages
from hazard_core.reading.people.dates import NO_DAY, Days, add_years, as_years, is_placeholder
from hazard_core.reading.people.member_file import MemberFile
from hazard_core.reading.people.status_columns import pension_states, rows_in_state
from hazard_core.reading.people.statuses import (
    DEFERRED,
    DEPENDANT,
    ENDED,
    PAID,
    Status,
    statuses_of,
)
from hazard_core.reading.people.units import PER_YEAR, is_whole, time_unit_in
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.rows.columns import Column, Mask
from hazard_core.reading.words import fold
from hazard_core.table import Floats

# With a two-digit year of birth, a life under 15 may really be 100 years older. It is taken as a
# child only if some other life is under 30, or if every life is in the same doubt.
_OLDEST_OVER_100, _YOUNG = 15, 30


def still_paid(file: MemberFile) -> Mask:
    """The rows whose pension has not ended, by their statuses and dates of death or exit."""
    paid, notes = np.ones(len(file), dtype=bool), file.notes

    def end(rows: Mask, reason: str) -> None:
        if (fresh := rows & paid).any():
            text = f"Left out, for {reason}: {fresh.sum():,} of {len(paid):,} rows."
            notes.append(check("no-longer-paid", text))
            paid[fresh] = False

    in_force = rows_in_state(file, PAID, DEFERRED, DEPENDANT) | file.rows_with(Status.IN_FORCE)
    for column in file.columns("status"):
        labels, states = np.array(column.labels), np.array(_states_of_a_book(file, column))
        end(
            (states == ENDED)[column.codes], f'{listed(labels[states == ENDED])} in "{column.name}"'
        )
        if (unknown := labels[states == ""]).size:
            text = f'Rows with {listed(unknown)} in "{column.name}" are valued as being paid.'
            notes.append(warning("status-unknown", text, "If they are not, say what each means."))
    for dates in file.dates("death"):
        died, column = _real_days(file, "death"), file.column("death")
        said = column.where(lambda label: file.answer(label) in ("died", ENDED))
        file.fault(died > file.horizon, "death", "is in the future")
        end((died <= file.horizon) | said, f'a date in "{column.name}"')
        file.fault(dates.unreadable, "death", "is not a date")
    if file.has("exit"):
        # A row whose status is in force stays paid, since its exit is the date of leaving service.
        left = as_years(np.where((days := _real_days(file, "exit")) <= file.horizon, days, NO_DAY))
        gone, name = paid & ~(in_force | remaining_members(left, paid)), file.column("exit").name
        if gone.sum() <= MOST_WHO_LEAVE * paid.sum():
            end(gone, f'a date in "{name}"')
        else:
            text = f'Nearly all the living have a date in "{name}". They are valued as being paid.'
            notes.append(warning("exits-unheeded", text, "If they have left, give their status."))
    if not paid.any():
        raise InputError(f"{file.place} has nobody who is still paid. {' '.join(notes)}")
    return paid


def last_event(file: MemberFile) -> str:
    """The day of the file's latest death or exit, or "". The book is at least that recent."""
    days = np.concatenate([_real_days(file, "death"), _real_days(file, "exit")])
    days = days[days <= file.horizon]
    return str(days.max()) if days.size else ""


def ages_or_births(file: MemberFile, paid: Mask) -> Benefits:
    """The book's column `age`, or else `born`, which is a year with its fraction."""
    if file.has("birth"):
        return {"born": _births(file, paid)}
    role = "age" if file.has("age") else "entry_age"
    age = read_ages(file, role)
    # A current age that states no basis is exact, as the valuation takes it.
    if is_whole(age) and (role != "age" or file.stated_basis(role)):
        age = (age + file.basis_shifts(role)).clip(0, LAST_AGE)
    if role == "age":
        return {"age": age}
    if file.has("entry"):
        entry = file.days("entry")
        file.fault(np.isnat(entry), "entry", "is not a date")
        return {"born": as_years(entry) - age}
    column = file.column("in_force_for")
    if (unit := time_unit_in(column.name)) is None:
        advice = 'Add "months" or "years" to its header.'
        raise InputError(f'{file.place}: "{column.name}" does not say its unit. {advice}')
    age = age + column.numbers() / PER_YEAR[unit]
    file.fault(~(age <= LAST_AGE), "in_force_for", "gives no possible age")
    return {"age": age}


def _real_days(file: MemberFile, role: str) -> Days:
    """Each row's date in this role, with NaT for a placeholder such as 9999-12-31."""
    days = file.days(role)
    return np.where(is_placeholder(days, file.horizon), NO_DAY, days)


def _births(file: MemberFile, paid: Mask) -> Floats:
    """Each row's birth in years.

    A year of two digits can make a child of someone over 100. Such lives are taken as children only
    if the book has other young lives.
    """
    (dates,) = file.dates("birth")
    born = dates.not_after(file.horizon)
    file.fault(np.isnat(born), "birth", "is not a date")
    age = as_years(file.horizon) - as_years(born)
    if (doubtful := paid & dates.short_year & (age < _OLDEST_OVER_100)).any():
        are_old = not (age[paid & ~doubtful] < _YOUNG).any() and doubtful.sum() < paid.sum()
        text = (
            f"A year of birth of two digits could be that of a child or of someone over 100 in "
            f"{doubtful.sum():,} rows, first row {file.sheet.row_numbers[doubtful][0]}. "
            f"They were taken as {'over 100' if are_old else 'children'}."
        )
        file.notes.append(warning("short-years", text, "Write the years with four digits."))
        born = add_years(born, -100 * (doubtful & are_old))
    return as_years(born)


def _states_of_a_book(file: MemberFile, column: Column) -> list[str]:
    """The state that each label means. "D" is asked about if it may mean deferred and not dead."""
    found = pension_states(file, column)
    may_wait = file.has("starts_at", "starts_on") and not file.has("death")
    meanings = statuses_of(column.name, column.labels)
    for at, label in enumerate(column.labels):
        if fold(label) != "d" or found[at]:
            continue
        if may_wait or meanings[at] != Status.DIED:
            raise Question(
                f'{file.place}: does "{label}" in "{column.name}" mean deferred, or dead? '
                f'Say "{DEFERRED}" or "{ENDED}".',
                hint="statuses",
                key=label,
                choices=(DEFERRED, ENDED, PAID),
            )
        if not file.has("death"):
            text = f'"{label}" in "{column.name}" was taken as dead.'
            file.notes.append(warning("status-unknown", text, "If it means deferred, say so."))
        found[at] = ENDED
    return found
