"""The figures behind a report. Funds go by position, as names may repeat."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fundproof import screens
from fundproof._data import as_panel
from fundproof._data.calendar import format_day
from fundproof._data.names import names_of, own_name
from fundproof._data.table import Table
from fundproof._data.validation import one_series
from fundproof._engine.columns import ranks
from fundproof._engine.stats import Stats
from fundproof._scoring.score_table import score
from fundproof._utils.diagnostics import collecting
from fundproof._utils.errors import InputError
from fundproof._utils.progress import share_of
from fundproof._utils.random import Seed
from fundproof._utils.types import Data, Floats, Progress
from fundproof.inference.mppm_intervals import mppm_interval
from fundproof.inference.ranking import RankIntervals, rank_intervals
from fundproof.screens.results import LEAST_PERIODS

SIGNIFICANCE = 0.05
#: A fund whose screens together are this unlikely by chance deserves questions first.
STRONG_P = 0.01
SHORT_YEARS = 3.0
#: The time of `rank_intervals` grows with the square of the funds.
MOST_RANK_INTERVALS = 500
_MEASURES = (
    "mppm",
    "doubt_ratio",
    "annual_return",
    "volatility",
    "sharpe",
    "sortino",
    "max_drawdown",
    "skewness",
)
_UNITS: dict[float, str] = {4: "quarter", 12: "month", 52: "week", 252: "day", 365: "day"}
# Not from the locale, as the page is in English.
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_RELATIVE = ("mppm_gap", "alpha", "beta")


@dataclass(frozen=True)
class Study:
    #: NaN where a period is left out, and throughout for a fund with a bad value.
    table: Table
    #: One rate, or one for each period.
    rf: float | Floats
    benchmark: Floats | None
    benchmark_name: str
    rho: float
    periods_per_year: float
    #: A row a fund, best first, indexed by position in the input.
    funds: pd.DataFrame
    intervals: RankIntervals | None

    @property
    def options(self) -> dict[str, Any]:
        """What most functions of the library take."""
        return {"rf": self.rf, "rho": self.rho, "periods_per_year": self.periods_per_year}

    @property
    def ranked(self) -> pd.DataFrame:
        return self.funds[self.funds["rank"].notna()]

    def fund(self, position: int) -> dict[str, Any]:
        return rows_of(self.funds.loc[[position]])[0]

    def records(self, positions: Any) -> Table:
        """Those funds under their names, in a form that the library takes."""
        names = pd.Index(self.funds["name"].loc[positions], dtype=object)
        return replace(self.table, values=self.table.values[:, positions], funds=names)

    def when(self, row: int) -> str:
        table = self.table
        if table.days is None:
            return f"period {row + 1:,}"
        year, month, day = format_day(table.days[row]).rsplit("-", 2)
        named = f"{_MONTHS[int(month) - 1]} {year}"
        return named if table.frequency and table.frequency.months else f"{int(day)} {named}"

    @property
    def unit(self) -> str:
        """What a period is called."""
        return _UNITS.get(self.periods_per_year, "period")


def rows_of(funds: pd.DataFrame) -> list[dict[str, Any]]:
    rows: list[Any] = funds.to_dict("records")
    return rows


def make_study(
    returns: Data,
    rf: Data,
    benchmark: Data,
    *,
    rho: float,
    rng: Seed,
    errors: str,
    periods_per_year: float | None,
    progress: Progress = None,
) -> Study:
    series = {"benchmark": benchmark, "errors": errors, "periods_per_year": periods_per_year}
    measures = _MEASURES if benchmark is None else _MEASURES + _RELATIVE
    scores = score(returns, rf, measures=measures, rho=rho, **series)
    if not len(scores):
        raise InputError("returns has no funds")
    if scores.attrs.get("n_bad") == len(scores):
        first = f"{scores.index[0]!r} has {scores['note'].iloc[0]}"
        raise InputError(f"every fund has bad values; {first}")
    with collecting():  # `score` has given those that concern the input.
        stats = Stats(as_panel(returns, rf, **series))
        kept = stats.panel.included[:, None] & ~stats.counts()[1] & (scores["n_obs"] > 0).to_numpy()
        values = stats.table.values if kept.all() else np.where(kept, stats.table.values, np.nan)
        names = names_of(stats.table.funds, range(stats.n_funds))
        study = Study(
            replace(stats.table, values=values, single=False, funds=None, order=None, errors={}),
            stats.panel.rf.item() if len(stats.panel.rf) == 1 else stats.panel.rf,
            stats.panel.benchmark,
            "" if benchmark is None else own_name(one_series(benchmark, "benchmark")),
            rho,
            stats.annual_periods(),
            _plain_columns(scores).assign(name=names, position=range(stats.n_funds)),
            None,
        )
        funds = pd.concat([study.funds, _spans(study), _screened(study)], axis=1)
        funds = _with_intervals(study, funds)
        intervals = _rank_intervals(study, rng, share_of(progress, 1, 2))
    funds["best"], funds["worst"] = np.nan, np.nan
    if intervals is not None:
        ends = intervals.to_frame()[["best", "worst"]].to_numpy()
        funds.loc[study.ranked.index, ["best", "worst"]] = ends
    return replace(study, funds=funds.sort_values("rank", kind="stable"), intervals=intervals)


def _plain_columns(scores: pd.DataFrame) -> pd.DataFrame:
    """Without the rho in their names, and with NaN for a missing rank."""
    funds = scores.reset_index(drop=True)
    funds = funds.rename(columns=lambda name: name.rpartition("_")[0] if "mppm" in name else name)
    sharpe = ranks(funds["sharpe"].to_numpy())
    return funds.assign(
        rank=funds["rank"].to_numpy(np.float64, na_value=np.nan),
        sharpe_rank=sharpe.to_numpy(np.float64, na_value=np.nan),
    )


def _spans(study: Study) -> pd.DataFrame:
    present = ~np.isnan(study.table.values)
    n_obs = present.sum(axis=0)
    years = n_obs / study.periods_per_year
    return pd.DataFrame(
        {
            "first": present.argmax(axis=0),
            "last": len(present) - 1 - present[::-1].argmax(axis=0),
            "years": years,
            # Holidays leave a year of days a little short of its usual count.
            "short": (n_obs > 0) & ((n_obs < LEAST_PERIODS) | (years < 0.98 * SHORT_YEARS)),
        }
    )


def _screened(study: Study) -> pd.DataFrame:
    found = screens.screen(
        study.table, benchmark=study.benchmark, significance=SIGNIFICANCE, **study.options
    ).reset_index(drop=True)
    found["strong"] = found["flag_doubt_ratio"] | (
        (found["overall_p"] <= STRONG_P) & (found["n_flags"] > 0)
    )
    found["screened"] = found["n_obs"] >= LEAST_PERIODS
    return found.drop(columns=found.columns.intersection(study.funds.columns))


def _with_intervals(study: Study, funds: pd.DataFrame) -> pd.DataFrame:
    """The wider of two: Newey and West's allows for smoothing, but is noisy in a short record."""
    iid, robust = (
        mppm_interval(study.table, covariance=covariance, **study.options)
        for covariance in ("classical", "newey_west")
    )
    enough = funds["n_obs"] >= LEAST_PERIODS
    return funds.assign(
        low=np.where(enough, np.minimum(iid.low, robust.low), np.nan),
        high=np.where(enough, np.maximum(iid.high, robust.high), np.nan),
    )


def _rank_intervals(study: Study, rng: Seed, progress: Progress) -> RankIntervals | None:
    ranked = study.ranked
    if len(ranked) > MOST_RANK_INTERVALS or (ranked["n_obs"] >= LEAST_PERIODS).sum() < 2:
        return None
    return rank_intervals(
        study.records(ranked.index),
        confidence_level=1 - SIGNIFICANCE,
        simultaneous=True,
        min_periods=LEAST_PERIODS,
        scheme="stationary",
        rng=rng,
        progress=progress,
        **study.options,
    )
