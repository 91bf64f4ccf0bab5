"""Each user's work, held in the server's memory within its bounds."""

import dataclasses
import sys
import threading
import time
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import IO, Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from hazard_core import identity
from hazard_core.actuarial.surface import remembered_bytes
from hazard_core.errors import InputError
from hazard_core.models.base import Model
from hazard_core.models.chain import Chain
from hazard_core.models.result import Fit
from hazard_core.reading.sources import named
from hazard_core.table import Floats, MortalityTable
from pages.shared.bounds import MEGABYTE, Bounds
from pages.shared.jobs import Job, Pool

Value = TypeVar("Value")
REMEMBERED = 32
ABANDONED = "It was stopped because no browser had been watching it for some minutes."
TIMED_OUT = "Your work was cleared, as it had not been touched for a long time."
CROWDED_OUT = "The server ran short of memory while you were away, and your work was cleared."


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes

    def stream(self) -> IO[bytes]:
        """The file as a reader takes it, with its name."""
        return named(self.name, self.content)


class Remembered(NamedTuple):
    inputs: Hashable
    value: Any
    fit_on_show: str | None


@dataclass(eq=False)
class Workspace:
    """One browser's work. Pages and jobs change it from different threads."""

    table: MortalityTable | None = None
    groups: Mapping[str, MortalityTable] = field(default_factory=dict)
    group_names: dict[str, str] = field(default_factory=dict)
    """Of the groups that have been fitted, by their tables' digests."""
    truth: Floats | None = None
    """A simulated table's true hazards, which may run on past its last year."""
    settings: dict[str, Any] = field(default_factory=dict)
    """The controls that the user has moved, by key."""
    uploads: dict[str, Upload] = field(default_factory=dict)
    results: dict[str, Any] = field(default_factory=dict)
    """The latest of each kind of study, such as "search" and "backtest"."""
    fits: dict[str, Fit] = field(default_factory=dict)
    """By `fit_key`, the least recently used first."""
    current: str | None = None
    together: tuple[str, ...] = ()
    """The fits last asked for at once, such as two priors or some groups. They stay together."""
    jobs: dict[str, Job] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    example: dict[str, Any] = field(default_factory=dict)
    """Settings that an example made for its own table, and that must not outstay it."""
    seen: float = field(default_factory=time.monotonic)
    _remembered: dict[str, Remembered] = field(default_factory=dict)
    _lock: threading.RLock = field(default_factory=threading.RLock)

    @property
    def fit(self) -> Fit | None:
        """The fit that the pages show."""
        return self.fits.get(self.current or "")

    @property
    def has_work(self) -> bool:
        return self.table is not None or bool(self.fits or self.uploads)

    def is_behind(self, fit: Fit) -> bool:
        """Whether another table has been chosen since `fit` was made."""
        return self.table is not None and fit.table not in (self.table, *self.groups.values())

    def use_table(
        self,
        table: MortalityTable | None,
        *,
        groups: Mapping[str, MortalityTable] | None = None,
        truth: Floats | None = None,
    ) -> None:
        """Make `table` the one that is fitted next. Earlier fits stay."""
        renamed = table is not None and table == self.table
        if not renamed and (table is None or self.table is None or table.name != self.table.name):
            for key, value in self.example.items():
                if self.settings.get(key) == value:
                    self.settings.pop(key, None)
            self.example = {}
        self.table, self.groups, self.truth = table, dict(groups or {}), truth

    def name_groups(self, groups: Mapping[str, MortalityTable]) -> None:
        fitted = {fit.table.digest for fit in self.fits.values()}
        earlier = {digest: name for digest, name in self.group_names.items() if digest in fitted}
        self.group_names = earlier | {table.digest: name for name, table in groups.items()}

    def show_together(self, fits: Mapping[str, Fit]) -> None:
        """Keep these fits, by key, and put the first on show, before any can be tidied away."""
        with self._lock:
            self.fits = {**{k: kept for k, kept in self.fits.items() if k not in fits}, **fits}
            self.current, self.together = next(iter(fits)), tuple(fits)

    def remember(self, name: str, inputs: Hashable, compute: Callable[[], Value]) -> Value:
        """`compute()`, made again only when `inputs` differ from the last call of this name.

        A refusal is remembered too, since it may have taken as long.
        """
        known = self._remembered.get(name)
        if known is None or known.inputs != inputs:
            try:
                known = Remembered(inputs, compute(), self.current)
            except InputError as refusal:
                refusal.__context__ = None  # its frames hold every cell of a file
                known = Remembered(inputs, refusal.with_traceback(None), self.current)
            with self._lock:
                others = [item for item in self._remembered.items() if item[0] != name]
                self._remembered = dict([*others[1 - REMEMBERED :], (name, known)])
        if isinstance(known.value, InputError):
            raise known.value.with_traceback(None)
        return known.value

    def mark_example(self) -> None:
        """The model's settings as they stand belong to the table, and leave with it."""
        self.example = {key: v for key, v in self.settings.items() if key.startswith("model.")}

    def forget(self, prefix: str) -> None:
        """Return the controls whose keys begin with `prefix` to their defaults."""
        for key in list(self.settings):
            if key.startswith(prefix):
                self.settings.pop(key, None)

    def size(self) -> int:
        """Roughly the bytes held."""
        held = self.table, self.groups, self.settings, self.uploads, self.results, self.fits
        life_tables = sum(map(remembered_bytes, self.fits.values()))
        return _size((held, self._remembered), set()) + life_tables

    def drop_oldest_fit(self) -> bool:
        """Free the least recently used fit that is not on show, if there is one."""
        with self._lock:
            needed = self.together if self.current in self.together else (self.current,)
            oldest = next((key for key in self.fits if key not in needed), None)
            if oldest is None:
                return False
            self.fits = {key: fit for key, fit in self.fits.items() if key != oldest}
            self._remembered = {  # what was made from the fit may hold on to it
                name: known
                for name, known in self._remembered.items()
                if known.fit_on_show != oldest
            }
            return True


