"""Guessing how the cells are written: the order of dates, units, and what one amount is for.

`file` is a census (each life's entry and exit) or a book (the pensions to be valued). `file.plan`
holds every decision on how to read it, and each `settle_` function writes its decision there. A
hint is a field of the plan that the user set, such as `date_order="dmy"`. A `Question` is an error
that asks the user for a hint. A role is what a column holds, such as "entry_age", and a label is
one of a column's distinct texts. `mentions(text, name)` searches a word list of reading/words:
"one_payment" has "instalment", "of_one" has "average" and "per life", and "amount figures" names
two lists of words for sums of money.
"""

import re
from collections.abc import Sequence

import numpy as np

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.notices import Notice, check, note, warning
from hazard_core.reading.cells.dates import Spelling
from hazard_core.reading.cells.numbers import decimal_mark
from hazard_core.reading.doubts import doubt
from hazard_core.reading.people.amounts import (
    BY_ROW,
    PAYMENTS,
    frequency_in,
    parse_amounts,
    printed_figures,
)
from hazard_core.reading.people.benefits import payments_by_row
from hazard_core.reading.people.dates import DAY, DateColumn
from hazard_core.reading.people.headers import mentions, names_a_total, rank
from hazard_core.reading.people.member_file import MemberFile
from hazard_core.reading.people.units import AGES, OLDEST, PER_YEAR, TIMES, in_years, time_unit_in
from hazard_core.reading.plan import DATE_ORDERS
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.rows.columns import Mask
from hazard_core.table import Floats

AGE_AT_EXIT = "age at exit"
"""The `time_unit` by which a user says that the follow-up time is really the age at exit."""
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


def check_hints(file: MemberFile) -> None:
    """Refuse a hint about units or amounts that is not one of its choices."""
    for hint, choices in _CHOICES.items():
        if (given := getattr(file.plan, hint)) not in (None, *choices):
            raise InputError(f"{hint} must be one of {listed(choices, 9)}, not {given!r:.60}.")
    if file.plan.paid_as == BY_ROW and not file.has("frequency"):
        raise InputError(f'{file.place} has no column of frequencies, for paid_as="{BY_ROW}".')


def settle_date_order(file: MemberFile, *roles: str) -> Question | None:
    """Choose the likeliest order of day and month, if the dates of these roles depend on one.

    Returns a question for the user if the dates leave another order possible, and otherwise None.
    """
    columns = file.date_columns(*roles)
    spellings = Spelling.UNORDERED, Spelling.EIGHT_DIGITS, Spelling.MONTH_BETWEEN
    depends = [column.spelled(*spellings) for column in columns]
    if not any(map(np.any, depends)):
        return None
    question = None
    if not file.plan.date_order:
        order, question = _likeliest_order(columns, np.concatenate(depends), file.place)
        file.plan = file.plan.edited({"date_order": order})
    text = f"Dates were read as {DATE_ORDERS[str(file.plan.date_order)]}."
    file.notes.append(note("date-order", text))
    return question


def _likeliest_order(
    columns: list[DateColumn], depends: Mask, place: str
) -> tuple[str, Question | None]:
    """The order under which most rows are dates, and a question if another is not ruled out."""
    # `depends` marks, over all the columns, the labels whose date depends on the order. `rows` is
    # how many rows have each, so `rows @ mask` counts the rows of the masked labels.
    rows = np.concatenate([each.column.tally() for each in columns])[depends]
    labels = np.array([label for c in columns for label in c.column.labels], object)[depends]
    days = {
        order: np.concatenate([column.label_days(order)[0] for column in columns])[depends]
        for order in ("ymd", "dmy", "mdy")
    }
    valid = {order: ~np.isnat(days[order]) for order in days}
    best = max(days, key=lambda order: rows @ valid[order])
    examples, mixed = {}, False
    for other in days:
        # The rows that are dates only under `best`, and only under `other`.
        favouring, against = (
            rows @ (valid[best] & ~valid[other]),
            rows @ (valid[other] & ~valid[best]),
        )
        ruled_out = favouring >= _LEAST_EVIDENCE * rows.sum() and against <= 0.05 * favouring
        if (differing := valid[other] & (days[other] != days[best])).any() and not ruled_out:
            examples[other] = labels[differing][0]
            mixed |= against > 0
    if not examples:
        return best, None
    choices = [order for order in DATE_ORDERS if order in (best, *examples)]
    fault = "are not all in one order" if mixed else "do not show which part is the day"
    orders = " or ".join(f"{order} ({DATE_ORDERS[order]})" for order in choices)
    asked = (
        f'{place}: the dates, such as "{next(iter(examples.values()))}", {fault}. '
        f"Give their order: {orders}."
    )
    return best, Question(asked, hint="date_order", choices=choices)


