import time
import weakref
from dataclasses import replace

import numpy as np
import pytest

import hazard_core as hc
from hazard_core.errors import Cancelled, InputError
from hazard_core.models.beta_process import BetaProcess
from hazard_core.models.chain import Chain
from hazard_core.models.request import Request
from hazard_core.study.data import Data
from hazard_core.study.files import File
from hazard_core.study.study import Study
from hazard_core.table import MortalityTable
from pages.shared.server.bounds import MEGABYTE
from pages.shared.server.fit_store import entries_of
from pages.shared.server.jobs import Job, JobPool
from pages.shared.server.users import ABANDONED, CROWDED_OUT, TIMED_OUT
from pages.shared.server.workspace import REMEMBERED
from tests.pages.server.made import TABLE, everyone, in_memory, listed, show, told
from tests.pages.waiting import new_workspace, until

BOUNDS = [{"fits_per_user": 3}, {"user_mb": 4}, {"server_mb": 4}]


def key_of(request, *version):
    return entries_of(Study(Data()), {"": Request(*request)}, *version)[0].key


def test_a_fit_key_sees_every_cell_every_setting_and_the_release():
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
    assert len({*map(key_of, requests), key_of(requests[0], "0.9")}) == len(requests) + 1
    assert key_of((replace(table), BetaProcess(), Chain(), 0)) == key_of(requests[0])


def six_fits(users):
    user = users.of("ann")
    for seed in range(6):
        show(user, seed)
    user.tabs[0].work.current = next(iter(user.fit_store.entries))
    users.tidy()
    return user


@pytest.mark.parametrize("bound", BOUNDS)
def test_memory_is_only_a_cache_and_keeps_the_fit_on_show(tmp_path, bound):
    user = six_fits(everyone(tmp_path, **bound))
    assert (in_memory(user), listed(user), told(user)) == ([0, 4, 5], [*range(6)], [])
    assert user.fit_store.fit(list(user.fit_store.entries)[2]).draws.max() == 0.25


@pytest.mark.parametrize("bound", BOUNDS)
def test_with_no_store_each_fit_that_goes_is_named(tmp_path, bound):
    user = six_fits(everyone(tmp_path, stored=False, **bound))
    assert listed(user) == [0, 4, 5]
    assert [f"c = {c}," in n for c, n in enumerate(user.inbox.notices, 1)] == [True] * 3
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("stored", [True, False])
def test_a_full_server_takes_from_whoever_has_been_away_longest(tmp_path, stored):
    users = everyone(tmp_path, stored=stored, server_mb=4)
    away, here = users.of("away"), users.of("here")
    away.seen -= 60
    for seed in range(2):
        show(away, seed)
        show(here, seed)
    users.tidy()
    assert (in_memory(away), in_memory(here)) == ([1], [0, 1])
    away.tabs[0].work.put("data.deaths", File.holding("deaths.csv", bytes(2 * MEGABYTE)))
    users.tidy()
    back = users.of("away")
    assert (in_memory(here), in_memory(back)) == ([1], [])
    assert back.inbox.notices == [CROWDED_OUT] * (not stored)
    assert (len(back.tabs[0].work.files), listed(back)) == ((1, [0, 1]) if stored else (0, []))


@pytest.mark.parametrize("stored", [True, False])
def test_idle_work_leaves_the_memory_after_its_time(tmp_path, stored):
    users = everyone(tmp_path, stored=stored, idle_minutes=10)
    user = users.of("ann")
    user.tabs[0].work.use_data(Data.holding({"": TABLE}))
    users.tidy(now=user.seen + 590)
    assert users.of("ann") is user
    users.tidy(now=user.seen + 610)
    back = users.of("ann")
    assert back is not user
    assert back.tabs[0].work.table == (TABLE if stored else None)
    assert back.inbox.notices == [TIMED_OUT] * (not stored)


def test_visitors_who_do_nothing_push_out_no_work_and_leave_no_file(tmp_path):
    users = everyone(tmp_path, users=3)
    users.of("ann").tabs[0].work.use_data(Data.holding({"": TABLE}))
    visitors = [users.of(str(number)) for number in range(10)]
    users.tidy()
    assert users.of("ann").tabs[0].work.table == TABLE
    assert sum(users.of(str(number)) is visitors[number] for number in range(10)) == 2
    assert [folder.name for folder in tmp_path.glob("*/*/*")] == ["ann"]


def test_a_job_that_nobody_watches_is_stopped(tmp_path):
    def endless(watch):
        watch.cancel.wait(180)
        raise Cancelled

    pool, job = JobPool(1, 1), Job("Endless", endless)
    users = everyone(tmp_path, pool=pool, abandon_seconds=100)
    users.of("ann").tabs[0].work.jobs["fit"] = job
    pool.submit(job)
    users.tidy(now=time.monotonic() + 50)
    assert not job.cancel.is_set()
    users.tidy(now=time.monotonic() + 101)
    until(lambda: job.state == "cancelled")
    assert job.message == ABANDONED


def test_remembered_values_follow_their_inputs_and_are_bounded():
    work = new_workspace()
    assert [work.remember("x", key, lambda n=n: n) for n, key in enumerate("aab")] == [0, 0, 2]
    for name in range(REMEMBERED):
        work.remember(str(name), None, list)
    assert work.remember("x", "b", lambda: "again") == "again"


def test_an_unloaded_fit_is_not_kept_alive_by_what_was_made_from_it(tmp_path):
    user = everyone(tmp_path).of("ann")
    work = user.tabs[0].work
    work.remember("file", None, lambda: "parsed once")
    show(user, 1)
    dropped = weakref.ref(work.remember("basis", work.current, lambda: [work.fit])[0])
    show(user, 2)
    assert user.unload_oldest_fit()
    assert dropped() is None
    assert work.remember("file", None, lambda: "parsed twice") == "parsed once"


def test_an_examples_settings_leave_with_its_table_but_the_users_stay():
    work = new_workspace()
    work.use_model(BetaProcess(c=77))
    work.use_data(Data(sample="simulation"))
    work.use_example(model=BetaProcess(c=5), horizon=2)
    work.edit("study", horizon=5)
    work.edit("data", divide_by=2)
    assert work.study.model == BetaProcess(c=5)
    work.use_data(Data(sample="fund"))
    assert (work.study.model, work.study.horizon) == (BetaProcess(c=77), 5)


def test_a_refusal_is_remembered_like_a_result():
    work, calls = new_workspace(), []

    def refuse():
        calls.append(1)
        raise InputError("No ages.")

    for _ in range(2):
        with pytest.raises(InputError, match="No ages"):
            work.remember("file", "same", refuse)
    assert calls == [1]


def test_life_tables_count_toward_a_users_memory(tmp_path):
    user = everyone(tmp_path, stored=False).of("ann")
    made = hc.fit(hc.sample("fund"), hc.LeeCarter(), hc.Chain(300, 100, 1, chains=1))
    user.fit_store.add(entries_of(Study(Data()), {"": Request.of(made)})[0], made)
    before = user.size()
    hc.Basis(made).expectancy(65)
    assert user.size() - before >= 4 * made.paths[:, 0].nbytes


def test_fits_that_were_asked_for_together_outlast_a_bound_together(tmp_path):
    user = everyone(tmp_path).of("ann")
    show(user, 0)
    show(user, 1, 2)
    assert [user.unload_oldest_fit(), user.unload_oldest_fit()] == [True, False]
    assert in_memory(user) == [1, 2]
