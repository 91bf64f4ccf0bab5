"""A census as its own book, and what a bad row costs."""

from pathlib import Path

import numpy as np
import pytest

import hazard_core as hc
from hazard_core.experience.actual_expected import Experience
from hazard_core.export.experience_study import gap_sentence
from hazard_core.members.records import Membership
from hazard_core.notices import Severity, code_of
from hazard_core.reading.cells.sources import named
from hazard_core.reading.doubts import readings_of
from tests.members.schemes import TABLE

FAULTS = Path(__file__).with_name("faults")
STANDARD = hc.read_standard(named("table.csv", TABLE))
BASIS = hc.Basis.from_standard(STANDARD)
HEADER = "Sex,Date of birth,Entry date,Exit date,Status,Pension"
ALIVE, DEAD = "F,1940-01-01,2005-01-01,,Active", "M,1935-01-01,2005-01-01,2010-01-01,Dead"


def census(*rows, header=HEADER, **hints):
    return hc.load_records(named("census.csv", "\n".join([header, *rows])), end=2012, **hints)


def codes(notes):
    return set(map(code_of, notes))


def test_a_later_extract_gives_the_lives_in_payment_on_the_day():
    file = FAULTS / "census_as_its_own_book.csv"
    records = hc.load_records(file, end=2012, statuses={"Claim": "died"})
    book = records.book("2013-01-01")
    assert book.amount.to_dict() == {2: 12_000, 3: 12_000, 5: 6000, 8: 4000}
    assert records.book("2013-01-01", members={"Region": "North"}).amount.sum() == 12_000
    assert records.trait("amount").numbers.tolist() == [12_000, 12_000, 9000, 6000, 8400, 4000]


def test_a_leaver_with_a_flag_is_in_neither_view_of_the_book():
    file = FAULTS / "census_left_with_flag.csv"
    assert hc.load_records(file).book("2013-01-01").amount.sum() == 18_000
    assert hc.read_book(file).amount.sum() == 18_000


def test_a_pensioners_date_of_leaving_service_does_not_end_the_pension():
    text = (
        "DOB,Date joined,Date left,Status,Pension\n1940-01-01,1970-01-01,1990-01-01,Pensioner,5\n"
    )
    text += "1941-01-01,1970-01-01,1995-01-01,Pensioner,7\n"
    assert hc.read_book(named("book.csv", text)).amount.tolist() == [5, 7]


@pytest.mark.parametrize("name", ["census_error_cells.xlsx", "census_uncached_formulas.xlsx"])
def test_a_workbooks_broken_dates_of_death_are_rejected(name):
    records = hc.load_records(FAULTS / name, end=2019)
    assert (len(records.rejected), records.cautions[0].severity) == (25, Severity.WARNING)


def test_a_workbooks_broken_spouses_pension_is_refused():
    with pytest.raises(hc.InputError, match=r'row \d+: the amount "#REF!"'):
        hc.read_book(FAULTS / "book_error_cells.xlsx")


def test_day_numbers_follow_the_workbooks_calendar():
    records = hc.load_records(FAULTS / "census_1904_day_numbers.xlsx", end=2019)
    assert records.totals.exposure == pytest.approx(3344.8, abs=0.05)


def test_a_row_a_month_is_not_a_life_a_row():
    totals = hc.load_records(FAULTS / "monthly_rows_as_lives.csv", end=2019).totals
    assert (totals.lives, totals.deaths, totals.exposure) == pytest.approx((3, 1, 2.26), abs=0.005)


def test_a_duration_may_be_the_age_at_exit():
    with pytest.raises(hc.Question) as asked:
        hc.read_records(FAULTS / "duration_is_exit_age.csv")
    assert asked.value.choices == ("months", "days", "age at exit")
    hints = asked.value.answered({}, "age at exit")
    table = hc.read_records(FAULTS / "duration_is_exit_age.csv", **hints)
    assert (table.deaths.sum(), table.exposure.sum()) == (3, 42.25)


