"""A real dashboard server, and a browser that uses it as a person would."""

import base64
import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

import numpy as np
from playwright.sync_api import TimeoutError as TimedOut
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parents[2]
PATIENCE_SECONDS = int(
    os.environ.get("HAZARD_PATIENCE", "180")
)  # a first fit on a busy machine waits for the compiler
LAPTOP, TABLET = {"width": 1366, "height": 850}, {"width": 820, "height": 1100}
BROWSERS = (
    "chromium-headless-shell",  # the same engine without the windows, and so quicker to open a page
    *("chromium", "chromium-browser", "google-chrome", "chrome", "msedge"),
)
QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
# The browser shares two cores with the server, so it trades memory for fewer collections.
FRUGAL = ["--js-flags=--single-threaded-gc --min-semi-space-size=64"]
# With no graphics card, a turning icon takes most of a core.
NO_ANIMATION = """{
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(`*, ::before, ::after {
        animation: none !important; transition: none !important;
        caret-color: transparent !important;
    }`);
    document.adoptedStyleSheets = [sheet];
}"""
# The page looks idle between a click and the server's first answer, however long that takes.
NOTE_UNANSWERED = """
const send = WebSocket.prototype.send;
WebSocket.prototype.send = function (message) {
    window.unanswered = true;
    this.addEventListener('message', () => { window.unanswered = false; }, {once: true});
    send.call(this, message);
};"""
SETTLED = """() => {
    const app = document.querySelector('[data-testid=stApp]');
    // A progress bar asks the server so often that a slow machine is never idle.
    if (document.querySelector('[data-testid=stProgress]')) return true;
    const busy = !app || window.unanswered || app.dataset.testScriptState !== 'notRunning'
        || !document.querySelector('h1')
        || document.querySelector('[data-stale=true], [data-testid=stSkeleton]')
        || [...document.querySelectorAll('[data-testid=stPlotlyChart]')]
            .some(chart => !chart.querySelector('.main-svg'));
    // Counted in looks, not in time, since a browser that stalls has not been calm.
    window.calmLooks = busy ? 0 : (window.calmLooks ?? 0) + 1;
    return window.calmLooks > 5;
}"""

expect.set_options(timeout=PATIENCE_SECONDS * 1000)


def find_browser():
    named = os.environ.get("HAZARD_BROWSER")
    return next(filter(None, map(shutil.which, [named] if named else BROWSERS)), None)


@contextmanager
def launched_browser(*flags):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_browser(), args=[*QUIET, *flags])
        yield browser
        browser.close()


class Server:
    """`streamlit run app.py` on a free port of loopback. `bounds` are as in docs/guides/serving.md.

    It keeps its work beside its log, and finds it there if it is entered again.
    """

    def __init__(self, log, shared=1, **bounds):
        bounds = {"shared": shared, "data_dir": Path(log).with_name("data"), **bounds}
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.url, self.log = f"http://127.0.0.1:{self.port}", Path(log)
        self._variables = {f"HAZARD_{name.upper()}": str(v) for name, v in bounds.items()}

    def __enter__(self):
        command = [sys.executable, "-m", "streamlit", "run", "app.py", "--server.headless=true"]
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                [*command, f"--server.port={self.port}"],
                cwd=ROOT,
                env={**os.environ, **self._variables},
                stdout=log,
                stderr=subprocess.STDOUT,
            )
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        deadline = time.monotonic() + PATIENCE_SECONDS
        while self.process.poll() is None and time.monotonic() < deadline:
            try:
                direct.open(f"{self.url}/_stcore/health", timeout=5).close()
                return self
            except OSError:
                time.sleep(0.1)
        self.__exit__()
        raise RuntimeError(f"The server did not start:\n{self.log.read_text()}")

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()


