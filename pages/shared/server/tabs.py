"""Write a browser tab's workspace to the user's folder on disk, and read it back.

The workspace is one browser tab's state. It holds the draft: the `Study` (every choice of data,
model and valuation) that the controls edit. It also holds studies set aside to come back to, and
the display choices (`view`). All these go into `draft.zip` as JSON. Each upload has a file of its
own, named by its SHA-256, so that a click rewrites only the draft.

Two dashboard processes on one machine may share the folder, so a tab notices the other's writes.
"""

import json
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from hazard_core.errors import InputError
from hazard_core.study import editing
from hazard_core.study.study import Study
from pages.shared.server import migration
from pages.shared.server.inbox import Inbox
from pages.shared.server.store import UserFolder
from pages.shared.server.workspace import FROM_A_FILE, Workspace

DRAFT, MEMBER = "draft.zip", "draft.json"


@dataclass(eq=False)
class Tab:
    """A numbered workspace. `session` is the browser session that has it, or had it last."""

    number: int
    work: Workspace
    session: str = ""
    seen: float = field(default_factory=time.monotonic)
    written: dict[str, Any] = field(default_factory=dict)
    """What each of its files held when last written or read, in the form of `contents()`."""
    stamp: int | None = None
    """The draft file's modification time when this process last wrote or read it."""

    def place(self, name: str = "") -> str:
        """Return the path of one of this tab's files within the user's folder."""
        return f"tabs/{self.number}/{name}"

    def contents(self) -> dict[str, Any]:
        """What each of the tab's files should hold, by name: an upload, or the draft's JSON."""
        work = self.work
        files: dict[str, Any] = {f"files/{digest}.zip": f for digest, f in work.files.items()}
        # A tab in which nothing has been chosen writes no draft.
        if work.has_work or work.view or work.aside or work.study != Study(work.study.data):
            fitting = "fit" in work.jobs and work.jobs["fit"].active
            draft = {
                "study": work.study.to_toml(),
                "aside": {name: study.to_toml() for name, study in work.aside.items()},
                "view": dict(work.view),
                "current": work.current,
                "together": work.together,
                "awaited": work.awaited if fitting else {},
            }
            files[DRAFT] = json.dumps(draft, sort_keys=True, default=_plain)
        return files

    def changed_elsewhere(self, folder: UserFolder) -> bool:
        """Whether another dashboard process has written or removed the draft since `stamp`."""
        return folder.changed(self.place(DRAFT)) != self.stamp

    def write(self, folder: UserFolder, make_room: Callable[[int], None]) -> None:
        """Bring the tab's files up to date. `make_room(size)` frees disk for an upload.

        A file that cannot be written does not hold back the rest. The first fault is raised last.
        """
        wanted, faults = self.contents(), []
        # New uploads come first, then the draft, then deletions, so that a crash never leaves a
        # draft that names a missing file.
        for name in {**wanted, **self.written}:
            if self.written.get(name) == wanted.get(name):
                continue
            try:
                if name not in wanted:
                    folder.remove(self.place(name))
                    del self.written[name]
                    continue
                if name == DRAFT:
                    folder.put(self.place(name), {MEMBER: wanted[name].encode()})
                else:
                    make_room(len(wanted[name].content))
                    folder.put(self.place(name), {"content": wanted[name].content}, counted=True)
                self.written[name] = wanted[name]
            except InputError as fault:
                faults.append(fault)
        self.stamp = folder.changed(self.place(DRAFT))
        if faults:
            raise faults[0]
        if not self.written or DRAFT in self.written:
            migration.remove_old_files(folder, self.place())

    def read(self, folder: UserFolder, inbox: Inbox) -> None:
        """Fill the workspace from disk, converting an older format and reporting any damage."""
        self.stamp, work = folder.changed(self.place(DRAFT)), self.work
        held: dict[str, bytes] = {}
        for name in folder.files(self.place("files/*.zip")):
            try:
                [held[PurePosixPath(name).stem]] = folder.get(name, "content")
            except InputError as error:
                inbox.damaged(name, "An uploaded file", error)
        text = ""
        for name in folder.files(self.place(DRAFT)):
            try:
                text = folder.get(name, MEMBER)[0].decode()
                self._read_draft(json.loads(text), held, inbox)
            except InputError as error:
                inbox.damaged(name, "Your choices, and so your uploads,", error)
                self.stamp, text = None, ""
        if self.stamp is None:
            migration.read_old_tab(work, folder, inbox, self.place())
        work.current = work.current or next(reversed(work.fit_store.listed), None)
        stored = {f"files/{digest}.zip": digest for digest in held}  # so that strays are removed
        own = {k: v for k, v in self.contents().items() if folder.changed(self.place(k))}
        self.written = stored | own | ({DRAFT: text} if text else {})

    def _read_draft(self, draft: dict[str, Any], held: dict[str, bytes], inbox: Inbox) -> None:
        """Fill the workspace from the draft's JSON. `held` has the uploads' bytes by SHA-256."""

        def study_of(text: str, name: str = "") -> Study:
            """Parse a study and give it its uploads.

            A missing upload is taken out, except from a study that was opened from a file.
            """
            study = Study.draft(text).with_files(lambda _, f: replace(f, origin=held.get(f.sha256)))
            lost = [f for f in study.files.values() if f.origin is None]
            for file in () if name in FROM_A_FILE else lost:
                study = editing.without_file(study, file.sha256)
            return study

        work = self.work
        work.study, work.view = study_of(draft["study"]), draft["view"]
        work.aside = {name: study_of(text, name) for name, text in draft["aside"].items()}
        work.current, work.together = draft["current"], tuple(draft["together"])
        # These fits were being made when the draft was written.
        for key, title in draft["awaited"].items():
            if key not in work.fit_store.entries:
                words = f"The dashboard stopped while it was fitting {title}. Fit it again."
                inbox.tell("fit-lost", words)


def _plain(value: object) -> object:
    """Convert a value that JSON cannot hold, such as a NumPy number."""
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)
