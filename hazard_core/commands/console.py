"""What commands print and write. Results go to a file or standard output, the rest to stderr."""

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

INPUTS = ("deaths", "population", "records", "reference", "reference_population", "fit",
          "book", "yield_curve", "list")  # fmt: skip
# What a notice advises here, where the library's advice names an argument.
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
    """One line on stderr, above any progress bar. A file's text cannot steer the terminal."""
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
    """Write a result whole, and return what was written. Under `--excel` a CSV may gain a mark."""
    if _for_excel.get():
        content = marked_for_excel(content, str(path))
    with writing(path) as stream:
        stream.write(content)
    return content


def _write_standard_output(content: bytes) -> None:
    left = memoryview(content)
    try:
        while left:  # with no buffer, a disk that fills takes a part and raises nothing
            left = left[sys.stdout.buffer.write(left) :]
        sys.stdout.flush()
    except OSError as error:
        if error.errno in (errno.EPIPE, errno.EINVAL):  # a closed pipe, which `cli` passes over
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or exit would complain
        reason = error.strerror or error
        raise InputError(f"Cannot write to standard output: {reason}. It is cut short.") from None


@contextmanager
def for_excel(wanted: bool) -> Iterator[None]:
    """Whether the CSV files that are written within are marked as UTF-8 for Excel."""
    token = _for_excel.set(wanted)
    try:
        yield
    finally:
        _for_excel.reset(token)


def check_outputs(args: argparse.Namespace, more: Iterable[str] = ()) -> None:
    """Refuse, before any work, an output that has no folder or would replace an input."""

    def given(names: tuple[str, ...]) -> list[str]:
        values = [getattr(args, name, None) for name in names]
        return [str(value) for value in values if isinstance(value, str | Path) and value != "-"]

    # A study may be saved over itself, but over nothing else.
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
    """By identity too: a link, or a name in another case on Windows and macOS, is the same file."""
    return any(
        os.path.realpath(path) == os.path.realpath(other)
        or (os.path.exists(path) and os.path.exists(other) and os.path.samefile(path, other))
        for other in others
    )


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """A bar on a terminal; nothing in a pipe or a log."""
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
    """What the library logs while it works, such as a wait for workers, goes above the bar."""

    class Saying(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            say(record.getMessage())

    logger, handler = logging.getLogger("hazard_core"), Saying(logging.WARNING)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
