import io
import re

import pandas as pd
import pytest

import hazard_core as hc
from benchmarks.schemes import simulated_scheme
from hazard_core.figures import money
from hazard_core.reading.cells.sources import named

SEXES = {"female": (3533, 3609), "male": (3534, 3610)}


def figure(user, label):
    metric = user.page.get_by_test_id("stMetric").filter(has_text=label).first
    return metric.get_by_test_id("stMetricValue").inner_text()


def test_from_a_census_to_its_ratios_its_factors_and_the_schemes_report(user, soa):
    census = simulated_scheme(4000, seed=5).csv
    user.open()
    assert not user.page.get_by_role("link", name="Experience").count()
    user.click("Start from a census")
    user.upload("Lives or policies", ("scheme.csv", census))
    user.fill("Study end", 2019)
    user.go("Experience")
    user.tick("A standard table")
    user.tick("An improvement scale, or a file for each sex")
    for sex, (table, scale) in SEXES.items():
        user.upload(f"Table, {sex}", soa(table))
        user.upload(f"Scale, {sex}", soa(scale))
    user.fill("Base year", 2012)

    records = hc.load_records(named("scheme.csv", census), end=2019)
    files = {
        sex: (hc.read_standard(soa(t)), hc.read_scale(soa(s))) for sex, (t, s) in SEXES.items()
    }
    tables = {sex: table.projected(scale, 2012) for sex, (table, scale) in files.items()}
    for label, amount in ("A/E by lives", None), ("A/E by amounts", "pension"):
        assert (
            figure(user, label) == f"{hc.experience(records, tables, amount=amount).ratio[0]:.1%}"
        )
    user.page.locator(".bars .point").nth(3).click(force=True)
    user.sees("age band: 75-79")
    inside = hc.experience(records, tables, by=["age_band", "year"]).query("age_band == '75-79'")
    assert list(user.chart("by year")[0]["y"]) == pytest.approx(inside.ratio.tolist())

    user.fit()
    user.sees("Hazard ratios of the rating factors")
    user.go("Valuation")
    user.wait_for_jobs()
    user.sees("that are in payment on 2020-01-01")
    user.tick("Base table")
    user.tick("A file for each sex")
    for sex, (table, scale) in SEXES.items():
        user.upload(f"Standard table, {sex}", soa(table))
        user.upload(f"Improvement scale, {sex}", soa(scale))
    user.fill("Base year", 2012)

    horizon = int(re.search(r"forecast to (\d+)", user.main.inner_text())[1]) - 2019
    fit = hc.fit_lives(records, factors=["sex", "pension"], references=tables, horizon=horizon)
    book = hc.read_book(named("scheme.csv", census))
    liability = hc.value_book(book, fit, 0.03).paths.mean()
    bases = {s: hc.Basis.from_standard(t, scale=f, base_year=2012) for s, (t, f) in files.items()}
    published = money.amount(hc.value_book(book, bases, 0.03, year=2020).paths[0], liability)
    assert figure(user, "Liability") == money.amount(liability)
    user.sees(f"On the base table it is {published}")
    report = user.download("Scheme report")[1].decode()
    assert money.amount(liability) in report
    assert published in report
    lives = pd.read_csv(io.BytesIO(user.download("Lives CSV")[1]))
    assert lives.value.sum() == pytest.approx(liability, rel=1e-5)
