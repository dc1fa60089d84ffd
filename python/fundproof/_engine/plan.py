"""Which rows each resample holds."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fundproof import _core
from fundproof._engine.block_length import automatic_block_length
from fundproof._engine.stats import Stats
from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice, finite_number, whole_number
from fundproof._utils.random import Key, Seed, stream_key
from fundproof._utils.types import BoolArray

SCHEMES = ("iid", "stationary", "circular")


class Plan(NamedTuple):
    """As the core takes it. Replicate i depends only on `key` and i."""

    scheme: str
    n_rows: int
    length: int
    block_length: float
    n_replicates: int
    key: Key

    def rows(self, first: int, count: int) -> NDArray[np.int32]:
        """Replicates by their rows, from `first` on and as far as there are any."""
        return _core.resampled_rows(self, first, min(count, self.n_replicates - first))

    def jackknife(self) -> "Plan":
        return Plan("leave_one_out", self.n_rows, self.n_rows - 1, 1.0, self.n_rows, self.key)


def usable_rows(stats: Stats, occupied: BoolArray | None = None) -> tuple[Stats, NDArray[np.intp]]:
    """The panel without the rows that are left out or that no fund has, and the rows it keeps.

    For a part of a universe, `occupied` tells the rows that any of its funds has.
    """
    usable = stats.panel.included.copy()
    n_obs = stats.n
    if occupied is not None:
        usable &= occupied | ~(usable & occupied).any()
    elif 0 < n_obs.max(initial=0) < usable.sum():
        # Few rows lack the fullest fund, and only those can be empty.
        for row in np.flatnonzero(np.isnan(stats.table.values[:, n_obs.argmax()])).tolist():
            usable[row] &= not np.isnan(stats.table.values[row]).all()
    rows = np.flatnonzero(usable)
    return stats.rows(slice(None) if usable.all() else rows), rows


def make_plan(
    sample: Stats, n_resamples: int, scheme: str, block_length: float | None, rng: Seed
) -> Plan:
    """For a sample from `usable_rows`."""
    check_choice("scheme", scheme, SCHEMES)
    count, n = whole_number("n_resamples", n_resamples, least=2), sample.panel.n_periods
    if block_length is None:
        block = 1.0 if scheme == "iid" else automatic_block_length(sample, scheme)
        block = float(round(block)) if scheme == "circular" else block
    elif scheme == "iid":
        raise InputError("block_length is for the scheme 'stationary' or 'circular', not 'iid'")
    else:
        block = finite_number("block_length", block_length)
        if not 1 <= block < max(n, 2):
            raise InputError(
                f"block_length must be at least 1 and below the {n} periods, got {block:g}"
            )
        if scheme == "circular" and not block.is_integer():
            raise InputError(f"circular blocks need a whole block_length, got {block:g}")
    return Plan(scheme, n, n, block, count, stream_key(rng))
