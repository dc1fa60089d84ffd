"""All screens in one table: a row per fund."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fundproof._data import as_panel
from fundproof._engine.columns import fund_index, text_column
from fundproof._engine.notes import explain
from fundproof._engine.stats import Stats
from fundproof._utils.options import check_choice, finite_number
from fundproof._utils.progress import check_progress, share_of
from fundproof._utils.random import Seed, stream_key
from fundproof._utils.types import BoolArray, Data, Floats, Progress
from fundproof.inference.doubt import doubt_ratio_p
from fundproof.inference.tails import probability
from fundproof.screens.flags import USUAL_SIGNIFICANCE, run_screens
from fundproof.screens.results import if_long_enough
from fundproof.screens.smoothing import METHODS, fit_profile
from fundproof.screens.tallies import tallies
from fundproof.screens.unsmoothed_measures import (
    compute_unsmoothed_mppm,
    compute_unsmoothed_sharpe,
)
from fundproof.screens.wording import CAVEAT, DOUBT_MARK, SCREENS

# Columns that stand after a screen's statistic.
_BESIDE = {"kink": ["small_losses"], "smoothing": ["theta_0", "theta_1", "theta_2"]}


def screen(
    returns: Data,
    rf: Data = 0.0,
    *,
    benchmark: Data = None,
    significance: float = USUAL_SIGNIFICANCE,
    rho: float = 3.0,
    unsmoothing: str = "geltner",
    errors: str = "raise",
    rng: Seed = None,
    periods_per_year: float | None = None,
    progress: Progress = None,
) -> pd.DataFrame:
    """Run every screen on every fund, and say in plain words which records deserve questions.

    A flag is a reason to ask, not a finding of fraud. Illiquid holdings and sold options raise
    flags, and a money-market fund has a high doubt ratio by nature.

    Parameters
    ----------
    returns, rf, errors, periods_per_year, progress
        As for `score`.
    benchmark : series, optional
        Adds `concavity`. Periods that it does not cover are left out of all columns.
    significance : float
        A test is flagged if its p value is lower, and its departure is large enough to matter.
        The doubt ratio is flagged above 150.
    rho, unsmoothing
        The risk aversion of ``unsmoothed_mppm``, and the `method` of `unsmooth`.
    rng : int or Generator, optional
        No present screen draws random numbers, so the result is the same for any.

    Returns
    -------
    DataFrame
        A row per fund, in input order. For each screen: its statistic, ``NAME_p`` and the bool
        ``flag_NAME``. Then ``unsmoothed_mppm`` and ``unsmoothed_sharpe``; ``overall_p``, the least
        p value of a material departure times the number of tests; ``n_flags``; ``reasons``, with a
        sentence for each flag; and a ``note`` for whatever is NaN. A fund with under 12 periods is
        not screened.

    Examples
    --------
    >>> true = np.random.default_rng(0).normal(0.005, 0.02, 122)
    >>> funds = {"honest": true[2:], "smoothed": np.convolve(true, [0.6, 0.3, 0.1], "valid")}
    >>> screen(funds, periods_per_year=12)["flag_smoothing"].tolist()
    [False, True]
    """
    level, rho = probability("significance", significance), finite_number("rho", rho)
    check_choice("unsmoothing", unsmoothing, METHODS)
    check_progress(progress)
    stream_key(rng)
    panel = as_panel(
        returns, rf, benchmark=benchmark, periods_per_year=periods_per_year, errors=errors
    )
    stats = Stats(panel)
    stats.annual_periods()  # Fail before any work.

    with np.errstate(all="ignore"):
        findings = run_screens(stats)
        found = findings.columns | {"small_losses": tallies(stats).loss_bin}
        stats.progress = share_of(progress, 1, 3)
        found |= fit_profile(stats)
        found["smoothing_index"], stats.progress = found.pop("index"), None
        found["doubt_ratio_p"] = doubt_ratio_p(stats, found["doubt_ratio"], DOUBT_MARK)
        after = {
            "unsmoothed_mppm": compute_unsmoothed_mppm(stats, rho, unsmoothing)[:, 0],
            "unsmoothed_sharpe": compute_unsmoothed_sharpe(stats, unsmoothing),
        }
    flags = findings.flags(level)
    columns = {name: found[name] for screen in flags for name in _columns_of(screen)}
    columns |= {name: if_long_enough(stats, scores) for name, scores in after.items()}
    p_values = [found["doubt_ratio_p"], *findings.probabilities.values()]
    table = _table(stats, columns, p_values, flags)
    if progress is not None:
        progress(1.0)
    return table


def _columns_of(name: str) -> list[str]:
    screen = SCREENS[name]
    names = screen.statistic, *_BESIDE.get(name, ()), screen.expected, f"{name}_p"
    return [name for name in names if name]


def _table(
    stats: Stats, columns: dict[str, Floats], p_values: list[Floats], flags: dict[str, BoolArray]
) -> pd.DataFrame:
    n_tests = np.count_nonzero(~np.isnan(p_values), axis=0)
    statistics: dict[str, NDArray[Any]] = {"n_obs": stats.n.astype(np.int64), **columns}
    return pd.DataFrame(
        {
            **statistics,
            "overall_p": np.minimum(np.fmin.reduce(p_values) * n_tests, 1),
            **{f"flag_{name}": raised for name, raised in flags.items()},
            "n_flags": np.sum(list(flags.values()), axis=0, dtype=np.int64),
            "reasons": text_column(_reasons(statistics, flags)),
            "note": text_column(explain(stats, columns)),
        },
        index=fund_index(stats.panel),
    )


def _reasons(statistics: dict[str, NDArray[Any]], flags: dict[str, BoolArray]) -> NDArray[Any]:
    reasons = np.full(len(statistics["n_obs"]), "", dtype=object)
    for name, raised in flags.items():
        needed = ["n_obs", *_columns_of(name)]
        rows = zip(*(statistics[column][raised].tolist() for column in needed), strict=True)
        said = [SCREENS[name].say(dict(zip(needed, row, strict=True))) + " " for row in rows]
        reasons[raised] += np.array(said, dtype=object)
    reasons[reasons != ""] += CAVEAT
    return reasons
