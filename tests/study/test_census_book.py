"""A study of a census values that census, on a date that it keeps, whatever the clock says."""

import io
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import hazard_core as hc
from tests.members.schemes import TABLE, Style, in_payment, liability, scheme, written

LIVES = scheme(600, 4)
WALES = in_payment(LIVES[LIVES.region == "Wales"])
CENSUS = (
    "--records scheme.csv --start 2010 --end 2012 --status Claim=died --member Region=Wales "
    "--reference table.csv --iterations 60"
)
# Runs commands in a process whose clock is so many years on.
LATER = """
import datetime, sys, time
import pandas, plotly, xlsxwriter
ahead = datetime.timedelta(366 * int(sys.argv[1]))
seconds, moment = time.time, datetime.datetime
time.time = lambda: seconds() + ahead.total_seconds()
class Day(datetime.date):
    @classmethod
    def today(cls): return (moment.now() + ahead).date()
class Moment(moment):
    @classmethod
    def now(cls, tz=None): return moment.now(tz) + ahead
datetime.date, datetime.datetime, xlsxwriter.core.datetime = Day, Moment, Moment
from hazard_core.cli import main
for line in sys.argv[2:]:
    assert main(line.split()) == 0
"""


@pytest.fixture(autouse=True)
def files(folder):
    Path("scheme.csv").write_bytes(written(LIVES, Style("claims", "by row"))[0].read())
    Path("table.csv").write_text(TABLE)


def on_the_table(printed):
    return pd.read_csv(io.BytesIO(printed))["mean"].iloc[-1]


@pytest.mark.parametrize("book", ["--census", "--book scheme.csv"])
def test_the_command_values_the_chosen_lives_and_saves_the_date(hazard, book):
    printed, said = hazard(f"price {CENSUS} {book} --standard table.csv --save-study s.toml")
    assert on_the_table(printed) == pytest.approx(liability(WALES))
    assert f"{len(WALES)} lives of scheme.csv (Region: Wales) at 1 January 2013" in said
    terms = hc.Study.load("s.toml").valuation
    assert (terms.date, terms.census, terms.book) == ("2013-01-01", True, None)


def test_a_study_that_names_its_census_twice_reads_it_once():
    Path("old.toml").write_text(
        'format = "hazard-atlas study"\nformat_version = 1\n[data]\nrecords = "scheme.csv"\n'
        '[data.hints]\nend = "2012"\nstatuses = {Claim = "died"}\n'
        '[valuation]\nbook = "scheme.csv"\n'
        '[valuation.book_hints.columns]\namount = "Payment amount"\n'
    )
    study = hc.Study.load("old.toml")
    book = study.with_book(study.data.tables().values()).book
    assert book.amount.sum() == pytest.approx(in_payment(LIVES).pension.sum())


def test_a_census_can_be_the_book_of_other_rates(hazard):
    hints = "--book-hint statuses.Claim=died --book-hint members.Region=Wales"
    printed, _ = hazard(
        f"price --book scheme.csv --census {hints} --standard table.csv --date 2013-01-01"
    )
    assert on_the_table(printed) == pytest.approx(liability(WALES))


def test_a_group_is_valued_on_its_own_lives():
    data = {
        "records": "scheme.csv",
        "by": "Region",
        "hints": {"end": 2012, "statuses": {"Claim": "died"}},
    }
    study = hc.Study(data, valuation={"census": True, "group": "Wales", "date": "2013-01-01"})
    assert len(study.with_book([]).book) == len(WALES)


def test_the_report_and_workbook_name_the_filter_and_reconcile_to_the_book(hazard):
    line = f"{CENSUS} --census --factors amount --beside --interest 5% --level 0.9"
    hazard(f"report {line} --out r.html --save-study s.toml")
    report = Path("r.html").read_text(encoding="utf-8").rsplit("<body", 1)[1]
    assert "Valuation report: scheme (Region: Wales)" in report
    assert re.search(
        rf"2013-01-01.*?>{WALES.pension.sum():,.0f}<", report.split("Reconciliation")[1], re.S
    )
    factors = report.split("Rating factors")[1].split("<h2>")[0]
    assert ("90% interval" in factors, "5% interest" in factors) == (True, True)
    hazard("export --study s.toml --out s.xlsx")
    sheet = openpyxl.load_workbook("s.xlsx", read_only=True)["Reconciliation of lives"]
    *_, last = sheet.values
    assert (last[1], last[6]) == ("2013-01-01", len(WALES))


def test_births_on_a_table_with_a_scale_need_a_date():
    Path("scale.csv").write_text(
        "age,improvement\n" + "".join(f"{a},0.01\n" for a in range(40, 121))
    )
    Path("book.csv").write_text("date of birth,pension\n1950-01-01,100\n")
    named = {"standard": "table.csv", "scale": "scale.csv", "base_year": 2000}
    study = hc.Study({}, valuation={"book": "book.csv", **named})
    with pytest.raises(hc.Question, match="valuation date"):
        study.run()
    dated = replace(study, valuation=replace(study.valuation, date="2025-01-01"))
    assert "at 1 January 2025" in dated.run().valuation.title


def test_new_files_on_the_saved_date_are_warned_of(hazard):
    Path("book.csv").write_text("age,pension\n70,100\n")
    hazard("price --book book.csv --standard table.csv --date 2020-06-30 --save-study s.toml")
    Path("book.csv").write_text("age,pension\n71,100\n")
    assert "the valuation date is still 2020-06-30" in hazard("price --study s.toml")[1]
    assert "at 1 January 2021" in hazard("price --study s.toml --year 2021")[1]


def test_a_saved_study_gives_the_same_bytes_a_year_on(hazard):
    short = written(LIVES)[0].read().decode()
    Path("book.csv").write_text(re.sub(r"\d\d(\d\d)-(\d\d)-(\d\d)", r"\3/\2/\1", short))
    hazard("price --book book.csv --standard table.csv --save-study named.toml")
    hazard(f"price {CENSUS} --census --save-study fitted.toml")
    lines = [
        "price --study named.toml --out {}.csv",
        "report --study named.toml --out {}.html",
        "export --study named.toml --out {}.xlsx",
        "price --study fitted.toml --show lives --out {}-lives.csv --save-study {}.toml",
    ]
    for line in lines:
        hazard(line.replace("{}", "now"))
    later = [line.replace("{}", "later") for line in lines]
    root = str(Path(hc.__file__).parents[1])
    script = f"import sys; sys.path.insert(0, {root!r})\n{LATER}"
    subprocess.run([sys.executable, "-c", script, "1", *later], check=True, capture_output=True)
    outputs = list(Path().glob("now*"))
    assert len(outputs) == 5
    for now in outputs:
        assert now.read_bytes() == Path(now.name.replace("now", "later")).read_bytes(), now.name
