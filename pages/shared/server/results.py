"""One user's stored results of background jobs other than fits, such as backtests and searches.

The caller makes each key from the choices that decide the result, so the same choices find it again
after a reload or a restart. The files use the saved-fit format.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from hazard_core.errors import InputError
from hazard_core.evaluation.backtest import Backtest
from hazard_core.evaluation.prior_comparison import PriorComparison
from hazard_core.study import saved_fits
from pages.shared.server.inbox import Inbox
from pages.shared.server.store import UserFolder

MOST_STORED, MOST_LOADED = 40, 8  # results kept on disk, and in memory
# The result classes that are stored field by field, and rebuilt by name.
_KINDS = {kind.__name__: kind for kind in (Backtest, PriorComparison)}


@dataclass(frozen=True, eq=False)
class JobResult:
    """The result of a job.

    `subject` says in words what it is of; `details` helps its page draw it.
    """

    value: Any
    subject: str
    details: Mapping[str, Any] = field(default_factory=dict)


class ResultStore:
    """A user's latest results, on disk and, when recently used, in memory."""

    def __init__(self, folder: UserFolder, inbox: Inbox) -> None:
        self._folder, self._inbox = folder, inbox
        self.loaded: dict[str, JobResult] = {}

    def get(self, key: str | None) -> JobResult | None:
        """Return the result under this key, from disk if need be, or None if there is none."""
        if key and key not in self.loaded:
            for name in self._folder.files(_file(key)):
                try:
                    with saved_fits.open_saved(self._folder.path / name) as file:
                        value, *others = file.decoded(file.document["result"])
                        self._hold(key, JobResult(_unpacked(value), *others))
                except InputError as error:
                    self._inbox.damaged(name, "A result", error)
        return self.loaded.get(key or "")

    def put(self, key: str, result: JobResult) -> None:
        """Keep a result. If it cannot be written to disk, it is held in memory alone."""
        self._hold(key, result)
        with suppress(InputError):
            # The size is not known yet. Any size above 0 has the disk limits checked.
            with self._folder.writing(_file(key), size=1) as stream:
                parts = _packed(result.value), result.subject, result.details
                saved_fits.save_parts({"result": parts}, stream, {})
            for name in self._folder.files(_file("*"))[:-MOST_STORED]:
                self._folder.remove(name)

    def _hold(self, key: str, result: JobResult) -> None:
        """Hold a result in memory, dropping the earliest beyond `MOST_LOADED`."""
        self.loaded = dict([*self.loaded.items(), (key, result)][-MOST_LOADED:])


def _file(key: str) -> str:
    return f"results/{key}.zip"


def _packed(value: Any) -> tuple[str, Any]:
    """The value's kind, and its content in a form that the saved-fit format can hold."""
    if isinstance(value, pd.DataFrame):
        columns = {
            name: column.to_numpy() if pd.api.types.is_numeric_dtype(column) else list(column)
            for name, column in value.items()
        }
        return "frame", (columns, value.attrs)
    if type(value).__name__ in _KINDS:
        return type(value).__name__, {name: _packed(each) for name, each in vars(value).items()}
    return "plain", value


def _unpacked(packed: tuple[str, Any]) -> Any:
    """Rebuild a value from what `_packed` returned."""
    kind, content = packed
    if kind == "frame":
        frame = pd.DataFrame(content[0])
        frame.attrs = content[1]
        return frame
    if kind in _KINDS:
        return _KINDS[kind](**{name: _unpacked(each) for name, each in content.items()})
    return content
