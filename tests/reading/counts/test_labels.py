import pytest

from hazard_core.reading.cells.numbers import decimal_mark, is_missing, is_nil, parse_number
from hazard_core.reading.guess.layout.ages import settle_ages
from hazard_core.reading.guess.layout.titles import timing_in
from hazard_core.reading.words import parse_sexes
from hazard_core.reading.words.ages import OPEN, band_made_a_date
from hazard_core.reading.words.labels import read_label

AGE_LABELS = {
    (0, 1): "0; Y_LT1; Less than 1 year; < 1 year; unter 1 Jahr; Moins d'un an; On 1st year; "
    "Menos de 1 año; meno di 1 anno; jonger dan 1 jaar; alle 1; 0 år; Under one; X0",
    (0, 5): "bis 4 Jahre; bis unter 5 Jahre; up to 4 years; t/m 4 jaar; tot 5 jaar; Y_LE4",
    (1, 5): "1-4; 1–4 years; Y1-4; Y1T4; 1 to 4; 1 bis unter 5 Jahre; De 1 à 4 ans; X1.4; "
    "De 1 a 4 años; 1 tot 5 jaar; 1 t/m 4; [1,5); (0,4]; age_1_4; 01-04; Aged 1 - 4",
    (65, 66): "65; 65.0; 65 years; 65-Jährige; 65 ans; Y65; 065 65 år; Age 65; 65 ára; 65 [note 2]",
    (85, OPEN): "85+; 85 +; 85 and over; 85 or older; Y_GE85; ≥85; >=85; 85 Jahre und älter; "
    "85 Jahre und mehr; 85 ans ou plus; 85 y más años; 85 anni e oltre; 85 jaar of ouder; 85-; "
    "85 år og derover; 85+ år; 85plus; X85.; 85 & over; 85 Jahre und �lter; ab 85; 85+ 1)",
}


@pytest.mark.parametrize("band", AGE_LABELS)
def test_age_labels(band):
    read = {text: read_label(text).age for text in AGE_LABELS[band].split("; ")}
    assert {text: age and age[:2] for text, age in read.items()} == dict.fromkeys(read, band)


@pytest.mark.parametrize("text", ["Alter unbekannt", "All ages", "1990", "1-6 days", "Median age"])
def test_labels_that_are_no_age(text):
    assert read_label(text).age is None


@pytest.mark.parametrize(
    ("labels", "bands"),
    [
        ("0-5;5-10;10+", [(0, 5), (5, 10), (10, OPEN)]),
        ("0-4;5-9;10+", [(0, 5), (5, 10), (10, OPEN)]),
        ("0;1;5;10;15", [(0, 1), (1, 5), (5, 10), (10, 15), (15, 20)]),
        ("89;90;over 90", [(89, 90), (90, 91), (91, OPEN)]),
        ("88;89;over 90", [(88, 89), (89, 90), (90, OPEN)]),
        ("-4;5-9", [(0, 5), (5, 10)]),
    ],
)
def test_a_band_depends_on_its_neighbours(labels, bands):
    settled, _ = settle_ages([read_label(text).age for text in labels.split(";")])
    assert [age[:2] for age in settled] == bands


def test_bands_that_a_spreadsheet_made_dates():
    texts = ["04-Jan", "2024-09-05", "Oct-14", "01.10.2014"]
    assert [band_made_a_date(text)[:2] for text in texts] == [(1, 5), (5, 10), (10, 15), (10, 15)]


@pytest.mark.parametrize(
    ("text", "years", "timing"),
    [
        ("X1990", (1990, 1991), ""),
        ("1921-1924", (1921, 1925), ""),
        ("1990-94", (1990, 1995), ""),
        ("2019JJ00", (2019, 2020), ""),
        ("2019 [note 1]", (2019, 2020), ""),
        ("31.12.1970", (1970, 1971), "end"),
        ("1970-01-01 00:00:00", (1970, 1971), "start"),
        ("1 de enero de 2020", (2020, 2021), "start"),
        ("July 1, 2020", (2020, 2021), "mid"),
        ("Mid-2019", (2019, 2020), "mid"),
        ("2020K1", (2020, 2021), "start"),
    ],
)
def test_year_labels(text, years, timing):
    label = read_label(text)
    assert (label.period[:2], timing_in(label), label.age) == (years, timing, None)


@pytest.mark.parametrize(
    "pair",
    [
        "M F",
        "m w",
        "H M",
        "M K",
        "M V",
        "1 2",
        "Hommes Femmes",
        "m?nnlich weiblich",
        "Maend Kvinder",
    ],
)
def test_sexes(pair):
    assert parse_sexes(pair.split()) == ["male", "female"]


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1,234.5", "2,000"], [1234.5, 2000]),
        (["1.234,5", "2.000"], [1234.5, 2000]),
        (["12,5", "1,234"], [12.5, 1.234]),
        (["0.125", "1.234"], [0.125, 1.234]),
        (["1.234", "987"], [1234, 987]),
        (["1.234.567", "1.234"], [1234567, 1234]),
        (["1 234,5", "1\u202f234", "1'234"], [1234.5, 1234, 1234]),
        (["12,34,567", "1e+05"], [1234567, 100000]),
        (["123 p", "45*", "6 (r)"], [123, 45, 6]),
    ],
)
def test_the_decimal_mark_is_that_of_the_whole_table(cells, numbers):
    mark, _ = decimal_mark(cells, ";")
    assert [parse_number(cell, mark) for cell in cells] == numbers


def test_marks_for_no_figure_are_apart_from_zero():
    assert all(map(is_missing, [".", "..", ":", ": c", "NA", "[x]", "#N/A", "Suppressed", "<5"]))
    assert is_nil("–")
    assert not any(map(is_missing, ["0", "-", 0.0]))
