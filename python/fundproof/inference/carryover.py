"""Whether the funds that scored well go on to score well."""

import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fundproof._data import Panel, as_axis, as_panel
from fundproof._data.date_range import DateRange, rows_of
from fundproof._engine.columns import fund_index
from fundproof._engine.own import OwnMeasure
from fundproof._engine.registry import find_measure, split_arguments
from fundproof._engine.rounding import ROUNDING_ERROR
from fundproof._engine.stats import Stats
from fundproof._utils.errors import InputError
from fundproof._utils.options import whole_number
from fundproof._utils.types import Data, Floats, Integers, Scores
from fundproof.inference.results import Overall
from fundproof.inference.tails import student_p

_LEAST_FUNDS = 3
# Beyond this, sums of squares overflow.
_LARGEST_SCORE = 1e150


@dataclass(frozen=True, repr=False, eq=False)
class Persistence(Overall):
    """The result of `persistence`."""

    slope: float
    standard_error: float
    p_value: float
    intercept: float
    rank_correlation: float
    rank_p: float
    spread: float
    n_funds: int
    n_lost: int
    groups: pd.DataFrame
    scores: pd.DataFrame

    def _details(self) -> str:
        return self.groups.to_string()


def persistence(
    returns: Data,
    measure: str | Callable[..., Scores] = "alpha",
    *,
    earlier: DateRange = None,
    later: DateRange = None,
    n_groups: int = 5,
    min_periods: int = 12,
    **options: Any,
) -> Persistence:
    """Regress the funds' later scores on their earlier ones, and follow each group.

    Parameters
    ----------
    returns
        As for `mppm`.
    measure : str or function
        A name from `list_measures`, or that function.
    earlier, later : int or slice, optional
        A slice of row labels such as ``slice("2008", "2012")``, ends included, or a number of
        periods: the last ones for `later`, and those just before it for `earlier`. One that is left
        out takes the rest of the record; by default each has half.
    n_groups : int
        The number of groups into which the earlier scores sort the funds.
    min_periods : int
        A fund with fewer returns in a stretch has no score there.
    **options
        The measure's other arguments by name, such as ``benchmark``, ``rf`` and ``rho``.

    Returns
    -------
    Persistence
        The ``slope`` with its ``standard_error`` and two-sided ``p_value``, and the ``intercept``;
        Spearman's ``rank_correlation`` and ``rank_p``; ``n_funds`` with two finite scores, and
        ``n_lost`` with only the earlier. ``groups`` has each group's counts and its mean scores,
        1 being the best (the highest, for a measure without a direction); ``spread`` is the later
        mean of the first group less that of the last. ``scores`` has a row for each fund.

    Notes
    -----
    The p values take the funds as independent; a style that did well in both stretches looks like
    skill. Funds are sorted before it is known which survive, so ``n_lost`` by group shows
    whether the losers closed.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> funds = rng.normal(rng.normal(0, 0.01, 100), 0.02, (72, 100))  # Each keeps its own mean.
    >>> result = persistence(funds, "sharpe", periods_per_year=12)
    >>> round(result.slope, 1), result.groups["later"].is_monotonic_decreasing
    (0.8, True)
    """
    found = find_measure(measure)
    n_groups = whole_number("n_groups", n_groups, least=2)
    least = whole_number("min_periods", min_periods, least=1)
    options, series = split_arguments(found, options)
    if not isinstance(found, OwnMeasure):
        _check_options(options)
    stats = Stats(as_panel(returns, **series))
    stats.counts()  # Finds any bad value.
    parts = [stats.rows(rows) for rows in _segments(stats.panel, earlier, later)]
    parts = [found.only(part, part.n >= least) for part in parts]
    before, after = (p.with_enough(found.scores(p, **options).ravel(), least) for p in parts)

    ranked = np.isfinite(before)
    both = ranked & np.isfinite(after)
    n_funds = int(both.sum())
    if n_funds < _LEAST_FUNDS:
        reasons = "; ".join(dict.fromkeys(reason for part in parts for reason in part.reasons))
        raise InputError(
            f"persistence needs {_LEAST_FUNDS} funds with a score in both stretches, but found "
            f"{n_funds} with min_periods={least}" + f": {reasons}" * bool(reasons)
        )
    x, y = before[both], after[both]
    for name, values in (("earlier", x), ("later", y)):
        if np.abs(values).max() > _LARGEST_SCORE:
            raise InputError(f"the {name} scores are too large to compute with: are these returns?")
        if np.ptp(values) <= ROUNDING_ERROR * max(1, np.abs(values).max()):
            raise InputError(f"every fund has the same {name} {found.name}: are they duplicates?")
    slope, error, p_value = _line(x, y)
    # Ranks with ties differ in spread, so Spearman's correlation is the slope rescaled.
    x_ranks, y_ranks = _ranks(x), _ranks(y)
    rank_slope, _, rank_p = _line(x_ranks, y_ranks)

    scores = pd.DataFrame({"earlier": before, "later": after}, fund_index(stats.panel))
    group = _group(before, n_groups, found.higher_is_better is not False)
    scores["group"] = pd.arrays.IntegerArray(group, ~ranked)
    groups = _follow(group[ranked], before[ranked], after[ranked])
    return Persistence(
        slope=slope,
        standard_error=error,
        p_value=p_value,
        intercept=float(y.mean() - slope * x.mean()),
        rank_correlation=float(rank_slope * x_ranks.std() / y_ranks.std()),
        rank_p=rank_p,
        spread=float(groups["later"].iloc[0] - groups["later"].iloc[-1]),
        n_funds=n_funds,
        n_lost=int(ranked.sum()) - n_funds,
        groups=groups,
        scores=scores,
    )


