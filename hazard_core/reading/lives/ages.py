"""What a number under "age" or "time" means: its unit, and the birthday that it counts from."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from hazard_core.errors import InputError
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.rows.sheet import Column, Sheet
from hazard_core.reading.rows.units import PER_YEAR, time_unit_in
from hazard_core.reading.words import Vocabulary, fold
from hazard_core.table import Floats

OLDEST = 125
AGE_BASES = {"last": 0.5, "nearest": 0.0, "next": -0.5, "exact": 0.0}
"""What a whole age must be raised by to be the exact age on average."""
_SAID = {
    "nearest": Vocabulary("nearest, anb, near, nrst, plus proche, más cercan*, actuarial age"),
    "next": Vocabulary("next birthday, age next, next bday, anxb"),
    "last": Vocabulary("last birthday, age last, last bday, alb, completed, révolu*, vollendet*"),
    "exact": Vocabulary("exact age, age exact, exact"),
}


def basis_in(text: str) -> str:
    """The key of `AGE_BASES` that a header states, or ""."""
    return next((basis for basis, words in _SAID.items() if words.search(fold(text))), "")


def bases_of(labels: Iterable[str]) -> list[str]:
    return [fold(label) if fold(label) in AGE_BASES else basis_in(label) for label in labels]


def checked_basis(given: str | None) -> str | None:
    if given not in (None, *AGE_BASES):
        raise InputError(f"The age basis must be one of {listed(AGE_BASES)}, not {given!r:.60}.")
    return given


def stated_basis(sheet: Sheet, names: Iterable[str], given: str | None) -> str:
    """By the hint, or else the columns' names, or else a title that speaks of ages."""
    title = sheet.title if "age" in fold(sheet.title).replace("ages", "age").split() else ""
    return given or next(filter(None, map(basis_in, (*names, title))), "")


def shifts(
    sheet: Sheet, name: str, by_row: list[str] | None, given: str | None, also: Iterable[str] = ()
) -> tuple[Floats, str]:
    """What makes each row's whole age exact on average, NaN if its basis is not known; and how."""
    if by_row and given is None:
        column = sheet.column(by_row[0])
        found = (AGE_BASES.get(basis, np.nan) for basis in bases_of(column.labels))
        return column.spread(found, np.float64), f'on the basis in "{column.name}"'
    basis = stated_basis(sheet, [name, *also], given) or "last"
    how = {
        "last": "as age last birthday, with each life half a year past it",
        "nearest": "as age nearest birthday, which on average is the exact age",
        "next": "as age next birthday, with each life half a year short of it",
        "exact": "as exact",
    }
    return np.full(len(sheet), AGE_BASES[basis]), how[basis]


def is_whole(values: Floats) -> bool:
    return not (values[~np.isnan(values)] % 1).any()


def in_years(
    columns: list[Column], room: Floats | float, hint: str, given: str | None, place: str
) -> tuple[list[Floats], str]:
    """Columns of one unit, and that unit. `room` is the most years that each row can hold.

    Where nothing states it, the unit is taken only if no other gives possible ages.
    """
    if given not in (None, *PER_YEAR):
        raise InputError(f"{hint} must be one of {listed(PER_YEAR)}, not {given!r:.60}.")

    def read(column: Column, unit: str) -> Floats:
        # 1,461 days has a mark for thousands; 1,461 years has a decimal comma.
        return (column.numbers() if unit == "days" else column.small_numbers()) / PER_YEAR[unit]

    def is_possible(unit: str) -> bool:
        return all((read(column, unit) > room).mean() <= 0.01 for column in columns)

    named = [time_unit_in(column.name) for column in columns]
    unit = given or next(filter(None, named), None)
    if given is None and not (unit and is_possible(unit)):
        possible = [each for each in ("years", "months", "days") if is_possible(each)]
        if len(possible) > 1 or (unit and possible):
            said = f"cannot be in {unit}" if unit else "does not say its unit"
            raise Question(
                f'{place}: "{columns[0].name}" {said}. Say whether it is in '
                f"{' or '.join(possible)}.",
                hint=hint,
                choices=possible,
            )
        unit = unit or (possible or ["years"])[0]
    units = [given or own or str(unit) for own in named]
    return list(map(read, columns, units)), str(unit)
