import contextlib
import io
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hazard_core.errors import InputError
from hazard_core.reading.cells.sources import named
from hazard_core.reading.questions import Question
from hazard_core.reading.reference import read_reference
from hazard_core.reading.standards.base_tables import read_standard
from hazard_core.standard import StandardTable
from hazard_core.table import MortalityTable
from tests.members.writing import csv

AGES = np.arange(60, 100)
Q = (0.006 * 1.11 ** (AGES - 60)).round(6)
M = Q / (1 - Q / 2)
SURVIVORS = 100_000 * np.cumprod(np.r_[1, 1 - Q[:-1]])


def columns(header, *values, separator=",", ages=AGES):
    rows = zip(ages, *values, strict=True)
    return csv(*(separator.join(map(str, row)) for row in rows), header=header, name="table.csv")


def assert_rates(table, q=Q, ages=AGES):
    assert table.age_bands.lower.tolist() == list(ages)
    np.testing.assert_allclose(table.q.squeeze(), q, rtol=1e-6)


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("age,qx", [Q]),
        ("x,q", [Q]),
        ("", [Q]),
        ("Age,Mortality rate", [Q]),
        ("2017 table for annuitants\n\nAge,q(x)", [Q]),
        ("age,mx", [M]),
        ("age,Central death rate", [M]),
        ("age,1000qx", [Q * 1000]),
        ("age,qx per 100000", [Q * 100_000]),
        ("age,q (%)", [Q * 100]),
        ("Alter,Sterbewahrscheinlichkeit in Promille", [Q * 1000]),
        ('"Mortality per 1,000 lives"\n\nage,rate', [Q * 1000]),
        ("age,qx", [Q * 1000]),
        ("age,qx", [[f"{100 * q:.4f}%" for q in Q]]),
        ("age,lx,dx,px,qx,ex", [SURVIVORS, SURVIVORS * Q, 1 - Q, Q, 1 / M]),
        ("age,mx,qx", [M * 1.01, Q]),
    ],
)
def test_rates_by_age(header, values):
    table = read_standard(columns(header, *values))
    assert_rates(table)
    assert table.year_bands is None


def test_decimal_commas():
    assert_rates(
        read_standard(columns("Âge;qx", [str(q).replace(".", ",") for q in Q], separator=";"))
    )


def test_survivors():
    assert_rates(read_standard(columns("age,lx", SURVIVORS)), Q[:-1], AGES[:-1])


def test_arguments_overrule_the_file():
    assert_rates(read_standard(columns("age,rate", M * 100), kind="m", per=100))


def test_a_unit_that_cannot_be_told_is_asked_for():
    with pytest.raises(Question) as asked:
        read_standard(columns("age,qx", Q[:10] * 1000, ages=AGES[:10]))
    assert asked.value.hint == "per"


@pytest.mark.parametrize(
    "source",
    [
        columns("age,Male,Female", Q, Q / 2),
        columns("x,qx,qy", Q, Q / 2),
        columns("age,M,F", Q, Q / 2),
        columns(",Men,,Women,\nage,mx,qx,mx,qx", M, Q, M, Q / 2),
        csv(
            *(
                f"{s},{a},{q / k}"
                for s, k in [("M", 1), ("F", 2)]
                for a, q in zip(AGES, Q, strict=True)
            ),
            header="sex,age,qx",
        ),
    ],
)
def test_the_sexes_are_picked_and_never_averaged(source):
    assert_rates(read_standard(source, sex="male"))
    assert_rates(read_standard(source, sex="female"), Q / 2)
    with pytest.raises(Question) as asked:
        read_standard(source)
    assert asked.value.choices == ("female", "male")


def test_a_workbook_with_a_sheet_for_each_sex():
    book = openpyxl.Workbook()
    for title, rates in (("Males", Q), ("Females", Q / 2)):
        sheet = book.create_sheet(title)
        for row in [("Age", "qx"), *zip(AGES.tolist(), rates.tolist(), strict=True)]:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    assert_rates(read_standard(stream, sex="female"), Q / 2)


LONG = [
    f"{y},{a},{q * k}" for y, k in ((2020, 1), (2021, 0.9)) for a, q in zip(AGES, Q, strict=True)
]


@pytest.mark.parametrize(
    "source", [columns("age,2020,2021", Q, Q * 0.9), csv(*LONG, header="year,age,qx")]
)
def test_rates_by_age_and_year(source):
    table = read_standard(source)
    assert_rates(table, np.c_[Q, Q * 0.9])
    assert table.year_bands.labels == ["2020", "2021"]


