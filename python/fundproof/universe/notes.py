"""Say why a fund's score is missing or infinite."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fundproof._types import Floats
from fundproof.measures.morningstar import FEWEST_PEERS
from fundproof.panel import Panel
from fundproof.panel.checks import describe_bad_return


def explain(panel: Panel, columns: dict[str, Floats]) -> NDArray[Any]:
    """A note for each fund; empty if all of its scores are finite."""
    n_obs, invalid = panel.census()
    notes = np.full(panel.n_funds, "", dtype=object)
    if "star_rating" in columns:
        notes[np.isnan(columns["star_rating"])] = f"stars need at least {FEWEST_PEERS} funds"
    unusual = np.zeros(panel.n_funds, dtype=bool)
    for name, scores in columns.items():
        if name != "star_rating":
            unusual |= ~np.isfinite(scores)

    notes[n_obs == 0] = "no returns"
    for fund in np.flatnonzero((unusual & (n_obs > 0)) | invalid).tolist():
        if invalid[fund]:
            notes[fund] = describe_bad_return(panel.table, fund)
        else:
            overflowed = "mrar" in columns and columns["mrar"][fund] == np.inf
            notes[fund] = _cause(panel, fund, n_obs[fund], overflowed)
    return notes


def _cause(panel: Panel, fund: int, n_obs: float, overflowed: bool) -> str:
    returns = panel.table.values[:, fund]
    used = (panel.weights > 0) & ~np.isnan(returns)
    for who, series in (("lost", returns), ("the benchmark lost", panel.benchmark)):
        if series is not None and (ruin := used & (series == -1)).any():
            return f"{who} everything {panel.table.when(int(np.argmax(ruin)))}"
    if overflowed:
        return "returns too large to compound over a year"
    return "only one period" if n_obs == 1 else "excess returns do not vary"
