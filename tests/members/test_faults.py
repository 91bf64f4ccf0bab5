"""Small made-up files, each of a kind that is easily misread, with the right answers."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.book import aged, value_book
from hazard_core.actuarial.contracts import Contract
from hazard_core.errors import InputError
from hazard_core.members.loading import load_records, read_book, read_records
from hazard_core.members.totals import book_totals
from hazard_core.notices import Severity
from hazard_core.reading.curves.spot_rates import read_curve
from hazard_core.reading.questions import Question
from tests.actuarial.made_fits import improving_fit
from tests.members.writing import cells

FAULTS = Path(__file__).with_name("faults")


def by_age(table, values):
    return {int(age): x for age, x in zip(table.ages, values.sum(axis=1), strict=True) if x}


def test_a_broken_date_of_death_is_not_read_as_alive():
    records = load_records(FAULTS / "census_broken_death_date.csv", start=2015, end=2019)
    assert records.rejected.row.tolist() == [3, 5]
    assert records.cautions[0].severity == Severity.WARNING
    assert "2 may be deaths" in records.cautions[0]
    assert records.totals.deaths == 2


def test_exact_ages_give_exact_exposure():
    table = read_records(FAULTS / "lives_exact_ages.csv")
    assert by_age(table, table.exposure) == pytest.approx({70: 1.2, 71: 1.3, 72: 0.5})
    assert by_age(table, table.deaths) == {72: 1}


def test_an_age_with_a_follow_up_time():
    table = read_records(FAULTS / "lives_follow_up.csv")
    assert table.exposure.sum() == pytest.approx((1461 + 2922 + 730) / 365.25)
    assert list(by_age(table, table.exposure)) == [*range(66, 76), 80, 81, 82]
    assert cells(table, table.deaths) == {(75, 2008): 1, (82, 2007): 1}


def test_one_row_a_year():
    records = load_records(FAULTS / "lives_one_row_a_year.csv")
    table = records.table()
    exposure = {(73, 2015): 0.5, (74, 2016): 1, (75, 2017): 0.25, (82, 2015): 1, (83, 2016): 0.75}
    assert cells(table, table.exposure) == exposure
    assert cells(table, table.deaths) == {(75, 2017): 1, (83, 2016): 1}
    assert (records.totals.rows, records.totals.lives) == (5, 2)


def test_a_status_date_does_not_close_a_policy_in_force():
    table = read_records(FAULTS / "census_status_date.csv", end=2019)
    assert table.exposure.sum(axis=0) == pytest.approx([4, 4, 3, 2, 2])
    assert table.deaths.sum() == 1


def test_a_plain_age_is_offered_as_the_age_at_entry():
    with pytest.raises(Question) as asked:
        read_records(FAULTS / "census_plain_age.csv", end=2019)
    assert (asked.value.key, asked.value.choices) == ("entry_age", ("age", "none"))
    table = read_records(
        FAULTS / "census_plain_age.csv", **asked.value.answered({"end": 2019}, "age")
    )
    assert (table.deaths.sum(), table.ages[0], table.ages[-1]) == (1, 58, 74)
    assert table.exposure.sum() == pytest.approx(9)


def test_age_nearest_birthday_is_not_raised():
    table = read_records(FAULTS / "census_age_nearest.csv", end=2015)
    assert cells(table, table.deaths) == {(67, 2015): 1}
    assert cells(table, table.exposure) == pytest.approx({(67, 2015): 1 + 273 / 365})


def test_a_maturity_is_not_the_date_of_a_lapse():
    records = load_records(FAULTS / "census_lapse_without_date.csv", end=2019)
    assert records.rejected[["row", "reason"]].to_numpy().tolist() == [
        [4, "an exit without a date"]
    ]
    assert records.table().exposure.sum() == pytest.approx(7)


def test_decimal_years_before_1800():
    table = read_records(FAULTS / "census_old_decimal_years.csv")
    assert (table.deaths.sum(), table.exposure.sum()) == pytest.approx((2, 12), abs=0.01)


@pytest.mark.parametrize(
    ("name", "lives", "amount"),
    [
        ("book_open_death_date.csv", 3, 8000),
        ("book_model_points.csv", 65, 235_000),
        ("book_monthly_abbreviated.csv", 2, 7800),
        ("book_frequency_column.csv", 3, 10_400),
    ],
)
def test_the_lives_and_yearly_amount_of_a_book(name, lives, amount):
    book = read_book(FAULTS / name)
    assert (book_totals(book).lives, book_totals(book).amount) == (lives, amount)
    assert f"lives {lives}; amount a year {amount:,}" in book.attrs["notes"][0]
    assert value_book(book, Basis(improving_fit()), 0.03).cash_flows["mean"][0] == amount


def test_the_date_of_birth_beats_the_age_at_purchase():
    assert aged(read_book(FAULTS / "book_age_at_purchase.csv"), 2020).age.tolist() == [79, 74]


def test_pensions_not_yet_in_payment_wait_for_their_age():
    basis = Basis(improving_fit())
    value = value_book(read_book(FAULTS / "book_not_yet_paid.csv"), basis, 0.03)
    rows = (4000, 56, 10), (3000, 58, 8), (2000, 73, 0)
    each = [
        amount * basis.price(Contract(deferred=wait), age, 0.03).paths for amount, age, wait in rows
    ]
    np.testing.assert_allclose(value.paths, sum(each))
    assert value.cash_flows["mean"][0] == 2000


def test_a_unit_whose_curve_is_absurd_is_asked_about():
    with pytest.raises(Question) as asked:
        read_curve(FAULTS / "curve_low_percent.csv")
    curve = read_curve(FAULTS / "curve_low_percent.csv", **asked.value.answered({}, "percent"))
    assert (curve.spot[1], curve.spot[15]) == pytest.approx((-0.0014, 0.0013))


@pytest.mark.parametrize(
    ("data", "name"), [("canlifins", "canlifins_lives"), ("oldmort", "oldmort")]
)
def test_real_lives_give_the_deaths_and_exposure_that_r_does(shared, data, name):
    records = load_records(shared(f"data/lives/{name}.csv"))
    reference = pd.read_csv(shared("reference/factor_totals.csv")).query("data == @data")
    assert len(reference) >= 3
    for row in reference.itertuples():
        table = records.table(members={} if row.factor == "all" else {row.factor: row.level})
        assert table.deaths.sum() == row.deaths
        assert table.exposure.sum() == pytest.approx(row.exposure, rel=1e-6)


def test_only_a_lone_follow_up_time_can_be_an_age_at_exit(tmp_path):
    file = tmp_path / "lives.csv"
    file.write_text("entry age,time,time to death\n60,70,65\n61,72,\n62,75,70\n")
    with pytest.raises(Question) as asked:
        load_records(file)
    assert asked.value.choices == ("months", "days")
    with pytest.raises(InputError, match='"time to death" is a time'):
        load_records(file, time_unit="age at exit")
