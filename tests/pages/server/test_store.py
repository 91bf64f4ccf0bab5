import errno
import os
import shutil
import stat
import time
from pathlib import Path

import pytest

from hazard_core.models.anchored import AnchoredBetaProcess
from hazard_core.models.chain import Chain
from hazard_core.models.lee_carter import LeeCarter
from hazard_core.study.data import Data
from hazard_core.study.files import File
from pages.shared.server.bounds import MEGABYTE
from pages.shared.server.owners import owner_of
from pages.shared.server.store import UserFolder
from pages.shared.server.user import MOST_TABS
from pages.shared.server.users import OWN_MACHINE, TEMPORARY_PREFIX
from tests.pages.server.made import TABLE, everyone, listed, show, told

CENSUS = File.holding("a/../médlemmer.csv", b"born,died")
BOOK = File.holding("book.csv", b"age,amount")
MODEL = AnchoredBetaProcess(year_weights={2020: 0})


def at_work(users, owner="ann"):
    user = users.of(owner)
    work = user.tabs[0].work
    work.use_data(Data(records=CENSUS, first_age=3))
    work.put("valuation.book", BOOK)
    work.edit("study", model=MODEL, horizon=7, level=0.8)
    show(user, 1)
    show(user, 2)
    return user


def parts(user):
    """What is there, of all that `at_work` makes."""
    study = user.tabs[0].work.study
    held = {file.content for file in user.tabs[0].work.files.values()}
    found = {
        "census": CENSUS.content in held,
        "book": BOOK.content in held and study.valuation.book == BOOK,
        "settings": (study.model, study.horizon, study.level) == (MODEL, 7, 0.8),
    }
    fits = filter(None, map(user.fit_store.fit, user.fit_store.entries))
    return {name for name in found if found[name]} | {f"fit {fit.chain.seed}" for fit in fits}


ALL = {"census", "book", "settings", "fit 1", "fit 2"}


def files(folder):
    return sorted(path for path in folder.rglob("*") if path.is_file())


def test_all_is_there_after_a_restart_for_its_owner_alone(tmp_path):
    before = at_work(everyone(tmp_path))
    before.tabs[0].work.current = next(iter(before.fit_store.entries))
    before.keep()
    users = everyone(tmp_path)
    assert parts(users.of("ann")) == ALL
    assert users.of("ann").tabs[0].work.fit.chain.seed == 1
    assert not users.of("bob").has_work


def test_a_store_of_format_1_opens_whole(tmp_path):
    """This sample is never made again: every later release must open it."""
    shutil.unpack_archive(Path(__file__).with_name("saved") / "work-1.zip", tmp_path)
    user = everyone(tmp_path).of("ann")
    for _ in "as it was", "as it is written again":
        work = user.tabs[0].work
        assert (parts(user), told(user)) == (ALL, [])
        assert (work.table, work.groups) == (TABLE, {"a": TABLE})
        assert work.aside["source lives"].data.first_age == 3
        user.keep()
        user = everyone(tmp_path).of("ann")


def test_a_census_fitted_and_valued_in_format_1_opens_with_its_choices_and_one_copy(tmp_path):
    """Release 27a636c's pages made this from the simulated census. It is never made again."""
    shutil.unpack_archive(Path(__file__).with_name("saved") / "work-1-census.zip", tmp_path)
    for _ in "as it was", "as it is written again":
        user = everyone(tmp_path).of("ann")
        work = user.tabs[0].work
        study, terms = work.study, work.study.valuation
        assert (study.model, study.chain) == (
            LeeCarter(start="actual"),
            Chain(30, chains=2, seed=7),
        )
        assert (study.horizon, study.level, work.with_model("beta").model.c) == (3, 0.9, 77)
        assert (terms.census, terms.book, terms.interest) == (True, None, 0.015)
        assert (terms.standard.name, study.data.records.name) == ("q.csv", "members.csv")
        assert (work.table.sex, work.table.shape[0]) == ("female", 15)
        assert work.table.exposure == pytest.approx(work.fit.table.exposure)
        assert (list(user.fit_store.names.values()), told(user)) == (["Last year's"], [])
        user.keep()
    census = study.data.records.content
    assert sum(census in path.read_bytes() for path in files(tmp_path)) == 1


