"""The Data page through Streamlit's AppTest, which sees text and controls but no charts."""

import io

import numpy as np
import pandas as pd
import pytest

from hazard_core import Chain, LeeCarter, MortalityTable, fit, save
from hazard_core.members.loading import read_records
from hazard_core.samples import CENSUS_FILE, SAMPLES, sample, template
from hazard_core.simulation import simulate
from hazard_core.study.data import Data
from hazard_core.study.files import File
from tests.members.writing import HEADER, csv
from tests.pages.test_pages import Visitor
from tests.pages.waiting import until

COUNTS, LIVES, SAVED = "counts", "lives", "saved"
CORNER = sample("fund").select((80, 84), (2010, 2012))


class DataVisitor(Visitor):
    def upload(self, source, **files):
        self.open("data").app.button_group(key="data.kind").set_value(source)
        self.run()
        for file, content in files.items():
            self.give(f"data.{file}", content, f"{file}.csv")
        return self.run()

    @property
    def truth(self):
        return self.work.study.data.truth(self.work.table)

    def box(self, label):
        return next(box for box in self.app.selectbox if box.label == label)

    def choose(self, label, value):
        self.box(label).select(value)
        return self.run()


@pytest.fixture
def visitor():
    return DataVisitor()


@pytest.mark.parametrize("name", SAMPLES)
def test_every_sample_shows_in_every_view(visitor, name):
    visitor.work.use_data(Data(sample=name))
    visitor.tour("data")
    assert visitor.work.table == sample(name)
    assert (visitor.truth is not None) == (name == "simulation")


def test_the_truth_follows_the_chosen_part_of_the_simulation(visitor):
    visitor.open("data").choose("From age", 3).choose("To age", 10).choose("From year", 4)
    assert np.array_equal(visitor.truth, simulate().truth[2:10, 3:])
    assert visitor.choose("Age bands", 2).truth is None


def test_the_papers_way_of_shaping_a_table(visitor):
    visitor.work.use_data(Data(sample="denmark"))
    visitor.open("data").choose("To age", 94).choose("From year", 1978)
    visitor.choose("Age bands", 5).choose("Year bands", 5)
    visitor.choose("Exposed to risk", "cumulative")
    next(box for box in visitor.app.text_input if "ivide" in box.label).set_value("10")
    table = sample("denmark", at_risk="cumulative").select((0, 94), (1978, 2012))
    assert visitor.run().work.table == table.regroup(5, 5).divided_by(10)
    assert "not the one" in visitor.app.warning[0].value


def test_groups_are_shaped_as_their_table_is(visitor):
    visitor.upload(LIVES, records=CENSUS_FILE.read_bytes())
    work = visitor.choose("Groups", "product").choose("From age", 70).choose("Sex", "male").work
    assert list(work.groups) == ["annuity", "whole life"]
    assert work.table == read_records(CENSUS_FILE, sex="male").select(ages=(70, 150))
    np.testing.assert_allclose(sum(g.exposure for g in work.groups.values()), work.table.exposure)
    assert visitor.choose("product", "annuity").work.groups == {}


def test_a_member_of_a_further_dimension_is_picked(visitor):
    rows = [
        f"{region},{year},{age},{deaths},100"
        for region, deaths in (("North", 1), ("South", 3))
        for year in (2020, 2021)
        for age in (60, 61, 62)
    ]
    visitor.upload(COUNTS, deaths=csv(*rows, header="region,year,age,deaths,exposure").read())
    assert visitor.work.table.deaths.sum() == 24
    assert list(visitor.choose("Groups", "region").work.groups) == ["North", "South"]
    assert visitor.choose("region", "South").work.table.deaths.sum() == 18


def test_choices_never_parse_the_file_again(visitor, monkeypatch):
    visitor.upload(COUNTS, population=template("deaths_and_exposure.csv"))
    assert visitor.work.table == CORNER
    monkeypatch.setattr("hazard_core.study.data.open_tables", None)
    visitor.choose("Sex", "male").choose("Population counted on", "mid").choose("To year", 2011)
    assert visitor.work.table == sample("fund", sex="male").select((80, 84), (2010, 2011))


