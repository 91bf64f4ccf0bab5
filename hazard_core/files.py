"""Atomic writing of output files, so that a failure never leaves half of one.

The content goes to a temporary file in the same folder, which is then renamed over the target.
"""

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
# Seconds to wait before each retry of the rename, on Windows.
WAITS = (0.05, 0.1, 0.2, 0.4, 0.8)


@contextmanager
def writing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yield a binary stream whose content replaces `path` if the block raises nothing.

    An error of the operating system is raised as an `InputError` that names the path.
    """
    # Follow a symbolic link, so that the file is replaced and the link is kept.
    target = Path(os.path.realpath(path))
    # The temporary name is kept short: a name has at most 255 bytes, and a whole path on Windows at
    # most 260 characters.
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
    """Rename `partial` to `target`, with retries on Windows.

    Windows cannot replace a file that is open. A virus scanner soon lets go of it; Excel does not.
    """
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
