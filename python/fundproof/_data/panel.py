"""Checked and aligned returns: what every measure computes on."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fundproof._data.regressors import Columns
from fundproof._data.table import Table
from fundproof._utils.errors import InputError
from fundproof._utils.types import BoolArray, Floats


@dataclass(frozen=True, slots=True)
class Panel:
    """`rf` and `weights` hold one value per period, or one for all."""

    table: Table
    rf: Floats
    #: 0 for a period that is left out.
    weights: Floats
    benchmark: Floats | None
    periods_per_year: float | None
    #: Give a fund with a bad value NaN instead of raising.
    flag_errors: bool = False
    #: Factors, indices and instruments, by the name of their argument.
    regressors: Mapping[str, Columns] = field(default_factory=dict)
    #: A selection of another panel's periods, whose gaps say nothing about the user's data.
    derived: bool = False

    @property
    def n_periods(self) -> int:
        return len(self.table.values)

    @property
    def n_funds(self) -> int:
        return int(self.table.values.shape[1])

    @property
    def included(self) -> BoolArray:
        """By period: whether it counts."""
        return np.broadcast_to(self.weights > 0, self.n_periods)

    @property
    def benchmark_returns(self) -> Floats:
        """NaN in periods that are left out, at most."""
        if self.benchmark is None:
            raise InputError("benchmark must be a series of returns, got None")
        return self.benchmark

    @property
    def market(self) -> Floats:
        """The benchmark's excess return."""
        return self.benchmark_returns - self.rf

    def regressor_table(self, name: str) -> Columns:
        if name not in self.regressors:
            raise InputError(f"{name} must be a table with a column for each series, got None")
        return self.regressors[name]

    def annual_periods(self) -> float:
        """The periods per year, for a measure that cannot do without."""
        if self.periods_per_year is not None:
            return self.periods_per_year
        if self.table.days is None:
            why = "the returns have no date index"
        else:
            why = "the dates are too few or too irregular to show one"
        raise InputError(
            f"the frequency is unknown, as {why}: pass periods_per_year (12 for monthly returns, "
            "252 for daily, 1 for results per period)"
        )

    def during(self, periods: BoolArray) -> "Panel":
        """The same panel with the other periods left out."""
        return replace(self, weights=self.weights * periods, derived=True)

    def rows(self, rows: slice | NDArray[np.integer[Any]]) -> "Panel":
        """A view of consecutive periods, or a copy of any. They must include one that counts."""
        table = self.table
        days = None if table.days is None else table.days[rows]
        return Panel(
            replace(table, values=table.values[rows], index=None, days=days, order=None),
            self.rf[rows] if len(self.rf) > 1 else self.rf,
            self.weights[rows] if len(self.weights) > 1 else self.weights,
            None if self.benchmark is None else self.benchmark[rows],
            self.periods_per_year,
            regressors={k: Columns(c.names, c.values[rows]) for k, c in self.regressors.items()},
            # A bad value is the whole panel's to report, with its true row.
            flag_errors=True,
            derived=True,
        )

    def with_returns(self, values: Floats, funds: pd.Index | None = None) -> "Panel":
        """Other series in the funds' place, on the same periods. A bad value gives them NaN."""
        table = self.table
        table = Table(table.name, values, False, table.index, funds, table.days, table.frequency)
        return replace(self, table=table, flag_errors=True, derived=True)
