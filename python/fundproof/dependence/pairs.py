"""The pairs that a call asks about: all of them, or each fund with the benchmark."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fundproof._data import Axis, Panel
from fundproof._engine.plan import usable_rows
from fundproof._engine.stats import Stats
from fundproof._utils.diagnostics import warn
from fundproof._utils.errors import InputError
from fundproof._utils.memory import check_result_fits
from fundproof._utils.options import whole_number
from fundproof._utils.progress import check_progress, share_of
from fundproof._utils.types import BoolArray, Data, Floats, Progress, Scores
from fundproof._utils.wording import measures as wording
from fundproof.dependence.score_panel import as_score_stats

Codes: TypeAlias = NDArray[np.uint8]
#: By the core's codes, from 1. Where two apply, the later wins.
PAIR_CODES = ("few_exceedances", "flat_pair", "few_common_periods")
REASONS = ("", *(wording.REASONS[code] for code in PAIR_CODES))
FEW_EXCEEDANCES, CONSTANT, FEW_PERIODS = 1, 2, 3
EVERY_PERIOD = np.ones(1)
_ONE_AGAINST_MANY = "pass one fund or an index as benchmark, which gives one value for each fund"


class Request(NamedTuple):
    """As the core takes it."""

    values: Floats
    weights: Floats
    #: None for all pairs. Otherwise one column for all funds, or one for each.
    partners: Floats | None
    min_periods: int = 2
    counted: bool = False
    #: Leave out the pairs in which neither fund has a gap.
    skip_whole: bool = False
    progress: Progress = None


class Found(NamedTuple):
    """Each part is by fund, or funds by funds; `statistics` has a first axis besides."""

    statistics: Floats
    n_obs: Floats | None
    reasons: Codes


Kernel: TypeAlias = Callable[..., tuple[Floats, Floats | None, Codes]]
#: From the periods by funds that have no gap: their figures, and each fund's own reason.
Shortcut: TypeAlias = Callable[[Floats, Progress], tuple[Floats, Codes]]


@dataclass(frozen=True, slots=True)
class Pairs:
    stats: Stats
    min_periods: int
    progress: Progress

    @property
    def panel(self) -> Panel:
        return self.stats.panel

    @property
    def is_matrix(self) -> bool:
        return self.panel.benchmark is None

    def run(
        self,
        kernel: Kernel,
        *arguments: object,
        counted: bool = False,
        shortcut: Shortcut | None = None,
    ) -> Found:
        panel = self.panel
        partners = None if panel.benchmark is None else panel.benchmark[:, None]
        request = Request(panel.table.values, panel.weights, partners, self.min_periods, counted)
        request = request._replace(progress=self.progress)
        if self.is_matrix and shortcut is not None:
            found = self._matrix(lambda part: Found(*kernel(part, *arguments)), request, shortcut)
        else:
            found = Found(*kernel(request, *arguments))
        if self.progress is not None:
            self.progress(1.0)
        return found

    def _matrix(
        self, kernel: Callable[[Request], Found], request: Request, shortcut: Shortcut
    ) -> Found:
        """Funds without gaps keep their ranks in every pair, which allows a faster route."""
        values = usable_rows(self.stats)[0].table.values
        whole: BoolArray = self.stats.n == len(values)
        # For fewer, it saves little, and its results would have to be copied.
        if len(values) < self.min_periods or 2 * whole.sum() <= len(whole):
            return kernel(request)
        if whole.all():
            statistics, own = shortcut(values, request.progress)
            n_obs = np.full(statistics.shape[1:], float(len(values))) if request.counted else None
            return Found(statistics, n_obs, _of_either(own))
        first, second = (share_of(request.progress, step, 2) for step in range(2))
        found = kernel(request._replace(values=values, skip_whole=True, progress=first))
        statistics, own = shortcut(values[:, whole], second)
        rows, columns = np.ix_(whole, whole)
        found.statistics[:, rows, columns] = statistics
        found.reasons[rows, columns] = _of_either(own)
        if found.n_obs is not None:
            found.n_obs[rows, columns] = len(values)
        return found

    def label(self, values: NDArray[Any], name: str, axis: Axis | None = None) -> Scores:
        """Like the input; `axis` is the last of `values`."""
        funds = self.panel.table.funds
        if not self.is_matrix:
            return self.panel.table.label(values, name, axis)
        if axis is not None and axis.scalar:
            values, axis = values[..., 0], None
        if funds is None:
            return values
        if axis is None:
            return pd.DataFrame(values, funds, funds, copy=False)
        grid = pd.Index(axis.values, name=axis.name)
        columns = pd.MultiIndex.from_product([funds.to_flat_index(), grid])
        return pd.DataFrame(values.reshape(len(funds), len(columns)), funds, columns)

    def label_bare(self, found: Found, name: str) -> Scores:
        """Its one statistic, with a warning for any NaN."""
        self.warn_of(found.reasons)
        return self.label(found.statistics[0], name)

    def warn_of(self, reasons: Codes) -> None:
        """For a bare result, which has nowhere else to say why it is NaN."""
        who = self.panel.table.who
        for code in range(1, int(reasons.max(initial=0)) + 1):
            cells = reasons == code
            if self.is_matrix and (above := np.triu(cells, 1)).any():
                cells = above
            if count := np.count_nonzero(cells):
                first = np.unravel_index(np.argmax(cells), cells.shape)
                names = " with ".join(dict.fromkeys(who(int(fund)) for fund in first))
                others = f" and {count - 1:,} more" if count > 1 else ""
                warn(f"NaN for {names}{others}: {REASONS[code]}")


def as_pairs(
    returns: Data,
    benchmark: Data,
    *,
    n_matrices: int,
    min_periods: int,
    progress: Progress,
    least: int = 2,
) -> Pairs:
    """`n_matrices` is how many the caller holds at once, if it is all pairs that are asked for."""
    min_periods = whole_number("min_periods", min_periods, least=least)
    check_progress(progress)
    stats = as_score_stats(returns, benchmark)
    if benchmark is None:
        if stats.table.single:
            raise InputError(
                "returns is one series: pass a second as benchmark, or a table of funds"
            )
        check_result_fits(stats.n_funds, n_matrices * stats.n_funds, advice=_ONE_AGAINST_MANY)
    return Pairs(stats, min_periods, progress)


def _of_either(own: Codes) -> Codes:
    # Zeros that are never written cost nothing.
    return np.maximum.outer(own, own) if own.any() else np.zeros((len(own), len(own)), np.uint8)