def settle_units(file: MemberFile) -> None:
    """Decide the unit of the ages, and that of the times since entry or of the exposure."""
    ages = (column.small_numbers() for column in file.columns(*AGES))
    # If over 30% of a column's ages are impossible as years, it is in another unit.
    too_old = any((each > limits.MAX_AGE + 1).mean() > 0.3 for each in ages)
    if too_old or file.unit("entry_age") != "years":
        _settle_unit(file, "age_unit", AGES, OLDEST)

    if file.plan.time_unit == AGE_AT_EXIT:
        if file.has("duration"):
            file.roles["exit_age"] = file.roles.pop("duration")
        for column in file.columns(*TIMES, "exposure"):
            raise InputError(
                f'{file.place}: "{column.name}" is a time, so time_unit must be one of '
                f"{listed(PER_YEAR)}."
            )
    elif file.has("exposure"):
        # A row's exposure is at most a year for each of its lives, with 1% for rounding.
        _settle_unit(file, "time_unit", ["exposure"], 1.01 * np.fmax(file.counts, 1))
    elif file.has(*TIMES):
        # A time cannot take a life past the oldest age, nor exceed its age at exit.
        if file.has("entry_age"):
            age = file.in_years("entry_age")
            _settle_unit(file, "time_unit", TIMES, OLDEST - age, age)
        elif file.has("exit_age"):
            _settle_unit(file, "time_unit", TIMES, file.in_years("exit_age") + 1)
        else:
            entry = file.days("entry")
            days = (entry - file.dates("birth")[0].not_after(entry)) / DAY
            _settle_unit(file, "time_unit", TIMES, OLDEST - days / PER_YEAR["days"])


def _settle_unit(
    file: MemberFile,
    hint: str,
    roles: Sequence[str],
    most_years: Floats | float,
    entry_age: Floats | None = None,
) -> None:
    """Decide the unit of these roles' columns, which is the plan's field `hint`.

    A unit is possible if it puts 99% of the rows within `most_years`. A possible unit in a header
    is accepted, and so is the only possible unit if no header states one. Where there is a choice,
    the user is asked. If a follow-up time is never below `entry_age`, the choices include that it
    is the age at exit.
    """
    columns = file.columns(*roles)
    stated = [unit for column in columns if (unit := time_unit_in(column.name))]
    if not stated and (roles == ["exposure"] or rank(columns[0].name, "exposure")):
        stated = ["years"]

    def is_possible(unit: str) -> bool:
        return all((in_years(column, unit) > most_years).mean() <= 0.01 for column in columns)

    if getattr(file.plan, hint) or (stated and is_possible(stated[0])):
        return
    possible = list(filter(is_possible, ("years", "months", "days")))
    if len(possible) > 1 or (stated and possible):
        may_be_age = entry_age is not None and not (columns[0].small_numbers() < entry_age).any()
        if may_be_age and not stated and columns == file.columns("duration"):
            possible.append(AGE_AT_EXIT)
        fault = f"cannot be in {stated[0]}" if stated else "does not say its unit"
        asked = f'{file.place}: "{columns[0].name}" {fault}. Say which it is: {listed(possible)}.'
        raise Question(asked, hint=hint, choices=possible)
    file.plan = file.plan.edited({hint: [*stated, *possible, "years"][0]})


def settle_amounts(file: MemberFile) -> list[Question]:
    """Decide the amounts' decimal mark, their period, and whether each is per life or per row.

    The likeliest choice is taken. Returns a question for each decision that the file does not
    prove, with the choice taken listed first.
    """
    questions = []
    for hint, guess in ("decimal", _decimal), ("paid_as", _paid_as), ("amount_of", _amount_of):
        if getattr(file.plan, hint) is None:
            choices, asked = guess(file)
            file.plan = file.plan.edited({hint: choices[0]})
            if asked:
                questions.append(Question(f"{file.place}: {asked}", hint=hint, choices=choices))
    return questions


