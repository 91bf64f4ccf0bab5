"""However a scheme is written, it has one experience, one fit, one book and one reconciliation."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import hazard_core as hc
from hazard_core.reading.cells.sources import named
from tests.members.schemes import (
    END,
    START,
    STYLES,
    TABLE,
    VALUED,
    Style,
    in_payment,
    liability,
    scheme,
    written,
)

STANDARD = hc.read_standard(named("table.csv", TABLE))
MOVEMENTS = ["opening", "entrants", "deaths", "leavers", "closing"]


def load(lives, style=Style()):  # noqa: B008 - it is frozen
    file, hints = written(lives, style)
    return hc.load_records(file, start=2010, end=2012, **hints)


def figures(records):
    ratios = [
        hc.experience(records, STANDARD, by=by, amount=amount)[["actual", "expected"]]
        for by, amount in (("year", None), ("duration", "amount"))
    ]
    return pd.concat(ratios).to_numpy()


def factors(records):
    fit = hc.fit_lives(
        records, chain=hc.Chain(60, 20, 1, 1), factors=["amount", "Region"], references=STANDARD
    )
    return fit.factors[["ratio", "lower", "upper"]].to_numpy()


def moved_by_hand(lives, weight):
    rows = []
    for year in 2010, 2011, 2012:
        opening = lives.entry <= (START if year == 2010 else pd.Timestamp(year - 1, 12, 31))
        there, leaves = ~(lives.exit.dt.year < year), lives.exit.dt.year == year
        closing = lives.index.isin(in_payment(lives, pd.Timestamp(year, 12, 31)).index)
        enters = ~opening & (lives.entry.dt.year == year)
        each = opening & there, enters, leaves & lives.died, leaves & ~lives.died, closing
        rows.append([weight @ np.asarray(own, float) for own in each])
    return rows


@cache
def plainly(seed):
    lives = scheme(90, seed)
    records = load(lives)
    return lives, figures(records), factors(records)


@settings(max_examples=6)
@given(
    st.sampled_from([1, 2]), st.builds(Style, **{k: st.sampled_from(v) for k, v in STYLES.items()})
)
@example(1, Style("flags", "by row", "closed", "spells", "xlsx"))
@example(1, Style("claims", "by row", "later", "months", "csv"))
@example(2, Style("dates", "monthly", "closed", "months", "xlsx"))
def test_every_way_of_writing_it_gives_the_same_figures(seed, style):
    lives, experience, ratios = plainly(seed)
    records = load(lives, style)
    np.testing.assert_allclose(figures(records), experience, rtol=1e-9)
    np.testing.assert_allclose(factors(records), ratios, rtol=1e-6)
    for members, own in ({}, lives), ({"Region": "Wales"}, lives[lives.region == "Wales"]):
        book = records.book(VALUED, members=members)
        valued = hc.value_book(book, hc.Basis.from_standard(STANDARD), 0.03)
        assert valued.paths[0] == pytest.approx(liability(in_payment(own)), rel=1e-9)
        assert not valued.warnings or [w.code for w in valued.warnings] == ["sexes-on-one-basis"]
        moved = records.reconciliation(members=members)
        by_hand = moved_by_hand(own, np.ones(len(own))) + moved_by_hand(own, own.pension.to_numpy())
        np.testing.assert_allclose(moved[[*MOVEMENTS]], by_hand, atol=1e-6)
        closed = moved.opening + moved.entrants - moved.deaths - moved.leavers
        np.testing.assert_allclose(closed, moved.closing, atol=1e-6)


def test_the_reconciliation_closes_on_the_book_and_accounts_for_every_row():
    lives = scheme(300, 3)
    lives.loc[7, "birth"] = pd.NaT
    records, sound = load(lives), lives.drop(7)
    choice = {"sex": "female", "members": {"Region": "Wales"}}
    chosen = sound[(sound.sex == "F") & (sound.region == "Wales")]
    for day in END, VALUED, pd.Timestamp("2014-02-15"):
        last = records.reconciliation(until=day, **choice).groupby("basis").last()
        paid = in_payment(chosen, day)
        assert last.closing.to_dict() == pytest.approx(
            {"lives": len(paid), "amounts": paid.pension.sum()}
        )
        assert records.book(day, **choice).amount.sum() == paid.pension.sum()
    rows = records.rows_accounted_for(**choice).set_index("outcome").rows
    assert rows["Rejected: no date of birth"] == 1
    assert rows["Filtered out, to keep Region: Wales, female"] == len(sound) - len(chosen)
    assert rows.iloc[:-1].sum() == rows["In the file"] == 300


def test_a_change_of_amount_between_spells_is_no_entry_and_no_exit():
    text = (
        "id,born,entry date,exit date,status,pension\n"
        "1,1940-01-01,2010-01-01,2011-03-31,alive,100\n1,1940-01-01,2011-04-01,,alive,130\n"
        "2,1941-01-01,2010-01-01,2011-06-01,dead,50\n"
    )
    records = hc.load_records(named("spells.csv", text), end=2011)
    last = records.reconciliation().iloc[-1]
    assert last[["opening", "entrants", "deaths", "changes", "closing"]].tolist() == [
        150,
        0,
        50,
        30,
        130,
    ]
    assert [records.book(day).amount.sum() for day in ("2011-03-31", "2011-04-01")] == [150, 180]
