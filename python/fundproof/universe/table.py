"""The score table: a row per fund, a column per measure."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from fundproof._errors import InputError, check_choice
from fundproof._types import Data, Floats, Grid, Progress
from fundproof.measures.columns import fund_index, ranks, rho_columns
from fundproof.measures.registry import Measure, all_measures, find_measure
from fundproof.measures.theta import METHODS
from fundproof.panel import as_axis, as_panel
from fundproof.panel.memory import check_result_fits
from fundproof.universe.notes import explain

_USUAL_RHO = 3.0


def score(
    returns: Data,
    rf: Data = 0.0,
    *,
    benchmark: Data = None,
    measures: str | Iterable[str] | None = None,
    rho: Grid = (2, 3, 4),
    method: str = "ingersoll",
    errors: str = "raise",
    periods_per_year: float | None = None,
    progress: Progress = None,
) -> pd.DataFrame:
    """Score and rank funds on several measures, checking and aligning the data once.

    Parameters
    ----------
    returns, rf, rho, method, periods_per_year, progress
        As for `mppm`.
    benchmark : series, optional
        Periods that it does not cover are left out of every column.
    measures : str or sequence of str, optional
        Names from `list_measures`, or ``"all"``. By default ``mppm`` and ``doubt_ratio``, and
        ``mppm_gap`` if there is a benchmark.
    errors : {"raise", "flag"}
        With ``"flag"``, a fund with an impossible return gets NaN and a note instead of an error.

    Returns
    -------
    DataFrame
        A row per fund, in input order: ``n_obs``, the measures (a column for each rho where they
        take it), ``rank``, and a ``note`` that explains any score that is not finite. The rank is
        on the first measure that has a better direction, at the rho nearest 3;
        ``attrs["ranked_by"]`` names that column.

    Examples
    --------
    >>> returns = {"steady": [0.01, 0.0, 0.02], "wild": [0.3, -0.3, 0.1]}
    >>> score(returns, periods_per_year=12)[["n_obs", "mppm_3", "rank"]].round(3)
            n_obs  mppm_3  rank
    fund
    steady      3   0.118     1
    wild        3  -0.854     2
    """
    chosen = choose_measures(measures, has_benchmark=benchmark is not None)
    grid = pd.unique(as_axis("rho", rho).values)
    check_choice("method", method, METHODS)
    panel = as_panel(
        returns,
        rf,
        benchmark=benchmark,
        periods_per_year=periods_per_year,
        errors=errors,
        progress=progress,
    )
    if any(measure.needs_frequency for measure in chosen):
        panel.annual_periods()  # Fail before any work.
    names = [column_names(measure, grid) for measure in chosen]
    check_result_fits(panel.n_funds, 2 * sum(map(len, names)))

    options: dict[str, Any] = {"rho": grid, "method": method}
    columns: dict[str, Floats] = {}
    for step, measure in enumerate(chosen):
        panel.progress = _part_of(progress, step, len(chosen))
        scores = measure.compute(
            panel, **{k: v for k, v in options.items() if k in measure.options}
        )
        columns.update(zip(names[step], np.atleast_2d(scores.T), strict=True))

    ranked_by, higher_is_better = _ranking(chosen, grid)
    basis = columns[ranked_by] if ranked_by else np.full(panel.n_funds, np.nan)
    table = pd.DataFrame(
        {
            "n_obs": panel.census()[0].astype(np.int64),
            **columns,
            "rank": ranks(basis, higher_is_better=higher_is_better),
            "note": explain(panel, columns),
        },
        index=fund_index(panel),
    )
    table.attrs["ranked_by"] = ranked_by
    return table


def choose_measures(measures: str | Iterable[str] | None, *, has_benchmark: bool) -> list[Measure]:
    if measures is None:
        measures = ["mppm", "mppm_gap", "doubt_ratio"] if has_benchmark else ["mppm", "doubt_ratio"]
    single = isinstance(measures, str) or not isinstance(measures, Iterable)
    names = [measures] if single else list(measures)
    if names == ["all"]:
        return [m for m in all_measures() if has_benchmark or not m.needs_benchmark]
    chosen = list(dict.fromkeys(map(find_measure, names)))
    if not chosen:
        raise InputError("measures is empty; name at least one")
    for measure in chosen:
        if measure.needs_benchmark and not has_benchmark:
            raise InputError(f"{measure.name} needs a benchmark")
    return chosen


def column_names(measure: Measure, rho: Floats) -> list[str]:
    return rho_columns(measure.name, rho) if "rho" in measure.options else [measure.name]


def _ranking(chosen: list[Measure], rho: Floats) -> tuple[str | None, bool]:
    for measure in chosen:
        if measure.higher_is_better is not None:
            nearest = np.lexsort((-rho, np.abs(rho - _USUAL_RHO)))[0]
            column = column_names(measure, rho)[nearest if "rho" in measure.options else 0]
            return column, measure.higher_is_better
    return None, True


def _part_of(progress: Progress, step: int, n_steps: int) -> Progress:
    if progress is None:
        return None
    furthest = 0.0

    def report(share: float) -> None:
        nonlocal furthest  # A measure with two passes starts again from 0.
        furthest = max(furthest, share)
        progress((step + furthest) / n_steps)

    return report
