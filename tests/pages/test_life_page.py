from dataclasses import replace

import pytest

from hazard_core.export.report import report
from hazard_core.export.workbook import workbook
from hazard_core.samples import sample
from tests.pages.test_pages import TABLES, Visitor

VIEWS = ("Life expectancy", "Life table", "Annuity and assurance factors")


def pensioners(**choice):
    return sample("denmark", **choice).select(ages=(55, 94), years=(1998, 2012))


def on_page(visitor, view):
    visitor.work.view["life.view"] = view
    return visitor.open("life-tables")


def said(elements):
    return " ".join(element.value.replace("\\", "") for element in elements)


@pytest.mark.parametrize(
    ("table", "model", "horizon"),
    [
        (TABLES["awkward"], "beta", 3),
        (TABLES["banded"], "anchored", 14),
        (pensioners, "lee-carter", 0),
    ],
)
def test_every_view_and_document_works(table, model, horizon):
    visitor = Visitor(table(), model=model, horizon=horizon).fit()
    for view in VIEWS:
        assert not on_page(visitor, view).errors, view
    assert workbook(visitor.work.fit).startswith(b"PK")
    assert b"Life expectancy at 65" in report(visitor.work.fit)


@pytest.mark.parametrize(
    "table",
    [
        lambda: sample("simulation"),
        lambda: sample("denmark").select(ages=(99, 99)),
        TABLES["one cell"],
    ],
)
def test_a_table_that_cannot_be_closed_says_why(table):
    visitor = Visitor(table(), model="beta", horizon=0).fit()
    for view in VIEWS:
        on_page(visitor, view)
        assert "Forecast to" not in str([button.label for button in visitor.app.button])
        if view in VIEWS[:3]:
            assert "age 120" in said([*visitor.app.error, *visitor.app.info]), view


def test_cumulative_hazards_get_no_figures():
    table = replace(pensioners(), convention="cumulative")
    app = on_page(Visitor(table, model="beta").fit(), "Annuity and assurance factors").app
    assert "not death probabilities" in said(app.info)
    assert not app.metric


def test_age_rate_and_closure_change_the_price_without_a_fit():
    visitor = on_page(
        Visitor(pensioners(), model="lee-carter").fit(), "Annuity and assurance factors"
    )
    fit, prices = visitor.work.fit, [visitor.app.metric[0].value]
    for key, value in (
        ("quote.age", 70),
        ("valuation.interest", 1.0),
        ("valuation.close_from", 80),
    ):
        visitor.type(key, value)
        prices.append(visitor.run().app.metric[0].value)
    assert len(set(prices)) == 4
    assert list(visitor.work.fit_store.loaded.values()) == [fit]


def test_a_younger_age_never_falls_back_to_period_rates_unasked():
    settings = {"model": "lee-carter", "horizon": 55}
    visitor = on_page(Visitor(pensioners(), **settings).fit(), "Annuity and assurance factors")
    visitor.type("quote.age", 60)
    assert not visitor.run().app.metric
    assert "horizon of 60" in said(visitor.app.markdown)
    visitor.press("Forecast to")
    assert "at 60, on cohort rates" in visitor.work.transient["price"][1].title
