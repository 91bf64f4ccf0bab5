"""Servers' worth of users, with made-up fits of a megabyte each."""

import numpy as np

from hazard_core.models.base import Posterior
from hazard_core.models.beta_process import BetaProcess
from hazard_core.models.chain import Chain
from hazard_core.models.request import Request
from hazard_core.models.result import Fit
from hazard_core.study.data import Data
from hazard_core.study.study import Study
from hazard_core.table import MortalityTable
from pages.shared.server.bounds import MEGABYTE, Bounds
from pages.shared.server.fit_store import entries_of
from pages.shared.server.jobs import JobPool
from pages.shared.server.store import FORMAT_FOLDER, Store
from pages.shared.server.users import Users

TABLE = MortalityTable.from_counts([[1]], [[10]], name="One cell")


def everyone(folder, *, stored=True, open_tabs=(), pool=None, **bounds):
    """Called again on the same folder, it is a restart."""
    store = Store(folder / "atlas" / FORMAT_FOLDER, stored)
    return Users(Bounds(**bounds), pool or JobPool(1, 1), store, open_tabs.__contains__)


def show(user, *seeds, tab=0):
    fits = {}
    for seed in seeds:
        draws = np.full((1, MEGABYTE // 4, 1, 1), 1 / (seed + 2), dtype=np.float32)
        fit = Fit(TABLE, BetaProcess(c=seed), Chain(seed=seed), 0, Posterior(draws, "made up"))
        fits[entries_of(Study(Data(sample="fund")), {"": Request.of(fit)})[0]] = fit
    user.tabs[tab].work.show_together(fits)
    user.keep()


def listed(user):
    return [entry.request.chain.seed for entry in user.fit_store.entries.values()]


def in_memory(user):
    return sorted(fit.chain.seed for fit in user.fit_store.loaded.values())


def told(user):
    return [notice.code for notice in user.inbox.notices]