def test_rates_that_are_not_spot_rates_are_refused_or_warned_of():
    with pytest.raises(hc.InputError, match="forward or par"):
        hc.read_curve(FAULTS / "curve_forward_in_title.xlsx")
    assert "may-be-par-yields" in codes(hc.read_curve(FAULTS / "curve_par_yields.csv").notes)


def test_amounts_beside_frequencies_are_doubted_by_a_census_and_asked_about_by_a_book():
    rows = f"{ALIVE},1000,Monthly", f"{DEAD},13000,Annual", f"{ALIVE},2900,Quarterly"
    records = census(*rows, header=f"{HEADER},Frequency")
    assert records.book(2013).amount.tolist() == [12_000, 11_600]
    (doubt,) = filter(readings_of, records.book(2013).attrs["notes"])
    settled = census(
        *rows, header=f"{HEADER},Frequency", **readings_of(doubt)["The amount is yearly"]
    )
    assert settled.book(2013).amount.tolist() == [1000, 2900]
    assert not any(map(readings_of, (*settled.book(2013).attrs["notes"], *records.table().notes)))


def test_a_number_of_payments_is_no_number_of_lives():
    header = "Sex,Date of birth,Entry date,Exit date,Status,Instalment,Frequency"
    records = census(f"{ALIVE},100,12", f"{DEAD},100,4", header=header)
    assert (records.totals.lives, records.book(2013).amount.tolist()) == (2, [1200])


def test_a_negative_pension_costs_only_what_needs_it():
    records = census(f"{ALIVE},100", f"{DEAD},-5", f"{DEAD},20")
    table = Experience(Membership(records), STANDARD, "amount").table()
    assert table.actual.tolist() == [2, 20]
    assert any("row 3" in each for each in table.attrs["warnings"])
    assert records.book(2013).amount.tolist() == [100]
    with pytest.raises(hc.InputError, match='row 3: the amount "-5" is negative'):
        records.book(2009)


def test_a_rejected_row_is_missed_aloud_by_the_book():
    records = census(f"{ALIVE},100", f"{DEAD},20", "F,soon,2005-01-01,,Active,700")
    (said,) = hc.value_book(records.book(2013).drop(columns="sex"), BASIS, 0.03).warnings
    assert ("row 4" in said, "700 a year" in said) == (True, True)


def test_one_blank_sex_is_named_and_stops_no_book():
    book = census(f"{ALIVE},100", f"{ALIVE[1:]},10", f"M{ALIVE[1:]},1").book(2013)
    bases = {"female": BASIS, "male": hc.Basis.from_standard(STANDARD, multiplier=2)}
    valued = hc.value_book(book, bases, 0.03)
    assert valued.by_life[3] == pytest.approx(valued.by_life[2] / 10)
    assert [(each.code, "row 3" in each) for each in valued.warnings] == [("sex-assumed", True)]


def test_pensions_cleared_at_death_are_not_called_too_few_deaths():
    table = Experience(Membership(census(f"{ALIVE},100", f"{DEAD},0")), STANDARD, "amount").table()
    assert "who died have an amount of 0" in gap_sentence(table)
    assert "amounts-cleared-at-death" in codes(table.attrs["warnings"])


@pytest.mark.parametrize(("column", "member"), [("Type", "Member"), ("Category", "Pensioner")])
def test_a_widow_is_given_no_spouse(column, member):
    rows = f"{ALIVE},100,{member}", f"{ALIVE},100,Widow"
    file = named("book.csv", "\n".join([f"{HEADER},{column}", *rows]))
    for book in census(*rows, header=f"{HEADER},{column}").book(2013), hc.read_book(file):
        alone, married = (
            hc.value_book(book, BASIS, 0.03, date="2013-01-01", **rule).by_life
            for rule in ({}, {"spouse_share": 0.5, "married": 1})
        )
        assert married[3] == pytest.approx(alone[3])
        assert married[2] > 1.03 * alone[2]


