"""Made-up lists, written as statistics programs, insurers and pension offices write theirs."""

import datetime

import pytest

from hazard_core.errors import InputError
from hazard_core.members.loading import load_records, read_book
from hazard_core.members.totals import book_totals
from hazard_core.notices import Severity
from hazard_core.reading.curves.spot_rates import read_curve
from hazard_core.reading.questions import Question


@pytest.fixture
def file(tmp_path):
    def write(*lines):
        (tmp_path / "list.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return tmp_path / "list.csv"

    return write


def answering(read, path, choice):
    with pytest.raises(Question) as asked:
        read(path)
    assert choice in asked.value.choices
    return read(path, **asked.value.answered({}, choice))


def warned(notes):
    return {note.code: note for note in notes if getattr(note, "severity", 0) >= Severity.WARNING}


@pytest.mark.parametrize(
    "text",
    [
        "lex.id,per,age,lex.dur,lex.Cst,lex.Xst|1,2015,70.5,2,Alive,Dead|2,2015.5,60.2,3,Alive,Alive",
        "lex.id,per,age,lex.dur,lex.Cst,lex.Xst|1,2015.5,70.5,0.5,0,0|1,2016,71,1,0,0|"
        "1,2017,72,0.5,0,1|2,2015.2,60,1,0,0|2,2016.2,61,1,0,0|2,2017.2,62,1,0,0",
        "id,_st,_d,_t,_t0|1,1,1,72.5,70.5|2,1,0,63.2,60.2",
        "INSD_BRTH_DT,POL_ISS_DT,POL_TERM_DT,POL_STAT_CD|19400101,20150101,20170101,DTH|"
        "19500101,20150101,20180101,LAP",
        "BIRTHDT,ISSUEDT,TERMDT,TERMRSN|01JAN1940,01JAN2015,01JAN2017,DEATH|"
        "01JAN1950,01JAN2015,01JAN2018,LAPSE",
        "DOB,Issue Date,Termination Reported Date,Actual Termination Date,Cause of Termination|"
        "19400101,20150101,20170601,20170101,Death|19500101,20150101,20180601,20180101,Lapse",
        "DOB,Start date,End date,Status,Spouse date of death|1940-01-01,2015-01-01,2017-01-01,"
        "Dead,|1950-01-01,2015-01-01,2018-01-01,Commutation,2016-01-01",
        "Data de Nascimento,Data de Início,Data de Saída,Situação|"
        "1940-01-01,2015-01-01,2017-01-01,Óbito|1950-01-01,2015-01-01,2018-01-01,Ativo",
    ],
)
def test_one_death_in_five_years(file, text):
    records = load_records(file(*text.split("|")))
    assert (records.totals.deaths, records.totals.exposure) == pytest.approx((1, 5))
    assert not warned(records.cautions)


def test_pensioners_may_be_observed_from_retirement_and_not_from_joining(file):
    path = file(
        "DOB,Date Joined,Date Retired,Date of Death",
        "1940-01-01,1970-01-01,2005-01-01,2010-01-01",
        "1941-01-01,1975-01-01,2006-01-01,2009-01-01",
    )
    assert answering(load_records, path, "Date Retired").totals.exposure == pytest.approx(8)


def test_the_day_numbers_of_r_and_sas_are_named(file):
    path = file("dob,entry_date,exit_date,dead", "-9000,15000,16000,1", "-8000,15000,17000,0")
    with pytest.raises(InputError, match="days counted from 1960"):
        load_records(path)


@pytest.mark.parametrize(
    "text",
    [
        "Age,Annual pension (pence)|70,1200000",
        "Age,Annual pension (£k)|70,12",
        "Age,Pension (€m)|70,0.012",
        ",Monthly|Age,Pension|70,1000",
        "Age,Pension|(years),(per month)|70,1000",
        "Age,Purchase amount,Gross p.a.|70,180000,12000",
        "Age,Pension at retirement,Current pension,Spouse pension|70,9000,12000,6000",
        "Age,Instalment,Payments per year|70,500,12|70,1500,4",
        "Age,Number,Average pension|70,10,1000|70,2,1000",
        "Leeftijd,Ouderdomspensioen per jaar|70,12000",
        "AGE_AT_ENTRY,DURATIONIF_M,ANN_ANNUITY|65,54,12000",
        "Age,Category,Pension|70,Pensioner,12000|75,Deceased,500",
    ],
)
def test_twelve_thousand_a_year_at_seventy(file, text):
    totals = book_totals(read_book(file(*text.split("|"))))
    assert (totals.amount, totals.mean_age) == pytest.approx((12_000, 70))


@pytest.mark.parametrize(
    "text",
    ["All amounts are monthly||Age,Pension|70,1000", "Age,Pension|70,1000|Pensions per month"],
)
def test_a_period_in_a_title_or_a_footnote_is_asked_about(file, text):
    assert answering(read_book, file(*text.split("|")), "monthly").amount.sum() == 12_000


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("Monthly extract||Age,Pension|70,1000", "amounts-period"),
        ("In thousands||Age,Pension|70,1000", "amounts-unit"),
        ("Age,Initial pension|70,1000", "amount-earlier"),
        ("Title,Age,Pension|Mrs,70,1000", "columns-unused"),
        ("As at,Age,Pension|2018-12-31,70,500|2019-12-31,71,500", "columns-unused"),
        ("Status,Age,Pension|A,70,1000|D,71,500", "status-unknown"),
    ],
)
def test_what_may_change_a_book_is_warned_of(file, text, code):
    book = read_book(file(*text.split("|")))
    assert (book.amount.sum(), list(warned(book.attrs["notes"]))) == (1000, [code])


