"""A study's text is data: it opens or is refused by name, and reads nothing by itself."""

import builtins
import io
import tomllib
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest
import tomli_w
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import hazard_core as hc
from hazard_core.notices import code_of
from hazard_core.study.data import RECORD_HINTS, TABLE_HINTS
from hazard_core.study.files import File
from hazard_core.study.valuation_section import BOOK_HINTS, CURVE_HINTS

KEPT = Path(__file__).with_name("saved") / "format-1.toml"
HEAD = 'format = "hazard-atlas study"\nformat_version = 1\n'
fuzzing = settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])


def test_the_kept_file_of_format_1_opens_and_runs():
    """This file is never made again: every later release must open it."""
    Path("s.toml").write_bytes(KEPT.read_bytes())
    study = hc.Study.load("s.toml")
    assert study.model == hc.AnchoredBetaProcess(
        window=12, long_term_rate=0.015, year_weights={2005: 0.5}
    )
    assert (study.chain, study.level) == (hc.Chain(24, seed=5), 0.9)
    assert study.options["backtest"].rival_models == [hc.LeeCarter(start="actual")]
    result = study.run()
    assert [
        (k, fit.model.own_reference.sex, fit.table.shape) for k, fit in result.fits.items()
    ] == [
        ("female", "female", (30, 13)),
        ("male", "male", (30, 13)),
    ]
    changes = result.changes.set_index("figure")
    assert changes["now"].notna().all() and changes["change"]["Deaths, male"] == 0
    book = changes.loc["Value of the book"]
    assert book["now"] == pytest.approx(book["earlier"], rel=0.05)


def test_kept_studies_with_mappings_give_their_figures_again():
    """Saved by 27a636c, on simulated files. They are never made again."""
    folder = KEPT.with_name("format-1-mappings")
    counts = hc.Study.load(folder / "counts.toml").run().changes
    assert counts["now"].tolist() == pytest.approx(counts["earlier"].tolist(), rel=0.02)
    result = hc.Study.load(folder / "census.toml").run()
    book = result.changes.set_index("figure").loc["Value of the book"]
    assert book["now"] == pytest.approx(book["earlier"], rel=0.05)
    census = pd.read_csv(folder / "census.csv").query("Status == 'Active'")
    payments = census.Frequency.map({"Monthly": 12, "Quarterly": 4, "Annual": 1})
    assert result.book["amount"].sum() == census.Pension @ payments
    assert (result.book["indexation"] > 0).sum() == (census.Indexation == "3%").sum()


@pytest.mark.parametrize(
    "text, code, words",
    [
        ("horizn = 5", "unknown-key", 'no key "horizn". Did you mean "horizon"?'),
        ("[data]\nsexx = 'male'", "unknown-key", '"data.sexx"'),
        ("[data.hints]\npopulation = 'a.csv'", "unknown-key", '"data.hints.population"'),
        ("[model]\nname = 'lee-carter'\nc = 5", "unknown-key", '"model.c"'),
        ("[model]\nreference = 'a.csv'", "unknown-key", '"model.reference"'),
        ("[search.chain]\nseeds = 1", "unknown-key", '"search.chain.seeds"'),
        ("[backtest.rivals.beta]\nd = 1", "unknown-key", '"backtest.rivals.beta.d"'),
        ("[data]\nsex = 'men'", "bad-value", "data.sex must be one of total, female, male"),
        ("[data]\nfirst_age = '60'", "bad-value", "data.first_age must be a whole number"),
        ("[data]\nage_band = 0", "bad-value", "data.age_band must be from 1"),
        ("[data]\ndivide_by = nan", "bad-value", "data.divide_by"),
        ("[data]\ndeaths = 'a'\nhints.scale = -1", "bad-value", "data.hints: scale"),
        ("[data.deaths]\npath = 'a'\nsha256 = 'x'", "bad-value", "data.deaths.sha256"),
        ("[model]\nname = 'os.system'", "bad-value", "model.name must be one of anchored"),
        ("[model]\nlong_term_rate = 1.5", "bad-value", "model.long_term_rate"),
        ("[model]\nfuture_shocks = 'no'", "bad-value", "model.future_shocks must be true or false"),
        ("[chain]\nthin = 0", "bad-value", "chain: Thinning"),
        ("[valuation]\nmonthly = 1", "bad-value", "valuation.monthly"),
        ("[valuation]\ninterest = 3", "bad-input", "0.03 for 3%"),
        ("[export]\nformat = 'pdf'", "bad-value", "export.format"),
        ("horizon = 1000", "bad-input", "The horizon"),
        ("[data\n", "not-toml", "line 3"),
    ],
)
def test_a_fault_is_named(text, code, words):
    with pytest.raises(hc.InputError) as refused:
        hc.Study.parse(HEAD + text, "mine.toml")
    assert code_of(refused.value) == code
    assert str(refused.value).startswith("mine.toml: ") and words in str(refused.value)


def test_a_newer_format_is_refused_before_its_keys_are_judged(hazard):
    Path("s.toml").write_text(HEAD.replace("1", "3") + "[capital]\nlevel = 0.995")
    assert hazard("fit --study s.toml", 2)[1].strip() == (
        "hazard: s.toml: It is in format 3, and this Hazard Atlas reads up to 2. "
        "Upgrade to open it."
    )


