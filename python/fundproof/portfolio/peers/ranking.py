"""Where a fund stands among random portfolios."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fundproof._data import as_panel
from fundproof._data.align import align
from fundproof._data.checks import require_valid
from fundproof._data.table import Table
from fundproof._data.units import warn_of_other_units
from fundproof._data.validation import covered_periods, one_series
from fundproof._engine.registry import find_measure, split_arguments
from fundproof._engine.rounding import CANCELLED
from fundproof._engine.stats import Stats
from fundproof._utils.diagnostics import warn
from fundproof._utils.errors import InputError
from fundproof._utils.types import Data, Floats


@dataclass(frozen=True, repr=False, eq=False)
class PeerRank:
    """The result of `PeerGroup.rank`.

    Attributes
    ----------
    measure, score
        The measure's name, and the fund's value of it.
    share_beaten
        Of the portfolios that have a score. If neither direction is a merit, higher is better.
    p_value
        The chance that luck does as well: (1 + portfolios at least as good) / (1 + portfolios).
    mean, standard_deviation, skewness, excess_kurtosis
        Of the portfolios' finite scores.
    distribution
        Each portfolio's score.
    """

    measure: str
    score: float
    share_beaten: float
    p_value: float
    mean: float
    standard_deviation: float
    skewness: float
    excess_kurtosis: float
    distribution: Floats

    def to_frame(self) -> pd.DataFrame:
        """One row, without the distribution."""
        statistics = {k: v for k, v in vars(self).items() if k not in ("measure", "distribution")}
        return pd.DataFrame(statistics, pd.Index([self.measure], name="measure"))

    def __repr__(self) -> str:
        return f"PeerRank\n{self.to_frame().T.to_string(float_format='{:.6g}'.format)}"


def rank_among(peers: Table, fund: Data, wanted: object, options: dict[str, Any]) -> PeerRank:
    options, series = split_arguments(measure := find_measure(wanted), options)
    if (axis := measure.axis(options)) is not None and not axis.scalar:
        raise InputError(f"{axis.name} must be one number here, got {options[axis.name]!r}")
    record = one_series(fund, "fund")
    require_valid(record)
    warn_of_other_units(record)
    own = align(record, peers, peers.frequency, compound=True)
    values = np.column_stack([peers.values, own])
    shared = covered_periods(peers, {"fund": own}) & ~np.isnan(peers.values).all(axis=1)
    values[~shared] = np.nan

    stats = Stats(as_panel(replace(peers, values=values, funds=None, single=False), **series))
    scores = measure.scores(stats, **options).ravel()
    score, distribution = float(scores[-1]), scores[:-1]
    known = distribution[~np.isnan(distribution)]
    if np.isnan(score) or not len(known):
        who, place = ("the fund has no", -1) if np.isnan(score) else ("no portfolio has a", 0)
        why = "; ".join(reason for reason, funds in stats.reasons.items() if funds[place])
        raise InputError(f"{who} {measure.name}{f': {why}' * bool(why)}")
    if (n_unknown := len(distribution) - len(known)) > 0:
        warn(f"{n_unknown:,} of {len(distribution):,} portfolios have no {measure.name}; left out")

    worse = known > score if measure.higher_is_better is False else known < score
    n_beaten = int(np.sum(worse & ~np.isclose(known, score, rtol=10 * CANCELLED, atol=CANCELLED)))
    return PeerRank(
        measure.name,
        score,
        n_beaten / len(known),
        (1 + len(known) - n_beaten) / (1 + len(known)),
        *_moments(known[np.isfinite(known)]),
        distribution,
    )


def _moments(scores: Floats) -> tuple[float, float, float, float]:
    """With the divisors of `volatility`, `skewness` and `excess_kurtosis`."""
    if len(scores) < 2:
        return float(scores[0]) if len(scores) else np.nan, np.nan, np.nan, np.nan
    mean, spread = float(scores.mean()), float(scores.std())
    if spread <= CANCELLED * max(abs(mean), 1):
        return mean, 0.0, np.nan, np.nan
    z = (scores - mean) / spread
    return mean, float(scores.std(ddof=1)), float(np.mean(z**3)), float(np.mean(z**4)) - 3
