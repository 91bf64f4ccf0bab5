"""How often the reader is right on real files of counts: `python -m benchmarks.real_files`.

Each file is read with only its measure, sex and sheet given. It is right if its total and three of
its cells are those in the manifest.
"""

import json
import math
from collections import Counter
from typing import Any

from benchmarks.studies import shared
from hazard_core import Question, read_counts
from hazard_core.errors import InputError
from hazard_core.reading.doubts import doubts_among

FOLDER = "data/offices_more"


def outcome(entry: dict[str, Any], **answer: Any) -> str:
    """Whether one file of the manifest is read right, with or without a doubt or a question."""
    hints = {"sex": entry["sex"], "sheet": entry["sheet"], **answer}
    try:
        counts = read_counts(shared(f"{FOLDER}/{entry['file']}"), entry["measure"], **hints)
    except Question:
        if answer or "answer" not in entry:
            return "asked"
        return f"asked, then {outcome(entry, **entry['answer'])}"
    except InputError:
        return "refused"
    values = counts.to_frame().set_index(["age", "year"])["value"]
    pairs = [(values.get((age, year), math.nan), value) for age, year, value in entry["cells"]]
    if not all(
        math.isclose(*pair, rel_tol=1e-6) for pair in [*pairs, (values.sum(), entry["total"])]
    ):
        return "wrong"
    return "right, with a doubt" if doubts_among(counts.notes) else "right"


def main() -> None:
    entries = json.loads(shared(f"{FOLDER}/expected.json").read_text())
    outcomes = {entry["file"]: outcome(entry) for entry in entries}
    for name, count in Counter(outcomes.values()).most_common():
        files = [file for file, own in outcomes.items() if own == name and name != "right"]
        print(f"{count:3} {name}", *files)


if __name__ == "__main__":
    main()
