"""One user's fits. They are on disk, and those in use are in memory too."""

import json
import threading
from collections.abc import Container, Mapping
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

from hazard_core import identity
from hazard_core.errors import InputError
from hazard_core.export import saved
from hazard_core.models.request import Request
from hazard_core.models.result import Fit
from hazard_core.study.study import Study
from hazard_core.version import __version__
from pages.shared.server.inbox import Inbox
from pages.shared.server.store import DAMAGED, Folder

STUDY, FAMILY = "study.toml", "family.json"
SPARE_BYTES = 2**20  # for a fit's tables and summaries


@dataclass(frozen=True, eq=False)
class Outline:
    """A fit without its draws. `family` has the keys of the groups fitted with it, by name."""

    key: str
    request: Request
    study: Study
    family: Mapping[str, str] = field(default_factory=dict)

    @property
    def group(self) -> str:
        return next((name for name, key in self.family.items() if key == self.key), "")

    @property
    def title(self) -> str:
        return f"{self.request.model.label} of {self.request.table.title}"


def outlines_of(
    study: Study, requests: Mapping[str, Request], version: str = __version__
) -> list[Outline]:
    """The key holds the version, so that an old release's fit never passes for a new one's."""
    keys = {name: identity.digest(each.key, version)[:32] for name, each in requests.items()}
    study = study.with_files(lambda _, file: replace(file, origin=None))
    family = keys if len(keys) > 1 else {}
    return [Outline(keys[name], each, study, family) for name, each in requests.items()]


class Shelf:
    """Pages and jobs use it from different threads, so its mappings are replaced, not changed."""

    def __init__(self, folder: Folder, inbox: Inbox) -> None:
        self._folder, self._inbox, self._lock = folder, inbox, threading.RLock()
        self.outlines: dict[str, Outline] = {}
        """The oldest first."""
        self.loaded: dict[str, Fit] = {}
        """The least recently used first."""
        self.stored: frozenset[str] = frozenset()
        for name in folder.files("fits/*.hazard"):
            try:
                self._list(name)
            except InputError as error:
                inbox.damaged(name, "A fit", error)

    def fit(self, key: str | None) -> Fit | None:
        if key is None or key not in self.outlines:
            return None
        if (fit := self.loaded.get(key)) is None:
            try:
                fit = saved.load(self._folder.path / _file(key))
            except InputError as error:
                if outline := self._forget(key):
                    self._inbox.damaged(_file(key), f"The fit {outline.title}", error)
                return None
        with self._lock:
            if key in self.outlines:
                self.loaded = {**_without(self.loaded, key), key: fit}
        return fit

    def add(self, outline: Outline, fit: Fit) -> None:
        with self._lock:
            key = outline.key
            self.loaded = {**_without(self.loaded, key), key: fit}
            self.outlines = {**_without(self.outlines, key), key: outline}

    def keep(self, in_use: Container[str]) -> None:
        """Write every fit that is only in memory, making room with the oldest ones."""
        for key, fit in self.loaded.items():
            if key not in self.stored and (outline := self.outlines.get(key)):
                size = fit.draws.nbytes + SPARE_BYTES
                self.make_room(size, in_use)
                family = json.dumps(outline.family).encode()
                attached = {STUDY: outline.study.to_toml().encode(), FAMILY: family}
                with self._folder.writing(_file(key), size) as stream:
                    saved.save_with(fit, stream, attached)
                with self._lock:
                    self.stored |= {key}

    def make_room(self, size: int, in_use: Container[str]) -> None:
        folder, removed = self._folder, []
        if size > folder.most_bytes:
            return
        spare = [key for key in self.outlines if key in self.stored and key not in in_use]
        for name in [*folder.files(f"**/*{DAMAGED}"), *map(_file, spare)]:
            if folder.size() + size <= folder.most_bytes:
                break
            folder.remove(name)
            if outline := self._forget(PurePosixPath(name).stem):
                removed.append(outline.title)
        if removed:
            self._inbox.tell(
                "fit-removed",
                f"Your work has reached its {folder.most_bytes >> 20:,} MB of disk, so the oldest "
                f"was removed: {'; '.join(removed)}. Save fit downloads any that you want to keep.",
            )

    def unload(self, key: str) -> None:
        """Free its memory. A fit that is not on disk is then gone, and its user is told."""
        with self._lock:
            self.loaded = _without(self.loaded, key)
        if key not in self.stored and (outline := self._forget(key)):
            self._inbox.tell(
                "fit-removed",
                f"The fit {outline.title} was removed to free memory, as it was not stored. "
                "Save fit downloads any that you want to keep.",
            )

    def leave_disk(self, most: int, in_use: Container[str]) -> None:
        """Before the files are deleted, take the latest `most` fits into memory."""
        for key in sorted(self.outlines, key=in_use.__contains__)[-most:]:
            self.fit(key)
        self.stored = frozenset()
        for key in self.outlines.keys() - self.loaded.keys():
            self.unload(key)

    def _list(self, name: str) -> None:
        key = PurePosixPath(name).stem
        with saved.reading(self._folder.path / name) as file:
            attached = file.attached()
            study, family = Study.parse(attached[STUDY]), json.loads(attached[FAMILY])
            self.outlines[key] = Outline(key, file.request(), study, family)
        self.stored |= {key}

    def _forget(self, key: str) -> Outline | None:
        with self._lock:
            outline = self.outlines.get(key)
            self.outlines, self.loaded = _without(self.outlines, key), _without(self.loaded, key)
            self.stored -= {key}
        return outline


def _file(key: str) -> str:
    return f"fits/{key}.hazard"


def _without(mapping: dict, key: str) -> dict:
    return {other: value for other, value in mapping.items() if other != key}
