"""The MPPM and its relatives, straight from their definitions."""

import math
from collections.abc import Iterable
from typing import overload

from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice, finite_number, positive_number
from fundproof.reference.records import ROUNDING_ERROR, Rate, Returns, as_numbers, one_per_period

_RUN = 64


class _Sample:
    """Log excess returns, and their weights unless those are equal."""

    def __init__(self, returns: Returns, rf: Rate, weights: Iterable[float] | None = None) -> None:
        record = as_numbers("returns", returns)
        rates = one_per_period("rf", rf, len(record))
        shares = one_per_period("weights", 1.0 if weights is None else weights, len(record))
        self.x: list[float] = []
        kept = []
        for row, (r, rate, share) in enumerate(zip(record, rates, shares, strict=True)):
            if r < -1 or r == math.inf or rate <= -1 or rate == math.inf:
                raise InputError(f"row {row} has the return {r} and rf {rate}; is one in percent?")
            if not 0 <= share < math.inf:
                raise InputError(f"weights must be finite and not negative; row {row} has {share}")
            if r == r and rate == rate and share > 0:
                self.x.append(math.log1p(r) - math.log1p(rate) if r > -1 else -math.inf)
                kept.append(share)
        self.weights = None if weights is None else kept
        self.total = math.fsum(kept)
        self.lowest, self.highest = min(self.x, default=math.nan), max(self.x, default=math.nan)

    def mean(self, values: list[float]) -> float:
        if self.weights is not None:
            values = [weight * value for weight, value in zip(self.weights, values, strict=True)]
        # Exact sums of short plain sums: as good as `fsum` here, at a fraction of its cost.
        parts = (sum(values[start : start + _RUN]) for start in range(0, len(values), _RUN))
        return math.fsum(parts) / self.total if values else math.nan

    def moments(self) -> tuple[float, float]:
        mean = self.mean(self.x)
        return mean, self.mean([(x - mean) ** 2 for x in self.x])

    def exact_mppm(self, rho: float) -> float:
        a = 1 - rho
        exp, expm1 = math.exp, math.expm1
        if a == 0:
            return self.mean(self.x)
        shift = self.highest if a > 0 else self.lowest
        if not math.isfinite(shift):
            return shift
        if abs(a) * max(abs(self.lowest), abs(self.highest)) < 1 or abs(a) < 1e-3:
            # Near rho = 1 the sum is 1 plus a little, and the little is what matters.
            return math.log1p(self.mean([expm1(a * x) for x in self.x])) / a
        return shift + math.log(self.mean([exp(a * (x - shift)) for x in self.x])) / a


@overload
def mppm(
    returns: Returns,
    rf: Rate = ...,
    *,
    rho: float = ...,
    method: str = ...,
    weights: Iterable[float] | None = ...,
    periods_per_year: float,
) -> float: ...
@overload
def mppm(
    returns: Returns,
    rf: Rate = ...,
    *,
    rho: Iterable[float],
    method: str = ...,
    weights: Iterable[float] | None = ...,
    periods_per_year: float,
) -> list[float]: ...
def mppm(
    returns: Returns,
    rf: Rate = 0.0,
    *,
    rho: float | Iterable[float] = 3.0,
    method: str = "ingersoll",
    weights: Iterable[float] | None = None,
    periods_per_year: float,
) -> float | list[float]:
    """The twin of `fundproof.mppm`: one logarithm a period, and one exponential for each rho.

    >>> round(mppm([-0.10, 0.05, 0.17, -0.02], 0.01, rho=2, periods_per_year=12), 6)
    0.066221
    """
    check_choice("method", method, ("ingersoll", "brown"))
    periods = positive_number("periods_per_year", periods_per_year)
    grid = [finite_number("rho", value) for value in (rho if isinstance(rho, Iterable) else [rho])]
    sample = _Sample(returns, rf, weights)
    if method == "ingersoll":
        scores = [periods * sample.exact_mppm(value) for value in grid]
    else:
        mean, variance = sample.moments()
        scores = [
            mean
            if mean == -math.inf and value >= 1
            else periods * (mean + (1 - value) / 2 * variance)
            for value in grid
        ]
    return scores if isinstance(rho, Iterable) else scores[0]


def mrar(returns: Returns, rf: Rate = 0.0, *, gamma: float = 2.0, periods_per_year: float) -> float:
    """The twin of `fundproof.mrar`, for one gamma."""
    return math.expm1(mppm(returns, rf, rho=gamma + 1, periods_per_year=periods_per_year))


def doubt_ratio(returns: Returns, rf: Rate = 0.0, *, method: str = "ingersoll") -> float:
    """The twin of `fundproof.doubt_ratio`."""
    check_choice("method", method, ("ingersoll", "brown", "brown_approximation"))
    sample = _Sample(returns, rf)
    mean, variance = sample.moments()
    if not variance > ROUNDING_ERROR**2:
        return math.nan
    if method != "ingersoll":
        return 2 * mean / variance + 1
    # Centred, so that the mean cannot swamp the difference of the two scores.
    mppm_2, mppm_3 = (
        math.log1p(sample.mean([math.expm1(a * (x - mean)) for x in sample.x])) / a
        for a in (-1, -2)
    )
    return (mean + mppm_2) / (mppm_2 - mppm_3) + 2


def implied_rho(benchmark: Returns, rf: Rate = 0.0) -> float:
    """The twin of `fundproof.implied_rho`."""
    sample = _Sample(benchmark, rf)
    _, variance = sample.moments()
    return sample.exact_mppm(0) / variance if variance > ROUNDING_ERROR**2 else math.nan
