"""Writing a file so that a failure never leaves half of one."""

import os
import secrets
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from hazard_core.errors import InputError

WINDOWS = os.name == "nt"
WAITS = (0.05, 0.1, 0.2, 0.4, 0.8)  # seconds


@contextmanager
def writing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A binary file that replaces `path` only once the block has ended well."""
    target = Path(os.path.realpath(path))
    # Short, since a name has 255 bytes at most, and a whole path on Windows 260 characters.
    partial = target.parent / f".{target.name[:20]}.{secrets.token_hex(4)}.part"
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"Cannot write {path}: it is a folder or a device, not a file.")
        with open(partial, "xb") as stream:
            if target.exists():  # a confidential file keeps its permissions
                partial.chmod(target.stat().st_mode)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        _replace(partial, target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None
    finally:
        with suppress(OSError):
            partial.chmod(stat.S_IRUSR | stat.S_IWUSR)  # Windows deletes no read-only file
        with suppress(OSError):
            partial.unlink()


def _replace(partial: Path, target: Path) -> None:
    """Windows replaces no file that is open: briefly in a virus scanner, or for good in Excel."""
    for wait in (*WAITS, None):
        try:
            os.replace(partial, target)
            return
        except PermissionError as error:
            if not WINDOWS:
                raise
            if wait is None:
                reason = "it is read-only, or open in another program such as Excel"
                raise PermissionError(error.errno, reason) from None
            time.sleep(wait)
