"""The waits that users meet, each as a share of one run of the paper's sampler.

    python -m benchmarks.waits [fit compare report batch]

Each wait runs in a process of its own, with the kernels already on disk. The fit and Compare are
timed within a process that has made one before, as the dashboard's has. The report and the batches
are whole commands, with their imports. The time on the clock needs an idle machine.
"""

import contextlib
import io
import os
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from typing import NamedTuple, TypeVar

from benchmarks.memory import peak_megabytes

Value = TypeVar("Value")
NATIONS = "SWE", "USA", "ISL"
REGIONS = 20, 100
REPEATS = 3


class Wait(NamedTuple):
    clock: float
    processor: float
    megabytes: float


def timed(work: Callable[[], object]) -> Wait:
    clock, processor = time.perf_counter(), time.process_time()
    work()
    return Wait(time.perf_counter() - clock, time.process_time() - processor, peak_megabytes())


def median_of(measure: Callable[[], Wait]) -> Wait:
    return Wait(*map(median, zip(*(measure() for _ in range(REPEATS)), strict=True)))


def in_new_process(work: Callable[[], Value]) -> Value:
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        return fresh.submit(work).result()


def on_a_nation(code: str, comparing: bool) -> Wait:
    """Men aged 0 to 100 over the last 40 years: a fit 50 ahead with its summary, or Compare."""
    import hazard_core as hc
    from benchmarks.studies import hmd
    from hazard_core.models.anchored import trend_cache

    whole = hmd(code, "male")
    table = whole.select((0, 100), (int(whole.years[-40]), int(whole.years[-1])))

    def work() -> object:
        trend_cache.forget()
        if comparing:
            return hc.compare_priors(table)
        return hc.fit(table, hc.AnchoredBetaProcess(), horizon=50).summary()

    work()
    return median_of(partial(timed, work))


def command(*words: object) -> Wait:
    def work() -> None:
        from hazard_core.cli import main

        with contextlib.redirect_stderr(said := io.StringIO()):
            failed = main(list(map(str, words)))
        if failed:
            raise RuntimeError(said.getvalue())

    return timed(work)


def report(folder: Path) -> Wait:
    from hazard_core.samples import ANNUITANTS_FILE

    data = "--sample", "denmark", "--ages", "55-94", "--by-sex", "--book", ANNUITANTS_FILE
    return in_new_process(partial(command, "report", *data, "--out", folder / "scheme.html"))


def batch(folder: Path, regions: int) -> Wait:
    """Simulated districts, each of 30 ages by 15 years, in one file."""
    import numpy as np
    import pandas as pd

    axes = [f"District {number:04d}" for number in range(regions)], range(2005, 2020), range(60, 90)
    cells = pd.MultiIndex.from_product(axes, names=["region", "year", "age"]).to_frame(index=False)
    generator = np.random.default_rng(1)
    cells["exposure"] = generator.integers(2000, 4000, len(cells))
    rates = 0.008 * np.exp(0.1 * (cells["age"] - 60) - 0.015 * (cells["year"] - 2005))
    cells["deaths"] = generator.poisson(cells["exposure"] * rates)
    cells.to_csv(source := folder / "districts.csv", index=False)
    words = "batch", "--deaths", source, "--by", "region", "--out", folder / f"{regions}.csv"
    return in_new_process(partial(command, *words))


def main() -> None:
    from benchmarks.anchored_speed import baseline_seconds
    from benchmarks.studies import machine
    from hazard_core.models.warm_up import warm_up

    wanted = sys.argv[1:] or ["fit", "compare", "report", "batch"]
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # as run.py does
    warm_up()
    baseline = baseline_seconds()
    print(f"{machine()}. One run of the paper's sampler takes {baseline:.1f} s.\n")
    print("| Wait | On the clock | Processor time | Peak memory, MB |\n|---|--:|--:|--:|")

    def show(name: str, wait: Wait, unit: Wait | None = None) -> None:
        clock, processor, _ = unit or Wait(baseline, baseline, 0)
        ratios = f"{wait.clock / clock:.3g} | {wait.processor / processor:.3g}"
        print(f"| {name} | {ratios} | {wait.megabytes:.0f} |", flush=True)

    for code in NATIONS if "fit" in wanted else ():
        show(f"Fit and summary, {code}", in_new_process(partial(on_a_nation, code, False)))
    if "compare" in wanted:
        show(f"Compare, {NATIONS[0]}", in_new_process(partial(on_a_nation, NATIONS[0], True)))
    with tempfile.TemporaryDirectory() as folder:
        if "report" in wanted:
            show("Scheme report", median_of(partial(report, Path(folder))))
        if "batch" in wanted:
            few, many = (batch(Path(folder), regions) for regions in REGIONS)
            show(f"Batch of {REGIONS[1]} regions, over that of {REGIONS[0]}", many, few)


if __name__ == "__main__":
    main()
