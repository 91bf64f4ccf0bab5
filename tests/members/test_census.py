import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hazard_core.errors import InputError
from hazard_core.members.loading import load_records, read_records
from hazard_core.reading.questions import Question
from tests.members.writing import HEADER, cells, counted_daily, csv, random_lives, written

SOUND = "1950-01-01,2010-01-01,2011-01-01,alive"


def assert_counts(table, deaths, exposure):
    assert cells(table, table.deaths) == deaths
    assert cells(table, table.exposure) == pytest.approx(exposure)


def test_a_year_is_split_at_the_birthday():
    table = read_records(csv("1950-04-11,2010-01-01,2011-01-31,dead"))
    exposure = {(59, 2010): 100 / 365, (60, 2010): 265 / 365, (60, 2011): 30 / 365}
    assert_counts(table, {(60, 2011): 1}, exposure)


def test_someone_born_on_29_february_ages_on_1_march_in_a_common_year():
    table = read_records(csv("1948-02-29,2011-01-01,2013-01-01,alive"))
    exposure = {(62, 2011): 59 / 365, (63, 2011): 306 / 365}
    assert_counts(table, {}, exposure | {(63, 2012): 59 / 366, (64, 2012): 307 / 366})


def test_a_death_on_the_day_of_entry_counts_and_is_at_risk():
    table = read_records(csv("1940-06-01,2010-06-01,2010-06-01,dead", SOUND))
    assert cells(table, table.deaths) == {(70, 2010): 1}
    assert cells(table, table.at_risk) == {(60, 2010): 1, (70, 2010): 1}
    assert any("day of entry: 1 row" in note for note in table.notes)


AWKWARD_DAYS = [(1, 1), (2, 28), (2, 29), (3, 1), (7, 15), (12, 31)]


def days(years):
    def day(year, month_day):
        return datetime.date(year, month_day[0], 1) + datetime.timedelta(month_day[1] - 1)

    return st.builds(day, st.sampled_from(years), st.sampled_from(AWKWARD_DAYS))


STUDY_DAYS = days([1999, 2000, 2001])


@given(
    st.lists(
        st.tuples(days([1896, 1900, 1948, 1998]), STUDY_DAYS, STUDY_DAYS, st.booleans()), max_size=5
    ),
    STUDY_DAYS,
    STUDY_DAYS,
)
def test_the_split_agrees_with_counting_day_by_day(lives, start, end):
    start, end = sorted([start, end])
    lives = [(birth, min(a, b), max(a, b), died) for birth, a, b, died in lives]
    lives.append((datetime.date(1999, 1, 1), start, datetime.date(2002, 1, 1), False))
    table = read_records(csv(*written(lives)), start=start, end=end)
    assert_counts(table, *counted_daily(lives, start, end))


def test_open_policies_run_through_the_last_day_of_the_study():
    for no_exit in ("", "NULL", "9999-12-31", "2999-12-31", "2150-06-30", "00/00/0000", "-"):
        table = read_records(csv(f"1950-01-01,2008-05-05,{no_exit},in force"), start=2010, end=2011)
        assert_counts(table, {}, {(60, 2010): 1, (61, 2011): 1})


def test_without_an_end_the_study_stops_at_the_last_date_in_the_file():
    rows = "1950-01-01,2010-01-01,,active", "1940-01-01,2010-12-31,2010-12-31,died"
    table = read_records(csv(*rows))
    assert_counts(table, {(70, 2010): 1}, {(60, 2010): 1})
    assert any("2010-12-31, the last date in the file" in note for note in table.notes)


def test_a_death_after_the_study_is_a_survivor():
    table = read_records(csv("1950-01-01,2010-01-01,2011-01-01,dead"), end="2010-12-31")
    assert_counts(table, {}, {(60, 2010): 1})


