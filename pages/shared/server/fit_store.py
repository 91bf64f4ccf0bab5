"""One dashboard user's fits, kept on disk and loaded into memory when they are needed.

A `Request` is what to fit: the table, model, chain and horizon. A `Study` is every choice behind a
result, including its files. A fit's key is a digest of its request, so the same fit is never made
twice. An `in_use` argument holds the keys of the fits that the user's browser tabs are showing,
which are the last to be given up.
"""

import json
import threading
from collections.abc import Container, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

from hazard_core import identity
from hazard_core.errors import InputError
from hazard_core.models.request import Request
from hazard_core.models.result import Fit
from hazard_core.study import saved_fits
from hazard_core.study.study import Study
from hazard_core.version import __version__
from pages.shared.server.inbox import Inbox
from pages.shared.server.store import DAMAGED, UserFolder

# Names of the attachments in a stored fit's file. UNLISTED is an empty marker.
STUDY, FAMILY = "study.toml", "family.json"
UNLISTED = "unlisted"
SPARE_BYTES = 2**20  # for a fit's tables and summaries


@dataclass(frozen=True, eq=False)
class FitEntry:
    """What identifies and describes a fit, without its draws.

    `family` has the keys of all the groups that were fitted together, this one included, as in
    `{"female": key, "male": key}`. It is empty for a lone fit. A fit that was made only for a
    comparison is not `listed` among the user's fits.
    """

    key: str
    request: Request
    study: Study
    family: Mapping[str, str] = field(default_factory=dict)
    listed: bool = True

    @property
    def group(self) -> str:
        """The name of this fit's group, such as "female", or "" for a lone fit."""
        return next((name for name, key in self.family.items() if key == self.key), "")

    @property
    def title(self) -> str:
        """The fit in words, ending in the start of its key to tell apart fits that read alike."""
        table = self.request.table
        spans = f"ages {table.age_bands.span}, years {table.year_bands.span}"
        return f"{self.request.model.label} of {table.title}, {spans} [{self.key[:4]}]"


def entries_of(
    study: Study, requests: Mapping[str, Request], version: str = __version__
) -> list[FitEntry]:
    """Return an entry for each of a study's requests, which are given by group.

    A key includes the program's version, so no old fit passes for a new one.
    """
    keys = {name: identity.digest(each.key, version)[:32] for name, each in requests.items()}
    # An entry names its files but drops their bytes, so that it keeps no upload in memory.
    study = study.with_files(lambda _, file: replace(file, origin=None))
    family = keys if len(keys) > 1 else {}
    return [FitEntry(keys[name], each, study, family) for name, each in requests.items()]


