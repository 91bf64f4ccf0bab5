"""The same lives, written as different people and programs write them, give the same table."""

import contextlib
import datetime
import gzip
import io

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hazard_core.errors import InputError
from hazard_core.members.loading import load_records, read_records
from hazard_core.reading.cells.sources import named
from hazard_core.reading.questions import Question
from tests.members.writing import HEADER, cells, csv, random_lives, written

LIVES = random_lives(80)
ROWS = written(LIVES)
CLEAN = read_records(csv(*ROWS))


def month_named(form, names):
    return lambda day: form.format(d=day.day, m=names.split()[day.month - 1], y=day.year)


SPELLINGS = {
    "serial": lambda day: str((day - datetime.date(1899, 12, 30)).days),
    "serial with a time": lambda day: f"{(day - datetime.date(1899, 12, 30)).days}.75",
    "unpadded": lambda day: f"{day.month}/{day.day}/{day.year}",
    "lost zero": lambda day: f"{day:%d%m%Y}".lstrip("0"),
    "ordinal": lambda day: f"{day.day}th of {day:%B %Y}",
    "decimal year": lambda day: (
        f"{day.year + (int(f'{day:%j}') - 1) / int(f'{day.replace(month=12, day=31):%j}'):.5f}"
    ),
    "de": month_named("{d}. {m} {y}", "Jän Feb März Apr Mai Juni Juli Aug Sept Okt Nov Dez"),
    "fr": month_named(
        "{d} {m} {y}", "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc."
    ),
    "es": month_named(
        "{d} de {m} de {y}", "enero feb marzo abril mayo jun jul ago sep oct nov dic"
    ),
    "it": month_named("{d}-{m}-{y}", "gen feb mar apr mag giu lug ago set ott nov dic"),
    "nl": month_named("{d} {m} {y}", "jan feb mrt apr mei jun jul aug sep okt nov dec"),
}
FORMATS = (
    "%d/%m/%Y|%m/%d/%Y|%d.%m.%Y|%d-%m-%Y|%Y/%m/%d|%Y%m%d|%d%m%Y|%m%d%Y|%d/%m/%y|%m/%d/%y|%y-%m-%d|"
    "%y%m%d|%d-%b-%y|%d%b%Y|%d %B %Y|%B %d, %Y|%A, %B %d, %Y|%a %d %b %Y|%Y-%m-%d 00:00:00|"
    "%Y-%m-%dT23:30:00+01:00|%Y-%m-%dT00:00:00.000Z|%m/%d/%Y 12:00:00 AM|%d%b%Y:00:00:00|%d. %m. %Y"
)
SPELLINGS |= {form: (lambda day, form=form: day.strftime(form)) for form in FORMATS.split("|")}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_dates(spelling):
    rows = written(LIVES, SPELLINGS[spelling], separator=";")
    assert read_records(csv(*rows, header=HEADER.replace(",", ";"))) == CLEAN


def test_one_column_settles_the_order_of_the_others():
    table = read_records(csv("01/02/1950,01/02/2010,25/02/2010,alive"))
    assert cells(table, table.exposure) == {(60, 2010): 24 / 365}


def test_an_order_that_cannot_be_told_is_asked_for():
    row = "01/01/1950,01/02/2010,01/03/2010,alive"
    with pytest.raises(Question, match="01/02/2010") as asked:
        read_records(csv(row))
    assert (asked.value.hint, asked.value.choices) == ("date_order", ("dmy", "mdy"))
    for order, days in (("dmy", 28), ("mdy", 1)):
        assert read_records(csv(row), date_order=order).exposure.sum() == days / 365


def test_one_slip_among_dates_that_show_no_order_does_not_settle_it():
    rows = ["01/03/1950,01/02/2010,01/03/2011,alive"] * 100
    with pytest.raises(Question):
        read_records(csv(*rows, "01/13/1950,01/02/2010,01/03/2011,alive"))


