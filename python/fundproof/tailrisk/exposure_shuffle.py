"""Acar and Pearson's bootstrap VaR: a record of exposures, shuffled against the returns."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fundproof import _core
from fundproof._data import as_panel
from fundproof._data.checks import require_valid
from fundproof._data.to_table import as_table
from fundproof._measures.tail_loss import level_axis, too_short
from fundproof._utils.errors import InputError
from fundproof._utils.memory import check_result_fits
from fundproof._utils.options import whole_number
from fundproof._utils.progress import check_progress
from fundproof._utils.random import Seed, stream_key
from fundproof._utils.types import Data, Floats, Grid, Progress, Scores
from fundproof.tailrisk.pairing import matching_rows


@dataclass(frozen=True, repr=False, eq=False)
class ShuffledVar:
    """The result of `shuffled_var`. The first four are floats for one level, else arrays."""

    level: Scores
    value_at_risk: Scores
    standard_error: Scores
    observed: Scores
    n_obs: int
    n_resamples: int

    def to_frame(self) -> pd.DataFrame:
        """A row for each level."""
        names = ("value_at_risk", "standard_error", "observed", "n_obs", "n_resamples")
        index = pd.Index(np.atleast_1d(self.level), name="level")
        return pd.DataFrame({name: getattr(self, name) for name in names}, index)

    def __repr__(self) -> str:
        return f"{type(self).__name__}\n{self.to_frame()!r}"


def shuffled_var(
    exposures: Data,
    returns: Data,
    *,
    level: Grid = 0.95,
    n_resamples: int = 2000,
    rng: Seed = None,
    progress: Progress = None,
) -> ShuffledVar:
    """The historical VaR of exposure times return, averaged over random pairings of the two.

    Shuffling keeps both distributions as they were, and removes any skill at timing.

    Parameters
    ----------
    exposures : series
        The exposure held during each period, in any unit; negative when short. Shift positions
        that were recorded at the close down a row.
    returns : series
        The market's returns. A period that lacks either value is left out.
    level : float or sequence
        The confidence level.
    n_resamples : int
        The number of random pairings.
    rng : int or Generator, optional
        A seed makes the result repeatable.
    progress : callable, optional
        Called with the share of the work that is done.

    Returns
    -------
    ShuffledVar
        ``value_at_risk``, the mean over the shuffles, in the exposures' unit and positive for a
        loss; its ``standard_error``, which is that of the simulation and not that of the sample;
        the VaR ``observed`` with the true pairing; ``level``, ``n_obs`` and ``n_resamples``.

    Examples
    --------
    >>> market = np.linspace(-0.05, 0.05, 101)
    >>> result = shuffled_var(np.sign(market), market, rng=1)  # Perfect timing never loses.
    >>> round(result.observed, 3), round(result.value_at_risk, 2)
    (-0.003, 0.04)
    """
    levels = level_axis(level)
    n_resamples = whole_number("n_resamples", n_resamples, least=2)
    check_result_fits(len(levels.values), n_resamples)
    check_progress(progress)
    held, earned = _pairs(exposures, returns)
    shares, n_obs = 1 - levels.values, len(held)
    if too_short(np.array(float(n_obs)), shares.min()):
        raise InputError(
            f"the sample is too short for level {levels.values.max():.10g}: {n_obs} periods have "
            f"both an exposure and a return, and it takes {math.ceil((1 - 1e-9) / shares.min())}"
        )
    draws = _core.shuffled_quantiles(held, earned, shares, n_resamples, stream_key(rng), progress)
    if progress is not None:
        progress(1.0)
    statistics = (
        levels.values,
        0.0 - draws.mean(axis=0),
        draws.std(axis=0, ddof=1) / math.sqrt(n_resamples),
        0.0 - np.quantile(held * earned, shares),
    )
    level, var, error, observed = (x.item() if levels.scalar else x for x in statistics)
    return ShuffledVar(level, var, error, observed, n_obs, n_resamples)


def _pairs(exposures: Data, returns: Data) -> tuple[Floats, Floats]:
    """In the periods that have both."""
    market, positions = as_panel(returns).table, as_table(exposures, "exposures")
    for table in (positions, market):
        if table.values.shape[1] != 1:
            raise InputError(
                f"{table.name} must be one series, got {table.values.shape[1]} columns"
            )
    require_valid(market)
    rows = matching_rows(positions, market)
    held, earned = positions.values[rows, 0], market.values[:, 0]
    both = (rows >= 0) & ~np.isnan(held) & ~np.isnan(earned)
    return held[both], earned[both]
