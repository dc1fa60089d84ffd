"""Draws weights evenly from all that the limits allow, by hit-and-run along pairs of assets."""

import numpy as np

from fundproof import _core
from fundproof._utils.errors import InputError
from fundproof._utils.random import stream_key
from fundproof._utils.types import Floats, Progress
from fundproof.portfolio.peers.holdings import draw_holdings, renew_holdings
from fundproof.portfolio.peers.limits import LEEWAY, Limits, nearest_allowed
from fundproof.portfolio.peers.schedule import schedule


def _walk(
    limits: Limits,
    n: int,
    bounds: tuple[Floats, Floats],
    trading: tuple[Floats, Floats] | None,
    generator: np.random.Generator,
    progress: Progress,
) -> Floats:
    """`trading` holds the previous weights, and the sum of trades allowed; a row or `n` rows."""
    lower, upper = bounds
    # The middle of very wide bounds would leave no digits for the net.
    origin = np.clip((lower + upper) / 2, -1, 1) if trading is None else trading[0]
    start = nearest_allowed(origin, limits, lower, upper)
    balls = [] if trading is None else [trading]
    if trading is not None:  # The bounds come first, if drift has taken a portfolio far from them.
        forced = np.abs(start - origin).sum(axis=1, keepdims=True)
        balls = [(origin, np.maximum(trading[1], forced))]
    if limits.gross < np.inf and lower.min() < 0:
        balls.append((np.zeros_like(lower[:1]), np.array([[limits.gross]])))
    pairs = schedule(start, lower, upper, balls, generator)
    return _core.hit_and_run(n, start, lower, upper, balls, pairs, stream_key(generator), progress)


def draw_weights(
    limits: Limits,
    n: int,
    previous: Floats | None,
    generator: np.random.Generator,
    progress: Progress = None,
) -> Floats:
    """Portfolios by assets. The turnover is counted from `previous`, which has one row or `n`."""
    if limits.turnover == np.inf:
        previous = None
    allowed = np.array([[2 * limits.turnover]])
    if (count := limits.n_holdings) is None:
        trading = None if previous is None else (previous, allowed)
        bounds = limits.lower[None], limits.upper[None]
        return _walk(limits, n, bounds, trading, generator, progress)

    weights = np.zeros((n, len(limits.lower)))
    if previous is None:
        held = draw_holdings(limits, count, n, generator)
    else:
        held = renew_holdings(limits, count, previous, n, generator)
        previous = np.broadcast_to(previous, weights.shape)
    # All portfolios share the pairs, so a place must have about the same room in each.
    keys = [(limits.upper - limits.lower)[held]]
    if previous is not None:
        keys.insert(0, np.take_along_axis(previous, held, axis=1))
    held, trading = np.take_along_axis(held, np.lexsort(keys), axis=1), None
    if previous is not None:
        kept = np.take_along_axis(previous, held, axis=1)
        closed = np.abs(previous).sum(axis=1) - np.abs(kept).sum(axis=1)
        trading = kept, allowed - closed[:, None]
    drawn = _walk(limits, n, (limits.lower[held], limits.upper[held]), trading, generator, progress)
    np.put_along_axis(weights, held, drawn, axis=1)
    return weights


def turnover_between(before: Floats, after: Floats) -> Floats:
    """One way: half of all purchases and sales."""
    traded: Floats = np.abs(after - before).sum(axis=1) / 2
    return traded


def first_weights(
    limits: Limits,
    n: int,
    current: Floats | None,
    generator: np.random.Generator,
    progress: Progress = None,
) -> Floats:
    weights = draw_weights(limits, n, current, generator, progress)
    if current is not None and limits.turnover < np.inf:
        needed = turnover_between(current, weights).max()
        if needed > limits.turnover + LEEWAY:
            raise InputError(
                f"the limits are infeasible: it takes a turnover of {needed:.4g} to bring current "
                f"within them, above {limits.turnover:g}"
            )
    return weights