def test_a_store_of_format_1_keeps_its_mappings_answers_and_trials(tmp_path):
    """Made by 27a636c, which showed a liability of 1.012 million. It is never made again."""
    shutil.unpack_archive(Path(__file__).with_name("saved") / "work-1-mappings.zip", tmp_path)
    for _ in "as it was", "as it is written again":
        users = everyone(tmp_path)
        counts, census = (users.of(owner).tabs[0].work for owner in ("ann", "bob"))
        study = counts.study
        assert "mapping" in study.data.deaths_hints
        assert (counts.table, study.model.c, study.horizon) == (counts.fit.table, 40, 2)
        [reference] = study.references(counts.inputs)
        assert reference.q.tolist() == counts.fit.model.reference.q.tolist()
        search, backtest = counts.part("search"), counts.part("backtest")
        assert (search.c, search.p, search.held_out, search.nu) == ([5, 50], [1, 2], 2, 0.25)
        assert search.own_chain.iterations == 200
        assert (backtest.held_out, backtest.origins, backtest.history) == (3, 2, 6)

        valued = census.study.on({}, census.inputs).valuation
        assert census.study.valuation.census and "mapping" in census.study.data.hints
        assert (round(valued.paths[0], -3), list(valued.warnings)) == (1_012_000, [])
        assert told(users.of("ann")) == told(users.of("bob")) == []
        users.close()


@pytest.mark.skipif(os.name == "nt", reason="Windows has no modes: a folder inherits its access")
def test_only_the_owner_can_read_it(tmp_path):
    at_work(everyone(tmp_path))
    modes = {(path.is_dir(), stat.S_IMODE(path.stat().st_mode)) for path in tmp_path.rglob("*")}
    assert modes == {(True, 0o700), (False, 0o600)}


def test_nothing_is_written_again_unless_it_changed(tmp_path):
    at_work(everyone(tmp_path))
    stamps = [path.stat().st_ino for path in files(tmp_path)]
    everyone(tmp_path).of("ann").keep()
    assert [path.stat().st_ino for path in files(tmp_path)] == stamps


@pytest.mark.parametrize("number", range(len(ALL)))
@pytest.mark.parametrize("damage", ["cut", "empty", "flipped"])
def test_a_damaged_file_costs_that_file_with_a_word(tmp_path, number, damage):
    at_work(everyone(tmp_path))
    path = files(tmp_path)[number]
    content = bytearray(path.read_bytes())
    inside = (content.find(mark) for mark in (b"born", b"age,", b"horizon = 7", b"NUMPY"))
    content[next(at for at in inside if at > 0)] ^= 1
    path.write_bytes({"cut": path.read_bytes()[:-30], "empty": b"", "flipped": content}[damage])
    user = everyone(tmp_path).of("ann")
    lost = ALL - parts(user)
    assert len(lost) == 1 or lost == {"settings", "census", "book"}  # the draft names the files
    assert told(user) == ["store-damaged"]
    assert user.tabs[0].work.fit is not None
    user.inbox.mark_read()
    assert told(everyone(tmp_path).of("ann")) == []


