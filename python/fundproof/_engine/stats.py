"""The route for whole records: what one call finds out about a panel's funds."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from fundproof import _core
from fundproof._data import Panel
from fundproof._data.checks import bad_return_error, warn_if_sparse
from fundproof._engine.own_periods import own_means
from fundproof._engine.statistics import Statistics
from fundproof._utils.diagnostics import warn
from fundproof._utils.errors import InputError
from fundproof._utils.progress import check_progress
from fundproof._utils.types import BoolArray, Floats, Progress

USUAL_LOWER_ORDER = 3.0
_CHUNK_VALUES = 1 << 17
_NO_BENCHMARK = np.zeros(1)
_PARTS = _core.summary_parts
OF_BENCHMARK = {
    name for name in _PARTS if _PARTS[name] & (_PARTS["covariance"] | _PARTS["active_mean"])
}


class Stats(Statistics):
    """Statistics by fund. It also runs any other kernel on the panel."""

    def __init__(self, panel: Panel, progress: Progress = None) -> None:
        super().__init__(panel)
        check_progress(progress)
        self.table, self.n_funds = panel.table, panel.n_funds
        #: Each run of a kernel reports to it, from 0 to 1.
        self.progress = progress
        self._invalid: BoolArray | None = None
        self._lower_order = USUAL_LOWER_ORDER
        self._lower_moments: dict[float, Floats] = {}

    def _gather(self, name: str) -> None:
        if name in ("log_mean", "log_variance"):
            self.log_mean, self.log_variance = self.run(_core.log_excess_moments)
        elif name in ("shortfall_mean", "shortfall_variance"):
            self.shortfall_mean, self.shortfall_variance = self.run(_core.shortfall_moments)
        elif name == "cash_growth":
            rates = np.log1p(self.panel.rf)[:, None]
            means = own_means(self, rates) if len(rates) > 1 else rates.repeat(self.n_funds, axis=0)
            self.cash_growth = means[:, 0]
        elif name == "benchmark_growth":
            logs = np.log1p(self.panel.benchmark_returns)
            self.benchmark_growth = own_means(self, logs[:, None])[:, 0]
        else:
            self._summarise(name)

    def _summarise(self, name: str) -> None:
        """One pass of the summary kernel, which gives `n`, `mean` and `variance` in any case."""
        known = vars(self)
        wanted = {each for each in (name, *self.planned) if each in _PARTS and each not in known}
        if self._lower_order in self._lower_moments:
            wanted.discard("lower_moment")
        benchmark = self.panel.benchmark_returns if wanted & OF_BENCHMARK else _NO_BENCHMARK
        parts = sum({_PARTS[each] for each in wanted})
        (found,) = self.run(_core.summary, benchmark, parts, self._lower_order)
        if "lower_moment" in found:
            self._lower_moments[self._lower_order] = found.pop("lower_moment")
        known.update(found)

    def lower_moment(self, order: float) -> Floats:
        if order not in self._lower_moments:
            self._lower_order = order
            self._summarise("lower_moment")
        return self._lower_moments[order]

    def mppm(self, rho: Floats, periods_per_year: float) -> Floats:
        key = "mppm", rho.tobytes(), periods_per_year
        scores: Floats = self.once(key, lambda: self.run(_core.mppm, rho, periods_per_year)[0])
        return scores

    def lower_tails(self, shares: Floats) -> list[Floats]:
        return self.run(_core.lower_tails, shares)

    def run(
        self, kernel: Callable[..., tuple[Any, ...]], *arguments: object, rf: Floats | None = None
    ) -> list[Any]:
        """The results of a kernel of the core, which checks the returns in the same pass.

        `rf` is what to take off each return, if not the panel's.
        """
        *results, weight, invalid = kernel(
            self.table.values,
            self.panel.rf if rf is None else rf,
            self.panel.weights,
            *arguments,
            self.progress,
        )
        if not self.panel.flag_errors and (n_bad := np.count_nonzero(invalid)):
            raise bad_return_error(self.table, int(np.argmax(invalid)), int(n_bad))
        first = self._invalid is None and not self.panel.derived
        if first and self.table.frequency and self.panel.weights.max() == 1:
            warn_if_sparse(self.table, weight)  # With time weights, `weight` is not a count.
        self.n, self._invalid = weight, invalid
        if self.progress is not None:
            self.progress(1.0)
        return results

    def counts(self) -> tuple[Floats, BoolArray]:
        """By fund: its periods (or weight), and whether it has a bad value."""
        n_obs = self.n
        assert self._invalid is not None
        return n_obs, self._invalid

    def invalid(self) -> BoolArray:
        """The funds with a bad value, in these rows or in those that they were taken from."""
        return self.counts()[1] if self._invalid is None else self._invalid

    def require_one_fund(self) -> None:
        if self.n_funds != 1:
            raise InputError(f"{self.table.name} must be one fund, got {self.n_funds} columns")

    def during(self, periods: BoolArray) -> Self:
        return type(self)(self.panel.during(periods), self.progress)

    def rows(self, rows: slice | NDArray[np.integer[Any]]) -> "Stats":
        part = Stats(self.panel.rows(rows))
        part._invalid = self._invalid
        return part

    def only(self, funds: BoolArray) -> "Stats":
        """With the other funds' returns missing."""
        table = replace(self.table, values=np.where(funds, self.table.values, np.nan))
        return Stats(replace(self.panel, table=table))

    def chunks(self, width: int | None = None) -> Iterator[tuple[slice, Floats]]:
        """Private copies of a few funds at a time, a row a fund, for work in NumPy.

        They hold NaN in periods that are left out, and throughout for a fund with a bad value.
        """
        invalid, left_out = self.counts()[1], ~self.panel.included
        width = width or max(8, _CHUNK_VALUES // self.panel.n_periods)
        for start in range(0, self.n_funds, width):
            funds = slice(start, start + width)
            part = self.table.values[:, funds]
            if width < self.n_funds and abs(part.strides[1]) < abs(part.strides[0]):
                part = part.copy()  # In memory's order, so the transposition stays in the cache.
            values = part.T.copy()
            values[:, left_out] = np.nan
            values[invalid[funds]] = np.nan
            yield funds, values

    def warn_of_reasons(self) -> None:
        for reason, code in sorted(self._warnings.items()):
            if (funds := np.flatnonzero(self.reasons[reason] & (self.n > 0))).size:
                warn(self.table.diagnostic(f"nan_{code}", funds, subject=reason))
