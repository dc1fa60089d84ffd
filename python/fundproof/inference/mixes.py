"""The mix of funds and benchmark that had the best Sharpe ratio."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fundproof._data import as_panel
from fundproof._engine.columns import fund_index
from fundproof._engine.results import ByFund
from fundproof._engine.stats import Stats
from fundproof._measures.market import compute_beta, residual_variance
from fundproof._utils.types import Data, Scores
from fundproof._utils.wording.measures import REASONS
from fundproof.inference.common_periods import joint_moments, whiten
from fundproof.inference.model import stats_and_model
from fundproof.inference.results import Overall
from fundproof.inference.tails import student_p


@dataclass(frozen=True, repr=False, eq=False)
class OptimalMix(Overall):
    """The result of `optimal_mix`."""

    best_sharpe: float
    benchmark_sharpe: float
    n_obs: int
    weights: "pd.Series[float]"
    shares: "pd.Series[float]"
    note: str

    def to_frame(self) -> pd.DataFrame:
        """A row for each fund, then for the benchmark or each factor."""
        columns = {"weight": self.weights.to_numpy(), "share": self.shares.to_numpy()}
        return pd.DataFrame(columns, self.weights.index)

    def _details(self) -> str:
        return f"{self.to_frame()!r}\n{self.note}"


@dataclass(frozen=True, repr=False, eq=False)
class SingleFundMix(ByFund):
    """The result of `single_fund_mix`."""

    best_sharpe: Scores
    benchmark_sharpe: Scores
    weight: Scores
    benchmark_weight: Scores
    share: Scores
    statistic: Scores
    p_value: Scores


def optimal_mix(
    returns: Data,
    benchmark: Data = None,
    rf: Data = 0.0,
    *,
    factors: Data = None,
    periods_per_year: float | None = None,
) -> OptimalMix:
    """The mix of all the funds and the benchmark that had the best Sharpe ratio, shorts allowed.

    The arguments, the periods used and the errors are those of `gibbons_ross_shanken`.

    Returns
    -------
    OptimalMix
        ``best_sharpe``, and ``benchmark_sharpe``, the best without the funds (short if need be, so
        never negative), both per year; ``n_obs``; and two Series over the funds and then the
        benchmark or factors. ``weights`` are the fractions of wealth for a risk aversion of 1, with
        the rest in cash: divide them by yours. ``shares`` are the weights over their sum, or NaN
        with a ``note`` if that is not positive.

    Notes
    -----
    The mix is chosen with hindsight, so its ratio rises with every fund added, skilled or not.
    `gibbons_ross_shanken` says whether the rise is more than luck.

    Examples
    --------
    >>> market, fund = [0.03, -0.01, 0.03, -0.01], [0.03, 0.03, -0.01, -0.01]
    >>> optimal_mix(fund, market, periods_per_year=12).shares.round(6).tolist()
    [0.5, 0.5]
    """
    from scipy.linalg import solve_triangular

    stats, model = stats_and_model(returns, benchmark, rf, factors, periods_per_year)
    periods_per_year = stats.annual_periods()
    moments = joint_moments(stats, model)
    passive, added = moments.squared_sharpes()
    scale = periods_per_year * (moments.n - 1) / moments.n  # To agree with `sharpe`.

    solved = solve_triangular(moments.root, whiten(moments.root, moments.means))
    names = [*fund_index(stats.panel), *(["benchmark"] if factors is None else model.names)]
    assets = pd.Index(names, dtype=object, name="asset", tupleize_cols=False)
    weights = pd.Series(np.roll(solved, -moments.n_terms), assets, name="weight")
    total = solved.sum()
    return OptimalMix(
        best_sharpe=math.sqrt(scale * (passive + added)),
        benchmark_sharpe=math.sqrt(scale * passive),
        n_obs=moments.n,
        weights=weights,
        shares=(weights / (total if total > 0 else np.nan)).rename("share"),
        note="" if total > 0 else REASONS["net_short"],
    )


def single_fund_mix(
    returns: Data, benchmark: Data, rf: Data = 0.0, *, periods_per_year: float | None = None
) -> SingleFundMix:
    """Treynor and Black's best mix of the benchmark with one fund, for each fund in turn.

    The arguments are those of `alpha`. Each fund has its own periods.

    Returns
    -------
    SingleFundMix
        By fund: ``best_sharpe`` and ``benchmark_sharpe``, the fund's ``weight`` and ``share`` and
        the ``benchmark_weight``, all as in `optimal_mix`; the F ``statistic`` and ``p_value`` of
        the gain, which are those of alpha; and ``note``.

    Examples
    --------
    >>> market, fund = [0.03, -0.01, 0.03, -0.01], [0.03, 0.03, -0.01, -0.01]
    >>> mix = single_fund_mix(fund, market, periods_per_year=12)
    >>> round(mix.share, 6), round(mix.benchmark_sharpe, 4), round(mix.best_sharpe, 4)
    (0.5, 1.5, 2.1213)
    """
    stats = Stats(as_panel(returns, rf, benchmark=benchmark, periods_per_year=periods_per_year))
    periods_per_year = stats.annual_periods()
    with np.errstate(all="ignore"):
        beta = compute_beta(stats)
        n, alpha = stats.n, stats.mean - beta * stats.market_mean
        weight = alpha / residual_variance(stats)
        alone = stats.market_mean / stats.varying_market()
        passive, added = alone * stats.market_mean, weight * alpha
        total = alone + (1 - beta) * weight
        statistic, scale = (n - 2) * added / (1 + passive), periods_per_year * (n - 1) / n
        columns = {
            "best_sharpe": np.sqrt(scale * (passive + added)),
            "benchmark_sharpe": np.sqrt(scale * passive),
            "weight": weight,
            "benchmark_weight": alone - beta * weight,
            "share": stats.set_nan(weight / total, total <= 0, "net_short"),
            "statistic": statistic,
            "p_value": student_p(np.sqrt(statistic), n - 2),
        }
    return SingleFundMix._of(stats, columns)
