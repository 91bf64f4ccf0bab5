"""Two files that differ, and files that cannot be right."""

import json

import numpy as np
import pytest

from hazard_core.errors import InputError
from hazard_core.reading.questions import Question
from hazard_core.reading.tables import read_groups, read_table
from tests.reading.made_up import deaths, file, lives, long_csv, read, workbook


def wide(text):
    """Rows apart by spaces, and cells by commas."""
    return text.replace(" ", "\n")


def pair(died, lived, title="", **options):
    return read_table(file(wide(died), "d.csv"), file(title + wide(lived), "p.csv"), **options)


def test_bands_and_open_ages_meet_on_the_common_grid():
    table = pair(
        "age,2019,2020 80,1,2 81,3,4 82,5,6 83,7,8 84+,9,10",
        "age,2020,2021 80-81,100,1 82+,200,1",
    )
    assert (table.age_bands.labels, table.year_bands.labels) == (["80-81", "82+"], ["2020"])
    assert (table.deaths.tolist(), table.exposure.tolist()) == ([[6], [24]], [[100], [200]])


@pytest.mark.parametrize(
    ("died", "lived"),
    [
        ("age,2020 83,5 84,6 85+,40", "age,2020 83,90 84,80 85,70"),
        ("age,2020 83,5 84,6 85,7 86,8", "age,2020 83,90 84,80 85+,300"),
        ("age,2020 83,5 84,6 85,7 86+,8", "age,2020 83,90 84,80 85,NA 86+,NA"),
    ],
)
def test_an_open_band_never_passes_for_a_closed_one(died, lived):
    table = pair(died, lived)
    assert table.age_bands.labels == ["83", "84"]
    assert any("Left out the deaths at ages" in note for note in table.notes)


def test_a_last_age_that_holds_everyone_older_is_open():
    table = pair("age,2020 97,300 98,200 99,450", "age,2020 97,900 98,600 99,700")
    assert table.age_bands.labels == ["97", "98", "99+"]


def test_an_open_age_that_rises_over_the_years():
    table = pair(
        "age,2019,2020 Y84,5,6 Y85,:,7 Y_OPEN,30,25", "age,2019,2020 84,90,91 85,80,81 86+,99,98"
    )
    assert table.age_bands.labels == ["84", "85+"]
    assert table.deaths[1].tolist() == [30, 32]


def test_single_years_are_added_into_the_other_file_s_periods():
    table = pair(
        "age,2018-2019,2020-2021 60,3,4 61,5,6", "age,2018,2019,2020 60,10,20,9 61,30,40,9"
    )
    assert (table.year_bands.labels, table.exposure.tolist()) == (["2018-2019"], [[30], [70]])


DIED = "age,2018,2019,2020 60,1,2,3 61,4,5,6"
LIVED = "age,2018,2019,2020 60,100,200,400 61,500,700,900"


@pytest.mark.parametrize(
    ("title", "told", "years", "first_row", "note"),
    [
        ("", None, [2018, 2019, 2020], [100, 200, 400], "does not say when"),
        ("", "start", [2018, 2019], [150, 300], "next year's count: 2020"),
        ("Population on 1 January\n", None, [2018, 2019], [150, 300], "Counted on 1 January"),
        ("Folkmängd 31 december\n", None, [2019, 2020], [150, 300], "previous year's count: 2018"),
        ("Population on 1 January\n", "mid", [2018, 2019, 2020], [100, 200, 400], "as you asked"),
        ("Population (thousands)\n", "mid", [2018, 2019, 2020], [1e5, 2e5, 4e5], "units of 1,000"),
    ],
)
def test_when_and_in_what_unit_the_population_is_counted(title, told, years, first_row, note):
    table = pair(DIED, LIVED, title, population_at=told)
    assert (table.years.tolist(), table.exposure[0].tolist()) == (years, first_row)
    assert note in " ".join(table.notes)


def test_a_change_of_borders_keeps_each_year_on_its_own_territory():
    lived = "Year,Age,Total 2018,60,100 2019-,60,120 2019+,60,200 2020,60,240"
    assert pair(DIED, lived, population_at="start").exposure.tolist() == [[110, 220]]


