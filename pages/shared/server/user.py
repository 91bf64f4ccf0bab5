"""All of one dashboard user's work: their fits, results and messages, and their browser tabs.

Fits and results are shared by the user's tabs. Each `Tab` has a number and a `Workspace`, which
holds the study being edited there. A tab outlives its Streamlit session, so a reload or a later
visit finds it again. It is closed while no connected session has it.
"""

import itertools
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from hazard_core.actuarial.closed_rates import remembered_bytes
from hazard_core.errors import InputError
from pages.shared.server.fit_store import FitStore
from pages.shared.server.inbox import Inbox
from pages.shared.server.results import ResultStore
from pages.shared.server.sizes import size_of
from pages.shared.server.store import UserFolder
from pages.shared.server.tabs import DRAFT, Tab
from pages.shared.server.workspace import Workspace

FIRST_TAB, MOST_TABS = 1, 8
RETRY_SECONDS = 30  # the pause in routine writing after a write has failed
IsOpen = Callable[[str], bool]
"""Says whether a browser is still connected to the Streamlit session with this id."""


class User:
    """One user's work, read from their folder on disk when this object is made."""

    def __init__(self, folder: UserFolder) -> None:
        folder.touch()
        self.folder, self.inbox = folder, Inbox(folder)
        self.fit_store = FitStore(folder, self.inbox)
        self.results = ResultStore(folder, self.inbox)
        self.seen = time.monotonic()
        self.trouble = ""
        """Why some of the work is not on disk, though it should be."""
        self._retry_at = 0.0
        self._lock, self._writing = threading.RLock(), threading.RLock()
        self.tabs = [
            Tab(n, Workspace(self.fit_store)) for n in sorted({FIRST_TAB, *self._numbers()})
        ]
        for tab in self.tabs:
            tab.read(folder, self.inbox)

    @property
    def has_work(self) -> bool:
        return any(tab.work.has_work for tab in self.tabs)

    @property
    def is_stored(self) -> bool:
        """Whether storing is on and the last write succeeded."""
        return self.folder.enabled and not self.trouble

    @property
    def in_use(self) -> set[str]:
        """The keys of the fits that any of the user's tabs is showing."""
        return {key for tab in self.tabs for key in tab.work.in_use}

    def tab(self, session: str, number: int, is_open: IsOpen) -> Tab:
        """Return this session's tab.

        A new session takes the tab of that `number`, or the first if there is none. If another open
        session has it, the new one gets a copy under a new number.
        """
        with self._lock:
            tab = next((tab for tab in self.tabs if tab.session == session), None)
            if tab is None:
                tab = next((tab for tab in self.tabs if tab.number == number), self.tabs[0])
                if tab.session and is_open(tab.session):
                    tab = Tab(self._free_number(), tab.work.copy())
                    self.tabs = [*self.tabs, tab]
                tab.session = session
            tab.seen = time.monotonic()
            return tab

    def closed_tabs(self, is_open: IsOpen) -> list[Tab]:
        """Return the tabs that no connected browser is using."""
        return [tab for tab in self.tabs if not (tab.session and is_open(tab.session))]

    def move(self, session: str, to: Tab) -> None:
        """Give this browser session another of the user's tabs."""
        with self._lock:
            for tab in self.tabs:
                if tab.session == session:
                    tab.session = ""
            to.session = session

    def keep(self, *, wait: bool = True) -> None:
        """Write changed fits and tabs to disk, recording any failure in `trouble`.

        Without `wait`, do nothing if a write is under way or one has failed lately.
        """
        # With storing off, the fits in memory no longer count as being on disk.
        if not self.folder.enabled:
            self.fit_store.stored = frozenset(self.fit_store.stored - self.fit_store.loaded.keys())
        if not self.folder.enabled or not (wait or time.monotonic() > self._retry_at):
            return
        if not self._writing.acquire(blocking=wait):
            return
        try:
            faults = []
            writes = [partial(self._write, tab) for tab in self.tabs]
            for write in [partial(self.fit_store.keep, self.in_use), *writes]:
                try:
                    write()
                except InputError as fault:
                    faults.append(str(fault))
            self.trouble = faults[0] if faults and self.folder.enabled else ""
            self._retry_at = time.monotonic() + RETRY_SECONDS if faults else 0
        finally:
            self._writing.release()

    def store(self, enabled: bool, most_fits: int) -> None:
        """Turn storing on, or turn it off, delete the files and keep `most_fits` in memory."""
        with self._writing:
            if not enabled:
                self.fit_store.leave_disk(most_fits, self.in_use)
            for tab in self.tabs:
                tab.written, tab.stamp = {}, None
            self.trouble = ""
            self.folder.switch(enabled)
            self.keep()

    def delete_fit(self, key: str) -> None:
        """Delete a fit, and whatever the tabs have cached from it."""
        with self._writing:
            self.fit_store.delete(key)
        for tab in self.tabs:
            tab.work.release(key)

    def remove_file(self, digest: str) -> None:
        """Remove the upload with this SHA-256 from every tab, and from the disk."""
        for tab in self.tabs:
            tab.work.remove_file(digest)
        self.keep()

    def drop_spare_tabs(self, is_open: IsOpen) -> None:
        """Drop closed tabs that only repeat the first, and the oldest beyond `MOST_TABS`.

        The first tab stays, and so does one with a job at work.
        """
        with self._writing, self._lock:
            for tab in sorted(self.closed_tabs(is_open), key=lambda tab: tab.seen):
                first, work = self.tabs[0].work, tab.work
                same = (work.study, work.aside) == (first.study, first.aside)
                busy = any(job.active for job in list(work.jobs.values()))
                if work is first or busy or not (same or len(self.tabs) > MOST_TABS):
                    continue
                self.tabs = [other for other in self.tabs if other is not tab]
                with suppress(InputError):
                    if self.folder.enabled and not tab.changed_elsewhere(self.folder):
                        self.folder.remove(tab.place())
                if not same:
                    self.inbox.tell(
                        "tab-removed",
                        f"The choices of {MOST_TABS} tabs are kept, so the uploads and settings of "
                        f"tab {tab.number}, which is closed, were removed. Its fits are here.",
                    )

    def size(self) -> int:
        """Roughly the bytes held in memory."""
        works, fits = [tab.work for tab in self.tabs], self.fit_store.loaded
        held = [(w.study, w.aside, w.inputs, w.transient, w.remembered) for w in works]
        own = size_of((fits, held, self.results.loaded), set())
        return own + sum(map(remembered_bytes, fits.values()))

    def unload_oldest_fit(self) -> bool:
        """Free the memory of one fit that no tab shows, and return whether there was one.

        It is the least recently used of those that are safe on disk, if any is.
        """
        in_use, fit_store = self.in_use, self.fit_store
        spare = [key for key in fit_store.loaded if key not in in_use]
        if not spare:
            return False
        key = min(spare, key=lambda key: key not in fit_store.stored)
        fit_store.unload(key)
        for tab in self.tabs:
            tab.work.release(key)
        return True

    def _write(self, tab: Tab) -> None:
        """Write a tab to disk if it has changed."""
        if tab.written != tab.contents():
            # Another dashboard process has changed this tab's files. Leave its draft alone, by
            # taking a new number, and write everything afresh.
            if tab.changed_elsewhere(self.folder):
                if self.folder.changed(tab.place(DRAFT)) is not None:
                    tab.number = self._free_number()
                tab.written = {}
            tab.write(self.folder, lambda size: self.fit_store.make_room(size, self.in_use))

    def _numbers(self) -> list[int]:
        """Return the numbers of the tabs that are on disk."""
        names = [name.removeprefix("tabs/") for name in self.folder.files("tabs/*")]
        return [int(name) for name in names if name.isdecimal()]

    def _free_number(self) -> int:
        """Return the lowest tab number that is in use neither here nor on disk."""
        taken = {*self._numbers(), *(tab.number for tab in self.tabs)}
        return next(number for number in itertools.count(FIRST_TAB) if number not in taken)
