"""Say why a fund's score is missing or infinite."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fundproof._types import Flags, Floats
from fundproof.panel import Panel
from fundproof.panel.checks import describe_bad_return


def explain(panel: Panel, columns: dict[str, Floats], also: Flags | None = None) -> NDArray[Any]:
    """A note for each fund; empty if all of its scores are finite, unless it is among `also`."""
    n_obs, invalid = panel.census()
    notes = np.full(panel.n_funds, "", dtype=object)
    unusual = np.zeros(panel.n_funds, dtype=bool) if also is None else also.copy()
    for scores in columns.values():
        unusual |= ~np.isfinite(scores)

    for fund in np.flatnonzero(unusual & (n_obs > 0) & ~invalid).tolist():
        reasons = [reason for reason, funds in panel.reasons.items() if funds[fund]]
        if n_obs[fund] == 1:
            reasons = ["only one period"]
        notes[fund] = "; ".join([*_ruin(panel, fund), *reasons]) or "returns too large to compute"
    notes[n_obs == 0] = f"no {panel.table.name}"
    for fund in np.flatnonzero(invalid).tolist():
        notes[fund] = describe_bad_return(panel.table, fund)
    return notes


def _ruin(panel: Panel, fund: int) -> list[str]:
    returns = panel.table.values[:, fund]
    used = panel.included & ~np.isnan(returns)
    return [
        f"{who} everything {panel.table.when(int(np.argmax(ruin)))}"
        for who, series in (("lost", returns), ("the benchmark lost", panel.benchmark))
        if series is not None and (ruin := used & (series == -1)).any()
    ]
