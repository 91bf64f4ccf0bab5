import io

import numpy as np
import pandas as pd

import hazard_core as hc
from hazard_core.figures import money
from hazard_core.reading.cells.sources import named
from tests.browser.test_scheme import SEXES, figure

BOOK = b"age,sex,pension\n65,F,12000\n72,M,9000\n81,F,4000\n"


def danish_files():
    """Deaths and person-years at ages 50 to 94 from 1983, as a file each."""
    rows = [
        (sex, age, year, table.deaths[i, j], table.exposure[i, j])
        for sex in SEXES
        for table in [hc.sample("denmark", sex=sex).select((50, 94), (1983, 2012))]
        for i, age in enumerate(table.ages)
        for j, year in enumerate(table.years)
    ]
    frame = pd.DataFrame(rows, columns=["sex", "age", "year", "deaths", "exposure"])
    return [
        (f"{measure}.csv", frame[["sex", "age", "year", measure]].to_csv(index=False).encode())
        for measure in ("deaths", "exposure")
    ]


def test_from_two_files_to_both_sexes_scales_and_a_book_valued_on_pri_2012(user, soa):
    deaths, exposure = danish_files()
    user.open("data")
    user.click("Deaths and population")
    user.upload("Deaths", deaths)
    user.upload("Population or exposure", exposure)
    user.go("Improvement")
    user.click("Make a scale for each sex")
    user.wait_for_jobs()
    user.fill("Long-term rate, % a year", 15)
    user.sees("Long-term rate must be at most 10, not 15")
    user.fill("Long-term rate, % a year", "1,25")

    tables = {sex: hc.read_table(named(*deaths), named(*exposure), sex=sex) for sex in SEXES}
    fits = hc.fit_groups(tables, chain=hc.Chain(4, 0, 1, chains=1))
    scales = {sex: hc.improvement_scale(fit, long_term_rate=0.0125) for sex, fit in fits.items()}
    women = hc.Basis.from_standard(scales["female"].base, scale=scales["female"])
    assert (
        figure(user, "Women: annuity")
        == f"{women.price(hc.Contract(), 65, 0.03, year=2013).paths[0]:.3f}"
    )
    name, workbook = user.download("Scale workbook")
    for sex, scale in scales.items():
        read = hc.read_scale(named(name, workbook), sex=sex)
        np.testing.assert_allclose(read.rates, scale.rates, atol=1e-6)

    user.click("Use in a valuation")
    user.at("Valuation")
    user.upload("Annuitants", ("book.csv", BOOK))
    user.wait_for_jobs()
    user.tick("A file for each sex")
    for sex, (table, _) in SEXES.items():
        user.upload(f"Standard table, {sex}", soa(table))
    user.fill("Base year", 2012)
    bases = {
        sex: hc.Basis.from_standard(hc.read_standard(soa(table)), scale=scales[sex], base_year=2012)
        for sex, (table, _) in SEXES.items()
    }
    value = hc.value_book(hc.read_book(io.BytesIO(BOOK)), bases, 0.03, year=2013).paths[0]
    user.sees(f"On the base table it is {money.amount(value)}")

    user.go("Improvement")
    user.click("RPEC")
    user.fill("Years fitted", 6)
    user.sees("RPEC needs 10 years with data and weight, and has 6")
