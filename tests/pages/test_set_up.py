import asyncio
import queue
import re
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import streamlit as st
from streamlit.runtime.media_file_manager import MediaFileManager
from streamlit.runtime.media_file_storage import MediaFileStorageError
from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage
from streamlit.runtime.uploaded_file_manager import DeletedFile

import hazard_core as hc
from hazard_core import limits
from hazard_core.models.anchored import AnchoredBetaProcess
from hazard_core.models.catalogue import MODELS
from hazard_core.models.chain import Chain
from hazard_core.models.lee_carter import LeeCarter
from hazard_core.models.presets import PRESETS
from hazard_core.notices import check
from hazard_core.samples import sample
from pages.shared.server import internals
from pages.shared.server.middleware import BrowserCookie
from pages.shared.shell import startup
from pages.shared.widgets import advice
from tests.models.toy import Toy
from tests.pages.test_pages import Visitor

CONFIG = tomllib.loads((Path(__file__).parents[2] / ".streamlit/config.toml").read_text("utf-8"))


def python(code):
    root = Path(__file__).parents[2]
    return subprocess.run([sys.executable, "-c", code], cwd=root, capture_output=True, text=True)


def test_the_server_is_private_and_asks_nothing():
    assert CONFIG["server"]["address"] == "127.0.0.1"
    assert CONFIG["server"]["showEmailPrompt"] is False
    assert CONFIG["logger"]["hideWelcomeMessage"] is True
    assert CONFIG["browser"]["gatherUsageStats"] is False


def test_the_address_is_printed_and_opened(monkeypatch, capsys):
    options = {"server.address": "127.0.0.1", "server.port": 8765, "server.headless": False}
    opened = queue.Queue()
    monkeypatch.setattr(startup, "get_option", options.get)
    monkeypatch.setattr(startup.webbrowser, "open", opened.put)
    startup.announce()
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


def test_each_browser_gets_a_secret_cookie_and_keeps_it():
    first, second = cookie_for(accept="text/html"), cookie_for(accept="text/html")
    assert first != second
    assert first.endswith("HttpOnly; SameSite=Lax")
    assert cookie_for(accept="text/html", x_forwarded_proto="https").endswith("Secure")
    assert "Max-Age" in first
    assert cookie_for(accept="text/html", cookie=first.split(";")[0]) == first
    assert "guess" not in cookie_for(accept="text/html", cookie="hazard_atlas=guess")
    assert not cookie_for(accept="text/css")


def test_other_users_page_runs_do_not_delete_a_download():
    storage = MemoryMediaFileStorage("/media")
    downloads = MediaFileManager(storage)
    sweep = internals.take_over_sweeping(downloads)
    url = downloads.execute_deferred(downloads.add_deferred(lambda: b"1,2", "text/csv", "place"))
    name = url.rpartition("/")[2]
    for _ in range(5):
        downloads.remove_orphaned_files()  # as at the end of every page run
    sweep()
    assert storage.get_file(name).content == b"1,2"
    sweep()
    with pytest.raises(MediaFileStorageError):
        storage.get_file(name)


def test_comparators_sit_behind_the_two_beta_processes_until_one_is_chosen():
    visitor = Visitor(sample("simulation")).open("model")
    assert len(visitor.app.button_group(key="model.name").options) == 2
    visitor.app.menu_button[0].click("m7")
    assert visitor.run().app.button_group(key="model.name").options[2:] == ["M7"]
    assert visitor.work.study.model == MODELS["m7"]()


def test_every_model_has_controls_whose_defaults_are_the_librarys():
    visitor = Visitor(sample("fund"), chain=Chain())
    for name, kind in MODELS.items():
        visitor.work.use_model(name)
        assert not visitor.open("model").errors
        assert (visitor.work.study.model, visitor.work.study.chain) == (kind(), Chain())


