"""The model on a table's own trend: its forecasts, its settings and awkward tables."""

import threading
from dataclasses import replace

import numpy as np
import pytest

import hazard_core as hc
from benchmarks import anchored_backtest
from hazard_core.models import chain as chains
from hazard_core.models.anchored import drawing
from hazard_core.models.shocks import shock_years


def widths(fit):
    lower, _, upper = fit.band()
    return np.log(upper / lower)


@pytest.mark.parametrize("drift", [-0.03, 0.0, 0.01])
def test_a_steady_trend_is_carried_on(quick, gompertz, drift):
    table, truth = gompertz(years=30, drift=drift)
    lower, median, upper = quick(table, horizon=10).band()
    # The drift is shrunk toward the usual one, so a little of it is given up.
    assert np.log(median[:, -1] / median[:, 29]).mean() / 10 == pytest.approx(drift, abs=0.007)
    assert ((lower < truth) & (truth < upper)).mean() > 0.9


def test_a_cohort_effect_follows_its_cohort_into_the_forecast(quick, gompertz):
    births = np.arange(30) - np.arange(20)[:, None]
    table = gompertz(lives=10**6, shift=0.15 * (births == 12))[0]
    excess = np.log(quick(table, horizon=10).band()[1] / gompertz()[1])
    assert excess[13, 25] - excess[[11, 15], 25].mean() == pytest.approx(0.12, abs=0.04)


def test_denmark_is_forecast_better_than_by_lee_carter(denmark):
    models = {"anchored": hc.AnchoredBetaProcess(), "lee-carter": hc.LeeCarter()}
    ours, theirs = hc.backtest(denmark.select(ages=(40, 94)), models).scores().itertuples()
    assert ours.crps < 0.87 * theirs.crps
    assert ours.coverage > 0.88


def test_part_of_the_stmomo_backtest(shared):
    shared("data/hmd/SWE")
    model = hc.AnchoredBetaProcess()
    ours = anchored_backtest.scores(model, codes=["CHE", "ISL"], first_ages=[55])
    result = anchored_backtest.compared(ours, anchored_backtest.stmomo_best()).loc[55]
    assert result["crps_ratio"] <= 0.87
    assert result["coverage"] >= 0.93


def test_paths_are_coherent_and_stay_plausible_for_200_years(quick, denmark):
    fit = quick(denmark.select(ages=(30, 99), years=(1993, 2012)), horizon=200)
    logs = np.log(fit.paths)
    assert np.corrcoef(logs[:, 40, 39], logs[:, 41, 40])[0, 1] > 0.9
    assert (np.diff(np.median(logs[:, 5:, 80], axis=0)) > 0).all()
    assert (np.diff(logs[:, 10::10, 80]) > 0).mean() > 0.99
    assert np.quantile(logs[:, :, -1] - logs[:, :, 19], 0.99) < 1.5
    assert (np.diff(widths(fit)[40, 20::20]) > 0).all()


def test_the_independent_prior_is_wider_about_the_same_forecast(quick, denmark):
    table = denmark.select(ages=(60, 79), years=(1993, 2012))
    dependent, independent = (quick(table, horizon=5, c=c) for c in (None, 0))
    assert np.median(widths(independent) / widths(dependent)) > 1.5
    assert np.log(independent.mean / dependent.mean)[:, -1] == pytest.approx(0, abs=0.15)
    assert independent.posterior.method == drawing.GAUSSIAN


def test_c_by_cell_loosens_only_its_own_cells(quick, gompertz):
    c = np.full((20, 22), 50_000)
    c[10:] = 0
    forecast = widths(quick(gompertz()[0], horizon=2, c=c, p=0))[:, -1]
    assert forecast[10:].min() > 3 * forecast[:10].max()
    with pytest.raises(hc.InputError, match="forecast years included"):
        quick(gompertz()[0], horizon=3, c=c)


def test_the_default_c_measures_the_departures(gompertz):
    noise = np.random.default_rng(2).normal(0, 0.08, (20, 30))
    table = gompertz(shift=noise)[0]
    model = hc.AnchoredBetaProcess().resolved(table)
    total = model.a + model.b + model.c * (1 + model.p + model.q)
    assert np.sqrt(8 / total) == pytest.approx(0.08, rel=0.15)
    wanted = total / (total + 4 * table.deaths[9, 9])
    assert model.prior_share(table)[9, 9] == pytest.approx(wanted, rel=0.05)