class FitStore:
    """One user's fits: an entry for each, and the draws of those in use.

    Pages and jobs use it from different threads, so its mappings are replaced and never changed.
    """

    def __init__(self, folder: UserFolder, inbox: Inbox) -> None:
        self._folder, self._inbox, self._lock = folder, inbox, threading.RLock()
        self.entries: dict[str, FitEntry] = {}
        """Every fit's entry by key, the oldest first."""
        self.loaded: dict[str, Fit] = {}
        """The fits that are in memory, the least recently used first."""
        self.stored: frozenset[str] = frozenset()
        """The keys of the fits that are on disk."""
        self.names: dict[str, str] = {}
        """The names that the user has given to fits, by key."""
        for name in folder.files("fits/*.hazard"):
            try:
                self._list(name)
            except InputError as error:
                inbox.damaged(name, "A fit", error)

    @property
    def listed(self) -> dict[str, FitEntry]:
        """The entries of the fits that the user can choose from, the oldest first."""
        return {key: entry for key, entry in self.entries.items() if entry.listed}

    def fit(self, key: str | None) -> Fit | None:
        """The fit with this key, loaded from disk if need be. It is None if the fit has gone."""
        if key is None or key not in self.entries:
            return None
        if (fit := self.loaded.get(key)) is None:
            try:
                fit = saved_fits.load(self._folder.path / _file(key))
            except InputError as error:
                entry = self._forget(key)
                if entry and self._folder.changed(_file(key)) is None:
                    words = f"The fit {entry.title} was removed from the disk by another program."
                    self._inbox.tell("fit-removed", words)
                elif entry:
                    self._inbox.damaged(_file(key), f"The fit {entry.title}", error)
                return None
        with self._lock:
            if key in self.entries:
                self.loaded = {**_without(self.loaded, key), key: fit}
        return fit

    def add(self, entry: FitEntry, fit: Fit) -> None:
        """Hold a fit in memory as the newest, for `keep` to write. A listed fit stays listed."""
        with self._lock:
            key, known = entry.key, self.entries.get(entry.key)
            if known and known.listed:
                entry = replace(entry, listed=True)
            elif known and entry.listed:
                self.stored -= {key}  # so that it is written again as listed
            self.loaded = {**_without(self.loaded, key), key: fit}
            self.entries = {**_without(self.entries, key), key: entry}

    def rename(self, key: str, name: str) -> None:
        """Give a fit the user's own name. An empty name restores the automatic one."""
        self.names = {**self.names, key: name.strip()}
        with suppress(InputError):  # the name then lasts as long as the dashboard runs
            self._folder.put(_name_file(key), {"name": json.dumps(name.strip()).encode()})

    def delete(self, key: str) -> None:
        """Remove a fit from memory and from disk."""
        self._folder.remove(_file(key))
        self._folder.remove(_name_file(key))
        self._forget(key)

    def keep(self, in_use: Container[str]) -> None:
        """Write every fit that is only in memory to disk, deleting the oldest if space is short."""
        for key, fit in self.loaded.items():
            if key not in self.stored and (entry := self.entries.get(key)):
                size = fit.draws.nbytes + SPARE_BYTES
                self.make_room(size, in_use)
                family = json.dumps(entry.family).encode()
                attached = {STUDY: entry.study.to_toml().encode(), FAMILY: family}
                attached |= {} if entry.listed else {UNLISTED: b""}
                with self._folder.writing(_file(key), size) as stream:
                    saved_fits.save_with(fit, stream, attached)
                with self._lock:
                    self.stored |= {key}
                if key in self.names:
                    self.rename(key, self.names[key])

    def make_room(self, size: int, in_use: Container[str]) -> None:
        """Free disk for `size` more bytes: delete damaged files, then the oldest unused fits."""
        folder = self._folder
        # It could never fit, so nothing is deleted for its sake.
        if size > folder.most_bytes:
            return
        spare = [key for key in self.entries if key in self.stored and key not in in_use]
        for name in [*folder.files(f"**/*{DAMAGED}"), *map(_file, spare)]:
            if folder.size() + size <= folder.most_bytes:
                break
            folder.remove(name)
            if entry := self.entries.get(PurePosixPath(name).stem):
                self._remove(
                    entry, f"your work has reached its {folder.most_bytes >> 20:,} MB of disk"
                )

    def unload(self, key: str) -> None:
        """Free a fit's memory. One that is not on disk is then gone, and its user is told."""
        with self._lock:
            self.loaded = _without(self.loaded, key)
        if key not in self.stored and (entry := self.entries.get(key)):
            self._remove(entry, "it was not stored, and memory was short")

    def lost_without_disk(self, most: int, in_use: Container[str]) -> list[FitEntry]:
        """Return the fits that would go if only `most` were kept: the oldest, unused ones first."""
        ranked = sorted(self.entries.values(), key=lambda each: each.key in in_use)
        return ranked[:-most]

    def leave_disk(self, most: int, in_use: Container[str]) -> None:
        """Prepare for storing to be turned off: load `most` fits into memory, delete the rest."""
        for entry in self.lost_without_disk(most, in_use):
            self._remove(entry, "you chose to store nothing")
        for key in list(self.entries):
            self.fit(key)
        self.stored = frozenset()

    def _remove(self, entry: FitEntry, why: str) -> None:
        """Delete a fit that the user did not ask to delete, and tell them why if it was listed."""
        name = self.names.get(entry.key)
        self.delete(entry.key)
        if entry.listed:
            title = f"{name} ({entry.title})" if name else entry.title
            self._inbox.tell("fit-removed", f"The fit {title} was removed, as {why}.")

    def _list(self, name: str) -> None:
        """Read the entry and any name of the stored fit in the file `name`, without its draws."""
        key = PurePosixPath(name).stem
        with saved_fits.open_saved(self._folder.path / name) as file:
            attached = file.attached()
            study, family = Study.draft(attached[STUDY]), json.loads(attached[FAMILY])
            self.entries[key] = FitEntry(
                key, file.request(), study, family, UNLISTED not in attached
            )
        self.stored |= {key}
        for own in self._folder.files(_name_file(key)):
            with suppress(InputError):
                self.names[key] = json.loads(*self._folder.get(own, "name"))

    def _forget(self, key: str) -> FitEntry | None:
        """Drop a fit from memory and from the entries, and return its entry. No file is touched."""
        with self._lock:
            entry = self.entries.get(key)
            self.entries, self.loaded = _without(self.entries, key), _without(self.loaded, key)
            self.stored -= {key}
        return entry


def _file(key: str) -> str:
    return f"fits/{key}.hazard"


def _name_file(key: str) -> str:
    return f"names/{key}.zip"


def _without(mapping: dict, key: str) -> dict:
    return {other: value for other, value in mapping.items() if other != key}