def test_a_few_dates_in_the_other_order_are_rejected_and_many_are_asked_about():
    rows, stray = written(LIVES, SPELLINGS["%d/%m/%Y"]), "12/25/1950,01/01/2005,01/01/2006,alive"
    records = load_records(csv(*rows, stray))
    assert (records.table(), records.rejected.row.tolist()) == (CLEAN, [82])
    with pytest.raises(Question, match="not all in one order"):
        read_records(csv(*rows, *written(LIVES, SPELLINGS["%m/%d/%Y"])))


def test_a_birth_year_of_two_digits_comes_before_entry():
    rows = "31/01/20,31/01/99,31/01/00,dead", "31/01/05,31/01/10,31/01/10,dead"
    table = read_records(csv(*rows), date_order="dmy")
    assert cells(table, table.deaths) == {(80, 2000): 1, (5, 2010): 1}


def test_dates_that_a_spreadsheet_half_converted_draw_a_caution():
    def mangled(day):
        return f"{day:%Y-%d-%m}" if day.day <= 12 else f"{day:%d/%m/%Y}"

    assert any("swapped" in text for text in load_records(csv(*written(LIVES, mangled))).cautions)


@pytest.mark.parametrize(
    ("header", "statuses"),
    [
        ("DOB,DOE,DOX,Dead", ("0", "1")),
        ("BirthDate,IssueDate,TerminationDate,TerminationReason", ("Lapse", "Death")),
        ("DateOfBirth,DateJoined,DateLeft,Outcome", ("Withdrawn", "Death in service")),
        ("birth,start,stop,event", ("FALSE", "TRUE")),
        ("BIRTH_DT,ENTRY_DT,EXIT_DT,STATUS_CODE", ("A", "D")),
        ("Date of birth (yyyy-mm-dd),In,Out,Died?", ("", "Y")),
        ("dateofbirth,dateofissue,dateoftermination,status (0 = dead)", ("1", "0")),
        ("born,entry,exit,Status (0=alive/1=dead)", ("0", "1")),
        ("born,entry,exit,censored", ("1", "0")),
        ("born,entry,exit,is_alive", ("yes", "no")),
        ("born,entry,exit,status", ("0.0", "1.0")),
        ("born,entry,exit,what happened", ("censored", "died")),
        ("Geburtsdatum,Eintrittsdatum,Austrittsdatum,Abgangsgrund", ("Storno", "Tod")),
        ("Date de naissance,Date d'entrée,Date de sortie,Statut", ("En cours", "Décédé")),
        ("Fecha de nacimiento,Fecha de alta,Fecha de baja,Estado", ("Vivo", "Fallecida")),
        ("Data di nascita,Data di ingresso,Data di uscita,Stato", ("In vita", "Deceduto")),
        ("Geboortedatum,Ingangsdatum,Einddatum,Reden", ("Afkoop", "Overleden")),
        ("Födelsedatum,Inträdesdatum,Utträdesdatum,Orsak", ("Levande", "Död")),
        ("Fødselsdato,Indtrædelsesdato,Udtrædelsesdato,Status", ("I live", "Død")),
        ("Fødselsdato,Startdato,Sluttdato,Død", ("nei", "ja")),
        ("Syntymäaika,Alkupäivä,Loppupäivä,Tila", ("Elossa", "Kuollut")),
        ("Fæðingardagur,Upphafsdagur,Lokadagur,Staða", ("Á lífi", "Látinn")),
    ],
)
def test_names_and_statuses(header, statuses):
    assert read_records(csv(*written(LIVES, statuses=statuses), header=header)) == CLEAN


@pytest.mark.parametrize(
    ("column", "statuses"),
    [
        ("status", ("alive", "claim")),
        ("status", ("not dead", "dead")),
        ("status", ("death of spouse", "dead")),
        ("status", ("1", "2")),
        ("status", ("N", "Y")),
        ("status", ("active", "terminated")),
        ("status", ("", "dead")),
        ("status", ("P", "D")),
        ("cens", ("0", "1")),
    ],
)
def test_an_unknown_status_is_asked_about_until_it_is_settled(column, statuses):
    rows, header = written(LIVES, statuses=statuses), HEADER.replace("status", column)
    hints = {}
    for _ in statuses:
        try:
            read_records(csv(*rows, header=header), **hints)
        except Question as asked:
            hints = asked.answered(hints, ("censored", "died")[statuses.index(asked.key)])
    assert hints["statuses"]
    assert read_records(csv(*rows, header=header), **hints) == CLEAN


