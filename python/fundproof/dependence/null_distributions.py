"""The laws of the rank statistics under independence."""

import functools
import math
from collections.abc import Callable

import numpy as np

from fundproof._utils.types import Floats
from fundproof.inference.tails import choose_tail, normal_p

_LONGEST_EXACT = 33
# The limit of the distance is the sum over j and k of chi-squares over (pi^2 j k)^2.
_MEAN, _VARIANCE, _POLE = 1 / 36, 2 / 90**2, math.pi**4 / 2
_TABULATED = 0.004, 2.0


def kendall_p(z: Floats, n_discordant: Floats, n: Floats, alternative: str) -> Floats:
    """`n_discordant` is NaN for a pair with ties."""
    from scipy.special import rgamma

    p_value = normal_p(z, alternative)
    n_concordant = n * (n - 1) / 2 - n_discordant
    fewer = np.minimum(n_discordant, n_concordant)
    exact = (fewer <= 1) | ((n <= _LONGEST_EXACT) & (fewer == fewer))

    def at_most(counts: Floats) -> Floats:
        count, size = counts[exact], n[exact]
        # One order has no pair out of place, and n - 1 have one.
        shares = np.where(count <= 1, rgamma(size + 1 - count), 1.0)
        short = size <= _LONGEST_EXACT
        shares[short] = _inversions_at_most()[size[short].astype(int), count[short].astype(int)]
        return shares

    if exact.any():
        p_value[exact] = choose_tail(at_most(n_concordant), at_most(n_discordant), alternative)
    return p_value


@functools.cache
def _inversions_at_most() -> Floats:
    """By n and k: the share of the orders of n things that have at most k pairs out of place."""
    table = np.ones((_LONGEST_EXACT + 1, math.comb(_LONGEST_EXACT, 2) + 1))
    shares = np.ones(1)
    for n in range(2, _LONGEST_EXACT + 1):
        shares = np.convolve(shares, np.full(n, 1 / n))
        table[n, : len(shares) - 1] = shares.cumsum()[:-1].clip(max=1)
    return table


def spearman_p(rho: Floats, n: Floats, alternative: str) -> Floats:
    from scipy.special import stdtr

    with np.errstate(divide="ignore", invalid="ignore"):
        t = rho * np.sqrt((n - 2) / ((1 + rho) * (1 - rho)))
    tail: Floats = stdtr(n - 2, {"less": t, "greater": -t}.get(alternative, -np.abs(t)))
    return 2 * tail if alternative == "two-sided" else tail


def distance_p(z: Floats) -> Floats:
    """By the law of Blum, Kiefer and Rosenblatt, matched in mean and variance."""
    x = np.maximum(_MEAN + math.sqrt(_VARIANCE) * z, _TABULATED[0])
    known = np.minimum(x, _TABULATED[1])
    # Far out, the tail is that of the largest chi-square alone.
    log_tail = _log_distance_tail()(np.log(known)) - _POLE * (x - known) - np.log(x / known) / 2
    p_value: Floats = np.exp(log_tail.clip(max=0))
    return p_value


@functools.cache
def _log_distance_tail() -> Callable[[Floats], Floats]:
    """Of log x. Inverts the moment generating function just left of its first pole."""
    from scipy.interpolate import CubicSpline

    whole = np.arange(1, 151)
    products = np.multiply.outer(whole, whole)
    kept, repeats = np.unique(products[products <= whole[-1]], return_counts=True)
    weights = 1 / (math.pi**2 * kept) ** 2
    step = 1.0
    s = _POLE - 4 + 1j * step * np.arange(5000)
    # The many small terms that are left add up to a nearly normal one.
    log_transform = (
        s * (_MEAN - repeats @ weights)
        + s**2 * (_VARIANCE / 2 - repeats @ weights**2)
        - np.log1p(-2 * np.multiply.outer(s, weights)) @ repeats / 2
    )
    terms = np.exp(log_transform) / s
    terms[0] /= 2
    x = np.geomspace(*_TABULATED, 250)
    tail = (np.exp(-np.multiply.outer(x, s)) @ terms).real * step / math.pi
    spline: Callable[[Floats], Floats] = CubicSpline(np.log(x), np.log(tail))
    return spline
