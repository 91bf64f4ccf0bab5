"""How a browser tab's workspace is written to disk and read back, one file for each upload."""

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
    """What each of its files holds, as `contents` puts it."""
    stamp: int | None = None
    """When its draft was last written by this process, or read."""

    def place(self, name: str = "") -> str:
        return f"tabs/{self.number}/{name}"

    def contents(self) -> dict[str, Any]:
        """What each of the tab's files should hold, by name: an upload, or the draft's JSON."""
        work = self.work
        files: dict[str, Any] = {f"files/{digest}.zip": f for digest, f in work.files.items()}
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

    def is_overtaken(self, folder: UserFolder) -> bool:
        """Whether another dashboard on this machine has written or removed its files since."""
        return folder.changed(self.place(DRAFT)) != self.stamp

    def write(self, folder: UserFolder, make_room: Callable[[int], None]) -> None:
        """Bring the tab's files up to date.

        One that cannot be written does not hold back the rest.
        """
        wanted, faults = self.contents(), []
        for name in {**wanted, **self.written}:  # a file goes only after the draft that named it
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
        """Fill the workspace from disk, reporting any damaged file and converting an
        older format.
        """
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
        def study_of(text: str, name: str = "") -> Study:
            study = Study.draft(text).with_files(lambda _, f: replace(f, origin=held.get(f.sha256)))
            lost = [f for f in study.files.values() if f.origin is None]
            for file in () if name in FROM_A_FILE else lost:
                study = editing.without_file(study, file.sha256)
            return study

        work = self.work
        work.study, work.view = study_of(draft["study"]), draft["view"]
        work.aside = {name: study_of(text, name) for name, text in draft["aside"].items()}
        work.current, work.together = draft["current"], tuple(draft["together"])
        for key, title in draft["awaited"].items():
            if key not in work.fit_store.entries:
                words = f"The dashboard stopped while it was fitting {title}. Fit it again."
                inbox.tell("fit-lost", words)


def _plain(value: object) -> object:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)
