import io

import numpy as np
import pandas as pd
import pytest

from hazard_core.members.loading import read_records
from hazard_core.reading.tables import read_table
from hazard_core.samples import CENSUS_FILE, FOLDER, sample, template

FIT = "Fit: Anchored beta process"
DEATHS, EXPOSURE = FOLDER / "denmark/deaths.csv", FOLDER / "denmark/exposure.csv"


def upload_counts(user, deaths, population=None):
    user.open("data")
    user.click("Deaths and population")
    user.upload("Deaths", deaths)
    if population is not None:
        user.upload("Population or exposure", population)


def assert_shows(user, table):
    """The heat map holds this table's rates."""
    [cells] = user.chart("Observed rates by age and year")
    np.testing.assert_allclose(cells["customdata"], table.observed, rtol=1e-6)


def assert_fits(user, table):
    """Fit, and find this table's counts and sensible rates in the forecast file."""
    user.button(FIT).click()
    user.at("Results")
    user.wait_for_jobs()
    cells = pd.read_csv(io.BytesIO(user.download("All years CSV")[1]))
    past = cells[~cells.forecast.astype(bool)]
    assert past.deaths.sum() == pytest.approx(table.deaths.sum())
    assert (past["mean"] * past.at_risk).sum() == pytest.approx(table.deaths.sum(), rel=0.1)
    assert cells["median"].between(0, 1).all()
    assert len(cells) > len(past)


def test_one_click_compares_the_two_priors(user):
    user.open("data")
    assert_shows(user, sample("simulation"))
    user.button("Fit and compare the two priors").click()
    user.at("Compare")
    user.wait_for_jobs()
    user.sees("The dependent prior predicted better")


def test_uploads_and_choices_outlive_the_page_and_stay_with_their_user(new_user):
    user, other = new_user(), new_user()
    upload_counts(user, DEATHS, EXPOSURE)
    user.choose("Sex", "Female")
    user.choose("From age", 60)
    user.choose("To age", 89)
    user.click("More options")
    user.choose("Age bands", "5 years")
    chosen = sample("denmark", sex="female").select(ages=(60, 89)).regroup(ages=5)
    assert_shows(user, chosen)
    user.open("model")
    user.go("Data")
    user.click("A sample")
    assert_shows(user, sample("simulation"))
    user.click("Deaths and population")
    assert_shows(user, chosen)

    other.open("data")
    other.click("Deaths and population")
    other.sees("Upload deaths and population")
    assert "deaths.csv" not in other.page.content()


def test_a_template_is_pasted_back(user):
    user.open("data")
    user.click("Templates")
    name, content = user.download("Deaths and exposure in one file")
    assert content == template(name)
    user.page.keyboard.press("Escape")
    user.click("Deaths and population")
    user.click("Paste deaths")
    user.page.get_by_label("Cells of deaths", exact=True).fill(content.decode().replace(",", "\t"))
    user.click("Read these cells")
    assert_shows(user, sample("fund").select((80, 84), (2010, 2012)))


def test_a_census_is_asked_about_then_fitted_and_its_rejected_rows_downloaded(user):
    status = "<i>PU</i> *x*"
    text = CENSUS_FILE.read_text().replace("lapsed", status)
    text += "=1+1,male,annuity,1940-01-01,2005-01-01,2001-01-01,died\n"
    user.open("data")
    user.click("Individual lives")
    user.upload("Lives or policies", ("**mine**.csv", text.encode()))
    user.sees(f'**mine**.csv: the status "{status}"')
    user.click("Censored: alive when last seen")
    user.fill("Study start", "2003-07-01")
    table = read_records(CENSUS_FILE, start="2003-07-01")
    assert_shows(user, table)

    user.sees("Rejected 1 of 6,001 rows")
    user.tick("Rejected rows (1)")
    rejected = pd.read_csv(io.BytesIO(user.download("Download rejected rows")[1]))
    assert rejected.iloc[0, :3].tolist() == [6002, "exit before entry", "'=1+1"]
    assert_fits(user, table)


@pytest.mark.parametrize(
    "files",
    [
        ("germany_deaths.csv", "germany_population.csv"),
        ("sweden_deaths.csv", "sweden_population.csv"),
        ("new_zealand_deaths.csv", "new_zealand_population.csv"),
        ("iceland_deaths.csv.zip", "iceland_population.csv"),
        ("usa_deaths_and_population.txt",),
        ("uk_deaths_and_population.xlsx",),
    ],
    ids=lambda files: files[0],
)
def test_an_offices_files_go_from_upload_to_a_fit(user, shared, files):
    paths = [shared(f"data/offices/{name}") for name in files]
    upload_counts(user, *paths)
    hints = {}
    if files[0].startswith("uk"):
        user.sees("several sheets")
        user.click("EW")
        hints = {"sheet": "EW"}
    table = read_table(*paths, **hints)
    assert_shows(user, table)
    assert_fits(user, table)
