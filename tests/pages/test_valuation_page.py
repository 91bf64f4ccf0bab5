import pytest

from hazard_core.samples import ANNUITANTS_FILE, sample
from hazard_core.study.data import Data
from pages.shared.valuation import shown_study
from pages.shared.widgets import names
from tests.pages.test_pages import TABLES, Visitor
from tests.pages.waiting import until


def pensioners(**choice):
    return sample("denmark", **choice).select(ages=(55, 94), years=(1998, 2012))


def settled(visitor):
    for _ in range(2):
        until(lambda: not any(job.active for job in visitor.work.jobs.values()))
        visitor.run()
    return visitor


def with_a_book(visitor):
    visitor.give("valuation.book", ANNUITANTS_FILE.read_bytes())
    return settled(visitor.open("valuation"))


def valuation(visitor):
    return visitor.work.remembered["liability"].attempt.result().valuation


def test_the_sexes_value_their_own_lives_by_cohort_with_no_refit_by_hand():
    groups = {sex: pensioners(sex=sex) for sex in ("female", "male")}
    visitor = Visitor(pensioners(), groups)
    valued = valuation(with_a_book(visitor.fit()))
    assert "each sex's cohort rates" in valued.title
    assert not valued.warnings


@pytest.mark.parametrize(("table", "model"), [(TABLES["banded"], "anchored"), (pensioners, "beta")])
def test_every_view_works(table, model):
    visitor = with_a_book(Visitor(table(), model=model).fit())
    for view in "Other bases", "Sensitivities", "Capital":
        visitor.work.view["life.review"] = view
        assert not settled(visitor.run()).errors, view
    assert "review" in visitor.work.transient["review"]


def test_a_base_table_needs_no_fit_and_its_questions_are_asked(soa):
    visitor = Visitor()
    visitor.give("valuation.standard", soa(3123).read_bytes(), "rp.xml")
    visitor.give("valuation.book", b"age,sex,amount\n65,M,100\n")
    visitor.open("valuation").answer("Healthy Annuitant")
    assert visitor.run().app.metric[0].label == "Liability"
    assert 1300 < valuation(visitor).paths[0] < 1600


def test_a_base_table_stays_out_of_the_study_of_other_data(soa, monkeypatch):
    visitor = Visitor(pensioners()).give("valuation.standard", soa(3534).read_bytes(), "pri.xml")
    monkeypatch.setattr(shown_study, "workspace", lambda: visitor.work)
    with_a_book(visitor.fit()).work.put("valuation.book", None)
    assert "valuation.standard" in shown_study.study_on_show().files
    visitor.work.use_data(Data(sample="fund"))
    visitor.fit()
    assert not shown_study.study_on_show().files


def test_a_reference_that_is_itself_forecast_is_said_in_the_open():
    visitor = Visitor(sample("fund"))
    cells = pensioners().select(years=(1998, 2008))
    rows = (
        f"{a},{y},{cells.deaths[i, j]},{cells.exposure[i, j]}"
        for i, a in enumerate(cells.ages)
        for j, y in enumerate(cells.years)
    )
    visitor.give("reference.deaths", "\n".join(["age,year,deaths,exposure", *rows]).encode())
    assert any(
        "Later years use its forecast" in each.value
        for each in with_a_book(visitor.fit()).app.caption
    )


def test_a_fits_name_says_how_it_differs_until_it_is_renamed():
    visitor = Visitor(pensioners(), model="beta")
    for c in 5, 7:
        visitor.work.edit("model", c=c)
        visitor.fit()
    assert list(names.of_fits(visitor.work).values()) == [
        "Beta process, c = 5",
        "Beta process, c = 7",
    ]
    visitor.open("fits").type(f"name.{visitor.work.current}", "Smooth").run()
    assert list(names.of_fits(visitor.work).values()) == ["Beta process, c = 5", "Smooth"]
    visitor.work.view["compare.view"] = "Any fits"
    listed = visitor.open("compare").press("Score these fits").app.table[0].value
    assert listed["Held out"].tolist() == ["2010 to 2012"] * 2


def test_advice_comes_with_its_button():
    visitor = Visitor(pensioners(), model="beta").fit()
    assert visitor.open("results").press("Run ").work.fit.chain.iterations > 60
    assert visitor.press("Fit the default model").work.fit.model.title == "Anchored beta process"


def test_a_change_of_the_base_table_does_not_value_the_fit_again():
    visitor = with_a_book(Visitor(pensioners(), model="lee-carter").fit())
    before = valuation(visitor)
    table = "age,qx\n" + "".join(f"{age},{0.0005 * 1.06**age:.6f}\n" for age in range(111))
    visitor.give("valuation.standard", table.encode(), "table.csv")
    assert any("On the base table" in each.value for each in visitor.run().app.markdown)
    assert valuation(visitor) is before
    visitor.type("valuation.interest", 1)
    assert valuation(visitor.run()).paths.mean() > before.paths.mean()
