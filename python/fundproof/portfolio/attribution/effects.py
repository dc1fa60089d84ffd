"""Brinson's split of an active return into allocation, selection and interaction."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice
from fundproof._utils.types import Data, Floats, Integers, Scores
from fundproof.portfolio.attribution.book import ROLES, Book, Sheet
from fundproof.portfolio.attribution.linking import carino, grap
from fundproof.portfolio.attribution.normal import NORMAL_METHODS, estimate_normal
from fundproof.portfolio.attribution.pairing import (
    groups_of,
    paired,
    sum_by_group,
    warn_if_unrelated,
)
from fundproof.portfolio.long_tables import Columns, check_columns

_EFFECTS = ("allocation", "selection", "interaction", "active")
_TOTALS = ("portfolio_return", "benchmark_return", *_EFFECTS)
_LINKS = {"carino": carino, "grap": grap}


@dataclass(frozen=True, repr=False, eq=False)
class Attribution:
    """The effects ``allocation``, ``selection`` and ``interaction``, and their sum, ``active``."""

    #: Both compounded returns and the linked effects: a Series, or a DataFrame by fund.
    total: Scores
    #: Linked effects by asset or group, which sum to `total`.
    by_asset: pd.DataFrame
    #: Each period's own returns and effects, before linking.
    by_period: pd.DataFrame
    #: Linked effects by period and asset, which sum to `by_asset`.
    effects: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """A row per asset or group, within each fund."""
        return self.by_asset.copy()

    def __repr__(self) -> str:
        total = self.total.round(6) + 0.0
        if total.ndim == 2:
            return f"Attribution\n{total!r}"
        return f"Attribution\n{total.to_string()}\n{self.by_asset.round(6) + 0.0!r}"


class _Side(NamedTuple):
    """Periods by assets. A return is NaN only where its weight is 0."""

    weights: Floats
    returns: Floats

    @property
    def contributions(self) -> Floats:
        return np.where(self.weights != 0, self.weights * self.returns, 0)


def brinson(
    portfolio: Data,
    benchmark: Data,
    *,
    method: str = "hood_beebower",
    linking: str = "carino",
    normal: str | None = None,
    groups: Data = None,
    columns: Columns = None,
) -> Attribution:
    """Split the return over a benchmark into allocation, selection and their interaction.

    Parameters
    ----------
    portfolio, benchmark : long tables
        Columns ``asset``, ``start_weight`` (or ``start_value``) as the period opens, ``return``
        over it, and perhaps ``date`` (or ``period``) and ``fund``. A benchmark with several funds
        is matched by fund.
    method : {"hood_beebower", "fachler"}
        Fachler credits an overweight only for beating the whole benchmark. Totals are the same.
    linking : {"carino", "grap"}
        How periods are scaled, so that the effects sum to the difference of compounded returns.
    normal : {"mean", "trend"}, optional
        Use the fund's `normal_weights` in place of the benchmark's, which then needs only returns.
    groups : mapping or Series, optional
        Each asset's sector or class. The assets are pooled into these first.
    columns : mapping
        Your own headers, such as ``{"asset": "sector"}``.

    Notes
    -----
    With weights w and returns R of the portfolio (a) and the benchmark (n), allocation is
    (wa - wn) Rn, selection wn (Ra - Rn), and interaction (wa - wn)(Ra - Rn). Section 1.15.2 calls
    allocation timing. An asset with a return on only one side is taken to earn it on both, so its
    whole effect is allocation.

    Examples
    --------
    >>> assets = {"asset": ["shares", "bonds"]}
    >>> fund = assets | {"start_weight": [0.7, 0.3], "return": [0.12, 0.02]}
    >>> index = assets | {"start_weight": [0.6, 0.4], "return": [0.10, 0.03]}
    >>> brinson(fund, index).total.round(6).tolist()
    [0.09, 0.072, 0.007, 0.008, 0.003, 0.018]
    """
    check_choice("method", method, ("hood_beebower", "fachler"))
    check_choice("linking", linking, _LINKS)
    if normal is not None:
        check_choice("normal", normal, NORMAL_METHODS)
    check_columns(columns, ROLES)
    book = Book(portfolio, "portfolio", columns)
    other = Book(benchmark, "benchmark", columns, weighted=normal is None)
    own_returns, other_returns = book.returns(), other.returns()
    assets, pairs = paired(book, other)
    if groups is None:
        warn_if_unrelated(book, other)
    group, labels = (None, assets) if groups is None else groups_of(assets, groups)

    totals, by_asset, by_period, cells = [], [], [], []
    for fund, (ours, theirs) in enumerate(pairs):
        actual = _Side(ours.take(book.weights, 0), ours.take(own_returns, np.nan))
        policy = _Side(theirs.take(other.weights, 0), theirs.take(other_returns, np.nan))
        if normal is not None:
            weights = estimate_normal(actual.weights, book.counts[ours.periods], normal)
            policy = _Side(weights, policy.returns)
            _check_returns(policy, book, ours, assets, "benchmark has no return for")
        if group is not None:
            members = group[ours.assets]
            actual, policy = _pooled(actual, members), _pooled(policy, members)
            ours = Sheet(ours.periods, np.unique(members), ours.rows[:, :0])
            for side in actual, policy:
                _check_returns(side, book, ours, labels, "long and short weights cancel in")
        returns = np.stack([side.contributions.sum(axis=1) for side in (actual, policy)])
        if linking == "carino" and (wiped_out := (returns <= -1).any(axis=0)).any():
            raise InputError(
                f"{book.who(fund)} or its benchmark loses everything "
                f"{book.when(ours.periods[np.argmax(wiped_out)])}, which has no logarithm; pass "
                "linking='grap'"
            )
        effects = _effects(actual, policy, returns[1] * (method == "fachler"))
        linked = effects * _LINKS[linking](*returns)[:, None]
        totals.append(np.append(np.prod(1 + returns, axis=1) - 1, linked.sum(axis=(1, 2))))
        by_asset.append((linked.sum(axis=1).T, [ours.assets]))
        by_period.append((np.vstack([returns, effects.sum(axis=2)]).T, [ours.periods]))
        cells.append(ours.cells((actual.weights != 0) | (policy.weights != 0), *linked))
    total = pd.DataFrame(totals, book.funds.labels, list(_TOTALS))
    return Attribution(
        total if book.table.has("fund") else total.iloc[0].rename(None),
        book.frame(by_asset, _EFFECTS, labels),
        book.frame(by_period, _TOTALS, book.times.labels),
        book.frame(cells, _EFFECTS, book.times.labels, labels),
    )


def _effects(actual: _Side, policy: _Side, hurdle: Floats) -> Floats:
    """Effects by periods by assets."""
    # Where neither side has a return, neither has a weight.
    normal = np.nan_to_num(np.where(np.isnan(policy.returns), actual.returns, policy.returns))
    lead, bet = np.nan_to_num(actual.returns - normal), actual.weights - policy.weights
    # Shares of each side's sum, so that the hurdle cancels even if the weights were rounded.
    ours, theirs = (w / w.sum(axis=1, keepdims=True) for w in (actual.weights, policy.weights))
    parts = [bet * normal - hurdle[:, None] * (ours - theirs), policy.weights * lead, bet * lead]
    return np.asarray(np.stack([*parts, np.sum(parts, axis=0)]) + 0.0)  # No negative zeros.


def _pooled(side: _Side, members: Integers) -> _Side:
    """A group whose weights cancel has no return; its gross weight is kept to say so."""
    net, gross, earned = sum_by_group(
        np.stack([side.weights, np.abs(side.weights), side.contributions]), members
    )
    held = np.abs(net) > 1e-12 * gross
    return _Side(np.where(held, net, gross), earned / np.where(held, net, np.nan))


def _check_returns(side: _Side, book: Book, sheet: Sheet, labels: pd.Index, what: str) -> None:
    if (missing := np.isnan(side.returns) & (side.weights != 0)).any():
        where = book.first(missing, sheet, labels)
        raise InputError(f"{what} {where}, so its effects are undefined")
