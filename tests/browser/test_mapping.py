"""A file in no known language is read by clicks, and next year's by the study that was saved."""

from tests.reading.invented import AGES, deaths, exposure, invented_file


def click(user, part):
    user.page.get_by_role("button", name=part, exact=True).click()
    user.settle()


def totals(years, sex):
    cells = [(age, year, sex) for age in AGES for year in years]
    died, lived = (sum(count(*cell) for cell in cells) for count in (deaths, exposure))
    return f"{died:,} deaths in {lived:,} person-years"


def test_unknown_labels_are_read_by_clicks_and_next_years_by_none(user, new_user):
    years = range(2012, 2020)
    user.open()
    user.drop("Drop both files here", ("qorvath.csv", invented_file(years)))
    user.at("Data")
    user.tick("See its cells, or say that it holds both")
    user.choose("Sex of block 1", "Female")
    user.choose("Sex of block 2", "Male")
    click(user, "row 5")
    user.choose("It holds", "Says which figures")
    user.choose("“Morvex”]", "Deaths")
    user.choose("“Plenth”]", "Population")
    user.choose("Sex", "Female")
    user.sees(totals(years, "female"))
    user.fit()
    study = user.download("Save study")

    colleague, years = new_user(), range(2012, 2021)
    colleague.open()
    colleague.upload("Open a study", study)
    colleague.upload("Deaths", ("qorvath-2020.csv", invented_file(years)))
    colleague.button("Run the study").click()
    colleague.at("Results")
    colleague.wait_for_jobs()
    colleague.go("Data")
    colleague.sees(totals(years, "female"))


def by_region(count):
    cells = (
        f"{name},{year},{age},{count(age, year, 'male') // share}"
        for name, share in (("Westmark", 1), ("Eldham", 5))
        for year in range(2012, 2020)
        for age in AGES
    )
    return f"{count.__name__}.csv", "\n".join(
        [f"region,year,age,{count.__name__}", *cells]
    ).encode()


def test_a_lone_file_finds_its_box_and_a_doubt_is_settled_beside_fit(user):
    user.open()
    user.drop("Drop both files here", by_region(exposure))
    user.at("Data")
    user.sees("Now upload the deaths")
    user.upload("Deaths", by_region(deaths))
    user.sees("are added up")
    user.go("Model")
    user.click('"Westmark" alone')
    assert "are added up" not in user.page.inner_text("body")
    user.go("Data")
    user.sees(totals(range(2012, 2020), "male"))
