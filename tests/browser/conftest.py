import os
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.browser.driver import FRUGAL, Server, User, find_browser, launched_browser


@pytest.fixture(scope="session")
def browser():
    if find_browser() is None:
        reason = "no Chromium on PATH, and HAZARD_BROWSER names none"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with launched_browser(*FRUGAL) as launched:
        yield launched


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    """One of its own, unless HAZARD_TEST_URL and HAZARD_TEST_LOG name one that is running."""
    if url := os.environ.get("HAZARD_TEST_URL"):
        yield SimpleNamespace(url=url, log=Path(os.environ["HAZARD_TEST_LOG"]))
        return
    with Server(tmp_path_factory.mktemp("server") / "log.txt") as running:
        yield running


@pytest.fixture(scope="session")
def idle_users():
    """Loading the dashboard's scripts takes seconds, so a later test takes over a browser."""
    return []


@pytest.fixture
def new_user(browser, server, idle_users):
    """Makes users, each with a browser and work of their own. The server must log no traceback."""
    users = []
    logged = server.log.stat().st_size

    def make(**options):
        if idle_users and not options:
            user = idle_users.pop()
        else:
            user = User(browser, server.url, reduced_motion="reduce", **options)
        users.append((user, options))
        return user

    yield make
    for user, options in reversed(users):
        if options:
            user.close()
        else:
            user.become_a_stranger()
            idle_users.append(user)
    assert "Traceback" not in server.log.read_bytes()[logged:].decode(errors="replace")


@pytest.fixture
def user(new_user):
    return new_user()
