"""The same table in every container, and files that are too large or damaged."""

import gzip
import io
import tracemalloc
import zipfile
from contextlib import suppress

import pandas as pd
import pytest
import xlwt
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.reading.cells.grid import read_grids
from hazard_core.reading.tables import read_counts, read_table
from tests.reading.made_up import (
    AGES,
    YEARS,
    deaths,
    expected,
    file,
    lines,
    lives,
    long_csv,
    read,
    row,
    workbook,
)

SEXES = {"male": "Mænd", "female": "Féminin"}
ROWS = [["Køn", "Âge", *YEARS]] + [
    [name, f"{a} años", *(deaths(a, y, s) for y in YEARS)]
    for s, name in SEXES.items()
    for a in AGES
]
TEXT = lines(row(";", cells) for cells in ROWS)


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def xls():
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Sheet1")
    for at, cells in enumerate(ROWS):
        for column, cell in enumerate(cells):
            sheet.write(at, column, cell)
    book.save(stream)
    return stream.getvalue()


def ods():
    stream = io.BytesIO()
    pd.DataFrame(ROWS).to_excel(stream, engine="odf", header=False, index=False)
    return stream.getvalue()


def with_part_changed(content, part, old, new):
    archive = zipfile.ZipFile(io.BytesIO(content))
    members = {name: archive.read(name) for name in archive.namelist()}
    assert old in members[part]
    return zipped({**members, part: members[part].replace(old, new, 1)})


ENCODINGS = "utf-8 utf-8-sig utf-16 utf-16-le utf-16-be utf-32 cp1252 mac_roman cp850"
CONTAINERS = {
    **{encoding: TEXT.encode(encoding) for encoding in ENCODINGS.split()},
    "mangled accents": TEXT.encode().decode("cp1252", "replace").encode(),
    "lost accents": TEXT.encode("ascii", "replace"),
    "CRLF": TEXT.replace("\n", "\r\n"),
    "CR": TEXT.replace("\n", "\r"),
    "sep line": "sep=^\n" + TEXT.replace(";", "^"),
    "pasted": TEXT.replace(";", "\t").rstrip(),
    "padded": TEXT.replace(";", " ; "),
    "trailing separators": TEXT.replace("\n", ";;\n"),
    "whole lines quoted": lines(f'"{line}"' for line in TEXT.splitlines()),
    "unclosed quote in the title": '"A title\n' + TEXT,
    "web page": "<html><body><h1>Deaths</h1><table>"
    + "".join(f"<tr><td>{row('</td><td>', cells)}</td></tr>" for cells in ROWS),
    "gz": gzip.compress(TEXT.encode(), mtime=0),
    "zip": zipped(
        {
            "a/t.csv": TEXT,
            "__MACOSX/._t.csv": b"\0\5",
            "about.pdf": b"%PDF-1.4",
            "t_MetaData.csv": "Age,ID\n1 year,5\n300 years,6",
        }
    ),
    "xlsx": workbook({"Sheet1": ROWS}),
    "xlsx in a zip": zipped({"t.xlsx": workbook({"Sheet1": ROWS})}),
    "xlsx with lines in one column": workbook({"Sheet1": [[line] for line in TEXT.splitlines()]}),
    "xls": xls(),
    "ods": ods(),
}


@pytest.mark.parametrize("name", CONTAINERS)
def test_container(name):
    assert read(CONTAINERS[name], sex="female") == expected()


def test_a_zip_that_holds_both_files():
    both = zipped({"deaths.csv": long_csv(name="n"), "exposure.csv": long_csv(lives, "n")})
    table = read_table(file(both, "fund.zip"), sex="male")
    assert table.deaths[2, 1] == deaths(2, 2019, "male")
    assert table.exposure[2, 1] == lives(2, 2019, "male")


def test_a_file_object_can_be_read_twice():
    source = file(TEXT)
    assert read_grids(source)[0].rows == read_grids(source)[0].rows


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"%PDF-1.7 and so on", "not text"),
        (b'{"deaths": [1, 2]}', "JSON"),
        (CONTAINERS["zip"][:100], "damaged"),
        (CONTAINERS["gz"][:-9], "damaged"),
        (CONTAINERS["xls"][:700], "damaged"),
    ],
    ids=range(6),
)
def test_files_that_hold_no_table(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_a_path_that_is_not_there(tmp_path):
    with pytest.raises(InputError, match="Cannot read"):
        read_counts(tmp_path / "none.csv", "deaths")


BOMBS = {
    "zip": lambda big: zipped({"t.csv": big}),
    "gz": gzip.compress,
    "zip in a zip": lambda big: zipped({"inner.zip": zipped({"t.csv": big})}),
    "xlsx": lambda big: zipped({"xl/workbook.xml": "", "xl/sharedStrings.xml": big}),
}


@pytest.mark.parametrize("name", BOMBS)
def test_an_archive_past_the_limit_is_refused_without_being_unpacked(name, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 16 * 2**20)
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 2**20)
    bomb = BOMBS[name](b"1990,0,1\n" * 2**21)
    tracemalloc.start()
    with pytest.raises(InputError, match="limit of 16 MB"):
        read(bomb)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 8 * 2**20


def test_a_file_past_the_limit(monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 100)
    (tmp_path / "t.csv").write_bytes(TEXT.encode())
    for source in (tmp_path / "t.csv", file(TEXT)):
        with pytest.raises(InputError, match="larger than the limit"):
            read_counts(source, "deaths")


@pytest.mark.parametrize(
    "content",
    [
        with_part_changed(
            CONTAINERS["xlsx"], "xl/worksheets/sheet1.xml", b'"F13"', b'"XFD1048576"'
        ),
        with_part_changed(
            CONTAINERS["ods"],
            "content.xml",
            b"<table:table-row>",
            b'<table:table-row table:number-rows-repeated="900000000">',
        ),
        "," * 10_000 + "\n1" * 10_000,
    ],
    ids=["xlsx", "ods", "csv"],
)
def test_a_far_away_cell(content):
    with pytest.raises(InputError, match="stray cell"):
        read(content)


def damaged(content, edits):
    changed = bytearray(content.encode() if isinstance(content, str) else content)
    for at, length, new in edits:
        start = at % len(changed) if changed else 0
        changed[start : start + length] = new
    return bytes(changed)


PIECES = st.sampled_from([b"", b"\n", b";", b",", b'"', b"-", b"9999", b" ", b"+"]) | st.binary(
    max_size=3
)
EDITS = st.lists(
    st.tuples(st.integers(0, 10**5), st.integers(0, 30), PIECES), min_size=1, max_size=4
)


@settings(max_examples=80, phases=[Phase.generate])
@given(st.sampled_from(["utf-8", "utf-16", "pasted", "gz", "zip", "web page"]), EDITS)
def test_damaged_text_gives_a_table_or_an_input_error(name, edits):
    with suppress(InputError):
        assert all(value >= 0 for value in read(damaged(CONTAINERS[name], edits)).values())


@settings(max_examples=15, phases=[Phase.generate])
@given(st.sampled_from(["xls", "xlsx", "ods"]), EDITS)
def test_damaged_workbooks_give_a_table_or_an_input_error(name, edits):
    in_place = [(at, len(new), new) for at, _, new in edits]
    with suppress(InputError):
        assert all(value >= 0 for value in read(damaged(CONTAINERS[name], in_place)).values())
