"""Made-up files, each after a kind of fault that a real export showed."""

import json
from pathlib import Path

import pytest

from hazard_core.reading.questions import Question
from hazard_core.reading.tables import read_counts
from tests.reading.made_up import cells_of

FOLDER = Path(__file__).with_name("faults")
ENTRIES = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))
ANSWERS = {
    "overlapping_countries.csv": ("Norland", "Sudland", "Ostia"),
    "countries_come_and_go.csv": "Norland",
    "base_beside_estimates.csv": "popest res",
}


@pytest.mark.parametrize(
    "entry",
    [entry for entry in ENTRIES if entry["file"] not in ("codes_only.csv", "native.px")],
    ids=lambda entry: entry["file"],
)
def test_the_right_figures_are_read(entry):
    def read(hints):
        return read_counts(FOLDER / entry["file"], entry["measure"], sex=entry["sex"], **hints)

    hints = entry.get("hints", {})
    if answer := ANSWERS.get(entry["file"]):
        with pytest.raises(Question) as asked:
            read(hints)
        choices = asked.value.choices
        hints = asked.value.answered(hints, choices[choices.index(answer)])
    counts = read(hints)
    cells = cells_of(counts)
    assert sum(cells.values()) == entry["total"]
    assert [[age, year, cells[age, year]] for age, year, _ in entry["cells"]] == entry["cells"]
    assert entry.get("note_names", "") in " ".join(counts.notes)
    if "answer" in entry:
        assert cells_of(read(entry["answer"])) == cells
