"""A mandate's limits on weights: checked, and refused with the cause if nothing can meet them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fundproof._data.assets import by_asset, check_one_order, matched
from fundproof._data.table import Table
from fundproof._utils.diagnostics import warn
from fundproof._utils.errors import InputError
from fundproof._utils.options import finite_number, positive_number, whole_number
from fundproof._utils.types import BoolArray, Data, Floats

#: A limit may be passed by this much, which is only rounding.
LEEWAY = 1e-10
# Present weights that sum to this many times the net are percent, or money.
_NOT_WEIGHTS = 10


@dataclass(frozen=True, slots=True)
class Limits:
    #: By asset. With `n_holdings`, they bind only the assets that are held.
    lower: Floats
    upper: Floats
    #: None if all assets may be held.
    n_holdings: int | None
    net: float
    #: These two are infinite without a limit.
    gross: float
    turnover: float

    @property
    def eligible(self) -> BoolArray:
        """By asset. Bounds of 0 and 0 bar one, so it cannot count as a holding."""
        return np.logical_or(self.lower, self.upper)


def asset_values(data: Data, name: str, assets: Table, *, extras: bool = True) -> Floats:
    """One number for all assets, or one for each."""
    if data is None or np.isscalar(data):
        return np.full(assets.values.shape[1], finite_number(name, data))
    if not (table := by_asset(data, name)).single:
        raise InputError(
            f"{name} must have one value for each asset, got shape {table.values.shape}"
        )
    row: Floats = matched(data, name, assets, extras=extras)[0]
    return row


def current_weights(current: Data, assets: Table, net: float) -> Floats | None:
    """As one row. An asset that it does not name is not held."""
    if current is None:
        return None
    if isinstance(current, Mapping | pd.Series) and assets.funds is not None:
        named = pd.Series(current)
        missing = pd.Series(0.0, assets.funds.difference(named.index, sort=False))
        current = pd.concat([named, missing]) if len(missing) else named
    weights = asset_values(current, "current", assets, extras=False)
    if abs(weights.sum()) > _NOT_WEIGHTS * max(abs(net), 1):
        raise InputError(
            f"current sums to {weights.sum():g}, but must hold shares of the fund's value: divide "
            "percent by 100, and money by that value"
        )
    return weights[None]


def check_limits(
    assets: Table,
    bounds: tuple[Data, Data],
    n_holdings: int | None,
    net: float,
    gross: float | None,
    turnover: float | None,
    current: Data,
) -> Limits:
    if not isinstance(bounds, tuple | list) or len(bounds) != 2:
        raise InputError(
            f"bounds must be a lower and an upper bound, like (0, 0.1); got {bounds!r}"
        )
    check_one_order(
        assets, {"the lower bound": bounds[0], "the upper bound": bounds[1], "current": current}
    )
    lower = asset_values(bounds[0], "the lower bound", assets)
    upper = asset_values(bounds[1], "the upper bound", assets)
    if (lower > upper).any():
        k = int(np.argmax(lower > upper))
        asset = k if assets.funds is None else assets.funds.tolist()[k]
        raise InputError(
            f"the lower bound of asset {asset!r}, {lower[k]:g}, is above its upper bound, "
            f"{upper[k]:g}"
        )
    n_eligible = int(np.logical_or(lower, upper).sum())
    count = n_eligible if n_holdings is None else whole_number("n_holdings", n_holdings, least=1)
    if count > n_eligible:
        which = " whose bounds allow a position" * (n_eligible < len(lower))
        raise InputError(
            f"n_holdings is {count:,}, but there are only {n_eligible:,} assets{which}"
        )
    if turnover is not None and finite_number("turnover", turnover) < 0:
        raise InputError(f"turnover must not be negative, got {turnover!r}")
    limits = Limits(
        lower,
        upper,
        count if count < n_eligible else None,
        finite_number("net", net),
        np.inf if gross is None else positive_number("gross", gross),
        np.inf if turnover is None else float(turnover),
    )
    _check_room(limits, count)
    _warn_of_idle_limits(limits)
    return limits


def _check_room(limits: Limits, count: int) -> None:
    """Even the `count` most lenient assets must be able to meet the limits."""
    lower, upper = limits.lower[limits.eligible], limits.upper[limits.eligible]
    least, most = np.sort(lower)[:count].sum(), np.sort(upper)[-count:].sum()
    whose = f" of any {count:,} holdings" * (limits.n_holdings is not None)
    if least > limits.net + LEEWAY or most < limits.net - LEEWAY:
        side = "lower" if least > limits.net else "upper"
        total = f"at least {least:g}" if side == "lower" else f"at most {most:g}"
        raise InputError(
            f"the limits are infeasible: the {side} bounds{whose} sum to {total}, and the weights "
            f"must sum to {limits.net:g}"
        )
    if limits.net == 0 and ((lower >= 0).all() or (upper <= 0).all()):
        raise InputError(
            "a net of 0 needs long and short positions, and the bounds do not allow both; pass "
            "bounds such as (-0.1, 0.1)"
        )
    longs, shorts = (np.sort(np.maximum(x, 0))[:count].sum() for x in (lower, -upper))
    if (needed := least_gross(longs, shorts, limits.net)) > limits.gross + LEEWAY:
        raise InputError(
            f"the limits are infeasible: the bounds{whose} and a net of {limits.net:g} need a "
            f"gross of at least {needed:g}, above {limits.gross:g}"
        )


def _warn_of_idle_limits(limits: Limits) -> None:
    shorts = np.maximum(-limits.lower, 0).sum()
    if shorts == 0 and limits.net < limits.gross < np.inf:
        warn(
            f"a gross of {limits.gross:g} has no effect, as the bounds allow no short position; "
            "pass bounds such as (-0.1, 0.1)"
        )
    largest = max(min(limits.gross, limits.net + 2 * shorts), 1)
    for name, limit in (("an upper bound", limits.upper.min()), ("a turnover", limits.turnover)):
        if largest < limit <= 100:
            warn(f"{name} of {limit:g} never binds: if it is percent, divide it by 100")


def least_gross(longs: Floats, shorts: Floats, net: float) -> Floats:
    """From the long and the short positions that the bounds force."""
    return np.maximum(2 * longs - net, 2 * shorts + net)


def have_room(limits: Limits, lower: Floats, upper: Floats) -> BoolArray:
    """For each row of the held assets' bounds."""
    forced = np.maximum(lower, 0).sum(axis=1), np.maximum(-upper, 0).sum(axis=1)
    room: BoolArray = (
        (lower.sum(axis=1) <= limits.net + LEEWAY)
        & (upper.sum(axis=1) >= limits.net - LEEWAY)
        & (least_gross(*forced, limits.net) <= limits.gross + LEEWAY)
    )
    return room


def nearest_allowed(weights: Floats, limits: Limits, lower: Floats, upper: Floats) -> Floats:
    """Each row, brought within the bounds, the net and the gross by the least trading."""
    flattest = np.clip(0.0, lower, upper)
    weights = np.clip(weights, lower, upper)

    def trade(amount: Floats, most: Floats, least: Floats) -> None:
        """Buys toward `most`, or sells toward `least`, in proportion to the room."""
        nonlocal weights
        room = np.where(amount > 0, np.maximum(most - weights, 0), np.minimum(least - weights, 0))
        total = room.sum(axis=1, keepdims=True)
        weights = weights + room * np.minimum(amount / np.where(total == 0, np.inf, total), 1)

    # Closing positions comes first, as it also lowers the gross.
    for most, least in ((flattest, flattest), (upper, lower)):
        trade(limits.net - weights.sum(axis=1, keepdims=True), most, least)
    if limits.gross < np.inf:
        surplus = np.maximum(np.abs(weights).sum(axis=1, keepdims=True) - limits.gross, 0) / 2
        trade(surplus, flattest, flattest)
        trade(-surplus, flattest, flattest)
    return weights
