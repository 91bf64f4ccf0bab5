import runpy

import numpy as np
import pandas as pd
import pytest

from hazard_core import samples
from hazard_core.errors import InputError
from hazard_core.figures import observed
from hazard_core.members.loading import read_records
from hazard_core.reading.cells.sources import named
from hazard_core.reading.standards.base_tables import read_standard
from hazard_core.reading.tables import read_table
from hazard_core.samples import SAMPLES, sample, sample_groups
from hazard_core.table import MortalityTable


def template(name):
    return named(name, samples.template(name))


def test_the_committed_files_are_the_generators():
    made = runpy.run_path(str(samples.FOLDER / "generate.py"))["files"]()
    assert {f"templates/{name}" for name in samples.TEMPLATES} < made.keys()
    for name, frame in made.items():
        assert (
            frame.to_csv(index=False).splitlines()
            == (samples.FOLDER / name).read_text().splitlines()
        )


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_carries_its_credit_and_says_if_it_is_simulated(name):
    table = sample(name)
    assert SAMPLES[name].credit in table.notes[0]
    assert ("simulat" in table.name.lower()) == SAMPLES[name].simulated


def test_denmark_is_its_files():
    folder = samples.FOLDER / "denmark"
    women = sample("denmark", sex="female")
    assert women == read_table(folder / "deaths.csv", folder / "exposure.csv", sex="female")
    assert (women.deaths[0, 0], women.exposure[0, 0], women.age_bands.open_end) == (
        303,
        34382.83,
        True,
    )
    assert sample("denmark").deaths.sum() == pd.read_csv(folder / "deaths.csv").deaths.sum()


@pytest.mark.parametrize("name", ["fund", "census"])
@pytest.mark.parametrize("ages", [(55, 69), (70, 79), (80, 94)])
def test_simulated_lives_die_at_the_stated_share_of_denmarks_rate(name, ages):
    actual = expected = 0
    for sex, table in sample_groups(name).items():
        own, nation = table.select(ages), sample("denmark", sex=sex).select(ages, (1998, 2012))
        level = 0.55 + 0.45 * (own.ages[:, None] - 55) / 40
        actual += own.deaths.sum()
        expected += (own.exposure * level * nation.deaths / nation.exposure).sum()
    assert abs(actual - expected) < 3 * np.sqrt(expected)


@pytest.mark.parametrize(
    ("name", "options"),
    [("atlantis", {}), ("simulation", {"sex": "male"}), ("simulation", {"at_risk": "cumulative"})],
)
def test_what_a_sample_lacks_is_refused(name, options):
    with pytest.raises(InputError):
        sample(name, **options)


def test_every_template_reads():
    corner = sample("fund").select((80, 84), (2010, 2012))
    assert read_table(template("deaths_and_exposure.csv")) == corner
    assert read_table(template("deaths_by_year.csv"), template("exposure_by_year.csv")) == corner
    assert read_records(template("census.csv")).deaths.sum() == samples.template(
        "census.csv"
    ).count(b"died")
    assert read_records(template("lives.csv")).at_risk[0].tolist() == [8, 8, 8]
    assert read_standard(template("standard_table.csv"), sex="male").q[0, 0] == 0.002497


def test_a_large_tables_curves_are_single_years_and_a_small_ones_are_pooled():
    denmark, fund = sample("denmark"), sample("fund")
    national, pooled = observed.curves(denmark).data, observed.curves(fund).data
    assert [curve.name for curve in national] == ["1974", "1993", "2012"]
    np.testing.assert_allclose(national[0].y, denmark.observed[:, 0])
    assert [curve.name for curve in pooled] == ["1998-2002", "2003-2007", "2008-2012"]
    assert pooled[0].y[30] == fund.deaths[30, :5].sum() / fund.at_risk[30, :5].sum()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("at_risk", [0, 5])
def test_a_table_of_one_cell_without_deaths_is_drawn(at_risk):
    table = MortalityTable.from_counts([[0]], [[at_risk]])
    assert np.isnan(observed.curves(table).data[0].y).all()
    assert np.isnan(observed.heat_map(table).data[0].z).all()
