"""Screens for returns that are zero or equal more often than their rounding explains."""

import math

import numpy as np

from fundproof._data import as_panel
from fundproof._engine.stats import Stats
from fundproof._utils.types import Data, Floats
from fundproof.screens.honest_distribution import at_most, honest_distribution
from fundproof.screens.results import Evidence, Screening, screening
from fundproof.screens.tallies import tallies

# A surplus is material from this share of the periods, and this multiple of what is expected.
_MATERIAL_SHARE, _MATERIAL_MULTIPLE = 0.02, 1.25
# Opposite returns are a noisy guide, so they set what is expected only if so many are this rare.
_TELLING = 0.01


def _surplus(stats: Stats, count: Floats, expected: Floats, p_value: Floats) -> Evidence:
    p_value = np.where((count == 0) & (expected >= 0), 1.0, p_value)
    least = np.maximum(expected + _MATERIAL_SHARE * tallies(stats).n, _MATERIAL_MULTIPLE * expected)
    return Evidence(count, expected, p_value, count > least)


def weigh_zeros(stats: Stats) -> Evidence:
    seen = tallies(stats)
    (probability,) = honest_distribution(stats).between(-seen.step / 2, seen.step / 2)
    p_value = at_most(seen.n - seen.zeros, seen.n, 1 - probability)
    return _surplus(stats, seen.zeros, seen.n * probability, p_value)


def zeros(returns: Data) -> Screening:
    """Whether more returns are exactly zero than rounding, of returns or of prices, explains.

    The statistic is their number. Zeros come from prices that were not updated, from losses that
    were not reported, and from gaps that were filled with 0.
    """
    return screening(as_panel(returns), weigh_zeros)


def _allow_for_mirror(
    stats: Stats, count: Floats, mirrored: Floats, expected: Floats, p_value: Floats
) -> tuple[Floats, Floats]:
    """Raises `expected` and `p_value` where returns are opposite more often than that.

    Any rounding, however it was compounded, makes returns opposite about as often as it makes them
    equal, and copying does not.
    """
    from scipy.special import betainc, gammainc

    distribution = honest_distribution(stats)
    # Equal over opposite pairs, for a normal law. Far from zero, opposites are too rare to tell.
    odds = np.fmin(np.exp((distribution.mean / distribution.scale) ** 2), 2.0)
    coarser = (odds * mirrored > expected) & (mirrored > 1)
    informative = coarser & (gammainc(mirrored, expected / odds) < _TELLING)
    tail = np.where(count > 0, betainc(count, mirrored + 1, odds / (1 + odds)), 1.0)
    return (
        np.where(informative, odds * mirrored, expected),
        np.where(coarser, np.maximum(tail, p_value), p_value),
    )


def _probability_of_a_tie(stats: Stats) -> Floats:
    """That of two returns which are not zero."""
    seen, distribution = tallies(stats), honest_distribution(stats)
    alike = distribution.peak / math.sqrt(2)
    (zero,) = distribution.between(-seen.least_gap / 2, seen.least_gap / 2)
    rounded = (seen.least_gap * alike - zero**2) / (1 - zero) ** 2
    # Returns from rounded prices are equal if the price and its move both are. A random walk's
    # density at its own earlier level averages 8 / (3 sqrt(n)) of its step's.
    from_prices = seen.step**2 * alike * distribution.peak * 8 / (3 * np.sqrt(seen.n))
    probability: Floats = np.minimum(np.fmax(rounded, from_prices), 1)
    return probability


def weigh_repeats(stats: Stats) -> Evidence:
    from scipy.special import betainc

    seen = tallies(stats)
    count, others = seen.equal_pairs, seen.n - seen.zeros
    expected = others * (others - 1) / 2 * _probability_of_a_tie(stats)
    # The law was fitted, which spreads the Poisson count into a negative binomial one.
    tail = betainc(count, seen.n / 2, expected / (expected + seen.n / 2))
    expected, tail = _allow_for_mirror(stats, count, seen.opposite_pairs, expected, tail)
    return _surplus(stats, count, expected, tail)


def repeats(returns: Data) -> Screening:
    """Whether the same figures recur, anywhere in the record, more than rounding explains.

    The statistic is the number of pairs of periods with equal returns, other than zero.
    """
    return screening(as_panel(returns), weigh_repeats)


def _chance_of_a_like_move(stats: Stats) -> Floats:
    """That a rounded price makes one move twice running, and that the two returns round alike.

    The price has changed between them, so they differ by their square.
    """
    seen, peak = tallies(stats), honest_distribution(stats).peak
    density = np.minimum(4 / 3 * np.sqrt(seen.least_gap) * peak**2, peak / math.sqrt(2))
    probability: Floats = (seen.step - seen.least_gap) * density * (1 - seen.zeros / seen.n) ** 2
    return probability


def weigh_stale(stats: Stats) -> Evidence:
    from scipy.special import gammainc

    seen = tallies(stats)
    of_zeros = seen.zeros * (seen.zeros - 1) / seen.n
    others = np.fmax(2 * seen.equal_pairs / seen.n, seen.n * _chance_of_a_like_move(stats))
    others, tail = _allow_for_mirror(
        stats,
        seen.stale - np.minimum(seen.stale_zeros, of_zeros),
        seen.reversals,
        others,
        gammainc(seen.stale, of_zeros + others),
    )
    # No order of a constant record is likelier than another, but no market gives such a record.
    constant = seen.stale == seen.n - 1
    expected, p_value = np.where(constant, 0.0, [of_zeros + others, tail])
    return _surplus(stats, seen.stale, expected, p_value)


def stale(returns: Data) -> Screening:
    """Whether returns equal the one before more often than shuffling or rounding explains.

    The statistic is the number that do. A record whose returns are all the same has a p value of 0.

    Examples
    --------
    >>> copied = stale([0.01, 0.02, 0.02, 0.02, -0.03, 0.04, 0.0, 0.05, 0.05, -0.01, 0.03, -0.02])
    >>> copied.statistic, round(copied.expected, 3), round(copied.p_value, 3)
    (3.0, 0.667, 0.03)
    """
    return screening(as_panel(returns), weigh_stale)
