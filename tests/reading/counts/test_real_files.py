"""Offices' and the Human Mortality Database's own files, read in place where they are at hand."""

import json

import numpy as np
import pytest

from hazard_core.errors import InputError
from hazard_core.reading.tables import read_counts, read_table
from tests.reading.made_up import cells_of


def test_every_office_file_meets_its_expected_figures(shared):
    entries = json.loads(shared("data/offices/expected.json").read_text())
    assert entries
    for entry in entries:
        source = shared(f"data/offices/{entry['file']}")
        cells = cells_of(
            read_counts(source, entry["measure"], sex=entry["sex"], sheet=entry["sheet"])
        )
        ages, years = zip(*cells, strict=True)
        assert [min(ages), max(ages), min(years), max(years)] == entry["ages"] + entry["years"]
        assert sum(cells.values()) == entry["total"], entry["file"]
        assert [[age, year, cells[age, year]] for age, year, _ in entry["cells"]] == entry["cells"]


@pytest.mark.parametrize(
    ("names", "options", "ages", "years"),
    [
        ("germany_deaths.csv germany_population.csv", {}, "0 to 85+", "2014 to 2018"),
        ("sweden_deaths.csv sweden_population.csv", {}, "0 to 100+", "1968 to 2020"),
        ("new_zealand_deaths.csv new_zealand_population.csv", {}, "0 to 95+", "1999 to 2023"),
        ("iceland_deaths.csv.zip iceland_population.csv", {}, "0 to 109", "1998 to 2022"),
        ("usa_deaths_and_population.txt", {}, "0 to 84", "2015 to 2019"),
        ("uk_deaths_and_population.xlsx", {"sheet": "EW"}, "0 to 105+", "1961 to 2014"),
    ],
)
def test_office_files_make_a_table(shared, names, options, ages, years):
    table = read_table(*(shared(f"data/offices/{name}") for name in names.split()), **options)
    assert (table.age_bands.span, table.year_bands.span) == (ages, years)
    assert 0.005 < table.observed[65, -1] < 0.015


def test_every_layout_of_australia_s_deaths_agrees(shared):
    def table(deaths, population):
        folder = "data/hmd/other_layouts/AUS."
        return read_table(shared(f"{folder}{deaths}.txt"), shared(f"{folder}{population}.txt"))

    banded = table("Deaths_5x5", "Exposures_5x5")
    for name in ("Deaths_1x5", "Deaths_5x1", "Deaths_lexis"):
        assert np.allclose(table(name, "Exposures_5x5").deaths, banded.deaths, atol=0.3)
    averaged = table("Deaths_5x5", "Population5")
    assert np.allclose(averaged.exposure[1:17], banded.exposure[1:17], rtol=0.01)


@pytest.mark.parametrize("name", ["Mx_1x1", "fltper_1x1", "fltper_5x1"])
def test_rates_and_life_tables_are_refused(shared, name):
    with pytest.raises(InputError, match="rates or a life table"):
        read_counts(shared(f"data/hmd/other_layouts/AUS.{name}.txt"), "deaths")


def test_italy_s_changes_of_border_give_one_figure_a_year(shared):
    source = shared("data/hmd/other_layouts/ITA.Population.txt")
    line = next(line for line in source.read_text().splitlines() if "1924+" in line)
    cells = cells_of(read_counts(source, "population"))
    assert (len(cells), cells[0, 1924]) == (111 * 147, float(line.split()[-1]))
