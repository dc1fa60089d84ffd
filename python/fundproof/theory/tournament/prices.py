"""The prices at which a log-utility trader takes the other side of the managers' orders."""

import math
from dataclasses import dataclass
from fractions import Fraction

from fundproof._utils.errors import InputError
from fundproof._utils.options import finite_number
from fundproof.inference.results import Overall
from fundproof.theory.tournament.exact import Number, as_fraction, as_probability

# Within this factor of 1, no product of the inputs overflows.
_RANGE = 10**30


@dataclass(frozen=True, repr=False, eq=False)
class ClearingPrices(Overall):
    """The prices of the one unit of each asset.

    Attributes
    ----------
    ratio : float
        `safe_price` over `risky_price`.
    safe_price, risky_price : float
        They add up to all the money in the market.
    safe_weight : float
        The share of the log-utility trader's wealth in the safe asset.
    undisturbed_ratio : float
        The ratio if everyone had log utility.
    price_impact : float
        ``ratio / undisturbed_ratio - 1``, with its own digits even when it is tiny.
    """

    ratio: float
    safe_price: float
    risky_price: float
    safe_weight: float
    undisturbed_ratio: float
    price_impact: float


@dataclass(frozen=True, slots=True)
class Market:
    """The arguments, checked and exact."""

    high: Fraction
    low: Fraction
    p: Fraction
    #: A manager's starting wealth over the trader's: 0 in an infinite market.
    thinness: Fraction


def clearing_prices(
    *,
    high_payoff: Number,
    low_payoff: Number,
    probability: Number,
    market_wealth: Number,
    in_safe: float = 1.0,
    in_risky: float = 1.0,
) -> ClearingPrices:
    """The prices that clear a safe and a risky asset, given the managers' orders.

    Parameters
    ----------
    high_payoff, low_payoff : float or Fraction
        What the risky asset pays, h above 1 or l below it, where the safe one pays 1.
    probability : float or Fraction
        p, of the high payoff.
    market_wealth : float or Fraction
        W, of a trader with log utility who stands for the rest of the market. It may be infinite.
    in_safe, in_risky : float
        The managers' money in each asset, a and b. When they herd, one of these is 0.

    Notes
    -----
    The ratio k is the one root between 1/h and 1/l of
    ``(1-p)(1+h)/(hk-1) + p(1+l)/(lk-1) = (b - a/k)/W``. Knight and Satchell's equations 11.9 and
    11.13 have +1 in the denominators, which does not follow from 11.7.

    Examples
    --------
    >>> prices = clearing_prices(
    ...     high_payoff=1.5, low_payoff=0.5, probability=0.9, market_wealth=100
    ... )
    >>> round(prices.ratio, 7), round(prices.undisturbed_ratio, 7)
    (0.7443029, 0.744186)
    """
    market = as_market(high_payoff, low_payoff, probability, market_wealth)
    for name, money in (("in_safe", in_safe), ("in_risky", in_risky)):
        if not 0 <= finite_number(name, money) <= _RANGE:
            raise InputError(f"{name} must be from 0 to {_RANGE:.0e}, got {money}")
    return clear(market, float(market_wealth), float(in_safe), float(in_risky))[0]


def as_market(
    high_payoff: Number, low_payoff: Number, probability: Number, market_wealth: Number
) -> Market:
    high, low = as_fraction("high_payoff", high_payoff), as_fraction("low_payoff", low_payoff)
    if not 0 < low < 1 < high:
        raise InputError(
            "high_payoff must be above 1 and low_payoff between 0 and 1, as multiples of what the "
            f"safe asset pays; got {high_payoff} and {low_payoff}"
        )
    p, thinness = as_probability(probability), Fraction(0)
    sizes = {"high_payoff": high, "low_payoff": low, "probability": min(p, 1 - p)}
    if not (isinstance(market_wealth, float) and market_wealth == math.inf):
        wealth = sizes["market_wealth"] = as_fraction("market_wealth", market_wealth)
        if wealth <= 0:
            raise InputError(f"market_wealth must be positive, got {market_wealth}")
        thinness = 1 / wealth
    for name, size in sizes.items():
        if max(size, 1 / size) > _RANGE:
            raise InputError(f"{name} is too extreme to compute with: beyond 1e-30 or 1e30")
    return Market(high, low, p, thinness)


def clear(
    market: Market, wealth: float, in_safe: float, in_risky: float
) -> tuple[ClearingPrices, tuple[float, float]]:
    """Also the trader's growth over the safe asset's, after a high and after a low draw.

    The unknown is the shift in the log odds of the risk-neutral probability q, where
    1/k = qh + (1-q)l. Unlike k, it keeps its digits near the poles and in a deep market.
    """
    from scipy.optimize import brentq

    high, low, gap = float(market.high), float(market.low), float(market.high - market.low)
    p, not_p = float(market.p), float(1 - market.p)
    up, down = p * (1 + low), not_p * (1 + high)

    def state(shift: float) -> tuple[float, float, float]:
        odds = up / down * math.exp(shift)
        q, not_q = odds / (1 + odds), 1 / (1 + odds)
        return q, not_q, 1 / (q * high + not_q * low)

    def imbalance(shift: float) -> float:
        q, _, k = state(shift)
        return math.expm1(shift) + q * gap * (in_safe - in_risky * k) / (wealth * up)

    # Twice as far as either order could move the odds alone.
    least = -math.log1p(2 * gap * in_safe / (wealth * down))
    most = math.log1p(2 * gap * in_risky / (wealth * up * high))
    shift = 0.0
    if most - least > 1e-250:
        shift = brentq(imbalance, least, most, xtol=1e-20 * (most - least), maxiter=500)
    q, not_q, k = state(shift)
    growth = p / q, not_p / not_q
    total = wealth + in_safe + in_risky
    prices = ClearingPrices(
        ratio=k,
        safe_price=total * k / (1 + k),
        risky_price=total / (1 + k),
        safe_weight=(high * growth[1] - low * growth[0]) / gap,
        undisturbed_ratio=state(0.0)[2],
        price_impact=0.0 - k * gap * math.expm1(shift) * not_q * up / (up + down),
    )
    return prices, growth
