"""One tab's work: its uploads, table and settings, over the fits that a user's tabs share."""

import threading
from collections.abc import Callable, Hashable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import IO, Any, NamedTuple, TypeVar

from hazard_core.errors import InputError
from hazard_core.experience.factors.fitting import request_of
from hazard_core.members.records import Records
from hazard_core.models.result import Fit
from hazard_core.study.data import Data
from hazard_core.study.files import File
from hazard_core.table import Floats, MortalityTable
from pages.shared.server.jobs import Job
from pages.shared.server.shelf import Outline, Shelf

Value = TypeVar("Value")
REMEMBERED, LIVES = 32, "lives"


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes

    @cached_property
    def file(self) -> File:
        """As a study names it."""
        return File.holding(self.name, self.content)

    def stream(self) -> IO[bytes]:
        """As a reader takes it, with its name."""
        return self.file.source()  # type: ignore[return-value]


class Remembered(NamedTuple):
    inputs: Hashable
    value: Any
    fit_on_show: str | None


@dataclass(eq=False)
class Workspace:
    """Pages and jobs change it from different threads."""

    shelf: Shelf
    table: MortalityTable | None = None
    groups: Mapping[str, MortalityTable] = field(default_factory=dict)
    truth: Floats | None = None
    """A simulated table's true hazards, which may run on past its last year."""
    data: Data = field(default_factory=Data)
    """The choices that made the table. It has no source where they are not known."""
    settings: dict[str, Any] = field(default_factory=dict)
    """The controls that the user has moved, by key. They are stored as JSON."""
    example: dict[str, Any] = field(default_factory=dict)
    """Settings that an example made for its own table, and that must not outstay it."""
    uploads: dict[str, Upload] = field(default_factory=dict)
    current: str | None = None
    together: tuple[str, ...] = ()
    """The fits last asked for at once, such as two priors or some groups. They stay together."""
    results: dict[str, Any] = field(default_factory=dict)
    """What is not stored: the latest search, backtest and comparison."""
    jobs: dict[str, Job] = field(default_factory=dict)
    remembered: dict[str, Remembered] = field(default_factory=dict)
    _lock: threading.RLock = field(default_factory=threading.RLock)

    @property
    def fit(self) -> Fit | None:
        """The fit that the pages show. If that has gone, the latest takes its place."""
        while self.current is not None and (fit := self.shelf.fit(self.current)) is None:
            self.current = next(reversed(self.shelf.outlines), None)
        return None if self.current is None else fit

    @property
    def outline(self) -> Outline | None:
        return self.shelf.outlines.get(self.current or "")

    @property
    def in_use(self) -> set[str]:
        """The keys of the fits that its pages need."""
        family = self.outline.family.values() if self.outline else ()
        return {
            *family,
            *(self.together if self.current in self.together else [self.current or ""]),
        }

    @property
    def has_work(self) -> bool:
        return self.table is not None or bool(self.shelf.outlines or self.uploads)

    def group_fits(self) -> dict[str, Fit]:
        """The fit on show and those made around the same pooled trend, if all are here."""
        family = self.outline.family if self.outline else {}
        fits = {name: fit for name, key in family.items() if (fit := self.shelf.fit(key))}
        return fits if len(fits) == len(family) else {}

    def is_behind(self, fit: Fit) -> bool:
        """Whether another table has been chosen since `fit` was made."""
        counted = request_of(fit).table
        return self.table is not None and counted not in (self.table, *self.groups.values())

    def lives(self, data: Data | None = None) -> Records | None:
        """The census behind the table, or behind other `data`, if its file is here. Read once."""
        data = data or self.data
        if data.records is None:
            return data.open().lives if data.sample else None
        if (upload := self.holding(data.records)) is None:
            return None
        source = Data(records=upload.file, hints=data.hints)
        return self.remember(LIVES, repr(source), source.open).lives

    def use_table(
        self,
        table: MortalityTable | None,
        *,
        groups: Mapping[str, MortalityTable] | None = None,
        truth: Floats | None = None,
        data: Data | None = None,
    ) -> None:
        """Make `table` the one that is fitted next. Earlier fits stay."""
        renamed = table is not None and table == self.table
        if not renamed and (table is None or self.table is None or table.name != self.table.name):
            for key, value in self.example.items():
                if self.settings.get(key) == value:
                    self.settings.pop(key, None)
            self.example = {}
        data = (data or Data()).with_files(lambda _, file: replace(file, origin=None))
        with self._lock:
            self.table, self.groups, self.truth, self.data = table, dict(groups or {}), truth, data

    def tables(self) -> tuple[dict[str, Any], Data]:
        """The table, its groups and its truth, with their choices, all as of one moment."""
        with self._lock:
            return {"table": self.table, "groups": self.groups, "truth": self.truth}, self.data

    def show_together(self, fits: Mapping[Outline, Fit]) -> None:
        """Shelve these fits and put the first on show, before any can be tidied away."""
        with self._lock:
            self.together = tuple(outline.key for outline in fits)
            for outline, fit in fits.items():
                self.shelf.add(outline, fit)
            self.current = self.together[0]

    def put(self, key: str, file: File | None) -> None:
        """Take a study's file as an upload, or empty that box."""
        if file is None:
            self.uploads.pop(key, None)
        else:
            self.uploads[key] = Upload(file.name, file.content)

    def holding(self, file: File) -> Upload | None:
        """The upload with the very bytes that a study names."""
        uploads = list(self.uploads.values())
        return next((each for each in uploads if each.file.sha256 == file.sha256), None)

    def remember(self, name: str, inputs: Hashable, compute: Callable[[], Value]) -> Value:
        """`compute()`, made again only when `inputs` differ from the last call of this name.

        A refusal is remembered too, since it may have taken as long.
        """
        known = self.remembered.get(name)
        if known is None or known.inputs != inputs:
            try:
                known = Remembered(inputs, compute(), self.current)
            except InputError as refusal:
                refusal.__context__ = None  # its frames hold every cell of a file
                known = Remembered(inputs, refusal.with_traceback(None), self.current)
            with self._lock:
                others = [item for item in self.remembered.items() if item[0] != name]
                self.remembered = dict([*others[1 - REMEMBERED :], (name, known)])
        if isinstance(known.value, InputError):
            raise known.value.with_traceback(None)
        return known.value

    def release(self, key: str) -> None:
        """Forget what was made while this fit was on show, which may hold on to it."""
        with self._lock:
            self.remembered = {n: r for n, r in self.remembered.items() if r.fit_on_show != key}

    def mark_example(self) -> None:
        """The model's settings as they stand belong to the table, and leave with it."""
        self.example = {key: v for key, v in self.settings.items() if key.startswith("model.")}

    def forget(self, prefix: str) -> None:
        """Return the controls whose keys begin with `prefix` to their defaults."""
        for key in list(self.settings):
            if key.startswith(prefix):
                self.settings.pop(key, None)

    def copy(self) -> "Workspace":
        """For another tab, which starts where this one is and goes its own way."""
        return replace(
            self,
            settings=deepcopy(dict(self.settings)),
            example=dict(self.example),
            uploads=dict(self.uploads),
            results=dict(self.results),
            remembered=dict(self.remembered),
            jobs={},
        )
