"""From `python run.py` to the first chart, in a new clone and on later starts, beside a release.

    python -m benchmarks.startup OTHER [--this HEAD] [--clones 1] [--starts 5]

OTHER and --this are each a git ref of this repository, or the path of a clone; what is committed
there is measured. A browser opens the dashboard as soon as it answers, and presses Project
Denmark as soon as it can. The clock stops when that fit's chart is drawn. The sides take turns.
A new clone has no cache of packages or of kernels, and no start finds stored work or a browser's
cache. The times are medians. CPU time is that of the command and its children, without the
browser and without the compiler that run.py leaves to itself in a new clone.
Memory is the server's.
"""

import argparse
import os
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from benchmarks.memory import peak_megabytes
from tests.browser.driver import LAPTOP, ROOT, launched_browser

PATIENCE_SECONDS = 900
CHART = ".js-plotly-plot .scatterlayer .trace"
NEW, LATER = "New clone", "Later start"
MARKS = (
    "Until the server answers, s",
    "Until the first page, s",
    "Until the first chart, s",
    "CPU time until the first chart, s",
    "Peak memory, MB",
)


class Times(NamedTuple):
    answer: float
    page: float
    chart: float
    cpu: float
    megabytes: float


def clone(source: str, folder: Path) -> Path:
    repository, ref = (source, "HEAD") if Path(source).is_dir() else (str(ROOT), source)
    commit = subprocess.check_output(["git", "-C", repository, "rev-parse", ref], text=True)
    subprocess.run(["git", "clone", "-q", "--shared", "-n", repository, folder], check=True)
    subprocess.run(["git", "-C", folder, "checkout", "-q", "--detach", commit.strip()], check=True)
    return folder


def start(browser: Any, checkout: Path) -> Times:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    own = Path(tempfile.mkdtemp(dir=checkout.parent))
    places = ("PIP_CACHE_DIR", "UV_CACHE_DIR", "HAZARD_DATA_DIR")
    caches = {name: str(own / name) for name in places}
    inherited = {k: v for k, v in os.environ.items() if k not in ("NUMBA_CACHE_DIR", "PYTHONPATH")}
    python = getattr(sys, "_base_executable", sys.executable)
    with browser.new_context(viewport=LAPTOP) as context, (own / "log").open("wb") as log:
        context.set_default_timeout(PATIENCE_SECONDS * 1000)
        page = context.new_page()
        began = time.perf_counter()
        server = psutil.Popen(
            [python, "run.py", "--no-browser", f"--port={port}"],
            cwd=checkout,
            env=inherited | caches,
            stdout=log,
            stderr=subprocess.STDOUT,
        )
        try:
            while not listens(port):
                if server.poll() is not None or time.perf_counter() - began > PATIENCE_SECONDS:
                    sys.exit(f"The server did not start:\n{(own / 'log').read_text()}")
                time.sleep(0.02)
            page.goto(f"http://127.0.0.1:{port}", wait_until="commit")
            answer = time.perf_counter() - began
            button = "[...document.querySelectorAll('button')]"
            button += ".find(each => each.textContent === 'Project Denmark')"
            found = page.wait_for_function(button, polling=20)
            first_page = time.perf_counter() - began
            found.evaluate("button => button.click()")
            page.wait_for_function(f"document.querySelector('{CHART}')", polling=20)
            chart = time.perf_counter() - began
            times = Times(
                answer, first_page, chart, cpu_seconds(server), peak_megabytes(server.pid)
            )
            # A second start should find what a first one leaves when it is not cut short.
            wait_until_idle(server)
            return times
        finally:
            if server.poll() is None:
                for process in *server.children(recursive=True), server:
                    process.kill()
            server.wait()


def listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def cpu_seconds(server: psutil.Process) -> float:
    total = 0.0
    for process in server, *server.children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            total += sum(process.cpu_times()[:4])  # its own, and its ended children's
    return total


def wait_until_idle(server: psutil.Process) -> None:
    while server.cpu_percent(interval=3) > 3 or server.children():
        pass


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("other")
    parser.add_argument("--this", default="HEAD")
    parser.add_argument("--clones", type=int, default=1)
    parser.add_argument("--starts", type=int, default=5, help="later starts of each clone")
    args = parser.parse_args()
    sides = {"other": args.other, "this": args.this}
    times: dict[tuple[str, str], list[Times]] = defaultdict(list)
    with launched_browser() as browser:
        for _ in range(args.clones):
            with tempfile.TemporaryDirectory() as folder:
                clones = {side: clone(source, Path(folder, side)) for side, source in sides.items()}
                for case in NEW, *[LATER] * args.starts:
                    for side, checkout in clones.items():
                        times[case, side].append(start(browser, checkout))
                        shown = ", ".join(f"{each:.2f}" for each in times[case, side][-1])
                        print(f"{case}, {sides[side]}: {shown}", file=sys.stderr, flush=True)
    print(f"| Start | Measure | {args.other} | {args.this} | Ratio |\n|---|---|--:|--:|--:|")
    for case in (NEW, LATER)[: 1 + bool(args.starts)]:
        for at, mark in enumerate(MARKS):
            other, this = (statistics.median(t[at] for t in times[case, side]) for side in sides)
            print(f"| {case} | {mark} | {other:.1f} | {this:.1f} | {this / other:.2f} |")


if __name__ == "__main__":
    main()
