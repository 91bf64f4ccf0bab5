from dataclasses import replace

import numpy as np
import pytest

import hazard_core as hc
from benchmarks import studies


@pytest.fixture(scope="module")
def table():
    return hc.sample("denmark", sex="male").select(ages=(60, 79))


def test_origins_roll_back_and_the_verdict_names_the_best(table):
    result = hc.backtest(
        table, {"flat": hc.BetaProcess(), "trend": hc.LeeCarter()}, horizon=4, origins=3
    )
    assert sorted(set(result.cells.origin)) == [2006, 2007, 2008]
    assert (result.cells.year - result.cells.origin == result.cells.horizon).all()
    assert len(result.cells) == 2 * 3 * 4 * 20
    assert len(result.scores("horizon")) == 8
    assert result.verdict.startswith("trend did best")


def test_no_model_sees_the_held_out_years_not_even_through_its_reference(table):
    def forecasts(factor):
        changed = replace(table, deaths=table.deaths * np.where(table.years > 2007, factor, 1))
        models = [hc.LeeCarter(), hc.AnchoredBetaProcess(reference=changed)]
        return hc.backtest(changed.divided_by(50), models, horizon=5).cells

    plain, doubled = forecasts(1), forecasts(2)
    assert plain["median"].equals(doubled["median"])
    assert doubled.crps.mean() > 2 * plain.crps.mean()


def test_a_failing_model_is_named(table):
    with pytest.raises(hc.InputError, match=r"Lee-Carter, fitted up to 2011: .*3 years"):
        hc.backtest(table, hc.LeeCarter(), horizon=1, window=2)


@pytest.mark.parametrize("code", ["CHE", "ISL"])
def test_lee_carter_scores_as_stmomo_s_does(code, shared):
    shared(f"data/hmd/{code}")
    shared("reference/stmomo_backtest.csv")
    ratios = studies.lee_carter_beside_stmomo([code]).ratio
    assert np.exp(np.log(ratios).mean()) == pytest.approx(1, abs=0.03)