@pytest.mark.parametrize(
    ("leaving", "death", "deaths", "days_exposed"),
    [
        ("", "2010-01-11", 1, 10),
        ("2010-01-11", "2010-01-11", 1, 10),
        ("2010-01-31", "2010-01-11", 1, 10),
        ("2010-01-11", "2010-05-01", 0, 10),
        ("2010-01-21", "", 0, 20),
        ("", "", 0, 365),
    ],
)
def test_a_date_of_death_needs_no_status(leaving, death, deaths, days_exposed):
    header = "DOB,Start Date,End Date,Date of Death"
    table = read_records(csv(f"1950-01-01,2010-01-01,{leaving},{death}", header=header), end=2010)
    assert table.deaths.sum() == deaths
    assert table.exposure.sum() == pytest.approx(days_exposed / 365)


def test_the_earliest_of_several_exits_ends_exposure():
    header = "birth date,issue date,lapse date,maturity date,death date"
    rows = "1950-01-01,2010-01-01,2010-01-11,2012-01-01,", "1940-01-01,2010-01-01,,2011-01-01,"
    assert_counts(
        read_records(csv(*rows, header=header)), {}, {(60, 2010): 10 / 365, (70, 2010): 1}
    )


def test_without_dates_of_entry_the_start_is_asked_for():
    rows, header = ["1950-01-01,2011-01-01"], "born,died on"
    with pytest.raises(Question) as asked:
        read_records(csv(*rows, header=header))
    assert asked.value.hint == "start"
    table = read_records(csv(*rows, header=header), start=2010)
    assert_counts(table, {(61, 2011): 1}, {(60, 2010): 1})


def test_an_age_at_issue_stands_in_for_the_date_of_birth():
    header = "issue age,issue date,termination date,status"
    table = read_records(csv("60,2010-01-01,2011-01-01,lapsed", header=header))
    halves = {(60, 2010): 0.5, (61, 2010): 0.5}
    assert cells(table, table.exposure) == pytest.approx(halves, abs=0.005)


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("1950-01-01,2010-05-01,2010-04-01,dead", "exit before entry"),
        ("2011-01-01,2010-05-01,2012-04-01,alive", "entry before birth"),
        ("1950-02-30,2010-05-01,2011-04-01,alive", "the date of birth is not a date"),
        ("1950-01-01,2010-05-01,soon,alive", "the date of exit is not a date"),
        ("1950-01-01,20000000-05-01,2011-04-01,alive", "the date of entry is not a date"),
        ("1950-01-01,2910-05-01,,alive", "entry in the future"),
        ("1950-01-01,2010-05-01,2911-04-01,dead", "death in the future"),
        (",2010-05-01,2011-04-01,alive", "no date of birth"),
        ("1950-01-01,,2011-04-01,alive", "no date of entry"),
        ("1950-01-01,2010-05-01,,dead", "a death without a date"),
        ("1950-01-01,2010-05-01,,lapsed", "an exit without a date"),
        ("1950-01-01,2010-05-01,2010-06-01,", "no status"),
        ("1850-01-01,2010-05-01,2010-06-01,alive", "older than 125"),
    ],
)
def test_a_row_that_cannot_be_right_is_counted_and_listed(row, reason):
    records = load_records(csv(SOUND, "", row, SOUND))
    assert records.rejected.to_numpy().tolist() == [[4, reason, *row.split(",")]]
    table = records.table()
    assert table.notes[0].startswith("Rejected 1 of 3 rows")
    assert f"{reason} (row 4)" in table.notes[0]
    assert_counts(table, {}, {(60, 2010): 2})


def test_a_status_that_contradicts_the_date_of_death_is_rejected():
    rows = "1950-01-01,2010-01-01,,in force,2010-05-05", f"{SOUND},"
    records = load_records(csv(*rows, header=f"{HEADER},date of death"))
    assert records.rejected.reason.tolist() == ["the status is alive, but there is a death"]


def test_a_file_that_is_mostly_wrong_is_refused():
    swapped = [(birth, leaving, entry, died) for birth, entry, leaving, died in random_lives(30)]
    with pytest.raises(InputError, match=r"30 of 30 rows.*exit before entry"):
        read_records(csv(*written(swapped)))


