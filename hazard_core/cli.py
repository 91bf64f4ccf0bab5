"""The entry point of the `hazard` command line.

`hazard` alone, or `hazard app`, starts the Streamlit dashboard. Every other command is a module in
`hazard_core.commands` with two functions: `register(parser)` adds its flags, and `run(args)` does
the work. Bad input is printed as one line, without a traceback.
"""

import argparse
import errno
import glob
import io
import ipaddress
import os
import sys
from collections.abc import Collection, Sequence
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.garbage import uncollected
from hazard_core.notices import about
from hazard_core.version import __version__

# Each has a module in `commands`, which is imported only when it is named.
COMMANDS = {
    "fit": "fit a model and write its forecast",
    "compare": "score the dependent and the independent prior",
    "search": "find a good c, p and q",
    "backtest": "score forecasts against what happened",
    "batch": "fit many tables, one row of results each",
    "experience": "actual over expected deaths, by lives and by amounts",
    "life-table": "life tables, life expectancy, improvements",
    "improvement": "make an improvement scale with a long-term rate",
    "price": "value an annuity, an assurance or a book",
    "capital": "how far a book's liability could move in a year",
    "change": "explain a result's change since last year, step by step",
    "export": "write CSV, simulated paths, Excel or XTbML",
    "report": "write a self-contained HTML report",
}
# The flags of `hazard app`, which may also be given without the word "app".
LAUNCH_FLAGS = ("--port", "--no-browser", "--host", "--shared", "--no-store")
FOR_EXCEL = "start a CSV file that has accents with the mark by which Excel knows UTF-8"
LOOPBACK = "127.0.0.1"
WINDOWS = os.name == "nt"


class _Parser(argparse.ArgumentParser):
    """An argument parser that raises `InputError` on bad usage, where argparse would exit."""

    def __init__(self, **options: object) -> None:
        # An abbreviation that works today could stop working when a flag is added.
        super().__init__(allow_abbrev=False, **options)  # type: ignore[arg-type]

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def build_parser(named: Collection[str] = COMMANDS) -> argparse.ArgumentParser:
    """Build a parser that lists every command, with flags only for those in `named`.

    Adding a command's flags imports its module, which can be slow.
    """
    parser = _Parser(
        prog="hazard",
        description="Bayesian mortality tables and forecasts. Alone, it opens the dashboard.",
    )
    parser.add_argument("--version", action="version", version=f"Hazard Atlas {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    app = commands.add_parser("app", help="open the dashboard")
    app.add_argument("--port", type=int, help="default: the first free one from 8501")
    app.add_argument("--no-browser", action="store_true", help="do not open a browser")
    app.add_argument(
        "--host",
        default=LOOPBACK,
        help="the address to listen on; any but the default lets other machines in, with no login",
    )
    app.add_argument("--shared", action="store_true", help="give each browser work of its own")
    app.add_argument("--no-store", action="store_true", help="keep nothing on this machine's disk")
    app.set_defaults(run=_launch)
    for name, job in COMMANDS.items():
        own = commands.add_parser(name, help=job)
        if name in named:
            command = import_module(f"hazard_core.commands.{name.replace('-', '_')}")
            command.register(own)
            own.add_argument("--excel", action="store_true", help=FOR_EXCEL)
            own.set_defaults(run=command.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command in `argv`, by default the process's arguments, and return its exit status.

    The status is 0 for success, 2 for bad input, 130 after Ctrl+C and 1 for other failures.
    """
    words = _typed_words() if argv is None else list(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):  # on Windows a pipe or a file has a code page
        sys.stdout.reconfigure(errors="backslashreplace")
    if not words or words[0].partition("=")[0] in LAUNCH_FLAGS:
        words.insert(0, "app")
    try:
        args = build_parser(words[:1]).parse_args(words)
        if "run" not in args:
            raise InputError("Name a command. See `hazard --help`.")
        if args.run is _launch:
            return int(args.run(args) or 0)
        from hazard_core.commands import console

        console.check_outputs(args)
        with console.for_excel(args.excel):
            return int(args.run(args) or 0)
    except InputError as error:
        say(about("hazard", error.notice))
        return 2
    except MemoryError:
        say("hazard: there is not enough memory. Choose fewer ages, years or iterations.")
        return 1
    except KeyboardInterrupt:
        say("hazard: stopped.")
        return 130
    except OSError as error:
        if not _is_closed_pipe(error):
            raise
        # Python flushes standard output at exit, which would fail again on the closed pipe.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def _typed_words() -> list[str]:
    """The process's arguments, with patterns such as `*.csv` expanded on Windows.

    Windows shells leave that to each program. A pattern that matches nothing is kept as typed.
    """

    def expanded(word: str) -> list[str]:
        is_pattern = WINDOWS and ("*" in word or "?" in word)
        # "[" is escaped so that it stands for itself in a file's name.
        return (is_pattern and sorted(glob.glob(word.replace("[", "[[]")))) or [word]

    return [each for word in sys.argv[1:] for each in expanded(word)]


def _is_closed_pipe(error: OSError) -> bool:
    """Whether the reader of standard output has gone, as `| head` does.

    Windows reports this as an invalid argument with no file name.
    """
    nameless = WINDOWS and error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or nameless


def say(text: object) -> None:
    """Print one line to standard error."""
    from hazard_core.commands import console  # its progress bars are slow to import

    console.say(text)


def _launch(args: argparse.Namespace) -> None:
    """Run `hazard app`: serve the dashboard with Streamlit until it is stopped."""
    with uncollected():
        from streamlit.web import cli

    package = Path(__file__).parent
    installed = package / "dashboard" / "app.py"
    options = [
        f"--server.address={args.host}",
        "--server.showEmailPrompt=false",
        "--browser.gatherUsageStats=false",
    ]
    if args.shared:
        os.environ["HAZARD_SHARED"] = "1"
    if args.no_store:
        os.environ["HAZARD_STORE"] = "0"
    if args.no_browser:
        options.append("--server.headless=true")
    if args.port is not None:
        options.append(f"--server.port={limits.whole_number('The port', args.port, 1, 65535)}")
    if not is_loopback(args.host):
        say(
            f"Warning: listening on {args.host}. Hazard Atlas has no login, so anyone who can "
            "reach this port can use it. Put it behind a proxy that authenticates."
        )
        # Streamlit's own welcome would otherwise ask an outside site for this machine's address.
        options.append("--browser.serverAddress=localhost")
    # A wheel carries the dashboard inside the package; a checkout has it beside the package.
    script = installed if installed.exists() else package.parent / "app.py"
    cli.main(["run", str(script), *options], prog_name="streamlit")


def is_loopback(host: str) -> bool:
    """Whether `host` is an address that only this machine can reach."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