def test_one_of_two_files_leaves_no_table_and_asks_for_the_other(visitor):
    visitor.open("data").upload(COUNTS, deaths=template("deaths_by_year.csv"))
    assert visitor.work.table is None
    assert visitor.app.info[0].value == "Now upload the population or exposure."
    assert visitor.box("Column or row").options[0] == "Row 1: 2010, 2011, 2012"
    assert visitor.upload(COUNTS, population=template("exposure_by_year.csv")).work.table == CORNER


def test_swapped_files_are_put_right_in_one_click(visitor):
    frame = pd.read_csv(io.BytesIO(template("deaths_and_exposure.csv")))
    deaths, exposure = (
        frame.drop(columns=c).to_csv(index=False).encode() for c in ("exposure", "deaths")
    )
    assert visitor.upload(COUNTS, deaths=exposure, population=deaths).work.table is None
    assert visitor.press("Swap").work.table == CORNER


def test_a_removed_file_leaves_the_memory(visitor):
    visitor.upload(LIVES)
    empty = visitor.user.size()
    assert visitor.upload(LIVES, records=CENSUS_FILE.read_bytes()).user.size() > empty + 300_000
    visitor.app.button(key="data.records/remove").click()
    assert visitor.run().user.size() < empty + 5000


@pytest.mark.parametrize("source", [COUNTS, LIVES])
@pytest.mark.parametrize("content", [b"", b"\x00\x01\x02" * 50, b"PK\x03\x04 cut short", b"hello"])
def test_a_file_that_is_no_table_gets_a_message(visitor, source, content):
    visitor.upload(source, **{"deaths" if source == COUNTS else "records": content})
    assert visitor.work.table is None
    assert len(visitor.app.error) + len(visitor.app.warning) == 1


def test_an_answer_holds_for_its_own_file_only(visitor):
    content = csv("01/01/1950,01/02/2010,01/03/2010,dead").read()
    visitor.upload(LIVES, records=content).press("Day")
    assert visitor.work.table.exposure.sum() == 28 / 365
    assert visitor.upload(LIVES, records=content.replace(b"1950", b"1951")).work.table is None


def test_columns_are_named_under_the_raw_cells(visitor):
    header = HEADER.replace("date_of_birth", "k")
    visitor.upload(
        LIVES, records=csv("1950-01-01,2010-01-01,2011-01-01,dead", header=header).read()
    )
    assert visitor.work.table is None
    visitor.box("Column or row").select("column 1")
    visitor.run().box("It holds").select("birth")
    assert visitor.run().work.table.exposure.sum() == 1


def test_a_saved_fits_table_is_not_overwritten(visitor):
    saved = io.BytesIO()
    table = MortalityTable.from_counts(CORNER.deaths, CORNER.exposure, CORNER.ages, CORNER.years)
    save(fit(table, LeeCarter(), Chain(30)), saved)
    visitor.app.session_state["saved/opened"] = [File.holding("corner.hazard", saved.getvalue())]
    visitor.run()
    until(lambda: not visitor.work.jobs["fit"].active)
    assert visitor.open("data").work.table == table
    assert visitor.upload(COUNTS).work.table is None
    assert visitor.upload(SAVED).work.table == table


def test_years_before_deaths_were_recorded_are_cut_in_one_click():
    lives = pd.read_csv(CENSUS_FILE, dtype=str)
    exits = next(name for name in lives if "exit" in name.lower())
    kept = lives[~(lives[exits] < "2006")].to_csv(index=False).encode()
    visitor = DataVisitor().upload(LIVES, records=kept)
    assert visitor.work.table.years[0] < 2006
    assert visitor.press("Keep to 2006").work.table.years[0] == 2006
