"""The changes that producers make to a table, applied at random to one that is read right.

Each takes the sheet's rows, a run of its mapping and a generator, and gives the sheets of a new
file. The figures that are right stay the same.
"""

import csv
import io
import random
import zipfile

from hazard_core.errors import InputError
from hazard_core.reading.cells.grid import cell_text, read_grids
from hazard_core.reading.cells.numbers import parse_number
from hazard_core.reading.doubts import doubts_among
from hazard_core.reading.mapping.subtables import Sheets, subtables_of
from hazard_core.reading.questions import Question
from hazard_core.reading.tables import read_counts
from tests.reading.made_up import file

DIMENSIONS = ["Region", "Place of birth", "Marital status", "Nationality", "Source", "Qofzib", ""]
PARTS = [["North", "South"], ["At home", "Abroad"], ["Single", "Married", "Other"], ["1", "2", "3"]]
TOTALS = ["Total", "All", "Ruritania", "Total, both kinds", "0"]
YEAR_NAMES = ["Source Year", "Year of registration", "Release year", "Edition", "Base"]
TITLES = [
    "Table 3.2: pensions above 10 thousand euro only",
    "Tabulator 4.2 03/09/2031",
    "Amounts in thousands of euro are in table 7",
    "Survey of 12,000 households, on the boundaries of 1974",
    "For rates per 1,000 see the next table",
    "Series 12613-0003, revised 1 January 1989",
    "Compiled for 65 and over, and for 20 other groups",
]
RATE_HEADINGS = ["Rates per 1,000", "Per cent", "Qofzib", "Share of all", ""]


class Table:
    """The rows of a file's one sheet, with the places of its header rows and its figures."""

    def __init__(self, source, counts):
        sheets = Sheets(read_grids(source))
        self.runs = [
            run for table in counts.plan.mapping.tables for run in subtables_of(table, sheets)
        ]
        grid, self.decimal = self.runs[0].cells.grid, counts.plan.decimal
        self.name, self.sheet, self.rows = grid.name, grid.sheet or "data", grid.rows
        self.runs = [run for run in self.runs if run.cells.grid is grid]
        self.figures = {int(row): run.columns for run in self.runs for row in run.rows}
        self.has_years = any(line.role == "year" for line, _ in self.runs[0].fields)
        self.headers = {max(run.header) for run in self.runs if run.header}

    def with_figures(self, at, change):
        cells = list(self.rows[at])
        for column in self.figures[at]:
            if (number := parse_number(cells[column], self.decimal)) is not None:
                cells[column] = change(number, column)
        return cells

    def with_column(self, name, body):
        """With a new first column. `body` gives the rows that take the place of one of figures."""
        rows = []
        for at, cells in enumerate(self.rows):
            if at in self.figures:
                rows += body(at)
            elif at in self.headers:
                rows.append([name, *cells])
            else:
                rows.append([*cells, ""] if sum(c != "" for c in cells) == 1 else ["", *cells])
        return {self.sheet: rows}


def with_dimension(table, rng, kind):
    parts, total = rng.choice(PARTS), rng.choice(TOTALS)

    def body(at):
        shares = {
            column: sorted(rng.uniform(0.2, 0.8) for _ in parts[1:]) for column in table.figures[at]
        }

        def part(index):
            def change(number, column):
                edges = [0, *(float(int(number * share)) for share in shares[column]), number]
                return float(edges[index + 1] - edges[index])

            return [parts[index], *table.with_figures(at, change)]

        whole = [total, *table.rows[at]]
        if kind == "nested":  # a region beside its city, under names that do not say so
            return [["Westmark", *whole[1:]], part(0)]
        return [*([whole] if kind == "total" else []), *map(part, range(len(parts)))]

    return table.with_column(rng.choice(DIMENSIONS), body)


def with_second_years(table, rng):
    """Beside years from a title, a column named only Year would be the file's own word."""
    years = rng.choice([[2031], [1988, 1989], [2025, 2026, 2027]])
    return table.with_column(
        rng.choice([*YEAR_NAMES, "Year"] if table.has_years else YEAR_NAMES),
        lambda at: [[str(rng.choice(years)), *table.rows[at]]],
    )


