"""How much of the spread of a universe's returns lies between funds, and how much within them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fundproof._data import Panel, as_panel
from fundproof._data.align import align
from fundproof._data.to_table import as_table
from fundproof._engine.stats import Stats
from fundproof._utils.diagnostics import warn
from fundproof._utils.errors import InputError
from fundproof._utils.types import Data, Floats
from fundproof.inference.per_fund import positions_of_funds, value_per_fund
from fundproof.inference.results import Overall


@dataclass(frozen=True, repr=False, eq=False)
class PanelDispersion(Overall):
    """The result of `panel_dispersion`."""

    mean: float
    overall: float
    between: float
    within: float
    n_obs: int
    n_funds: int


def panel_dispersion(returns: Data, *, sizes: Data = None) -> PanelDispersion:
    """Split the spread of all the funds' returns into that between funds and that within them.

    Parameters
    ----------
    returns
        As for `mppm`.
    sizes : table, or one value for each fund, optional
        Weights each return, usually by the fund's assets. A table is matched by period and fund,
        and must hold the size at the start of each period: shift closing sizes down a row. A
        return without a size is left out, with a warning.

    Returns
    -------
    PanelDispersion
        The ``mean`` of all returns, and the standard deviations ``overall`` (of returns about that
        mean), ``between`` (of the funds' means) and ``within`` (of returns about their fund's
        mean), all per period; ``n_obs`` returns of ``n_funds`` funds.

    Notes
    -----
    A fund counts by its number of returns, or their total size, and the variances divide by the
    total weight. So ``between ** 2 + within ** 2 == overall ** 2``, even in a ragged panel.

    Examples
    --------
    >>> spread = panel_dispersion([[0.07, 0.01], [-0.01, -0.07]])
    >>> round(spread.between, 6), round(spread.within, 6), round(spread.overall, 6)
    (0.03, 0.04, 0.05)
    """
    stats = Stats(as_panel(returns))
    with np.errstate(all="ignore"):
        if sizes is not None and _is_table(sizes):
            sizes_of = _size_table(stats.panel, sizes)
            counts, weights, means, variances = _weighted_moments(stats, sizes_of)
        else:
            counts, weights, means, variances = stats.n, stats.n, stats.mean, stats.variance
            if sizes is not None:
                weights = counts * _checked(value_per_fund(stats.panel, sizes, "sizes"))
                counts = np.where(np.isnan(weights), 0, counts)
    if missing := int(stats.n.sum() - counts.sum()):
        fund = int(np.argmax(counts < stats.n))
        warn(
            f"{missing:,} returns have no size and are left out (the first of "
            f"{stats.table.who(fund)})"
        )
    used = weights > 0
    if not used.any():
        raise InputError("there are no returns" + " with a positive size" * (sizes is not None))
    shares = weights[used] / weights[used].sum()
    mean = float(shares @ means[used])
    with np.errstate(all="ignore"):
        between, within = shares @ (means[used] - mean) ** 2, shares @ variances[used]
    if not np.isfinite(between + within):
        raise InputError("the returns or sizes are too large to compute with")
    return PanelDispersion(
        mean=mean,
        overall=math.sqrt(between + within),
        between=math.sqrt(between),
        within=math.sqrt(within),
        n_obs=int(counts[used].sum()),
        n_funds=int(used.sum()),
    )


def _is_table(sizes: Data) -> bool:
    if hasattr(sizes, "columns") or hasattr(sizes, "ndim"):
        return hasattr(sizes, "columns") or sizes.ndim == 2
    entries = sizes.values() if isinstance(sizes, Mapping) else sizes
    return pd.api.types.is_list_like(entries) and any(map(pd.api.types.is_list_like, entries))


def _checked(sizes: Floats) -> Floats:
    bad = (sizes < 0) | np.isinf(sizes)
    if bad.any():
        raise InputError(f"sizes must be finite and not negative, got {sizes[bad][0]:g}")
    return sizes


def _size_table(panel: Panel, sizes: Data) -> Callable[[slice], Floats]:
    """A reader of some funds' sizes, laid out like a chunk of the panel."""
    table = as_table(sizes, "sizes")
    columns = positions_of_funds(panel, table.funds, table.values.shape[1], "sizes")
    # Aligning the row numbers aligns every column at once.
    numbers = replace(table, values=np.arange(float(len(table.values)))[:, None])
    rows = align(numbers, panel.table, panel.table.frequency, compound=False)
    uncovered, found = np.isnan(rows), np.nan_to_num(rows).astype(np.intp)
    if uncovered.all():
        raise InputError("sizes and returns have no overlap")

    def read(funds: slice) -> Floats:
        block: Floats = table.values.T[columns[funds]][:, found]
        block[:, uncovered] = np.nan
        return _checked(block)

    return read


def _weighted_moments(stats: Stats, sizes_of: Callable[[slice], Floats]) -> Floats:
    """Rows by fund: the returns that have a size, their total size, mean and variance."""
    moments = np.empty((4, stats.n_funds))
    for funds, values in stats.chunks():
        sizes = sizes_of(funds)
        absent = np.isnan(values) | np.isnan(sizes)
        values[absent] = sizes[absent] = 0.0
        total = sizes.sum(axis=1)
        mean = np.einsum("ft,ft->f", sizes, values) / total
        values -= mean[:, None]
        variance = np.einsum("ft,ft,ft->f", sizes, values, values) / total
        moments[:, funds] = stats.panel.n_periods - absent.sum(axis=1), total, mean, variance
    return moments
