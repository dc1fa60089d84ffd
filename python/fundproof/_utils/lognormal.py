"""Partial moments of a lognormal variable, and Black and Scholes' prices."""

import math


def normal_cdf(z: float) -> float:
    return math.erfc(-z / math.sqrt(2)) / 2


def partial_moment(power: float, bound: float, mean: float, deviation: float, side: int) -> float:
    """E[X^power; X above `bound`], or below it for a `side` of -1, where ln X is normal."""
    z = (mean + power * deviation**2 - math.log(bound)) / deviation
    return math.exp(power * mean + (power * deviation) ** 2 / 2) * normal_cdf(side * z)


def option_price(strike: float, deviation: float, rate: float, side: int) -> float:
    """A call (`side` 1) or put (-1) on 1 of the index. All is continuous, and over its life."""
    distribution = rate - deviation**2 / 2, deviation, side
    payoff = partial_moment(1, strike, *distribution) - strike * partial_moment(
        0, strike, *distribution
    )
    return math.exp(-rate) * side * payoff
