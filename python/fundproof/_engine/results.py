"""What results with several parts have in common."""

from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fundproof._data import Axis, Panel
from fundproof._engine.columns import fund_index, rho_columns
from fundproof._engine.notes import explain
from fundproof._engine.stats import Stats
from fundproof._utils.types import BoolArray, Floats, Scores


@dataclass(frozen=True, repr=False, eq=False)
class ByFund:
    """A result whose public fields each hold a value per fund, shaped like the input.

    `note` says why a fund's values are missing, and is otherwise empty.
    """

    note: Scores = field(kw_only=True)
    _funds: pd.Index = field(kw_only=True)

    @classmethod
    def _of(
        cls,
        stats: Stats,
        columns: dict[str, NDArray[Any]],
        *,
        also_explain: BoolArray | None = None,
        **others: Any,
    ) -> Self:
        """Label `columns` and explain those that are not finite. `others` pass unchanged."""
        notes = explain(stats, columns, also_explain)
        return cls._labelled(stats.panel, {**columns, "note": notes}, **others)

    @classmethod
    def _labelled(cls, panel: Panel, columns: dict[str, NDArray[Any]], **others: Any) -> Self:
        """Like `_of`, where the `columns` include the notes."""
        labelled = {name: panel.table.label(values, name) for name, values in columns.items()}
        return cls(**labelled, **others, _funds=fund_index(panel))

    def _columns(self) -> dict[str, Scores]:
        names = [f.name for f in fields(self) if not f.name.startswith("_") and f.name != "note"]
        return {name: getattr(self, name) for name in names}

    def to_frame(self) -> pd.DataFrame:
        """A row per fund."""
        columns = {**self._columns(), "note": self.note}
        return pd.DataFrame({k: np.array(v, ndmin=1) for k, v in columns.items()}, self._funds)

    def __repr__(self) -> str:
        return show_by_fund(type(self).__name__, self.to_frame(), single=not np.ndim(self.note))


def show_by_fund(title: str, table: pd.DataFrame, *, single: bool) -> str:
    if not table["note"].any():
        table = table.drop(columns="note")
    if not single:
        return f"{title}\n{table!r}"
    # Cell by cell, or one tiny p value would put all in scientific notation.
    shown = table.map(lambda cell: f"{cell:.6g}" if isinstance(cell, float) else str(cell))
    return f"{title}\n{shown.T.to_string(header=False)}"


@dataclass(frozen=True, repr=False, eq=False)
class ByGrid(ByFund):
    """The same, where a grid such as of rho may add a last axis."""

    _axis: Axis | None = field(kw_only=True)

    @classmethod
    def _along(
        cls, stats: Stats, axis: Axis | None, tables: dict[str, Floats], **others: Any
    ) -> Self:
        """Like `_of`, from `tables` of funds by grid."""
        flat = {f"{name} {k}": x for name, table in tables.items() for k, x in enumerate(table.T)}
        labelled = {name: stats.table.label(table, name, axis) for name, table in tables.items()}
        notes = {"note": explain(stats, flat)}
        return cls._labelled(stats.panel, notes, **labelled, **others, _axis=axis)

    def _statistics(self) -> dict[str, Scores]:
        return super()._columns()

    def _columns(self) -> dict[str, Scores]:
        if self._axis is None or self._axis.scalar:
            return self._statistics()
        return {
            column: np.asarray(values)[..., k]
            for name, values in self._statistics().items()
            for k, column in enumerate(rho_columns(name, self._axis.values))
        }


@dataclass(frozen=True, repr=False, eq=False)
class Interval(ByFund):
    """An estimate with its standard error, and the ends of its confidence interval."""

    estimate: Scores
    standard_error: Scores
    low: Scores
    high: Scores


@dataclass(frozen=True, repr=False, eq=False)
class ByElement:
    """A result whose fields are all shaped like the arguments of an elementwise formula."""

    def to_frame(self) -> pd.DataFrame:
        """A row per element of the arguments."""
        first, *_ = vars(self).values()
        index = first.index if isinstance(first, pd.Series) else None
        return pd.DataFrame({name: np.ravel(part) for name, part in vars(self).items()}, index)

    def __repr__(self) -> str:
        first, *_ = vars(self).values()
        table = self.to_frame()
        shown = repr(table) if np.ndim(first) else table.T.to_string(header=False)
        return f"{type(self).__name__}\n{shown}"