@pytest.mark.parametrize(
    ("window", "message"),
    [
        ({"start": 2011, "end": 2010}, "before its start"),
        ({"start": 2015}, "no life at risk"),
        ({"end": 20000000}, "must be a year or a date"),
        ({"start": "01/02/2010"}, "must be a year or a date"),
    ],
)
def test_an_impossible_window_is_refused(window, message):
    with pytest.raises(InputError, match=message):
        read_records(csv(SOUND), **window)


def test_years_in_which_no_death_was_recorded_draw_a_caution():
    lives = random_lives(300)
    assert not load_records(csv(*written(lives))).cautions
    issued_long_ago = written([(b, datetime.date(1990, 1, 1), x, d) for b, _, x, d in lives])
    assert "give the study's start" in load_records(csv(*issued_long_ago)).cautions[0]
    assert not load_records(csv(*issued_long_ago), start=2003).cautions


def test_a_repeated_policy_draws_a_caution():
    records = load_records(csv(f"7,{SOUND}", f"8,{SOUND}", f"7,{SOUND}", header=f"id,{HEADER}"))
    assert any("1 row, first in row 4" in caution for caution in records.cautions)


def test_groups_share_a_grid_and_add_up():
    lives = random_lives(60)
    labels = [(("M", "f", "F")[i % 3], ("Term", "term", "Annuity", "")[i % 4]) for i in range(60)]
    rows = [",".join([row, *own]) for row, own in zip(written(lives), labels, strict=True)]
    records = load_records(csv(*rows, header=f"{HEADER},Gender,Product"))
    assert records.sexes == ["total", "female", "male"]
    for by, count in (("sex", 2), ("product", 3)):
        groups = records.groups(by)
        assert len(groups) == count
        assert sum(g.exposure for g in groups.values()) == pytest.approx(records.table().exposure)
    assert_counts(records.groups()["male"], *counted_daily(lives[::3]))
    chosen = records.table(sex="male", members={"product": "annuity"})
    assert_counts(chosen, *counted_daily(lives[6::12]))


def test_lives_of_unknown_sex_count_in_the_total_only():
    records = load_records(csv(f"{SOUND},H", f"{SOUND},M", f"{SOUND},?", header=f"{HEADER},sexo"))
    assert records.table().exposure.sum() == 3
    women = records.table(sex="female")
    assert women.exposure.sum() == 1
    assert any("no known sex" in note for note in women.notes)


def test_a_sex_cannot_be_taken_from_a_file_without_one():
    with pytest.raises(InputError, match="no column for the sex"):
        read_records(csv(SOUND), sex="male")


def test_the_diabetes_register_agrees_with_the_r_package_epi(shared):
    records = load_records(shared("data/records/diabetes_register.csv"))
    assert records.table().deaths.sum() == 2503
    assert records.rejected.empty
    reference = pd.read_csv(shared("reference/diabetes_register_cells.csv"))
    for sex, table in records.groups().items():
        own = reference[(reference.sex == sex) & (reference.exposure > 50)]
        exposure = table.exposure[own.age - table.ages[0], own.year - table.years[0]]
        assert len(own) > 100
        np.testing.assert_allclose(exposure, own.exposure, rtol=0.01)


def test_sexes_of_0_and_1_are_not_guessed_but_can_be_picked():
    records = load_records(csv(f"{SOUND},0", f"{SOUND},1", f"{SOUND},1", header=f"{HEADER},sex"))
    with pytest.raises(InputError, match="not known"):
        records.table(sex="male")
    assert records.table(members={"sex": "1"}).exposure.sum() == 2
    assert list(records.groups("sex")) == ["0", "1"]


@pytest.mark.parametrize(
    "end", ["2010-01-31", "31.01.2010", "1/31/2010", datetime.datetime(2010, 1, 31, 9, 30)]
)
def test_the_window_takes_any_date_that_can_be_read_one_way(end):
    assert read_records(csv(SOUND), end=end).exposure.sum() == 31 / 365
