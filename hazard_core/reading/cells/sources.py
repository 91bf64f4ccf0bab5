"""From a path or a file object to the bytes of each file in it, within the limits of size.

A source is such a path or file object, and a member is one file within an archive.
"""

from __future__ import annotations

import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from hazard_core import limits
from hazard_core.errors import InputError

Source = str | os.PathLike[str] | IO[bytes]

MAX_MEMBERS = 1000
MAX_NESTING = 3
_CHUNK = 2**20
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
# What an operating system or Office leaves in a zip: "__MACOSX/", ".DS_Store", "~$book.xlsx".
_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.|~\$|Thumbs\.db$|desktop\.ini$)")
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, OverflowError)


def named(name: str, content: bytes | str) -> IO[bytes]:
    """An upload, or pasted text, as a source that messages call `name`."""
    stream = io.BytesIO(content.encode() if isinstance(content, str) else content)
    stream.name = name
    return stream


def read_bytes(source: Source) -> tuple[str, bytes]:
    """The source's name, without its folder, and all its bytes."""
    if isinstance(source, str | os.PathLike):
        return _read_path(os.fspath(source))
    if not hasattr(source, "read"):
        raise InputError(f"Give a path or a binary file object, not {type(source).__name__}.")
    name = getattr(source, "name", None)
    name = _base_name(name) if isinstance(name, str) else "the file"
    try:
        if getattr(source, "seekable", bool)():
            _check_size(name, source.seek(0, os.SEEK_END) or 0)
            source.seek(0)
        content: Any = source.read(limits.MAX_FILE_BYTES + 1)
    except InputError:
        raise
    except (ValueError, *_DAMAGE) as error:
        raise InputError(f"Cannot read {name}: {error}.") from None
    _check_size(name, len(content))
    return name, content.encode() if isinstance(content, str) else bytes(content)


def unpack(name: str, content: bytes) -> list[tuple[str, bytes]]:
    """Each file of a zip or gz under its own name; any other file is itself, with no name."""
    return list(_Unpacker(name).files("", content, 0))


def is_workbook(content: bytes) -> bool:
    """Whether the bytes are an xls, xlsx, xlsb or ods workbook."""
    # The signature of an xls file. The other formats are zip archives, which start with "PK".
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return True
    return content.startswith(b"PK\x03\x04") and not _WORKBOOK_PARTS.isdisjoint(
        zipfile.ZipFile(io.BytesIO(content)).namelist()
    )


@contextmanager
def unpacking(name: str) -> Iterator[None]:
    """Turns whatever a damaged archive raises into an InputError."""
    try:
        yield
    except InputError:
        raise
    except (ValueError, RuntimeError, *_DAMAGE):
        raise InputError(
            f"{name} cannot be unpacked: it is damaged, cut short or locked with a password. "
            "Download or save it again."
        ) from None


def _read_path(path: str) -> tuple[str, bytes]:
    name = _base_name(path)
    try:
        with open(path, "rb") as stream:
            _check_size(name, os.fstat(stream.fileno()).st_size)
            content = stream.read(limits.MAX_FILE_BYTES + 1)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {path[:200]}: {reason}. Check the path.") from None
    _check_size(name, len(content))
    return name, content


def _base_name(path: str) -> str:
    return re.split(r"[/\\]", path)[-1] or "the file"


def _check_size(name: str, size: int) -> None:
    if size > limits.MAX_FILE_BYTES:
        raise InputError(
            f"{name} is larger than the limit of {limits.MAX_FILE_BYTES >> 20} MB. "
            "Export fewer rows or columns."
        )


class _Unpacker:
    """Unpacks nested archives, which share one allowance of bytes and of files."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.bytes_left = limits.MAX_UNPACKED_BYTES
        self.files_left = MAX_MEMBERS

    def files(self, member: str, content: bytes, depth: int) -> Iterator[tuple[str, bytes]]:
        if depth > MAX_NESTING:
            raise InputError(f"{self.name} holds archives within archives. Unpack it first.")
        with unpacking(self.name):
            # The signatures of gzip, and then of a zip and an empty zip.
            if content.startswith(b"\x1f\x8b"):
                yield from self.files(member, self._gunzipped(content), depth + 1)
            elif content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                yield from self._unzipped(member, content, depth)
            else:
                yield member, content

    def _gunzipped(self, content: bytes) -> bytes:
        # A gz file's stated size wraps at 4 GB, so it is measured before anything is kept.
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
            while chunk := stream.read(_CHUNK):
                self._spend(len(chunk))
        return gzip.decompress(content)

    def _unzipped(self, member: str, content: bytes, depth: int) -> Iterator[tuple[str, bytes]]:
        archive = zipfile.ZipFile(io.BytesIO(content))
        entries = [entry for entry in archive.infolist() if not entry.filename.endswith("/")]
        self._spend(sum(entry.file_size for entry in entries))
        if any(entry.compress_type not in (0, zipfile.ZIP_DEFLATED) for entry in entries):
            # Python unpacks the other methods without bound, whatever size the entry states.
            raise InputError(f"{self.name} is packed by an unusual method. Unpack it first.")
        if is_workbook(content):
            yield member, content
            return
        entries = [entry for entry in entries if not _CLUTTER.search(entry.filename)]
        self.files_left -= len(entries)
        if self.files_left < 0:
            raise InputError(f"{self.name} holds over {MAX_MEMBERS:,} files. Unpack it first.")
        for entry in entries:
            with archive.open(entry) as stream:
                yield from self.files(entry.filename, stream.read(entry.file_size + 1), depth + 1)

    def _spend(self, size: int) -> None:
        self.bytes_left -= size
        if self.bytes_left < 0:
            raise InputError(
                f"{self.name} unpacks to more than the limit of "
                f"{limits.MAX_UNPACKED_BYTES >> 20} MB. Export fewer rows or columns."
            )