@pytest.mark.parametrize(
    "model",
    [
        *(preset.model for preset in PRESETS.values()),
        LeeCarter(start="actual", parameter_uncertainty=True),
        AnchoredBetaProcess(c=900, year_weights={2003: 0.5}, long_term_rate=0.0175, window=12),
    ],
)
def test_showing_a_study_on_the_model_page_leaves_it_unchanged(model):
    visitor = Visitor(sample("fund"), model=model, chain=Chain(900, 100, 4, 3, 8), horizon=7)
    study = visitor.work.study
    assert visitor.open("model").run().work.study == study


def test_a_horizon_in_years_does_not_become_one_in_bands():
    visitor = Visitor(sample("denmark"), horizon=30).open("data")
    assert visitor.work.study.horizon == 30
    visitor.app.selectbox(key="data.year_band").select(5)
    assert visitor.run().work.study.horizon == 2


@pytest.mark.parametrize("code", advice.ADVICE)
def test_advice_that_pages_word_has_a_code_that_the_library_gives(code):
    library = Path(hc.__file__).parent
    files = [file for file in library.rglob("*.py") if "commands" not in file.parts]
    assert any(f'"{code}"' in file.read_text("utf-8") for file in files)


def test_a_page_words_advice_by_its_code_and_leaves_a_users_words_alone():
    notice = check("no-year", "A file called give the hint scale.", "The hint holds can name it.")
    assert advice.for_a_page(notice).startswith("A file called give the hint scale. Type the year")


def test_a_missing_internal_costs_only_its_feature(monkeypatch, caplog):
    monkeypatch.setattr(internals, "import_module", lambda name: object())
    assert internals.take_over_sweeping()() is None
    assert internals.forget_upload(object()) is None
    assert internals.is_open(internals.session_id()) is False
    visitor = Visitor(sample("simulation"), model="lee-carter").fit()
    assert visitor.work.fit is not None
    assert "a download may fail" in caplog.text


def test_the_server_can_answer_before_the_library_is_imported():
    slow = "sorted({'numba', 'pandas', 'scipy'} & set(sys.modules))"
    assert python(f"import sys, app; print({slow})").stdout.strip() == "[]"


def test_a_bad_bound_stops_the_server_before_it_starts(monkeypatch):
    monkeypatch.setenv("HAZARD_WORKERS", "none")
    assert "HAZARD_WORKERS must be a whole number" in python("import app").stderr


def test_plotlys_script_is_found_for_a_page_to_load_early():
    assert len(internals.chart_scripts()) == 1


def test_no_other_file_reaches_into_streamlit():
    reaching = [
        file.name
        for file in (Path(__file__).parents[2] / "pages").rglob("*.py")
        if re.search(r"streamlit\.(?!typing)\w|import runtime", file.read_text("utf-8"))
    ]
    assert reaching == ["internals.py"]


def test_a_file_that_streamlit_has_dropped_is_no_upload(monkeypatch):
    def uploader(_label, key, on_change, **_):
        st.session_state[key] = DeletedFile("gone")
        on_change()

    monkeypatch.setattr(st, "file_uploader", uploader)
    visitor = Visitor()
    visitor.work.view["data.kind"] = "counts"
    assert not visitor.open("data").work.files
    assert not visitor.app.error


def test_a_model_in_one_file_has_its_controls(monkeypatch):
    monkeypatch.setitem(MODELS, "toy", Toy)
    visitor = Visitor(sample("fund"), model="toy").open("model")
    app = visitor.app
    assert "Toy model" in app.button_group[0].options
    boxes = {box.label: box for box in app.text_input}
    assert (boxes["Yearly fall, %"].value, boxes["Periods used"].value) == ("1", "")
    boxes["Yearly fall, %"].set_value("2,5")
    boxes["Periods used"].set_value("3")
    app.selectbox("model.belief").set_value("jeffreys")
    app.checkbox("model.doubled").check()
    visitor.run().press("Fit")
    assert visitor.work.fit.model == Toy(fall=0.025, memory=3, belief="jeffreys", doubled=True)
    for page in "results", "diagnostics", "life-tables":
        assert not visitor.open(page).app.error
    visitor.open("backtest").press("Run the backtest")
    assert visitor.work.fit.model.label in set(visitor.result("backtest").scores().model)
