"""Screens for losses that are missing."""

from dataclasses import dataclass

import numpy as np

from fundproof._data import as_panel
from fundproof._engine.stats import Stats
from fundproof._utils.types import Data, Floats, Scores
from fundproof.screens.honest_distribution import at_most, honest_distribution
from fundproof.screens.results import Evidence, Screening, screening
from fundproof.screens.tallies import tallies

# What is material, as a multiple of what is expected.
_HIGH_BIAS, _FEW_LOSSES, _DEEP_KINK = 1.25, 0.9, 0.8


def _share(part: Floats, whole: Floats) -> Floats:
    """0 where the law, far from zero, leaves the whole no chance."""
    return np.where(whole == 0, 0.0, part / whole)


def weigh_bias_ratio(stats: Stats) -> Evidence:
    seen = tallies(stats)
    # A rounded return is modest if its step's middle is, so the whole of that step counts.
    edge = (np.floor(seen.deviation / seen.step) + 0.5) * seen.step
    lose, gain = honest_distribution(stats).between(-edge, -seen.step / 2, edge)
    ratio = np.where(seen.deviation > 0, seen.modest_gains / (1 + seen.modest_losses), np.nan)
    expected = seen.n * gain / (1 + seen.n * lose)
    modest = seen.modest_losses + seen.modest_gains
    p_value = at_most(seen.modest_losses, modest, _share(lose, lose + gain))
    return Evidence(ratio, expected, p_value, ratio > _HIGH_BIAS * expected)


def bias_ratio(returns: Data) -> Screening:
    """Abdulali's bias ratio: modest gains for each modest loss.

    It is the number of returns from 0 to one standard deviation, over 1 plus the number of losses
    of at most a standard deviation. A high mean raises it too, so the p value holds the split
    against a smooth law with the fund's mean, spread and tails.

    Examples
    --------
    >>> bias_ratio([0.002, 0.004, 0.007, 0.03, -0.001, -0.04] * 4).statistic
    2.4
    """
    return screening(as_panel(returns), weigh_bias_ratio)


def weigh_few_losses(stats: Stats) -> Evidence:
    seen = tallies(stats)
    probability = honest_distribution(stats).below(-seen.step / 2)
    expected, p_value = seen.n * probability, at_most(seen.losses, seen.n, probability)
    return Evidence(seen.losses, expected, p_value, seen.losses < _FEW_LOSSES * expected)


def few_losses(returns: Data) -> Screening:
    """Whether a fund lost in fewer periods than its mean and standard deviation imply.

    The statistic is the number of losses. The expected number allows for fat tails but not for
    skew, so many small gains with some large losses, as from selling options, can fail it too.
    """
    return screening(as_panel(returns), weigh_few_losses)


@dataclass(frozen=True, repr=False, eq=False)
class Kink(Screening):
    """The result of `kink`.

    Attributes
    ----------
    statistic
        `small_losses` less the number `expected`, in standard errors.
    small_losses
        The returns in the bin just below zero.
    width, origin
        The bins' edges are ``origin + k * width``. The origin is half a step of the returns'
        rounding below zero.
    """

    small_losses: Scores
    width: Scores
    origin: Scores


def weigh_kink(stats: Stats) -> Evidence:
    seen = tallies(stats)
    edges = (k * seen.bin_width - seen.step / 2 for k in (-2, -1, 0, 1))
    probabilities = honest_distribution(stats).between(*edges)
    probability = _share(probabilities[1], probabilities.sum(axis=0))
    near = seen.far_bin + seen.loss_bin + seen.gain_bin
    expected = near * probability
    z = _share(seen.loss_bin - expected, np.sqrt(expected * (1 - probability)))
    p_value = at_most(seen.loss_bin, near, probability)
    return Evidence(z, expected, p_value, seen.loss_bin < _DEEP_KINK * expected)


def kink(returns: Data) -> Kink:
    """Bollen and Pool's test for a dip in the histogram just below zero.

    The bin of small losses is held against its two neighbours, with Silverman's width. Given the
    three bins' total, its count is binomial, and the p value is that of so few.

    Examples
    --------
    >>> honest = np.random.default_rng(0).normal(0.005, 0.02, 120)
    >>> hiding = np.where((honest < 0) & (honest > -0.01), -honest, honest)
    >>> kink(honest).p_value > 0.05, kink(hiding).p_value < 0.001
    (True, True)
    """
    stats = Stats(as_panel(returns))
    with np.errstate(all="ignore"):
        seen, evidence = tallies(stats), weigh_kink(stats)
    bins = {"small_losses": seen.loss_bin, "width": seen.bin_width, "origin": -seen.step / 2}
    known = ~np.isnan(evidence.p_value)
    return Kink._of(
        stats, evidence._asdict() | {k: np.where(known, v, np.nan) for k, v in bins.items()}
    )
