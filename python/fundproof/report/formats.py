"""Numbers as the page shows them."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from fundproof._utils import text as _text

MISSING = "\N{EN DASH}"


def percent(value: float, decimals: int = 1) -> str:
    if math.isnan(value):
        return MISSING
    return _text.number(value) if math.isinf(value) else _text.percent(value, decimals)


def ratio(value: float, decimals: int = 2) -> str:
    if math.isnan(value):
        return MISSING
    return _text.number(value, f"z,.{decimals}f" if abs(value) < 1e7 else ".3g")


def tenths(value: float) -> str:
    return ratio(value, 1)


def whole(value: float) -> str:
    return ratio(value, 0)


def ordinal(value: float) -> str:
    place = int(value)
    ending = "th" if place % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(place % 10)
    return f"{place:,}{ending or 'th'}"


def points(value: float) -> str:
    """A difference of rates, with a second decimal if one would show it as nothing."""
    return ratio(100 * value, 2 if abs(value) < 0.001 else 1)


def p_value(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.{3 if value < 0.1 else 2}f}"


def sort_key(value: float) -> str:
    """As JavaScript's `Number` reads it; empty if missing."""
    return "" if math.isnan(value) else f"{value:.8g}".replace("inf", "Infinity")


@dataclass(frozen=True)
class Column:
    key: str
    title: str
    show: Callable[[float], str]
    #: The order of the first click.
    order: str = "descending"


_ALWAYS = (
    Column("mppm", "MPPM", percent),
    Column("annual_return", "Return", percent),
    Column("volatility", "Volatility", percent, "ascending"),
    Column("sharpe", "Sharpe", ratio),
    Column("sharpe_rank", "Sharpe rank", whole, "ascending"),
    Column("max_drawdown", "Max. drawdown", percent, "ascending"),
    Column("doubt_ratio", "Doubt ratio", tenths),
)
_RELATIVE = (
    Column("mppm_gap", "MPPM gap", percent),
    Column("alpha", "Alpha", percent),
    Column("beta", "Beta", ratio),
)


def columns(*, benchmark: bool) -> list[Column]:
    return [*_ALWAYS, *(_RELATIVE if benchmark else ()), Column("years", "Years", tenths)]
