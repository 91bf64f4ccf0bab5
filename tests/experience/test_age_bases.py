"""Simulated lives meet the table of their own force of mortality, written on each age basis."""

import io

import numpy as np
import pandas as pd
import pytest

import hazard_core as hc
from hazard_core.bands import Bands
from hazard_core.export.xtbml import xtbml
from hazard_core.standard import StandardTable

LIVES, FIRST_YEAR, YEARS, INTEREST = 150_000, 2010, 5, 0.03
LEVEL, SLOPE = 2.5e-5, 0.1
STARTS = {"last": 0.5, "nearest": 0.0, "next": -0.5}
FINE_AGES = np.arange(50, 125, 0.01)
GOMPERTZ = LEVEL / SLOPE * np.exp(SLOPE * FINE_AGES)  # the integrated force at FINE_AGES


def census(integrated):
    """Lives of all exact ages from 62 to 85 on the first day, who die by this integrated force."""
    generator = np.random.default_rng(19)
    age = generator.uniform(62, 85, LIVES)
    reached = np.interp(age, FINE_AGES, integrated) + generator.exponential(size=LIVES)
    lived = np.interp(reached, integrated, FINE_AGES) - age
    start = np.datetime64(f"{FIRST_YEAR}-01-01")
    frame = pd.DataFrame(
        {
            "date of birth": start - (age * 365.25).round().astype(int),
            "entry date": start,
            "date of death": np.where(lived < YEARS, start + (lived * 365.25).astype(int), None),
        }
    )
    text = frame.to_csv(index=False).encode()
    records = hc.load_records(io.BytesIO(text), end=FIRST_YEAR + YEARS - 1)
    table = hc.read_records(io.BytesIO(text), end=FIRST_YEAR + YEARS - 1)
    return records, table, 3.5 / np.sqrt((lived < YEARS).sum())


def annuity_at_65(integrated):
    ages = np.arange(65, 121)
    alive = np.exp(-np.interp(ages, FINE_AGES, integrated - np.interp(65, FINE_AGES, integrated)))
    return alive @ (1 + INTEREST) ** -(ages - 65.0)


def written_on(basis):
    """q of lives whose exact ages are spread evenly over the year that the basis calls x."""
    exact = np.arange(55, 120)[:, None] + STARTS[basis] + np.linspace(-0.495, 0.495, 100)
    force = np.interp(exact + 1, FINE_AGES, GOMPERTZ) - np.interp(exact, FINE_AGES, GOMPERTZ)
    q = 1 - np.exp(-force).mean(axis=1)
    return StandardTable(q, Bands(tuple(range(55, 121))), age_basis=basis)


def check_closed_loop(lives, standard, annuity):
    records, table, chance = lives
    assert chance < 0.02  # half a year of age is 5%
    for convention in "exact", "annual":
        found = hc.experience(records, standard, convention=convention)
        assert found.ratio[0] == pytest.approx(1, abs=chance)
    fit = hc.fit(table, hc.AnchoredBetaProcess(standard), hc.Chain(300))
    assert hc.actual_over_expected(fit).ratio[0] == pytest.approx(1, abs=chance)
    fitted = hc.Basis(fit).price(hc.Contract(), 65, INTEREST, year=FIRST_YEAR + 2, cohort=False)
    assert fitted.paths.mean() == pytest.approx(annuity, rel=0.006)  # half a year of age is 1.6%
    named = hc.Basis.from_standard(standard).price(hc.Contract(), 65, INTEREST, year=FIRST_YEAR)
    assert named.paths.mean() == pytest.approx(annuity, rel=0.001)


@pytest.fixture(scope="module")
def gompertz_lives():
    return census(GOMPERTZ)


@pytest.mark.parametrize("basis", STARTS)
def test_a_table_on_any_basis_expects_the_deaths_of_its_own_force(gompertz_lives, basis):
    check_closed_loop(gompertz_lives, written_on(basis), annuity_at_65(GOMPERTZ))


def test_both_1980_cso_tables_are_one_mortality(soa):
    last, nearest = hc.read_standard(soa(41)), hc.read_standard(soa(42))
    assert (last.age_basis, nearest.age_basis) == ("last", "nearest")
    forces = -np.log1p(-np.minimum(nearest.q[:, 0], 1 - 1e-9))
    integrated = np.interp(FINE_AGES, np.arange(101), np.cumsum([0, *forces])) + 1e-9 * FINE_AGES
    lives = census(integrated)
    for standard in last, nearest:
        check_closed_loop(lives, standard, annuity_at_65(integrated))
    assert last.on_age_basis().q[40:90] == pytest.approx(nearest.q[40:90], rel=0.005)
    assert nearest.by_last_birthday().q[40:90] == pytest.approx(last.q[40:90], rel=0.005)


def test_select_rates_move_with_the_table(soa):
    """The 2015 VBT is published on both bases."""
    nearest, last = (
        hc.Basis.from_standard(hc.read_standard(soa(number)), selected_at=60)
        .price(hc.Contract(), 60, INTEREST, year=2020)
        .paths.mean()
        for number in (3265, 3269)
    )
    assert last == pytest.approx(nearest, rel=0.001)


@pytest.mark.parametrize("convention", ["exact", "annual"])
def test_lives_meet_their_own_table_and_its_export(gompertz_lives, convention):
    records, table, _ = gompertz_lives
    exported = xtbml(hc.fit(table, hc.AnchoredBetaProcess(), hc.Chain(300)))
    standard = hc.read_standard(io.BytesIO(exported))
    assert standard.age_basis == "nearest"
    for reference in table, standard:
        found = hc.experience(records, reference, convention=convention)
        assert found.ratio[0] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("name", ["lives/standard_age_nearest.xml", "unmet/standard_age_last.xml"])
def test_counts_by_age_last_birthday_meet_either_basis(shared, name):
    model = hc.AnchoredBetaProcess(hc.read_standard(shared(f"faults/{name}")))
    counts = hc.read_table(shared("faults/lives/counts_for_age_nearest.csv"))
    found = hc.actual_over_expected(hc.fit(counts, model, hc.Chain(300)))
    assert found.ratio[0] == pytest.approx(1, abs=0.0005)


@pytest.mark.parametrize("cohort", [False, True])
def test_a_table_without_years_has_one_life_expectancy(cohort):
    basis = hc.Basis.from_standard(written_on("nearest"))
    [found] = basis.expectancy(65, cohort=cohort)["mean"]
    alive = np.exp(np.interp(65, FINE_AGES, GOMPERTZ) - GOMPERTZ[FINE_AGES >= 65])
    assert found == pytest.approx(alive.sum() * 0.01, abs=0.01)
    assert basis.rates().shape[1] == 1
