"""The store: the folder on disk where the dashboard keeps its users' work.

It is private, bounded in size, and written atomically. An owner is the name under which a visitor's
work is kept, a tab is one of their browser tabs, and a study is every choice behind a result.

Under `work-2/<owner>/`, where every file is a zip:

    fits/<key>.hazard             a saved fit, with its study and its groups' keys attached
    names/<key>.zip               the user's name for that fit
    results/<key>.zip             a job's result, under a digest of the study's part that made it
    tabs/<n>/files/<digest>.zip   an upload's bytes
    tabs/<n>/draft.zip            the tab's study, the studies set aside, and what is on show
    notices.zip                   messages that have not been dismissed

An empty file, `store-nothing`, records that the owner has turned storing off.
"""

import os
import shutil
import threading
import time
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from platformdirs import user_data_path

from hazard_core.errors import InputError
from hazard_core.files import writing
from hazard_core.notices import refusal
from hazard_core.study.saved_fits import DAMAGE

# The format's version is in the name, so a release never touches a newer one's files.
FORMAT_FOLDER, OLD_FOLDER = "work-2", "work-1"
SWITCHED_OFF = "store-nothing"
DAMAGED = ".damaged"
# A file is written as *.part and then renamed. One older than this was left by a crash.
UNFINISHED_SECONDS = 600  # a younger one may be another dashboard's, still being written


@dataclass(frozen=True)
class Store:
    """The folder that holds every owner's work, and whether anything may be written to it."""

    root: Path
    enabled: bool = True

    @classmethod
    def from_environment(cls) -> "Store":
        """Make the store from HAZARD_DATA_DIR (its place) and HAZARD_STORE (whether to write)."""
        given = os.environ.get("HAZARD_DATA_DIR")
        place = Path(given) if given else user_data_path("hazard-atlas", appauthor=False)
        enabled = os.environ.get("HAZARD_STORE", "1").strip().lower() in ("1", "true", "yes")
        return cls(place.expanduser().absolute() / FORMAT_FOLDER, enabled)

    def take_over_old_work(self) -> None:
        """Move each owner's folder here from the previous format's. Tabs are converted when read.

        It is moved and not copied, so that removing a file leaves no copy of it behind.
        """
        for folder in self.root.with_name(OLD_FOLDER).glob("*") if self.enabled else ():
            with suppress(OSError):
                self.root.mkdir(mode=0o700, exist_ok=True)
                if not (self.root / folder.name).exists():
                    folder.rename(self.root / folder.name)

    def last_used(self) -> dict[str, float]:
        """When each owner's folder was last touched."""
        found = {}
        for folder in self.root.glob("*") if self.enabled else ():
            with suppress(OSError):
                found[folder.name] = folder.stat().st_mtime
        return found


