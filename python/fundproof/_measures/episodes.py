"""A table of each fund's spells below a peak."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fundproof import _core
from fundproof._data import Panel, as_panel
from fundproof._engine.columns import fund_index
from fundproof._engine.stats import Stats
from fundproof._utils.options import whole_number
from fundproof._utils.types import Data, Floats

# A price that returns to its peak leaves this much rounding, at most, after years of daily returns.
_RECOVERED = 1e-12


def drawdown_episodes(returns: Data, *, top: int | None = None) -> pd.DataFrame:
    """Each spell below a peak of wealth, the deepest first within each fund.

    Parameters
    ----------
    returns
        As for `mppm`.
    top : int, optional
        Keep only so many for each fund.

    Returns
    -------
    DataFrame
        Indexed by ``episode`` from 1, and first by ``fund`` if `returns` is a table. ``start`` is
        the first losing period, ``trough`` the lowest and ``end`` the one that regains the peak.
        ``to_trough``, ``to_recover`` and their sum ``length`` count the fund's own periods. In a
        spell that has not ended, ``end`` and ``to_recover`` are missing and ``length`` runs to the
        fund's last period.

    Examples
    --------
    >>> drawdown_episodes([-0.1, -0.1, 0.5, -0.05]).round(4)
             depth  start  trough   end  to_trough  to_recover  length
    episode
    1         0.19      0       1     2          2           1       3
    2         0.05      3       3  <NA>          1        <NA>       1
    """
    limit = np.inf if top is None else whole_number("top", top, least=1)
    panel = as_panel(returns)
    stats = Stats(panel)
    parts = [_episodes(np.empty((0, panel.n_periods)), 0, limit)]
    for funds, values in stats.chunks():
        depths = _core.drawdowns(values.T, panel.rf, panel.weights, None)[0]
        parts.append(_episodes(depths.T, funds.start, limit))
    found = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    index: pd.Index = pd.Index(found.pop("episode"), name="episode")
    owners = fund_index(panel).to_flat_index()[found.pop("fund")]
    if not stats.table.single:
        index = pd.MultiIndex.from_arrays([owners, index], names=["fund", "episode"])
    still_open = found["end"] < 0
    columns: dict[str, Any] = dict(found)
    columns["to_recover"] = pd.arrays.IntegerArray(found["to_recover"], still_open)
    for name in ("start", "trough", "end"):
        columns[name] = _labels(panel, found[name])
    return pd.DataFrame(columns, index)


def _labels(panel: Panel, rows: NDArray[np.intp]) -> Any:
    """Row -1 has none."""
    index = pd.RangeIndex(panel.n_periods) if panel.table.index is None else panel.table.index
    labels = index.astype("Int64") if index.dtype.kind in "iu" else index
    return labels.array.take(rows, allow_fill=True)


def _episodes(depths: Floats, first_fund: int, limit: float) -> dict[str, NDArray[Any]]:
    """From a row of drawdowns for each fund."""
    funds, rows = np.nonzero(~np.isnan(depths))
    depth = depths[funds, rows]
    under = depth > _RECOVERED
    follows = np.append(funds[1:] == funds[:-1], False)[: len(funds)]
    continues = under & np.roll(under, -1) & follows
    starts = np.flatnonzero(under & ~np.roll(continues, 1))
    lasts = np.flatnonzero(under & ~continues)

    # Each stretch from one start to the next holds one spell, and then only zeros.
    deepest = np.maximum.reduceat(depth, starts) if len(starts) else depth[:0]
    spell = np.cumsum(under & ~np.roll(continues, 1)) - 1
    lows = np.flatnonzero(under)
    lows = lows[depth[lows] == deepest[spell[lows]]]
    troughs = lows[np.searchsorted(lows, starts)]
    ended = follows[lasts]
    ends = lasts + ended

    order = np.lexsort((-deepest, funds[starts]))
    owners = funds[starts]
    places = np.arange(len(owners)) - np.searchsorted(owners, owners) + 1
    columns = {
        "fund": owners + first_fund,
        "depth": deepest,
        "start": rows[starts],
        "trough": rows[troughs],
        "end": np.where(ended, rows[ends], -1),
        "to_trough": troughs - starts + 1,
        "to_recover": ends - troughs,
        "length": ends - starts + 1,
    }
    kept = places <= limit
    return {"episode": places[kept]} | {name: x[order[kept]] for name, x in columns.items()}
