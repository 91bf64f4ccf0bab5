import numpy as np
import pytest

import hazard_core as hc
from hazard_core.notices import code_of
from hazard_core.reading.cells.sources import named

SCALE = (
    "Mortality improvement scale\nAge,2021,2022\n70,0.013,0.012\n80,0.011,0.010\n90,0.005,0.005\n"
)


def file(text):
    return named("table.csv", text)


def q_of(table, age, year=None):
    column = table.year_bands.index_of(year, "year") if year else 0
    return table.q[table.age_bands.index_of(age, "age"), column]


@pytest.mark.parametrize(
    "text",
    [
        "[x],q[x],q[x]+1,qx+2,x+2\n60,0.003,0.005,0.008,62\n61,0.004,0.006,0.009,63\n",
        "Issue age,1,2,Ultimate\n60,0.003,0.005,0.008\n61,0.004,0.006,0.009\n",
        "Rates per 1000\nAge at entry;Year 1;Year 2;Ult.;Attained age\n60;3,0;5,0;8,0;62\n"
        "61;4,0;6,0;9,0;63\n",
        "Age x,Duration 0,Duration 1,Durations 2+\n60,0.003,,\n61,0.004,0.005,\n62,,0.006,0.008\n"
        "63,,,0.009\n",
    ],
)
def test_a_select_table_however_it_is_printed(text):
    table = hc.read_standard(file(text))
    assert (table.age_bands.span, q_of(table, 62)) == ("62 to 63", pytest.approx(0.008))
    assert table.select.after(60) == pytest.approx([0.003, 0.005])


def test_select_rows_of_no_stated_age_are_asked_about():
    text = "Age,1,2,Ultimate\n60,0.003,0.005,0.008\n61,0.004,0.006,0.009\n"
    with pytest.raises(hc.Question) as asked:
        hc.read_standard(file(text))
    tables = [hc.read_standard(file(text), select_by=by) for by in asked.value.choices]
    assert [int(table.age_bands.lower[0]) for table in tables] == [62, 60]


@pytest.mark.parametrize(
    "text",
    [
        ",Year of birth,\nAge,1950,1951\n70,0.021,0.020\n71,0.023,0.022\n",
        "Geburtsjahr,Alter,qx\n1950,70,0.021\n1950,71,0.023\n1951,70,0.020\n1951,71,0.022\n",
    ],
)
def test_years_of_birth_become_calendar_years(text):
    table = hc.read_standard(file(text))
    assert (q_of(table, 70, 2020), q_of(table, 71, 2022)) == (0.021, 0.022)


@pytest.mark.parametrize(
    "text",
    [
        SCALE,
        "Age,2021,2022+\n≤ 70,1.3%,1.2%\n80,1.1%,1.0%\n90,0.5%,0.5%\n",
        "age;year;improvement (%)\n70;2021;1,3\n70;2022;1,2\n80;2021;1,1\n80;2022;1,0\n"
        "90;2021;0,5\n90;2022;0,5\n",
    ],
)
def test_a_scale_however_it_is_printed(text):
    scale = hc.read_scale(file(text))
    assert scale.year_bands.span == "2021 to 2022"
    np.testing.assert_allclose(scale.rates[[0, 5, 10], 0], [0.013, 0.012, 0.011])


def test_a_scale_and_a_table_are_not_taken_for_each_other(soa):
    table = "age,qx\n60,0.01\n70,0.03\n80,0.08\n"
    for read, source, code in (
        (hc.read_standard, file(SCALE), "is-a-scale"),
        (hc.read_standard, file(SCALE.partition("\n")[2]), "is-a-scale"),
        (hc.read_standard, soa(3610), "is-a-scale"),
        (hc.read_scale, file(table), "not-a-scale"),
        (hc.read_scale, soa(3534), "not-a-scale"),
    ):
        with pytest.raises(hc.InputError) as refused:
            read(source)
        assert code_of(refused.value) == code
    assert q_of(hc.read_standard(file(SCALE), kind="q"), 70, 2021) == 0.013
    assert q_of(hc.read_standard(file(f"With future improvements\n{table}")), 70) == 0.03


@pytest.mark.parametrize(
    ("rates", "answer", "first"),
    [("1.5,1.2,0.8", 100, 0.015), ("-0.02,-0.01,-0.01", "negative", 0.02)],
)
def test_a_scales_unit_and_sign_are_never_guessed(rates, answer, first):
    rows = (f"{age},{rate}" for age, rate in enumerate(rates.split(","), 70))
    text = "\n".join(["age,improvement", *rows])
    with pytest.raises(hc.Question) as asked:
        hc.read_scale(file(text))
    assert hc.read_scale(file(text), **asked.value.answered({}, answer)).rates[0, 0] == first


def test_what_a_published_table_states_is_kept(soa):
    basic = hc.read_standard(soa(2581))
    assert (basic.sex, basic.age_basis) == ("male", "nearest")
    with pytest.raises(hc.Question, match="no female rates"):
        hc.read_scale(soa(3610), sex="female")


def test_the_faults_that_were_found_in_standards(shared):
    folder = shared("faults/lives")
    with pytest.raises(hc.Question, match="rates for male lives"):
        hc.read_standard(folder / "standard_sex_in_description.xml", sex="female")
    model = hc.AnchoredBetaProcess(hc.read_standard(folder / "standard_age_nearest.xml"))
    fit = hc.fit(hc.read_table(folder / "counts_for_age_nearest.csv"), model, hc.Chain(300))
    assert hc.actual_over_expected(fit).ratio[0] == pytest.approx(1, abs=0.002)
    columns = hc.read_standard(folder / "standard_select_columns.csv", series="qx+2")
    assert (columns.age_bands.span, q_of(columns, 62)) == ("62 to 64", 0.0082)
    assert q_of(hc.read_standard(folder / "standard_select_grid.csv"), 63) == 0.0091
    assert (
        hc.read_standard(folder / "standard_birth_years_across.csv").year_bands.span
        == "2020 to 2024"
    )
    assert q_of(hc.read_standard(folder / "standard_birth_years_long.csv"), 70, 2021) == 0.0205
    assert hc.read_scale(folder / "standard_improvement_scale.csv").rates[0, 0] == 0.013


def test_a_duration_is_never_passed_over():
    with pytest.raises(hc.InputError, match="column 2"):
        hc.read_standard(
            file("Issue age,first,2,Ultimate\n60,0.003,0.005,0.008\n61,0.004,0.006,0.009\n")
        )


def test_rates_at_ages_42_47_and_52_are_for_those_ages_and_no_bands():
    ages = range(42, 90, 5)
    text = "age,qx\n" + "".join(f"{age},{0.0001 * 1.09 ** (age - 20):.6f}\n" for age in ages)
    table = hc.read_standard(file(text))
    assert table.age_bands.span == "42 to 87"
    assert table.q[5, 0] == pytest.approx(0.0001 * 1.09**27, rel=1e-3)
