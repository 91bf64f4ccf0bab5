"""The anchored model's processor time as a share of one baseline Gibbs run, and its memory."""

import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from statistics import median

import pandas as pd

import hazard_core as hc
from benchmarks.baseline import gibbs
from benchmarks.memory import peak_megabytes
from benchmarks.studies import hmd, machine
from hazard_core.models.anchored import trend_cache
from hazard_core.models.base import Model
from hazard_core.models.presets import SIMULATION_FIT
from hazard_core.models.warm_up import warm_up

DEFAULT = hc.AnchoredBetaProcess()
REPEATS = 5


def seconds(
    table: hc.MortalityTable, model: Model = DEFAULT, horizon: int = 50, seed: int = 1
) -> float:
    """The processor time of a fit with its summary."""
    started = time.process_time()
    hc.fit(table, model, hc.Chain(seed=seed), horizon=horizon).summary()
    return time.process_time() - started


def afresh(table: hc.MortalityTable, horizon: int = 50) -> float:
    trend_cache.forget()
    return seconds(table, horizon=horizon)


def a_nation(code: str) -> dict[str, float]:
    """Medians for ages 0-100 over the last 40 years, 50 ahead: a first fit, then each change."""
    whole = hmd(code, "male")
    table = whole.select((0, 100), (int(whole.years[-40]), int(whole.years[-1])))
    runs = [
        {
            "first fit": afresh(table),
            "p = 2, q = 4": seconds(table, hc.AnchoredBetaProcess(p=2, q=4)),
            "another seed": seconds(table, seed=2),
        }
        for _ in range(REPEATS)
    ]
    return dict(pd.DataFrame(runs).median())


def scaling() -> dict[str, float]:
    sweden = hmd("SWE").select(ages=(0, 99))
    last = int(sweden.years[-1])
    recent = sweden.select(years=(last - 39, last))
    pairs = {
        **{
            f"years, from {few}": [
                sweden.select(years=(last + 1 - n, last)) for n in (few, 10 * few)
            ]
            for few in (4, 12, 25)
        },
        "ages": [recent.select(ages=(60, 69)), recent],
    }

    def ratio(small: hc.MortalityTable, large: hc.MortalityTable) -> float:
        """The two take turns, so that a busy spell of the machine slows both."""
        turns = [(afresh(small, 0), afresh(large, 0), afresh(small, 0)) for _ in range(REPEATS)]
        return median(2 * between / (before + after) for before, between, after in turns)

    return {name: ratio(*pair) for name, pair in pairs.items()}


def all_of_sweden() -> tuple[float, float]:
    """Processor seconds and peak megabytes, for a process that does nothing else."""
    return seconds(hmd("SWE")), peak_megabytes()


def comparing() -> float:
    table = hmd("SWE", "male").select(ages=(0, 100))
    trend_cache.forget()
    started = time.perf_counter()
    hc.compare_priors(table)
    return time.perf_counter() - started


def baseline_seconds() -> float:
    """The processor time of one baseline run on the paper's simulation."""
    table = hc.simulate().table
    gibbs(table, replace(SIMULATION_FIT, chain=hc.Chain(30)))  # compile
    started = time.process_time()
    gibbs(table, SIMULATION_FIT)
    return time.process_time() - started


def main() -> None:
    warm_up()
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        sweden, megabytes = fresh.submit(all_of_sweden).result()
    nations = pd.DataFrame({code: a_nation(code) for code in ("SWE", "USA", "ISL")})
    baseline = baseline_seconds()
    print(f"{machine()}. One baseline run: {baseline:.1f} s. Shares of it:")
    print((nations / baseline).round(3))
    print(f"All of Sweden, 50 ahead: {sweden / baseline:.2f} of the baseline, {megabytes:.0f} MB")
    for name, ratio in scaling().items():
        print(f"Ten times the {name}: {ratio:.1f} times as long")
    print(f"compare_priors on Swedish men, ages 0-100: {comparing():.1f} s on the clock")


if __name__ == "__main__":
    main()