def test_a_status_of_1_on_policies_that_never_end_is_not_taken_for_death():
    rows = ["1950-01-01,2010-01-01,,1"] * 3 + ["1950-01-01,2010-01-01,2011-01-01,0"]
    with pytest.raises(Question, match='"1"'):
        read_records(csv(*rows))


def test_other_columns_do_not_pass_for_dates_or_the_status():
    others = "Death benefit,Spouse date of birth,Place of birth,Marital status,Age,Premium end date"
    rows = [f"{40000 + i},1960-01-01,Oslo,single,61,2004-01-01,{r}" for i, r in enumerate(ROWS)]
    assert read_records(csv(*rows, header=f"{others},{HEADER}")) == CLEAN


def test_of_two_statuses_the_one_that_tells_death_apart_is_taken():
    rows = [f"terminated,{row}" for row in written(LIVES, statuses=("lapse", "death"))]
    assert read_records(csv(*rows, header="status,dob,entry,exit,exit reason")) == CLEAN


def test_two_dates_of_entry_are_asked_about():
    rows, header = [f"1990-01-01,{row}" for row in ROWS], f"issue date,{HEADER}"
    with pytest.raises(Question) as asked:
        read_records(csv(*rows, header=header))
    assert asked.value.choices == ("issue date", "entry_date")
    assert read_records(csv(*rows, header=header), columns={"entry": "Entry date"}) == CLEAN


def test_a_date_of_unknown_meaning_is_asked_about_when_there_is_no_exit():
    with pytest.raises(Question) as asked:
        read_records(csv("1950-01-01,2010-01-01,2011-01-01,", header="dob,entry,zz,date of death"))
    assert (asked.value.key, asked.value.choices) == ("exit", ("zz", "none"))


@pytest.mark.parametrize("header", ["", "k1,k2,k3,k4"])
def test_columns_without_a_known_name_are_given_by_number(header):
    with pytest.raises(Question, match="date of birth"):
        read_records(csv(*ROWS, header=header))
    columns = {"birth": 1, "entry": 2, "exit": 3, "status": 4}
    assert read_records(csv(*ROWS, header=header), columns=columns) == CLEAN


def test_titles_empty_rows_and_footnotes_are_passed_over():
    lines = ["Members by date of birth and status", "Extract date,2011-01-01", "", HEADER, *ROWS]
    records = load_records(csv(*lines, ",,,", "Total,80", "Source: the fund", header=""))
    assert (records.table(), len(records.rejected)) == (CLEAN, 0)


def test_a_workbook_with_true_dates_on_its_second_sheet():
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Members")
    for row in [["DOB", "Entry", "Exit", "Died"], *LIVES]:
        sheet.append([None, *row])
    book.save(stream := io.BytesIO())
    assert read_records(stream) == CLEAN
    book.copy_worksheet(sheet)
    book.save(stream := io.BytesIO())
    with pytest.raises(Question, match="several sheets"):
        read_records(stream)
    assert read_records(stream, sheet="members") == CLEAN


def test_compressed_utf_16():
    content = gzip.compress(csv(*ROWS).read().decode().replace(",", "\t").encode("utf-16"))
    assert read_records(named("lives.txt.gz", content)) == CLEAN


@given(
    st.sampled_from([csv(*ROWS[:4]).read(), b"period,age,status\n1,3,1\n2,4,0\n"]),
    st.lists(st.tuples(st.integers(0, 200), st.integers(0, 30), st.binary(max_size=3)), max_size=4),
)
def test_damaged_bytes_give_a_table_or_an_input_error(content, damage):
    for at, length, patch in damage:
        content = content[:at] + patch + content[at + length :]
    with contextlib.suppress(InputError):
        assert read_records(io.BytesIO(content)).at_risk.sum() > 0
