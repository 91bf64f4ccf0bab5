import io

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hazard_core import InputError
from hazard_core.members.loading import read_book
from hazard_core.reading.cells.sources import named
from hazard_core.reading.curves.spot_rates import read_curve
from hazard_core.reading.questions import Question

LIVES = [[65, "female", 12000], [70.5, "male", 1234.5]]
SPOT = {0.5: -0.00125, 2: 0.02125, 10: 0.035}


def workbook(**sheets):
    stream = io.BytesIO()
    with pd.ExcelWriter(stream, engine="xlsxwriter") as writer:
        for name, rows in sheets.items():
            pd.DataFrame(rows).to_excel(writer, sheet_name=name, header=False, index=False)
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        "age,sex,amount\n65,F,12000\n70.5,M,1234.5\n",
        'Id,Gender,Entry age,Age,Pension\n1,2,60,65,"£12,000.00"\n2,1,61,70.5,"£1,234.50"\n',
        "Bestand\n\nAlter;Geschlecht;Jahresrente\n65;w;12.000\n70,5;m;1.234,50\nSumme;;13.234,50\n",
        "age\tsex\tmonthly pension\n65\tfemale\t1000\n\n70.5\tmale\t102.8750\nSource: payroll\n",
        "edad,sexo,importe (miles)\n65,M,12\n70.5,H,1.2345\n".encode("utf-16"),
        workbook(About=[["Ages of members"]], Lives=[["age", "sex", "amount"], *LIVES]),
    ],
    ids=range(6),
)
def test_a_book_reads_the_same_however_it_is_written(content):
    assert read_book(named("book", content)).iloc[:, :3].to_numpy().tolist() == LIVES


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("65,F,\n", "row 3: the amount is missing"),
        (",F,100\n", "row 3: the age is missing"),
        ("65-69,F,100\n", 'row 3: the age "65-69" is not a number'),
        ("1950,F,100\n", 'row 3: the age "1950" is not from 0 to 120'),
        ("65,F,-5\n", 'row 3: the amount "-5" is negative'),
    ],
)
def test_no_life_is_dropped_in_silence(rows, message):
    with pytest.raises(InputError, match=f"book.csv, {message}"):
        read_book(named("book.csv", f"age,sex,amount\n60,M,1\n{rows}"))


def test_a_doubtful_decimal_mark_is_asked_about():
    assert read_book(named("book", 'age,amount\n65,"12,000"\n')).amount.tolist() == [12_000]
    content = "age,amount\n65,12.000\n"
    with pytest.raises(Question, match=r"12\.000 could have thousands or decimals"):
        read_book(named("book", content))
    assert read_book(named("book", content), decimal=",").amount.tolist() == [12_000]


def test_two_amounts_are_asked_about():
    content = "age,pension,annuity\n65,100,50\n"
    with pytest.raises(Question) as asked:
        read_book(named("book.csv", content))
    assert asked.value.choices == ("pension", "annuity")
    book = read_book(named("book.csv", content), **asked.value.answered({}, "annuity"))
    assert book.amount.tolist() == [50]


@pytest.mark.parametrize(
    "content",
    [
        "term,rate\n0,0\n0.5,-0.00125\n2,0.02125\n10,0.035\n",
        "Laufzeit;Zins\n0,5;-0,125\n2;2,125\n10;3,500\n",
        "Our curve\n\nTenor,Spot,Forward\n6M,-0.125%,1\n2Y,2.125%,1\n10 years,3.5%,1\nSource: us\n",
        "10,3.5\n2,2.125\n0.5,-0.125\n",
        "months,yield (bp)\n6,-12.5\n24,212.5\n120,350\n",
        "term,0,0.5,2,10\nrate,0,-0.125,2.125,3.5\n",
        "t,discount factor\n" + "".join(f"{t},{(1 + r) ** -t}\n" for t, r in SPOT.items()),
        workbook(Curve=[["Term", "Rate %"], *SPOT.items()]),
    ],
    ids=range(8),
)
def test_a_curve_reads_the_same_however_it_is_written(content):
    assert read_curve(named("curve", content)).spot == pytest.approx(SPOT)


