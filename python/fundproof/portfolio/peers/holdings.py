"""Which assets each portfolio holds, if their number is limited."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from fundproof._utils.errors import InputError
from fundproof._utils.types import BoolArray, Floats
from fundproof.portfolio.peers.cheapest import cheapest_holdings
from fundproof.portfolio.peers.limits import LEEWAY, Limits, have_room, nearest_allowed

#: Portfolios by holdings: the assets' places.
Held: TypeAlias = NDArray[np.intp]
_MOST_ROUNDS = 1000
# Of the turnover that is free, the most that goes to replacing holdings.
_REPLACED_SHARE = 0.5


def _have_room(limits: Limits, held: Held) -> BoolArray:
    return have_room(limits, limits.lower[held], limits.upper[held])


def draw_holdings(limits: Limits, count: int, n: int, generator: np.random.Generator) -> Held:
    """Every set of `count` assets that can meet the limits is equally likely."""
    found, n_found, eligible = [], 0, np.flatnonzero(limits.eligible)
    for rounds in range(1, _MOST_ROUNDS + 1):
        keys = generator.random((max(n, 100), len(eligible)))
        held = eligible[np.argpartition(keys, count, axis=1)[:, :count]]
        found.append(held[_have_room(limits, held)])
        if (n_found := n_found + len(found[-1])) >= n:
            return np.concatenate(found)[:n]
        if n_found == 0 and rounds * len(keys) >= 100 * _MOST_ROUNDS:
            break
    raise InputError(
        f"the limits are infeasible, or nearly: under 1 in {_MOST_ROUNDS:,} sets of {count:,} "
        "holdings can meet the bounds; widen them, or change n_holdings"
    )


def least_trade(limits: Limits, held: Held, previous: Floats) -> Floats:
    """The turnover that takes each portfolio to these holdings; infinite if they have no room."""
    kept = np.take_along_axis(previous, held, axis=1)
    moved = nearest_allowed(kept, limits, limits.lower[held], limits.upper[held]) - kept
    traded = np.abs(previous).sum(axis=1) - np.abs(kept).sum(axis=1) + np.abs(moved).sum(axis=1)
    return np.where(_have_room(limits, held), traded / 2, np.inf)


def renew_holdings(
    limits: Limits, count: int, previous: Floats, n: int, generator: np.random.Generator
) -> Held:
    """Keeps the largest positions, but for a random few that the turnover can pay to replace.

    `previous` has one row or `n`.
    """
    eligible, shared = np.flatnonzero(limits.eligible), len(previous) == 1
    previous = np.broadcast_to(previous, (n, previous.shape[1]))
    shuffled = generator.permuted(np.broadcast_to(eligible, (n, len(eligible))), axis=1)
    sizes = np.abs(np.take_along_axis(previous, shuffled, axis=1))
    kept = np.zeros(shuffled.shape, dtype=bool)
    np.put_along_axis(kept, np.argsort(-sizes, axis=1, kind="stable")[:, :count], True, axis=1)
    forced = least_trade(limits, shuffled[kept].reshape(n, count), previous)
    if shared and (too_far := forced > limits.turnover + LEEWAY).any():
        kept[too_far] = cheapest_holdings(limits, count, previous[0])[shuffled[too_far]]
        forced = least_trade(limits, shuffled[kept].reshape(n, count), previous)
    held, others = shuffled[kept].reshape(n, count), shuffled[~kept].reshape(n, -1)

    most = min(count, others.shape[1])
    cost = np.cumsum(sizes[kept].reshape(held.shape)[:, :most], axis=1)
    renewed = held.copy()
    affordable = cost <= _REPLACED_SHARE * (limits.turnover - forced)[:, None]
    np.copyto(renewed[:, :most], others[:, :most], where=affordable)
    allowed = least_trade(limits, renewed, previous) <= limits.turnover
    return np.where(allowed[:, None], renewed, held)
