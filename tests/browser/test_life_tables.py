import io
import re
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import hazard_core as hc
from hazard_core.export.report import report
from hazard_core.samples import sample

HOSTILE = "=1+1 <img src=x onerror=alert(1)> **bold**"


def metric(user, label):
    """The numbers that a figure shows, its own first."""
    text = user.page.get_by_test_id("stMetric").filter(has_text=label).first.inner_text()
    numbers = re.findall(r"(?<![\d.,])\d[\d,]*(?:\.\d+)?(?![\d.]*%)", text.removeprefix(label))
    return [float(number.replace(",", "")) for number in numbers]


def sheet(book, name):
    rows = list(book[name].values)
    top = next(i for i, row in enumerate(rows) if row[1] is not None)
    return pd.DataFrame(rows[top + 1 :], columns=rows[top])


def fitted(user):
    user.open("life-tables")
    user.click("Fit now")
    user.wait_for_jobs()
    user.sees("Life expectancy at 65")


def test_from_a_sample_to_an_annuity_and_its_workbook(user):
    fitted(user)
    user.click("Annuity and assurance factors")
    user.sees("on period rates of 2012")
    period = metric(user, "Present value")[0]
    user.click("Forecast to 2067")
    user.wait_for_jobs()
    user.sees("on cohort rates from 2013")
    assert metric(user, "Present value")[0] > period

    user.fill("Age", 70)
    user.fill("Interest, %", 2)
    user.sees("annuity-due at 70, on cohort rates from 2013 and 2% interest")
    mean, lower, upper = metric(user, "Present value")
    assert lower < mean < upper < metric(user, "99.5th percentile")[0]

    name, content = user.download("Excel workbook")
    assert name == "denmark-workbook.xlsx"
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True)
    assert dict(book["About"].values)["Data digest (SHA-256)"] == sample("denmark").digest
    price = sheet(book, "Key figures").iloc[0]
    assert price[["mean", "lower", "upper"]].tolist() == pytest.approx(
        [mean, lower, upper], abs=6e-5
    )

    # The same annuity, worked here from the downloaded paths.
    user.click("More downloads")
    assert user.field("Paths").input_value() != "1"  # the box's own default, were ours lost
    user.fill("Paths", 100)
    paths = pd.read_csv(io.BytesIO(user.download("Simulated paths CSV")[1]))
    q = paths[paths.age >= 70].loc[:, "2013":].to_numpy().reshape(paths.path.nunique(), 51, -1)
    alive = np.cumprod(1 - np.diagonal(q, axis1=1, axis2=2), axis=1)
    values = 1 + alive @ 1.02 ** -np.arange(1, 52)
    ours = pd.read_csv(io.BytesIO(user.download("Values by path CSV")[1]), index_col="path").value
    np.testing.assert_allclose(ours[paths.path.unique()], values, rtol=1e-5)
    assert [price["mean"], price.p99_5] == pytest.approx([ours.mean(), ours.quantile(0.995)])

    # And the life table, against the crude Danish rates of its year.
    crude = hc.life_table(sample("denmark").observed[:-1, -1])
    assert sheet(book, "Life table").ex[[0, 65]].tolist() == pytest.approx(
        crude.ex[[0, 65]], abs=0.2
    )


def test_a_book_on_a_yield_curve(user):
    fitted(user)
    user.click("Annuity and assurance factors")
    user.fill("Interest, %", 0.3)
    annuity = metric(user, "Present value")[0]
    user.follow("Value a book")
    lives = b"Alter;Geschlecht;Jahresrente\n65;w;6.000,00\n65;m;4.000,00\n"
    user.upload("Annuitants", (f"{HOSTILE}.csv", lives))
    user.wait_for_jobs()
    user.choose("Rates", "Period")
    user.sees("women and men are valued on the same rates")
    user.tick("Yield curve")
    user.upload("Yield curve file", (f"{HOSTILE}.csv", b"term,rate\n1,0.3\n30,0.3\n"))
    user.sees("could be 0.3% or 30%")
    user.click("percent")
    assert metric(user, "Liability")[0] == pytest.approx(10_000 * annuity, rel=5e-4)
    assert not user.main.locator("img, strong:text('bold')").count()

    flows = pd.read_csv(io.BytesIO(user.download("Cash flows CSV")[1]))
    assert flows["mean"][0] == 10_000
    assert "onerror=alert(1)&gt;" in user.download("Scheme report")[1].decode()


def test_the_report_draws_its_charts_offline(new_user, tmp_path):
    user = new_user(offline=True)
    table = replace(sample("denmark").select(ages=(60, 89)), name=HOSTILE)
    path = tmp_path / "report.html"
    path.write_bytes(report(hc.fit(table, hc.LeeCarter(), hc.Chain(300), horizon=10)))
    page, requests, faults = user.page, [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.goto(path.as_uri())
    page.wait_for_selector("figure:last-of-type .gtitle")
    assert page.locator("figure .gtitle").count() == page.locator("figure").count() == 12
    assert page.locator("h1").inner_text() == f"Mortality report: {HOSTILE}"
    assert HOSTILE in page.locator("figure").first.text_content()
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
    assert not faults
