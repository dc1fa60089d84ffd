"""What a single screen gives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fundproof._data import Panel
from fundproof._engine.results import ByFund
from fundproof._engine.stats import Stats
from fundproof._utils.types import BoolArray, Floats, Scores

#: A shorter record is not screened: none of the p values would hold.
LEAST_PERIODS = 12


class Evidence(NamedTuple):
    """By fund."""

    statistic: Floats
    expected: Floats
    p_value: Floats
    material: BoolArray


@dataclass(frozen=True, repr=False, eq=False)
class Screening(ByFund):
    """A screen's `statistic`, the value `expected` of an honest record, and the `p_value`.

    A long record makes a trifle significant, so `material` says whether the departure is large
    enough to matter. `screen` flags those that are both. That is a reason to ask, not a finding of
    fraud.
    """

    statistic: Scores
    expected: Scores
    p_value: Scores
    material: Scores


def if_long_enough(stats: Stats, values: Floats) -> Floats:
    return stats.with_enough(values, LEAST_PERIODS)


def screening(panel: Panel, weigh: Callable[[Stats], Evidence]) -> Screening:
    stats = Stats(panel)
    with np.errstate(all="ignore"):  # What is undefined becomes NaN, with a reason.
        return Screening._of(stats, weigh(stats)._asdict())
