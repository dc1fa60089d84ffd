"""Say why a fund's score is missing or infinite."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fundproof._data import Panel
from fundproof._data.checks import describe_bad_return
from fundproof._engine.stats import Stats
from fundproof._utils.types import BoolArray, Floats


def explain(
    stats: Stats, columns: dict[str, Floats], also: BoolArray | None = None
) -> NDArray[Any]:
    """A note for each fund; empty if all of its scores are finite, unless it is among `also`."""
    n_obs, invalid = stats.counts()
    notes = np.full(stats.n_funds, "", dtype=object)
    unusual = np.zeros(stats.n_funds, dtype=bool) if also is None else also.copy()
    for scores in columns.values():
        unusual |= ~np.isfinite(scores)

    for fund in np.flatnonzero(unusual & (n_obs > 0) & ~invalid).tolist():
        reasons = [reason for reason, funds in stats.reasons.items() if funds[fund]]
        if n_obs[fund] == 1:
            reasons = ["only one period"]
        notes[fund] = (
            "; ".join([*_total_loss(stats.panel, fund), *reasons]) or "returns too large to compute"
        )
    notes[n_obs == 0] = f"no {stats.table.name}"
    for fund in np.flatnonzero(invalid).tolist():
        notes[fund] = describe_bad_return(stats.table, fund)
    for fund, error in stats.table.errors.items():
        notes[fund] = error.message
    return notes


def _total_loss(panel: Panel, fund: int) -> list[str]:
    returns = panel.table.values[:, fund]
    used = panel.included & ~np.isnan(returns)
    return [
        f"{who} everything {panel.table.when(int(np.argmax(total_loss)))}"
        for who, series in (("lost", returns), ("the benchmark lost", panel.benchmark))
        if series is not None and (total_loss := used & (series == -1)).any()
    ]
