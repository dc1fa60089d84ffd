"""The records that managers without skill would have had under a mandate."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fundproof._data import Panel, as_panel
from fundproof._data.assets import by_asset
from fundproof._data.table import Table
from fundproof._engine.stats import Stats
from fundproof._utils.diagnostics import warn
from fundproof._utils.errors import InputError
from fundproof._utils.memory import check_result_fits
from fundproof._utils.options import check_choice, finite_number, whole_number
from fundproof._utils.progress import check_progress
from fundproof._utils.random import Seed, stream_key
from fundproof._utils.types import BoolArray, Data, Floats, Progress, Scores
from fundproof.portfolio.peers.limits import LEEWAY, check_limits, current_weights
from fundproof.portfolio.peers.paths import follow, restore
from fundproof.portfolio.peers.ranking import PeerRank, rank_among
from fundproof.portfolio.peers.sampler import draw_weights, first_weights
from fundproof.portfolio.peers.weights import FEWER, label_weights


@dataclass(frozen=True, repr=False, eq=False)
class PeerGroup:
    """The result of `peer_group`.

    Attributes
    ----------
    returns
        Periods by portfolios, after costs; `score` takes it. One that loses everything then ends.
    buy_and_hold
        The same, had each kept its first positions. The difference is the effect of trading.
    weights
        Portfolios by assets, at the start.
    turnover
        By portfolio, one way: the mean of its rebalancings, or 0 without any.
    """

    returns: Scores
    buy_and_hold: Scores
    weights: Scores
    turnover: Scores
    _table: Table = field(kw_only=True)
    _rf: Data = field(kw_only=True)

    def rank(
        self, fund: Data, measure: str | Callable[..., Scores] = "mppm", **options: Any
    ) -> PeerRank:
        """Where a fund's returns stand in the group, on any registered measure.

        The measure's own arguments, such as `benchmark` or `rho`, go by name; `rf` is the group's
        unless it is given. All are scored on the periods that the fund and the group share.
        """
        return rank_among(self._table, fund, measure, {"rf": self._rf} | options)

    def to_frame(self) -> pd.DataFrame:
        """A row per portfolio: its total return, that of buying and holding, and its turnover."""
        records = {"total_return": self.returns, "buy_and_hold": self.buy_and_hold}
        totals = {name: np.nanprod(1 + np.asarray(x), axis=0) - 1 for name, x in records.items()}
        return pd.DataFrame(totals | {"turnover": self.turnover}).rename_axis("portfolio")

    def __repr__(self) -> str:
        (n, n_assets), summary = self.weights.shape, self.to_frame().quantile([0.05, 0.5, 0.95])
        size = f"{n:,} portfolios of {n_assets:,} assets over {len(self.returns):,} periods"
        return f"PeerGroup: {size}\n{summary.rename_axis('quantile')!r}"


def peer_group(
    returns: Data,
    rf: Data = 0.0,
    *,
    n_portfolios: int = 10_000,
    bounds: tuple[Data, Data] = (0.0, 1.0),
    n_holdings: int | None = None,
    net: float = 1.0,
    gross: float | None = None,
    current: Data = None,
    turnover: float | None = None,
    rebalance_every: int | None = None,
    rebalance: str = "redraw",
    cost: float = 0.0,
    rng: Seed = None,
    progress: Progress = None,
) -> PeerGroup:
    """Follow random portfolios of these assets, as peers for a fund with the same mandate.

    Parameters
    ----------
    returns, rf
        Periods by assets; and the return on what is not invested. A period must have a return for
        every asset, or for none.
    n_portfolios, bounds, n_holdings, net, gross, current, rng, progress
        As for `random_portfolios`. The limits hold after each trade; weights drift in between.
    turnover : float, optional
        A limit on each rebalancing, and on the first trade away from `current`.
    rebalance_every : int, optional
        Periods between trades. By default the portfolios buy and hold.
    rebalance : {"redraw", "restore"}
        To new random weights, or back to each portfolio's first ones.
    cost : float
        The share of each purchase and sale that is lost. Without `current`, the start is free.

    Examples
    --------
    >>> assets = np.random.default_rng(0).normal(0.005, 0.05, (60, 20))
    >>> peers = peer_group(assets, bounds=(0, 0.1), rebalance_every=12, rng=0)
    >>> hindsight = assets[:, assets.mean(axis=0).argsort()[-10:]].mean(axis=1)
    >>> peers.rank(hindsight, "mppm", periods_per_year=12).p_value < 0.001
    True
    """
    n = whole_number("n_portfolios", n_portfolios, least=1)
    check_choice("rebalance", rebalance, ("redraw", "restore"))
    if not 0 <= finite_number("cost", cost) < 1:
        raise InputError(f"cost must be a share of what is traded, such as 0.002; got {cost!r}")
    check_progress(progress)
    panel = as_panel(returns, rf)
    stats = Stats(panel)
    assets = _assets(panel)
    limits = check_limits(assets, bounds, n_holdings, net, gross, turnover, current)
    if turnover is not None and current is None and rebalance_every is None:
        raise InputError("turnover limits trades, so it needs current or rebalance_every")
    if rebalance == "restore" and rebalance_every is None:
        raise InputError("rebalance='restore' needs rebalance_every, the periods between trades")
    every = panel.n_periods
    if rebalance_every is not None:
        every = whole_number("rebalance_every", rebalance_every, least=1)
    check_result_fits(n, 8 * (panel.n_periods + stats.n_funds), advice=FEWER)
    counted = _counted_periods(stats)
    values, cash = stats.table.values[counted], np.broadcast_to(panel.rf, len(counted))[counted]

    generator = np.random.default_rng(stream_key(rng))
    before = current_weights(current, assets, limits.net)
    weights = first_weights(limits, n, before, generator, progress if every >= len(cash) else None)
    trade: Callable[[Floats], Floats] = partial(restore, limits, weights)
    if rebalance == "redraw":
        trade = partial(draw_weights, limits, n, generator=generator)
    paths = untraded = follow(values, cash, weights, before, cost, every, trade, progress)
    if len(paths.turnover):
        untraded = follow(values, cash, weights, before, cost, len(values), trade)
    if n_forced := np.sum(paths.turnover > limits.turnover + LEEWAY):
        warn(
            f"{n_forced:,} of {paths.turnover.size:,} trades pass the turnover of {turnover:g}, as "
            "drift had taken the weights too far outside the other limits"
        )

    names = None if stats.table.funds is None else pd.RangeIndex(n, name="portfolio")
    table = replace(stats.table, values=_spread(counted, paths.returns), funds=names, single=False)
    label = table.label_periods
    n_trades = np.maximum(np.sum(paths.turnover >= 0, axis=0), 1)
    traded = np.nansum(paths.turnover, axis=0) / n_trades
    return PeerGroup(
        label(table.values),
        label(_spread(counted, untraded.returns)),
        label_weights(weights, assets),
        traded if names is None else pd.Series(traded, names, name="turnover"),
        _table=table,
        _rf=rf,
    )


def _assets(panel: Panel) -> Table:
    zeros, names = np.zeros(panel.n_funds), panel.table.funds
    return by_asset(zeros if names is None else pd.Series(zeros, names), "returns")


def _counted_periods(stats: Stats) -> BoolArray:
    """Those that rf covers and that have a return. Every asset must then have one."""
    stats.counts()  # Refuses an impossible return.
    table = stats.table
    counted: BoolArray = stats.panel.included & ~np.isnan(table.values).all(axis=1)
    if not counted.any():
        raise InputError("returns has no period with a return")
    if (missing := np.isnan(table.values) & counted[:, None]).any():
        row, column = np.argwhere(missing)[0].tolist()
        asset = column if table.funds is None else table.funds.tolist()[column]
        raise InputError(
            f"asset {asset!r} has no return {table.when(row)}; a portfolio needs one for every "
            "asset and period, so drop the asset, or fill in what its holder earned"
        )
    return counted


def _spread(counted: BoolArray, earned: Floats) -> Floats:
    """With NaN in the periods that do not count."""
    if counted.all():
        return earned
    values = np.full((len(counted), earned.shape[1]), np.nan)
    values[counted] = earned
    return values