def test_opening_and_closing_lives_are_averaged_within_the_year():
    text = "age,year,Opening lives,Closing lives,deaths\n60,2020,100,90,4\n61,2020,80,50,6"
    assert read_table(file(text)).exposure.tolist() == [[95], [65]]


def test_initial_exposure_is_not_given_half_the_deaths_again():
    table = read_table(file(wide("age,year,deaths,at_risk 60,2020,4,100 61,2020,6,90")))
    assert table.at_risk.tolist() == [[100], [90]]


def test_the_other_file_settles_a_doubtful_decimal_mark():
    table = pair("age,2020 60,120 61,130 62,140", "age,2020 60,12.345 61,11.876 62,11.002")
    assert table.exposure.ravel().tolist() == [12345, 11876, 11002]


def test_small_and_zero_exposures_at_the_highest_ages_are_ordinary():
    table = pair("age,2020 104,5 105,3 106,1 107,0", "age,2020 104,9 105,0.5 106,0 107,0")
    assert table.at_risk.ravel().tolist() == [11.5, 3, 1, 0]


@pytest.mark.parametrize(
    ("died", "lived", "message"),
    [
        (LIVED, DIED, "far above the population.*swapped"),
        ("age,year,exposure 60,2020,90", "age,year,deaths 60,2020,1", "holds population.*swapped"),
        (DIED.replace(",5,", ",5000,"), LIVED.replace("900", "9000"), "age 61 in 2019.*far above"),
        ("age,2018,2019 60,0.011,0.012 61,0.013,0.014", LIVED, "d.csv seems to hold rates"),
        ("age,year,qx 60,2019,0.01", LIVED, "d.csv holds rates"),
        ("Year,x,q(x),l(x),d(x) 2019,60,0.01,9000,90", LIVED, "life table"),
        (DIED.replace(",5,", ",-5,"), LIVED, "row 3: -5, at age 61 in 2019, is negative"),
        (DIED.replace(",5,", ",1O5,"), LIVED, 'row 3, column 3: "1O5" is not a number'),
        ("age,2020 60,1 61,1O5 62,3", LIVED, 'row 3, column 2: "1O5" is not a number'),
        (DIED + " 62,1,1,1 63,1,1,1 60,7,8,9", LIVED, "60 in 2018 is given twice, in rows 2 and 6"),
        ("age,2020 60,1 65-69,9 67,2", LIVED, 'row 3: the age "65-69" overlaps "67"'),
        (DIED + " 620,1,1,1", LIVED, 'row 4: "620" is not an age'),
        (DIED.replace("2019", "20000000"), LIVED, 'column 3: "20000000" is not a year'),
        ("year,age,n 2019,60,1 20000000,60,2 2020,60,3", LIVED, 'row 3: "20000000" is not a year'),
        ("year,age,n 2018,60,1 2019,60,1 2020,60,3 2190,60,2", LIVED, "row 5: the year 2190"),
        ("age,1990,1991 60,1,2 61,3,4", LIVED, "no age and year in common"),
        (LIVED, LIVED, "the same figures"),
    ],
)
def test_a_fault_is_named_with_its_place(died, lived, message):
    with pytest.raises(InputError, match=message):
        pair(died, lived)


def test_deaths_alone_ask_for_the_population():
    with pytest.raises(InputError, match="as a second file"):
        read_table(file(long_csv()))


def test_one_sex_is_never_set_against_the_population_of_both():
    sources = file(long_csv()), file(wide("age,2018,2019 0,9000,9100 1,8000,8100"))
    with pytest.raises(Question, match="not split by sex") as asked:
        read_table(*sources, sex="female")
    assert asked.value.file == "population"
    table = read_table(*sources, sex="female", population_hints=asked.value.answered({}, "female"))
    assert (table.sex, table.deaths[1, 1]) == ("female", deaths(1, 2019, "female"))


