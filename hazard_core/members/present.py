"""A file with no history: who in it is still paid, and how old each life is."""

from __future__ import annotations

import numpy as np

from hazard_core.errors import InputError
from hazard_core.limits import LAST_AGE
from hazard_core.members.spells import MOST_WHO_LEAVE, still_there
from hazard_core.notices import check, warning
from hazard_core.reading.people import statuses
from hazard_core.reading.people.benefits import Benefits, read_ages, rows_in, states
from hazard_core.reading.people.dates import NO_DAY, Days, add_years, as_years, is_placeholder
from hazard_core.reading.people.fields import Fields
from hazard_core.reading.people.statuses import DEFERRED, DEPENDANT, ENDED, PAID, Status
from hazard_core.reading.people.units import PER_YEAR, is_whole, time_unit_in
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.rows.sheet import Column, Flags
from hazard_core.reading.words import fold
from hazard_core.table import Floats

_OLDEST_OVER_100, _YOUNG = 15, 30


def still_paid(fields: Fields) -> Flags:
    """By each row's statuses, its date of death, and its date of exit."""
    paid, notes = np.ones(len(fields.sheet), dtype=bool), fields.findings.notes

    def end(rows: Flags, reason: str) -> None:
        if (fresh := rows & paid).any():
            text = f"Left out, for {reason}: {fresh.sum():,} of {len(paid):,} rows."
            notes.append(check("no-longer-paid", text))
            paid[fresh] = False

    in_force = rows_in(fields, PAID, DEFERRED, DEPENDANT)
    for column in fields.columns("status"):
        labels, own = np.array(column.labels), np.array(_states_of_a_book(fields, column))
        end((own == ENDED)[column.codes], f'{listed(labels[own == ENDED])} in "{column.name}"')
        in_force |= column.spread(fields.meanings(column), np.int8) == Status.IN_FORCE
        if (unknown := labels[own == ""]).size:
            text = f'Rows with {listed(unknown)} in "{column.name}" are valued as being paid.'
            notes.append(warning("status-unknown", text, "If they are not, say what each means."))
    for dates in fields.dates("death"):
        died, column = _days(fields, "death"), fields.column("death")
        said = column.where(lambda label: fields.answers.get(fold(label)) in ("died", ENDED))
        fields.fault(died > fields.horizon, "death", "is in the future")
        end((died <= fields.horizon) | said, f'a date in "{column.name}"')
        fields.fault(dates.unreadable, "death", "is not a date")
    if fields.has("exit"):
        # A pensioner's date of leaving is that of leaving service.
        left = as_years(np.where((days := _days(fields, "exit")) <= fields.horizon, days, NO_DAY))
        gone, name = paid & ~(in_force | still_there(left, paid)), fields.name("exit")
        if gone.sum() <= MOST_WHO_LEAVE * paid.sum():
            end(gone, f'a date in "{name}"')
        else:
            text = f'Nearly all the living have a date in "{name}". They are valued as being paid.'
            notes.append(warning("exits-unheeded", text, "If they have left, give their status."))
    if not paid.any():
        raise InputError(f"{fields.place} has nobody who is still paid. {' '.join(notes)}")
    return paid


def any_may_wait(fields: Fields) -> bool:
    """Whether any row may have a pension that has not started."""
    return not rows_in(fields, PAID, DEPENDANT, ENDED).all()


def last_event(fields: Fields) -> str:
    """The day of the file's latest death or exit, which its book is not older than; or ""."""
    days = np.concatenate([_days(fields, "death"), _days(fields, "exit")])
    days = days[days <= fields.horizon]
    return str(days.max()) if days.size else ""


def ages_or_births(fields: Fields, paid: Flags) -> Benefits:
    """The column `age`, or else `born` as a year with its fraction."""
    if fields.has("birth"):
        return {"born": _births(fields, paid)}
    role = "age" if fields.has("age") else "entry_age"
    age = read_ages(fields, role)
    # A current age that states no basis is exact, as the valuation takes it.
    if is_whole(age) and (role != "age" or fields.stated_basis(role)):
        age = (age + fields.shifts(role)).clip(0, LAST_AGE)
    if role == "age":
        return {"age": age}
    if fields.has("entry"):
        entry = fields.dates("entry")[0].not_after(fields.horizon)
        fields.fault(np.isnat(entry), "entry", "is not a date")
        return {"born": as_years(entry) - age}
    column = fields.column("in_force_for")
    if (unit := time_unit_in(column.name)) is None:
        advice = 'Add "months" or "years" to its header.'
        raise InputError(f'{fields.place}: "{column.name}" does not say its unit. {advice}')
    age = age + column.numbers() / PER_YEAR[unit]
    fields.fault(~(age <= LAST_AGE), "in_force_for", "gives no possible age")
    return {"age": age}


def _days(fields: Fields, role: str) -> Days:
    """The earliest date in the role's columns, where that is no placeholder."""
    each = [dates.not_after(fields.horizon) for dates in fields.dates(role)]
    days = np.fmin.reduce([np.full(len(fields.sheet), NO_DAY), *each])
    return np.where(is_placeholder(days, fields.horizon), NO_DAY, days)


def _births(fields: Fields, paid: Flags) -> Floats:
    """A year of two digits makes a child of someone over 100. Children come with other young."""
    (dates,) = fields.dates("birth")
    born = dates.not_after(fields.horizon)
    fields.fault(np.isnat(born), "birth", "is not a date")
    age = as_years(fields.horizon) - as_years(born)
    if (doubtful := paid & dates.short_year & (age < _OLDEST_OVER_100)).any():
        are_old = not (age[paid & ~doubtful] < _YOUNG).any() and doubtful.sum() < paid.sum()
        text = (
            f"A year of birth of two digits could be that of a child or of someone over 100 in "
            f"{doubtful.sum():,} rows, first row {fields.sheet.row_numbers[doubtful][0]}. "
            f"They were taken as {'over 100' if are_old else 'children'}."
        )
        fields.findings.notes.append(
            warning("short-years", text, "Write the years with four digits.")
        )
        born = add_years(born, -100 * (doubtful & are_old))
    return as_years(born)


def _states_of_a_book(fields: Fields, column: Column) -> list[str]:
    """A pension scheme writes D for deferred, and an insurer for dead."""
    found = states(fields, column)
    may_wait = fields.has("starts_at", "starts_on") and not fields.has("death")
    meanings = statuses.meanings(column.name, column.labels)
    for at, label in enumerate(column.labels):
        if fold(label) != "d" or found[at]:
            continue
        if may_wait or meanings[at] != Status.DIED:
            raise Question(
                f'{fields.place}: does "{label}" in "{column.name}" mean deferred, or dead? '
                f'Say "{DEFERRED}" or "{ENDED}".',
                hint="statuses",
                key=label,
                choices=(DEFERRED, ENDED, PAID),
            )
        if not fields.has("death"):
            text = f'"{label}" in "{column.name}" was taken as dead.'
            fields.findings.notes.append(
                warning("status-unknown", text, "If it means deferred, say so.")
            )
        found[at] = ENDED
    return found
