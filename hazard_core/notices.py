"""Notice: something that the user must be told, which code can act on without reading it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from enum import IntEnum
from functools import partial
from typing import Any


class Severity(IntEnum):
    NOTE = 1
    """What was done."""
    CHECK = 2
    """A decision that can change the answer."""
    WARNING = 3
    """What must go with every figure."""
    ERROR = 4
    """Why there is no figure."""


class Notice(str):
    """The `finding` and then the library's `advice`, as a string.

    The advice names the library's arguments. With `worded`, a front end gives its own by `code`.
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
        return (self.severity, self.code, self.finding, self.advice), self.fields


note = partial(Notice, Severity.NOTE)
check = partial(Notice, Severity.CHECK)
warning = partial(Notice, Severity.WARNING)
refusal = partial(Notice, Severity.ERROR)


def as_notice(text: str, severity: Severity, code: str) -> Notice:
    """A text with no code of its own takes the general one of where it comes from."""
    if isinstance(text, Notice):
        return text
    if not isinstance(text, str):
        raise TypeError(f"A note must be text, not {text!r:.60}.")
    return Notice(severity, code, text)


def as_notices(texts: Iterable[str], severity: Severity, code: str) -> tuple[Notice, ...]:
    return tuple(as_notice(text, severity, code) for text in texts)


def about(subject: str, text: str) -> str:
    """`subject: text`, which is still the same notice if it was one."""
    if not isinstance(text, Notice):
        return f"{subject}: {text}"
    return Notice(
        text.severity, text.code, f"{subject}: {text.finding}", text.advice, **text.fields
    )


def code_of(message: object) -> str:
    """The code of a notice, or of the error that carries one."""
    return notice.code if (notice := _within(message)) else ""


def worded(message: object, advice: Mapping[str, str]) -> str:
    """A notice or an error in words, with this `advice` by code in place of the library's."""
    notice = _within(message)
    if notice is None or notice.code not in advice:
        return str(message)
    return f"{notice.finding} {advice[notice.code].format(**notice.fields)}"


def _within(message: object) -> Notice | None:
    if isinstance(message, Exception) and message.args:
        message = message.args[0]
    return message if isinstance(message, Notice) else None
