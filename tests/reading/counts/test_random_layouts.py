"""A table written in a random layout reads back as it was."""

from itertools import product

import numpy as np
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.reading.made_up import read

LANGUAGES = [
    ("Age", "Year", "Sex", "Deaths", "{}", "{}+", "Female", "Male", "Total"),
    ("Alter", "Jahr", "Geschlecht", "Anzahl", "{} Jahre", "{} und älter", "w", "m", "Insgesamt"),
    ("Âge", "Année", "Sexe", "Décès", "{} ans", "{} ans ou plus", "Femmes", "Hommes", "Ensemble"),
    ("Edad", "Periodo", "Sexo", "Valor", "{} años", "{} y más", "Mujeres", "Hombres", "Total"),
    ("age", "time", "sex", "value", "Y{}", "Y_GE{}", "F", "M", "TOTAL"),
    ("ålder", "år", "kön", "Döda", "{} år", "{}+ år", "kvinnor", "män", "totalt"),
]
NUMBER_STYLES = [("", "."), ("", ","), (",", "."), (".", ","), (" ", ","), ("'", ".")]


def printed(value, thousands, decimal):
    return f"{value:,.1f}".translate({ord(","): thousands, ord("."): decimal})


def written_once(keys):
    """Each label is blank where it, and all before it, repeat the previous key's."""
    return [
        ["" if at and key[: i + 1] == keys[at - 1][: i + 1] else key[i] for i in range(len(key))]
        for at, key in enumerate(keys)
    ]


@settings(max_examples=100, phases=[Phase.generate])
@given(st.data())
def test_random_layout(data):
    def pick(*choices):
        return data.draw(st.sampled_from(choices))

    age_name, year_name, sex_name, value_name, age, last_age, female, male, total = pick(*LANGUAGES)
    first_age, first_year = pick(0, 1, 60), pick(1950, 2001)
    ages, years = (
        range(first_age, first_age + pick(3, 7)),
        range(first_year, first_year + pick(2, 5)),
    )
    rng = np.random.default_rng(data.draw(st.integers(0, 999)))
    counts = rng.integers(4, pick(300, 5000, 10**6), (len(ages), len(years), 2)) / 2
    truth = {
        (a, y): counts[i, j, 0] for (i, a), (j, y) in product(enumerate(ages), enumerate(years))
    }

    year = pick("{}", "X{}", "31.12.{}")
    members = {
        age_name: [*map(age.format, ages[:-1]), last_age.format(ages[-1])],
        year_name: [year.format(y) for y in years],
        sex_name: [female, male],
    }
    for axis, name in [(0, age_name), (2, sex_name)]:
        if pick(False, True):
            members[name].append(total)
            counts = np.concatenate([counts, counts.sum(axis, keepdims=True)], axis)
    order = data.draw(st.permutations(list(members)))
    split = pick(3, 2, 1)
    down, across = order[:split], order[split:]
    row_keys = list(product(*(members[name] for name in down)))
    column_keys = list(product(*(members[name] for name in across)))
    marks, once = pick(*NUMBER_STYLES), pick(False, True)

    def value(key):
        labels = dict(zip(order, key, strict=True))
        return printed(counts[tuple(members[n].index(labels[n]) for n in members)], *marks)

    headers = written_once(column_keys) if once else column_keys
    levels = [list(level) for level in zip(*headers, strict=True)] or [[value_name]]
    rows = [[""] * split + level for level in levels]
    if pick(True, False):
        rows[-1][:split] = down
    for stub, key in zip(written_once(row_keys) if once else row_keys, row_keys, strict=True):
        rows.append([*stub, *(value(key + column) for column in column_keys)])
    rows = pick([], [["Table 3"], []]) + rows + pick([], [[], ["Source: made up, 2024"]])
    separator = pick(",", ";", "\t", "|")
    quoted = [[f'"{cell}"' if separator in cell else cell for cell in cells] for cells in rows]
    text = pick("\n", "\r\n").join(separator.join(cells) for cells in quoted)

    assert read(text.encode(pick("utf-8", "utf-16", "cp1252")), sex="female") == truth, text