def as_doubt(question: Question) -> Notice:
    """Turn a question of `settle_amounts` into a warning that lists the choice and the others."""
    readings = {
        _IN_WORDS.get(c, f"The amount is {c}"): {question.hint: c} for c in question.choices
    }
    finding = f"{question} It was read so: {next(iter(readings)).lower()}."
    return doubt("amounts-in-doubt", finding, readings)


# Each guess below returns the choices, likeliest first, and the question to ask or "" for none.


def _decimal(file: MemberFile) -> tuple[list[str], str]:
    """Guess the amounts' decimal mark.

    12,000 is read as twelve thousand with no question, and so is 12.000 in a file separated by
    semicolons. Any other ambiguous figure is asked about.
    """
    columns = file.columns("amount", "amount_part", "spouse_amount")
    texts = [text for column in columns for text in printed_figures(column)]
    separator = file.sheet.grid.separator
    mark, sure = decimal_mark(texts, separator)
    if sure or (mark == ("," if separator == ";" else ".") and mark not in "".join(texts)):
        return [mark], ""
    example = min(text for text in texts if re.search("[.,]", text))
    return [mark, "," if mark == "." else "."], (
        f"amounts such as {example} could have thousands or decimals. "
        'Is the decimal mark "." or ","?'
    )


def _paid_as(file: MemberFile) -> tuple[list[str], str]:
    """Guess the period that an amount is for, from its header, the frequencies or a title."""
    name = file.column("amount").name
    if stated := frequency_in(name) or frequency_in(file.sheet.heading(file.column("amount"))):
        return [stated], ""
    if file.has("frequency"):
        payments = payments_by_row(file)
        if mentions(name, "one_payment") or (payments == 1).all():
            return [BY_ROW], ""
        # Single payments are likelier if the amounts are smaller where paid more often.
        choices = [BY_ROW, "yearly"]
        return choices if _is_proportional(file, 1 / payments, 1) else choices[::-1], (
            f'is "{name}" the amount of a year ("yearly"), or of each payment in '
            f'"{file.column("frequency").name}" ("{BY_ROW}")?'
        )
    for remark in file.sheet.remarks:
        if (period := frequency_in(remark)) in ("", "yearly"):
            continue
        quoted = f'it says "{remark[:80]}".'
        if mentions(remark, "amount figures"):
            return [period, "yearly"], f'{quoted} Is "{name}" {period} or yearly?'
        finding = f'{file.place}: {quoted} "{name}" was taken as yearly.'
        readings = {each: {"paid_as": each} for each in ("yearly", period)}
        file.amount_notes.append(doubt("amounts-period", finding, readings))
    return ["yearly"], ""


def _amount_of(file: MemberFile) -> tuple[list[str], str]:
    """Guess whether the amount in a row of several lives is per "life" or for the whole "row"."""
    name = file.column("amount").name
    if not (file.counts > 1).any() or mentions(name, "of_one"):
        return ["life"], ""
    if names_a_total(name):
        return ["row"], ""
    if _is_proportional(file, file.counts, 0.8):
        return ["row", "life"], (
            f'"{name}" grows with the number of lives. Is it the amount of one "life" or of the '
            'whole "row"?'
        )
    finding = f'"{name}" was taken as the amount of each life of its row.'
    advice = 'If it is that of them all, give amount_of="row".'
    notice = check if name.lower() == "amount" else warning
    file.amount_notes.append(notice("amount-of-one", finding, advice))
    return ["life"], ""


def _is_proportional(file: MemberFile, size: Floats, share: float) -> bool:
    """Whether the amounts grow with `size`: sd(log(amount / size)) < share * sd(log(amount))."""
    written = parse_amounts(file.column("amount"), file.plan.decimal or ".")
    both = (written > 0) & (size > 0)
    logs = np.log(written[both])
    return bool(both.sum() > 1 and np.std(logs - np.log(size[both])) < share * np.std(logs) - 1e-9)
