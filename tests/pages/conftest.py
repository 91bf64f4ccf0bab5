import pytest

from pages.shared.server import services


@pytest.fixture(autouse=True)
def no_work_left_behind():
    yield
    services.users.close()
