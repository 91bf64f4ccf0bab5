"""Each row's status in a census, and the state of its pension, from the columns that give them.

A census gives each life's entry and exit. A label is one of a column's distinct texts, such as
"Dead". `Status` says whether the life died or left: `LIVING` are the statuses of lives still
observed, and `GONE` of those that left alive. A pension's state is one of `STATES`, such as in
payment or deferred.
"""

import numpy as np
from numpy.typing import NDArray

from hazard_core.errors import InputError
from hazard_core.notices import note
from hazard_core.reading.people.member_file import MemberFile
from hazard_core.reading.people.statuses import (
    ALIVE,
    ANSWERS,
    DEFERRED,
    DEPENDANT,
    ENDED,
    GONE,
    LIVING,
    MATURED,
    PAID,
    STATES,
    Status,
    states_of,
    word_status,
)
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.rows.columns import Column, Mask
from hazard_core.reading.rows.sheet import counted
from hazard_core.reading.words import fold

Statuses = NDArray[np.int8]
"""A `Status` for each row."""

_MOST_STATUSES = 40
_FEW_BLANKS = 0.02


def read_status(
    file: MemberFile, has_exit: Mask | None = None, deaths_known: bool = False
) -> Statuses:
    """Return each row's `Status`, or raise a question for the user about an unknown label.

    `has_exit` marks the rows that have an exit, and None means that all do. `deaths_known` says
    that another column records the deaths. A status may then be blank, and a label such as
    "terminated" means that the life left alive.
    """
    if not file.has("status"):
        return np.full(len(file), Status.BLANK, np.int8)
    column = file.column("status")
    # For each label: its status, its unrejected rows, and those of them that have an exit.
    found, rows = file.statuses(column), column.tally(file.sound)
    with_exit = rows if has_exit is None else column.tally(file.sound & has_exit)
    present = [at for at in np.argsort(-rows, kind="stable") if rows[at]]
    # The statuses without the guess at codes, such as that 1 or "D" means death.
    by_words = [
        ANSWERS.get(file.answer(label), word_status(fold(label))) for label in column.labels
    ]
    # If a code was guessed to mean death but most of its rows have no exit, drop the guess.
    if any(
        by_words[at] != found[at] == Status.DIED and with_exit[at] < rows[at] / 2 for at in present
    ):
        found = by_words
    # A few blank statuses are tolerated if some label means alive. With more, the user is asked.
    few = max(1, _FEW_BLANKS * rows.sum()) if {*LIVING, *GONE} & set(found) else 0
    for at in present:
        if found[at] == Status.ENDED and (deaths_known or Status.DIED in found):
            found[at] = Status.MATURED if MATURED.search(fold(column.labels[at])) else Status.LEFT
        if found[at] == Status.BLANK and not deaths_known and with_exit[at] > few:
            found[at] = Status.UNKNOWN

    def labels(*statuses: Status) -> list[str]:
        return [column.labels[at] for at in present if found[at] in statuses]

    if unknown := labels(Status.UNKNOWN, Status.ENDED):
        raise _status_question(file, unknown, rows[column.labels.index(unknown[0])])
    died, censored = listed(labels(Status.DIED)), listed(labels(*LIVING, *GONE))
    text = f'In "{column.name}", died: {died or "none"}; censored: {censored or "none"}.'
    file.notes.append(note("statuses-read", text))
    status = column.by_row(found, np.int8)
    file.rejections.tells_of_death |= status == Status.DIED
    if has_exit is None and not deaths_known:
        file.reject(status == Status.BLANK, "no status")
    return status


def refuse_counts(file: MemberFile) -> None:
    """Raise an error if a status column has so many unknown values that it must hold counts."""
    for column in file.columns("status"):
        if file.statuses(column).count(Status.UNKNOWN) > _MOST_STATUSES:
            raise InputError(
                f'{file.place}: "{column.name}" holds {len(column.labels):,} different values, '
                f"such as {listed(column.labels, 3)}, so it is no status. Records have one row "
                "a life: read counts by age and year as a table, or name the status's column."
            )


def pension_states(file: MemberFile, column: Column) -> list[str]:
    """The one of `STATES` that each label means, by the user's answer or else its words; or ""."""
    found = states_of(column.name, column.labels)
    for at, answer in enumerate(map(file.answer, column.labels)):
        if answer in STATES:
            found[at] = answer
        elif answer and ANSWERS[answer] not in LIVING:
            found[at] = ENDED
        elif answer and found[at] not in (PAID, DEFERRED, DEPENDANT):
            found[at] = ALIVE
    return found


def rows_in_state(file: MemberFile, *states: str) -> Mask:
    """The rows that any status or kind of member puts in one of these states of a pension."""
    rows = np.zeros(len(file), bool)
    for column in file.columns("status", "member_type"):
        rows |= np.isin(pension_states(file, column), states)[column.codes]
    return rows


def _status_question(file: MemberFile, labels: list[str], rows: int) -> Question:
    first, *others = labels
    status = f'the status "{first}"' if first else "an empty status"
    also = f" These are not known either: {listed(others)}." if others else ""
    in_force = ", or in force" if file.has("status_date") else ""
    return Question(
        f'{file.place}: {status} in "{file.column("status").name}" ({counted(rows, "row")}) is not '
        f"known. Say whether it means died or censored (alive when last seen){in_force}.{also}",
        hint="statuses",
        key=first,
        choices=("died", "censored", "in force") if in_force else ("died", "censored"),
    )
