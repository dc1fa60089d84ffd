"""The price of the step payoff that has a fund's distribution of returns.

With n returns, the payoff steps up from the k-th lowest to the next where the index's risk-neutral
standard score passes the threshold Phi^-1(k / n) + lambda. So its expectation is the lowest return
plus each step times the chance of passing its threshold.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fundproof._errors import InputError, finite_number
from fundproof._types import Floats


def check_trim(trim: float) -> float:
    share = finite_number("trim", trim)
    if not 0 <= share < 0.5:
        raise InputError(f"trim is the share dropped at each end, such as 0.025; got {trim!r}")
    return share


def trimmed_count(n: NDArray[np.intp], trim: float) -> NDArray[np.intp]:
    """How many returns go at each end."""
    return (n * trim * (1 + 1e-12)).astype(np.intp)


@dataclass(frozen=True, slots=True)
class Ladders:
    """The thresholds of many funds. Those with the same periods and index share a row."""

    #: Rows by steps; inf beyond a row's last.
    thresholds: Floats
    row: NDArray[np.intp]

    @classmethod
    def of(cls, n_returns: NDArray[np.intp], price_of_risk: Floats, width: int) -> "Ladders":
        """A fund whose `price_of_risk` is NaN gets no thresholds."""
        from scipy.special import ndtri

        known = ~np.isnan(price_of_risk)
        pairs = np.where(known, n_returns + 1j * np.abs(price_of_risk), 1.0)
        distinct, row = np.unique(pairs, return_inverse=True)
        sizes, size_row = np.unique(distinct.real, return_inverse=True)
        scores = ndtri(np.minimum(np.arange(1, width + 1) / sizes[:, None], 1.0))
        return cls(scores[size_row] + distinct.imag[:, None], row)


@dataclass(frozen=True, slots=True)
class Steps:
    """Each fund's lowest return, and the rises to its others; 0 beyond its last."""

    lowest: Floats
    rises: Floats
    n_returns: NDArray[np.intp]

    @classmethod
    def of(cls, records: Floats, trim: float) -> "Steps":
        """From funds by periods, with NaN for gaps."""
        ordered = np.sort(records, axis=1)
        n = np.full(len(ordered), ordered.shape[1])
        if gaps := np.isnan(ordered[:, -1]).any():
            n -= np.isnan(ordered).sum(axis=1)
        if trim:
            cut = trimmed_count(n, trim)
            places = np.arange(ordered.shape[1]) + cut[:, None]
            ordered = np.take_along_axis(ordered, np.minimum(places, (n - cut - 1)[:, None]), 1)
            n -= 2 * cut
        rises = np.diff(ordered, axis=1)
        return cls(ordered[:, 0], np.fmax(rises, 0.0, out=rises) if gaps else rises, n)

    def prices(self, ladders: Ladders, chance: Callable[[Floats], Floats], rate: Floats) -> Floats:
        """Per 100. `chance` gives that of passing each threshold."""
        expected = self.lowest + np.einsum(
            "fk,fk->f", self.rises, chance(ladders.thresholds)[ladders.row]
        )
        prices: Floats = 100 * np.exp(-rate) * (1 + expected)
        return prices


def exact_chance(thresholds: Floats) -> Floats:
    from scipy.special import ndtr

    chance: Floats = ndtr(-thresholds)
    return chance


def exact_prices(
    records: Floats, price_of_risk: Floats | float, rate: Floats | float, trim: float = 0.0
) -> Floats:
    """Per 100, for each row of funds by periods with NaN for gaps."""
    steps, slopes = Steps.of(records, trim), np.broadcast_to(price_of_risk, len(records))
    ladders = Ladders.of(steps.n_returns, slopes, records.shape[1] - 1)
    return np.where(np.isnan(slopes), np.nan, steps.prices(ladders, exact_chance, np.asarray(rate)))
