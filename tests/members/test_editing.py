"""The editor on lives, books and curves, and its mapping in a study."""

import pytest

from hazard_core import Study
from hazard_core.errors import InputError
from hazard_core.members.loading import load_records, read_book
from hazard_core.reading.curves.guess import CURVE_READER
from hazard_core.reading.curves.spot_rates import read_curve
from hazard_core.reading.mapping.views import NOT_UNDERSTOOD
from hazard_core.reading.people.guess.readers import BOOK_READER, CENSUS_READER
from hazard_core.reading.questions import Question
from hazard_core.reading.rows.editing import ListEditor
from hazard_core.study.data import Data
from hazard_core.study.files import File
from hazard_core.study.valuation_section import ValuationSection

STRANGE_LIVES = """zob,kel,mun,vah,tir
1940-01-01,2015-01-01,2017-01-01,ulu,qa
1945-01-01,2015-01-01,2018-01-01,oro,qe
1950-01-01,2016-01-01,2020-01-01,ulu,qe
"""
STRANGE_BOOK = """kel,mun,vah,tir
70,10,ulu,old
70,12,ulu,new
80,5,oro,new
"""


@pytest.fixture
def file(tmp_path):
    def write(text, name="list.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def with_roles(editor, *roles):
    for at, role in enumerate(roles, 1):
        editor = editor.with_role(f"column {at}", role)
    return editor


def mapped_lives(path):
    editor = with_roles(
        ListEditor.open(CENSUS_READER, path), "birth", "entry", "exit", "status", "sex"
    )
    assert editor.window().marks[1] == ["birth", "entry", "exit", *[NOT_UNDERSTOOD] * 2]
    editor = editor.with_meaning("column 4", "ulu", value="died")
    editor = editor.with_meaning("column 4", "oro", value="censored")
    editor = editor.with_meaning("column 5", "qa", sex="male")
    return editor.with_meaning("column 5", "qe", sex="female")


def mapped_book(path):
    editor = with_roles(ListEditor.open(BOOK_READER, path), "age", "amount", "frequency", "pick")
    editor = editor.with_says("column 2", scale=1000)
    editor = editor.with_meaning("column 3", "ulu", value="monthly")
    editor = editor.with_meaning("column 3", "oro", value="quarterly")
    return editor.with_meaning("column 4", "old", leave_out=True).hints({"paid_as": "by row"})


def test_lives_in_no_known_language_are_read_by_edits_alone(file):
    editor = mapped_lives(path := file(STRANGE_LIVES))
    assert not any(line.unknown for line in editor.lines())
    records = load_records(path, **editor.hints())
    assert (records.totals.deaths, records.totals.exposure) == pytest.approx((2, 9))
    assert records.table(sex="female").exposure.sum() == pytest.approx(7)


def test_the_mapping_reads_a_later_file_and_asks_about_a_new_status(file):
    hints = mapped_lives(file(STRANGE_LIVES)).hints()
    moved = "".join(f"x{n},{line}\n" for n, line in enumerate(STRANGE_LIVES.split()))
    later = moved + "x9,1950-01-01,2016-01-01,2021-01-01,ulu,qa\n"
    assert load_records(file(later), **hints).totals.exposure == pytest.approx(14)
    with pytest.raises(Question, match='"ede"'):
        load_records(file(later.replace("oro", "ede")), **hints)


def test_a_changed_layout_is_named_and_leaves_something_to_edit(file):
    hints = mapped_lives(file(STRANGE_LIVES)).hints()
    later = file("\n".join(line.split(",", 1)[1] for line in STRANGE_LIVES.split()))
    with pytest.raises(InputError, match="zob"):
        load_records(later, **hints)
    editor = ListEditor.open(CENSUS_READER, later, hints)
    assert "zob" in editor.remark
    assert len(editor.lines()) == 4


def test_a_role_moves_and_an_edit_beats_an_earlier_answer(file):
    path = file("dob,entry,exit,status,other\n" + STRANGE_LIVES.split("\n", 1)[1])
    told = {"statuses": {"ulu": "died", "oro": "censored", "n/k": "censored"}, "end": 2020}
    editor = ListEditor.open(CENSUS_READER, path, told)
    assert load_records(path, **editor.hints(told)).totals.deaths == 2
    hints = editor.with_meaning("column 4", "oro", value="died").hints(told)
    assert hints["statuses"] == {"n/k": "censored"}
    assert load_records(path, **hints).totals.deaths == 3
    moved = editor.with_role("column 5", "status")
    assert [line.role for line in moved.lines()][3:] == ["ignore", "status"]


def test_a_book_takes_a_scale_frequencies_and_rows_to_leave_out(file):
    path = file(STRANGE_BOOK)
    assert read_book(path, **mapped_book(path)).amount.tolist() == [144_000, 20_000]
    again = ListEditor.open(BOOK_READER, path, mapped_book(path))
    assert read_book(path, **again.hints({"paid_as": "by row"})).age.tolist() == [70, 80]


def test_a_study_keeps_the_mappings_of_lives_a_book_and_a_curve(file, tmp_path):
    lives, book = file(STRANGE_LIVES, "lives.csv"), file(STRANGE_BOOK, "book.csv")
    curve = file("kel,mun,vah\n9,2.5,1\n9,3.5,10\n", "curve.csv")
    of_curve = with_roles(ListEditor.open(CURVE_READER, curve), "ignore", "rate", "term").hints()
    assert read_curve(curve, **of_curve).spot == pytest.approx({1: 0.025, 10: 0.035})
    study = Study(
        data=Data(records=File.on_disk(lives), hints=mapped_lives(lives).hints()),
        valuation=ValuationSection(
            book=File.on_disk(book),
            book_hints=mapped_book(book),
            yield_curve=File.on_disk(curve),
            curve_hints=of_curve,
        ),
    )
    study.save(tmp_path / "study.toml")
    opened = Study.load(tmp_path / "study.toml")
    assert opened.data.tables()[""].exposure.sum() == pytest.approx(9)
    assert opened.valuation.read_book().amount.sum() == 164_000
    assert opened.valuation.read_interest().spot[10] == pytest.approx(0.035)