def fit_key(table: MortalityTable, model: Model, chain: Chain, horizon: int) -> str:
    return identity.digest(table, model, chain, horizon)


class Workspaces:
    """Every user's workspace, by a secret that only their browser knows."""

    def __init__(self, bounds: Bounds, pool: Pool) -> None:
        self._bounds, self._pool = bounds, pool
        self._by_owner: dict[Hashable, Workspace] = {}
        self._lock = threading.RLock()

    def of(self, owner: Hashable) -> Workspace:
        work = self._by_owner.get(owner)
        if work is None:
            with self._lock:
                work = self._by_owner.setdefault(owner, Workspace())
        work.seen = time.monotonic()
        return work

    def drop(self, owner: Hashable) -> None:
        with self._lock:
            work = self._by_owner.pop(owner, None)
        if work is not None:
            self._stop_jobs(work)

    def close(self) -> None:
        for owner in list(self._by_owner):
            self.drop(owner)

    def tidy(self, now: float | None = None) -> None:
        """Stop abandoned jobs and free memory, beginning with whoever has been away longest."""
        now = time.monotonic() if now is None else now
        bounds = self._bounds
        with self._lock:
            for owner, work in list(self._by_owner.items()):
                if now - work.seen > bounds.idle_minutes * 60:
                    self._clear(owner, TIMED_OUT)
                elif now - work.seen > bounds.abandon_seconds:
                    self._stop_jobs(work)
                self._trim(work, bounds.user_mb * MEGABYTE)
            # Visitors who did nothing go first, so that they never push out anyone's work.
            ranked = sorted(
                self._by_owner.items(), key=lambda item: (item[1].has_work, item[1].seen)
            )
            for owner, _ in ranked[: -bounds.users]:
                self.drop(owner)
            self._share_memory()

    def _share_memory(self) -> None:
        idlest = sorted(self._by_owner.items(), key=lambda item: item[1].seen)
        excess = sum(work.size() for _, work in idlest) - self._bounds.server_mb * MEGABYTE
        for _, work in idlest:
            if excess > 0:
                size = work.size()
                self._trim(work, size - excess)
                excess -= size - work.size()
        for owner, work in [item for item in idlest if item[1].has_work][:-1]:
            if excess > 0:
                excess -= work.size()
                self._clear(owner, CROWDED_OUT)

    def _clear(self, owner: Hashable, notice: str) -> None:
        """Drop a workspace, leaving word for its user if there was work in it."""
        had_work = self._by_owner[owner].has_work
        self.drop(owner)
        if had_work:
            self._by_owner[owner] = Workspace(notices=[notice])

    def _trim(self, work: Workspace, most_bytes: int) -> None:
        while len(work.fits) > self._bounds.fits_per_user or work.size() > most_bytes:
            if not work.drop_oldest_fit():
                return

    def _stop_jobs(self, work: Workspace) -> None:
        for job in list(work.jobs.values()):
            self._pool.cancel(job, ABANDONED)


def _size(value: Any, counted: set[int]) -> int:
    if id(value) in counted:
        return 0
    counted.add(id(value))
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, pd.DataFrame):
        return int(value.memory_usage().sum())
    if isinstance(value, Mapping):
        parts = list(value.values())
    elif isinstance(value, list | tuple):
        parts = list(value)
    elif dataclasses.is_dataclass(value) and hasattr(value, "__dict__"):
        parts = list(vars(value).values())  # with what its properties have cached
    else:
        return sys.getsizeof(value)
    if len(parts) > 200:  # the rows of a raw file: a sample of them will do
        sample = parts[:: len(parts) // 20]
        return sum(_size(part, counted) for part in sample) * len(parts) // len(sample)
    return sum(_size(part, counted) for part in parts)
