"""A fund's strategic weights, estimated from its actual ones."""

import numpy as np
import pandas as pd

from fundproof._utils.options import check_choice
from fundproof._utils.types import Data, Floats, Integers
from fundproof.portfolio.attribution.book import ROLES, Book
from fundproof.portfolio.long_tables import Columns, check_columns

NORMAL_METHODS = ("mean", "trend")


def normal_weights(
    portfolio: Data, *, method: str = "mean", columns: Columns = None
) -> pd.DataFrame:
    """The weights that a fund would normally hold, by period and asset (section 1.15.2).

    `portfolio` is a table as in `brinson`, and needs no returns. ``"mean"`` gives each asset's mean
    weight, and ``"trend"`` the straight line from its first weight to its last. That line goes by
    (t - 1) / (T - 1); the book's t / T would miss the first weight.

    Examples
    --------
    >>> table = {"period": [1, 1, 2, 2], "asset": list("abab"), "start_weight": [1, 0, 0.5, 0.5]}
    >>> normal_weights(table)["start_weight"].tolist()
    [0.75, 0.25, 0.75, 0.25]
    """
    check_choice("method", method, NORMAL_METHODS)
    check_columns(columns, ROLES)
    book = Book(portfolio, "portfolio", columns, alone=True)
    parts = []
    for sheet in book.sheets():
        normal = estimate_normal(sheet.take(book.weights, 0), book.counts[sheet.periods], method)
        parts.append(sheet.cells(np.ones(normal.shape, bool), normal))
    return book.frame(parts, ["start_weight"], book.times.labels, book.assets.labels)


def estimate_normal(weights: Floats, counts: Integers, method: str) -> Floats:
    """`counts` number the periods, so that a gap does not bend the line."""
    if method == "mean" or len(weights) == 1:
        return np.broadcast_to(weights.mean(axis=0), weights.shape)
    along = ((counts - counts[0]) / (counts[-1] - counts[0]))[:, None]
    return np.asarray((1 - along) * weights[0] + along * weights[-1])
