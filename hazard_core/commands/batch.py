"""`hazard batch`: fit many tables in parallel, and write one row of results for each.

`batch_tables.py` finds the tables. A table that fails gets a row with its error, and the others go
on. A stopped batch resumes: each row holds a digest, a hash of its fit's inputs, and a table whose
row in --out already has the same digest is not fitted again.
"""

import argparse
import csv
import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from hazard_core import identity
from hazard_core.commands.batch_tables import BatchTable, add_table_arguments, tables_from
from hazard_core.commands.console import progress_bar, say, write_file
from hazard_core.commands.flags import model as model_flags
from hazard_core.commands.flags import study as study_flags
from hazard_core.errors import InputError
from hazard_core.evaluation import parallel
from hazard_core.evaluation.convergence import verdict
from hazard_core.evaluation.credibility import actual_over_expected
from hazard_core.export.tables import forecast_csv, frame_csv
from hazard_core.export.text import as_text, file_name
from hazard_core.models.request import Request
from hazard_core.version import __version__
from hazard_core.watch import Watch

Row = dict[str, Any]
COLUMNS = (
    "name", "status", "error", "ages", "years", "deaths", "exposure", "model", "converged",
    "worst_rhat", "least_ess", "last_hazard", "forecast_hazard", "actual_over_expected",
    "forecast_file", "notes", "digest",
)  # fmt: skip
# About how many times, at most, one batch rewrites its results file.
MOST_REWRITES = 100


def register(parser: argparse.ArgumentParser) -> None:
    add_table_arguments(parser)
    study_flags.add_file_arguments(parser)
    study_flags.add_fit_arguments(parser)
    model_flags.add_scheduler_argument(parser)
    add = parser.add_argument_group("output").add_argument
    add("--out", metavar="FILE", required=True, help="the results; rows already there are kept")
    add("--forecasts", metavar="FOLDER", help="also write each table's forecast CSV here")


def run(args: argparse.Namespace) -> int:
    """Run the batch. The exit status is 1 if any table failed."""
    tables = tables_from(args)
    results = _Results(Path(args.out), tables, args.forecasts)
    started: list[_Task] = []

    def tasks(progress: Callable[[float], None]) -> Iterator[_Task]:
        """Read the tables one at a time, and yield a task for each that needs fitting."""
        for each in tables:
            try:
                request = each.request()
            except InputError as error:
                results.fail(each.name, str(error))
            else:
                task = _Task(each.name, request, bool(args.forecasts))
                if not results.reuse(task):
                    started.append(task)
                    yield task
            progress(results.share_done)

    with (
        results,
        progress_bar("Fitting") as progress,
        parallel.running(_Task.measure, tasks(progress), args.scheduler, Watch()) as finished,
    ):
        for position, future in finished:
            try:
                row, forecast = future.result()
            except Exception as error:  # whatever sinks one table, a lost worker included
                results.fail(started[position].name, str(error) or type(error).__name__)
            else:
                results.succeed(started[position], row, forecast)
            progress(results.share_done)
    fitted = len(tables) - results.failed - results.reused
    say(f"{args.out}: {fitted} fitted, {results.reused} kept from before, {results.failed} failed.")
    return 1 if results.failed else 0


@dataclass(frozen=True)
class _Task:
    """One table to fit. Its `request` holds the table, model, sampler settings and horizon."""

    name: str
    request: Request
    wants_forecast: bool

    @property
    def digest(self) -> str:
        """A hash of the fit's inputs and the program's version, by which its row can be reused."""
        return identity.digest(self.request.table.digest, *self.request.choices, __version__)

    def measure(self, watch: Watch) -> tuple[Row, bytes | None]:
        """Make the fit, on a worker. Return its row, and its forecast CSV if that is wanted."""
        table, result = self.request.table, self.request.fit(watch)
        judged = verdict(result)
        # Each year's mean q over the ages, with fixed weights: each age's total exposed to risk.
        lives = table.at_risk.sum(axis=1)
        hazards = lives @ result.mean / lives.sum()
        row = {
            "ages": table.age_bands.span,
            "years": table.year_bands.span,
            "deaths": table.deaths.sum(),
            "exposure": table.exposure.sum(),
            "model": result.model.label,
            "converged": judged.converged,
            "worst_rhat": judged.worst_rhat,
            "least_ess": judged.least_ess,
            "last_hazard": hazards[len(table.years) - 1],
            "forecast_hazard": hazards[-1] if result.horizon else None,
            "notes": " ".join([*result.warnings, *table.notes, *result.notes]),
        }
        if result.model.reference is not None:
            row["actual_over_expected"] = actual_over_expected(result)["ratio"].iloc[0]
        return row, forecast_csv(result) if self.wants_forecast else None


class _Results:
    """The results file, which is rewritten whole as fits end and so also records the progress.

    A long batch rewrites it after each hundredth of its tables, and when it stops for any reason.
    """

    def __init__(self, path: Path, tables: list[BatchTable], folder: str | None) -> None:
        self.path, self.folder = path, Path(folder) if folder else None
        self.names = [each.name for each in tables]
        # Rows are keyed by the name as the CSV spells it, escaped against spreadsheet formulas. The
        # empty rows fix the order, whichever fit ends first.
        self.rows: dict[str, Row] = {as_text(name): {} for name in self.names}
        self.rows |= _earlier_rows(path)
        self.done = self.failed = self.reused = self.unwritten = 0
        try:
            if self.folder:
                self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot make the folder {folder}: {error.strerror}.") from None

    def __enter__(self) -> None:
        pass

    def __exit__(self, fault: type[BaseException] | None, *_: object) -> None:
        if self.unwritten or fault is None:
            self.write()

    @property
    def share_done(self) -> float:
        return self.done / len(self.names)

    def reuse(self, task: _Task) -> bool:
        """Count the task as done, and return True, if an earlier run left its row and forecast."""
        row = self.rows[as_text(task.name)]
        whole = not self.folder or (self.folder / row.get("forecast_file", "")).is_file()
        same = bool(whole and row.get("status") == "ok" and row["digest"] == task.digest)
        self.done += same
        self.reused += same
        return same

    def fail(self, name: str, error: str) -> None:
        say(f"{name}: {error}")
        self.failed += 1
        self._set(name, {"status": "failed", "error": error})

    def succeed(self, task: _Task, row: Row, forecast: bytes | None) -> None:
        if self.folder and forecast:
            # Names that differ only in what a file name cannot hold must not share a file.
            row["forecast_file"] = file_name(task.name, f"{identity.digest(task.name)[:8]}.csv")
            write_file(forecast, self.folder / row["forecast_file"])
        self._set(task.name, {"status": "ok", "digest": task.digest, **row})

    def write(self) -> None:
        frame = pd.DataFrame(filter(None, self.rows.values()), columns=COLUMNS, dtype=object)
        write_file(frame_csv(frame), self.path)
        self.unwritten = 0

    def _set(self, name: str, row: Row) -> None:
        self.rows[as_text(name)] = {"name": name, **row}
        self.done += 1
        self.unwritten += 1
        if self.unwritten * MOST_REWRITES >= len(self.names):
            self.write()


def _earlier_rows(path: Path) -> dict[str, Row]:
    """The rows that are already in the results file, by name. Any other file is refused."""
    try:
        text = path.read_text(encoding="utf-8-sig", errors="replace") if path.exists() else ""
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    rows = csv.DictReader(io.StringIO(text))
    if text and not {"name", "status", "digest"} <= set(rows.fieldnames or ()):
        raise InputError(f"{path} is not the results of a batch. Choose another --out.")
    return {row["name"]: row for row in rows}
