"""Whose Sharpe ratio flatters them, and whose records deserve questions."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fundproof._engine.columns import ranks
from fundproof.report.study import Study, rows_of

#: A Sharpe rank flatters if it is better than the MPPM's by this share of the funds.
FLATTERY = 0.15
# Unsmoothing must take this share of a Sharpe ratio, and this much, to be worth a mention.
_SMOOTHED, _LEAST_FALL = 0.2, 0.1
_SKEWED = -1.0


@dataclass(frozen=True)
class Flattery:
    #: Those with both scores.
    n_compared: int
    least_places: int
    #: The most flattered first, each with `by_sharpe`, `by_mppm` and a `cause`.
    by_rank: list[dict[str, Any]]
    #: Flagged as smoothed, and with a much lower Sharpe ratio once that is undone.
    by_smoothing: list[dict[str, Any]]


def find_flattery(study: Study) -> Flattery:
    funds = study.ranked.dropna(subset="sharpe")
    by_mppm, by_sharpe = (
        ranks(funds[name].to_numpy()).to_numpy(np.int64) for name in ("mppm", "sharpe")
    )
    median = float(funds["volatility"].median()) if len(funds) else np.nan
    causes = {
        "ruin": funds["mppm"] == -np.inf,
        "negative": funds["sharpe"] < 0,
        "calm": funds["volatility"] < median,
        "skew": funds["skewness"] < _SKEWED,
        "wild": funds["volatility"] > median,
    }
    funds = funds.assign(
        by_mppm=by_mppm,
        by_sharpe=by_sharpe,
        lift=by_mppm - by_sharpe,
        cause=np.select(list(causes.values()), list(causes), ""),
        excess=funds["sharpe"] - funds["unsmoothed_sharpe"],
    )
    least = max(1, int(np.ceil(FLATTERY * len(funds))))
    # In the input's order, so that equal lifts are named as in the chart.
    lifted = funds[funds["lift"] >= least].sort_index()
    smoothed = funds[
        funds["flag_smoothing"]
        & (funds["sharpe"] > 0)
        & (funds["excess"] >= np.maximum(_SMOOTHED * funds["sharpe"], _LEAST_FALL))
    ]
    return Flattery(len(funds), least, _most(lifted, "lift"), _most(smoothed, "strong", "excess"))


def _most(funds: pd.DataFrame, *columns: str) -> list[dict[str, Any]]:
    return rows_of(funds.sort_values(list(columns), ascending=False, kind="stable"))


def flagged_funds(study: Study) -> pd.DataFrame:
    """The most doubtful first: a high doubt ratio, and then the smallest p value."""
    flagged = study.funds[study.funds["n_flags"] > 0]
    keys = {"flag_doubt_ratio": False, "overall_p": True, "n_flags": False}
    return flagged.sort_values(list(keys), ascending=list(keys.values()), kind="stable")
