"""References, groups, and what is reported about a table's experience."""

import io
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logit

import hazard_core as hc
from benchmarks import anchored_portfolios
from hazard_core.bands import Bands
from hazard_core.evaluation.credibility import credibility
from hazard_core.figures import actual_to_expected as figures
from hazard_core.figures.comparison import overlaid
from hazard_core.standard import StandardTable

AGES = Bands.from_lower(range(60, 80))


def reference_of(fit):
    return fit.posterior.estimates["reference"]


def test_simulated_funds_beat_a_flat_ratio(denmark):
    scores = anchored_portfolios.fund_scores(denmark.select(years=(1998, 2012)), funds=10)
    assert scores["ratio"] <= 0.5
    assert scores["coverage"] >= 0.88


def test_diabetes_register_against_denmark(shared):
    shared("data/records")
    fit = anchored_portfolios.diabetes()
    assert hc.actual_over_expected(fit)["ratio"].item() == pytest.approx(1.62, abs=0.03)
    young = hc.actual_over_expected(fit, "age", width=50).iloc[0]
    old = hc.actual_over_expected(fit, "age", width=80).iloc[1]
    for column in ("ratio", "median"):
        assert young[column] == pytest.approx(3, abs=0.5)
        assert old[column] == pytest.approx(1.3, abs=0.1)


def test_a_small_fund_borrows_the_trend_and_the_references_doubt(quick, gompertz):
    nation = gompertz(drift=-0.04, lives=10**6)[0]
    fund, truth = gompertz(drift=-0.04, lives=300, shift=-0.3, seed=2)
    fund = fund.select(years=(2015, 2019))
    fit = quick(fund, nation, horizon=10)
    assert np.log(fit.mean[:, -1] / fit.mean[:, 4]).mean() == pytest.approx(-0.4, abs=0.06)
    assert np.log(fit.mean / truth[:, 15:]).mean() == pytest.approx(0, abs=0.12)
    change = [
        np.log(one.paths[..., 4] / one.paths[..., 0]).mean(axis=1).std()
        for one in (fit, quick(fund, nation.divided_by(10_000)))
    ]
    assert change[1] > 1.3 * change[0]


def test_actual_over_expected_adds_up_and_has_the_poisson_band(quick, gompertz):
    fund = gompertz(years=10, lives=500, shift=0.4)[0]
    standard = gompertz(years=10)[1][:, :10]
    fit = quick(fund, StandardTable(standard, AGES, fund.year_bands))
    total = hc.actual_over_expected(fit).iloc[0]
    expected = (fund.exposure * standard / (1 - standard / 2)).sum()
    assert total["expected"] == pytest.approx(expected)
    assert total["median"] == pytest.approx(fund.deaths.sum() / expected, rel=0.01)
    band = 2 * 1.96 / np.sqrt(fund.deaths.sum())
    assert np.log(total["upper"] / total["lower"]) == pytest.approx(band, rel=0.15)
    by_age, by_year = (hc.actual_over_expected(fit, by) for by in ("age", "year"))
    assert by_age["label"].tolist() == ["60-64", "65-69", "70-74", "75-79"]
    assert by_year["actual"].tolist() == fund.deaths.sum(axis=0).tolist()
    assert by_age["expected"].sum() == pytest.approx(expected)
    with pytest.raises(hc.InputError, match="no reference"):
        hc.actual_over_expected(hc.fit(fund, hc.LeeCarter(), hc.Chain(30)))


def test_credibility_is_the_response_to_own_deaths_at_nearby_ages(quick, gompertz):
    standard = StandardTable(gompertz(drift=0)[1][:, 0], AGES)
    tiny, fund = (gompertz(years=5, lives=lives, drift=0)[0] for lives in (2, 1000))
    fit = quick(fund, standard)
    assert credibility(quick(tiny, standard))[10, 2] < credibility(fit)[10, 2] - 0.15
    more = fund.deaths * np.where(np.abs(fund.ages - 70) <= 5, 1.05, 1)[:, None]
    moved = quick(hc.MortalityTable.from_counts(more, fund.at_risk, fund.ages), standard)
    # The two fits have different random streams, so compare means over all five years.
    response = np.log(moved.mean[10] / fit.mean[10]).mean() / np.log(1.05)
    assert credibility(fit)[10].mean() == pytest.approx(response, abs=0.15)


