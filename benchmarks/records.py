"""A million lives against 100,000, from the file to the table: `python -m benchmarks.records`.

Each reading runs in a new process, whose peak memory includes Python and the libraries.
"""

import multiprocessing
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil

from hazard_core.members.loading import read_records

SIZES = (100_000, 1_000_000)
REPEATS = 3
MOST_RATIO, MOST_BYTES = 12, 10**9


def write_lives(path: Path, lives: int, date_format: str | None) -> int:
    """A simulated census, or without a format the paper's form. Returns its deaths."""
    rng = np.random.default_rng(1)
    died = rng.random(lives) < 0.25
    frame = pd.DataFrame({"id": np.arange(lives), "sex": rng.choice(["F", "M"], lives)})
    if date_format is None:
        frame["period"], frame["age"] = rng.integers(1, 16, lives), 1 + rng.poisson(12, lives)
    else:
        days = pd.date_range("1915-01-01", "2019-12-31")
        entry = len(days) - rng.integers(1, 20 * 365, lives)
        birth = entry - rng.integers(20 * 365, 85 * 365, lives)
        columns = {
            "date_of_birth": birth,
            "entry_date": entry,
            "exit_date": rng.integers(entry, len(days)),
        }
        for name, day in columns.items():
            frame[name] = days.strftime(date_format).to_numpy()[day]
    frame.assign(status=np.where(died, "dead", "alive")).to_csv(path, index=False)
    return int(died.sum())


def measure(path: Path, few: Path) -> tuple[float, int, float]:
    """CPU seconds, peak bytes and deaths. Reading `few` first loads the libraries."""
    read_records(few)
    started = time.process_time()
    table = read_records(path)
    seconds = time.process_time() - started
    if sys.platform == "win32":
        return seconds, psutil.Process().memory_info().peak_wset, table.deaths.sum()
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak * (1 if sys.platform == "darwin" else 1024), table.deaths.sum()


def in_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def main() -> int:
    print("| File | 100,000 lives | 1,000,000 lives | Ratio | Peak memory |\n|---|---|---|---|---|")
    forms = {
        "Census, 1940-04-25": "%Y-%m-%d",
        "Census, 25/04/40": "%d/%m/%y",
        "The paper's form": None,
    }
    met = True
    with tempfile.TemporaryDirectory() as folder:
        path, few = Path(folder, "lives.csv"), Path(folder, "few.csv")
        for title, date_format in forms.items():
            write_lives(few, 1000, date_format)
            seconds = []
            for lives in SIZES:
                deaths = in_new_process(write_lives, path, lives, date_format)
                times, peaks, counts = zip(
                    *(in_new_process(measure, path, few) for _ in range(REPEATS)), strict=True
                )
                if set(counts) != {deaths}:
                    raise SystemExit(f"{title}: {counts} deaths were read, not {deaths}.")
                seconds.append(float(np.median(times)))
            small, large = seconds
            met &= large <= MOST_RATIO * small and max(peaks) < MOST_BYTES
            print(
                f"| {title} | {small:.2f} s | {large:.2f} s "
                f"| {large / small:.1f} | {max(peaks) / 1e6:.0f} MB |"
            )
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
