"""Random weights under a mandate's limits."""

import numbers
from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd

from fundproof._data.assets import by_asset
from fundproof._data.table import Table
from fundproof._utils.errors import InputError
from fundproof._utils.memory import check_result_fits
from fundproof._utils.options import whole_number
from fundproof._utils.progress import check_progress
from fundproof._utils.random import Seed, stream_key
from fundproof._utils.types import Data, Floats, Progress, Scores
from fundproof.portfolio.peers.limits import check_limits, current_weights
from fundproof.portfolio.peers.sampler import first_weights

FEWER = "draw fewer portfolios"


def _asset_table(assets: int | Iterable[object]) -> Table:
    """One row, that stands for the assets and their labels."""
    if isinstance(assets, numbers.Number | str) or not isinstance(assets, Iterable):
        count = whole_number("assets", assets, least=1)
        check_result_fits(1, count, advice="take fewer assets")
        return by_asset(np.zeros(count), "assets")
    # A set's order changes between runs, and a seed's portfolios must not.
    names = sorted(assets, key=str) if isinstance(assets, set | frozenset) else list(assets)
    for label in names:
        if isinstance(label, float) or not isinstance(label, Hashable):
            raise InputError(
                "assets must be a count or names, such as returns.columns; it holds a value of "
                f"type {type(label).__name__}"
            )
    return by_asset(pd.Series(0.0, pd.Index(names)), "assets")


def label_weights(weights: Floats, assets: Table) -> Scores:
    if assets.funds is None:
        return weights
    portfolios = pd.RangeIndex(len(weights), name="portfolio")
    return pd.DataFrame(weights, portfolios, assets.funds, copy=False)


def random_portfolios(
    assets: int | Iterable[object],
    *,
    n_portfolios: int = 10_000,
    bounds: tuple[Data, Data] = (0.0, 1.0),
    n_holdings: int | None = None,
    net: float = 1.0,
    gross: float | None = None,
    current: Data = None,
    turnover: float | None = None,
    rng: Seed = None,
    progress: Progress = None,
) -> Scores:
    """Independent portfolios, drawn evenly from all that a mandate allows.

    Parameters
    ----------
    assets : int or labels
        How many there are, or their names.
    bounds : (lower, upper)
        Of the weights: each a number, or a value for each asset. Negative weights are short.
    n_holdings : int, optional
        Each portfolio holds so many assets, picked at random. The bounds then bind only those.
    net, gross
        The sum of the weights, and a limit on the sum of their sizes. A 130/30 fund has 1 and 1.6.
    current, turnover : optional
        Present weights, and a limit on half of the purchases and sales that lead away from them.
    rng, progress
        A seed or a NumPy generator, and a function of the share done.

    Returns
    -------
    ndarray, or DataFrame if the assets have names
        Portfolios by assets. Without limits, they follow the flat Dirichlet law.

    Examples
    --------
    >>> weights = random_portfolios(100, bounds=(0.005, 0.015), n_portfolios=1000, rng=0)
    >>> weights.shape, round(weights.sum(axis=1).min().item(), 12), weights.max().item() <= 0.015
    ((1000, 100), 1.0, True)
    """
    table, n = _asset_table(assets), whole_number("n_portfolios", n_portfolios, least=1)
    limits = check_limits(table, bounds, n_holdings, net, gross, turnover, current)
    if (current is None) != (turnover is None):
        raise InputError("turnover is counted from the current weights: pass both, or neither")
    check_progress(progress)
    check_result_fits(n, len(limits.lower) * (1 if limits.n_holdings is None else 8), advice=FEWER)
    generator = np.random.default_rng(stream_key(rng))
    before = current_weights(current, table, limits.net)
    weights = first_weights(limits, n, before, generator, progress)
    if progress is not None:
        progress(1.0)
    return label_weights(weights, table)
