"""Plays a user's own rule, a period at a time for all paths at once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fundproof._utils.errors import InputError
from fundproof._utils.types import Floats, Progress
from fundproof.gaming.market import Market


@dataclass(frozen=True, slots=True, repr=False)
class State:
    """What a manager knows as `period` begins. The arrays are past periods by paths, read-only."""

    period: int
    n_periods: int
    returns: Floats
    market: Floats
    exposure: Floats
    rf: float
    model: Market


def follow_rule(
    rule: Callable[..., Any],
    options: Mapping[str, Any],
    index: Floats,
    model: Market,
    switch_cost: float,
    progress: Progress,
) -> tuple[Floats, Floats]:
    """The fund's returns and exposures. It starts at its first exposure for nothing."""
    n_periods, n_paths = index.shape
    # Filled row by row, so that no view leads to the future.
    series = np.zeros((3, n_periods, n_paths))
    returns, market, exposure = series
    for t in range(n_periods):
        past = series[:, :t]
        past.flags.writeable = False
        state = State(t, n_periods, past[0], past[1], past[2], model.rf, model)
        held = exposure[t] = _checked(rule(state, **options), n_paths, t)
        market[t] = index[t]
        charge = switch_cost * np.abs(held - exposure[max(t - 1, 0)])
        returns[t] = np.maximum(held * market[t] + ((1 - held) * model.rf - charge), -1.0)
        if progress is not None:
            progress((t + 1) / n_periods)
    return returns, exposure


def _checked(answer: Any, n_paths: int, period: int) -> Floats:
    exposure = np.asarray(answer)
    if exposure.dtype.kind not in "biuf" or exposure.shape not in ((), (n_paths,)):
        got = f"shape {exposure.shape}" if exposure.ndim else repr(answer)
        raise InputError(
            f"the rule must return one exposure, or one for each of the {n_paths:,} paths; "
            f"got {got} in period {period}"
        )
    if not np.isfinite(exposure).all():
        first = " (it has no past yet)" * (period == 0)
        raise InputError(f"the rule gave an exposure that is not finite in period {period}{first}")
    return exposure.astype(np.float64)
