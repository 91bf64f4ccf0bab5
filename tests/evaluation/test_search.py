import os
import signal
import threading

import numpy as np
import pandas as pd
import pytest

import hazard_core as hc
from benchmarks import studies
from hazard_core.evaluation.search import default_grid, whole_numbers

SIMULATION = hc.simulate()
GRID = {"a": 0.001, "b": 0.001, "c": [2, 10], "p": [1, 6], "q": [1, 8], "horizon": 2}


def test_rows_are_the_l_measures_of_the_draws_of_full_fits():
    found = hc.search(
        SIMULATION.table, truth=SIMULATION.truth, nu=0.8, chain=hc.Chain(30_000, 500), **GRID
    )
    assert list(found)[:5] == ["c", "p", "q", "l_in", "l_out"]
    assert len(found) == 8
    for row in found.itertuples():
        model = hc.BetaProcess(0.001, 0.001, row.c, row.p, row.q)
        paths = hc.fit(
            SIMULATION.table, model, hc.Chain(12_000, 500, seed=5), horizon=2
        ).paths.astype(float)
        terms = paths.var(axis=0) + 0.8 * (paths.mean(axis=0) - SIMULATION.truth) ** 2
        assert row.l_in == pytest.approx(terms[:, :15].mean(), rel=0.01)
        assert row.l_out == pytest.approx(terms[:, 15:].mean(), rel=0.02)


def test_without_a_truth_the_last_periods_are_held_out():
    table = SIMULATION.table
    row = hc.search(table, a=1, b=3, c=[0], p=[1], q=[1], horizon=2, crps=False).iloc[0]
    assert row.l_out == pytest.approx((3 / 80 + 0.5 * (0.25 - table.observed[:, 13:]) ** 2).mean())


def test_the_stated_error_is_the_scatter_between_seeds():
    settings = {**GRID, "c": [5], "p": [3], "q": [4], "truth": SIMULATION.truth}
    chains = [hc.Chain(1000, 200, 2, chains=2, seed=seed) for seed in range(40)]
    rows = pd.concat(hc.search(SIMULATION.table, chain=chain, **settings) for chain in chains)
    for measure in "l_in", "l_out":
        assert rows[f"{measure}_error"].mean() == pytest.approx(rows[measure].std(), rel=0.4)


def test_the_paper_s_search_prefers_what_the_paper_found(shared):
    shared("reference/simulation_jags.csv")
    table, truth = studies.reference_simulation()
    found = hc.search(table, truth=truth, **studies.SIMULATION_GRID)
    inside, outside = found.loc[found.l_in.idxmin()], found.loc[found.l_out.idxmin()]
    assert len(found) == 400
    assert inside.c in (5, 10) and inside.p >= 8 and inside.q >= 8
    assert outside.c >= 10 and outside.p <= 2 and outside.q >= 8
    found = found.set_index(["p", "q", "c"])
    assert found.l_in[10, 8, 5] == pytest.approx(0.00093, rel=0.03)
    assert found.l_out[1, 10, 10] == pytest.approx(0.00122, rel=0.03)


def test_rows_survive_cancelling():
    cancel, rows = threading.Event(), []

    def keep(row):
        rows.append(row)
        if len(rows) == 3:
            cancel.set()

    with pytest.raises(hc.Cancelled):
        hc.search(SIMULATION.table, c=range(1, 100), p=[1], q=[1], on_row=keep, cancel=cancel)
    assert len(rows) == 3


def test_the_default_grid_grows_with_the_counts():
    table = hc.sample("denmark")
    assert default_grid(table)["c"][-1] > 5 * default_grid(table.divided_by(10))["c"][-1]
    assert default_grid(table)["c"][0] == 2  # the paper's best c is small beside a nation's lives


def test_the_anchored_model_is_searched_with_scores_that_see_every_age():
    table = hc.sample("denmark").select(ages=(60, 75), years=(1995, 2012))
    found = hc.search(table, model=hc.AnchoredBetaProcess(), c=[0, 20_000], p=[1], q=[2], horizon=3)
    assert np.isfinite(found).all(axis=None)
    assert found.crps[1] < found.crps[0]


def test_a_cluster_gives_the_same_search_and_backtest_even_when_a_worker_is_killed(cluster):
    settings = {**GRID, "p": range(1, 7), "truth": SIMULATION.truth}
    on_threads = hc.search(SIMULATION.table, **settings)
    address, rows = cluster.scheduler_address, []
    pd.testing.assert_frame_equal(
        hc.search(SIMULATION.table, scheduler=address, **settings), on_threads, check_exact=True
    )

    men = hc.sample("denmark", sex="male").select(ages=(60, 79))
    there = hc.backtest(men, hc.LeeCarter(), origins=2, scheduler=address)
    pd.testing.assert_frame_equal(there.cells, hc.backtest(men, hc.LeeCarter(), origins=2).cells)

    def kill_one(row):
        rows.append(row)
        if len(rows) == 4:
            os.kill(cluster.workers[0].pid, getattr(signal, "SIGKILL", signal.SIGTERM))

    survived = hc.search(SIMULATION.table, scheduler=address, on_row=kill_one, **settings)
    pd.testing.assert_frame_equal(survived, on_threads, check_exact=True)


@pytest.mark.parametrize(
    "settings, message",
    [
        ({"c": range(10**9)}, "models"),
        ({"c": []}, "0 models"),
        ({"p": [-1]}, "p must be"),
        ({"horizon": 15}, "leaves none"),
        ({"truth": np.zeros((3, 3))}, "shape"),
        ({"model": hc.LeeCarter()}, "no c, p and q"),
    ],
)
def test_bad_searches_are_named(settings, message):
    with pytest.raises(hc.InputError, match=message):
        hc.search(SIMULATION.table, **settings)


def test_typed_lists():
    assert whole_numbers("10, 1 - 3 5", "p") == [1, 2, 3, 5, 10]
    for text in "", "2.5", "1,000", "5-1", "1-999999999999":
        with pytest.raises(hc.InputError, match="list of whole numbers"):
            whole_numbers(text, "p")