def test_resolved_settings_are_those_of_the_fit(quick, gompertz):
    table = gompertz()[0]
    fit, model = quick(table, horizon=3), hc.AnchoredBetaProcess().resolved(table)
    assert fit.posterior.chosen == {name: getattr(model, name) for name in [*"abcpq", "window"]}
    assert np.array_equal(hc.fit(table, model, fit.chain, horizon=3).draws, fit.draws)


def test_a_seed_gives_the_same_draws_on_any_number_of_cores(quick, gompertz, monkeypatch):
    table, draws = gompertz(years=5)[0], []
    for cores in (1, 4):
        monkeypatch.setattr(chains, "cores", lambda cores=cores: cores)
        draws.append(quick(table, horizon=2).draws)
    assert draws[0].shape == (2, 200, 20, 7)
    assert np.array_equal(*draws)
    assert not np.array_equal(*draws[0])


def test_progress_rises_and_cancelling_stops_the_fit(gompertz):
    table, model, shares, cancel = gompertz()[0], hc.AnchoredBetaProcess(), [], threading.Event()
    hc.fit(table, model, hc.Chain(60), progress=shares.append)
    assert np.diff(shares).min() > -1e-9
    assert shares[-1] == 1
    with pytest.raises(hc.Cancelled):
        hc.fit(table, model, progress=lambda _: cancel.set(), cancel=cancel)


def test_a_shock_is_listed_and_a_weight_takes_it_out(quick, gompertz):
    clean, truth = gompertz(years=22)
    shocked = gompertz(years=22, shift=0.25 * np.isin(np.arange(32), [20, 21]))[0]
    assert shock_years(clean) == []
    assert shock_years(shocked) == [2020, 2021]
    fits = [quick(shocked, horizon=10, year_weights={2020: w, 2021: w}) for w in (1, 0.1, 0)]
    full, low, none = (np.log(fit.mean / truth)[:, 21].mean() for fit in fits)
    assert low == pytest.approx(0.1 * full + 0.9 * none, abs=0.005)
    assert full > 0.2
    assert abs(none) < 0.02


def test_improvement_converges_to_the_long_term_rate(quick, gompertz):
    table = gompertz(drift=-0.03)[0]
    free, bound = (quick(table, horizon=40, long_term_rate=rate) for rate in (None, 0.01))
    median = bound.band()[1]
    assert 1 - (median[:, -1] / median[:, -21]) ** (1 / 20) == pytest.approx(0.01, abs=0.0015)
    assert bound.mean[:, :21] == pytest.approx(free.mean[:, :21], rel=0.002)


def test_years_before_the_window_are_fitted_but_do_not_move_the_forecast(quick, gompertz):
    table, truth = gompertz(years=60)
    early = replace(table, deaths=table.deaths * np.where(np.arange(60) < 45, 1.5, 1))
    plain, changed = (quick(one, horizon=5, window=15) for one in (table, early))
    assert changed.mean[:, 45:] == pytest.approx(plain.mean[:, 45:], rel=0.01)
    assert plain.mean[:, :45] == pytest.approx(truth[:, :45], rel=0.05)
    assert "2045 to 2059" in plain.notes[0]


def with_gap(table):
    return replace(table, deaths=np.where(np.isin(table.years, [2003, 2004]), np.nan, table.deaths))


AWKWARD = {
    "bands": lambda t: t.regroup(ages=5, years=5),
    "uneven": lambda t: t.regroup(ages=[1, 15, 45, 65, 85], years=[1975, 1990, 1991, 2000]),
    "one age": lambda t: t.select(ages=(65, 65)),
    "infants": lambda t: t.select(ages=(0, 0)),
    "open age": lambda t: t.select(ages=(99, 99)),
    "one cell": lambda t: t.select(ages=(65, 65), years=(2012, 2012)),
    "three years": lambda t: t.select(years=(2010, 2012)),
    "missing years": lambda t: with_gap(t.select(ages=(70, 99))),
    "cumulative": lambda t: replace(t.regroup(ages=5), convention="cumulative"),
    "tiny": lambda t: t.select(ages=(60, 90), years=(2003, 2012)).divided_by(3000),
    "vast": lambda t: t.select(ages=(60, 70), years=(2003, 2012)).divided_by(1e-5),
    "more deaths than exposure": lambda t: replace(
        t.select(ages=(95, 99)), exposure=t.deaths[95:] * np.array([[3], [2], [1], [0.3], [0]])
    ),
    "simulation": lambda _: hc.simulate().table,
}


