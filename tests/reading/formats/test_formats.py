import contextlib
import datetime
import gzip
import io
import json
import random
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet as pq

import hazard_core as hc
from hazard_core import limits
from hazard_core.notices import code_of
from hazard_core.reading.cells.grid import read_grids
from hazard_core.reading.cells.sources import named
from hazard_core.reading.formats import common
from tests.reading.formats import writing
from tests.reading.formats.writing import WRITERS, Cube, written

CUBE = Cube()


def counts(content, measure="deaths", **hints):
    return hc.read_counts(named("download", content), measure, sex="female", **hints)


def women(content, **hints):
    read = counts(content, **hints)
    return read.to_frame().pivot(index="age", columns="year", values="value").values * read.scale


def rows(content):
    [grid] = read_grids(named("download", content))
    return grid.rows


def refusal(content):
    with pytest.raises(hc.InputError) as refused:
        read_grids(named("download", content))
    return code_of(refused.value), str(refused.value)


@pytest.mark.parametrize("form", WRITERS)
def test_every_format_gives_the_table(form):
    content = written(form, CUBE)
    np.testing.assert_array_equal(women(gzip.compress(content)), CUBE.women)
    region = "Region 00001" if form.startswith(("PC", "JSON")) else "R00001"
    np.testing.assert_array_equal(women(content, members={"geo": region}), CUBE.values[1, 2, 1:])


@pytest.mark.parametrize("name", ["Population group", "Deaths", "No", "Total", "x", "Value"])
@pytest.mark.parametrize("members", [("1", "2"), ("0114", "2584")])
def test_a_dimension_of_numbers_is_never_taken_for_the_figures(name, members):
    data = writing.dataset(CUBE)
    data["dimension"]["geo"] = {"label": name, "category": {"index": list(members)}}
    np.testing.assert_array_equal(women(json.dumps(data)), CUBE.women)


PX = 'AXIS-VERSION="2013";STUB="sex","age";HEADING="year";VALUES("sex")="men","women";'
PX += 'VALUES("age")="0","1+";VALUES("year")="2019","2020";'


def test_pc_axis_symbols_separators_and_decimals():
    cells = rows(PX + 'NOTE="a; b=c";LAST.UPDATED="x";DATA=1.234,"-";\n".." 4\t5 6;\n"......" 8;')[
        1:
    ]
    assert [row[-1] for row in cells] == [1.234, 0, "..", 4, 5, 6, "......", 8]
    assert cells[2][:3] == ["men", "1+", "2019"]


def test_pc_axis_with_keys_leaves_out_rows_of_zeros():
    keys = 'CODES("sex")="1","2";KEYS("sex")=CODES;KEYS("age")=VALUES;'
    cells = rows(PX + keys + 'DATA=\n"2","0",5 6\n"1","1+",3 4;')
    assert [row[-1] for row in cells[1:]] == [0, 0, 3, 4, 5, 6, 0, 0]
    for data, fault in (('"3","0",5 6;', "no member"), ('"2","0",5 6 "2","0",5 6;', "twice")):
        assert fault in refusal(f"{PX}{keys}DATA={data}")[1]


def test_pc_axis_in_its_code_page_and_in_english_if_it_has_that():
    text = 'CODEPAGE="windows-1251";STUB="возраст";VALUES("возраст")="да","нет";{}DATA=1 2;'
    for encoding in ("cp1251", "utf-8"):
        assert rows(text.format("").encode(encoding))[:2] == [["возраст", "Value"], ["да", 1]]
    english = 'STUB[en]="age";VALUES[en]("age")="yes","no";'
    assert rows(text.format(english))[:2] == [["age", "Value"], ["yes", 1]]


def test_pc_axis_units_and_the_day_of_the_count():
    text = writing.pc_axis(CUBE, 'REFPERIOD="31 December each year";')
    read = counts(text.replace("Deaths", "Population").replace("number", "thousands"), "population")
    assert (read.scale, read.timing) == (1000, "end")


def test_pc_axis_contents_have_their_own_units():
    text = (
        'MATRIX="x";STUB="age";HEADING="contents","year";CONTVARIABLE="contents";'
        'VALUES("age")="70","71";VALUES("year")="2020";'
        'VALUES("contents")="Deaths","Mean population";'
        'UNITS="various";UNITS("Deaths")="number";UNITS("Mean population")="thousands";'
        "DATA=20 1.5 30 1.25;"
    )
    table = hc.read_table(named("t.px", text))
    assert (table.deaths.tolist(), table.exposure.tolist()) == ([[20], [30]], [[1500], [1250]])


def test_members_that_share_a_label_stay_apart():
    text = writing.pc_axis(CUBE).replace("Region 00001", "Region 00000")
    np.testing.assert_array_equal(women(text), CUBE.women)


