"""The guess at how cells are written: the order of dates, units, and what one amount is for.

Each is written into the plan, and the columns are then read with no more guessing.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.notices import check, note, warning
from hazard_core.reading.cells.dates import Spelling
from hazard_core.reading.cells.numbers import decimal_mark
from hazard_core.reading.doubts import doubt
from hazard_core.reading.people import amounts, names
from hazard_core.reading.people.amounts import BY_ROW, PAYMENTS
from hazard_core.reading.people.benefits import payments_by_row
from hazard_core.reading.people.dates import DateColumn
from hazard_core.reading.people.fields import Fields
from hazard_core.reading.people.units import AGES, OLDEST, PER_YEAR, TIMES, in_years, time_unit_in
from hazard_core.reading.plan import DATE_ORDERS
from hazard_core.reading.questions import Question, listed
from hazard_core.table import Floats

AGE_AT_EXIT = "age at exit"
"""The answer, about the unit of a follow-up time, that it is no time but an age."""
_CHOICES = {
    "age_unit": (*PER_YEAR,),
    "time_unit": (*PER_YEAR, AGE_AT_EXIT),
    "paid_as": (*PAYMENTS, BY_ROW),
    "amount_of": ("life", "row"),
}
_IN_WORDS = {
    ".": "The decimal mark is a point",
    ",": "The decimal mark is a comma",
    BY_ROW: "The amount is one payment",
    "life": "The amount is each life's",
    "row": "The amount is the whole row's",
}
# Evidence from fewer rows than this share may be typing errors, and settles nothing.
_LEAST_EVIDENCE = 0.02


def check_choices(fields: Fields) -> None:
    for hint, choices in _CHOICES.items():
        if (given := getattr(fields.plan, hint)) not in (None, *choices):
            raise InputError(f"{hint} must be one of {listed(choices, 9)}, not {given!r:.60}.")
    if fields.plan.paid_as == BY_ROW and not fields.has("frequency"):
        raise InputError(f'{fields.place} has no column of frequencies, for paid_as="{BY_ROW}".')


def settle_date_order(fields: Fields, *roles: str) -> Question | None:
    """Takes the likeliest order, if these dates depend on one. Returns what to ask if in doubt."""
    columns = fields.date_columns(*roles)
    spellings = Spelling.UNORDERED, Spelling.EIGHT_DIGITS, Spelling.MONTH_BETWEEN
    depends = [column.spelled(*spellings) for column in columns]
    if not any(each.any() for each in depends):
        return None
    order, question = str(fields.plan.date_order or ""), None
    if not order:
        order, question = _likeliest_order(columns, np.concatenate(depends), fields.place)
        fields.plan = fields.plan.edited({"date_order": order})
    fields.findings.notes.append(note("date-order", f"Dates were read as {DATE_ORDERS[order]}."))
    return question


def _likeliest_order(
    columns: Sequence[DateColumn], depends: np.ndarray, place: str
) -> tuple[str, Question | None]:
    rows = np.concatenate([column.tally for column in columns])[depends]
    labels = np.array([label for c in columns for label in c.column.labels], object)[depends]
    days = {
        order: np.concatenate([column.label_days(order)[0] for column in columns])[depends]
        for order in ("ymd", "dmy", "mdy")
    }
    valid = {order: ~np.isnat(days[order]) for order in days}
    best = max(days, key=lambda order: rows[valid[order]].sum())
    rivals = {}
    for other in days:
        favouring = rows[valid[best] & ~valid[other]].sum()
        against = rows[valid[other] & ~valid[best]].sum()
        beaten = favouring >= _LEAST_EVIDENCE * rows.sum() and against <= 0.05 * favouring
        if (differing := valid[other] & (days[other] != days[best])).any() and not beaten:
            rivals[other] = labels[differing][0]
    if not rivals:
        return best, None
    choices = [order for order in DATE_ORDERS if order in (best, *rivals)]
    mixed = any((valid[other] & ~valid[best]).any() for other in rivals)
    fault = "are not all in one order" if mixed else "do not show which part is the day"
    orders = " or ".join(f"{order} ({DATE_ORDERS[order]})" for order in choices)
    asked = f'{place}: the dates, such as "{next(iter(rivals.values()))}", {fault}.'
    return best, Question(
        f"{asked} Give their order: {orders}.", hint="date_order", choices=choices
    )


def settle_units(fields: Fields) -> None:
    """Of the ages, and of the times since entry or the exposure."""
    ages = [column.small_numbers() for column in fields.columns(*AGES)]
    too_old = any((each > limits.MAX_AGE + 1).mean() > 0.3 for each in ages)
    if too_old or fields.unit(None, *AGES) != "years":
        _settle_unit(fields, "age_unit", AGES, OLDEST)
    if fields.plan.time_unit == AGE_AT_EXIT and fields.has("duration"):
        fields.roles["exit_age"] = fields.roles.pop("duration")
    elif fields.has("exposure"):
        _settle_unit(fields, "time_unit", ["exposure"], 1.01 * np.fmax(fields.counts, 1))
    elif fields.has(*TIMES):
        role = "entry_age" if fields.has("entry_age") else "exit_age"
        age = _age_in_years(fields, role) if fields.has(role) else _age_between_dates(fields)
        room = age + 1 if role == "exit_age" and fields.has(role) else OLDEST - age
        _settle_unit(fields, "time_unit", TIMES, room, age if role == "entry_age" else None)


def _age_in_years(fields: Fields, role: str) -> Floats:
    return in_years(fields.column(role), fields.unit(fields.plan.age_unit, role, *AGES))


def _age_between_dates(fields: Fields) -> Floats:
    (birth,), (entry,) = fields.dates("birth"), fields.dates("entry")
    entered = entry.not_after(fields.horizon)
    return np.asarray((entered - birth.not_after(entered)) / np.timedelta64(1, "D") / 365.25)


def _settle_unit(
    fields: Fields,
    hint: str,
    roles: Sequence[str],
    room: Floats | float,
    began: Floats | None = None,
) -> None:
    """Where nothing states it, a unit is taken only if no other gives possible ages.

    `room` is the most years that each row can hold, and `began` the age from which times count.
    """
    columns = fields.columns(*roles)
    stated = [unit for column in columns if (unit := time_unit_in(column.name))]
    if not stated and (roles == ["exposure"] or names.rank(columns[0].name, "exposure")):
        stated = ["years"]

    def is_possible(unit: str) -> bool:
        return all((in_years(column, unit) > room).mean() <= 0.01 for column in columns)

    if getattr(fields.plan, hint) or (stated and is_possible(stated[0])):
        return
    possible = list(filter(is_possible, ("years", "months", "days")))
    if len(possible) > 1 or (stated and possible):
        if not stated and began is not None and not (columns[0].small_numbers() < began).any():
            possible.append(AGE_AT_EXIT)
        said = f"cannot be in {stated[0]}" if stated else "does not say its unit"
        asked = f'{fields.place}: "{columns[0].name}" {said}. Say which it is: {listed(possible)}.'
        raise Question(asked, hint=hint, choices=possible)
    fields.plan = fields.plan.edited({hint: [*stated, *possible, "years"][0]})


def settle_amounts(fields: Fields) -> list[Question]:
    """Takes the likeliest reading of the amounts. Returns what nothing in the file proves.

    The first choice of each question is the reading that was taken.
    """
    doubts = []
    for hint, guess in ("decimal", _decimal), ("paid_as", _paid_as), ("amount_of", _amount_of):
        if getattr(fields.plan, hint) is None:
            finding, choices = guess(fields)
            fields.plan = fields.plan.edited({hint: choices[0]})
            if finding:
                doubts.append(Question(f"{fields.place}: {finding}", hint=hint, choices=choices))
    return doubts


def as_doubt(question: Question) -> str:
    readings = {
        _IN_WORDS.get(c, f"The amount is {c}"): {question.hint: c} for c in question.choices
    }
    finding = f"{question} It was read so: {next(iter(readings)).lower()}."
    return doubt("amounts-in-doubt", finding, readings)


def _decimal(fields: Fields) -> tuple[str, list[str]]:
    """12,000 is twelve thousand, as is 12.000 between semicolons. Anything else is in doubt."""
    columns = fields.columns("amount", "amount_part", "spouse_amount")
    texts = [text for column in columns for text in amounts.printed(column)]
    separator = fields.sheet.grid.separator
    mark, sure = decimal_mark(texts, separator)
    marked = sorted(text for text in texts if re.search("[.,]", text))
    if sure or (mark == ("," if separator == ";" else ".") and mark not in "".join(marked)):
        return "", [mark]
    finding = f"amounts such as {marked[0]} could have thousands or decimals."
    return f'{finding} Is the decimal mark "." or ","?', [mark, ".,".replace(mark, "")]


def _paid_as(fields: Fields) -> tuple[str, list[str]]:
    """By the amount's header, or else the column of frequencies, or else a title."""
    name = fields.name("amount")
    if stated := amounts.frequency_in(name) or amounts.frequency_in(fields.sheet.heading(name)):
        return "", [stated]
    if fields.has("frequency"):
        payments = payments_by_row(fields)
        if names.says(name, "one_payment") or (payments == 1).all():
            return "", [BY_ROW]
        finding = (
            f'is "{name}" the amount of a year ("yearly"), or of each payment in '
            f'"{fields.name("frequency")}" ("{BY_ROW}")?'
        )
        choices = [BY_ROW, "yearly"]
        return finding, choices if _goes_with(fields, 1 / payments, 1) else choices[::-1]
    for remark in fields.sheet.remarks:
        if (said := amounts.frequency_in(remark)) in ("", "yearly"):
            continue
        text = f'it says "{remark[:80]}".'
        if names.says(remark, "amount figures"):
            return f'{text} Is "{name}" {said} or yearly?', [said, "yearly"]
        finding = f'{fields.place}: {text} "{name}" was taken as yearly.'
        readings = {each: {"paid_as": each} for each in ("yearly", said)}
        fields.findings.of_amounts.append(doubt("amounts-period", finding, readings))
    return "", ["yearly"]


def _amount_of(fields: Fields) -> tuple[str, list[str]]:
    """A model point's amount is that of each of its lives, or of all of them together."""
    name = fields.name("amount")
    if not (fields.counts > 1).any() or names.says(name, "of_one"):
        return "", ["life"]
    if names.says(name, "total") and not names.says(name, "sum_assured"):
        return "", ["row"]
    if _goes_with(fields, fields.counts, 0.8):
        finding = f'"{name}" grows with the number of lives.'
        return f'{finding} Is it the amount of one "life" or of the whole "row"?', ["row", "life"]
    finding = f'"{name}" was taken as the amount of each life of its row.'
    say = check if name.lower() == "amount" else warning
    advice = 'If it is that of them all, give amount_of="row".'
    fields.findings.of_amounts.append(say("amount-of-one", finding, advice))
    return "", ["life"]


def _goes_with(fields: Fields, size: Floats, share: float) -> bool:
    """Whether dividing the amounts by `size` leaves less than this share of their spread."""
    written = amounts.figures(fields.column("amount"), fields.plan.decimal or ".")
    both = (written > 0) & (size > 0)
    logs = np.log(written[both])
    return bool(both.sum() > 1 and np.std(logs - np.log(size[both])) < share * np.std(logs) - 1e-9)