def test_a_standard_table_by_age_alone_has_no_trend(quick, gompertz):
    fund, truth = gompertz(years=5, lives=50, drift=0)
    fit = quick(fund, StandardTable(truth[:, 0], AGES), horizon=10)
    assert np.log(fit.mean[:, -1] / fit.mean[:, 4]) == pytest.approx(0, abs=0.05)
    assert "no trend" in fit.warnings[0]


def test_a_standard_table_is_carried_past_its_years_and_ages(quick, gompertz):
    fund, truth = gompertz(lives=20)
    q = truth[:15, 5:18].copy()
    q[3, 4], q[14] = np.nan, 1
    standard = StandardTable(q, AGES.part(slice(15)), Bands.from_lower(range(2005, 2018)))
    fit = quick(fund, standard, horizon=10)
    assert reference_of(fit)[:14] == pytest.approx(truth[:14])
    assert reference_of(fit)[14:] == pytest.approx(truth[14:], rel=0.03)
    assert "2005 to 2017" in fit.notes[0]
    assert "ages 74 to 79" in fit.notes[1]


def test_references_in_other_bands_give_the_same_expected_deaths(quick, denmark):
    nation = denmark.select(ages=(55, 99), years=(1993, 2012))
    part = nation.select(ages=(60, 89), years=(1998, 2007))
    for table, reference in ((part, nation.regroup(5, 5)), (part.regroup(5, 5), nation)):
        ratios = hc.actual_over_expected(quick(table.divided_by(100), reference), "age")["ratio"]
        assert ratios.to_numpy() == pytest.approx(1, abs=0.03)


def test_a_reference_that_ends_early_is_forecast_and_a_backtest_cannot_see_ahead(quick, gompertz):
    nation, truth = gompertz()
    model = hc.AnchoredBetaProcess(nation).until(2014)
    fit = quick(gompertz(lives=100)[0].select(years=(2017, 2019)), model.reference)
    assert reference_of(fit) == pytest.approx(truth[:, 17:20], rel=0.05)
    assert "ends in 2014" in fit.notes[0]


def test_references_that_cannot_serve_are_refused(quick, denmark, gompertz):
    fund = gompertz(years=3)[0]
    cases = {
        "no rates at the table's ages": denmark.select(ages=(0, 40)),
        "or more away": replace(fund, year_bands=Bands.from_lower([1900, 1901, 1902])),
        "cannot be compared": replace(fund, convention="cumulative"),
        "no deaths": replace(fund, deaths=0 * fund.deaths),
    }
    for message, reference in cases.items():
        with pytest.raises(hc.InputError, match=message):
            quick(fund, reference)


@pytest.fixture(scope="module")
def groups(gompertz):
    tables = {
        "<b>men</b>": gompertz(drift=-0.025, shift=0.4)[0],
        "women": gompertz(drift=-0.01, seed=2)[0],
    }
    return hc.fit_groups(tables, chain=hc.Chain(400, 0, 1, chains=1), horizon=200)


def test_groups_share_each_path_and_do_not_drift_apart(groups):
    men, women = (logit(fit.paths[:, 10]) for fit in groups.values())
    gap = men - women
    assert gap[:, 0].mean() == pytest.approx(0.4, abs=0.03)
    assert gap[:, 19].mean() == pytest.approx(0.4 - 19 * 0.015, abs=0.03)
    assert abs(gap[:, -1].mean()) < 0.4  # their own trends would be 2.9 apart
    assert gap[:, -1].std() < 1.25 * gap[:, 120].std()
    assert np.corrcoef(men[:, -1], women[:, -1])[0, 1] > 0.5  # 0 if the paths were separate


