"""Ten times the figures in each exact format, and refusals: `python -m benchmarks.formats`.

Each reading is from the bytes to the counts, in CPU seconds of a new process.
"""

import json
import sys
import time

import numpy as np

from benchmarks.records import in_new_process
from hazard_core.errors import InputError
from hazard_core.reading.cells.sources import named
from hazard_core.reading.tables import read_counts
from tests.reading.formats.writing import WRITERS, Cube, dataset, quoted, written

REGIONS = (500, 5000)
REPEATS = 3
MOST_RATIO, MOST_REFUSAL_SECONDS = 12, 1


def measure(content: bytes, small: bytes) -> tuple[float, float]:
    """Seconds and the sum of the deaths. Reading `small` first loads the libraries."""
    read_counts(named("deaths", small), "deaths", sex="female")
    started = time.process_time()
    counts = read_counts(named("deaths", content), "deaths", sex="female")
    return time.process_time() - started, counts.to_frame()["value"].sum()


def seconds_to_refuse(text: str) -> float:
    source, started = named("deaths", text), time.process_time()
    try:
        read_counts(source, "deaths")
    except InputError:
        return time.process_time() - started
    raise SystemExit("A file past the limits was read.")


def past_the_limits() -> dict[str, str]:
    members = "".join(f'VALUES("{name}")={quoted(range(2000))};' for name in "abc")
    return {
        "PC-Axis that spans 8 billion figures": f'STUB="a","b","c";{members}DATA=1;',
        "JSON-stat that spans 10^36": json.dumps({**dataset(Cube()), "size": [10**9] * 4}),
        "JSON nested 900,000 deep": '{"a":' + "[" * 900_000,
        "SDMX-CSV of 6 million rows": "DATAFLOW,OBS_VALUE\n" + "a,1\n" * 6_000_000,
        "Eurostat TSV of 6 million rows": "a,b\\time\t2020\n" + "a,b\t1\n" * 6_000_000,
    }


def main() -> int:
    cubes = [Cube(regions) for regions in REGIONS]
    sizes = " | ".join(f"{cube.values.size:,} figures" for cube in cubes)
    print(f"| Format | {sizes} | Ratio |\n|---|--:|--:|--:|")
    met = True
    for form in WRITERS:
        seconds = []
        for cube in cubes:
            files = written(form, cube), written(form, Cube())
            times, sums = zip(
                *(in_new_process(measure, *files) for _ in range(REPEATS)), strict=True
            )
            if set(sums) != {cube.women.sum()}:
                raise SystemExit(f"{form}: {sums} deaths were read, not {cube.women.sum()}.")
            seconds.append(float(np.median(times)))
        small, large = seconds
        met &= large <= MOST_RATIO * small
        print(f"| {form} | {small:.2f} s | {large:.2f} s | {large / small:.1f} |", flush=True)
    print("\n| File | Refused in |\n|---|--:|")
    for title, text in past_the_limits().items():
        taken = seconds_to_refuse(text)
        met &= taken <= MOST_REFUSAL_SECONDS
        print(f"| {title} | {taken:.2f} s |")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
