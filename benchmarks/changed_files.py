"""Real files changed as producers change them: `python -m benchmarks.changed_files [SEED]`."""

import json
import sys
from contextlib import suppress

import pandas as pd

from benchmarks.studies import shared
from hazard_core.errors import InputError
from tests.reading.counts.changes import outcomes

MOST_BYTES = 250_000


def main() -> int:
    seed, found = int(sys.argv[1]) if sys.argv[1:] else 20, {}
    for folder in ("offices", "offices_more"):
        for entry in json.loads(shared(f"data/{folder}/expected.json").read_text()):
            path = shared(f"data/{folder}/{entry['file']}")
            if path.name not in found and path.stat().st_size <= MOST_BYTES:
                with suppress(InputError):  # it raises a question before any change
                    found[path.name] = outcomes(
                        path, entry["measure"], entry["sex"], seed, entry["sheet"]
                    )
    results = pd.DataFrame(found).dropna(axis=1, how="all")
    print(f"{results.shape[1]} files")
    print(results.apply(pd.Series.value_counts, axis=1).fillna(0).astype(int).to_string())
    wrong = results.stack()[lambda each: each == "wrong"]
    print(*wrong.index, sep="\n")
    return len(wrong)


if __name__ == "__main__":
    raise SystemExit(main())
