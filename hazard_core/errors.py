"""The exceptions that callers are meant to catch."""

from hazard_core.notices import Notice, Severity, as_notice


class InputError(ValueError):
    """Bad input. The message is for the user: what is wrong, where, and what to do.

    The message is kept as a `Notice`: a string that also has a code for programs to branch on. A
    plain string is given the class's `general_code`.
    """

    general_code = "bad-input"

    def __init__(self, message: object = "", *more: object) -> None:
        text = message if isinstance(message, str) else str(message)
        super().__init__(as_notice(text, Severity.ERROR, self.general_code), *more)

    @property
    def notice(self) -> Notice:
        """The message with its code and severity."""
        return self.args[0]  # type: ignore[no-any-return]


class Cancelled(Exception):  # noqa: N818 - the user asked for it, so it is no error
    """The caller's cancel event was set before the work ended."""
