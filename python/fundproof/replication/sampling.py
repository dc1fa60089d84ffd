"""The efficiency test's error on samples of a payoff whose true result is known."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fundproof._utils.errors import InputError
from fundproof._utils.memory import check_result_fits
from fundproof._utils.options import flag, positive_number, whole_number
from fundproof._utils.progress import check_progress
from fundproof._utils.random import Seed, stream_key
from fundproof._utils.types import Floats, Progress
from fundproof.inference.results import Overall
from fundproof.replication.index import LEAST_PERIODS, IndexModel
from fundproof.replication.payoff import START, Payoff, price_payoff
from fundproof.replication.pricing import check_trim, exact_prices

_CHUNK_VALUES = 1 << 17
# Cells of the index's standard score, out to where no chance is left.
_N_CELLS, _WIDEST_SCORE = 1 << 18, 8.0
# A smaller share of a payoff's size is rounding.
_NEGLIGIBLE = 1e-10


@dataclass(frozen=True, repr=False, eq=False)
class SamplingError(Overall):
    """The errors of the annual gain, in percentage points.

    Attributes
    ----------
    mean, standard_deviation : float
    low, high : float
        95% of the errors lie between them.
    true_gain : float
        What the errors are measured from: 0 for an efficient payoff, and below 0 for any other.
    n_periods, n_samples : int
    errors : array
        One for each sample.
    """

    mean: float
    standard_deviation: float
    low: float
    high: float
    true_gain: float
    n_periods: int
    n_samples: int
    errors: Floats


def sampling_error(
    payoff: Payoff | None = None,
    *,
    n_periods: int = 120,
    n_samples: int = 20_000,
    fit_index: bool = False,
    trim: float = 0.0,
    rng: Seed = None,
    periods_per_year: float | None = None,
    progress: Progress = None,
) -> SamplingError:
    """Run `efficiency` on simulated records of a fund that buys one payoff at its fair price.

    Parameters
    ----------
    payoff : Payoff, optional
        From `price_payoff` or `payoff_function`; it brings its index and rates. By default, Amin
        and Kat's monthly covered call.
    n_periods, n_samples : int
        The length of a record, and how many there are.
    fit_index : bool
        Fit the index's law to each sample, as `efficiency` does with a series. Otherwise it is
        known, as with an `IndexModel`.
    trim, rng, progress
        As for `efficiency`.
    periods_per_year : float, optional
        By default, the payoff's.

    Returns
    -------
    SamplingError

    Examples
    --------
    >>> study = sampling_error(n_samples=5000, rng=1)
    >>> round(study.low), round(study.high)
    (-5, 5)
    """
    check_progress(progress)
    n_periods = whole_number("n_periods", n_periods, least=LEAST_PERIODS)
    n_samples = whole_number("n_samples", n_samples, least=2)
    fit_index, trim = flag("fit_index", fit_index), check_trim(trim)
    payoff = _covered_call() if payoff is None else _check_payoff(payoff)
    per_year = payoff._periods_per_year if periods_per_year is None else periods_per_year
    if per_year is None:
        raise InputError("the payoff's frequency is unknown: pass periods_per_year (12 for months)")
    per_year = positive_number("periods_per_year", per_year)
    check_result_fits(1, n_samples, advice="lower n_samples")
    check_result_fits(1, n_periods, advice="lower n_periods")

    generator, index = np.random.default_rng(stream_key(rng)), payoff._distribution
    prices, step = np.empty(n_samples), max(1, _CHUNK_VALUES // n_periods)
    for first in range(0, n_samples, step):
        scores = generator.standard_normal((min(step, n_samples - first), n_periods))
        logs = index.mean + index.volatility * scores
        returns = payoff._pieces.at(START * np.exp(logs)) / payoff.price - 1
        seen = index
        if fit_index:
            seen = replace(index, mean=logs.mean(axis=1), volatility=logs.std(axis=1, ddof=1))
        prices[first : first + step] = exact_prices(returns, seen.price_of_risk, index.rate, trim)
        if progress is not None:
            progress((first + len(scores)) / n_samples)

    true_gain = 100 * (_cheapest_price(payoff) / payoff.price - 1) * per_year
    errors = (prices - 100) * per_year - true_gain
    low, high = np.quantile(errors, [0.025, 0.975]).tolist()
    mean, deviation = float(errors.mean()), float(errors.std(ddof=1))
    return SamplingError(mean, deviation, low, high, true_gain, n_periods, n_samples, errors)


def _covered_call() -> Payoff:
    """On the S&P 500 of 1990 to 2000, as Amin and Kat state it."""
    index, rf = IndexModel(mean=0.0124, volatility=0.0359), math.expm1(0.0535 / 12)
    table = [0, 100, 200], [0, 100, 100]
    return price_payoff(*table, index, rf, dividend_yield=0.0265 / 12, periods_per_year=12)


def _check_payoff(payoff: object) -> Payoff:
    if not isinstance(payoff, Payoff):
        raise InputError(
            f"payoff must come from price_payoff or payoff_function, got {type(payoff).__name__}; "
            "for a function f, pass price_payoff(levels, f(levels), index, rf)"
        )
    if payoff.price <= _NEGLIGIBLE * np.abs(payoff._payoffs).max():
        raise InputError(
            f"a payoff that costs {payoff.price:.6f} has no returns; add cash to make it cost more"
        )
    return payoff


def _cheapest_price(payoff: Payoff) -> float:
    """Of the payoff's distribution: its price, less what putting its amounts in order saves."""
    index = payoff._distribution
    slope = float(index.price_of_risk[0])
    # The dearest states come first, and an efficient payoff rises from them.
    edges = np.linspace(-_WIDEST_SCORE, _WIDEST_SCORE, _N_CELLS + 1)
    middles = math.copysign(1, slope) * (edges[:-1] + edges[1:]) / 2
    amounts = payoff._pieces.at(START * np.exp(index.mean + index.volatility * middles))
    if (np.maximum.accumulate(amounts) - amounts).max() <= _NEGLIGIBLE * np.abs(amounts).max():
        return payoff.price
    from scipy.special import ndtr, ndtri

    probabilities, order = -np.diff(ndtr(-edges)), np.argsort(amounts)
    moved = ndtri(probabilities[order].cumsum()[:-1].clip(max=1.0))
    means = [
        values[0] + np.diff(values) @ ndtr(-thresholds - abs(slope))
        for values, thresholds in ((amounts, edges[1:-1]), (amounts[order], moved))
    ]
    return payoff.price - math.exp(-index.rate[0]) * float(means[0] - means[1])
