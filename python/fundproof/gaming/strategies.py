"""The managers of the laboratory, each as settings of the core's one player."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice, finite_number, positive_number, whole_number
from fundproof.gaming.market import Market


class Play(NamedTuple):
    """As the core takes it: `Play` in games.hpp gives the meanings."""

    rule: str = "fixed"
    exposure: float = 1.0
    warm_up: int = 0
    floor: float = 0.0
    cap: float = 0.0
    scale: float = 0.0
    level: float = 0.0
    switch_cost: float = 0.0
    drift: float = 0.0
    noise: float = 0.0
    n_calls: float = 0.0
    n_puts: float = 0.0
    strike: float = 1.0
    premium: float = 0.0
    held_back: float = 0.0


@dataclass(frozen=True, slots=True)
class Strategy:
    #: Takes the market, and the options by name.
    build: Callable[..., Play]
    skilled: bool
    misreports: bool

    @property
    def summary(self) -> str:
        return self.build.__doc__ or ""

    @property
    def defaults(self) -> dict[str, Any]:
        _, *options = inspect.signature(self.build).parameters.values()
        return {option.name: option.default for option in options}


STRATEGIES: dict[str, Strategy] = {}


def make_play(name: str, market: Market, cost: float, options: Mapping[str, Any]) -> Play:
    check_choice("strategy, if not a function,", name, STRATEGIES)
    strategy = STRATEGIES[name]
    for option, value in options.items():
        if option not in strategy.defaults:
            raise InputError(
                f"{name} has no option {option!r}; it has {', '.join(strategy.defaults)}"
            )
        finite_number(option, value)
    return with_costs(strategy.build(market, **options), market, cost)


def with_costs(play: Play, market: Market, cost: float) -> Play:
    """Each trade pays half of the round trip `cost`, on the price of the options traded."""
    if not 0 <= finite_number("cost", cost) <= 1:
        raise InputError(f"cost must be from 0 to 1, such as 0.1 for 10%; got {cost:g}")
    growth = 1 + market.rf
    outlays = play.n_calls * market.call(play.strike), play.n_puts * market.put(play.strike)
    return play._replace(
        # The exposure changes by a synthetic forward: a call and a put at the forward price.
        switch_cost=growth * cost / 2 * (market.call(growth) + market.put(growth)),
        premium=growth * sum(outlay + cost / 2 * abs(outlay) for outlay in outlays),
    )


def _strategy(
    *, skilled: bool = False, misreports: bool = False
) -> Callable[[Callable[..., Play]], Callable[..., Play]]:
    def register(build: Callable[..., Play]) -> Callable[..., Play]:
        STRATEGIES[build.__name__] = Strategy(build, skilled, misreports)
        return build

    return register


def _relevered(rule: str, warm_up: int, floor: float, cap: float, **settings: Any) -> Play:
    if floor > cap:
        raise InputError(f"floor must not exceed cap, got {floor:g} and {cap:g}")
    start = whole_number("warm_up", warm_up, least=1)
    return Play(rule, warm_up=start, floor=floor, cap=cap, **settings)


def _squared_downside(market: Market) -> float:
    if math.isnan(market.sortino):
        raise InputError("the index all but never loses to cash, so it has no downside ratios")
    return market.excess_moment(2, -1)


def _share(name: str, value: float) -> float:
    if not 0 <= value < 1:
        raise InputError(f"{name} must be at least 0 and below 1, got {value:g}")
    return value


def _strike(strike: float) -> float:
    if not 0 < strike < 10:
        raise InputError(f"strike is a multiple of the index, such as 1.05; got {strike:g}")
    return strike


@_strategy()
def sharpe(market: Market, warm_up: int = 12, floor: float = 0.5, cap: float = 1.5) -> Play:
    """Cuts its exposure after luck and raises it after losses, to lift the Sharpe ratio."""
    scale = market.mean_excess / (market.mean_excess**2 + market.deviation**2)
    return _relevered("sharpe", warm_up, floor, cap, scale=scale)


@_strategy()
def sortino(market: Market, warm_up: int = 12, floor: float = 0.5, cap: float = 1.5) -> Play:
    """Does the same for the Sortino ratio."""
    scale = market.mean_excess / _squared_downside(market)
    return _relevered("sortino", warm_up, floor, cap, scale=scale)


@_strategy()
def upside_potential(
    market: Market, warm_up: int = 12, floor: float = 0.5, cap: float = 1.5
) -> Play:
    """Does the same for the upside potential ratio."""
    scale = market.excess_moment(1, 1) / _squared_downside(market)
    return _relevered("upside", warm_up, floor, cap, scale=scale)


@_strategy()
def timing(
    market: Market,
    warm_up: int = 12,
    floor: float = 0.5,
    cap: float = 1.5,
    size: float = 0.02,
    strike: float = 1.1,
) -> Play:
    """Leans against the market's past and writes a few calls, to look like a market timer."""
    mean = market.rf + market.mean_excess
    calls = {"n_calls": -size, "strike": _strike(strike)}
    return _relevered("timing", warm_up, floor, cap, level=mean, **calls)


