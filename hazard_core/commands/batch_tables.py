"""Find the tables that `hazard batch` is to fit.

They are named in one of three ways: as files that each hold deaths and population, as the rows of a
--list file, or by splitting one source with --by, such as a table for each region. Each becomes a
`Request`, the inputs of one fit. The other choices come from the flags and from any saved study (a
TOML file of choices), and are shared. One of them is the reference, the larger population or
standard table whose trend each fit borrows.
"""

import argparse
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

from hazard_core import limits
from hazard_core.commands import running
from hazard_core.commands.console import say
from hazard_core.errors import InputError
from hazard_core.models.catalogue import DEFAULT_MODEL
from hazard_core.models.request import Request
from hazard_core.notices import about
from hazard_core.reading.cells.grid import cell_text, read_grids
from hazard_core.study.data import Data
from hazard_core.study.reference import Rates
from hazard_core.study.study import Study
from hazard_core.table import MortalityTable

# Returns the reference's rates for a sex.
Read = Callable[[str], Rates]
FILE_COLUMNS = ("deaths", "population", "records")
LIST_COLUMNS = ("name", *FILE_COLUMNS, "sex")


@dataclass(frozen=True)
class BatchTable:
    """One table of a batch."""

    name: str
    request: Callable[[], Request]
    """Reads the table's files when called, so that a fault in them fails this table alone."""


def add_table_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "tables (one of these; the other flags apply to all)"
    ).add_argument
    add("tables", nargs="*", metavar="FILE", help="files that each hold deaths and population")
    add("--list", metavar="FILE", help=f"a row a table, with some of: {', '.join(LIST_COLUMNS)}")
    add("--by", metavar="DIMENSION", help="each member of this dimension of --deaths or --records")


def tables_from(args: argparse.Namespace) -> list[BatchTable]:
    """The batch's tables, from whichever of files, --list and --by was given."""
    saved = running.saved_study(args)
    # Refuse a bad model setting now, so that it is not reported as a failure of every table.
    running.models_from(args, saved, [DEFAULT_MODEL])
    if saved is not None and not (args.tables or args.list):
        args.by = args.by or saved.data.by
    if sum(map(bool, (args.tables, args.list, args.by))) != 1:
        raise InputError("Name the tables in one way: as files, with --list, or with --by.")
    if args.by:
        study = running.study_from(args, saved)
        for news in study.news():
            say(news)
        with running.naming_the_flag(study):
            opened = running.open_data(args, study)
            say(f'Reading a table for each "{args.by}".')  # thousands take minutes
            groups = study.data.tables(opened, most=limits.MAX_BATCH_TABLES)
        for note in dict.fromkeys(note for table in groups.values() for note in table.notes):
            say(note)
        if read := _reference_reader(study):
            _say_reference(read(next(iter(groups.values())).sex))
        running.save_study(args, study)
        return [
            BatchTable(name, partial(_alone, study, read, table)) for name, table in groups.items()
        ]
    if any(getattr(args, flag) for flag in (*FILE_COLUMNS, "sample", "rejected")):
        raise InputError("--deaths, --population, --records, --sample and --rejected need --by.")
    if args.save_study:
        raise InputError("A study has one source, so --save-study needs --by.")
    rows = _listed(args.list) if args.list else [{"name": f, "deaths": f} for f in args.tables]
    if len(rows) > limits.MAX_BATCH_TABLES:
        raise InputError(
            f"A batch takes at most {limits.MAX_BATCH_TABLES:,} tables, and these are "
            f"{len(rows):,}. Split them into several batches."
        )
    # Each row acts as extra flags for its own table, such as --deaths and --sex.
    flags = [argparse.Namespace(**vars(args) | row) for row in rows]
    if saved is not None:  # each table brings all its own files
        saved = replace(saved, data=replace(saved.data, population=None))
    # A fault in what all the tables share stops the batch.
    shared = running.study_from(args, saved, data=Data())
    if read := _reference_reader(shared):
        _say_reference(read(flags[0].sex or (saved.data.sex if saved else None) or "total"))
    tables = [BatchTable(own.name, partial(_listed_table, own, saved, read)) for own in flags]
    name, count = Counter(table.name for table in tables).most_common(1)[0]
    if count > 1:
        raise InputError(f'{count} tables are named "{name}". Give each a name of its own.')
    return tables


def _say_reference(rates: Rates) -> None:
    """Print the notes from reading the reference."""
    for note in rates.notes:
        say(about("Reference", note))


def _reference_reader(study: Study) -> Read | None:
    """A function that reads the reference once for each sex, or None if there is no reference."""
    if study.reference is None:
        return None
    reference = study.reference

    @cache
    def read(sex: str) -> Rates:
        with running.naming_the_flag(study):
            return reference.read(sex)

    return read


def _listed_table(args: argparse.Namespace, saved: Study | None, read: Read | None) -> Request:
    """Read the files that one table's flags name, and return the request that fits it."""
    study = running.study_from(args, saved)
    study = replace(study, data=replace(study.data, by=None))
    with running.naming_the_flag(study):
        return study.requests(study.data.tables(), read)[""]


def _alone(study: Study, read: Read | None, table: MortalityTable) -> Request:
    """The request that fits one group's table by itself."""
    own = replace(study, data=replace(study.data, sex=table.sex))
    return own.requests({"": table}, read)[""]


def _listed(path: str) -> list[dict[str, str]]:
    """The rows of a --list file, by column. Paths in it are relative to that file.

    A row without a name is named after its file and its sex.
    """
    lines = [[cell_text(cell) for cell in row] for row in read_grids(path)[0].rows]
    lines = [line for line in lines if any(line)]
    header = [name.lower() for name in lines[0]] if lines else []
    if (
        len(lines) < 2
        or not set(header) <= {*LIST_COLUMNS, ""}
        or not set(header) & set(FILE_COLUMNS)
    ):
        raise InputError(
            f"{path} needs a header made of {', '.join(LIST_COLUMNS)}, and then a row a table."
        )
    rows = []
    for line in lines[1:]:
        row = {name: text for name, text in zip(header, line, strict=True) if name and text}
        name = " ".join(filter(None, [row.get("deaths") or row.get("records"), row.get("sex")]))
        files = {key: str(Path(path).parent / row[key]) for key in FILE_COLUMNS if key in row}
        rows.append({"name": name} | row | files)
    return rows
