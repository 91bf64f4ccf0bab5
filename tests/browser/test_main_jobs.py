import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hazard_core as hc
from tests.browser.uploads import simulated_cells, upload_counts


def forecast(user):
    return pd.read_csv(io.BytesIO(user.download("All years CSV")[1]))


def test_from_two_files_to_a_comparison_and_a_forecast(user):
    cells = simulated_cells(seed=1)
    upload_counts(user, cells)
    user.go("Model")
    user.click("Published beta process")
    user.fill("Years to forecast", 2)
    user.fit()
    dependent = forecast(user)
    name, content = user.download("Forecast CSV")
    assert name.endswith("-beta-process-a-0-5-b-0-5-c-20-p-1-q-5-forecast-2020-2021-95pct-band.csv")
    brief = pd.read_csv(io.BytesIO(content))
    assert list(brief) == ["age", "year", "mean", "lower", "median", "upper"]
    np.testing.assert_allclose(brief, dependent[dependent.forecast][list(brief)], rtol=5e-5)
    user.go("Compare")
    user.click("Compare the two priors")
    user.wait_for_jobs()
    user.sees("predicted better")
    drawn = {trace.get("name"): trace for trace in user.chart("side by side")}
    user.go("Model")
    user.fill("c", 0)
    user.fit()
    independent = forecast(user)

    # Under the independent prior each cell's posterior is a beta in closed form.
    lives = cells.exposure + cells.deaths / 2
    exact = stats.beta(0.5 + cells.deaths, 0.5 + lives - cells.deaths)
    known = independent[~independent.forecast]
    assert known[["year", "age", "deaths"]].equals(
        cells[["year", "age", "deaths"]].astype(known.dtypes[["year", "age", "deaths"]])
    )
    assert known["mean"].to_numpy() == pytest.approx(exact.mean(), rel=1e-5)
    # 4,000 draws place a 97.5% quantile within 0.0025 in probability; 5 of those cover 300 cells.
    assert exact.cdf(known["upper"]) == pytest.approx(0.975, abs=5 * 0.0025)

    shape = 15, 20
    table = hc.MortalityTable.from_counts(
        *(x.to_numpy().reshape(shape).T for x in (cells.deaths, lives))
    )
    expected = hc.fit(table, hc.BetaProcess(), horizon=2).summary()
    assert dependent.year[dependent.forecast].unique().tolist() == [2020, 2021]
    for column in ("mean", "lower", "upper"):
        assert dependent[column].to_numpy() == pytest.approx(expected[column].to_numpy(), rel=1e-5)
    medians = dependent.pivot(index="year", columns="age", values="median").to_numpy()
    assert np.isclose(medians, drawn["Dependent prior"]["y"], rtol=1e-4).all(axis=1).any()


class Counting:
    """A user whose every upload, click and typed value is counted."""

    def __init__(self, user):
        self.user, self.actions = user, 0

    def __getattr__(self, name):
        self.actions += name not in ("at", "sees", "wait_for_jobs")
        return getattr(self.user, name)


def apart(cells):
    """As two files, the wrong way round."""
    columns = ("exposure", "deaths")
    return [(f"{c}.csv", cells[["year", "age", c]].to_csv(index=False).encode()) for c in columns]


def dropped(user):
    cells = simulated_cells(seed=2)
    user.open()
    counting = Counting(user)
    counting.drop("Drop both files here", *apart(cells))
    user.at("Data")
    user.sees(f"{cells.deaths.sum():,} deaths")
    return counting


def ends_with_bands_a_forecast_and_a_verdict(user):
    user.at("Results")
    user.wait_for_jobs()
    user.sees("and is forecast at")
    content = user.download("Forecast CSV")[1]
    user.follow("Compare the two priors")
    user.click("Compare the two priors")
    user.wait_for_jobs()
    user.sees("side by side")
    return pd.read_csv(io.BytesIO(content))


def test_the_main_job_takes_few_actions_with_the_defaults(user):
    user = dropped(user)
    user.click("Fit: Anchored beta process")
    assert ends_with_bands_a_forecast_and_a_verdict(user).year.max() == 2029
    assert user.actions == 5


def test_the_main_job_takes_few_actions_with_every_setting_typed(user):
    user = dropped(user)
    user.follow("Choose a model first")
    user.click("Published beta process")
    typed = {"a": 0.4, "b": 0.6, "c": 10, "p": 2, "q": 3, "Years to forecast": 2}
    typed |= {"Iterations": 4000, "Burn-in": 1000, "Thinning": 3, "Chains": 2}
    for label, value in typed.items():
        user.fill(label, value)
    user.click("Fit")
    ours = ends_with_bands_a_forecast_and_a_verdict(user)
    assert user.actions == 17
    table = hc.read_table(io.BytesIO(simulated_cells(seed=2).to_csv(index=False).encode()))
    model, chain = hc.BetaProcess(a=0.4, b=0.6, c=10, p=2, q=3), hc.Chain(4000, 1000, 3, chains=2)
    expected = hc.fit(table, model, chain, horizon=2).summary().query("forecast")
    np.testing.assert_allclose(ours["median"], expected["median"], rtol=1e-4)


def test_denmark_gives_a_thirty_year_fan_and_anchors_the_fund(user):
    user.open("data")
    user.tick("Denmark")
    user.go("Model")
    user.fill("Years to forecast", 30)
    user.fit()
    user.sees("The review found nothing wrong")
    line = next(each for each in user.chart("forecast to 2042") if each.get("name") == "Age 65")
    spread = line["customdata"][:, 1] / line["customdata"][:, 0]
    assert line["x"][-1] == 2042
    assert line["y"][-1] < line["y"][-31]
    assert spread[-1] > spread[-15] > spread[-30] > 1

    user.go("Data")
    user.tick("Simulated pension fund")
    user.go("Model")
    user.tick("Denmark")
    user.fit()
    user.click("A/E")
    fund, nation = hc.sample("fund"), hc.sample("denmark").select(ages=(55, 94), years=(1998, 2012))
    crude = fund.deaths.sum() / (fund.exposure * nation.deaths / nation.exposure).sum()
    percent = user.page.get_by_test_id("stMetricValue").first.inner_text().removesuffix("%")
    assert float(percent) / 100 == pytest.approx(crude, abs=0.011)  # on graduated national rates
    estimate = next(each for each in user.chart("by age") if each.get("name") == "Estimate")
    assert estimate["y"][0] < 0.75 < 0.9 < estimate["y"][-1]


def test_the_data_page_takes_both_files_at_once_too(user):
    cells = simulated_cells(seed=3)
    user.open("data")
    user.click("Deaths and population")
    user.drop("Deaths", *apart(cells))
    user.sees(f"{cells.deaths.sum():,} deaths")