def test_a_table_by_year_of_birth_is_put_in_calendar_years():
    table = read_standard(columns("qx by year of birth\n\nage,1950,1951", Q, Q * 0.9))
    assert table.q[5, table.year_bands.index_of(2016, "year")] == pytest.approx(Q[5] * 0.9)


def test_one_of_several_tables_is_asked_for():
    source = columns("age,Light,Heavy", Q / 2, Q)
    with pytest.raises(Question) as asked:
        read_standard(source)
    assert asked.value.choices == ("Light", "Heavy")
    assert_rates(read_standard(source, series="heavy"))


def test_pivotal_ages_are_interpolated():
    table = read_standard(columns("age,qx", Q[::5], ages=AGES[::5]))
    np.testing.assert_allclose(table.q[:, 0], Q[:-4], rtol=1e-3)


def test_an_abridged_q_becomes_a_one_year_q():
    bands = [f"{age}-{age + 4}" for age in AGES[::5]]
    table = read_standard(columns("age,nqx", 1 - (1 - Q[::5]) ** 5, ages=bands))
    assert_rates(table, Q[::5], AGES[::5])


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (columns("age,deaths", (Q * 5000).astype(int)), "no rates by age"),
        (columns("age,px", 1 - Q), "no rates by age"),
        (columns("age,qx", -Q), "age 60 is negative"),
        (columns("age,qx,mx", [*Q[:9], "0.3.1", *Q[10:]], M), "not a number"),
        (columns("age,qx", Q, ages=[*AGES[:-1], 70]), "two rates for age 70"),
    ],
)
def test_what_is_no_standard_table_is_refused(source, message):
    with pytest.raises(InputError, match=message):
        read_standard(source)


def xml_table(axes, values, about="", scaling=0):
    definitions = "".join(f'<AxisDef id="{axis}"/>' for axis in axes)
    return (
        f"<Table><MetaData><ScalingFactor>{scaling}</ScalingFactor><TableDescription>{about}"
        f"</TableDescription>{definitions}</MetaData><Values>{values}</Values></Table>"
    )


def axis(labels, values):
    cells = "".join(f'<Y t="{t}">{v}</Y>' for t, v in zip(labels, values, strict=True))
    return f"<Axis>{cells}</Axis>"


def across(labels):
    pairs = zip(AGES, Q, strict=True)
    return "".join(f'<Axis t="{age}">{axis(labels, [q, q * 0.9])}</Axis>' for age, q in pairs)


def xtbml(*tables, name="Made up", content="Annuitant Mortality", root="<XTbML>"):
    head = f"<ContentType>{content}</ContentType><TableName>{name}</TableName>"
    body = f"<ContentClassification>{head}</ContentClassification>{''.join(tables)}"
    return named("t.xml", f'\ufeff<?xml version="1.0" encoding="utf-8"?>{root}{body}</XTbML>')


ULTIMATE = xml_table(["Age"], axis(AGES, Q))
SELECT = xml_table(["Age", "Duration"], across([1, 2]))


@pytest.mark.parametrize(
    "source",
    [
        xtbml(ULTIMATE),
        xtbml(ULTIMATE, root='<XTbML xmlns="urn:example">'),
        xtbml(SELECT, ULTIMATE),
        xtbml(*(xml_table(["Age", "Duration"], axis(AGES, q)) for q in (Q / 2, Q))),
        xtbml(xml_table(["Age"], axis(AGES, Q * 1000), scaling=3)),
        xtbml(*(xml_table(["Age"], axis(AGES[s], Q[s])) for s in (slice(9), slice(9, None)))),
        named("t.xml", xtbml(ULTIMATE).read().decode("utf-8-sig").encode("utf-16")),
    ],
)
def test_xtbml(source):
    assert_rates(read_standard(source))


def test_xtbml_by_age_and_year_in_a_zip():
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("t.xml", xtbml(xml_table(["Age", "Year"], across([2020, 2021]))).read())
    assert_rates(read_standard(stream), np.c_[Q, Q * 0.9])


def test_xtbml_with_several_tables_asks_which():
    parts = [
        xml_table(["Age"], axis(AGES, q), about)
        for q, about in ((Q / 2, "Employee"), (Q, "Annuitant"))
    ]
    with pytest.raises(Question, match="Employee"):
        read_standard(xtbml(*parts))
    assert_rates(read_standard(xtbml(*parts), series="annuitant"))