@pytest.mark.parametrize("make", AWKWARD.values(), ids=AWKWARD)
def test_awkward_tables_keep_their_deaths(quick, denmark, make):
    table = make(denmark)
    fit = quick(table, horizon=3)
    assert ((fit.draws > 0) & (fit.draws < 1)).all()
    fitted = (fit.mean[:, : table.shape[1]] * table.at_risk).sum()
    assert fitted == pytest.approx(table.deaths.sum(), rel=0.02)
    assert np.abs(np.log(fit.mean[:, -3] / fit.mean[:, -4])).max() < 0.7


def test_thin_tables_say_what_their_forecast_rests_on(quick, gompertz):
    assert "too few years" in quick(gompertz(years=2)[0], horizon=1).warnings[0]
    assert quick(gompertz(years=10)[0], horizon=1).warnings == ()
    table = hc.MortalityTable.from_counts(np.zeros((20, 6)), np.full((20, 6), 50), range(60, 80))
    fit = quick(table)
    assert "built-in age curve" in fit.warnings[0]
    assert (fit.mean * table.at_risk).sum() < 3


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"reference": "denmark.csv"}, "read_table"),
        ({"a": 0}, "a must be"),
        ({"c": 1.5}, "whole number"),
        ({"year_weights": [2020]}, "map years"),
        ({"year_weights": {2020: -1}}, "weight of 2020"),
        ({"long_term_rate": 1.5}, "0.015 for 1.5%"),
        ({"window": 0}, "trend window"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(hc.InputError, match=message):
        hc.AnchoredBetaProcess(**settings)


def test_a_neighbourhood_too_large_for_memory_is_refused(quick):
    table = hc.MortalityTable.from_counts(np.ones((100, 300)), np.full((100, 300), 100))
    with pytest.raises(hc.InputError, match="link too many cells"):
        quick(table, p=100, q=300, window=2)


def test_the_long_term_rate_tapers_to_nothing_at_the_oldest_ages(quick, denmark):
    table = denmark.select(ages=(80, 98), years=(2000, 2012))
    median = quick(table, horizon=60, long_term_rate=0.02).band()[1]
    falls = 1 - (median[:, -1] / median[:, -31]) ** (1 / 30)
    assert falls[[0, 5, 15]] == pytest.approx([0.02, 0.02, 0.012], abs=0.002)


def test_years_in_which_no_deaths_were_recorded_are_warned_of(quick, gompertz):
    table = gompertz(years=8, lives=100)[0]
    unrecorded = replace(table, deaths=table.deaths * (table.years >= 2003))
    assert "Nobody dies outside 2003 to 2007" in quick(unrecorded).warnings[0]
    assert quick(unrecorded.select(years=(2003, 2007))).warnings == ()


@pytest.mark.parametrize(("axis", "reach"), [(0, {"q": 0}), (1, {"p": 0})])
def test_the_data_choose_the_direction_of_the_dependence(gompertz, axis, reach):
    noise = np.random.default_rng(3).normal(0, 0.04, (20, 50))
    shift = sum(np.roll(noise, lag, axis) for lag in range(3))
    model = hc.AnchoredBetaProcess().resolved(gompertz(years=40, shift=shift)[0])
    assert reach.items() <= vars(model).items()


@pytest.mark.parametrize("edges", [[*range(60, 86)], [0, 1, 5, 15, 45, 65, 66, 67, 68, 69, 70]])
def test_a_short_table_whose_bands_skip_cohorts_is_forecast(edges):
    table = hc.sample("denmark").select(ages=(edges[0], 99), years=(2009, 2012)).regroup(ages=edges)
    fit = hc.fit(table, hc.AnchoredBetaProcess(), hc.Chain(300), horizon=10)
    np.testing.assert_allclose(fit.mean[5:, 4], table.observed[5:, -1], rtol=0.2)
