"""Read forecasts of the market's direction, and count how they fared."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fundproof._types import Data, Floats
from fundproof.panel import Panel, as_panel
from fundproof.panel.table import as_table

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


def tally_calls(forecasts: Data, benchmark: Data, rf: Data) -> tuple[Panel, Tally]:
    panel = _as_calls(forecasts, benchmark, rf)
    fell = panel.market <= 0
    counts = np.empty((3, panel.n_funds))
    for funds, calls in panel.chunks():
        down = calls < 0
        events = (~np.isnan(calls) & fell, down, down & fell)
        counts[:, funds] = [np.count_nonzero(event, axis=1) for event in events]
    return panel, Tally(panel.census()[0], *counts)


def _as_calls(forecasts: Data, benchmark: Data, rf: Data) -> Panel:
    table = as_table(_without_booleans(forecasts), "forecasts")
    calls = np.where(table.values > 0, _CALL, -_CALL)
    calls[np.isnan(table.values)] = np.nan
    if table.index is not None:  # Back in the user's order, which an unlabelled benchmark shares.
        calls = Panel(table, np.zeros(1), np.ones(1), None, None).label_periods(calls)
    panel = as_panel(calls, rf, benchmark=benchmark, name="forecasts")
    labelled = replace(panel.table, funds=table.funds, single=table.single)
    # Calls that come only now and then are no mistake, so they get no warning.
    return replace(panel, table=labelled, derived=True)


def _without_booleans(data: Data) -> Data:
    """True and False as 1 and 0, since `as_table` refuses them. It judges all else."""
    if type(data).__module__.partition(".")[0] == "polars":
        polars = sys.modules["polars"]
        if not isinstance(data, polars.Series):
            return data.cast({polars.Boolean: polars.Float64})
        return data.cast(polars.Float64) if data.dtype == polars.Boolean else data
    if isinstance(data, Mapping):
        return {name: _without_booleans(column) for name, column in data.items()}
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
