import time
import weakref
from dataclasses import replace

import numpy as np
import pytest

import hazard_core as hc
from hazard_core.errors import Cancelled, InputError
from hazard_core.models.base import Posterior
from hazard_core.models.beta_process import BetaProcess
from hazard_core.models.chain import Chain
from hazard_core.models.result import Fit
from hazard_core.table import MortalityTable
from pages.shared.bounds import MEGABYTE, Bounds
from pages.shared.jobs import Job, Pool
from pages.shared.workspaces import (
    ABANDONED,
    CROWDED_OUT,
    REMEMBERED,
    TIMED_OUT,
    Upload,
    Workspace,
    Workspaces,
    fit_key,
)
from tests.dashboard.waiting import until

TABLE = MortalityTable.from_counts([[1]], [[10]], name="One cell")


def megabyte_fit(seed):
    draws = np.full((1, MEGABYTE // 4, 1, 1), 0.1, dtype=np.float32)
    return Fit(TABLE, BetaProcess(), Chain(seed=seed), 0, Posterior(draws, "made up"))


def show(work, *seeds):
    work.show_together({f"fit {seed}": megabyte_fit(seed) for seed in seeds})


def seeds(work):
    return [fit.chain.seed for fit in work.fits.values()]


def everyone(**bounds):
    return Workspaces(Bounds(**bounds), Pool(1, 1))


def test_a_fit_key_sees_every_cell_and_every_setting():
    deaths = np.ones((111, 274))
    table = MortalityTable.from_counts(deaths, 100 * deaths)
    other = replace(table, deaths=deaths + np.eye(111, 274, k=273))
    requests = [
        (table, BetaProcess(), Chain(), 0),
        (other, BetaProcess(), Chain(), 0),
        (table, BetaProcess(c=21), Chain(), 0),
        (table, BetaProcess(), Chain(seed=2), 0),
        (table, BetaProcess(), Chain(), 1),
    ]
    assert len({fit_key(*request) for request in requests}) == len(requests)
    assert fit_key(replace(table), BetaProcess(), Chain(), 0) == fit_key(*requests[0])


@pytest.mark.parametrize("bound", [{"fits_per_user": 3}, {"user_mb": 4}, {"server_mb": 4}])
def test_the_oldest_fits_go_but_never_the_one_on_show(bound):
    workspaces = everyone(**bound)
    work = workspaces.of("ann")
    for seed in range(6):
        show(work, seed)
    work.current = "fit 0"
    workspaces.tidy()
    assert seeds(work) == [0, 4, 5]


def test_a_full_server_takes_from_whoever_has_been_away_longest():
    workspaces = everyone(server_mb=4)
    away, here = workspaces.of("away"), workspaces.of("here")
    away.seen -= 60
    for seed in range(2):
        show(away, seed)
        show(here, seed)
    workspaces.tidy()
    assert (seeds(away), seeds(here)) == ([1], [0, 1])
    away.uploads["deaths"] = Upload("deaths.csv", bytes(2 * MEGABYTE))
    workspaces.tidy()
    assert seeds(workspaces.of("here")) == [1]
    assert workspaces.of("away").notices == [CROWDED_OUT]
    assert not workspaces.of("away").uploads


def test_idle_work_is_dropped_after_its_time():
    workspaces = everyone(idle_minutes=10)
    work = workspaces.of("ann")
    work.use_table(TABLE)
    workspaces.tidy(now=work.seen + 590)
    assert workspaces.of("ann") is work
    workspaces.tidy(now=work.seen + 610)
    assert workspaces.of("ann").table is None
    assert workspaces.of("ann").notices == [TIMED_OUT]


def test_visitors_who_do_nothing_cannot_push_out_work():
    workspaces = everyone(users=3)
    workspaces.of("ann").use_table(TABLE)
    visitors = [workspaces.of(number) for number in range(10)]
    workspaces.tidy()
    assert workspaces.of("ann").table is TABLE
    assert sum(workspaces.of(number) is visitors[number] for number in range(10)) == 2


def test_a_job_that_nobody_watches_is_stopped():
    def endless(job):
        job.cancel.wait(180)
        raise Cancelled

    pool, job = Pool(1, 1), Job("Endless", endless)
    workspaces = Workspaces(Bounds(abandon_seconds=100), pool)
    workspaces.of("ann").jobs["fit"] = job
    pool.submit(job)
    workspaces.tidy(now=time.monotonic() + 50)
    assert not job.cancel.is_set()
    workspaces.tidy(now=time.monotonic() + 101)
    until(lambda: job.state == "cancelled")
    assert job.message == ABANDONED


def test_remembered_values_follow_their_inputs_and_are_bounded():
    work = Workspace()
    assert [work.remember("x", key, lambda n=n: n) for n, key in enumerate("aab")] == [0, 0, 2]
    for name in range(REMEMBERED):
        work.remember(str(name), None, list)
    assert work.remember("x", "b", lambda: "again") == "again"


def test_a_dropped_fit_is_not_kept_alive_by_what_was_made_from_it():
    work = Workspace()
    work.remember("file", None, lambda: "parsed once")
    show(work, 1)
    dropped = weakref.ref(work.remember("basis", work.current, lambda: [work.fit])[0])
    show(work, 2)
    assert work.drop_oldest_fit()
    assert dropped() is None
    assert work.remember("file", None, lambda: "parsed twice") == "parsed once"


def test_an_examples_settings_leave_with_its_table_but_the_users_stay():
    work = Workspace(table=TABLE, settings={"model.name": "beta", "model.horizon": 2})
    work.mark_example()
    work.settings["model.horizon"] = 5
    work.use_table(TABLE.divided_by(2))
    assert work.settings["model.name"] == "beta"
    work.use_table(replace(TABLE, name="Mine"))
    assert work.settings == {"model.horizon": 5}


def test_a_refusal_is_remembered_like_a_result():
    work, calls = Workspace(), []

    def refuse():
        calls.append(1)
        raise InputError("No ages.")

    for _ in range(2):
        with pytest.raises(InputError, match="No ages"):
            work.remember("file", "same", refuse)
    assert calls == [1]


def test_life_tables_count_toward_a_workspace():
    work = Workspace()
    made = hc.fit(hc.sample("fund"), hc.LeeCarter(), hc.Chain(300, 100, 1, chains=1))
    work.show_together({"fund": made})
    before = work.size()
    hc.Basis(made).expectancy(65)
    assert work.size() - before >= 4 * made.paths[:, 0].nbytes


def test_fits_that_were_asked_for_together_outlast_a_bound_together():
    work = Workspace()
    show(work, 0)
    show(work, 1, 2)
    assert [work.drop_oldest_fit(), work.drop_oldest_fit()] == [True, False]
    assert seeds(work) == [1, 2]