def with_title(table, rng):
    return {table.sheet: [[rng.choice(TITLES)], *table.rows]}


def with_unrelated_sheet(table, rng):
    year = rng.choice([1899, 2031, 2018])
    rows = rng.choice(
        [
            [
                ["Name", "Population", "Age"],
                *([f"Area {n}", 9000 + 7 * n, 31 + n] for n in range(12)),
            ],
            [["Marriages"], ["Age", year], *([age, 900 - 7 * age] for age in range(18, 60))],
            [["Age", year, year + 1], *([age, 40 + age, 45 + age] for age in range(20, 50))],
            [["Contact"], ["Telephone", "0508 525 525"], ["Last revised", year]],
        ]
    )
    sheets = {table.sheet: table.rows, rng.choice(["Table 9", "Extra", "Sheet2"]): rows}
    return dict(rng.sample(list(sheets.items()), 2))


def with_block_of_rates(table, rng):
    run, last = table.runs[0], max(table.figures)
    header = [table.rows[at] for at in run.header] if rng.random() < 0.5 else []
    rates = [table.with_figures(at, lambda *_: round(rng.uniform(0.1, 90), 2)) for at in run.rows]
    block = [[""], [rng.choice(RATE_HEADINGS)], *header, *rates]
    return {table.sheet: [*table.rows[: last + 1], *block, *table.rows[last + 1 :]]}


CHANGES = {
    "a dimension with its total": lambda table, rng: with_dimension(table, rng, "total"),
    "a dimension with no total": lambda table, rng: with_dimension(table, rng, "parts"),
    "a member beside a part of it": lambda table, rng: with_dimension(table, rng, "nested"),
    "a second column of years": with_second_years,
    "a title with numbers and units": with_title,
    "an unrelated sheet": with_unrelated_sheet,
    "a block of rates": with_block_of_rates,
}


def written(table, sheets):
    """A zip of text files, which is read as a workbook's sheets are, and much sooner."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, rows in sheets.items():
            text, width = io.StringIO(), max(map(len, rows))
            writer = csv.writer(text, delimiter="\t")
            for cells in rows:
                texts = [
                    c if isinstance(c, str) else cell_text(c).replace(".", table.decimal)
                    for c in cells
                ]
                writer.writerow(texts + [""] * (width - len(cells)))
            archive.writestr(name, text.getvalue())
    return file(stream.getvalue(), table.name)


def outcome(source, measure, sex, right):
    """One of right, doubted, asked, refused and wrong. `right` is the counts before the change."""
    try:
        counts = read_counts(source, measure, sex=sex)
    except InputError as error:
        return "asked" if isinstance(error, Question) else "refused"
    found, wanted = (c.to_frame().round(3).to_numpy().tolist() for c in (counts, right))
    if (found, counts.scale) == (wanted, right.scale):
        return "right"
    known = {
        (doubt.code, doubt.fields["question"].split(": ")[-1])
        for doubt in doubts_among(right.notes)
    }
    new = {
        (doubt.code, doubt.fields["question"].split(": ")[-1])
        for doubt in doubts_among(counts.notes)
    }
    return "doubted" if new - known else "wrong"


def outcomes(source, measure, sex, seed, sheet=None, most_cells=30_000):
    """The outcome of each change to one file; none if the file is too large to be quick."""
    table = Table(source, read_counts(source, measure, sex=sex, sheet=sheet))
    if len(table.rows) * len(table.rows[0]) > most_cells:
        return {}
    right = read_counts(written(table, {table.sheet: table.rows}), measure, sex=sex)
    is_dated = right.known["year"].max() > 1  # or else a column of years is no second one
    return {
        name: outcome(
            written(table, change(table, random.Random(f"{seed} {table.name} {name}"))),
            measure,
            sex,
            right,
        )
        for name, change in CHANGES.items()
        if is_dated or change is not with_second_years
    }