def test_d_may_be_deferred(file):
    path = file("Age,Status,NRA,Pension", "50,D,65,1000", "62,P,65,2000")
    assert answering(read_book, path, "deferred").starts_at.fillna(0).tolist() == [65, 0]


def test_the_parts_of_a_pension_are_added(file):
    path = file("Age,Pre 88 GMP,Post 88 GMP,Excess pension", "70,100,,1000", "75,200,20,2000")
    with pytest.raises(Question):
        read_book(path)
    columns = {"amount": "Excess pension", "amount_part": ["Pre 88 GMP", "Post 88 GMP"]}
    assert read_book(path, columns=columns).amount.tolist() == [1100, 2220]


def test_a_short_year_does_not_make_a_child_of_a_centenarian(file):
    year = datetime.date.today().year
    rows = (f"01-Jan-{(year - age) % 100:02},1000" for age in (101, 80))
    book = read_book(file("DOB,Pension", *rows))
    assert book.born.tolist() == [year - 101, year - 80]
    assert "short-years" in warned(book.attrs["notes"])


def test_one_of_several_days_of_curves_is_asked_for(file):
    path = file("years:,1,2,5,10", "30 Dec 19,1,1.1,1.2,1.3", "31 Dec 19,2,2.1,2.2,2.3")
    assert answering(read_curve, path, "31 Dec 19").spot[10] == pytest.approx(0.023)


@pytest.mark.parametrize(
    ("name", "man", "woman"), [("male", 1, 0), ("is_female", "FALSE", "TRUE"), ("Women", "n", "y")]
)
def test_a_column_of_yes_and_no_that_is_named_for_a_sex_gives_the_sex(file, name, man, woman):
    rows = f"70.5,72.5,1,{man},100", f"60.5,63.5,0,{woman},200"
    records = load_records(file(f"entry age,exit age,died,{name},pension", *rows))
    assert [records.table(sex=sex).exposure.sum() for sex in ("male", "female")] == [2, 3]
    assert set(records.groups(name)) == {str(man), str(woman)}
    book = read_book(file(f"age,{name},pension", f"70,{man},100", f"60,{woman},200"))
    assert book["sex"].tolist() == ["male", "female"]


def test_a_number_of_men_is_no_sex(file):
    records = load_records(file("entry age,exit age,died,men", "70.5,72.5,1,1", "60.5,63.5,0,2"))
    assert records.sexes == ["total"]
