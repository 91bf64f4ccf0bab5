import re

import numpy as np
import pytest
from playwright.sync_api import expect

import hazard_core as hc


def test_a_search_hands_its_best_row_to_a_fit_and_a_backtest(user):
    user.open("search")
    user.click("Use the Danish sample")
    user.choose("Model", "Published beta process")
    for axis, values in {"c": "3, 40", "p": "1", "q": "1-2"}.items():
        user.fill(f"Values of {axis}", values)
    user.click("Search 4 models")
    user.wait_for_jobs()
    table = hc.sample("denmark")
    rows = hc.search(table, c=[3, 40], p=[1], q=[1, 2], horizon=1)
    best = next(rows.sort_values("l_out").itertuples())
    assert user.chart("over the grid")[-1]["y"] == pytest.approx([best.l_out])

    user.button("Use the best").click()
    user.at("Model")
    for name in "cpq":
        expect(user.field(name)).to_have_value(str(getattr(best, name)))
    user.fit()
    label = hc.BetaProcess(c=best.c, p=1, q=best.q).label
    user.sees(f"Model: {label}")
    user.sees("The forecast jumps")

    user.go("Backtest")
    user.click("Run the backtest")
    user.wait_for_jobs()
    user.sees("Lee-Carter did best")
    traces = {trace.get("name"): trace for trace in user.chart("against what happened")}
    assert traces["Observed"]["y"][-10:] == pytest.approx(table.observed[65, -10:])
    assert traces[label]["x"].tolist() == list(range(2003, 2013))


def test_a_cancelled_search_keeps_its_rows(user):
    user.open("search")
    user.click("Use the Danish sample")
    user.choose("Model", "Published beta process")
    user.fill("Values of c", "1-500")
    user.button("Search 6,000 models").click()
    user.sees("finished, out of 6,000")
    user.button("Cancel").click()
    user.sees("Cancelled")
    user.settle()
    finished = int(re.search(r"best of (\d+) finished", user.main.inner_text())[1])
    lines = [trace["y"] for trace in user.chart("over the grid") if trace["name"] != "Best"]
    assert np.isfinite(np.concatenate(lines)).sum() == finished
