"""Files changed as producers change them are read right, doubted or asked about: never wrong in
silence. `python -m benchmarks.changed_files` tries every file, with any seed."""

import pytest

from hazard_core.reading.tables import read_counts
from tests.reading.counts import changes
from tests.reading.counts.likenesses import censuses, open_data, registers, weekly  # noqa: F401
from tests.reading.counts.likenesses.likeness import LIKENESSES, died
from tests.reading.made_up import file


@pytest.mark.parametrize("name", ["census_of_india", "datasus_tabnet", "population_pyramid"])
def test_a_changed_likeness_is_never_wrong_in_silence(name):
    like = LIKENESSES[name]
    measure = "deaths" if like.count is died else "population"
    found = changes.outcomes(file(like.write(), like.name), measure, like.sexes[0], seed=20)
    assert "wrong" not in found.values(), found
    assert found["a dimension with its total"] == "right"


@pytest.mark.parametrize(
    ("name", "measure"),
    [("offices/germany_deaths.csv", "deaths"), ("offices_more/ibge_2015.csv", "population")],
)
def test_a_changed_real_file_is_never_wrong_in_silence(shared, name, measure):
    found = changes.outcomes(shared(f"data/{name}"), measure, "female", seed=20)
    assert "wrong" not in found.values(), found


def test_a_misreading_with_no_doubt_is_found_out():
    right = read_counts(file("age,2020\n60,5\n61,7\n"), "deaths")
    assert changes.outcome(file("age,2020\n60,5\n61,8\n"), "deaths", "total", right) == "wrong"
