"""Labels and small made-up tables in Portuguese, Polish, Czech, Japanese and Korean."""

import pytest

import hazard_core as hc
from hazard_core.reading.cells.dates import Spelling, parse_parts
from hazard_core.reading.words import fold, lexicon, parse_sex, word_list
from hazard_core.reading.words.ages import OPEN
from hazard_core.reading.words.labels import read_label

AGES = {
    (0, 1): "Menos de 1 ano|Menor 1 ano|poniżej 1 roku|0 lat|do 1 roku|０歳|1歳未満|0세|1세 미만",
    (
        5,
        10,
    ): "5 a 9 anos|De 5 até 9 anos|5-9 lat|od 5 do 9 let|5 až 9|５～９歳|5歳～9歳|5 - 9세|5~9세"
    "|5歳以上10歳未満",
    (0, 5): "até 4 anos|4 lata i mniej|4歳以下|5歳未満|5세미만",
    (85, OPEN): "85 e mais anos|85 anos ou mais|85 lat i więcej|85 a více let|８５歳以上|85歳～"
    "|85세이상|85세 이상",
}


@pytest.mark.parametrize(
    ("text", "band"), [(text, band) for band, texts in AGES.items() for text in texts.split("|")]
)
def test_ages(text, band):
    label = read_label(text)
    assert (label.age[:2], label.rest) == (band, "")


@pytest.mark.parametrize(
    ("text", "period"),
    [
        ("令和元年", (2019, 2020, "")),
        ("平成３０年", (2018, 2019, "")),
        ("昭和60年(1985)", (1985, 1986, "")),
        ("2020(令和2)年", (2020, 2021, "")),
        ("H30年", (2018, 2019, "")),
        ("平成25～29年", (2013, 2018, "")),
        ("令和2年10月1日現在", (2020, 2021, "10-01")),
        ("2020年3月", (2020, 2021, "m3")),
        ("2020 년", (2020, 2021, "")),
        ("2020년 12월 31일", (2020, 2021, "12-31")),
        ("31 grudnia 2020", (2020, 2021, "12-31")),
    ],
)
def test_years(text, period):
    label = read_label(text)
    assert (label.period, label.rest) == (period, "")


@pytest.mark.parametrize(
    "text", ["昭和15年10月25日", "1940년 10월 25일", "25 de outubro de 1940", "25. října 1940"]
)
def test_dates(text):
    assert parse_parts(text) == (Spelling.PLAIN, 1940, 10, 25)


def test_words_that_run_together():
    for text in ("男死亡数", "死亡数（男）", "남자사망자수"):
        label = read_label(text)
        assert (label.sex, label.measure, label.rest) == ("male", "deaths", "")
    assert read_label("総　数").totals
    assert read_label("年齢不詳").unknown
    assert read_label("연령미상").unknown
    assert read_label("人口（千人）").thousands
    assert read_label("人口動態統計 死亡数").measures == ("deaths",)
    assert read_label("死亡率（人口10万対）").measure == "rate"


@pytest.mark.parametrize("name", ["男鹿市", "女川町", "성남", "경상남도", "처인구", "統計", "H30"])
def test_a_name_that_holds_a_word_is_not_that_word(name):
    label = read_label(name)
    assert not (parse_sex(name) or label.measures or label.period or label.totals)


TABLES = {
    "pt": "Ano;Idade;Sexo;Óbitos;População|Homens|Mulheres|Total|{} anos|{} e mais anos",
    "pl": "Rok;Wiek;Płeć;Zgony;Ludność|Mężczyźni|Kobiety|Ogółem|{} lat|{} lat i więcej",
    "cs": "Rok;Věk;Pohlaví;Zemřelí;Střední stav|Muži|Ženy|Celkem|{} let|{} a více",
    "ja": "年次;年齢;性別;死亡数;人口|男|女|総数|{}歳|{}歳以上",
    "ko": "시점;연령별;성별;사망자수;연앙인구|남자|여자|계|{}세|{}세 이상",
}
PAGES = {
    "pt": "cp1252 cp850",
    "pl": "cp1250 iso8859_2 cp852",
    "cs": "cp1250 iso8859_2 cp852",
    "ja": "cp932 euc_jp",
    "ko": "cp949",
}


@pytest.mark.parametrize(
    ("language", "page"),
    [(language, page) for language, pages in PAGES.items() for page in ["utf-8", *pages.split()]],
)
def test_a_table_in_each_language_and_encoding(language, page, tmp_path):
    header, men, women, total, age, last = TABLES[language].split("|")
    ages = {age.format(70): 10, age.format(71): 12, last.format(72): 90, total: 112}
    years = ("平成30年", "令和元年") if language == "ja" else (2018, 2019)
    rows = [
        f"{year};{label};{sex};{deaths * times};{deaths * times * 50}"
        for year in years
        for sex, times in ((men, 2), (women, 1), (total, 3))
        for label, deaths in ages.items()
    ]
    path = tmp_path / "table.csv"
    path.write_bytes("\n".join([header, *rows]).encode(page))
    table = hc.read_table(path, sex="male")
    assert list(table.years) == [2018, 2019]
    assert table.deaths[:2].tolist() == [[20, 20], [24, 24]]
    assert table.exposure[:2].tolist() == [[1000, 1000], [1200, 1200]]


def test_every_listed_word_is_found_by_its_own_list():
    for name, words in lexicon.lists().items():
        assert [w for w in words if not word_list(name).search(fold(w.replace("*", "")))] == []
