"""A portfolio's risk by orthant probabilities, beside the usual figure."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fundproof._data.assets import (
    by_asset,
    check_one_order,
    checked,
    correlation_matrix,
    covariance_matrix,
    in_row,
    label_rows,
    matched,
)
from fundproof._data.table import Table
from fundproof._engine.results import ByElement
from fundproof._engine.rounding import CANCELLED
from fundproof._utils.errors import InputError
from fundproof._utils.memory import check_result_fits
from fundproof._utils.types import Data, Floats, Scores


@dataclass(frozen=True, repr=False, eq=False)
class OrthantRisk(ByElement):
    """Standard deviations over the period of the covariance, for each portfolio.

    `orthant` is the root of equation 10.16, and `usual` the root of w'Sw.
    """

    orthant: Scores
    usual: Scores


def instantaneous_association(weights: Data) -> Scores:
    """How alike each pair of positions in one portfolio is: ``2 wi wj / (wi^2 + wj^2)``.

    It is 1 for equal weights, -1 for opposite ones, and NaN if both are 0 (Knight and Satchell,
    equation 10.9). A Series gives a DataFrame, assets by assets.

    Examples
    --------
    >>> instantaneous_association([0.75, -0.25]).round(3).tolist()
    [[1.0, -0.6], [-0.6, 1.0]]
    """
    table = checked(by_asset(weights, "weights"))
    if len(table.values) > 1:
        raise InputError(f"weights must be one portfolio, got {len(table.values)} rows")
    w = table.values[0]
    check_result_fits(len(w), len(w), advice="take fewer assets")
    smaller, larger = np.minimum.outer(abs(w), abs(w)), np.maximum.outer(abs(w), abs(w))
    x = smaller / np.where(larger > 0, larger, np.nan)
    matrix = np.outer(np.sign(w), np.sign(w)) * 2 * x / (1 + x * x) + 0.0  # Never -0.
    return matrix if table.funds is None else pd.DataFrame(matrix, table.funds, table.funds)


def orthant_risk(
    weights: Data,
    covariance: Data,
    *,
    benchmark_weights: Data = None,
    signal_correlation: Data = None,
) -> OrthantRisk:
    """The volatility or tracking error of positions whose signs are taken to be random.

    Parameters
    ----------
    weights : Series, or DataFrame with a row per date or portfolio
        By asset, negative when short. Lists and arrays are matched by position.
    covariance : matrix
        S, of the assets' returns. The result is for the same period, and is not annualised.
    benchmark_weights : Series or DataFrame, optional
        Taken from `weights`, which makes both figures tracking errors.
    signal_correlation : float or matrix, optional
        r, such as ``signals.corr()``. By default, the `instantaneous_association` of the weights.

    Notes
    -----
    The variance is the sum of ``|wi| |wj| Sij (2/pi) asin(rij)`` over all i and j (Knight and
    Satchell, equation 10.16). It is exact for fixed sizes whose sides follow normal signals. For
    known weights w'Sw is exact, so the default r is a heuristic, and can give less than w'Sw.

    Examples
    --------
    >>> orthant_risk([0.75, -0.25], [[0.04, 0.02], [0.02, 0.04]])
    OrthantRisk
    orthant  0.148079
    usual    0.132288
    """
    table = _active(
        weights, benchmark_weights, covariance=covariance, signal_correlation=signal_correlation
    )
    matrix = covariance_matrix(covariance, "covariance", table)
    return OrthantRisk(
        label_rows(_deviation(table, matrix, signal_correlation), table, "orthant"),
        label_rows(usual_deviation(table.values, matrix), table, "usual"),
    )


def orthant_information_ratio(
    weights: Data,
    alphas: Data,
    residual_covariance: Data,
    *,
    benchmark_weights: Data = None,
    signal_correlation: Data = None,
) -> Scores:
    """A neutral portfolio's alpha over its residual risk, as `orthant_risk` measures it.

    `alphas` and `residual_covariance` are by asset and for the same period, and so is the result.
    Market risk is left out, whether or not the weights cancel it. Knight and Satchell's equation
    10.23 divides by the variance, which would let leverage change the ratio; this takes its root.

    Examples
    --------
    >>> round(orthant_information_ratio([0.6, -0.8], [0.02, -0.01], [[0.01, 0], [0, 0.01]]), 3)
    0.2
    """
    table = _active(
        weights,
        benchmark_weights,
        alphas=alphas,
        residual_covariance=residual_covariance,
        signal_correlation=signal_correlation,
    )
    gain = (table.values * matched(alphas, "alphas", table)).sum(axis=1)
    matrix = covariance_matrix(residual_covariance, "residual_covariance", table)
    risk = _deviation(table, matrix, signal_correlation)
    risk_free = risk**2 <= CANCELLED * (table.values**2 @ np.diag(matrix))
    if risk_free.any():
        row = int(risk_free.argmax())
        cause = "residual_covariance is singular"
        if not table.values[row].any():
            cause = "every active weight is 0"
        raise InputError(f"the portfolio{in_row(table, row)} has no residual risk, as {cause}")
    return label_rows(gain / risk, table, "information_ratio")


def usual_deviation(weights: Floats, covariance: Floats) -> Floats:
    """For portfolios by assets and one covariance, or for stacks of both."""
    return _root(((weights @ covariance) * weights).sum(axis=-1))


def instantaneous_deviation(weights: Floats, covariance: Floats) -> Floats:
    """Shaped as for `usual_deviation`. One asset at a time meets those before it, to save memory.

    The arcsine of an association near 1 loses half its digits. It equals twice the arctangent of
    the smaller weight over the larger, which loses none.
    """
    sizes, variance = np.abs(weights), np.zeros(weights.shape[:-1])
    for i in range(weights.shape[-1]):
        own, earlier = sizes[..., i, None], sizes[..., :i]
        angles = np.arctan2(np.minimum(own, earlier), np.maximum(own, earlier))
        cross = ((angles * weights[..., :i]) @ covariance[..., :i, i, None])[..., 0]
        w = weights[..., i]
        variance += w * (w * covariance[..., i, i, None] + 8 / np.pi * cross)
    return _root(variance)


def _active(weights: Data, benchmark_weights: Data, **others: Data) -> Table:
    table = checked(by_asset(weights, "weights"))
    check_one_order(table, {"benchmark_weights": benchmark_weights, **others})
    if benchmark_weights is None:
        return table
    benchmark = matched(benchmark_weights, "benchmark_weights", table, extras=False)
    return replace(table, values=table.values - benchmark)


def _deviation(weights: Table, covariance: Floats, signal_correlation: Data) -> Floats:
    if signal_correlation is None:
        return instantaneous_deviation(weights.values, covariance)
    of_signs = np.arcsin(correlation_matrix(signal_correlation, weights)) / (np.pi / 2)
    return usual_deviation(np.abs(weights.values), covariance * of_signs)


def _root(variance: Floats) -> Floats:
    """A perfect hedge can round to just below 0."""
    deviation: Floats = np.sqrt(np.maximum(variance, 0.0))
    return deviation
