import pytest

import hazard_core as hc

FEW_PATHS = hc.Chain(300, 0, 1, chains=1)


@pytest.fixture(scope="session")
def denmark():
    """Danish women and men aged 50 to 94, 1983 to 2012."""
    sexes = {sex: hc.sample("denmark", sex=sex) for sex in ("female", "male")}
    return {sex: table.select((50, 94), (1983, 2012)) for sex, table in sexes.items()}


@pytest.fixture(scope="session")
def men(denmark):
    return hc.fit(denmark["male"], hc.AnchoredBetaProcess(), FEW_PATHS, horizon=10)


@pytest.fixture(scope="session")
def hmd(shared):
    def read(code, sex):
        folder = shared(f"data/hmd/{code}")
        return hc.read_table(folder / "Deaths_1x1.txt", folder / "Exposures_1x1.txt", sex=sex)

    return read