def test_a_group_can_be_saved_and_fitted_again(groups):
    fit, file = groups["women"], io.BytesIO()
    hc.save(fit, file)
    file.seek(0)
    opened = hc.load(file)
    again = hc.fit(opened.table, opened.model, opened.chain, horizon=opened.horizon)
    assert np.array_equal(again.draws, fit.draws)


def test_groups_with_a_reference_are_measured_against_it(gompertz):
    tables = {str(shift): gompertz(years=5, shift=shift)[0] for shift in (0.1, 0.5)}
    standard = StandardTable(gompertz(years=5)[1][:, :5], AGES, tables["0.1"].year_bands)
    fits = hc.fit_groups(tables, hc.AnchoredBetaProcess(standard), hc.Chain(60))
    ratios = [hc.actual_over_expected(fit)["median"].item() for fit in fits.values()]
    assert np.log(ratios) == pytest.approx([0.1, 0.5], abs=0.02)


def test_groups_share_the_budget_for_draws(gompertz, monkeypatch):
    monkeypatch.setattr("hazard_core.limits.DRAWS_BUDGET_BYTES", 2**20)
    fits = hc.fit_groups({str(seed): gompertz(years=5, seed=seed)[0] for seed in range(3)})
    assert sum(fit.draws.nbytes for fit in fits.values()) <= 2**20
    assert "thinned" in fits["2"].notes[-1]


def test_groups_on_different_grids_are_refused(gompertz):
    with pytest.raises(hc.InputError, match="different bands"):
        hc.fit_groups({"a": gompertz()[0], "b": gompertz()[0].regroup(years=2)})
    with pytest.raises(hc.InputError, match="two or more"):
        hc.fit_groups({"a": gompertz()[0]})


def test_charts_show_the_figures_and_keep_names_as_text(groups):
    fit = groups["women"]
    *_, line, dots = figures.actual_over_expected_chart(fit, "age").data
    frame = hc.actual_over_expected(fit, "age")
    assert list(dots.x) == [62, 67, 72, 77]
    assert [list(dots.y), list(line.y)] == [frame["ratio"].tolist(), frame["median"].tolist()]
    assert figures.credibility_chart(fit).data[0].z == pytest.approx(credibility(fit))
    by_year, by_age = overlaid(groups, "age", 70), overlaid(groups, "year", 2030)
    assert by_year.data[-2].y == pytest.approx(fit.band()[1, 10])
    assert by_age.data[-1].y == pytest.approx(fit.band()[1, :, 30])
    assert by_year.data[1].name == "&lt;b&gt;men&lt;/b&gt;"


@pytest.mark.parametrize("kind", ["population", "standard"])
def test_each_sex_is_measured_against_its_own_reference(gompertz, kind):
    """Both sexes of the fund die at e^-0.2 of their own nation's odds, which differ by e^0.6."""
    shifts, references, tables = {"female": -0.3, "male": 0.3}, {}, {}
    for seed, (sex, shift) in enumerate(shifts.items()):
        nation, truth = gompertz(years=10, shift=shift, seed=seed)
        standard = StandardTable(truth[:, :10], AGES, nation.year_bands)
        references[sex] = nation if kind == "population" else standard
        tables[sex] = gompertz(years=10, lives=2000, shift=shift - 0.2, seed=seed + 5)[0]
    chain = hc.Chain(300, 0, 1, chains=1)
    fits = hc.fit_groups(tables, chain=chain, horizon=30, references=references)
    for fit in fits.values():
        whole = hc.actual_over_expected(fit).iloc[0]
        error = 4 / np.sqrt(whole.actual)
        assert np.log([whole.ratio, whole["median"]]) == pytest.approx([-0.195] * 2, abs=error)
    women, men = (logit(fit.paths[:, 10, -1]) for fit in fits.values())
    assert (men - women).mean() == pytest.approx(0.6, abs=0.08)
    assert np.corrcoef(men, women)[0, 1] > 0.5
    with pytest.raises(hc.InputError, match="a table for each group"):
        hc.fit_groups(tables, references={"female": references["female"]})
