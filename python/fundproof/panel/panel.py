"""Checked and aligned returns: what every measure computes on."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fundproof import _core
from fundproof._errors import InputError, warn
from fundproof._types import Flags, Floats, Progress, Scores
from fundproof.panel.checks import bad_return_error, warn_if_sparse
from fundproof.panel.companions import Columns
from fundproof.panel.grid import Axis
from fundproof.panel.table import Table

_Value = TypeVar("_Value")
_CHUNK_VALUES = 1 << 17
_ZERO = np.zeros(1)


@dataclass(slots=True)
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
    progress: Progress = None
    #: Factors, indices and instruments, by the name of their argument.
    companions: dict[str, Columns] = field(default_factory=dict)
    #: A selection of another panel's periods, whose gaps say nothing about the user's data.
    derived: bool = False

    # What follows belongs to these exact periods, so `replace` starts it afresh.
    #: The statistics that the next pass of the summary kernel should also gather.
    planned: set[str] = field(default_factory=set, init=False)
    #: Why scores are missing or infinite, and for which funds.
    reasons: dict[str, Flags] = field(default_factory=dict, init=False)
    _loud: set[str] = field(default_factory=set, init=False)
    _kept: dict[Hashable, Any] = field(default_factory=dict, init=False)
    _census: tuple[Floats, Flags] | None = field(default=None, init=False)

    @property
    def n_periods(self) -> int:
        return len(self.table.values)

    @property
    def n_funds(self) -> int:
        return int(self.table.values.shape[1])

    @property
    def included(self) -> Flags:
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

    def companion(self, name: str) -> Columns:
        if name not in self.companions:
            raise InputError(f"{name} must be a table with a column for each series, got None")
        return self.companions[name]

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

    def run(self, kernel: Callable[..., tuple[Any, ...]], *arguments: object) -> list[Any]:
        """The results of a kernel of the core, which checks the returns in the same pass."""
        *results, weight, invalid = kernel(
            self.table.values, self.rf, self.weights, *arguments, self.progress
        )
        if not self.flag_errors and (n_bad := np.count_nonzero(invalid)):
            raise bad_return_error(self.table, int(np.argmax(invalid)), int(n_bad))
        first = self._census is None and not self.derived
        if first and self.table.frequency and self.weights.max() == 1:
            warn_if_sparse(self.table, weight)  # With time weights, `weight` is not a count.
        self._census = weight, invalid
        if self.progress is not None:
            self.progress(1.0)
        return results

    def once(self, key: Hashable, compute: Callable[[], _Value]) -> _Value:
        """Lets measures share a result. Do not write to it."""
        if key not in self._kept:
            self._kept[key] = compute()
        value: _Value = self._kept[key]
        return value

    def census(self) -> tuple[Floats, Flags]:
        """By fund: its periods (or weight), and whether it has a bad value."""
        if self._census is None:
            self.run(_core.summary, _ZERO, 0, 1.0)
        assert self._census is not None
        return self._census

    def during(self, periods: Flags) -> "Panel":
        """The same panel with the other periods left out."""
        return replace(self, weights=self.weights * periods, derived=True)

    def rows(self, rows: slice | NDArray[np.integer[Any]]) -> "Panel":
        """A view of consecutive periods, or a copy of any. They must include one that counts."""
        table = self.table
        days = None if table.days is None else table.days[rows]
        return replace(
            self,
            table=replace(table, values=table.values[rows], index=None, days=days, order=None),
            rf=self.rf[rows] if len(self.rf) > 1 else self.rf,
            weights=self.weights[rows] if len(self.weights) > 1 else self.weights,
            benchmark=None if self.benchmark is None else self.benchmark[rows],
            companions={k: Columns(c.names, c.values[rows]) for k, c in self.companions.items()},
            # A bad value is the whole panel's to report, with its true row.
            flag_errors=True,
            progress=None,
            derived=True,
        )

    def chunks(self, width: int | None = None) -> Iterator[tuple[slice, Floats]]:
        """Private copies of a few funds at a time, a row a fund, for work in NumPy.

        They hold NaN in periods that are left out, and throughout for a fund with a bad value.
        """
        invalid, left_out = self.census()[1], ~self.included
        width = width or max(8, _CHUNK_VALUES // self.n_periods)
        for start in range(0, self.n_funds, width):
            funds = slice(start, start + width)
            part = self.table.values[:, funds]
            if width < self.n_funds and abs(part.strides[1]) < abs(part.strides[0]):
                part = (
                    part.copy()
                )  # Reading in memory's order keeps the transposition in the cache.
            values = part.T.copy()
            values[:, left_out] = np.nan
            values[invalid[funds]] = np.nan
            yield funds, values

    def remark(self, funds: Flags, reason: str, *, loud: bool = False) -> None:
        """Say why these funds' scores are not finite.

        A `loud` reason is one that a user cannot see in the fund's own returns. A function that
        gives bare scores warns about it.
        """
        if funds.any():
            self.reasons[reason] = funds | self.reasons.get(reason, False)
            if loud:
                self._loud.add(reason)

    def withhold(self, scores: Floats, funds: Flags, reason: str, *, loud: bool = False) -> Floats:
        """`scores`, with NaN for these funds."""
        self.remark(funds, reason, loud=loud)
        return np.where(funds, np.nan, scores)

    def warn_of_reasons(self) -> None:
        for reason in sorted(self._loud):
            funds = np.flatnonzero(self.reasons[reason] & (self.census()[0] > 0))
            if funds.size:
                others = f" and {funds.size - 1:,} more" if funds.size > 1 else ""
                warn(f"NaN for {self.table.who(int(funds[0]))}{others}: {reason}")

    def label(self, scores: Any, name: str, axis: Axis | None = None) -> Scores:
        """Shape one score per fund, or one row of them along `axis`, like the input."""
        funds, single = self.table.funds, self.table.single
        if axis is None or axis.scalar:
            if single:
                return scores.item(0)
            scores = scores.reshape(self.n_funds)
            return scores if funds is None else pd.Series(scores, funds, name=name, copy=False)
        if funds is None:
            return scores[0] if single else scores
        columns = pd.Index(axis.values, name=axis.name)
        if single:
            return pd.Series(scores[0], columns, name=funds[0])
        return pd.DataFrame(scores, funds, columns, copy=False)

    def label_periods(self, values: Floats, axis: Axis | None = None) -> Scores:
        """Shape periods by funds (by `axis`) like the input, with its rows in its own order."""
        table, index = self.table, self.table.index
        if table.order is not None and index is not None:
            back = table.order if isinstance(table.order, slice) else np.argsort(table.order)
            values, index = values[back], index[back]
        if table.funds is None:
            return values[:, 0] if table.single else values
        if axis is None or axis.scalar:
            if table.single:
                return pd.Series(values[:, 0], index, name=table.funds[0], copy=False)
            return pd.DataFrame(values, index, table.funds, copy=False)
        columns = pd.Index(axis.values, name=axis.name)
        if not table.single:
            columns = pd.MultiIndex.from_product([table.funds.to_flat_index(), columns])
        return pd.DataFrame(values.reshape(len(values), -1), index, columns, copy=False)
