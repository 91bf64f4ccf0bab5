"""Made-up counts, and ways to write them down, for the tests of the table reader."""

import io

import xlsxwriter

from hazard_core.reading.cells.sources import named
from hazard_core.reading.tables import read_counts

AGES = range(6)
YEARS = range(2018, 2022)
SEXES = ("female", "male")


def deaths(age, year, sex="total"):
    if sex == "total":
        return sum(deaths(age, year, one) for one in SEXES)
    return 300 + 97 * age**2 + 13 * (year - 2018) + (age * year) % 7 + 211 * (sex == "male")


def lives(age, year, sex="total"):
    if sex == "total":
        return sum(lives(age, year, one) for one in SEXES)
    return 52_000 - 1_700 * age + 310 * (year - 2018) + (age * year) % 11 + 905 * (sex == "male")


def expected(count=deaths, sex="female", years=YEARS):
    return {(age, year): count(age, year, sex) for age in AGES for year in years}


def lines(*parts):
    """Lines, and iterables of lines, as one text."""
    rows = [row for part in parts for row in ([part] if isinstance(part, str) else part)]
    return "\n".join(rows) + "\n"


def row(mark, *parts):
    """Cells, and iterables of cells, as one line."""
    listed = (part if isinstance(part, str | int | float) else list(part) for part in parts)
    return mark.join(str(c) for p in listed for c in (p if isinstance(p, list) else [p]))


def long_csv(count=deaths, name="deaths"):
    cells = (row(",", y, a, s, count(a, y, s)) for y in YEARS for a in AGES for s in SEXES)
    return lines(f"year,age,sex,{name}", cells)


def workbook(sheets):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"default_date_format": "dd/mm/yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, cells in enumerate(rows):
                sheet.write_row(at, 0, cells)
    return stream.getvalue()


def file(content, name="table.csv"):
    return named(name, content)


def cells_of(counts):
    return {(age, year): value for age, year, value in counts.to_frame().itertuples(index=False)}


def read(content, measure="deaths", **options):
    return cells_of(read_counts(file(content), measure, **options))
