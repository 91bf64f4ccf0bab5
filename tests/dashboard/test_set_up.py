import ast
import asyncio
import queue
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from streamlit.runtime.media_file_manager import MediaFileManager
from streamlit.runtime.media_file_storage import MediaFileStorageError
from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage

import hazard_core as hc
from hazard_core import limits
from hazard_core.models.anchored import AnchoredBetaProcess
from hazard_core.models.catalogue import MODELS
from hazard_core.models.chain import Chain
from hazard_core.models.lee_carter import LeeCarter
from hazard_core.models.presets import PRESETS
from hazard_core.samples import sample
from pages.shared import advice, server, settings
from pages.shared.middleware import BrowserCookie
from pages.shared.workspaces import Workspace

CONFIG = tomllib.loads((Path(__file__).parents[2] / ".streamlit/config.toml").read_text("utf-8"))


def test_the_server_is_private_and_asks_nothing():
    assert CONFIG["server"]["address"] == "127.0.0.1"
    assert CONFIG["server"]["showEmailPrompt"] is False
    assert CONFIG["logger"]["hideWelcomeMessage"] is True
    assert CONFIG["browser"]["gatherUsageStats"] is False


def test_the_address_is_printed_and_opened(monkeypatch, capsys):
    options = {"server.address": "127.0.0.1", "server.port": 8765, "server.headless": False}
    opened = queue.Queue()
    monkeypatch.setattr(server, "get_option", options.get)
    monkeypatch.setattr(server.webbrowser, "open", opened.put)
    server.announce()
    assert opened.get(timeout=30) == "http://127.0.0.1:8765"
    assert "http://127.0.0.1:8765" in capsys.readouterr().out


def test_the_upload_limit_is_the_readers_and_admits_the_largest_saved_fit():
    assert CONFIG["server"]["maxUploadSize"] * 2**20 == limits.MAX_FILE_BYTES
    assert limits.DRAWS_BUDGET_BYTES < limits.MAX_FILE_BYTES


def cookie_for(**headers):
    async def page(_scope, _receive, send):
        await send({"type": "http.response.start", "status": 200, "headers": []})

    async def send(message):
        sent.update(message["headers"])

    sent = {}
    pairs = [(name.replace("_", "-").encode(), value.encode()) for name, value in headers.items()]
    scope = {"type": "http", "scheme": "http", "headers": pairs}
    with ThreadPoolExecutor(1) as apart:  # Playwright may be holding this thread's event loop
        apart.submit(asyncio.run, BrowserCookie(page)(scope, None, send)).result()
    return sent.get(b"set-cookie", b"").decode()


def test_each_browser_gets_a_secret_cookie_once():
    first, second = cookie_for(accept="text/html"), cookie_for(accept="text/html")
    assert first != second
    assert first.endswith("HttpOnly; SameSite=Lax")
    assert cookie_for(accept="text/html", x_forwarded_proto="https").endswith("Secure")
    assert not cookie_for(accept="text/html", cookie=first.split(";")[0])
    assert not cookie_for(accept="text/css")


def test_other_users_page_runs_do_not_delete_a_download():
    storage = MemoryMediaFileStorage("/media")
    downloads = MediaFileManager(storage)
    sweep = server.take_over_sweeping(downloads)
    url = downloads.execute_deferred(downloads.add_deferred(lambda: b"1,2", "text/csv", "place"))
    name = url.rpartition("/")[2]
    for _ in range(5):
        downloads.remove_orphaned_files()  # as at the end of every page run
    sweep()
    assert storage.get_file(name).content == b"1,2"
    sweep()
    with pytest.raises(MediaFileStorageError):
        storage.get_file(name)


def test_every_model_has_controls_whose_defaults_are_the_librarys():
    assert list(settings.TITLES) == list(MODELS)
    for name, kind in MODELS.items():
        assert settings.model_from(Workspace(), sample("fund"), name) == kind()
    assert settings.chain_from(Workspace()) == Chain()


@pytest.mark.parametrize(
    "model",
    [
        *(preset.model for preset in PRESETS.values()),
        LeeCarter(start="actual", parameter_uncertainty=True),
        AnchoredBetaProcess(
            sample("denmark"), c=900, year_weights={2003: 0.5}, long_term_rate=0.0175, window=12
        ),
    ],
)
def test_adopted_settings_give_the_same_fit_again(model):
    work, table, chain = Workspace(), sample("fund"), Chain(900, 100, 4, chains=3, seed=8)
    settings.adopt(work, model, chain, 7)
    assert settings.model_from(work, table) == model
    assert (settings.chain_from(work), settings.horizon_from(work, table)) == (chain, 7)


def test_a_horizon_in_years_does_not_become_one_in_bands():
    table = sample("denmark")
    work = Workspace(table=table)
    settings.adopt(work, LeeCarter(), horizon=30)
    assert settings.horizon_from(work, table) == 30
    assert settings.horizon_from(work, table.regroup(years=5)) == 2


@pytest.mark.parametrize("phrase", [*advice.CONTROLS, *advice.WEIGHTY])
def test_advice_that_pages_reword_is_still_given_by_the_library(phrase):
    trees = (ast.parse(file.read_text("utf-8")) for file in Path(hc.__file__).parent.rglob("*.py"))
    texts = (
        node.value for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Constant)
    )
    assert any(phrase in text for text in texts if isinstance(text, str))
