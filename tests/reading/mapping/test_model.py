"""A mapping as data: its text, its checks, its edits and its patterns of labels."""

import tomllib

import pytest
import tomli_w

from hazard_core.errors import InputError
from hazard_core.notices import code_of
from hazard_core.reading.cells.grid import read_grids
from hazard_core.reading.mapping import END, Block, FileMapping, Line, Meaning, Role
from hazard_core.reading.mapping.fingerprint import fitted, stamped
from hazard_core.reading.mapping.meanings import condensed, meaning_of
from tests.reading.made_up import file

MAPPING = FileMapping(
    sheet="Deaths",
    headers=(Line(2, "year", fill=True),),
    columns=(
        Line(1, "age", "Age", labels={"{} xyz": Meaning(age="{1}"), "?": Meaning(leave_out=True)}),
        Line(
            2,
            "group",
            split=",",
            piece=2,
            codes={"N": "North"},
            labels={"N": Meaning(value="a; b")},
        ),
        Line(3, "figures", last=END, says=Meaning(measure="deaths", scale=1000)),
    ),
    blocks=(Block(4, 9, Meaning(sex="male"), under=("Men",)), Block(12, header=(10,))),
    others=(FileMapping(sheet="Lives", first_column=3),),
    fingerprint="abc",
)


def test_a_mapping_survives_toml():
    text = tomli_w.dumps(MAPPING.plain())
    assert '"{} xyz" = "age {1}"' in text
    assert FileMapping.parse(tomllib.loads(text)) == MAPPING


@pytest.mark.parametrize(
    ("given", "named"),
    [
        ("a.toml", "mapping must be a table"),
        ({"colums": []}, '"colums"'),
        ({"columns": [{"role": "age"}]}, r"columns\[1\].column must be"),
        ({"columns": [{"column": 0}]}, r"columns\[1\].column"),
        ({"columns": [{"column": "1-3"}, {"column": 2}]}, "different columns"),
        ({"columns": [{"column": 1, "piece": 2}]}, "a split and a piece"),
        ({"columns": [{"column": 1, "labels": {"x": "age old"}}]}, r'labels."x": The age'),
        ({"columns": [{"column": 1, "says": "scale nan"}]}, "says: The scale"),
        ({"blocks": [{"rows": "9-5"}]}, r"blocks\[1\].rows"),
        ({"blocks": [{"rows": "2-"}, {"rows": "5-9"}]}, r"blocks\[2\].rows"),
        ({"blocks": [{"rows": "2-", "says": "year {1}"}]}, r"blocks\[1\].says"),
        ({"blocks": [{"rows": "2-", "header": [1]}]}, r"blocks\[1\].header"),
        ({"others": [{"others": []}]}, r"others\[1\].others must be"),
    ],
)
def test_an_error_names_the_key(given, named):
    with pytest.raises(InputError, match=named) as error:
        FileMapping.parse(given)
    assert code_of(error.value) == "bad-mapping"


def test_an_edited_column_leaves_its_run():
    edited = MAPPING.with_role(5, "ignore")
    assert [(c.at, c.last, c.role) for c in edited.columns[2:]] == [
        (3, 4, "figures"),
        (5, 0, "ignore"),
        (6, END, "figures"),
    ]
    assert not MAPPING.with_role(1, "year").column(1).labels


def test_the_range_and_the_header_keep_apart():
    assert [(b.first, b.last) for b in MAPPING.with_header_rows([5]).blocks] == [(6, 9), (12, END)]
    assert MAPPING.with_rows(2, 7).header_rows == ()
    assert [block.header for block in MAPPING.with_rows(2).blocks] == [(), ()]


def test_roles_are_the_reader_s():
    with pytest.raises(InputError, match="column 2 must be one of age, ignore"):
        MAPPING.check_roles([Role("age", "Age")])


def test_patterns_keep_only_the_numbers_that_matter():
    labels = condensed(
        {f"31.12.{y} M {a} to {a + 5}": Meaning(f"{a}-{a + 4}", y) for a in (0, 5) for y in (2018,)}
        | {"999": Meaning("unknown"), "7": Meaning("7")}
    )
    assert list(labels) == ["31.12.{} M {} to {}", "{}", "999"]
    assert meaning_of("31.12.2031 M 60 to 65", labels) == Meaning("60<65", "2031")
    assert meaning_of("30.06.2031 M 60 to 65", labels) is None


def test_a_list_s_columns_are_found_again_by_name():
    mapping = FileMapping().with_header_rows([1]).with_role(2, "age")
    mapping = stamped(mapping, read_grids(file("id,xyz\n1,65\n")))
    moved = fitted(mapping, read_grids(file("Title,,\nnew,id,xyz\n0,1,65\n")))
    assert (moved.header_rows, moved.columns_of("age")[0].at) == ((2,), 3)
    with pytest.raises(InputError, match='no longer has the column "xyz"'):
        fitted(mapping, read_grids(file("id,abc\n1,65\n")))
