"""All the dashboard's users, and the housekeeping that keeps them within the server's limits.

An owner is the name under which a visitor's work is kept, and a `User` is that work: fits, uploads
and choices. The store is its copy on disk, so a user who is unloaded from memory is read back on
their next visit. `services.py` holds the one `Users`, and calls `tidy` and `expire` on a timer.
"""

import threading
import time
from contextlib import suppress
from dataclasses import replace

from hazard_core.errors import InputError
from hazard_core.models.anchored import trend_cache
from pages.shared.server.bounds import MEGABYTE, Bounds
from pages.shared.server.inbox import FILE, Inbox
from pages.shared.server.jobs import JobPool
from pages.shared.server.store import Store, UserFolder
from pages.shared.server.tabs import Tab
from pages.shared.server.user import IsOpen, User

OWN_MACHINE = "own"
TEMPORARY_PREFIX = "passing-"
"""Begins the name of an owner who cannot come back, so that nothing is stored for them."""
ABANDONED = "It was stopped because no browser had been watching it for some minutes."
TIMED_OUT = "Your work was not stored, and was cleared as it had not been touched for a long time."
CROWDED_OUT = "Your work was not stored, and was cleared when the server ran short of memory."


class Users:
    """Each owner's `User`.

    An owner is `OWN_MACHINE`, or the digest of a browser's secret cookie.
    """

    def __init__(self, bounds: Bounds, pool: JobPool, store: Store, is_open: IsOpen) -> None:
        self._bounds, self._pool, self._store, self._is_open = bounds, pool, store, is_open
        self._by_owner: dict[str, User] = {}
        store.take_over_old_work()
        self._lock = threading.RLock()

    def of(self, owner: str) -> User:
        """Return this owner's work, reading it from disk if need be, and record the visit."""
        user = self._by_owner.get(owner)
        if user is None:
            with self._lock:
                user = self._by_owner.get(owner) or User(self._folder(owner))
                self._by_owner[owner] = user
        user.seen = time.monotonic()
        return user

    def clear(self, owner: str) -> None:
        """Delete an owner's work, from the disk too."""
        with self._lock:
            user = self.of(owner)
            self._drop(owner)
            # This server-wide cache may hold trends that were fitted to the owner's data.
            trend_cache.forget()
            user.folder.delete()

    def close(self) -> None:
        """Write everyone's work to disk and cancel their jobs, as the server stops."""
        for owner, user in list(self._by_owner.items()):
            user.keep()
            self._drop(owner)

    def tidy(self, now: float | None = None) -> None:
        """Write changed work to disk, stop abandoned jobs, and free memory beyond the limits."""
        now = time.monotonic() if now is None else now
        bounds = self._bounds
        for user in list(self._by_owner.values()):
            user.drop_spare_tabs(self._is_open)
            user.keep(wait=False)
        with self._lock:
            for owner, user in list(self._by_owner.items()):
                for tab in user.tabs:
                    if now - tab.seen > bounds.abandon_seconds:
                        self._stop_jobs(tab)
                if now - user.seen > bounds.idle_minutes * 60:
                    self._unload(owner, TIMED_OUT)
                self._trim(user, bounds.user_mb * MEGABYTE)
            # Visitors who did nothing go first, so that they never push out anyone's work.
            ranked = sorted(
                self._by_owner.items(), key=lambda item: (item[1].has_work, item[1].seen)
            )
            for owner, _ in ranked[: -bounds.users]:
                self._unload(owner, CROWDED_OUT)
            self._share_memory()

    def expire(self, now: float | None = None) -> None:
        """Delete stored work that nobody has visited for `keep_days`, and leave a message.

        The work of `OWN_MACHINE` never expires.
        """
        days = self._bounds.keep_days
        oldest = (time.time() if now is None else now) - days * 86_400
        for owner, used in self._store.last_used().items():
            with self._lock, suppress(InputError):
                folder = self._folder(owner)
                if owner in self._by_owner:
                    folder.touch()
                # A folder that holds only its messages (FILE) has nothing left to delete.
                elif owner != OWN_MACHINE and used < oldest and set(folder.files("*")) - {FILE}:
                    folder.remove("")
                    words = f"Your work was deleted after {days} days without a visit."
                    Inbox(folder).tell("work-expired", words)

    def _folder(self, owner: str) -> UserFolder:
        """Return the owner's folder on disk. Writing is off for an owner who cannot come back."""
        store = (
            replace(self._store, enabled=False)
            if owner.startswith(TEMPORARY_PREFIX)
            else self._store
        )
        bounds = self._bounds
        return UserFolder(store, owner, bounds.user_disk_mb * MEGABYTE, bounds.disk_mb * MEGABYTE)

    def _share_memory(self) -> None:
        """Get within the server's memory: unload fits, then whole users, longest idle first."""
        idlest = sorted(self._by_owner.items(), key=lambda item: item[1].seen)
        excess = sum(user.size() for _, user in idlest) - self._bounds.server_mb * MEGABYTE
        for _, user in idlest:
            if excess > 0:
                size = user.size()
                self._trim(user, size - excess)
                excess -= size - user.size()
        # The latest user with work is never unloaded. Those who are safe on disk go first.
        spare = [item for item in idlest if item[1].has_work][:-1]
        for owner, user in sorted(spare, key=lambda item: not item[1].is_stored):
            busy = any(job.active for tab in user.tabs for job in list(tab.work.jobs.values()))
            if excess > 0 and not busy:
                excess -= user.size()
                self._unload(owner, CROWDED_OUT)

    def _unload(self, owner: str, words: str) -> None:
        """Write a user's work and free its memory. If it is not stored, tell them with `words`."""
        user = self._by_owner[owner]
        user.keep()
        self._drop(owner)
        if user.has_work and not user.is_stored:
            self.of(owner).inbox.tell("work-cleared", words)

    def _drop(self, owner: str) -> None:
        """Forget a user in memory and cancel their jobs. Nothing is written."""
        for tab in self._by_owner.pop(owner).tabs:
            self._stop_jobs(tab)

    def _trim(self, user: User, most_bytes: int) -> None:
        """Unload the user's spare fits until they are within `most_bytes` and `fits_per_user`."""
        while len(user.fit_store.loaded) > self._bounds.fits_per_user or user.size() > most_bytes:
            if not user.unload_oldest_fit():
                return

    def _stop_jobs(self, tab: Tab) -> None:
        for job in list(tab.work.jobs.values()):
            self._pool.cancel(job, ABANDONED)
