"""Ordinary censuses, from the Data page to a liability that is computed apart."""

import io
import re

import pandas as pd
import pytest

import hazard_core as hc
from hazard_core.figures import money
from hazard_core.reading.cells.sources import named
from tests.browser.test_scheme import figure
from tests.members.schemes import TABLE, Style, in_payment, liability, scheme, written

LIVES = scheme(1500, 7)
PAID = in_payment(LIVES)


def upload_census(user, style, lives=LIVES):
    user.open()
    user.click("Start from a census")
    user.upload("Lives or policies", ("scheme.csv", written(lives, style)[0].read()))
    if style.ending == "claims":
        user.click("Died")
    user.fill("Study start", 2010)
    user.fill("Study end", 2012)


def value_on_the_table(user):
    user.go("Valuation")
    user.upload("Standard table", ("table.csv", TABLE.encode()))


def assert_valued(user, lives):
    assert figure(user, "Liability") == money.amount(liability(lives))
    name, content = user.download("Lives CSV")
    rows = pd.read_csv(io.BytesIO(content))
    assert (len(rows), rows.value.sum()) == pytest.approx((len(lives), liability(lives)), rel=1e-5)
    return name


@pytest.mark.parametrize(
    "style",
    [Style(extract="later"), Style("claims", extract="open"), Style("flags", extract="open")],
    ids=["a later extract", "a status answered as died", "leavers with a flag"],
)
def test_the_book_is_the_lives_in_payment_on_the_date(user, style):
    upload_census(user, style)
    user.tick("Reconciliation")
    closing = in_payment(LIVES, pd.Timestamp("2012-12-31"))
    user.sees(f"{closing.pension.sum():,.0f}")
    value_on_the_table(user)
    user.sees(f"{len(PAID):,} lives of scheme.csv at 1 January 2013")
    assert_valued(user, PAID)


def test_the_fit_and_the_book_take_the_same_yearly_amounts(user):
    upload_census(user, Style(amounts="by row"))
    user.fit()
    user.sees("Hazard ratios of the rating factors")
    user.go("Valuation")
    user.wait_for_jobs()
    horizon = int(re.search(r"forecast to (\d+)", user.main.inner_text())[1]) - 2012
    yearly = hc.load_records(written(LIVES)[0], start=2010, end=2012)
    fit = hc.fit_lives(yearly, factors=["sex", "amount"], horizon=horizon)
    born = PAID.birth.dt.year + (PAID.birth.dt.day_of_year - 1) / (365 + PAID.birth.dt.is_leap_year)
    book = pd.DataFrame({"born": born, "sex": PAID.sex, "amount": PAID.pension})
    assert figure(user, "Liability") == money.amount(hc.value_book(book, fit, 0.03).paths.mean())


def test_a_filter_is_named_everywhere_and_a_second_census_replaces_the_book(user):
    upload_census(user, Style())
    user.choose("Region", "Wales")
    user.sees("scheme.csv (Region: Wales), ages")
    value_on_the_table(user)
    user.sees("lives of scheme.csv (Region: Wales) at 1 January 2013")
    assert assert_valued(user, PAID[PAID.region == "Wales"]) == "scheme-region-wales-lives.csv"
    assert "Valuation report: scheme (Region: Wales)" in user.download("Scheme report")[1].decode()

    second = pd.read_csv(written(scheme(200, 8))[0]).drop(columns="Annual pension")
    user.go("Data")
    user.click("Remove")
    user.upload("Lives or policies", ("second.csv", second.to_csv(index=False).encode()))
    user.go("Valuation")
    user.sees("Give a book of annuitants")
    assert not user.page.get_by_test_id("stMetric").count()


def test_a_table_with_a_scale_asks_for_the_date(user):
    book = pd.DataFrame({"Date of birth": ["1950-01-01"], "Pension": [1_000_000]})
    scale = "age,improvement\n" + "".join(f"{age},0.01\n" for age in range(40, 121))
    user.open("valuation")
    user.upload("Annuitants", ("book.csv", book.to_csv(index=False).encode()))
    user.upload("Standard table", ("table.csv", TABLE.encode()))
    user.upload("Improvement scale", ("scale.csv", scale.encode()))
    user.fill("Base year", 2000)
    user.sees("Give the valuation date")
    assert not user.page.get_by_test_id("stMetric").count()
    user.fill("Valuation date", "2025-01-01")
    q, alive, value = hc.read_standard(named("table.csv", TABLE)).q[:, 0], 1.0, 0.0
    for year in range(36):
        value += alive / 1.03**year
        alive *= 1 - q[75 - 40 + year] * 0.99 ** (25 + year)
    assert figure(user, "Liability") == money.amount(1_000_000 * value)
