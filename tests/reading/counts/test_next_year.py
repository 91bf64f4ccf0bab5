"""A saved mapping and a later file: guessed afresh, with the earlier answers, and compared."""

import json
from pathlib import Path

import pytest

from hazard_core.errors import InputError
from hazard_core.notices import code_of
from hazard_core.reading.table_editor import TableEditor
from hazard_core.reading.tables import read_counts, read_table
from tests.reading import invented
from tests.reading.made_up import cells_of, file, lines, row
from tests.reading.people import AGES, YEARS, deaths

# What the editor of the first release saved for invented_file(2012 to 2019), after some clicks.
STORED = json.loads(Path(__file__).with_name("stored_mapping.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("years", [range(2012, 2020), range(2012, 2021), range(2015, 2023)])
@pytest.mark.parametrize("sex", ["female", "male"])
def test_a_mapping_stored_by_the_first_release_reads_its_own_file_and_later_ones(years, sex):
    table = read_table(file(invented.invented_file(years)), sex=sex, mapping=STORED)
    for count, found in (invented.deaths, table.deaths), (invented.exposure, table.exposure):
        assert found.tolist() == [[count(a, y, sex) for y in years] for a in invented.AGES]


def blocks(years, headings=("Qof", "Zib"), title=(), header="Age"):
    parts = [
        [heading, *(row(",", a, (deaths(a, y, sex) for y in years)) for a in AGES)]
        for heading, sex in zip(headings, ("female", "male", "total"), strict=False)
    ]
    return file(lines(title, row(",", header, years), *parts))


@pytest.fixture(scope="module")
def hints():
    editor = TableEditor.open(blocks(YEARS[:2]), measure="deaths")
    return editor.with_block(0, sex="female").with_block(1, sex="male").hints()


def test_answers_hold_in_a_longer_file_whose_rows_have_moved(hints):
    counts = read_counts(blocks(YEARS, title=["Deaths", ""]), "deaths", sex="male", **hints)
    assert cells_of(counts) == {(a, y): deaths(a, y, "male") for a in AGES for y in YEARS}


def test_answers_follow_their_headings(hints):
    counts = read_counts(blocks(YEARS, ("Zib", "Qof")), "deaths", sex="male", **hints)
    assert cells_of(counts)[70, 2020] == deaths(70, 2020, "female")


@pytest.mark.parametrize(
    ("later", "change"),
    [
        ({"headings": ("Qof", "Wum")}, 'no longer has figures under "Zib"'),
        ({"headings": ("Qof", "Zib", "Wum")}, 'the sex of the figures under "Wum"'),
        ({"header": "Duration"}, 'no longer has the column "Age"'),
    ],
)
def test_another_layout_is_refused_by_its_place(hints, later, change):
    with pytest.raises(InputError, match=change) as refused:
        read_counts(blocks(YEARS, **later), "deaths", sex="male", **hints)
    assert code_of(refused.value) == "layout-changed"


def test_columns_are_found_by_name_and_a_new_member_is_noticed():
    def long(header, regions):
        cells = (
            {"region": name, "year": y, "age": a, "deaths": deaths(a, y, area=at), "other": 7 * a}
            for at, name in enumerate(regions)
            for y in YEARS
            for a in AGES
        )
        return file(lines(row(",", header), (row(",", map(c.get, header)) for c in cells)))

    hints = TableEditor.open(long(["region", "year", "age", "deaths"], "AB")).hints()
    counts = read_counts(
        long(["age", "other", "deaths", "year", "region"], "ABC"), "deaths", **hints
    )
    assert cells_of(counts)[70, 2019] == deaths(70, 2019)
    assert {"new-member", "new-column"} <= set(map(code_of, counts.notes))


def test_rows_that_only_their_numbers_tell_are_for_one_file():
    hints = TableEditor.open(blocks(YEARS, ("Women",))).with_rows(3, 40).hints()
    assert len(cells_of(read_counts(blocks(YEARS, ("Women",)), "deaths", **hints))) == 38 * 3
    with pytest.raises(InputError, match="known only by their rows"):
        read_counts(blocks(YEARS[:2], ("Women",)), "deaths", **hints)
