"""`Question`: the error raised when a file cannot be read without a choice by the user.

The caller shows its choices, and reads the file again with the answer as a hint. A hint is a
keyword argument of a reading function, such as `sheet="Deaths"`. A reading is one way to interpret
the file, and a member is one value of a dimension, such as "North" of the regions.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from hazard_core.errors import InputError
from hazard_core.notices import Severity, as_notice, refusal

_MOST_SHOWN = 4


class CombinedChoice(tuple[Any, ...]):
    """A choice that stands for several members or columns, added up."""

    label: str

    def __new__(cls, members: Iterable[Any], label: str = "All, added up") -> CombinedChoice:
        several = super().__new__(cls, members)
        several.label = label
        return several

    def __str__(self) -> str:
        return self.label


class Question(InputError):  # noqa: N818 - it is an InputError, named for what a page does with it
    """Bad input that a hint would settle.

    `hint` names the argument. Where that is a mapping (`columns`, `members`), `key` names the
    entry. `file` is "deaths" or "population" when `read_table` asks, and `sheet` is where to look.
    """

    general_code = "question"
    part = "data"
    """Which of a study's inputs is asked about: "data", "reference", "book" or "curve"."""

    def __init__(
        self,
        message: str,
        *,
        hint: str = "",
        choices: Iterable[Any] = (),
        key: str | None = None,
        file: str | None = None,
        sheet: str | None = None,
    ) -> None:
        super().__init__(message)
        self.hint = hint
        self.choices = tuple(choices)
        self.key = key
        self.file = file
        self.sheet = sheet
        self.readings: dict[str, str] = {}

    def is_like(self, other: object) -> bool:
        """Whether `other` asks for the same hint of the same file."""
        asked = self.hint, self.key, self.file
        return isinstance(other, Question) and asked == (other.hint, other.key, other.file)

    def show(self, readings: Mapping[str, str], first: Iterable[Any]) -> None:
        """Adds to the message what each reading gives, and puts the `first` choices first."""
        self.readings = dict(readings)
        self.choices = tuple(dict.fromkeys([*first, *self.choices]))
        shown = [f"With {reading}: {gives}." for reading, gives in self.readings.items()]
        said = as_notice(self.args[0], Severity.ERROR, self.general_code)
        finding = " ".join([said.finding, *shown[:_MOST_SHOWN]])
        self.args = (refusal(said.code, finding, said.advice, **said.fields),)

    def answered(self, hints: Mapping[str, Any], choice: Any) -> dict[str, Any]:
        """The hints of the file in question, with this answer added."""
        choice = list(choice) if isinstance(choice, CombinedChoice) else choice
        if self.key is None:
            return {**hints, self.hint: choice}
        return {**hints, self.hint: {**(hints.get(self.hint) or {}), self.key: choice}}


@contextmanager
def asking_about(part: str) -> Iterator[None]:
    """Marks any question raised within as being about this part of a study."""
    try:
        yield
    except Question as question:
        question.part = part
        raise


def listed(items: Iterable[Any], most: int = 8) -> str:
    """Quoted items for a message, cut short where they are many or long."""
    texts = [f'"{str(item)[:60]}"' for item in items]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more
