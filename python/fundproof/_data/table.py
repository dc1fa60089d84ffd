"""Float64 values by period and fund, with their labels: the form that all input takes."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fundproof._data import calendar
from fundproof._data.calendar import EVERY_DAY, WEEKDAYS, Frequency, format_day
from fundproof._data.grid import Axis
from fundproof._data.long import DataErrors
from fundproof._utils.diagnostics import Diagnostic, refusal
from fundproof._utils.types import Floats, Integers, Scores

Positions: TypeAlias = Sequence[int] | NDArray[np.integer[Any]]


@dataclass(slots=True)
class Table:
    """Periods by funds. `values` may be the user's own memory: never write to it."""

    name: str
    values: Floats
    #: The input was one-dimensional.
    single: bool
    index: pd.Index | None = None
    funds: pd.Index | None = None
    days: Integers | None = None
    frequency: Frequency | None = None
    #: The user's rows in order of date, for whatever else is matched to them by position.
    order: slice | NDArray[np.intp] | None = None
    #: The file that it was read from.
    source: str = ""
    #: These funds hold NaN throughout.
    errors: DataErrors = field(default_factory=dict)
    #: The values are known to be decimal returns, or have been checked.
    units_known: bool = False
    #: Why they cannot be taken for decimal returns unless the user says so.
    doubt: str | None = None

    @property
    def labels(self) -> pd.Index:
        """Of the funds, which go by their columns if they have no names."""
        return pd.RangeIndex(self.values.shape[1]) if self.funds is None else self.funds

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.values, self.index, self.funds, copy=False)

    def take_funds(self, funds: slice | NDArray[np.intp]) -> "Table":
        places = np.arange(*funds.indices(len(self.labels))) if isinstance(funds, slice) else funds
        bad = np.flatnonzero(np.isin(places, list(self.errors))).tolist()
        errors = {k: self.errors[places[k]] for k in bad}
        # A slice of the names would take all of them along to a worker.
        return replace(
            self, values=self.values[:, funds], funds=self.labels.take(places), errors=errors
        )

    def take_rows(self, rows: slice | NDArray[Any]) -> "Table":
        """One row is too few to show a frequency, and keeps this table's."""
        index = None if self.index is None else self.index[rows]
        days = None if self.days is None else self.days[rows]
        table = replace(self, values=self.values[rows], index=index, days=days)
        if isinstance(self.order, np.ndarray):
            table.order = self.order[rows].argsort().argsort()
        if days is not None and len(days) > 1:
            table.frequency = table.shown_frequency(days)
        return table

    def shown_frequency(self, days: Integers) -> Frequency | None:
        """That of its `days`, unless only the weekends are blank."""
        frequency = calendar.infer_frequency(days, self.source or self.name)
        if frequency is EVERY_DAY:
            weekend = np.flatnonzero(calendar.weekdays(days) >= 5)
            if all(np.isnan(self.values[row]).all() for row in weekend):
                return WEEKDAYS
        return frequency

    def with_errors(self, errors: DataErrors) -> "Table":
        if not errors:
            return self
        values = self.values.copy(order="K")
        values[:, list(errors)] = np.nan
        return replace(self, values=values, errors=errors | self.errors)

    def require_sound(self) -> "Table":
        if self.errors:
            raise refusal(self.errors[min(self.errors)])
        return self

    def when(self, row: int) -> str:
        return f"{self._preposition} {self._period(row)}"

    @property
    def _preposition(self) -> str:
        return "on" if self.days is not None else "in row" if self.index is None else "at"

    def _period(self, row: int) -> str | int:
        if self.days is not None:
            return format_day(self.days[row])
        return int(row) if self.index is None else show_label(self.index[row])

    def diagnostic(
        self, code: str, funds: Positions = (), rows: Positions = (), **details: Any
    ) -> Diagnostic:
        """For these columns and rows. Its wording can name the first of each, as who and when."""
        if len(funds):
            details["who"] = self.who(int(funds[0]))
        if len(rows):
            details |= {"when": self.when(int(rows[0])), "on": self._preposition}
        return Diagnostic(
            code,
            tuple(self.labels[np.asarray(funds, dtype=np.intp)].tolist()),
            tuple(map(self._period, sorted(set(map(int, rows))))),
            (self.source,) if self.source else (),
            {"subject": self.name, **details},
        )

    def who(self, fund: int) -> str:
        label = None if self.funds is None else self.funds[fund]
        of_funds = self.name in ("returns", "prices")
        if label is not None and label != self.name:
            return f"{'fund' if of_funds else self.name} {show_label(label)}"
        subject = "the fund" if of_funds else self.name
        return subject if self.values.shape[1] == 1 else f"{subject} in column {fund}"

    def label(self, scores: Any, name: str, axis: Axis | None = None) -> Scores:
        """Shape one score per fund, or one row of them along `axis`, like the input."""
        funds, single = self.funds, self.single
        if axis is None or axis.scalar:
            if single:
                return scores.item(0)
            scores = scores.reshape(self.values.shape[1])
            return scores if funds is None else pd.Series(scores, funds, name=name, copy=False)
        if funds is None:
            return scores[0] if single else scores
        columns = pd.Index(axis.values, name=axis.name)
        if single:
            return pd.Series(scores[0], columns, name=funds[0])
        return pd.DataFrame(scores, funds, columns, copy=False)

    def label_periods(self, values: Floats, axis: Axis | None = None) -> Scores:
        """Shape periods by funds (by `axis`) like the input, with its rows in its own order."""
        index = self.index
        if self.order is not None and index is not None:
            back = self.order if isinstance(self.order, slice) else np.argsort(self.order)
            values, index = values[back], index[back]
        if self.funds is None:
            return values[:, 0] if self.single else values
        if axis is None or axis.scalar:
            if self.single:
                return pd.Series(values[:, 0], index, name=self.funds[0], copy=False)
            return pd.DataFrame(values, index, self.funds, copy=False)
        columns = pd.Index(axis.values, name=axis.name)
        if not self.single:
            columns = pd.MultiIndex.from_product([self.funds.to_flat_index(), columns])
        return pd.DataFrame(values.reshape(len(values), -1), index, columns, copy=False)


def show_label(label: object) -> str:
    return repr(label.item() if isinstance(label, np.generic) else label)
