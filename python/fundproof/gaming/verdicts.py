"""Whether a strategy beats the index on a measure, both in how often and in how much."""

import math
from collections.abc import Mapping
from typing import Any

from fundproof._utils.types import Floats
from fundproof.gaming.gaps import compare

# An audit judges a dozen strategies at once, so two errors would raise false alarms.
_ERRORS = 3.0
_VERDICTS = {
    (True, True): "wins",
    (True, False): "only often",
    (False, True): "only on average",
    (False, False): "no gain",
}


def compare_merit(fund: Floats, index: Floats, higher_is_better: bool) -> dict[str, float]:
    """As `compare`, but a positive gap favours the fund, whichever way the measure points."""
    sign = 1.0 if higher_is_better else -1.0
    statistics = compare(sign * fund, sign * index)
    return statistics | {name: sign * statistics[name] for name in ("mean", "index_mean")}


def with_verdict(
    statistics: Mapping[Any, float], n_paths: int, independent: bool
) -> dict[str, Any]:
    """Adds standard errors and a verdict to what `compare` gives. Overlapping paths have none."""
    beats, gap, undefined = statistics["beats"], statistics["mean_gap"], statistics["undefined"]
    n = round(n_paths * (1 - undefined))
    beats_se = gap_error = math.nan
    if independent and n > 1:
        beats_se = math.sqrt(beats * (1 - beats) / n)
        gap_error = statistics["gap_deviation"] / math.sqrt(n)
    if undefined > 0.5:
        verdict = "undefined"
    elif independent:
        # A coin's error, as the share's own is 0 after a few wins in a row.
        often = beats - 0.5 > _ERRORS * 0.5 / math.sqrt(n)
        verdict = _VERDICTS[often, gap == math.inf or gap > _ERRORS * gap_error]
    else:
        verdict = _VERDICTS[beats > 0.5, gap > 0]
    leading = {"beats": beats, "beats_se": beats_se, "mean_gap": gap}
    return {**leading, "mean_gap_se": gap_error, **statistics, "verdict": verdict}
