"""How the published model's time grows with the table and with c, and what memory Sweden takes."""

import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import hazard_core as hc
from benchmarks import studies
from benchmarks.memory import peak_megabytes
from hazard_core.models.catalogue import MODELS


def timed(table: hc.MortalityTable, model: hc.BetaProcess) -> tuple[hc.Fit, float]:
    """A fit at the default chain, and the least time of three."""
    seconds = []
    for _ in range(3):
        started = time.perf_counter()
        fit = hc.fit(table, model)
        seconds.append(time.perf_counter() - started)
    return fit, min(seconds)


def all_of_sweden(name: str) -> str:
    table = studies.hmd("SWE")
    before, started = peak_megabytes(), time.perf_counter()
    fit = hc.fit(table, MODELS[name](), horizon=10)
    fit.summary()
    return (
        f"All of Sweden {table.shape}, {name}, with its summary: {peak_megabytes():.0f} MB at the "
        f"peak, {peak_megabytes() / before:.1f} times that before the fit; "
        f"{time.perf_counter() - started:.1f} s. {hc.verdict(fit).headline}"
    )


def main() -> None:
    print(studies.machine())
    for name in "beta", "anchored":
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            print(fresh.submit(all_of_sweden, name).result())
    sweden = studies.hmd("SWE").select(ages=(0, 99))
    last = int(sweden.years[-1])
    pairs = {
        "ten times the years": (
            sweden.select(years=(last - 11, last)),
            sweden.select(years=(last - 119, last)),
        ),
        "ten times the ages": (
            sweden.select((50, 59), (last - 49, last)),
            sweden.select(years=(last - 49, last)),
        ),
    }
    for model in hc.BetaProcess(), hc.BetaProcess(0.001, 0.001, 20, 1, 10):
        for name, (small, large) in pairs.items():
            ratio = timed(large, model)[1] / timed(small, model)[1]
            print(
                f"a = {model.a}, {name}, {small.shape} to {large.shape}: {ratio:.1f} times as long"
            )
    for table in hc.simulate().table, hc.sample("fund"), hc.sample("denmark").select(ages=(50, 89)):
        fit, seconds = timed(table, hc.BetaProcess(c=10_000))
        ratio = seconds / timed(table, hc.BetaProcess())[1]
        print(f"c = 10,000 on {table.name}: {ratio:.0f} times c = 20. {hc.verdict(fit).headline}")


if __name__ == "__main__":
    main()
