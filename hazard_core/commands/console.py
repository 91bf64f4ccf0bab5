"""What commands print and write. Results go to a file or standard output, the rest to stderr.

That split lets a result be piped while messages and progress bars stay on the terminal. A message
may be a notice, a string with a code, by which `say` swaps in advice that names a flag.
"""

import argparse
import errno
import logging
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from tqdm import tqdm

from hazard_core.errors import InputError
from hazard_core.export.text import marked_for_excel
from hazard_core.files import writing
from hazard_core.notices import worded
from hazard_core.watch import Progress

# The flags that name files to read, which no output may overwrite.
INPUTS = ("deaths", "population", "records", "reference", "reference_population", "fit",
          "book", "yield_curve", "list", "earlier", "later")  # fmt: skip
# The command line's advice, by a notice's code. The library's own would name a Python argument.
ADVICE = {
    "timing-unstated": "If it is for 1 January or 31 December, say so with --population-at.",
    "year-without-neighbour": "--population-at mid uses every count as it stands.",
    "too-many-groups": "Name those that you want with --member.",
    "rates-for-counts": "If these are counts in thousands, give --scale 1000.",
    "too-many-deaths": "Are the two files swapped? If the population is in thousands, give "
    "--population-scale 1000; if it is a file of rates, give counts.",
    "study-ends": "Remove {key} from the study, or give --years or --end, to take them in.",
    "which-group": "Name one with --group.",
    "no-year": "--holds can name the year.",
    "decimal-unproven": "--decimal changes it.",
    "cumulative-has-no-life-table": "Fit again without --at-risk cumulative.",
    "scheduler-lost": "Start it again, and repeat the command. A batch keeps its finished rows.",
}
OUTPUTS = ("out", "save", "save_study", "rejected")
_for_excel = ContextVar("for_excel", default=False)


def say(text: object) -> None:
    """Print one line to stderr, above any progress bar.

    Unprintable characters become spaces, so that text quoted from a file cannot send the terminal
    escape codes.
    """
    line = "".join(c if c.isprintable() else " " for c in worded(text, ADVICE))
    tqdm.write(line, file=sys.stderr)


def deliver(content: bytes, path: str | None) -> None:
    """Write a result whole to `path`, or else to standard output."""
    if path is None or path == "-":
        _write_standard_output(content)
        return
    written = write_file(content, path)
    say(f"Wrote {path}.")
    if marked_for_excel(written, path) != written:
        say("Excel will misread its accents. To open it there, write it with --excel.")


def write_file(content: bytes, path: str | Path) -> bytes:
    """Write a result atomically, and return the bytes written.

    Under `--excel`, a CSV that is not plain ASCII gains a byte-order mark.
    """
    if _for_excel.get():
        content = marked_for_excel(content, str(path))
    with writing(path) as stream:
        stream.write(content)
    return content


def _write_standard_output(content: bytes) -> None:
    left = memoryview(content)
    try:
        # Unbuffered output to a disk that fills up takes only a part and raises nothing, so go on
        # until all is written or an error comes.
        while left:
            left = left[sys.stdout.buffer.write(left) :]
        sys.stdout.flush()
    except OSError as error:
        if error.errno in (errno.EPIPE, errno.EINVAL):  # a closed pipe, which `cli` passes over
            raise
        # Python flushes standard output at exit, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        reason = error.strerror or error
        raise InputError(f"Cannot write to standard output: {reason}. It is cut short.") from None


@contextmanager
def for_excel(wanted: bool) -> Iterator[None]:
    """If `wanted`, mark the CSV files that are written within the block as UTF-8, for Excel."""
    token = _for_excel.set(wanted)
    try:
        yield
    finally:
        _for_excel.reset(token)


def check_outputs(args: argparse.Namespace, more: Iterable[str] = ()) -> None:
    """Refuse, before any work, an output that has no folder or would replace an input.

    `more` are further input paths, such as those that a study file names.
    """

    def given(names: tuple[str, ...]) -> list[str]:
        values = [getattr(args, name, None) for name in names]
        return [str(value) for value in values if isinstance(value, str | Path) and value != "-"]

    # --save-study may overwrite the file of --study, but no other output may.
    studies = [path for path in given(("study",)) if not _same(path, given(("save_study",)))]
    taken = [*given(INPUTS), *studies, *more, *getattr(args, "tables", ())]
    for path in given(OUTPUTS):
        target = os.path.realpath(path)
        if not os.path.isdir(os.path.dirname(target)):
            raise InputError(f"Cannot write {path}: its folder does not exist.")
        if _same(path, taken):
            raise InputError(
                f"Cannot write {path}: this command also uses it. Choose another name."
            )
        taken.append(path)


def _same(path: str, others: Iterable[str]) -> bool:
    """Whether `path` is the same file as any of `others`.

    A link counts, as does a name in another case on Windows and macOS.
    """
    return any(
        os.path.realpath(path) == os.path.realpath(other)
        or (os.path.exists(path) and os.path.exists(other) and os.path.samefile(path, other))
        for other in others
    )


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """Show a progress bar, and yield a callback that takes the share done, from 0 to 1.

    Nothing is shown unless stderr is a terminal. The bar also says when numba is compiling.
    """
    from numba.core import event

    class Compiling(event.Listener):
        def on_start(self, _: Any) -> None:
            bar.set_postfix_str("compiling, on the first run only")

        def on_end(self, _: Any) -> None:
            bar.set_postfix_str("", refresh=False)

    layout = "{desc} {percentage:3.0f}%|{bar:30}| {elapsed}{postfix}"
    with (
        tqdm(desc=title, total=1, bar_format=layout, leave=False, disable=None) as bar,
        event.install_listener("numba:compile", Compiling()),
        _saying_logs(),
    ):
        yield lambda done: bar.update(done - bar.n)


@contextmanager
def _saying_logs() -> Iterator[None]:
    """Print the library's logged warnings, such as a wait for workers, above the progress bar."""

    class Saying(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            say(record.getMessage())

    logger, handler = logging.getLogger("hazard_core"), Saying(logging.WARNING)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
