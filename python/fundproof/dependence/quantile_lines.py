"""Linear quantile regression of each fund on one series."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fundproof._engine.columns import fund_index
from fundproof._engine.rounding import CANCELLED
from fundproof._utils.memory import check_result_fits
from fundproof._utils.options import check_choice
from fundproof._utils.progress import check_progress
from fundproof._utils.types import Data, Floats, Grid, Progress, Scores
from fundproof.dependence.quantile_descent import best_lines, check_loss, lower_quantile_place
from fundproof.dependence.quantile_errors import (
    COVARIANCES,
    LEAST_BEYOND,
    line_errors,
    too_extreme,
)
from fundproof.dependence.score_pairs import QUANTILES, quantile_axis, why_unusable
from fundproof.dependence.score_panel import paired_panel
from fundproof.inference.tails import student_p

_STATISTICS = (
    *("intercept", "intercept_se", "intercept_p"),
    *("slope", "slope_se", "slope_p"),
    *("pseudo_r_squared", "loss"),
)
_NAMES = ("y", "x")
# The descent's working arrays then stay in the cache.
_BATCH_VALUES = 1 << 14


@dataclass(frozen=True, repr=False, eq=False)
class QuantileRegression:
    """The result of `quantile_regression`."""

    intercept: Scores
    intercept_se: Scores
    intercept_p: Scores
    slope: Scores
    slope_se: Scores
    slope_p: Scores
    pseudo_r_squared: Scores
    loss: Scores
    n_obs: Scores
    note: Scores
    quantiles: tuple[float, ...]
    #: None for a single series.
    _funds: pd.Index | None = field(kw_only=True)

    def to_frame(self) -> pd.DataFrame:
        """A row per quantile, or per fund and quantile."""
        rows = pd.Index(self.quantiles, name="quantile")
        if self._funds is not None:
            rows = pd.MultiIndex.from_product(
                [self._funds.to_flat_index(), rows], names=["fund", "quantile"]
            )
        columns = {name: np.ravel(getattr(self, name)) for name in _STATISTICS}
        n_obs = np.repeat(np.ravel(self.n_obs), len(self.quantiles))
        return pd.DataFrame({**columns, "n_obs": n_obs, "note": np.ravel(self.note)}, rows)

    def __repr__(self) -> str:
        table = self.to_frame()
        shown = table[["intercept", "slope", "slope_se", "slope_p", "pseudo_r_squared"]]
        text = shown.to_string(float_format="{:.4g}".format, max_rows=60, min_rows=20)
        notes = [f"NaN: {note}" for note in table["note"].unique() if note]
        return "\n".join([type(self).__name__, text, *notes])


def quantile_regression(
    y: Data,
    x: Data,
    *,
    quantiles: Grid = QUANTILES,
    covariance: str = "robust",
    progress: Progress = None,
) -> QuantileRegression:
    """The straight lines in `x` below which given shares of `y` lie.

    Parameters
    ----------
    y : series or table
        Returns or scores. Each column is fitted on the periods that it shares with `x`.
    x : series
    quantiles : float or sequence of float
        A sequence adds a last axis.
    covariance : {"robust", "classical"}
        Powell's sandwich, which lets the spread of `y` change with `x`, or errors that assume it
        does not.
    progress
        As for `mppm`.

    Returns
    -------
    QuantileRegression
        By fund and quantile: ``intercept`` and ``slope``, each also with ``_se`` and ``_p``,
        Koenker and Machado's ``pseudo_r_squared``, the summed check ``loss`` and ``note``. By fund,
        ``n_obs``.

    Notes
    -----
    The lines are exact optima; where several lines share the least loss, it gives one of them.
    Both kinds of error assume independent periods, and are far too small for rolling measures. A
    quantile with fewer than 5 periods expected beyond it has a line but no errors.

    Examples
    --------
    >>> line = quantile_regression([1, 3, 5, 7, 90], [0, 1, 2, 3, 4], quantiles=0.5)
    >>> round(line.intercept, 12), round(line.slope, 12)
    (1.0, 2.0)
    """
    axis = quantile_axis(quantiles)
    check_choice("covariance", covariance, COVARIANCES)
    check_progress(progress)
    panel = paired_panel(y, x, _NAMES)
    check_result_fits(panel.n_funds, len(axis.values) * (len(_STATISTICS) + 1))
    tables, n_obs = fit_lines(
        panel.table.values, panel.benchmark_returns, axis.values, covariance, progress
    )
    return QuantileRegression(
        **{name: panel.table.label(table, name, axis) for name, table in tables.items()},
        n_obs=panel.table.label(n_obs, "n_obs"),
        quantiles=tuple(axis.values.tolist()),
        _funds=None if panel.table.single else fund_index(panel),
    )


def fit_lines(
    y: Floats, x: Floats, quantiles: Floats, covariance: str, progress: Progress
) -> tuple[dict[str, NDArray[Any]], NDArray[Any]]:
    """Tables of funds by quantiles, and each fund's periods, from `y` of periods by funds."""
    periods = np.argsort(x, kind="stable")[: np.count_nonzero(~np.isnan(x))]
    shape = y.shape[1], len(quantiles)
    tables: dict[str, NDArray[Any]] = {name: np.full(shape, np.nan) for name in _STATISTICS}
    notes, n_obs = np.empty(shape, dtype=object), np.empty(shape[0], dtype=np.int64)
    batch = max(1, _BATCH_VALUES // max(1, len(periods)))
    for start in range(0, notes.size, batch):
        funds, levels = np.unravel_index(np.arange(start, min(start + batch, notes.size)), shape)
        ys = y[periods, funds[:, None]]
        xs = np.where(np.isnan(ys), np.nan, x[periods])
        n_obs[funds] = (~np.isnan(ys)).sum(axis=1)
        notes[funds, levels] = reasons = why_unusable(ys, xs, _NAMES)
        if (usable := reasons == "").any():
            funds, levels = funds[usable], levels[usable]
            statistics = _fit_rows(ys[usable], xs[usable], quantiles[levels, None], covariance)
            for name, column in statistics.items():
                tables[name][funds, levels] = column[:, 0]
        if progress is not None:
            progress(min(1.0, (start + batch) / notes.size))

    no_errors = (notes == "") & np.isnan(tables["slope_se"])
    extreme = too_extreme(n_obs[:, None].astype(np.float64), quantiles)
    notes[no_errors & extreme] = f"fewer than {LEAST_BEYOND} periods are expected beyond the line"
    notes[no_errors & ~extreme] = "half or more of the periods lie on one line"
    return {**tables, "note": notes}, n_obs


def _fit_rows(y: Floats, x: Floats, wanted: Floats, covariance: str) -> dict[str, Floats]:
    """Columns of figures, for a problem in each row."""
    present = ~np.isnan(y)
    n = present.sum(axis=1, keepdims=True)
    # Every quantile below 1 / n has the same line, and far below it rounding would hide that line.
    quantile = wanted.clip(0.5 / n, 1 - 0.5 / n)
    stretch = np.minimum(wanted, 1 - wanted) / np.minimum(quantile, 1 - quantile)
    # From the best flat line, which one wild value cannot drag away as it would the mean.
    level = np.take_along_axis(y, lower_quantile_place(y, present, quantile), axis=1)
    centre = np.nanmean(x, axis=1, keepdims=True)
    y, x = np.where(present, y - level, 0.0), np.where(present, x - centre, 0.0)
    height, slope = best_lines(y, x, present, quantile)
    residuals = (y - height - slope * x) * present
    loss = check_loss(residuals, quantile)[:, None]
    intercept = level + height - slope * centre
    reach = np.abs(x).sum(axis=1, keepdims=True) / n
    intercept_se, slope_se = line_errors(
        residuals,
        x,
        present,
        quantile,
        origin=-centre,
        y_deviation=y.std(axis=1, keepdims=True, where=present),
        rounding=CANCELLED * (np.abs(level) + np.abs(intercept) + np.abs(slope) * reach),
        covariance=covariance,
    )
    return {
        "intercept": intercept,
        "intercept_se": intercept_se,
        "intercept_p": student_p(intercept / intercept_se, n - 2),
        "slope": slope,
        "slope_se": slope_se,
        "slope_p": student_p(slope / slope_se, n - 2),
        "pseudo_r_squared": np.maximum(1 - loss / check_loss(y, quantile)[:, None], 0),
        "loss": loss * stretch,
    }
