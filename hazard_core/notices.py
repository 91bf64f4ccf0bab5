"""Notices: messages for the user that also carry a severity and a stable code.

Programs branch on the code and never on the wording. For example,

    refusal("no-base-year", "The table states no year.", "Give it as base_year.")

has a code, a finding (what is the matter) and advice (what to do). `note`, `check`, `warning` and
`refusal` each make a notice of one severity. A refusal is raised inside an `InputError`.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from enum import IntEnum
from functools import partial
from typing import Any


class Severity(IntEnum):
    """How much a notice matters, from least to most."""

    NOTE = 1
    """Says what was done, and needs no action."""
    CHECK = 2
    """Reports a decision that can change the answer, which the user should check."""
    WARNING = 3
    """Gives a caveat that must be shown with every figure that it affects."""
    ERROR = 4
    """Says why no result could be given."""


class Notice(str):
    """A message as a string, its `finding` and then its `advice`, with a severity and a code.

    The advice is written for Python callers, and names the library's arguments. The command line
    and the dashboard replace it with their own through `worded`. `fields` holds the values that
    such advice may quote.
    """

    severity: Severity
    code: str
    finding: str
    advice: str
    fields: dict[str, Any]

    def __new__(
        cls, severity: Severity, code: str, finding: str, advice: str = "", /, **fields: Any
    ) -> Notice:
        notice = super().__new__(cls, f"{finding} {advice}" if advice else finding)
        notice.severity, notice.code = Severity(severity), code
        notice.finding, notice.advice, notice.fields = finding, advice, fields
        return notice

    def __getnewargs_ex__(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        """The arguments of `__new__`, so that a notice can be copied and pickled."""
        return (self.severity, self.code, self.finding, self.advice), self.fields


note = partial(Notice, Severity.NOTE)
check = partial(Notice, Severity.CHECK)
warning = partial(Notice, Severity.WARNING)
refusal = partial(Notice, Severity.ERROR)


def as_notice(text: str, severity: Severity, code: str) -> Notice:
    """`text` as a notice. Plain text gets this severity and code; a notice keeps its own."""
    if isinstance(text, Notice):
        return text
    if not isinstance(text, str):
        raise TypeError(f"A note must be text, not {text!r:.60}.")
    return Notice(severity, code, text)


def as_notices(texts: Iterable[str], severity: Severity, code: str) -> tuple[Notice, ...]:
    """Apply `as_notice` to each of `texts`."""
    return tuple(as_notice(text, severity, code) for text in texts)


def about(subject: str, text: str) -> str:
    """The text prefixed with `subject: `. A notice keeps its severity, code, advice and fields."""
    if not isinstance(text, Notice):
        return f"{subject}: {text}"
    return Notice(
        text.severity, text.code, f"{subject}: {text.finding}", text.advice, **text.fields
    )


def code_of(message: object) -> str:
    """The code of a notice or of an error that carries one, and "" for anything else."""
    return notice.code if (notice := _within(message)) else ""


def worded(message: object, advice: Mapping[str, str]) -> str:
    """The text of a notice or an error, with the caller's advice in place of the library's.

    `advice` maps a code to a template, which is filled in from the notice's fields. A message whose
    code is not in it is left as it is.
    """
    notice = _within(message)
    if notice is None or notice.code not in advice:
        return str(message)
    return f"{notice.finding} {advice[notice.code].format(**notice.fields)}"


def _within(message: object) -> Notice | None:
    """The notice that `message` is, or that it carries as an exception; otherwise None."""
    if isinstance(message, Exception) and message.args:
        message = message.args[0]
    return message if isinstance(message, Notice) else None
