from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hazard_core as hc
from hazard_core.bands import Bands
from hazard_core.scale import ImprovementScale
from hazard_core.standard import StandardTable

AGES = Bands.from_lower(range(20, 121))
_X = np.arange(20, 121)
MAKEHAM = StandardTable(-np.expm1(-0.00022 - 2.7e-6 * 1.124**_X * 0.124 / np.log(1.124)), AGES)
BASE_YEARS = {"RP-2014": 2014, "Pri-2012": 2012, "PubG-2010": 2010, "PubT-2010": 2010}

# The published values come from a few files, so each is read once.
read_standard, read_scale = cache(hc.read_standard), cache(hc.read_scale)


def value(basis, age, interest, year=None, **terms):
    return basis.price(hc.Contract(**terms), age, interest, year=year).paths[0]


def published(soa, row):
    if pd.isna(row.ids):
        return hc.Basis.from_standard(MAKEHAM)
    table, *scale = row.ids.split("+")
    hints = {"series": "Healthy Annuitant"} if row.table.startswith("RP") else {}
    hints |= {"select_by": "attained"} if row.table == "AM92" else {}
    if row.table == "AM92" and row.age < 19 and "ultimate" in row.quantity:
        table = 2513  # AM92's own ultimate rates start at 19
    standard = read_standard(soa(table), **hints)
    if scale and "static" not in row.quantity:
        base_year = BASE_YEARS[row.table.split()[0]]
        return hc.Basis.from_standard(standard, scale=read_scale(soa(*scale)), base_year=base_year)
    return hc.Basis.from_standard(
        standard, selected_at=row.age if "select" in row.quantity else None
    )


def figure(basis, row):
    year = None if pd.isna(row.year) or "static" in row.quantity else int(row.year)
    if row.quantity == "q_projected":
        return basis.rates().loc[row.age, year]
    if row.quantity.startswith("expectancy"):
        return value(basis, row.age, 0, year) - 0.5
    terms = {
        "monthly": {"monthly": True},
        "assurance": {"kind": "assurance"},
        "endowment": {"kind": "endowment", "term": 60 - row.age},
    }
    return value(basis, row.age, row.interest, year, **terms.get(row.quantity.split("_")[0], {}))


def test_every_published_value_of_one_life(shared, soa):
    rows = list(pd.read_csv(shared("reference/table_values.csv"), dtype={"ids": str}).itertuples())
    found = [figure(published(soa, row), row) for row in rows]
    assert found == pytest.approx([row.computed for row in rows], abs=1e-4)


def test_every_published_value_of_two_lives(shared, soa):
    illustrative = hc.read_standard(shared("reference/illustrative_life_table.csv"))
    retirees = [
        hc.Basis.from_standard(read_standard(soa(t)), scale=read_scale(soa(s)), base_year=2012)
        for t, s in ((3534, 3610), (3533, 3609))
    ]
    couples = {"SOA": [hc.Basis.from_standard(illustrative)] * 2, "Pri": retirees}
    for row in pd.read_csv(shared("reference/joint_values.csv")).itertuples():
        his, hers = couples.get(row.table[:3], [hc.Basis.from_standard(MAKEHAM)] * 2)
        year = 2025 if his is retirees[0] else None

        def both(row=row, his=his, hers=hers, year=year, **terms):
            second = {"spouse_age": row.y, "spouse": hers}
            return his.price(hc.Contract(**terms), row.x, row.interest, year=year, **second).paths[
                0
            ]

        def with_half(row=row, his=his, hers=hers, year=year, **terms):
            life = {"age": [row.x], "sex": "male", "amount": 1, "spouse_age": row.y}
            book, bases = pd.DataFrame(life).assign(spouse_share=0.5), {"male": his, "female": hers}
            terms = {"contract": hc.Contract(**terms), "year": year}
            return hc.value_book(book, bases, row.interest, **terms).paths[0]

        found = {
            "a_x": value(his, row.x, row.interest, year),
            "a_y": value(hers, row.y, row.interest, year),
            "joint": both(lives="joint"),
            "last_survivor": both(lives="last-survivor"),
            "reversionary_to_y": both(lives="reversionary"),
            "x_with_half_to_y": with_half(),
            "joint_monthly": both(lives="joint", monthly=True),
            "x_with_half_to_y_monthly": with_half(monthly=True),
            "first_death_assurance": both(kind="assurance", lives="joint"),
        }
        assert found == pytest.approx({name: getattr(row, name) for name in found}, abs=1e-4)


def test_am92_is_asked_about_and_then_gives_the_published_annuity(soa):
    with pytest.raises(hc.Question) as asked:
        hc.Basis.from_standard(hc.read_standard(soa(2360)), selected_at=50)
    table = hc.read_standard(soa(2360), **asked.value.answered({}, "attained"))
    assert round(value(hc.Basis.from_standard(table, selected_at=50), 50, 0.04), 3) == 17.454


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(20, 110), st.integers(2000, 2060), st.floats(0.5, 1.5))
def test_a_zero_scale_changes_nothing(age, year, multiplier):
    plain = hc.Basis.from_standard(MAKEHAM, multiplier=multiplier)
    zero = {"scale": ImprovementScale(np.zeros(len(AGES)), AGES), "base_year": 2010}
    scaled = hc.Basis.from_standard(MAKEHAM, multiplier=multiplier, **zero)
    assert value(scaled, age, 0.03, year) == pytest.approx(value(plain, age, 0.03, year), rel=1e-12)


def test_a_base_year_is_never_guessed(soa):
    with pytest.raises(hc.InputError, match="does not state the year"):
        hc.Basis.from_standard(MAKEHAM, scale=hc.read_scale(soa(3610)))
