"""Scale each period's effects so that they sum to the difference of two compounded returns."""

import numpy as np

from fundproof._utils.types import Floats


def grap(portfolio: Floats, benchmark: Floats) -> Floats:
    """The portfolio's growth before each period, times the benchmark's after it."""
    before = np.cumprod(np.append(1, 1 + portfolio[:-1]))
    after = np.cumprod(np.append(1, 1 + benchmark[:0:-1]))[::-1]
    return np.asarray(before * after)


def carino(portfolio: Floats, benchmark: Floats) -> Floats:
    """k(t) / k, where k is the difference of log returns over that of simple returns."""
    slopes = _log_ratio((portfolio - benchmark) / (1 + benchmark)) / (1 + benchmark)
    lead = slopes @ (portfolio - benchmark)
    return np.asarray(slopes * np.prod(1 + benchmark) * (np.expm1(lead) / lead if lead else 1))


def _log_ratio(x: Floats) -> Floats:
    """log(1 + x) / x, which keeps its digits where the two returns all but agree."""
    return np.divide(np.log1p(x), x, out=np.ones_like(x), where=x != 0)
