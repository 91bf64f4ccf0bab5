import time
from pathlib import Path

from pages.shared.server.store import Store, UserFolder
from pages.shared.server.user import User


def new_workspace():
    return User(UserFolder(Store(Path("nowhere"), enabled=False), "nobody", 0, 0)).tabs[0].work


def until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)
