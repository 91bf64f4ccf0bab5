"""Tables as programs write them and as people type them."""

import datetime
from itertools import product

import pandas as pd
import pytest

from hazard_core.reading.tables import read_table
from tests.reading.made_up import (
    AGES,
    SEXES,
    YEARS,
    deaths,
    expected,
    file,
    lines,
    lives,
    read,
    row,
    workbook,
)

CELLS = list(product(YEARS, AGES, SEXES))
FRAME = pd.DataFrame(
    [(y, a, s, deaths(a, y, s), lives(a, y, s)) for y, a, s in CELLS],
    columns=["year", "age", "sex", "deaths", "exposure"],
)


def across(count, age, sex="total"):
    return [count(age, year, sex) for year in YEARS]


def matrix(count, sex="total", corner="Age"):
    return [[corner, *YEARS], *([a, *across(count, a, sex)] for a in AGES)]


def text(rows, mark=","):
    return lines(row(mark, cells) for cells in rows)


def pivot(index, columns, **options):
    return FRAME.pivot_table("deaths", index, columns, "sum", **options)


ONE_MEASURE = {
    "R write.csv": lines(
        row(",", '""', (f'"X{y}"' for y in YEARS)),
        (row(",", f'"{a}"', across(deaths, a)) for a in AGES),
    ),
    "R write.table": lines(
        row(" ", (f'"{y}"' for y in YEARS)), (row(" ", f'"{a}"', across(deaths, a)) for a in AGES)
    ),
    "R write.table with tabs": lines(
        row("\t", YEARS), (row("\t", a, across(deaths, a)) for a in AGES)
    ),
    "R long with row names": lines(
        '"year" "age" "sex" "n"',
        (row(" ", f'"{at + 1}"', y, a, s, deaths(a, y, s)) for at, (y, a, s) in enumerate(CELLS)),
    ),
    "R as.data.frame.table": lines(
        ",Var1,Var2,Freq",
        (row(",", at + 1, a, y, deaths(a, y)) for at, (y, a) in enumerate(product(YEARS, AGES))),
    ),
    "R ages across": lines(
        "year,X0,X1,X2,X3,X4,X5.", (row(",", y, (deaths(a, y) for a in AGES)) for y in YEARS)
    ),
    "pandas index": FRAME.drop(columns="exposure").to_csv(),
    "pandas two header rows": pivot("age", ["sex", "year"]).to_csv(),
    "pandas sexes under years": pivot("age", ["year", "sex"]).to_csv(),
    "pandas ages across": pivot("year", ["sex", "age"]).to_csv(),
    "pandas ages over sexes": pivot("year", ["age", "sex"]).to_csv(),
    "pandas margins": pivot(["sex", "age"], "year", margins=True).to_csv(),
    "pandas printed": pivot(["sex", "age"], "year").to_string(),
    "pandas printed long": FRAME.to_string(),
    "pandas floats": FRAME.astype({"year": float, "age": float}).to_csv(index=False),
    "markdown": lines(
        row(" | ", "| age", YEARS) + " |",
        "|---|---|---|---|---|",
        (row(" | ", f"| {a}", across(deaths, a)) + " |" for a in AGES),
    ),
    "no header": lines(row(",", y, a, deaths(a, y)) for y, a in product(YEARS, AGES)),
    "unknown language": lines(
        "Év;Kor;Halálozás", (row(";", y, a, deaths(a, y)) for y, a in product(YEARS, AGES))
    ),
    "blank corner, ages across": lines(
        row(",", "", AGES), (row(",", y, (deaths(a, y) for a in AGES)) for y in YEARS)
    ),
    "corner names both": text(matrix(deaths, corner="Age \\ Year")),
    "corner names the columns": text(matrix(deaths, corner="Year")),
    "corner is the title": text(matrix(deaths, corner="Deaths")),
    "title with commas": "Deaths, all causes, 2018, final\n" + text(matrix(deaths)),
    "more notes than rows": text(matrix(deaths))
    + "Figures for 2018 to 2021 follow the 2011 and 2022 censuses of 25000 homes.\n" * 30,
    "offset": "\n\n" + text([["", "", *cells] for cells in matrix(deaths)]),
    "double spaced": text(matrix(deaths)).replace("\n", "\n\n"),
    "header repeated": text([*matrix(deaths)[:4], *matrix(deaths)[:1], *matrix(deaths)[4:]]),
    "years in two panels": lines(
        *(text([[cells[0], *cells[at : at + 2]] for cells in matrix(deaths)]) for at in (1, 3))
    ),
    "totals both ways": text(
        [
            ["Row Labels", *YEARS, "Grand Total"],
            *([a, *across(deaths, a), sum(across(deaths, a))] for a in AGES),
            ["Grand Total", *(sum(deaths(a, y) for a in AGES) for y in YEARS), 1],
        ]
    ),
    "years written once": lines(
        "Year,Age,Women,Men",
        (
            row(",", "" if a else y, a, (deaths(a, y, s) for s in SEXES))
            for y in YEARS
            for a in AGES
        ),
    ),
    "years as headings": lines(
        "Age,Women,Men",
        *([str(y), *(row(",", a, (deaths(a, y, s) for s in SEXES)) for a in AGES)] for y in YEARS),
    ),
    "ages as headings": lines(
        row(",", "", YEARS),
        *([f"{a} years", *(row(",", s, across(deaths, a, s)) for s in SEXES)] for a in AGES),
    ),
    "letters for sexes": lines(
        row(",", "age", (f"{s[0]}_{y}" for s, y in product(SEXES, YEARS))),
        (row(",", a, (deaths(a, y, s) for s, y in product(SEXES, YEARS))) for a in AGES),
    ),
    "fused row labels": lines(
        row(",", "", YEARS),
        (row(",", f"{s}s aged {a}", across(deaths, a, s)) for s in SEXES for a in AGES),
    ),
    "dates": lines(
        "date,age,deaths",
        (row(",", f"12/31/{y}", a, deaths(a, y)) for y, a in product(YEARS, AGES)),
    ),
    "split years": lines(
        row(",", "age", (f"{y}/{y - 1999}" for y in YEARS)), text(matrix(deaths)[1:])
    ),
    "quarters": lines(
        "period,age,deaths",
        (
            row(",", f"{y}Q{q}", a, 50 if q > 1 else deaths(a, y) - 150)
            for y, a, q in product(YEARS, AGES, (1, 2, 3, 4))
        ),
    ),
    "fixed width": lines(
        "Deaths by age group\n",
        "Age group       " + row("", (f"{y:>8}" for y in YEARS)),
        "-" * 48,
        (
            f"{f'{a} years' + ' and over' * (a == 5):<16}"
            + row("", (f"{n:>8,}".replace(",", " ") for n in across(deaths, a)))
            for a in AGES
        ),
        "\nSource: made up in 2024",
    ),
    "single spaces, unquoted": lines(
        "year age deaths",
        (row(" ", y, a if a < 5 else "5 and over", deaths(a, y)) for y, a in product(YEARS, AGES)),
    ),
    "a sheet a year": workbook(
        {"Notes": [["Made up"], [1, "One note"], [2, "Another"]]}
        | {str(y): [["Age", "Deaths"], *([a, deaths(a, y)] for a in AGES)] for y in YEARS}
    ),
    "date cells": workbook(
        {"S": [["Age", *(datetime.date(y, 12, 31) for y in YEARS)], *matrix(deaths)[1:]]}
    ),
}


