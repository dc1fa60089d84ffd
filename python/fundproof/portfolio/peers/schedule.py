"""Which pairs of assets trade weight in a walk. Any pairs keep the law; good ones reach it soon."""

import math

import numpy as np
from numpy.typing import NDArray

from fundproof._utils.types import Floats, Integers


def n_sweeps(n_assets: int, n_balls: int) -> int:
    """A sweep about halves what is left of the start. A limit on a sum of sizes slows that."""
    return math.ceil((14 + 2 * math.log2(n_assets)) * (1 + n_balls))


def schedule(
    start: Floats,
    lower: Floats,
    upper: Floats,
    balls: list[tuple[Floats, Floats]],
    generator: np.random.Generator,
) -> NDArray[np.int32]:
    """The steps' pairs. A sweep takes each asset once, with a partner that has room to move.

    A ball is a centre, and a limit on the sum of the distances from it.
    """
    widths = (upper - lower).mean(axis=0)
    movable = np.flatnonzero(widths > 0)
    rooms = (start - lower).sum(axis=1), (upper - start).sum(axis=1), *(r for _, r in balls)
    room = min(r.mean() for r in rooms)
    if len(movable) < 2 or room <= 0:
        return np.empty((0, 2), dtype=np.int32)

    views = [(widths, room)]
    # If few assets can be sold, or shorted, they move much further than the rest and must meet.
    for centre, radius in balls:
        nearest = np.clip(centre, lower, upper)
        free = radius.mean() - np.abs(nearest - centre).sum(axis=1).mean()
        bought = (start - nearest).sum(axis=1).mean()
        views.append(((upper - nearest).mean(axis=0), (free + bought) / 2))
        views.append(((nearest - lower).mean(axis=0), (free - bought) / 2))
    scales = [x for span, total in views if (x := _scales(span[movable], total)).max() > 0]
    each = math.ceil(n_sweeps(len(widths), len(balls)) / len(scales))
    pairs = np.stack([_sweeps(x, each, generator) for x in scales], axis=1).reshape(-1, 2)
    steps: NDArray[np.int32] = movable[pairs[pairs[:, 0] != pairs[:, 1]]].astype(np.int32)
    return steps


def _scales(widths: Floats, room: float) -> Floats:
    """How far each asset moves. Those whose bounds do not bind share what the others leave."""
    rising = np.sort(widths) / 2
    filled = np.cumsum(rising) + rising * np.arange(len(rising))[::-1]
    scales: Floats = np.minimum(widths / 2, np.interp(room, [0, *filled], [0, *rising]))
    return scales


def _sweeps(scales: Floats, count: int, generator: np.random.Generator) -> Integers:
    """Sweeps by assets by 2."""
    probabilities = np.maximum((scales / scales.max()) ** 2, 1e-9)
    ends = np.cumsum(probabilities)
    first = generator.permuted(np.tile(np.arange(len(scales)), (count, 1)), axis=1)
    own = probabilities[first]
    point = generator.random(first.shape) * (ends[-1] - own)
    point += np.where(point >= ends[first] - own, own, 0)  # Never itself.
    return np.stack([first, np.searchsorted(ends[:-1], point, side="right")], axis=-1)
