from collections import Counter
from datetime import date, timedelta

import numpy as np
import pytest

from hazard_core import InputError
from hazard_core.experience import splitting
from hazard_core.experience.splitting import split
from hazard_core.members import cutting
from tests.experience.censuses import aged, dated, in_periods, records_of, yearly


def as_dict(cells, values):
    sums = Counter()
    for *key, value in zip(cells.age, cells.year, cells.duration, values, strict=True):
        sums[tuple(key)] += value
    return dict(+sums)


@pytest.mark.parametrize("frame", [dated(), aged(), aged(born=True), yearly(), in_periods()])
def test_the_cells_add_up_to_the_table(frame):
    records = records_of(frame)
    table = records.table()
    cells = split(
        records.lives, np.arange(len(records.people)) % 3, None, 99 if records.has_duration else 0
    )
    deaths, exposure = np.zeros((2, *table.shape))
    at = cells.age - table.ages[0], cells.year - table.years[0]
    np.add.at(deaths, at, cells.deaths)
    np.add.at(exposure, at, cells.exposure)
    np.testing.assert_allclose(deaths, table.deaths)
    np.testing.assert_allclose(exposure, table.exposure, atol=1e-7)


def test_against_a_count_of_days_with_duration_from_before_the_study():
    frame = dated(40)
    lived, died = Counter(), Counter()
    for _, birth, entry, leaving, status, pension, _ in frame.itertuples(index=False):

        def cell(day, starts=(birth, entry)):
            age, since = (
                day.year - s.year - ((day.month, day.day) < (s.month, s.day)) for s in starts
            )
            return age, day.year, since

        day = max(entry.date(), date(2009, 1, 1))
        while day < leaving.date():
            lived[cell(day)] += pension / (366 if day.year % 4 == 0 else 365)
            day += timedelta(1)
        if status == "dead" and leaving.year >= 2009:
            died[cell(day)] += pension
    records = records_of(frame, start=2009)
    cells = split(records.lives, np.arange(len(records.lives)), longest=99)
    pensions = records.trait("amount").numbers[cells.group]
    assert as_dict(cells, pensions * cells.exposure) == pytest.approx(dict(lived))
    assert as_dict(cells, pensions * cells.deaths) == pytest.approx(dict(died))


def test_duration_runs_on_over_a_lifes_spells():
    records = records_of(
        "id,entry age,exit age,died\n1,60.5,61.25,0\n1,61.25,62.75,1\n2,70.1,70.2,0"
    )
    cells = split(records.lives, records.people, records.people == records.people[0], 99)
    expected = {
        (60, 1, 0): 0.5,
        (61, 1, 0): 0.5,
        (61, 1, 1): 0.5,
        (62, 1, 1): 0.5,
        (62, 1, 2): 0.25,
    }
    assert as_dict(cells, cells.exposure) == pytest.approx(expected)
    assert as_dict(cells, cells.deaths) == {(62, 1, 2): 1}
    assert split(records.lives, records.people, longest=1).duration.max() == 1
    assert not records.calendar


@pytest.mark.parametrize(
    "text",
    [
        "date of birth,entry date,exit date,status\n"
        "1950-04-01,2015-07-02,2016-10-01,dead\n1940-04-01,2016-01-01,2016-07-02,lapsed",
        "birth,entry age,exit age,died\n1950.25,65.25,66.5,1\n1940.25,75.75,76.25,0",
    ],
)
def test_the_annual_convention_holds_the_age_and_exposes_a_death_to_the_years_end(text):
    (cells,) = cutting.pieces(records_of(text, end=2016).lives, convention="annual")
    expected = {(64, 2015, 0): 0.5, (65, 2016, 0): 1, (75, 2016, 0): 0.5}
    assert as_dict(cells, cells.exposure) == pytest.approx(expected, abs=0.002)
    assert as_dict(cells, cells.deaths) == {(65, 2016, 0): 1}


def test_batches_do_not_change_the_sums(monkeypatch):
    records = records_of(dated())
    codes = [records.trait(name).codes for name in ("region", "sex")]
    group, examples = splitting.combined(codes, 400)
    whole = split(records.lives, group)
    monkeypatch.setattr(cutting, "_YEARS_AT_ONCE", 100)
    monkeypatch.setattr(splitting, "_LEAST_TO_MERGE", 10)
    parts = split(records.lives, group)
    np.testing.assert_allclose(parts.exposure, whole.exposure)
    men_of_the_south = ((codes[0] == 1) & (codes[1] == 1))[examples[parts.group]]
    table = records.table(sex="male", members={"region": "South"})
    assert parts.exposure[men_of_the_south].sum() == pytest.approx(table.exposure.sum())


def test_no_duration_without_an_entry():
    records = records_of(dated().drop(columns="entry date"), start=2009)
    with pytest.raises(InputError, match="no duration"):
        split(records.lives, records.people, longest=99)
