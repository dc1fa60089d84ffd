"""Whether the funds of a universe have alpha on average."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fundproof._data.regressors import Columns
from fundproof._data.table import Table
from fundproof._engine.stats import Stats
from fundproof._measures.regression.fit import Fit, check_errors, fit
from fundproof._utils.errors import InputError
from fundproof._utils.options import whole_number
from fundproof._utils.types import BoolArray, Data, Floats
from fundproof.inference.model import stats_and_model
from fundproof.inference.results import Overall
from fundproof.inference.tails import normal_p, probability, student_p

_QUANTILES = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)
# With this much more variance than it assumes, a 5% test rejects 11% of the time.
_HARMFUL_INFLATION = 1.5


@dataclass(frozen=True, repr=False, eq=False)
class MeanAlpha(Overall):
    """The result of `mean_alpha`."""

    mean: float
    independent_statistic: float
    independent_p: float
    variance_inflation: float
    portfolio_alpha: float
    portfolio_se: float
    portfolio_p: float
    n_funds: int
    n_left_out: int
    n_positive: int
    n_significant_positive: int
    n_significant_negative: int
    quantiles: "pd.Series[float]"
    note: str

    def _details(self) -> str:
        return self.note


def mean_alpha(
    returns: Data,
    benchmark: Data = None,
    rf: Data = 0.0,
    *,
    factors: Data = None,
    min_periods: int = 12,
    significance: float = 0.05,
    covariance: str = "classical",
    lags: int | None = None,
    periods_per_year: float | None = None,
) -> MeanAlpha:
    """The funds' average alpha, and that of a portfolio which holds them all equally.

    Parameters
    ----------
    returns, benchmark, rf, covariance, lags, periods_per_year
        As for `market_model`. Each fund has its own periods.
    factors : table, optional
        In place of the benchmark: excess or long-short returns, as for `factor_model`.
    min_periods : int
        A fund with fewer returns is left out, as is one whose alpha has no standard error.
    significance : float
        The two-sided level at which a fund's alpha counts as significant.

    Returns
    -------
    MeanAlpha
        The ``mean`` and ``quantiles`` of the alphas, per year. ``independent_statistic``, the sum
        of their t values over the root of their number, with its two-sided ``independent_p`` and
        its ``variance_inflation``. ``portfolio_alpha``, ``portfolio_se`` and ``portfolio_p``. The
        counts ``n_funds``, ``n_left_out``, ``n_positive``, ``n_significant_positive`` and
        ``n_significant_negative``; and ``note``.

    Notes
    -----
    Prefer ``portfolio_p``. The other test takes the funds' residuals as unrelated, which they
    seldom are: among 200 funds a correlation of 0.1 makes its variance 21 times what it assumes.
    ``variance_inflation`` estimates that factor, and ``note`` speaks up if it is above 1.5.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> market, style = rng.normal(0.005, 0.04, (60, 1)), rng.normal(0, 0.01, (60, 1))
    >>> funds = market + style + rng.normal(0, 0.02, (60, 200))  # No fund has skill.
    >>> result = mean_alpha(funds, market, periods_per_year=12)
    >>> result.independent_p < 0.001, result.portfolio_p < 0.05
    (True, False)
    """
    check_errors(covariance, lags)
    level = probability("significance", significance)
    least = whole_number("min_periods", min_periods, least=1)
    stats, model = stats_and_model(returns, benchmark, rf, factors, periods_per_year)
    periods_per_year = stats.annual_periods()
    with np.errstate(all="ignore"):
        result = fit(stats, model, covariance, lags)
        alphas, _, t, p = _intercepts(result)
        used = np.isfinite(stats.with_enough(t, least))
        if not used.any():
            why = "; ".join(stats.reasons) or "there are no funds"
            raise InputError(f"no fund has an alpha to test, with min_periods={least}: {why}")
        portfolio, inflation = _pool(stats, model, result, used)
        table = Table("returns", portfolio[:, None], True)
        pooled = Stats(replace(stats.panel, table=table, derived=True))
        alpha, error, _, p_value = _intercepts(fit(pooled, model, covariance, lags))

    alphas, t, significant = periods_per_year * alphas[used], t[used], p[used] <= level
    statistic = t.sum() / math.sqrt(len(t))
    caution = (
        "the funds' residuals are correlated, so independent_statistic is about "
        f"{math.sqrt(inflation):.2g} times too large: rely on portfolio_p"
    )
    notes = [caution] * (inflation > _HARMFUL_INFLATION)
    notes += [f"for the portfolio, {reason}" for reason in pooled.reasons]
    return MeanAlpha(
        mean=float(alphas.mean()),
        independent_statistic=float(statistic),
        independent_p=float(normal_p(statistic)),
        variance_inflation=inflation,
        portfolio_alpha=periods_per_year * alpha.item(),
        portfolio_se=periods_per_year * error.item(),
        portfolio_p=p_value.item(),
        n_funds=len(t),
        n_left_out=stats.n_funds - len(t),
        n_positive=int((t > 0).sum()),
        n_significant_positive=int((t[significant] > 0).sum()),
        n_significant_negative=int((t[significant] < 0).sum()),
        quantiles=pd.Series(
            np.quantile(alphas, _QUANTILES), pd.Index(_QUANTILES, name="quantile"), name="alpha"
        ),
        note="; ".join(notes),
    )


def _intercepts(result: Fit) -> tuple[Floats, Floats, Floats, Floats]:
    """Alpha per period, its standard error, t value and p value."""
    alphas, errors = result.coefficients[:, 0], np.sqrt(result.covariances[:, 0, 0])
    t = alphas / np.where(errors > 0, errors, np.nan)
    return alphas, errors, t, student_p(t, result.n - len(result.terms))


def _pool(stats: Stats, model: Columns, result: Fit, used: BoolArray) -> tuple[Floats, float]:
    """The mean return of the funds present in each period, and the variance inflation.

    The sum of all correlations between residuals is the squared length of the sum of the residual
    series, each scaled to length 1. So no matrix of funds by funds is needed.
    """
    panel = stats.panel
    design = np.vstack([np.ones(panel.n_periods), model.values.T])
    totals, counts, residual_sum = np.zeros((3, panel.n_periods))
    for funds, chunk in stats.chunks():
        kept = used[funds]
        values = chunk if kept.all() else chunk[kept]
        missing = np.isnan(values)
        residuals = values - panel.rf
        residuals -= result.coefficients[funds][kept] @ design
        values[missing] = residuals[missing] = 0.0
        totals += values.sum(axis=0)
        counts += len(values) - missing.sum(axis=0)
        residual_sum += result.residual_squares[funds][kept] ** -0.5 @ residuals
    return totals / counts, float(residual_sum @ residual_sum / used.sum())
