"""The data and the NumPy rival that `fundproof bench` and the benchmark suite share."""

import numpy as np

from fundproof._utils.types import Floats

_CHUNK_VALUES = 1 << 15  # Two such buffers stay in L2.
_CHUNK_FUNDS = 256


def fat_tailed_returns(n_periods: int, n_funds: int, sd: float = 0.01) -> Floats:
    """Student's t with four degrees of freedom, seeded, and no worse than -95% in a period."""
    returns = np.random.default_rng(2007).standard_t(4, (n_periods, n_funds))
    returns *= sd / np.sqrt(2)
    returns += 0.04 * sd
    return np.maximum(returns, -0.95, out=returns)


def numpy_mppm(returns: Floats, rf: float | Floats, rho: Floats, periods_per_year: float) -> Floats:
    """One `log1p`, and one `exp` for each rho, in place on chunks that stay in cache.

    It skips NaN, but checks nothing, can overflow, and needs rho away from 1.
    """
    n_periods, n_funds = returns.shape
    log_rf = np.broadcast_to(np.log1p(rf), n_periods)[:, None]
    by_row = returns.flags.c_contiguous
    width = _CHUNK_FUNDS if by_row else max(1, _CHUNK_VALUES // n_periods)
    height = _CHUNK_VALUES // width if by_row else n_periods
    sums, counts = np.zeros((len(rho), n_funds)), np.zeros(n_funds)
    for first_fund in range(0, n_funds, width):
        funds = slice(first_fund, first_fund + width)
        for first_period in range(0, n_periods, height):
            periods = slice(first_period, first_period + height)
            x = np.log1p(returns[periods, funds])
            x -= log_rf[periods]
            missing = np.isnan(x)
            x[missing] = 0.0  # Each then adds exactly 1, which is taken off below.
            n_missing = missing.sum(axis=0)
            counts[funds] += len(x) - n_missing
            buffer, ones = np.empty_like(x), np.ones(len(x))
            for total, exponent in zip(sums, 1 - rho, strict=True):
                np.exp(np.multiply(x, exponent, out=buffer), out=buffer)
                total[funds] += ones @ buffer - n_missing
    sums /= counts
    np.log(sums, out=sums)
    sums *= (periods_per_year / (1 - rho))[:, None]
    return sums.T


def rho_grid(size: int, highest: float = 10.0) -> Floats:
    """Evenly spaced from 0.5. The sizes in use miss 1, where `numpy_mppm` divides by zero."""
    return np.linspace(0.5, highest, size, dtype=np.float64)