def test_columns_that_say_nothing_are_asked_about():
    table = wide("year,age,claims,members 2020,60,3,90 2020,61,4,80")
    with pytest.raises(Question) as asked:
        read(table)
    assert asked.value.choices == ("claims", "members", ("claims", "members"))
    named = read_table(file(table), columns={"deaths": "claims", "population": 4})
    assert (named.deaths.sum(), named.exposure.sum()) == (7, 170)


def test_sexes_coded_0_and_1_are_asked_about():
    table = long_csv().replace("female", "0").replace("male", "1")
    with pytest.raises(Question) as asked:
        read(table, sex="female")
    answer = asked.value.answered({}, "0")
    assert read(table, sex="female", **answer)[2, 2019] == deaths(2, 2019, "female")
    assert read(table)[2, 2019] == deaths(2, 2019)


def test_sheets_that_compete_are_asked_about():
    sheets = {
        f"{place} {name}": [["age", 2020], [60, n * size], [61, 2 * n * size]]
        for place, n in [("North", 1), ("South", 3)]
        for name, size in [("deaths", 2), ("population", 100)]
    }
    source = file(workbook(sheets))
    with pytest.raises(Question) as asked:
        read_table(source)
    assert asked.value.choices == ("North", "South")
    for sheet in ("South", "South deaths"):
        assert read_table(source, sheet=sheet).exposure.ravel().tolist() == [300, 600]


def test_the_header_row_can_be_named():
    table = wide("2020,60,5 2020,61,7 2020,63,9")
    assert read(table, header=1, columns={"year": 1, "age": 2}) == {(61, 2020): 7, (63, 2020): 9}


def test_groups_share_a_grid_and_say_how_they_were_read():
    groups = read_groups(file(long_csv(), "d.csv"), file(long_csv(lives, "exposure"), "e.csv"))
    assert groups["male"].exposure[3, 1] == lives(3, 2019, "male")
    assert np.array_equal(groups["male"].ages, groups["female"].ages)
    assert json.loads(json.dumps(groups["male"].steps[0].arguments)) == {
        "deaths": "d.csv",
        "population": "e.csv",
        "sex": "male",
        "at_risk": "initial",
    }


@pytest.mark.parametrize(
    "options",
    [{"sex": "x"}, {"at_risk": "x"}, {"population_at": "x"}, {"shet": "a"}, {"decimal": ";"}],
)
def test_bad_arguments(options):
    with pytest.raises(InputError):
        pair(DIED, LIVED, **options)


@pytest.mark.parametrize(
    ("first", "second", "name"),
    [
        ("Narnia, Deaths", "Narnia, Exposure to risk", "Narnia"),
        ("Upper Narnia - Deaths", "Upper Narnia - Population", "Upper Narnia"),
        ("Table: 101 deaths", "Table: 102 population", "d.txt and p.txt"),
        ("Narnia, Deaths", "Oz, Population", "d.txt and p.txt"),
        ("Females, deaths", "Females, population", "d.txt and p.txt"),
        ("Deaths by age", "Population by age", "d.txt and p.txt"),
    ],
)
def test_a_table_takes_the_name_that_both_titles_open_with(first, second, name):
    died = file(f"{first}\n\nage\t2019\t2020\n80\t1\t2\n81\t3\t4", "d.txt")
    lived = file(f"{second}\n\nage\t2019\t2020\n80\t90\t80\n81\t70\t60", "p.txt")
    table = read_table(died, lived)
    assert table.name == name
    assert any("Check the files" in note for note in table.notes) == second.startswith("Oz")


def test_an_age_that_holds_everyone_older_in_one_year_is_missing_there():
    table = pair(
        "age,2019,2020 93,90,90 94,80,80 95,60,60 96,40,40 97+,70,70",
        "age,2019,2020 93,500,500 94,400,400 95,750,300 96,0,200 97+,0,250",
    )
    assert table.missing.tolist() == [[False, False]] * 2 + [[True, False]] * 3
    assert any("everyone older" in note for note in table.notes)


def test_a_file_without_sexes_beside_one_with_them_is_named():
    table = pair("age,female,male 80,1,2 81,3,4", "age,population 80,100 81,90")
    assert any("p.csv does not give the sexes apart" in note for note in table.notes)