def beside(left, right):
    return [[*one, "", *other] for one, other in zip(left, right, strict=True)]


def titled(title, rows):
    return [[title] + [""] * (len(rows[0]) - 1), *rows]


BOTH_MEASURES = {
    "long": FRAME.to_csv(index=False),
    "melted": FRAME.melt(["year", "age", "sex"]).to_csv(index=False),
    "actuarial letters": FRAME.set_axis(["t", "x", "sex", "Dx", "Ex"], axis=1).to_csv(index=False),
    "experience study": FRAME.assign(expected=1.5, ratio=0.9)
    .set_axis(
        [
            "Cal Year",
            "Attained Age",
            "Gender",
            "Actual deaths",
            "Central ETR",
            "Expected deaths",
            "A/E",
        ],
        axis=1,
    )
    .to_csv(index=False),
    "pivoted": FRAME.pivot_table(["deaths", "exposure"], "age", ["sex", "year"]).to_csv(),
    "measures under years": text(
        [
            ["", *(cell for y in YEARS for cell in (y, ""))],
            ["Age", *["Deaths", "Exposure"] * len(YEARS)],
            *([a, *(f(a, y) for y in YEARS for f in (deaths, lives))] for a in AGES),
        ]
    ),
    "fused names": lines(
        "year,age,deaths_m,deaths_f,pop_m,pop_f",
        (
            row(",", y, a, (f(a, y, s) for f in (deaths, lives) for s in SEXES[::-1]))
            for y, a in product(YEARS, AGES)
        ),
    ),
    "stacked": text([["Fund 7"], ["Deaths"], *matrix(deaths), [], ["Exposure"], *matrix(lives)]),
    "stacked, named in the corner": text(
        [*matrix(deaths, corner="Deaths"), [], *matrix(lives, corner="Exposure")]
    ),
    "side by side": text(
        beside(titled("Deaths", matrix(deaths)), titled("Exposure", matrix(lives)))
    ),
    "side by side for each sex": text(
        cells
        for s in SEXES
        for cells in [
            [f"{s}s"],
            *beside(titled("Deaths", matrix(deaths, s)), titled("Exposure", matrix(lives, s))),
            [],
        ]
    ),
    "four stacked": text(
        cells
        for s in SEXES
        for name, count in [("Number of deaths", deaths), ("Exposed to risk", lives)]
        for cells in [[f"{name} - {s} pensioners"], *matrix(count, s), []]
    ),
    "two sheets": workbook(
        {"Read me": [["Hello"]], "Deaths": matrix(deaths), "Exposure": matrix(lives)}
    ),
    "two sheets with titles": workbook(
        {
            "Table 1": titled("Deaths by age", matrix(deaths)),
            "Table 2": titled("Mid-year population", matrix(lives)),
        }
    ),
    "two sheets with letters": workbook({"Dxt": matrix(deaths), "Ext": matrix(lives)}),
    "four sheets": workbook(
        {
            f"{n} {s[0].upper()}": matrix(f, s)
            for n, f in [("Deaths", deaths), ("Pop", lives)]
            for s in SEXES
        }
    ),
}


@pytest.mark.parametrize("name", ONE_MEASURE)
def test_one_measure(name):
    assert read(ONE_MEASURE[name]) == expected(sex="total")


@pytest.mark.parametrize("name", BOTH_MEASURES)
def test_both_measures_in_one_file(name):
    table = read_table(file(BOTH_MEASURES[name]))
    assert table.deaths.tolist() == [across(deaths, age) for age in AGES]
    assert table.exposure.tolist() == [across(lives, age) for age in AGES]
    assert (list(table.ages), list(table.years)) == (list(AGES), list(YEARS))
