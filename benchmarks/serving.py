"""One server under a team: many browsers at once, then its memory over 300 different fits.

    python -m benchmarks.serving

It stops with an error if a user gets a wrong result or the memory goes on growing.
"""

import io
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from playwright.sync_api import Browser

import hazard_core as hc
from pages.shared.server.bounds import MEGABYTE
from tests.browser.driver import Server, User, launched_browser
from tests.browser.uploads import AGES, YEARS, simulated_cells, upload_counts

USERS = 8
FITS, FITS_EACH = 300, 10
SERVER_MB = 1024
ABANDON_SECONDS = 30


def team(browser: Browser, server: Server) -> None:
    """Two users fill both workers with endless fits, and eight more queue behind them."""
    tables = [simulated_cells(seed, level=0.5 + seed / 4) for seed in range(USERS + 2)]
    users = [User(browser, server.url) for _ in tables]
    for user, cells in zip(users, tables, strict=True):
        upload_counts(user, cells)
        user.go("Model")
    *patient, cancelling, leaving = users
    for user in (cancelling, leaving):
        user.click("Published beta process")
        user.open_sampler()
        user.fill("Iterations", 10_000_000)
        user.fill("Chains", 32)
    for user in (cancelling, leaving, *patient):
        user.button("Fit").click()
        user.at("Results")
    patient[-1].sees(f"number {USERS} in the queue")
    leaving.close()
    patient[0].wait_for_jobs()  # only the place that the closed browser held can serve it
    cancelling.click("Cancel")
    cancelling.sees("Cancelled")

    worst = 0.0
    for user, cells in zip(patient, tables, strict=False):
        user.wait_for_jobs()
        got = pd.read_csv(io.BytesIO(user.download("All years CSV")[1]))
        counts = (cells.deaths, cells.exposure + cells.deaths / 2)
        deaths, lives = (count.to_numpy().reshape(len(YEARS), -1).T for count in counts)
        table = hc.MortalityTable.from_counts(deaths, lives, AGES.tolist(), YEARS.tolist())
        wanted = hc.fit(table, hc.AnchoredBetaProcess(), horizon=10).summary()
        columns = ["mean", "lower", "median", "upper"]
        worst = float(np.max(np.abs(got[columns] / wanted[columns] - 1).to_numpy(), initial=worst))
        user.close()
    cancelling.close()
    print(
        f"{USERS} forecasts differ from the library's by at most {worst:.1g} of their value",
        flush=True,
    )
    assert worst < 1e-5


def memory(browser: Browser, server: Server) -> None:
    """Users come, each makes different fits of Denmark and looks at them, and leaves."""
    process, sizes, drawn = psutil.Process(server.process.pid), [], 0.0
    print("| Fits | Draws made, MB | Server's memory, MB |\n|--:|--:|--:|")
    for first in range(0, FITS, FITS_EACH):
        user = User(browser, server.url)
        user.open("model")
        user.click("Use the Danish sample")
        user.click("Published beta process")
        for c in range(first + 1, first + FITS_EACH + 1):
            user.go("Model")
            user.fill("c", c)
            user.button("Fit").click()
            user.sees(f"Model: Beta process (a = 0.5, b = 0.5, c = {c},")
            sizes.append(process.memory_info().rss / MEGABYTE)
        user.close()
        drawn += FITS_EACH * 4 * hc.Chain().chains * hc.Chain().kept * 100 * 49 / MEGABYTE
        print(f"| {len(sizes)} | {drawn:,.0f} | {max(sizes[first:]):,.0f} |", flush=True)
    growth = max(sizes[2 * FITS // 3 :]) / max(sizes[: 2 * FITS // 3])
    print(f"The peak of the last third is {growth:.2f} times that of the fits before it")
    assert growth < 1.1


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, launched_browser() as browser:
        with Server(Path(folder, "log"), abandon_seconds=ABANDON_SECONDS) as server:
            team(browser, server)
        with Server(Path(folder, "log"), server_mb=SERVER_MB) as server:
            memory(browser, server)


if __name__ == "__main__":
    main()