@_strategy()
def lock_in(market: Market, target: float = 0.0) -> Play:
    """Holds the index until it is ahead of cash, and cash from then on."""
    return Play("lock_in", warm_up=1, level=target)


@_strategy()
def leverage(market: Market, exposure: float = 1.5) -> Play:
    """Holds a fixed multiple of the index."""
    return Play(exposure=exposure)


@_strategy()
def put_writing(market: Market, size: float = 1.0, strike: float = 0.9) -> Play:
    """Holds cash and writes puts that seldom pay out."""
    return Play(exposure=0.0, n_puts=-positive_number("size", size), strike=_strike(strike))


@_strategy()
def covered_calls(market: Market, size: float = 1.0, strike: float = 1.05) -> Play:
    """Holds the index and sells its large gains."""
    return Play(n_calls=-positive_number("size", size), strike=_strike(strike))


@_strategy()
def call_buying(market: Market, size: float = 0.05, strike: float = 1.0) -> Play:
    """Spends a share of the fund on calls each period, and holds the rest in cash."""
    price = market.call(_strike(strike))
    if not 0 < size <= 1:
        raise InputError(f"size is the share spent on calls, above 0 and at most 1; got {size:g}")
    if price < 1e-12:
        raise InputError(f"a call with a strike of {strike:g} is worthless in this market")
    return Play(exposure=0.0, n_calls=size / price, strike=strike)


@_strategy(misreports=True)
def smoothing(market: Market, share: float = 0.5) -> Play:
    """Holds the index, but reports a share of each gain or loss late."""
    return Play(held_back=_share("share", share))


@_strategy(skilled=True)
def informed_picker(market: Market, alpha: float = 0.01, residual: float = 0.02) -> Play:
    """Earns a true alpha, at the price of undiversified risk."""
    if abs(alpha) > 1 or not 0 <= residual <= 1:
        raise InputError("alpha and residual are decimals a year, and residual is not negative")
    years = 1 / market.periods_per_year
    return Play(drift=(alpha - residual**2 / 2) * years, noise=residual * math.sqrt(years))


@_strategy()
def uninformed_picker(market: Market, residual: float = 0.02) -> Play:
    """Takes the same risk without the alpha."""
    return informed_picker(market, 0.0, residual)


def _timer(market: Market, share: float, *, informed: bool) -> Play:
    """The exposure is (1 + signal / premium per period) / (1 - share).

    The signal is drawn given the index's return, so that all strategies share their markets.
    """
    rest, known = 1 - _share("share", share), share * informed
    gearing = market.periods_per_year / (market.premium * rest)
    return Play(
        "signal",
        level=1 / rest - gearing * known * market.log_mean,
        scale=gearing * known,
        noise=gearing * math.sqrt(share * (1 - known)) * market.log_deviation,
    )


@_strategy(skilled=True)
def informed_timer(market: Market, share: float = 0.002) -> Play:
    """Sets its exposure by a signal that explains a share of the index's variance."""
    return _timer(market, share, informed=True)


@_strategy()
def uninformed_timer(market: Market, share: float = 0.002) -> Play:
    """Trades as hard on a signal that is noise."""
    return _timer(market, share, informed=False)
