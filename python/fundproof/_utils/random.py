"""Turn a user's `rng` into a generator, or the key of the core's random streams."""

from typing import TypeAlias

import numpy as np

from fundproof._utils.errors import InputError

#: A seed, a NumPy generator, or None for fresh entropy.
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None
Key: TypeAlias = tuple[int, int]


def as_generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(
            f"rng must be a whole number from 0, a NumPy Generator or None; got {rng!r}"
        ) from None


def stream_key(rng: Seed) -> Key:
    """A generator moves on, so that the next call gets other streams."""
    first, second = as_generator(rng).integers(1 << 64, size=2, dtype=np.uint64).tolist()
    return first, second
