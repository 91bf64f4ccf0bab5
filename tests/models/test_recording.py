from dataclasses import replace

import numpy as np
import pytest

import hazard_core as hc
from hazard_core.models.recording import unrecorded_warnings

DENMARK = hc.sample("denmark").select(ages=(55, 94))


def scaled(table, **factors):
    by_year = [factors.get(f"in_{year}", 1) for year in table.years]
    return replace(table, deaths=np.round(table.deaths * by_year))


def test_a_last_year_that_is_partly_reported_is_named_by_the_fit():
    (found,) = hc.fit(scaled(DENMARK, in_2012=0.75), hc.LeeCarter(), horizon=1).warnings[:1]
    assert (found.code, found.fields["years"]) == ("last-year-incomplete", [1974, 2011])


def test_complete_years_and_the_end_of_a_shock_are_no_alarm():
    for last in range(1976, 2013):
        assert not unrecorded_warnings(DENMARK.select(years=(1974, last)))
    assert not unrecorded_warnings(scaled(DENMARK, in_2009=1.3, in_2010=1.4, in_2011=1.3))


@pytest.mark.parametrize("deaths", [20, 200])
def test_chance_is_no_alarm_in_a_small_table(deaths):
    generator, share = np.random.default_rng(1), deaths / DENMARK.deaths[:, -1].sum()
    for _ in range(200):
        drawn = generator.poisson(DENMARK.deaths * share).astype(float)
        assert not unrecorded_warnings(
            replace(DENMARK, deaths=drawn, exposure=DENMARK.exposure * share)
        )