def test_what_only_a_book_needs_is_asked_only_by_the_book():
    rows = f"{ALIVE},100,Pensioner", "F,1960-01-01,2005-01-01,,Active,50,Deferred"
    with pytest.raises(hc.Question, match="row 3") as asked:
        census(*rows, header=f"{HEADER},Member type").book(2013)
    book = census(*rows, header=f"{HEADER},Member type", **asked.value.answered({}, 65)).book(2013)
    np.testing.assert_array_equal(book.starts_at, [np.nan, 65])


def test_a_book_says_when_it_is_valued_on_another_day_than_its_own():
    records = census(f"{ALIVE},100", f"{DEAD},20")
    book = records.book(2013, sex="female")
    assert "of census.csv, female at 1 January 2013" in hc.value_book(book, BASIS, 0.03).title
    assert "book-of-another-date" in codes(hc.value_book(book, BASIS, 0.03, year=2015).warnings)
    assert "book-after-census" in codes(records.book(2020).attrs["notes"])
    later = hc.read_book(named("c.csv", f"{HEADER}\n{ALIVE},100\n{DEAD},20"))
    assert "book-is-later" in codes(hc.value_book(later, BASIS, 0.03, year=2009).warnings)


def test_a_file_from_after_this_version_shows_by_its_deaths_how_far_it_runs():
    rows = [f"M,1960-01-01,2025-01-01,{year}-06-01,Dead,1" for year in (2031, 2032, 2033, 2923)]
    records = hc.load_records(named("c.csv", "\n".join([HEADER, *rows, *rows[:3]])))
    assert (records.totals.deaths, records.rejected.reason.tolist()) == (6, ["death in the future"])


def test_the_plan_that_was_guessed_reads_the_file_the_same():
    file = FAULTS / "census_as_its_own_book.csv"
    guessed = hc.load_records(file, end=2012, statuses={"Claim": "died"})
    assert guessed.plan.paid_as == "by row"
    again = hc.load_records(file, **guessed.plan.plain())
    assert again.table() == guessed.table()
    assert again.book(2013).equals(guessed.book(2013))


def test_a_guarantee_on_one_contract_is_certain_for_its_years():
    def value(**terms):
        return BASIS.price(hc.Contract(**terms), 80, 0.03).paths[0]

    certain = sum(1.03**-year for year in range(10))
    assert value(guarantee=10) == pytest.approx(certain + value(deferred=10))
    with pytest.raises(hc.InputError, match="Only an annuity"):
        hc.Contract("assurance", guarantee=5)


def test_a_basis_is_solved_for_a_life_expectancy():
    share = hc.Basis.from_standard(STANDARD, multiplier=1.3).multiplier_for(18, 65)
    solved = hc.Basis.from_standard(STANDARD, multiplier=share)
    assert solved.expectancy(65)["mean"][0] == pytest.approx(18, abs=1e-4)
    with pytest.raises(hc.InputError, match="none gives 90"):
        BASIS.multiplier_for(90)


def test_a_death_may_be_shown_on_the_extracts_before_it():
    header = "Id,As at,Date of birth,Entry date,Date of death,Died"
    rows = [f"A,2012-0{m}-28,1940-01-01,2005-01-01,2012-03-11,{int(m == 3)}" for m in (1, 2, 3)]
    totals = census(*rows, header=header).totals
    assert (totals.lives, totals.deaths, totals.exposure) == pytest.approx((1, 1, 70 / 366))


def test_frequencies_that_a_mapping_leaves_unread_are_warned_of():
    rows, header = (f"{ALIVE},1000,Monthly", f"{DEAD},9000,Annual"), f"{HEADER},Frequency"
    mapping = census(*rows, header=header).mapping.with_role(7, "ignore")
    amounts = census(*rows, header=header, mapping=mapping).trait("amount")
    assert (amounts.numbers.tolist(), codes(amounts.notes)) == ([1000, 9000], {"columns-unused"})


def test_a_marital_status_is_no_status():
    header = "Date of birth,Entry date,Date of death,Marital status"
    rows = "1940-01-01,2005-01-01,,Widowed", "1940-01-01,2005-01-01,2010-01-01,Married"
    assert census(*rows, header=header).totals.deaths == 1
