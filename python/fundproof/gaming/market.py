"""The lognormal market in which the strategies play, and its closed forms."""

import math
from dataclasses import dataclass

from fundproof._engine.rounding import ROUNDING_ERROR
from fundproof._utils.errors import InputError
from fundproof._utils.lognormal import option_price, partial_moment
from fundproof._utils.options import finite_number, positive_number, whole_number

LARGEST_ANNUAL = 2.0
# Of a period's log return. Beyond it, the powers that the measures need can overflow.
_LARGEST_LOG = 20.0
# A sum that is a smaller share of its terms has lost too many digits.
_LEAST_LEFT = 1e-6
# In deviations. The normal density is 1e-32 there.
_REACH = 12.0


@dataclass(frozen=True, kw_only=True)
class Market:
    """An index with independent lognormal returns, and cash.

    The defaults are those of Ingersoll, Spiegel, Goetzmann and Welch.

    Parameters
    ----------
    rate, premium : float
        Continuous and per year: cash grows at `rate`, and the index's mean at their sum.
    volatility : float
        Of the log return, per year.
    periods_per_year : float

    Examples
    --------
    >>> market = Market()
    >>> round(market.sharpe, 5), round(market.sortino, 5), round(market.upside_potential, 5)
    (0.59651, 1.00229, 2.84394)
    """

    rate: float = 0.05
    premium: float = 0.12
    volatility: float = 0.2
    periods_per_year: float = 12

    def __post_init__(self) -> None:
        positive_number("periods_per_year", self.periods_per_year)
        finite_number("rate", self.rate)
        positive_number("premium", self.premium)
        positive_number("volatility", self.volatility)
        for name in ("rate", "premium", "volatility"):
            if abs(value := getattr(self, name)) > LARGEST_ANNUAL:
                raise InputError(f"{name} is a decimal: for {value:g}%, pass {value / 100:g}")
        years = 1 / self.periods_per_year
        if years * max(abs(self.rate), self.premium, self.volatility**2) > _LARGEST_LOG:
            raise InputError(f"a period of {years:g} years is too long: raise periods_per_year")
        if self.log_deviation <= ROUNDING_ERROR:
            raise InputError(f"a volatility of {self.log_deviation:g} a period is only rounding")

    @property
    def rf(self) -> float:
        """The simple return of cash in one period."""
        return math.expm1(self.rate / self.periods_per_year)

    @property
    def rho(self) -> float:
        """The risk aversion at which the index is the best portfolio."""
        return self.premium / self.volatility**2

    @property
    def log_mean(self) -> float:
        """Of the index's log return in one period."""
        return (self.rate + self.premium - self.volatility**2 / 2) / self.periods_per_year

    @property
    def log_deviation(self) -> float:
        """Of the index's log return in one period."""
        return self.volatility / math.sqrt(self.periods_per_year)

    @property
    def mean_excess(self) -> float:
        """The index's expected return less cash's, in one period."""
        return (1 + self.rf) * math.expm1(self.premium / self.periods_per_year)

    @property
    def deviation(self) -> float:
        """Of the index's simple return in one period."""
        return (1 + self.rf + self.mean_excess) * math.sqrt(math.expm1(self.log_deviation**2))

    @property
    def sharpe(self) -> float:
        """The index's true ratio, per year; so are `sortino` and `upside_potential`."""
        return self._annual(self.mean_excess / self.deviation)

    @property
    def sortino(self) -> float:
        return self._over_downside(self.mean_excess)

    @property
    def upside_potential(self) -> float:
        return self._over_downside(self.excess_moment(1, 1))

    def excess_moment(self, power: int, side: int) -> float:
        """E[x^power; x > 0] for the excess return x of one period, or x < 0 for a `side` of -1."""
        power = whole_number("power", power, least=0)
        if side not in (1, -1):
            raise InputError(f"side must be 1 for gains or -1 for losses, got {side!r}")
        cash = 1 + self.rf
        try:
            terms = [
                math.comb(power, k)
                * (-cash) ** (power - k)
                * partial_moment(k, cash, self.log_mean, self.log_deviation, side)
                for k in range(power + 1)
            ]
            if _LEAST_LEFT * sum(map(abs, terms)) <= abs(moment := sum(terms)) < math.inf:
                return moment
            return self._integrated_moment(power, side)
        except OverflowError:
            raise InputError(f"the moment of power {power} overflows") from None

    def _integrated_moment(self, power: int, side: int) -> float:
        from scipy.integrate import quad

        cash, deviation = 1 + self.rf, self.log_deviation
        # The standard score, signed towards `side`, at which the index earns cash.
        even = side * (self.rate / self.periods_per_year - self.log_mean) / deviation

        def term(z: float) -> float:
            return math.expm1(side * deviation * (z - even)) ** power * math.exp(-z * z / 2)

        peak = max(even, 0) + math.sqrt(power) + power * deviation
        area, _ = quad(term, max(even, -_REACH), peak + _REACH, epsabs=0, epsrel=1e-11)
        return float(cash**power * area / math.sqrt(math.tau))

    def call(self, strike: float) -> float:
        """The price of a one-period call on 1 of the index."""
        return self._option(strike, 1)

    def put(self, strike: float) -> float:
        return self._option(strike, -1)

    def _option(self, strike: float, side: int) -> float:
        rate = self.rate / self.periods_per_year
        return option_price(positive_number("strike", strike), self.log_deviation, rate, side)

    def _over_downside(self, reward: float) -> float:
        risk = self.excess_moment(2, -1)
        return self._annual(reward / math.sqrt(risk)) if risk > ROUNDING_ERROR**2 else math.nan

    def _annual(self, ratio: float) -> float:
        return ratio * math.sqrt(self.periods_per_year)
