"""Read forecasts of the market's direction, and count how they fared."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fundproof._data import Panel, as_panel, frames
from fundproof._data.to_table import as_table
from fundproof._engine.stats import Stats
from fundproof._utils.types import Data, Floats

# Calls travel as returns of this size, which no check takes for prices or for ruin.
_CALL = 0.25


@dataclass(frozen=True, slots=True)
class Tally:
    """By forecaster, over the periods with a call. Down: the benchmark did not beat rf."""

    n: Floats
    down_periods: Floats
    down_calls: Floats
    right_down_calls: Floats

    @property
    def right_up_calls(self) -> Floats:
        return self.n - self.down_periods - (self.down_calls - self.right_down_calls)


def tally_calls(forecasts: Data, benchmark: Data, rf: Data) -> tuple[Stats, Tally]:
    stats = Stats(_as_calls(forecasts, benchmark, rf))
    fell = stats.panel.market <= 0
    counts = np.empty((3, stats.n_funds))
    for funds, calls in stats.chunks():
        down = calls < 0
        events = (~np.isnan(calls) & fell, down, down & fell)
        counts[:, funds] = [np.count_nonzero(event, axis=1) for event in events]
    return stats, Tally(stats.n, *counts)


def _as_calls(forecasts: Data, benchmark: Data, rf: Data) -> Panel:
    table = as_table(_without_booleans(forecasts), "forecasts")
    calls = np.where(table.values > 0, _CALL, -_CALL)
    calls[np.isnan(table.values)] = np.nan
    if table.index is not None:  # Back in the user's order, which an unlabelled benchmark shares.
        calls = table.label_periods(calls)
    panel = as_panel(calls, rf, benchmark=benchmark, name="forecasts", keep_rows=True)
    labelled = replace(panel.table, funds=table.funds, single=table.single)
    # Calls that come only now and then are no mistake, so they get no warning.
    return replace(panel, table=labelled, derived=True)


def _without_booleans(data: Data) -> Data:
    """True and False as 1 and 0, since `as_table` refuses them. It judges all else."""
    data, labelled = frames.to_pandas(data, "forecasts")
    if not labelled and isinstance(data, pd.DataFrame):
        data = frames.indexed_by_date(data, "forecasts")
    try:
        if isinstance(data, pd.Series | pd.DataFrame):
            dtypes = data.dtypes if isinstance(data, pd.DataFrame) else [data.dtype]
            kinds = {dtype.kind for dtype in dtypes}
            if kinds <= set("biuf"):
                return data.astype(np.float64)
            return data.map(_as_number, na_action="ignore")
        array = np.asanyarray(data)
    except ValueError:
        return data
    if array.dtype.kind == "O" and array.ndim:
        return np.frompyfunc(_as_number, 1, 1)(array)
    return array.astype(np.float64) if array.dtype.kind == "b" else data


def _as_number(cell: object) -> object:
    return float(cell) if isinstance(cell, bool | np.bool_) else cell
