"""The mean over time of a figure that each fund has in each period."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from fundproof._engine.results import ByFund, show_by_fund
from fundproof._utils.types import Floats, Scores
from fundproof.inference.tails import student_p
from fundproof.portfolio.holdings.reports import ROUNDING
from fundproof.portfolio.holdings.timeline import Timeline


@dataclass(frozen=True, repr=False, eq=False)
class TimeMean(ByFund):
    """Each field is a Series by fund, or a number if the holdings have no fund column.

    Attributes
    ----------
    estimate, standard_error
        The mean over the fund's periods and its error, both per year.
    statistic, p_value
        Against a mean of 0: two-sided, from Student's t with ``n_obs - 1`` degrees of freedom, or
        Satterthwaite's for the event study.
    coverage
        The mean share of the fund's gross weight that had the data needed.
    by_period
        The figure per period, with dates down and funds across.
    """

    estimate: Scores
    standard_error: Scores
    statistic: Scores
    p_value: Scores
    n_obs: Scores
    coverage: Scores
    by_period: Scores

    def _columns(self) -> dict[str, Scores]:
        return {name: value for name, value in super()._columns().items() if name != "by_period"}


@dataclass(frozen=True, repr=False, eq=False)
class Parts:
    """Several time means over the same periods."""

    def to_frame(self) -> pd.DataFrame:
        """A row per fund, with the estimate and t statistic of each part."""
        columns: dict[str, Scores] = {}
        for field in fields(self):
            part = getattr(self, field.name).to_frame()
            columns |= {field.name: part["estimate"], f"{field.name}_t": part["statistic"]}
        first = getattr(self, fields(self)[0].name).to_frame()
        return pd.DataFrame(columns).join(first[["n_obs", "coverage", "note"]])

    def __repr__(self) -> str:
        single = not np.ndim(getattr(self, fields(self)[0].name).note)
        return show_by_fund(type(self).__name__, self.to_frame(), single=single)


def time_mean(
    series: Floats,
    coverage: Floats,
    timeline: Timeline,
    funds: pd.Index,
    *,
    single: bool = False,
    uncertainty: tuple[Floats, Floats] | None = None,
    untested: str = "",
) -> TimeMean:
    """From periods by funds.

    Periods count as independent, unless `uncertainty` gives the mean's error and its degrees of
    freedom. `untested` is a reason to give no fund an error or a test.
    """
    known = ~np.isnan(series)
    n = known.sum(axis=0)
    with np.errstate(all="ignore"):  # What is undefined becomes NaN, with a note.
        mean = series.sum(axis=0, where=known) / n
        share = coverage.sum(axis=0, where=known) / n
        deviation = np.sqrt(((series - mean) ** 2).sum(axis=0, where=known) / (n - 1))
        error, freedom = uncertainty or (deviation / np.sqrt(n), n - 1.0)
    reasons = {
        "no period has the reports and returns needed": n == 0,
        "the figure does not vary": deviation <= ROUNDING,
        "too few periods": np.isnan(error),
    }
    note = np.select(list(reasons.values()), list(reasons), untested).astype(object)
    error = np.where(note == "", error, np.nan)
    year = timeline.annual_periods()
    figures = {
        "estimate": year * mean,
        "standard_error": year * error,
        "statistic": mean / error,
        "p_value": student_p(mean / error, np.fmax(freedom, 1)),
        "n_obs": n,
        "coverage": share,
        "note": note,
    }
    labelled = {k: v.item() if single else pd.Series(v, funds, name=k) for k, v in figures.items()}
    used = np.flatnonzero(known.any(axis=1))
    span = slice(used[0], used[-1] + 1) if used.size else slice(0)
    by_period = pd.DataFrame(series[span], timeline.index()[span], funds)
    return TimeMean(
        **labelled,
        by_period=by_period.iloc[:, 0].rename(None) if single else by_period,
        _funds=funds,
    )
