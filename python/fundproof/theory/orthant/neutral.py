"""Long and short signals, scaled into a portfolio that is neutral to cash or to the market."""

import numpy as np
import pandas as pd

from fundproof._data.assets import by_asset, checked, in_row, matched
from fundproof._utils.errors import InputError
from fundproof._utils.types import Data, Floats, Scores


def neutral_weights(signals: Data, *, betas: Data = None) -> Scores:
    """Weights that sum to 0, or whose beta is 0, and whose sizes sum to 1.

    The larger side is shrunk until it offsets the smaller, so no position changes sign (Knight and
    Satchell, section 10.4).

    Parameters
    ----------
    signals : Series, or DataFrame with a row per date or portfolio
        The wanted positions by asset, on any scale. The result has the same shape and labels.
    betas : Series or DataFrame, optional
        With these, a position's side is the sign of its signal times its beta, and an asset whose
        beta is 0 is on neither. Without them the portfolio is cash neutral.

    Examples
    --------
    >>> neutral_weights([3, 1, -2]).tolist()
    [0.375, 0.125, -0.5]
    >>> neutral_weights([1, -1], betas=[1.5, 0.5]).round(3).tolist()
    [0.25, -0.75]
    """
    table = checked(by_asset(signals, "signals"))
    loadings = np.ones(1) if betas is None else matched(betas, "betas", table)
    weights = neutralise(table.values, loadings)
    impossible = np.isnan(weights[:, 0])
    if impossible.any():
        row = int(impossible.argmax())
        cause = "all 0"
        if table.values[row].any():
            cause = "all on one side" + " of the market, given the betas" * (betas is not None)
        raise InputError(
            f"no neutral portfolio exists: the signals{in_row(table, row)} are {cause}"
        )
    if table.funds is None:
        return weights[0] if table.single else weights
    if table.single:
        return pd.Series(weights[0], table.funds, name=getattr(signals, "name", None))
    return pd.DataFrame(weights, table.index, table.funds)


def neutralise(signals: Floats, betas: Floats) -> Floats:
    """Along the last axis. NaN where shrinking leaves nothing."""
    exposures = signals * betas
    long = np.maximum(exposures, 0).sum(axis=-1, keepdims=True)
    short = np.maximum(-exposures, 0).sum(axis=-1, keepdims=True)
    side = np.where(exposures > 0, long, short)
    kept = np.divide(np.minimum(long, short), side, out=np.ones_like(side), where=exposures != 0)
    weights = signals * kept
    gross = np.abs(weights).sum(axis=-1, keepdims=True)
    scaled: Floats = weights / np.where(gross > 0, gross, np.nan)
    return scaled
