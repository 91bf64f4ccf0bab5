"""Files from many producers, read in place where they are at hand. The largest are passed over."""

import json

import pytest

from hazard_core.reading.questions import Question
from hazard_core.reading.tables import read_counts

MOST_BYTES = 60_000


def test_each_is_right_at_once_or_after_its_answer(shared):
    for entry in json.loads(shared("data/offices_more/expected.json").read_text()):
        path = shared(f"data/offices_more/{entry['file']}")
        if path.stat().st_size > MOST_BYTES:
            continue
        hints = {"sex": entry["sex"], "sheet": entry["sheet"]}
        try:
            counts = read_counts(path, entry["measure"], **hints)
        except Question:
            counts = read_counts(path, entry["measure"], **hints | entry["answer"])
        assert counts.to_frame()["value"].sum() == pytest.approx(entry["total"]), path.name


def test_a_file_of_codes_alone_is_right_once_they_are_explained(shared):
    entries = json.loads(shared("data/offices_more/expected.json").read_text())
    entry = next(entry for entry in entries if entry["file"] == "cbs_weekly.csv")
    ages = {"10000": "total", "41700": "0-64", "53950": "65-79", "21700": "80+"}
    path = shared("data/offices_more/cbs_weekly.csv")
    counts = read_counts(path, "deaths", sex="female", age_labels=ages, members={"sex": "4000"})
    assert counts.to_frame()["value"].sum() == entry["total"]
