"""Whether a fund's Sharpe ratio differs from the benchmark's."""

import math
from dataclasses import dataclass

import numpy as np

from fundproof._data import as_panel
from fundproof._engine.results import ByFund
from fundproof._engine.stats import Stats
from fundproof._measures.sharpe_ratios import period_sharpe, sharpe_gap
from fundproof._utils.types import Data, Scores
from fundproof.inference.tails import check_alternative, normal_p


@dataclass(frozen=True, repr=False, eq=False)
class SharpeTest(ByFund):
    """The result of `sharpe_test`."""

    sharpe: Scores
    benchmark_sharpe: Scores
    difference: Scores
    statistic: Scores
    p_value: Scores


def sharpe_test(
    returns: Data,
    benchmark: Data,
    rf: Data = 0.0,
    *,
    alternative: str = "two-sided",
    periods_per_year: float | None = None,
) -> SharpeTest:
    """Jobson and Korkie's test that a fund and the benchmark have the same Sharpe ratio.

    Parameters
    ----------
    returns, benchmark, rf, periods_per_year
        As for `alpha`. To compare two funds, pass one of them as the benchmark.
    alternative : {"two-sided", "greater", "less"}
        ``"greater"`` asks whether the fund's ratio is the higher.

    Returns
    -------
    SharpeTest
        By fund, over its own periods: ``sharpe``, ``benchmark_sharpe`` and their ``difference``,
        all per year; the z ``statistic``, ``p_value`` and ``note``.

    Notes
    -----
    The variance has Memmel's correction. It holds for long records of independent normal returns;
    with smoothing or fat tails the p value is usually too small.

    Examples
    --------
    >>> fund, market = [0.03, 0.0, 0.04, 0.01, -0.01], [0.02, -0.02, 0.03, 0.01, -0.03]
    >>> round(sharpe_test(fund, market, alternative="greater", periods_per_year=12).p_value, 3)
    0.005
    """
    check_alternative(alternative)
    stats = Stats(as_panel(returns, rf, benchmark=benchmark, periods_per_year=periods_per_year))
    root = math.sqrt(stats.annual_periods())
    with np.errstate(all="ignore"):
        gap, z = sharpe_gap(stats)
        own = period_sharpe(stats)
        columns = {
            "sharpe": root * own,
            "benchmark_sharpe": root * (own - gap),
            "difference": root * gap,
            "statistic": z,
            "p_value": normal_p(z, alternative),
        }
    return SharpeTest._of(stats, columns)
