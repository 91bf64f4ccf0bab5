"""A saved mapping and a later file: the earlier answers hold, and changes are reported."""

import json
import random
from contextlib import suppress
from pathlib import Path

import pytest

from hazard_core.errors import InputError
from hazard_core.notices import code_of
from hazard_core.reading.table_editor import TableEditor
from hazard_core.reading.tables import read_counts, read_table
from tests.reading import invented
from tests.reading.counts.test_complete_plan import damaged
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


def by_year(years, title=()):
    """A block for each year and sex, under headings whose words are not known."""
    parts = [
        [f"{word} {y}", *(row(",", a, deaths(a, y, sex)) for a in AGES)]
        for y in years
        for word, sex in (("Qof", "female"), ("Zib", "male"))
    ]
    return file(lines(title, "Age,Deaths", *parts))


def with_totals(years, title=()):
    """Each sex opens with its total, in the column of ages."""
    parts = [
        [
            row(",", word, (sum(deaths(a, y, sex) for a in AGES) for y in years)),
            *(row(",", a, (deaths(a, y, sex) for y in years)) for a in AGES),
        ]
        for word, sex in (("Females", "female"), ("Males", "male"))
    ]
    return file(lines(title, row(",", "Age", years), *parts))


def women(years, title=()):
    return blocks(years, ("Women",), title)


def two_header_rows(years, title=()):
    rows = (row(",", a, (deaths(a, y, "female") for y in years)) for a in AGES)
    return file(lines(title, "Women", "Age,Deaths", row(",", "", years), rows))


def with_sexes(editor):
    for at in range(len(editor.blocks())):
        editor = editor.with_block(at, sex=("female", "male")[at % 2], value="")
    return editor


# The file, the clicks in the editor, and the ages that are then read.
EDITS = {
    "trimmed above": (women, lambda editor: editor.with_rows(5), AGES[2:]),
    "trimmed below": (women, lambda editor: editor.with_rows(3, 40), AGES[:38]),
    "years in headings": (by_year, with_sexes, AGES),
    "totals as headings": (with_totals, lambda editor: editor, AGES),
    "a header row less": (two_header_rows, lambda editor: editor.with_header_rows([3]), AGES),
}
# What the editor of the second release saved for each of them.
STORED_EDITS = json.loads(Path(__file__).with_name("stored_edits.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("title", [(), ("Deaths", "")])
@pytest.mark.parametrize("is_stored", [True, False])
@pytest.mark.parametrize("name", EDITS)
def test_a_mapping_edited_by_hand_serves_a_file_with_a_year_more(name, is_stored, title):
    write, edit, ages = EDITS[name]
    mapping = STORED_EDITS[name]
    if not is_stored:
        mapping = edit(TableEditor.open(write(YEARS[:2]), measure="deaths")).saved()
    counts = read_counts(write(YEARS, title), "deaths", sex="female", mapping=mapping)
    assert cells_of(counts) == {(a, y): deaths(a, y, "female") for a in ages for y in YEARS}


def test_a_cut_whose_row_is_gone_gives_a_warning():
    hints = TableEditor.open(women(YEARS)).with_rows(3, 40).hints()
    later = women(YEARS).read().decode().replace("\n38,", "\n38 years,")
    assert "title-changed" in map(code_of, read_counts(file(later), "deaths", **hints).notes)


def test_rows_that_only_their_numbers_tell_are_for_one_file():
    hints = TableEditor.open(women(YEARS)).hints()
    hints["mapping"]["blocks"][0]["under"] = ["(found by its row numbers alone)"]
    assert len(cells_of(read_counts(women(YEARS), "deaths", **hints))) == len(AGES) * 3
    with pytest.raises(InputError, match="known only by their rows"):
        read_counts(women(YEARS[:2]), "deaths", **hints)


def test_tables_side_by_side_are_found_again_when_each_is_wider():
    def side_by_side(years):
        rows = (
            row(
                ",", *(x for s in ("female", "male") for x in (a, [deaths(a, y, s) for y in years]))
            )
            for a in AGES
        )
        titles = row(",", "Females", [""] * len(years), "Males", [""] * len(years))
        return file(lines(titles, row(",", "Age", years, "Age", years), rows))

    hints = TableEditor.open(side_by_side(YEARS[:2]), measure="deaths").hints()
    for sex in "female", "male":
        counts = read_counts(side_by_side(YEARS), "deaths", sex=sex, **hints)
        assert cells_of(counts) == {(a, y): deaths(a, y, sex) for a in AGES for y in YEARS}


def test_the_year_of_a_title_is_read_anew_and_a_typed_one_is_doubted():
    def one_year(title, year):
        return file(lines(title, "", "Age,Deaths", (row(",", a, deaths(a, year)) for a in AGES)))

    hints = TableEditor.open(one_year("Deaths 2018", 2018)).hints()
    counts = read_counts(one_year("Deaths 2019", 2019), "deaths", **hints)
    assert set(counts.to_frame()["year"]) == {2019}
    hints = TableEditor.open(one_year("Deaths", 2018)).with_block(0, year="2018").hints()
    counts = read_counts(one_year("Deaths", 2019), "deaths", **hints)
    assert "year-from-mapping" in map(code_of, counts.notes)


@pytest.mark.parametrize("name", EDITS)
def test_a_damaged_mapping_gives_a_later_file_s_counts_or_an_input_error(name):
    rng, later = random.Random(name), EDITS[name][0](YEARS)
    for _ in range(15):
        with suppress(InputError):
            read_counts(later, "deaths", sex="female", mapping=damaged(STORED_EDITS[name], rng))