class UserFolder:
    """One user's folder in the store. Files are named by their paths within it.

    `user_bytes` limits this folder, and `server_bytes` the whole store. Every fault is raised as
    `InputError`.
    """

    def __init__(self, store: Store, owner: str, user_bytes: int, server_bytes: int) -> None:
        self.store, self.path, self.most_bytes = store, store.root / owner, user_bytes
        self._server_bytes = server_bytes
        self._deleted, self._lock = False, threading.RLock()

    @property
    def enabled(self) -> bool:
        """Whether work is stored.

        It is read from disk each time, as another dashboard may change it.
        """
        switched_off = os.path.exists(self.path / SWITCHED_OFF)
        return self.store.enabled and not (self._deleted or switched_off)

    def files(self, pattern: str) -> list[str]:
        """Return the names that match a glob pattern, the oldest first; none if storing is off."""
        found = []
        with suppress(OSError):
            found = [p.relative_to(self.path).as_posix() for p in self.path.glob(pattern)]
        return sorted(found, key=lambda name: self.changed(name) or 0) if self.enabled else []

    def changed(self, name: str) -> int | None:
        """When the file was last written, in nanoseconds, or None if it is not there."""
        try:
            return (self.path / name).stat().st_mtime_ns
        except OSError:
            return None

    def size(self) -> int:
        return _size(self.path)

    @contextmanager
    def writing(self, name: str, size: int = 0) -> Iterator[BinaryIO]:
        """Open a file of about `size` bytes for writing. It takes its place only once it is whole.

        With a `size` of 0 the disk limits are not checked.
        """
        with self._lock:
            if not self.enabled:
                raise InputError("Nothing is stored.")
            if size and self.size() + size > self.most_bytes:
                raise InputError(f"It would pass your {self.most_bytes >> 20:,} MB of disk.")
            if size and _size(self.store.root) + size > self._server_bytes:
                raise InputError(f"The server's {self._server_bytes >> 20:,} MB of disk are used.")
            with self._private(name) as stream:
                yield stream

    def put(self, name: str, members: Mapping[str, bytes], *, counted: bool = False) -> None:
        """Write the members as a zip, whose checksums show damage.

        If `counted`, disk limits apply.
        """
        size = sum(map(len, members.values())) if counted else 0
        with self.writing(name, size) as stream, zipfile.ZipFile(stream, "w") as archive:
            for member, content in members.items():
                archive.writestr(member, content)

    def get(self, name: str, *members: str) -> list[bytes]:
        """Read these members of the zip `name`."""
        try:
            with zipfile.ZipFile(self.path / name) as archive:
                return [archive.read(member) for member in members]
        except DAMAGE as error:
            raise InputError(refusal("damaged", f"{name} is damaged.")) from error

    def set_aside(self, name: str) -> None:
        """Rename a damaged file to end in `.damaged`, so that it is not read again."""
        with self._lock, suppress(OSError):
            (self.path / name).replace(self.path / (name + DAMAGED))

    def remove(self, name: str) -> None:
        """Delete a file or a folder, if it is there. The name "" is the user's whole folder."""
        path = self.path / name
        with self._lock:
            try:
                if path.is_dir():
                    shutil.rmtree(path)
                elif os.path.lexists(path):
                    path.unlink()
            except OSError as error:
                raise InputError(f"Cannot remove {path}: {error.strerror or error}.") from None

    def touch(self) -> None:
        """Record a visit, which puts off expiry, and delete what a crash left half written."""
        with suppress(OSError, InputError):
            for name in self.files("**/*.part"):
                if time.time() - (self.changed(name) or 0) / 1e9 > UNFINISHED_SECONDS:
                    self.remove(name)
            if self.store.enabled:
                os.utime(self.path)

    def switch(self, enabled: bool) -> None:
        """Turn storing on or off.

        Turning it off deletes everything but the record of that choice.
        """
        with self._lock:
            self.remove(SWITCHED_OFF if enabled else "")
            if not enabled:
                with self._private(SWITCHED_OFF):
                    pass

    def delete(self) -> None:
        """Delete the folder for good, so that a job which ends later can write nothing back."""
        with self._lock:
            self._deleted = True
            if not os.path.exists(self.path / SWITCHED_OFF):
                self.remove("")

    @contextmanager
    def _private(self, name: str) -> Iterator[BinaryIO]:
        """Open a file for atomic writing. Only the server's account can read it and its folders."""
        path = self.path / name
        try:
            self.store.root.parent.parent.mkdir(parents=True, exist_ok=True)
            for folder in reversed(path.parents):
                if folder.is_relative_to(self.store.root.parent):
                    folder.mkdir(mode=0o700, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot write in {self.path}: {error.strerror or error}.") from None
        with writing(path) as stream:
            os.chmod(stream.name, 0o600)
            yield stream


def _size(folder: Path) -> int:
    total = 0
    for place, _, names in os.walk(folder):
        for name in names:
            with suppress(OSError):
                total += os.path.getsize(os.path.join(place, name))
    return total