@pytest.mark.parametrize("content", [b"", b"[project]\nname = 'x'", b"age,year\n1,2", b"PK\xff"])
def test_another_kind_of_file_is_refused(content):
    with pytest.raises(hc.InputError, match=r"no study|not valid TOML|not UTF-8"):
        hc.Study.parse(content)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_it_opens_as_windows_saves_it(encoding):
    text = KEPT.read_text(encoding="utf-8")
    assert hc.Study.parse(text.replace("\n", "\r\n").encode(encoding)) == hc.Study.parse(text)


@pytest.fixture
def opened(monkeypatch, folder):
    """The files of the working folder that are opened from here on."""
    paths, real = [], io.open

    def watched(file, *more, **options):
        if isinstance(file, str | Path) and Path(file).resolve().is_relative_to(folder.resolve()):
            paths.append(Path(file).name)
        return real(file, *more, **options)

    for module in builtins, io:
        monkeypatch.setattr(module, "open", watched)
    return paths


@pytest.mark.parametrize(
    "text",
    [
        "data.deaths = {0}",
        "data.records = {0}",
        "data.sample = 'fund'\nreference.file = {0}",
        "data.sample = 'fund'\nreference.deaths = {0}\nreference.population = {0}",
        "data.sample = 'fund'\nvaluation.book = {0}",
        "data.sample = 'fund'\nvaluation.contract = 'annuity'\nvaluation.yield_curve = {0}",
    ],
)
def test_a_parsed_study_reads_no_file_of_this_disk(opened, folder, text):
    named = f"{{ path = '{folder / 'fund.csv'}', sha256 = '{'0' * 64}' }}"
    study = hc.Study.parse(HEAD + text.format(named))
    with pytest.raises(hc.InputError) as refused:
        study.run()
    study.to_toml(), study.news()
    assert (code_of(refused.value), opened) == ("file-absent", [])
    hc.read_table("fund.csv")
    assert opened == ["fund.csv"]


READERS = {
    "data.deaths": ("data.hints", TABLE_HINTS, "fund.csv"),
    "data.records": ("data.hints", RECORD_HINTS, "census.csv"),
    "reference.file": (
        "reference.hints",
        (*TABLE_HINTS, "series", "kind", "per"),
        "standard_table.csv",
    ),
    "valuation.book": ("valuation.book_hints", BOOK_HINTS, "annuitants.csv"),
    "valuation.yield_curve": ("valuation.curve_hints", CURVE_HINTS, "curve.csv"),
}


def read_all(study):
    if study.data.has_source:
        study.data.tables()
    if study.reference:
        study.reference.read("female")
    study.valuation.read_book(), study.valuation.read_interest()


def with_hint(place, key, value):
    """A study of one upload, as text would give it."""
    hints, _, name = READERS[place]
    (section, file_key), hints_key = place.split("."), hints.split(".")[1]
    text = tomli_w.dumps({section: {file_key: name, hints_key: {key: value}}})
    return hc.Study.parse(HEAD + text)


@pytest.fixture
def uploads():
    heads = {name: Path(name).read_bytes().splitlines(True)[:41] for *_, name in READERS.values()}
    return lambda _, file: File.holding(file.name, b"".join(heads[file.name]))


@pytest.mark.parametrize("place", READERS)
def test_no_hint_passes_for_a_path(uploads, opened, folder, place):
    path = str(folder / "exposure.csv")
    for key in *READERS[place][1], "source", "deaths", "population":
        for value in path, {"path": path}, [path]:
            with suppress(hc.InputError):
                read_all(with_hint(place, key, value).with_files(uploads))
    assert opened == []


WORDS = "", "age", "sex", "male", "died", "m", "dmy", ",", "utf-16", "rot13", "2004", "beta", "\0"
VALUES = st.recursive(
    st.sampled_from([*WORDS, True, False, 0, 1, -1, 2, 65, 2010, 10**30, 10**400, 0.5])
    | st.floats()
    | st.dates()
    | st.times()
    | st.datetimes()
    | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(WORDS), inner, max_size=2)
    ),
    max_leaves=4,
)


def tables_of(document):
    yield document
    for value in document.values():
        for each in value if isinstance(value, list) else [value]:
            if isinstance(each, dict):
                yield from tables_of(each)


@fuzzing
@given(st.data())
def test_any_value_under_any_key_gives_a_study_or_an_input_error(data):
    document = tomllib.loads(KEPT.read_text(encoding="utf-8"))
    del document["result"]["figures"][1:]
    table, key = data.draw(st.sampled_from([(t, k) for t in tables_of(document) for k in t]))
    table[key] = data.draw(VALUES)
    try:
        study = hc.Study.parse(tomli_w.dumps(document))
    except hc.InputError:
        return
    text = study.to_toml()
    assert hc.Study.parse(text).to_toml() == text


@fuzzing
@given(st.integers(0, len(KEPT.read_bytes())), st.integers(0, 40), st.binary(max_size=4))
def test_any_damage_gives_a_study_or_an_input_error(start, length, inserted):
    content = KEPT.read_bytes()
    with suppress(hc.InputError):
        study = hc.Study.parse(content[:start] + inserted + content[start + length :])
        assert isinstance(study, hc.Study)


@fuzzing
@given(st.data())
def test_any_hint_gives_a_reading_or_an_input_error(uploads, data):
    place = data.draw(st.sampled_from(list(READERS)))
    key, value = data.draw(st.sampled_from(READERS[place][1])), data.draw(VALUES)
    with suppress(hc.InputError):
        read_all(with_hint(place, key, value).with_files(uploads))
