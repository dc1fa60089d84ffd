"""Kendall's tau and Spearman's rho, and tests of independence."""

from dataclasses import dataclass

import numpy as np

from fundproof import _core
from fundproof._utils.types import Data, Floats, Progress, Scores
from fundproof.dependence.null_distributions import distance_p, kendall_p, spearman_p
from fundproof.dependence.pair_results import ByPair, Columns
from fundproof.dependence.pairs import CONSTANT, EVERY_PERIOD, Codes, as_pairs
from fundproof.inference.tails import check_alternative

# Rows of a matrix product between two chances to stop: about a tenth of a second.
_PRODUCTS_PER_STEP = 1 << 32


@dataclass(frozen=True, repr=False, eq=False)
class RankTest(ByPair):
    """A rank statistic, with its p value under independence and the periods in common."""

    estimate: Scores
    p_value: Scores


def kendall_tau(
    returns: Data, benchmark: Data = None, *, min_periods: int = 2, progress: Progress = None
) -> Scores:
    """Kendall's tau-b: how much more often two series move the same way than opposite ways.

    Parameters
    ----------
    returns : array_like, Series or DataFrame
        Periods down and funds across. Only ranks count, so scores serve as well as returns.
    benchmark : series, optional
        Pairs each fund with this series, instead of with every other fund.
    min_periods : int
        A pair with fewer periods in common gets NaN.
    progress : callable, optional
        Is told the share of the work that is done.

    Returns
    -------
    float, ndarray, Series or DataFrame
        A matrix of funds by funds, or with a benchmark a value for each fund. Each pair is ranked
        on its common periods. NaN, with a warning, if they are too few or a series is constant.

    Examples
    --------
    >>> round(kendall_tau([1, 1, 2, 2], [1, 2, 3, 4]), 6)
    0.816497
    """
    pairs = as_pairs(returns, benchmark, n_matrices=1, min_periods=min_periods, progress=progress)
    return pairs.label_bare(pairs.run(_core.kendall, False), "kendall_tau")


def spearman_rho(
    returns: Data, benchmark: Data = None, *, min_periods: int = 2, progress: Progress = None
) -> Scores:
    """Spearman's rho: the correlation of the average ranks. As for `kendall_tau` otherwise.

    Examples
    --------
    >>> spearman_rho([[1, 1], [2, 3], [3, 2], [4, 4]])
    array([[1. , 0.8],
           [0.8, 1. ]])
    """
    pairs = as_pairs(returns, benchmark, n_matrices=2, min_periods=min_periods, progress=progress)
    found = pairs.run(_core.spearman, shortcut=_spearman_without_gaps)
    return pairs.label_bare(found, "spearman_rho")


def _spearman_without_gaps(values: Floats, progress: Progress) -> tuple[Floats, Codes]:
    n_periods, n_funds = values.shape
    # Whole numbers, so that the sums are exact and agree with those of the core.
    ranks = _core.pseudo_observations(values, EVERY_PERIOD).T
    ranks -= 0.5
    ranks *= 2 * (n_periods + 1)
    np.rint(ranks, out=ranks)
    squares = np.einsum("ft,ft->f", ranks, ranks)
    constant = squares == 0
    squares[constant] = np.nan
    rho = np.empty((n_funds, n_funds))
    step = max(16, min(256, _PRODUCTS_PER_STEP // ranks.size))
    for first in range(0, n_funds, step):
        rows = slice(first, first + step)
        block = ranks[rows] @ ranks[first:].T
        block /= np.sqrt(np.multiply.outer(squares[rows], squares[first:]))
        rho[rows, first:] = block.clip(-1, 1, out=block)
        rho[first:, rows] = block.T
        if progress is not None:
            progress(1 - (1 - first / n_funds) ** 2)
    return rho[None], (CONSTANT * constant).astype(np.uint8)


def kendall_test(
    returns: Data,
    benchmark: Data = None,
    *,
    alternative: str = "two-sided",
    min_periods: int = 2,
    progress: Progress = None,
) -> RankTest:
    """`kendall_tau` with its p value, which assumes independent periods.

    It is exact without ties for up to 33 periods, and otherwise normal with a correction for ties,
    as in SciPy. `alternative` is "two-sided", "greater" or "less".

    Examples
    --------
    >>> round(kendall_test([1, 2, 3, 4, 5], [2, 1, 3, 4, 5]).p_value, 4)
    0.0833
    """
    check_alternative(alternative)
    pairs = as_pairs(returns, benchmark, n_matrices=8, min_periods=min_periods, progress=progress)

    def formulas(statistics: Floats, n: Floats) -> Columns:
        tau, z, n_discordant = statistics
        return {"estimate": tau, "p_value": kendall_p(z, n_discordant, n, alternative)}

    return RankTest._of(pairs, formulas, _core.kendall, True)


def spearman_test(
    returns: Data,
    benchmark: Data = None,
    *,
    alternative: str = "two-sided",
    min_periods: int = 3,
    progress: Progress = None,
) -> RankTest:
    """`spearman_rho` with its p value by Student's t, which assumes independent periods."""
    check_alternative(alternative)
    pairs = as_pairs(
        returns, benchmark, n_matrices=6, min_periods=min_periods, least=3, progress=progress
    )

    def formulas(statistics: Floats, n: Floats) -> Columns:
        return {"estimate": statistics[0], "p_value": spearman_p(statistics[0], n, alternative)}

    return RankTest._of(pairs, formulas, _core.spearman, shortcut=_spearman_without_gaps)


def independence_test(
    returns: Data, benchmark: Data = None, *, min_periods: int = 4, progress: Progress = None
) -> RankTest:
    """A test against dependence of any shape, also one that tau and rho miss, such as a straddle's.

    The estimate is the Cramér-von Mises distance of the empirical copula from the product of its
    margins, times the periods; independence gives about 1/36. The p value assumes independent
    periods. The arguments are those of `kendall_tau`.

    Examples
    --------
    >>> import numpy as np
    >>> market = np.linspace(-0.1, 0.1, 61)
    >>> independence_test(abs(market), market).p_value < 0.001
    True
    """
    pairs = as_pairs(
        returns, benchmark, n_matrices=7, min_periods=min_periods, least=4, progress=progress
    )

    def formulas(statistics: Floats, _: Floats) -> Columns:
        distance, z = statistics
        return {"estimate": distance, "p_value": distance_p(z)}

    return RankTest._of(pairs, formulas, _core.independence)
