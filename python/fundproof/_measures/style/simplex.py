"""Minimise w'Gw - 2 c'w over weights that sum to 1, for a stack of funds at once."""

import numpy as np

from fundproof._engine.rounding import LEAST_UNEXPLAINED, ROUNDING_ERROR
from fundproof._utils.types import BoolArray, Floats


def free_weights(
    gram: Floats, cross: Floats, noise: Floats, base: int
) -> tuple[Floats, Floats, BoolArray]:
    """The weights with no bounds, their variances per unit of error, and the redundant indices.

    Index `base` takes what the others leave, so this is a regression on their leads over it, which
    a constant index does not make singular. `noise` is the size of the squares from which each
    diagonal entry came. A fund with a redundant index gets numbers that mean nothing.
    """
    # With funds along the last axis, each step below runs over long rows.
    gram, cross, noise = np.moveaxis(gram, 0, -1), cross.T, noise.T
    against = gram[base] - gram[base, base]
    inverse = np.ascontiguousarray(gram - gram[:, base, None] - against)
    least = np.maximum(LEAST_UNEXPLAINED * (noise + noise[base]), ROUNDING_ERROR**2)
    redundant = np.zeros(cross.shape, dtype=bool)
    inverse[base] = inverse[:, base] = 0.0
    for k in range(len(gram)):
        if k == base:
            continue
        # Gauss-Jordan by hand, as LAPACK would refuse the whole stack for one singular fund.
        redundant[k] = inverse[k, k] <= least[k]
        pivot = np.where(redundant[k], np.inf, inverse[k, k])
        column = inverse[:, k].copy()
        inverse[:, k], inverse[k, k], column[k] = 0.0, 1.0, 0.0
        inverse[k] /= pivot
        inverse -= column[:, None] * inverse[k]
    weights = np.einsum("ijf,jf->if", inverse, cross - cross[base] - against)
    weights[base] = 1 - weights.sum(axis=0)
    variances = np.einsum("iif->if", inverse).copy()
    variances[base] = inverse.sum(axis=(0, 1))
    return weights.T, variances.T, redundant.T


def long_weights(gram: Floats, cross: Floats, start: Floats) -> Floats:
    """The weights with none negative, from `start`, the answer without that bound.

    A primal active-set method in which all unfinished funds take each step together. No fund may
    have a redundant index.
    """
    result = np.empty_like(start)
    funds, target = np.arange(len(start)), start
    # From a corner with no weight pinned, the first steps have length 0 and pin many at a time.
    weights = np.eye(start.shape[1])[start.argmax(axis=1)]
    held = np.ones(start.shape, dtype=bool)
    lowest = np.full(len(start), np.inf)
    while funds.size:
        short = target < 0
        arrived = ~short.any(axis=1)
        reach = np.divide(weights, weights - target, out=np.ones_like(weights), where=short)
        step = reach.min(axis=1, keepdims=True)
        held &= ~(short & (reach == step))
        weights = np.where(held, np.maximum((1 - step) * weights + step * target, 0.0), 0.0)

        slope = np.einsum("fij,fj->fi", gram, weights) - cross
        level = np.einsum("fi,fi->f", slope, weights)
        loss = level - np.einsum("fi,fi->f", cross, weights)
        gain = np.where(held, 0.0, level[:, None] - slope)
        # Asking for a lower loss at each arrival means that rounding cannot cause a cycle.
        release = arrived & (gain.max(axis=1) > 0) & (loss < lowest)
        held[release, gain[release].argmax(axis=1)] = True
        lowest = np.where(arrived, loss, lowest)

        result[funds] = weights
        going = release | ~arrived
        funds, gram, cross, weights, held, lowest = (
            part[going] for part in (funds, gram, cross, weights, held, lowest)
        )
        target = _best_of(gram, cross, held)
    return result


def _best_of(gram: Floats, cross: Floats, held: BoolArray) -> Floats:
    """The weights with no bounds on the `held` indices, and 0 on the others."""
    weights = np.zeros(held.shape)
    counts = held.sum(axis=1)
    # Most funds hold few indices, so systems of each size are solved apart.
    for count in np.unique(counts).tolist():
        funds = np.flatnonzero(counts == count)[:, None]
        chosen = np.nonzero(held[funds[:, 0]])[1].reshape(-1, count)
        system = np.ones((len(funds), count + 1, count + 1))
        system[:, :-1, :-1] = gram[funds[:, :, None], chosen[:, :, None], chosen[:, None, :]]
        system[:, -1, -1] = 0.0
        wanted = np.ones((len(funds), count + 1, 1))
        wanted[:, :-1, 0] = cross[funds, chosen]
        solved = np.linalg.solve(system, wanted)[:, :-1, 0]
        weights[funds, chosen] = solved / solved.sum(axis=1, keepdims=True)
    return weights
