"""A workspace on disk. Each of its files stands alone, so damage to one costs only that one."""

import json
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from hazard_core.errors import InputError
from hazard_core.export import saved
from hazard_core.study.study import Study
from pages.shared.server.inbox import Inbox
from pages.shared.server.shelf import STUDY
from pages.shared.server.store import Folder
from pages.shared.server.workspace import Upload, Workspace

CHOICES, TABLE = "choices.zip", "table.zip"
CHOICES_MEMBER = "choices.json"


@dataclass(eq=False)
class Tab:
    """`session` is the browser tab that has it, or had it last."""

    number: int
    work: Workspace
    session: str = ""
    seen: float = field(default_factory=time.monotonic)
    written: dict[str, Any] = field(default_factory=dict)
    """What each of its files holds, as `contents` puts it."""
    stamp: int | None = None
    """When its choices were last written by this process, or read."""

    def place(self, name: str = "") -> str:
        return f"tabs/{self.number}/{name}"

    def contents(self) -> dict[str, Any]:
        """For each file, something that changes when the file must."""
        work = self.work
        files: dict[str, Any] = {f"uploads/{k}.zip": each for k, each in dict(work.uploads).items()}
        tables, data = work.tables()
        if tables["table"] is not None:
            files[TABLE] = tables["table"], tables["groups"], data
        if files or work.settings or work.current:
            choices = {"settings": dict(work.settings), "example": work.example}
            shown = {"current": work.current, "together": work.together}
            files[CHOICES] = json.dumps(choices | shown, sort_keys=True, default=_plain)
        return files

    def is_overtaken(self, folder: Folder) -> bool:
        """Whether another dashboard on this machine has written its files since."""
        return folder.changed(self.place(CHOICES)) not in (self.stamp, None)

    def write(self, folder: Folder, make_room: Callable[[int], None]) -> None:
        """Bring its files up to date. One that cannot be written does not hold back the rest."""
        wanted, faults = self.contents(), []
        for name in {**self.written, **wanted}:
            if self.written.get(name) == wanted.get(name):
                continue
            try:
                if name != CHOICES or name not in wanted:  # never stale beside newer choices
                    self.written.pop(name, None)
                    folder.remove(self.place(name))
                if name in wanted:
                    self._write(folder, name, wanted[name], make_room)
                    self.written[name] = wanted[name]
            except InputError as fault:
                faults.append(fault)
        self.stamp = folder.changed(self.place(CHOICES))
        if faults:
            raise faults[0]

    def read(self, folder: Folder, inbox: Inbox) -> None:
        self.stamp = folder.changed(self.place(CHOICES))
        readers: list[tuple[str, str, Callable[[Folder, str], None]]] = [
            ("uploads/*.zip", "An uploaded file", self._read_upload),
            (TABLE, "The table that you chose, which the Data page makes again,", self._read_table),
            (CHOICES, "Your settings", self._read_choices),
        ]
        for pattern, what, reader in readers:
            for name in folder.files(self.place(pattern)):
                try:
                    reader(folder, name)
                except InputError as error:
                    inbox.damaged(name, what, error)
        self.work.current = self.work.current or next(reversed(self.work.shelf.outlines), None)
        self.written = {
            name: held for name, held in self.contents().items() if folder.changed(self.place(name))
        }

    def _write(
        self, folder: Folder, name: str, held: Any, make_room: Callable[[int], None]
    ) -> None:
        if name == CHOICES:
            folder.put(self.place(name), {CHOICES_MEMBER: held.encode()})
        elif name == TABLE:
            tables, data = self.work.tables()
            with folder.writing(self.place(name)) as stream:
                saved.save_parts(tables, stream, {STUDY: Study(data).to_toml().encode()})
        else:
            make_room(len(held.content))
            members = {"name": json.dumps(held.name).encode(), "content": held.content}
            folder.put(self.place(name), members, counted=True)

    def _read_upload(self, folder: Folder, name: str) -> None:
        called, content = folder.get(name, "name", "content")
        self.work.uploads[PurePosixPath(name).stem] = Upload(json.loads(called), content)

    def _read_table(self, folder: Folder, name: str) -> None:
        with saved.reading(folder.path / name) as file:
            table, groups, truth = (file.decoded(file.document[k]) for k in self.work.tables()[0])
            data = Study.parse(file.attached()[STUDY]).data
        self.work.use_table(table, groups=groups, truth=truth, data=data)

    def _read_choices(self, folder: Folder, name: str) -> None:
        choices, work = json.loads(*folder.get(name, CHOICES_MEMBER)), self.work
        work.settings, work.example = choices["settings"], choices["example"]
        work.current, work.together = choices["current"], tuple(choices["together"])


def _plain(value: object) -> object:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)