def test_json_stat_gaps_statuses_and_bundles():
    data = writing.dataset(CUBE)
    data["value"][:3] = None, None, "7.5"
    data["status"] = {"1": "-", "2": "p"}
    assert [row[-2:] for row in rows(json.dumps(data))[2:5]] == [["..", ""], [0, "-"], [7.5, "p"]]
    bundle = json.dumps({"a": data, "b": writing.dataset(CUBE)})
    np.testing.assert_array_equal(women(bundle, sheet="b"), CUBE.women)
    collection = {"class": "collection", "link": {"item": [{"href": "x"}, writing.dataset(CUBE)]}}
    np.testing.assert_array_equal(women(json.dumps(collection)), CUBE.women)


@pytest.mark.parametrize(("unit", "factor"), [({"multiplier": 3}, 1000), ({"multiplier": 2}, 100)])
def test_json_stat_units(unit, factor):
    data = writing.dataset(CUBE)
    data["id"].append("metric")
    data["size"].append(1)
    data["dimension"]["metric"] = {"category": {"label": {"d": "Deaths"}, "unit": {"d": unit}}}
    np.testing.assert_array_equal(women(json.dumps(data)), CUBE.women * factor)


@pytest.mark.parametrize("labels", ["id", "name", "both"])
@pytest.mark.parametrize("separator", ",;")
def test_sdmx_csv_with_each_kind_of_label(labels, separator):
    text = writing.sdmx_csv_2(CUBE, labels).replace(",", separator)
    np.testing.assert_array_equal(women(text), CUBE.women)


@pytest.mark.parametrize(("power", "title"), [(3, "DEMO"), (3, "Deaths in thousands"), (6, "DEMO")])
def test_sdmx_csv_multiplies_once(power, title):
    header, *lines = writing.sdmx_csv(CUBE).replace("DEMO", title).split("\n")
    text = "\n".join([f"{header},UNIT_MULT", *(f"{line},{power}" for line in lines)])
    np.testing.assert_array_equal(women(text), CUBE.women * 10**power)


def test_sdmx_csv_has_decimals_and_never_thousands():
    text = "DATAFLOW,AGE,TIME_PERIOD,OBS_VALUE\nX,Y1,2020,1.234\nX,Y2,2020,NaN"
    for variant in (text, text.replace(",", ";").replace(".", ",")):
        assert [row[-1] for row in rows(variant)[1:]] == [1.234, ".."]


def test_sdmx_csv_that_deletes_figures_is_refused():
    code, message = refusal(writing.sdmx_csv_2(CUBE).replace(",I,", ",D,", 1))
    assert (code, "row 2" in message) == ("list-of-changes", True)


def test_eurostat_flags_are_told_and_a_colon_is_no_figure():
    text = "unit,sex,age,geo\\time\t2020 \t2019 \n"
    text += "NR,F,Y1,AT\t12 f\t1.234 be\nNR,F,Y2,AT\t: @C\t0 n\n"
    assert [row[4:] for row in rows(text)] == [["2020", "2019"], [12, 1.234], [":", 0]]
    notes = read_grids(named("t.tsv", text))[0].notes
    assert '"b" (break in the series): 1; age "Y1"; time "2019".' in notes[1]
    assert "confidential" in notes[2]
    assert "forecast-figures" in map(code_of, notes)


def test_eurostat_with_countries_across():
    text = "sex,age,time\\geo\tAT \tBE \nF,Y1,2020\t1 \t2 p\nF,Y2,2020\t3 \t4 \n"
    assert women(text, members={"geo": "BE"}).tolist() == [[2], [4]]


@pytest.mark.parametrize("form", ["SDMX-CSV 1", "Eurostat TSV"])
def test_a_file_that_a_person_added_to_is_read_as_any_other(form):
    np.testing.assert_array_equal(women(written(form, CUBE) + b"\n\nSource: made up"), CUBE.women)


def test_parquet_types():
    day = datetime.datetime(
        2020, 1, 1, 0, 30, tzinfo=datetime.timezone(datetime.timedelta(hours=1))
    )
    columns = {
        "id": [2**60 + 1, 7],
        "when": pa.array([day, None], pa.timestamp("ns", "+01:00")),
        "until": [datetime.date(9999, 12, 31), None],
        "share": pa.array([0.1, float("nan")], pa.float32()),
        "amount": [Decimal("12.50"), None],
        "sex": pa.array([" F", None]).dictionary_encode(),
        "dead": [True, False],
        "none": [None, None],
        "tags": [[1], []],
    }
    pq.write_table(pa.table(columns), stream := io.BytesIO())
    [grid] = read_grids(stream)
    assert grid.rows[1:] == [
        [str(2**60 + 1), day.date(), datetime.date(9999, 12, 31), 0.1, 12.5, "F", "True", ""],
        [7, "", "", "", "", "", "False", ""],
    ]
    assert '"tags"' in grid.notes[0]