def _check_options(options: dict[str, Any]) -> None:
    if isinstance(options.get("period"), slice):
        raise InputError("within a stretch, period must be a number of final rows")
    for name in ("rho", "gamma"):
        if name in options and not as_axis(name, options[name]).scalar:
            raise InputError(f"persistence takes one value of {name}, got {options[name]!r}")


def _segments(panel: Panel, earlier: DateRange, later: DateRange) -> tuple[slice, slice]:
    for name, segment in (("earlier", earlier), ("later", later)):
        if isinstance(segment, numbers.Integral):
            whole_number(name, segment, least=1)
        elif not isinstance(segment, slice | None):
            raise InputError(
                f"{name} must be a number of periods, or a slice such as slice('2008', '2012'); "
                f"got {segment!r}"
            )
    if later is not None:
        second = rows_of(panel, later)
    elif isinstance(earlier, slice):
        second = slice(rows_of(panel, earlier).stop, panel.n_periods)
    else:
        included = np.flatnonzero(panel.included)
        second = slice(int(included[len(included) // 2]), panel.n_periods)
    if isinstance(earlier, slice):
        first = rows_of(panel, earlier)
    else:
        first = slice(0 if earlier is None else max(0, second.start - earlier), second.start)
    if first.stop > second.start:
        raise InputError("the earlier stretch must end before the later one begins")
    for name, rows in (("earlier", first), ("later", second)):
        if not panel.included[rows].any():
            raise InputError(f"no periods are left for the {name} stretch")
    return first, second


def _ranks(values: Floats) -> Floats:
    """From 1; ties share their average."""
    return np.asarray(pd.Series(values).rank(), dtype=np.float64)


def _line(x: Floats, y: Floats) -> tuple[float, float, float]:
    """The slope of least squares, its standard error and its p value."""
    x, y = x - x.mean(), y - y.mean()
    slope = (x @ y) / (x @ x)
    error = np.sqrt(((y - slope * x) ** 2).sum() / ((len(x) - 2) * (x @ x)))
    with np.errstate(divide="ignore"):  # Ranks can agree exactly.
        return float(slope), float(error), float(student_p(slope / error, len(x) - 2))


def _group(scores: Floats, n_groups: int, higher_first: bool) -> Integers:
    """From 1, or 0 without a finite score. Tied funds stay together."""
    ranked, group = np.isfinite(scores), np.zeros(len(scores), dtype=np.int64)
    places = _ranks(-scores[ranked] if higher_first else scores[ranked])
    if len(places) < n_groups:
        raise InputError(
            f"{len(places)} funds with an earlier score cannot fill {n_groups} groups; "
            "lower n_groups"
        )
    group[ranked] = (places - 0.5) * n_groups // len(places) + 1
    return group


def _follow(group: Integers, before: Floats, after: Floats) -> pd.DataFrame:
    """A row for each group that has funds. Both means are of those with a later score."""
    kept = np.isfinite(after)
    funds = pd.DataFrame({"earlier": before, "later": after})[kept]
    counts = pd.DataFrame({"n_funds": kept, "n_lost": ~kept}).groupby(group).sum()
    return counts.join(funds.groupby(group[kept]).mean()).rename_axis("group")