def test_a_table_of_the_other_sex_is_refused():
    source = xtbml(ULTIMATE, name="Made up, Female")
    assert any("female lives only" in note for note in read_standard(source).notes)
    with pytest.raises(InputError, match="no male rates"):
        read_standard(source, sex="male")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (xtbml(SELECT), "only by duration"),
        (xtbml(ULTIMATE, content="Projection Scale"), "not a table of mortality"),
        (xtbml(xml_table(["Age"], axis(AGES, 1 - Q))), "chances of survival"),
        (xtbml(xml_table(["Age"], axis([1, 10**9], [0.1, 0.2]))), "must lie from 0 to 150"),
        (xtbml(xml_table(["Age"], axis([1, 2], [0.1, "high"]))), "'high' where a number"),
        (xtbml(ULTIMATE, name="&e;", root='<!DOCTYPE a [<!ENTITY e "x">]><XTbML>'), "entities"),
        (named("t.xml", xtbml(ULTIMATE).read()[:-30]), "damaged XML"),
        (named("t.xml", '<?xml version="1.0"?><other/>'), "not an XTbML table"),
    ],
)
def test_unusable_xml_is_refused(source, message):
    with pytest.raises(InputError, match=message):
        read_standard(source)


def soa_csv():
    lines = ['Table Name:,"Made up – Male, ALB"', "Content Type:,CSO/CET", "", "Table # ,1"]
    lines += ["Scaling Factor:,0", '"Row, Column (if applicable)->id:",Age,Duration', ""]
    lines += ["Row\\Column,1,2", *(f"{age},0.001,0.002" for age in AGES), "", "Table # ,2"]
    lines += ["Scaling Factor:,0", '"Row, Column (if applicable)->id:",Age', "", "Row\\Column,1,"]
    lines += [f"{age},{q}," for age, q in zip(AGES, Q, strict=True)]
    return "\r\n".join(lines).encode("cp1252")


def test_the_societys_csv():
    assert_rates(read_standard(named("t.csv", soa_csv()), sex="male"))


@given(
    st.sampled_from([xtbml(ULTIMATE).read(), soa_csv(), columns("age,qx", Q).read()]),
    st.lists(st.tuples(st.integers(0, 900), st.integers(0, 9), st.binary(max_size=2)), max_size=3),
)
def test_damaged_bytes_give_a_table_or_an_input_error(content, damage):
    for at, length, patch in damage:
        content = content[:at] + patch + content[at + length :]
    with contextlib.suppress(InputError):
        assert np.isfinite(read_standard(io.BytesIO(content)).q).any()


def test_a_reference_is_whichever_kind_the_file_is():
    years, deaths, exposure = [2020] * len(AGES), M * 1000, [1000] * len(AGES)
    both = read_reference(columns("age,year,deaths,exposure,rate", years, deaths, exposure, M))
    apart = read_reference(
        columns("age,year,n", years, deaths), columns("age,year,n", years, exposure)
    )
    assert isinstance(both, MortalityTable)
    assert both == apart
    life_table = columns(
        "x,q(x),l(x),d(x),L(x),e(x)", Q, SURVIVORS, SURVIVORS * Q, SURVIVORS * (1 - Q / 2), 1 / M
    )
    for source in (columns("age,qx", Q), xtbml(ULTIMATE), life_table):
        assert isinstance(read_reference(source), StandardTable)


@pytest.mark.parametrize(
    ("file", "age", "q"),
    [("Mx_1x1", 0, 0.059987 / (1 + 0.059987 / 2)), ("fltper_1x1", 0, 0.0575)],
)
def test_files_of_the_human_mortality_database(shared, file, age, q):
    table = read_reference(shared(f"data/hmd/other_layouts/AUS.{file}.txt"), sex="female")
    assert (table.year_bands.edges[0], table.age_bands.labels[109]) == (1921, "109")
    assert table.q[age, 0] == pytest.approx(q)


def test_an_abridged_life_table_agrees_with_the_complete_one(shared):
    folder = shared("data/hmd/other_layouts")
    abridged, complete = (read_standard(folder / f"AUS.fltper_{n}x1.txt") for n in (5, 1))
    band = abridged.q[abridged.age_bands.index_of(70, "age")]
    np.testing.assert_allclose(band, complete.q[70:75].mean(axis=0), rtol=0.03)
