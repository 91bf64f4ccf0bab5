"""The comparison of priors can be won, drawn and lost, and sees no held-out data."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hazard_core as hc
from benchmarks.judging import departing
from hazard_core import cli
from hazard_core.evaluation import prior_comparison
from hazard_core.evaluation.holding_out import hiding
from hazard_core.evaluation.scores import held_out_scores
from hazard_core.models.presets import SIMULATION_FIT


@pytest.mark.parametrize("model", [hc.BetaProcess(), SIMULATION_FIT.model])
def test_the_dependent_prior_wins_on_the_papers_simulation(model):
    found = hc.compare_priors(hc.simulate(11).table, model)
    assert found.winner == "dependent"
    assert found.headline.startswith("The dependent prior predicted better")
    assert found.scores["prior"].unique().tolist() == ["independent", "dependent"]
    assert any("Do not use it as a projection" in warning for warning in found.warnings)


def test_correlated_departures_make_the_dependent_prior_win():
    found = hc.compare_priors(departing("by year", 1))
    crps = found.scores.query("held_out == 'cells'").set_index("prior")["crps"]
    assert found.winner == "dependent"
    assert crps["dependent"] < crps["independent"] < crps["each cell alone"]
    assert found.gains["gain"][0] == pytest.approx(1 - crps["dependent"] / crps["independent"])
    assert found.steps.startswith("The trend makes the error")


def test_independent_departures_do_not_and_both_sides_are_calibrated():
    found = hc.compare_priors(departing("independent", 1), hc.AnchoredBetaProcess(c=0))
    cells = found.scores.query("held_out == 'cells'").set_index("prior")
    assert found.winner != "dependent"
    assert cells["coverage"][["independent", "dependent"]].to_numpy() == pytest.approx(
        0.95, abs=0.03
    )
    assert cells["crps"]["as set"] > 1.2 * cells["crps"]["independent"]


def test_the_dependent_prior_can_lose():
    """Neighbouring cells alternate between two hazards, so borrowing from them misleads."""
    hazards = np.where(np.indices((10, 12)).sum(axis=0) % 2, 0.03, 0.2)
    table = hc.MortalityTable.from_counts(1000 * hazards, np.full(hazards.shape, 1000))
    found = hc.compare_priors(table, hc.BetaProcess(1, 8, c=300, p=1, q=1))
    assert found.winner == "independent"
    assert found.headline.startswith("The independent prior predicted better")


@pytest.mark.parametrize("ages", [(0, 99), (60, 89)])
def test_the_published_models_defaults_get_a_verdict_on_a_nation(ages):
    found = hc.compare_priors(hc.sample("denmark").select(ages, (1988, 2012)), hc.BetaProcess())
    assert found.headline == "The dependent prior predicted better."
    assert found.figures.startswith("The dependent prior's error was")
    assert (found.gains["monte_carlo_error"] < found.gains["gain"] / 10).all()


def test_the_monte_carlo_error_is_the_scatter_of_the_score_between_seeds():
    whole = hc.simulate().table
    known = whole.select(years=(1, 13))
    fits = [hc.fit(known, hc.BetaProcess(), hc.Chain(600, seed=s), horizon=2) for s in range(30)]
    found = [held_out_scores(f, whole, seed=100 * s) for s, f in enumerate(fits)]
    scores = [each.cells["crps"].sum() for each in found]
    errors = [stats.sem(each.half_chains) for each in found]
    assert np.mean(errors) == pytest.approx(np.std(scores, ddof=1), rel=0.4)


def test_scores_too_rough_to_judge_are_run_longer_unless_the_chain_was_given(monkeypatch):
    """With c = 1 beside so large an a and b, the two priors are all but the same."""
    hazards = np.full((8, 12), 0.1)
    deaths = np.random.default_rng(1).binomial(1000, hazards)
    table = hc.MortalityTable.from_counts(deaths, np.full(hazards.shape, 1000))
    model, short = hc.BetaProcess(100, 900, c=1), hc.Chain(30, chains=2)
    given = hc.compare_priors(table, model, short)
    assert given.winner is None
    assert given.headline.startswith("There is no verdict")
    assert "The chain that you set is too short" in given.failure
    monkeypatch.setattr(prior_comparison, "FIRST_CHAIN", short)
    longer = hc.compare_priors(table, model)
    assert longer.headline == "Neither prior predicted clearly better."
    assert longer.gains["monte_carlo_error"][0] < given.gains["monte_carlo_error"][0] / 2


def test_the_independent_prior_is_drawn_exactly():
    table = hc.simulate().table
    fit = hc.fit(table, hc.BetaProcess(2, 3, c=0))
    exact = stats.beta(2 + table.deaths[5, 5], 3 + table.at_risk[5, 5] - table.deaths[5, 5])
    assert stats.kstest(fit.paths[:, 5, 5], exact.cdf).pvalue > 0.001
    assert hc.verdict(fit).converged
    assert "Converged" not in hc.verdict(fit).headline


def test_no_trial_sees_what_it_is_scored_on():
    table = departing("independent", 1).select(ages=(60, 69))
    model = hc.AnchoredBetaProcess(table, pool=table)
    *folds, years = prior_comparison._hold_outs(table, model, hc.Chain())
    assert (sum(fold.known.missing.astype(int) for fold in folds) == 1).all()
    assert all(np.array_equal(fold.model.pool.missing, fold.known.missing) for fold in folds)
    assert {each.years[-1] for each in (years.known, years.model.pool, years.model.reference)} == {
        2014
    }


@pytest.mark.parametrize(("ages", "fits"), [(4, 5), (25, 5), (60, 3), (101, 1)])
def test_a_larger_table_scores_as_many_cells_with_fewer_fits(ages, fits):
    table = hc.MortalityTable.from_counts(np.ones((ages, 40)), np.full((ages, 40), 100))
    folds = np.array(list(prior_comparison._folds(table, 1)))
    assert len(folds) == fits
    assert folds.sum(axis=0).max() == 1
    assert folds.sum() == min(40 * ages, 1500)
    assert folds.mean(axis=(1, 2)).max() <= 0.4


def test_hiding_a_cell_leaves_the_others_their_cumulative_lives():
    table = replace(departing("independent", 1), convention="cumulative")
    hidden = np.eye(*table.shape, dtype=bool)
    known, whole, _ = hiding(table, hc.BetaProcess(), hidden)
    assert known.at_risk == pytest.approx(np.where(hidden, 0, table.at_risk))
    assert whole.at_risk == pytest.approx(table.at_risk)


@pytest.mark.parametrize(
    ("ages", "model", "message"),
    [
        ((60, 64), hc.LeeCarter(), "no dependent and independent prior"),
        ((60, 64), hc.BetaProcess(c=0), "Set c above 0"),
        ((60, 60), hc.BetaProcess(), "16 cells"),
        ((60, 64), "beta", "needs a Model"),
    ],
)
def test_what_cannot_be_compared_is_refused(ages, model, message):
    with pytest.raises(hc.InputError, match=message):
        hc.compare_priors(departing("independent", 1).select(ages, (1990, 1999)), model)


def test_the_command_gives_the_librarys_scores(capsys):
    assert cli.main(["compare", "--sample", "fund", "--ages", "70-79", "--model", "beta"]) == 0
    printed, found = capsys.readouterr(), hc.sample("fund").select(ages=(70, 79))
    wanted = hc.compare_priors(found, hc.BetaProcess())
    pd.testing.assert_frame_equal(
        pd.read_csv(io.StringIO(printed.out)), wanted.scores, check_dtype=False
    )
    assert wanted.headline in printed.err