def test_low_rates_are_asked_about_unless_the_file_says():
    low = "term,{}\n1,0.1\n10,0.3\n"
    with pytest.raises(Question, match=r"could be 0\.3% or 30%"):
        read_curve(named("curve", low.format("rate")))
    assert read_curve(named("curve", low.format("rate")), unit="share").spot[10] == 0.3
    assert read_curve(named("curve", low.format("rate (%)"))).spot[10] == 0.003


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("year,rate\n2025,2\n2026,3\n", '"year" holds calendar years'),
        ("term,rate\n1,2\n1,3\n", "row 3.*given twice"),
        ("term,rate\n1,2\n2,\n", "row 3: the rate is missing"),
        ("term,rate\n1,200\n2,300\n", "impossible when read in percent"),
        ("term,forward rate\n1,2\n2,3\n", "Give spot rates"),
        ("term,Euro,Denmark\n1,2,3\n2,3,4\n", 'which column holds the rate.*"Euro", "Denmark"'),
        ("term,rate\n1,0.97\n2,0.94\n5,0.86\n10,0.74\n", "look like discount factors"),
    ],
)
def test_a_doubtful_curve_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        read_curve(named("curve", content))


@given(
    st.lists(
        st.lists(
            st.sampled_from(
                ["age", "sex", "amount", "term", "rate", "1", "0", "2,5", "-", "", "3%"]
            ),
            max_size=5,
        ),
        max_size=5,
    )
)
def test_a_jumble_gives_a_result_or_a_message(rows):
    for read in (read_book, read_curve):
        for header in ("", "age;amount;term\n"):
            try:
                read(named("jumble.csv", header + "\n".join(map(";".join, rows))))
            except InputError as error:
                assert "jumble.csv" in str(error)


CENSUS = """id,sex,date of birth,status,date of death,annual pension
1,F,15/07/1950,Pensioner,,1000
2,M,01/01/1940,Deceased,,2000
3,M,31/03/1945,Pensioner,20/02/2020,4000
4,M,01/01/1952,Suspended,,8000
"""


def test_a_census_serves_as_a_book_without_its_dead():
    book = read_book(named("census.csv", CENSUS))
    assert book.amount.to_dict() == {2: 1000, 5: 8000}
    assert book.born.tolist() == pytest.approx([1950 + 195 / 365, 1952])
    notes = " ".join(book.attrs["notes"])
    assert all(said in notes for said in ('"Deceased" in', "a date in", '"Suspended"'))


def test_a_date_of_birth_that_is_none_names_its_row():
    with pytest.raises(InputError, match="row 5: the date of birth"):
        read_book(named("census.csv", CENSUS.replace("01/01/1952", "soon")))


@pytest.mark.parametrize(
    "content",
    [
        "age,sex,amount,guarantee,indexation,spouse_age,spouse_sex,spouse_share\n"
        "65,M,1000,5,0.025,62,F,0.5\n70,F,800,0,0,,,0\n",
        "Age,Sex,Pension,Guarantee left (months),Escalation,Spouse's age,Sex of spouse,"
        "Spouse pension\n"
        "65,M,1000,60,2.5%,62,F,500\n70,F,800,,level,,,\n",
    ],
)
def test_a_pensions_terms_are_read_row_by_row(content):
    book = read_book(named("book.csv", content))
    terms = book[["guarantee", "indexation", "spouse_age", "spouse_share"]].fillna(-1)
    assert terms.to_numpy().tolist() == [[5, 0.025, 62, 0.5], [0, 0, -1, 0]]
    assert (book.amount.tolist(), book.spouse_sex.iloc[0]) == ([1000, 800], "female")
