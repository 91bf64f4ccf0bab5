"""The input files that a study names, and the zip that holds a study with its files.

A study is a TOML file of every choice behind a result. It names each input by a path and a digest
(the SHA-256 of its bytes), so that a later run can tell whether the file has changed.
"""

from __future__ import annotations

import hashlib
import io
import os
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from hazard_core.errors import InputError
from hazard_core.limits import MAX_UNPACKED_BYTES
from hazard_core.notices import refusal
from hazard_core.reading.cells.sources import Source, named, read_bytes, unpacking


@dataclass(frozen=True)
class File:
    """An input of a study: its path as the study gives it, its SHA-256, and where its bytes are.

    `origin` is a path on this disk, the bytes themselves, or None. A study parsed from text has no
    origins until its caller supplies them, so an uploaded study cannot read the server's disk.
    """

    path: str
    sha256: str = ""
    origin: Path | bytes | None = field(default=None, compare=False, repr=False)

    @classmethod
    def on_disk(cls, path: str | os.PathLike[str]) -> File:
        """A file at this path on the local disk. It is not read yet, so it has no digest."""
        return cls(Path(path).as_posix(), origin=Path(path))

    @classmethod
    def holding(cls, name: str, content: bytes) -> File:
        """A file whose bytes are in memory, such as an upload."""
        return cls(name, hashlib.sha256(content).hexdigest(), content)

    @property
    def name(self) -> str:
        """The last part of the path, which may have been written on Windows."""
        return PurePosixPath(self.path.replace("\\", "/")).name

    @property
    def content(self) -> bytes:
        return self.origin if isinstance(self.origin, bytes) else read_bytes(self.source())[1]

    def source(self) -> Source:
        """The path or stream to hand to a reader."""
        if self.origin is None:
            finding = f"The study's file {self.name} is not here."
            raise InputError(refusal("file-absent", finding, "Open the study with Study.load."))
        return named(self.name, self.origin) if isinstance(self.origin, bytes) else self.origin

    def with_digest(self) -> File:
        """A copy with the digest of the bytes that are now on disk.

        Anything but a regular file is returned unchanged: a pipe, for one, can be read only once.
        """
        if not (isinstance(self.origin, Path) and self.origin.is_file()):
            return self
        return replace(self, sha256=hashlib.sha256(self.content).hexdigest())

    def if_unchanged(self) -> File:
        """A copy with its present digest, or with no origin if the file is gone or overwritten."""
        now = self.with_digest()
        gone = isinstance(self.origin, Path) and not self.origin.is_file()
        return replace(self, origin=None) if gone or self.sha256 not in ("", now.sha256) else now

    def among(self, members: Mapping[str, bytes]) -> File:
        """A copy that holds its bytes, if its path is among these members of a zip."""
        content = members.get(self.path)
        return self if content is None else File.holding(self.path, content)

    def relative_to(self, folder: Path) -> File:
        """A copy whose path is relative to `folder`, or absolute if it is on another drive."""
        if not isinstance(self.origin, Path):
            return self
        try:
            path = os.path.relpath(os.path.realpath(self.origin), os.path.realpath(folder))
        except ValueError:
            path = os.path.abspath(self.origin)
        return replace(self, path=Path(path).as_posix())


def unzipped_study(content: bytes, name: str) -> tuple[bytes, dict[str, bytes]]:
    """A study's text and, if `content` is a zip, all the zip's files by their paths."""
    # These four bytes start a zip.
    if not content.startswith(b"PK\x03\x04"):
        return content, {}
    with unpacking(name), zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.filelist) > MAX_UNPACKED_BYTES:
            raise InputError(f"{name} unpacks to over {MAX_UNPACKED_BYTES >> 20} MB.")
        studies = [path for path in archive.namelist() if path.endswith(".toml")]
        if len(studies) != 1:
            finding = f"{name} holds {len(studies)} .toml files, where a study's zip holds one."
            raise InputError(refusal("not-a-study", finding))
        return archive.read(studies[0]), {path: archive.read(path) for path in archive.namelist()}