class User:
    """One person's browser, with cookies of its own. Every action waits for the page to settle."""

    def __init__(self, browser, url, viewport=LAPTOP, beside=None, **options):
        """`beside` another user, it is a second tab of theirs."""
        self.url = url
        self.context = (
            beside.context if beside else browser.new_context(viewport=viewport, **options)
        )
        self.context.set_default_timeout(PATIENCE_SECONDS * 1000)
        self.context.add_init_script(NOTE_UNANSWERED)
        self.context.add_init_script(NO_ANIMATION)
        self.page = self.context.new_page()
        self.main = self.page.get_by_test_id("stMain")
        self.sidebar = self.page.get_by_test_id("stSidebar")

    def close(self):
        self.page.close()
        if not self.context.pages:
            self.context.close()

    def become_a_stranger(self):
        """Leave the dashboard and forget its cookie, but keep its scripts compiled."""
        self.page.goto(f"{self.url}/_stcore/health")
        self.page.evaluate("localStorage.clear(); sessionStorage.clear()")
        self.context.clear_cookies()

    def settle(self):
        self.page.evaluate("window.calmLooks = 0")
        self.page.wait_for_function(SETTLED, polling=50)
        assert not self.page.get_by_test_id("stException").count()
        assert not self.page.get_by_text("Something went wrong").count()

    def open(self, address=""):
        """Type an address, such as "results"."""
        self.page.goto(f"{self.url}/{address}")
        self.settle()

    def go(self, title):
        """Choose a page from the menu."""
        self.page.get_by_test_id("stSidebarNav").get_by_role("link", name=title).click()
        self.at(title)

    def at(self, title):
        expect(self.page).to_have_title(re.compile(f"^{title} "))
        self.settle()

    def button(self, name):
        """The visible button with this text, whatever icon it has."""
        named = self.page.get_by_text(name, exact=True)
        return self.page.locator("button:visible").filter(has=named).first

    def click(self, name):
        """Press a button, a tab or a segment."""
        self.button(name).click()
        self.settle()

    def pick_model(self, title):
        """On the Model page, from those in view or from the menu behind them."""
        if self.button(title).count():
            return self.click(title)
        self.button("The profession's models").click()
        self.page.get_by_role("menuitem", name=title, exact=True).click()
        return self.settle()

    def tick(self, label):
        """Click a check box, a toggle or a radio button, or open an expander."""
        named = self.page.get_by_text(label, exact=True)
        self.page.locator("label:visible, summary:visible").filter(has=named).first.click()
        self.settle()

    def open_sampler(self):
        """The Model page shows the chain unasked for some models."""
        if not self.field("Iterations").count():
            self.tick("Sampler settings")

    def fill(self, label, value):
        box = self.field(label)
        box.fill(str(value))
        box.press("Enter")
        self.settle()

    def field(self, label):
        return self.page.locator(f'input[aria-label="{label}"]:visible').first

    def choose(self, label, option):
        """Pick from a drop-down list."""
        box = self.page.locator(f'input[aria-label$="{label}"]:visible').first
        wanted = self.page.get_by_role("option", name=str(option)).first
        # A list closes if the page moves under it, as when a panel is still sliding open.
        for last_try in (False, False, True):
            box.click()
            box.fill(str(option))
            with nullcontext() if last_try else suppress(TimedOut):
                wanted.click(timeout=None if last_try else 5000)
                break
            self.page.keyboard.press("Escape")
            box.blur()
            self.settle()
        self.page.keyboard.press("Escape")
        self.settle()

    def upload(self, label, file):
        """`file` is a path, or a pair of a name and bytes."""
        name, content = file if isinstance(file, tuple) else (file.name, file.read_bytes())
        named = self.page.get_by_text(label, exact=True)
        uploader = self.page.get_by_test_id("stFileUploader").filter(has=named)
        payload = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        with self.page.expect_response(re.compile("/upload_file/")):
            uploader.locator("input[type=file]").set_input_files(payload)
        expect(uploader.get_by_test_id("stFileChipIconSpinner")).to_have_count(0)
        self.settle()

    def drop(self, label, *files):
        """Several pairs of a name and bytes at once."""
        uploader = self.page.get_by_test_id("stFileUploader").filter(has_text=label)
        kind = "application/octet-stream"
        payloads = [{"name": name, "mimeType": kind, "buffer": content} for name, content in files]
        uploader.locator("input[type=file]").set_input_files(payloads)

    def follow(self, link):
        self.main.get_by_role("link", name=link).click()
        self.settle()

    def download(self, name):
        """Press a download button. Returns the file's name and its bytes."""
        self.page.mouse.move(0, 0)  # or the last button's tooltip may cover this one
        if in_menu := not self.button(name).count():
            self.click("More downloads")
        with self.page.expect_download() as started:
            self.button(name).click()
        if in_menu:
            self.page.keyboard.press("Escape")
        return started.value.suggested_filename, Path(started.value.path()).read_bytes()

    def sees(self, text):
        expect(self.page.get_by_text(text).locator("visible=true").first).to_be_visible()

    def wait_for_jobs(self):
        self.settle()
        expect(self.page.get_by_test_id("stProgress")).to_have_count(0)
        self.settle()

    def fit(self):
        """Press Fit on the Model page, and wait for the Results."""
        self.go("Model")
        self.button("Fit").click()
        self.at("Results")
        self.wait_for_jobs()

    def chart(self, title):
        """The traces of the chart whose title holds this text, with their arrays decoded."""
        named = self.page.locator(".gtitle", has_text=title)
        chart = self.page.locator(".js-plotly-plot").filter(has=named).first
        traces = chart.evaluate("chart => JSON.parse(JSON.stringify(chart.data))")
        return [{key: _decoded(value) for key, value in trace.items()} for trace in traces]

    def screenshot(self, path, whole=True):
        """With `whole`, the window is first made as tall as the page."""
        size = self.page.viewport_size
        if whole:
            height = self.main.evaluate("main => main.scrollHeight")
            self.page.set_viewport_size({**size, "height": height})
        self.page.mouse.move(0, 0)
        self.settle()
        self.page.screenshot(path=path)
        self.page.set_viewport_size(size)


def _decoded(value):
    if not (isinstance(value, dict) and "bdata" in value):
        return value
    flat = np.frombuffer(base64.b64decode(value["bdata"]), dtype=value["dtype"])
    return flat.reshape([int(size) for size in str(value.get("shape", -1)).split(",")])