def test_a_full_disk_warns_loses_nothing_and_recovers(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    user = at_work(everyone(tmp_path))
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        show(user, 3)
    assert "No space left" in user.trouble
    assert user.tabs[0].work.fit.chain.seed == 3
    assert parts(everyone(tmp_path).of("ann")) == ALL
    assert not list(tmp_path.rglob("*.part"))
    user.keep()
    assert (user.trouble, listed(everyone(tmp_path).of("ann"))) == ("", [1, 2, 3])


def test_a_folder_that_cannot_be_made_warns_and_the_work_goes_on(tmp_path):
    (tmp_path / "atlas").write_text("A file where the folder should be.")
    user = at_work(everyone(tmp_path))
    assert "Cannot write" in user.trouble
    assert parts(user) == ALL


def test_past_the_disk_bound_the_oldest_fit_goes_and_the_word_outlasts_a_restart(tmp_path):
    user = everyone(tmp_path, user_disk_mb=5).of("ann")
    for seed in range(1, 6):
        show(user, seed)
    back = everyone(tmp_path).of("ann")
    assert listed(back) == [3, 4, 5]
    assert [f"c = {c}," in n for c, n in enumerate(back.inbox.notices, 1)] == [True] * 2
    assert user.folder.size() <= 5 * MEGABYTE


def test_a_full_server_takes_nothing_from_another_user(tmp_path):
    users = everyone(tmp_path, disk_mb=4)
    at_work(users)
    show(users.of("bob"), 5)
    assert "server's 4 MB" in users.of("bob").trouble
    assert parts(everyone(tmp_path).of("ann")) == ALL


def test_clearing_deletes_and_a_late_job_writes_nothing_back(tmp_path):
    users = everyone(tmp_path)
    user = at_work(users)
    users.clear("ann")
    show(user, 3)
    assert files(tmp_path) == []
    assert not users.of("ann").has_work


def test_a_removed_upload_leaves_the_disk(tmp_path):
    user = at_work(everyone(tmp_path))
    user.tab("another", 1, lambda _: True)
    user.remove_file(CENSUS.sha256)
    assert not any(CENSUS.content in path.read_bytes() for path in files(tmp_path))


def test_the_switch_deletes_what_is_stored_and_is_itself_remembered(tmp_path):
    at_work(everyone(tmp_path))
    user = everyone(tmp_path).of("ann")
    user.store(False, most_fits=12)
    show(user, 3)
    assert [path.stat().st_size for path in files(tmp_path)] == [0]
    assert parts(user) == ALL | {"fit 3"}
    assert not everyone(tmp_path).of("ann").folder.enabled
    user.store(True, most_fits=12)
    assert parts(everyone(tmp_path).of("ann")) == ALL | {"fit 3"}


def test_forsaken_work_expires_with_a_word_but_never_on_ones_own_machine(tmp_path):
    for owner in "ann", OWN_MACHINE:
        at_work(everyone(tmp_path), owner)
    everyone(tmp_path, keep_days=10).expire(time.time() + 9 * 86_400)
    assert parts(everyone(tmp_path).of("ann")) == ALL
    users = everyone(tmp_path, keep_days=10)
    users.expire(time.time() + 11 * 86_400)
    assert (parts(users.of("ann")), told(users.of("ann"))) == (set(), ["work-expired"])
    assert parts(users.of(OWN_MACHINE)) == ALL


def test_a_second_tab_starts_as_a_copy_and_a_reload_takes_over(tmp_path):
    user = at_work(everyone(tmp_path))
    is_open = {"first", "second"}.__contains__
    first, second = (user.tab(session, 1, is_open) for session in ("first", "second"))
    assert (second.number, second.work.study, second.work.fit) == (
        2,
        first.work.study,
        first.work.fit,
    )
    second.work.use_data(Data(sample="fund"))
    second.work.edit("model", year_weights={2021: 0})
    show(user, 3, tab=1)
    assert (parts(user), first.work.fit.chain.seed) == (ALL | {"fit 3"}, 2)
    assert user.tab("reloaded", 2, {"first"}.__contains__) is second
    assert [tab.work.study for tab in everyone(tmp_path).of("ann").tabs] == [
        first.work.study,
        second.work.study,
    ]


def test_closed_tabs_are_bounded_and_only_copies_go_in_silence(tmp_path):
    users = everyone(tmp_path)
    user = at_work(users)
    tabs = [user.tab(str(number), 1, lambda _: True) for number in range(MOST_TABS + 2)]
    for tab in tabs[2:]:
        tab.work.edit("study", horizon=50 + tab.number)
    users.tidy()
    assert [tab.number for tab in user.tabs] == [1, *range(4, MOST_TABS + 3)]
    assert told(user) == ["tab-removed"]


def test_two_dashboards_on_one_machine_do_not_overwrite_each_other(tmp_path):
    at_work(everyone(tmp_path))
    for horizon, user in enumerate([everyone(tmp_path).of("ann") for _ in range(2)]):
        time.sleep(0.02)  # past a tick of the file system's clock
        user.tabs[0].work.edit("study", horizon=horizon)
        user.keep()
    assert [tab.work.study.horizon for tab in everyone(tmp_path).of("ann").tabs] == [
        0,
        1,
    ]


LOCAL = {"Host": "localhost:8501", "Origin": "http://localhost:8501"}


@pytest.mark.parametrize(
    ("address", "headers", "login"),
    [
        ("0.0.0.0", LOCAL, {}),
        (None, LOCAL, {}),
        ("127.0.0.1", LOCAL, {"name": "ann"}),
        ("127.0.0.1", {**LOCAL, "X-Forwarded-For": "192.0.2.7"}, {}),
        ("127.0.0.1", {**LOCAL, "Authorization": "Basic x"}, {}),
        ("127.0.0.1", {**LOCAL, "Host": "atlas.example"}, {}),
        ("127.0.0.1", {**LOCAL, "Origin": "https://atlas.example"}, {}),
        ("127.0.0.1", {}, {}),
    ],
)
def test_any_sign_of_sharing_gives_each_browser_its_own_work(address, headers, login):
    owners = [owner_of(address, headers, cookie, login) for cookie in ("a", "a", "../b", None)]
    assert OWN_MACHINE not in owners
    assert owners[0] == owners[1] != owners[2]
    assert owners[2].isalnum()
    assert owners[3].startswith(TEMPORARY_PREFIX)


def test_ones_own_machine_needs_no_cookie_unless_it_is_shared(monkeypatch):
    assert owner_of("127.0.0.1", LOCAL, None, {}) == OWN_MACHINE
    monkeypatch.setenv("HAZARD_SHARED", "1")
    assert owner_of("127.0.0.1", LOCAL, "a", {}) != OWN_MACHINE


def test_damaged_messages_that_cannot_be_set_aside_are_reported_once(tmp_path, monkeypatch):
    at_work(everyone(tmp_path)).inbox.tell("example", "A message.")
    next(tmp_path.rglob("notices.zip")).write_bytes(b"damaged")
    monkeypatch.setattr(UserFolder, "set_aside", lambda *_: None)
    assert told(everyone(tmp_path).of("ann")) == ["store-damaged"]
