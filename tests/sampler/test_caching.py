import errno
import importlib
import os
import subprocess
import sys

import numba
import pytest

from hazard_core.models.warm_up import warm_up

SOURCE = """
from hazard_core.sampler.compiling import kernel

@kernel
def twice(x):
    return 2 * x
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Gives a kernel as a new process would find it."""
    (tmp_path / "doubling.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def fresh():
        sys.modules.pop("doubling", None)
        return importlib.import_module("doubling").twice

    return fresh


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_file_cut_short_is_compiled_again_and_mended(start, tmp_path, ending):
    start()(1)
    (file,) = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(file.read_bytes()[:40])
    assert start()(2) == 4
    twice = start()
    assert twice(3) == 6
    assert twice.stats.cache_hits


def test_a_full_disk_costs_only_the_cache(start, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    twice = start()
    monkeypatch.setattr(os, "replace", full)
    assert twice(2) == 4


def test_code_for_other_types_is_not_taken(start, tmp_path):
    twice = start()
    twice(1), twice(1.5)
    for_whole, for_real = sorted(tmp_path.rglob("*.nbc"))
    for_real.write_bytes(for_whole.read_bytes())
    assert start()(1.25) == 2.5


def test_after_warming_up_a_new_process_fits_every_model_and_compiles_nothing():
    warm_up()
    script = """
import hazard_core as hc
from hazard_core.models.catalogue import MODELS
from numba.core import event

table = hc.sample("denmark").select(ages=(60, 69), years=(2000, 2012))
with event.install_recorder("numba:compile") as compiled:
    for name in "anchored", "beta", "lee-carter", "bayesian-lee-carter":
        hc.fit(table, MODELS[name](), hc.Chain(600, chains=2), horizon=3).summary()
assert not compiled.buffer, compiled.buffer[0][1].data
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_what_is_compiled_after_installing_is_what_a_first_fit_needs():
    script = """
import hazard_core as hc
from hazard_core.sampler import binned_summary, precompile, rhat

precompile.main()
kernels = binned_summary.summarise_cells, rhat.sort_keys, rhat.diagnose
assert [len(each.signatures) for each in kernels] == [1, 1, 1]
table = hc.sample("denmark").select(ages=(60, 69), years=(2000, 2012))
hc.verdict(hc.fit(table, hc.AnchoredBetaProcess(), horizon=3))
assert [len(each.signatures) for each in kernels] == [1, 1, 1]
"""
    subprocess.run([sys.executable, "-c", script], check=True)