@pytest.mark.parametrize("encoding", ["PLAIN", "DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"])
def test_parquet_text_in_each_encoding(encoding):
    frame = pd.DataFrame({"name": ["a", "ab"]})
    content = writing.as_parquet(frame, use_dictionary=False, column_encoding=encoding)
    assert rows(content) == [["name"], ["a"], ["ab"]]


def test_parquet_lives_and_books_are_those_of_the_same_csv():
    lives = pd.DataFrame(
        {
            "sex": ["F", "M", "F"],
            "date_of_birth": pd.to_datetime(["1940-04-25", "1945-01-13", "1950-12-31"]),
            "entry_date": pd.to_datetime(["2015-01-01", "2015-06-20", "2016-02-15"]),
            "exit_date": pd.to_datetime(["2018-03-14", "2019-12-31", "2019-12-31"]),
            "status": ["dead", "alive", "alive"],
        }
    )
    book = lives[["sex", "date_of_birth"]].assign(annual_amount=[1000.5, 2000, 3000])

    def both(read, frame):
        contents = writing.as_parquet(frame, row_group_size=2), frame.to_csv(index=False)
        return [read(named("lives", content)) for content in contents]

    table, same = both(hc.read_records, lives)
    assert table.deaths.sum() == 1
    np.testing.assert_array_equal(table.exposure, same.exposure)
    pd.testing.assert_frame_equal(*both(hc.read_book, book))


def test_what_is_past_a_limit_is_refused_before_it_is_built(monkeypatch):
    members = writing.quoted(range(2000))
    wide = f'STUB="a","b","c";{"".join(f"VALUES({n})={members};" for n in "abc")}DATA=1;'
    vast = {**writing.dataset(CUBE), "size": [10**9] * 4, "value": {}}
    many = f"STUB={writing.quoted(range(51))};DATA=1;"
    pq.write_table(pa.table({"a": pa.nulls(5_000_001)}), long := io.BytesIO())
    for content in (wide, many, json.dumps(vast), '{"a":' + "[" * 33, '{"a":' + "[" * 10**7):
        assert refusal(content)[0] == "too-large"
    assert "limits are" in refusal(long.getvalue())[1]
    monkeypatch.setattr(common, "MAX_TEXT", 100)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 100)
    for form in ("PC-Axis", "JSON-stat 2", "Parquet"):
        assert refusal(written(form, CUBE))[0] == "too-large"


@pytest.mark.parametrize("form", WRITERS)
def test_a_file_that_is_cut_short_is_refused(form):
    assert refusal(written(form, CUBE)[:-12])[0] == "damaged-file"


def damage(content, chance):
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(min(len(content), chance.choice([700, 10**9])))
        other = chance.randrange(len(content))
        patch = chance.choice([b"", chance.randbytes(1), content[other : other + 3]])
        content = content[:at] + patch + content[at + chance.choice([len(patch), 0, 1, 5]) :]
    return content


@pytest.mark.parametrize("form", WRITERS)
def test_damaged_bytes_give_a_table_or_an_input_error(form):
    whole, chance = written(form, Cube(1)), random.Random(form)
    for attempt in range(4 if form == "Parquet" else 120):
        content = damage(whole, chance)
        with contextlib.suppress(hc.InputError):
            assert len(set(map(len, rows(content)))) == 1
            if attempt % 10 == 0:
                assert len(counts(content).to_frame())


def test_parquet_that_aborts_its_library_is_refused():
    pq.write_table(pa.table({"a": [1, None]}), stream := io.BytesIO())
    optional, required = b"\x25\x02\x18\x01a", b"\x25\x00\x18\x01a"  # in the schema
    assert optional in stream.getvalue()
    assert refusal(stream.getvalue().replace(optional, required))[0] == "damaged-file"


def test_json_stat_with_a_part_of_the_wrong_type_gives_a_table_or_an_input_error():
    def variants(node):
        yield from (None, "x", 3, [], [[]], {}, {"a": {}}, "\ud800")
        for key in list(node)[:9] if isinstance(node, dict) else [0] * isinstance(node, list):
            for other in variants(node[key]):
                yield {**node, key: other} if isinstance(node, dict) else [other, *node[1:]]

    for data in variants({**writing.dataset(Cube(1)), "status": {"0": "e"}}):
        with contextlib.suppress(hc.InputError):
            assert str(rows(json.dumps(data))).encode()
