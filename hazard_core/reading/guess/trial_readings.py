"""Tries each answer to a question about columns, and keeps the one that gives a possible table.

The reader raises a `Question` when it cannot tell which column has a role: age, year, deaths or
population. Before the user is asked, the file is read once with each choice, and each such reading
is judged by whether its counts have a human age pattern. A choice made in this way comes with a
doubt, which is a warning that the reader had to guess. A grid is one sheet's cells.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from hazard_core.errors import InputError
from hazard_core.notices import code_of
from hazard_core.reading.cells.grid import Grid
from hazard_core.reading.counts.counting import Counts
from hazard_core.reading.doubts import doubt
from hazard_core.reading.guess import age_patterns
from hazard_core.reading.plausibility import IMPOSSIBLE_RATES
from hazard_core.reading.questions import CombinedChoice, Question
from hazard_core.reading.words.labels import COUNTS, read_label
from hazard_core.table import MortalityTable

T = TypeVar("T")
Answers = Mapping[str, Mapping[str, Any]]
"""For "deaths" or "population" (or "" where one file is read), a column for each role."""

_UNREADABLE = "it cannot be read"
MOST_TRIALS = 30
MOST_CELLS = 2_000_000  # over all trials
# The codes of the errors which show that a column of counts is the wrong one.
_IMPOSSIBLE = ("rates-for-counts", "same-figures", *IMPOSSIBLE_RATES)


@dataclass(frozen=True)
class TrialReading(Generic[T]):
    """The result of one answer. `fault` rules it out, and it is used only if it is `convincing`."""

    result: T | None = None
    summary: str = ""
    fault: str = ""
    convincing: bool = False


def judge_reading(
    result: T, counts: Mapping[str, Counts], table: MortalityTable | None = None
) -> TrialReading[T]:
    """Judges a reading by the age pattern of its counts, and of the table that they make."""
    faults = [age_patterns.counts_fault(each, measure) for measure, each in counts.items()]
    faults += [] if table is None else [age_patterns.rates_fault(table)]
    return TrialReading(
        result,
        "; ".join(f"{measure} {age_patterns.summary(each)}" for measure, each in counts.items()),
        next(filter(None, faults), ""),
        all(map(age_patterns.is_convincing, counts.values())),
    )


def best_reading(
    question: Question, attempt: Callable[[Answers], TrialReading[T]], grids: Sequence[Grid]
) -> tuple[T, str]:
    """The result of the only answer that gives a possible table, and a doubt that says so.

    `attempt` reads the file with given answers. If no answer or several are possible, the question
    is raised again, with what each of them would give.
    """
    size = sum(len(grid.rows) * len(grid.rows[0]) for grid in grids)
    search = _Search(attempt, min(MOST_TRIALS, MOST_CELLS // max(size, 1)))
    if not _is_about_layout(question):
        raise question
    try:
        trials = list(search.answers_to(question, {}))
    except _TooManyError:
        raise question from None
    # The readings that no fault rules out.
    standing = [(answers, trial) for answers, trial in trials if not trial.fault]
    if len(standing) == 1 and standing[0][1].convincing:
        answers, kept = standing[0]
        assert kept.result is not None
        others = [f"{_worded(a)}, {trial.fault}" for a, trial in trials if trial.fault]
        finding = (
            f"The file could be read in several ways, and only one gives a possible table: "
            f"{_worded(answers)}." + "".join(f" With {other}." for other in others[:2])
        )
        columns = {role: column for own in answers.values() for role, column in own.items()}
        made = doubt("rival-reading", finding, {"That is right": {"columns": columns}})
        made.fields["file"] = question.file
        return kept.result, made
    # `question.key` is the role asked about, and `question.file` says which of two files it is in.
    if standing or question.key == "age":  # a choice that cannot be read leads nowhere
        file, role = question.file or "", str(question.key)
        dead = {a[file][role] for a, trial in trials if trial.fault == _UNREADABLE}
        dead -= {a[file][role] for a, _ in standing}
        question.choices = tuple(choice for choice in question.choices if choice not in dead)
    shown = [(answers, trial) for answers, trial in standing if trial.summary]
    # Add each reading's totals to the message. For ages or years, all must be convincing, whereas
    # any column of deaths or population (the `COUNTS`) is worth showing.
    if shown and (question.key in COUNTS or all(trial.convincing for _, trial in shown)):
        question.show(
            {_worded(answers): trial.summary for answers, trial in shown},
            first=[answers[question.file or ""][str(question.key)] for answers, _ in shown],
        )
    raise question


class _TooManyError(Exception):
    """Raised when the trials run out, as a partial search cannot show that one reading is left."""


class _Search(Generic[T]):
    """Tries the choices of a question, and of those that follow it, within a number of trials."""

    def __init__(self, attempt: Callable[[Answers], TrialReading[T]], trials: int) -> None:
        self.attempt, self.left = attempt, trials

    def answers_to(
        self, question: Question, given: Answers
    ) -> Iterator[tuple[Answers, TrialReading[T]]]:
        """Each set of answers that adds one to those `given`, with its trial."""
        file, role = question.file or "", str(question.key)
        taken = [column for columns in given.values() for column in columns.values()]
        choices = [c for c in question.choices if c not in taken and _may_be(c, role)]
        self.left -= len(choices)
        if self.left < 0:
            raise _TooManyError
        for choice in choices:
            answers = {**given, file: {**given.get(file, {}), role: choice}}
            try:
                yield answers, self.attempt(answers)
            except InputError as error:
                yield from self._after(error, answers)

    def _after(
        self, error: InputError, answers: Answers
    ) -> Iterator[tuple[Answers, TrialReading[T]]]:
        """The trials that follow from an answer which led to an error or to another question."""
        if isinstance(error, Question) and _is_about_layout(error):
            answered = answers.get(error.file or "", {})
            # The answer led to a question about the column of deaths or population, so try its
            # choices.
            if error.key in COUNTS and error.key not in answered:
                yield from self.answers_to(error, answers)
                return
        # A mistyped figure in a column does not show that it is the wrong column.
        roles = {role for columns in answers.values() for role in columns}
        is_wrong = not roles <= set(COUNTS) or code_of(error) in _IMPOSSIBLE
        # Nor does a question about which region or sheet the user wants.
        undecided = isinstance(error, Question) and error.hint in ("members", "sheet")
        yield answers, TrialReading(fault=_UNREADABLE if is_wrong and not undecided else "")


def _is_about_layout(question: Question) -> bool:
    """Whether a question asks for a column, so that trials can answer it.

    Only the user can say which region or sex is wanted, or what to do about rates or swapped files.
    """
    is_said = code_of(question) in ("rates-for-counts", "files-swapped")
    return question.hint == "columns" and question.key in ("age", "year", *COUNTS) and not is_said


def _may_be(column: Any, role: str) -> bool:
    """Whether a column is worth trying in this role: its header names no other measure."""
    return not isinstance(column, CombinedChoice) and read_label(str(column)).measure in ("", role)


def _worded(answers: Answers) -> str:
    """The answers for a message, such as: the ages in column 2 and the deaths in column "D"."""
    return " and ".join(
        f"the {role if role in COUNTS else role + 's'} in column "
        + (f'"{column}"' if isinstance(column, str) else str(column))
        for columns in answers.values()
        for role, column in columns.items()
    )
