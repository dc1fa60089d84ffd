"""The score table: a row per fund, a column per measure."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from fundproof._errors import InputError, check_choice
from fundproof._progress import share_of
from fundproof._random import Seed
from fundproof._types import Data, Floats, Grid, Progress, Scores
from fundproof.inference.resampling.intervals import check_interval
from fundproof.inference.resampling.plan import make_plan, usable_rows
from fundproof.measures.columns import fund_index, ranks, rho_columns, text_column
from fundproof.measures.notes import explain
from fundproof.measures.registry import Measure, all_measures, check_needs, find_measure
from fundproof.measures.theta import METHODS
from fundproof.panel import as_axis, as_panel
from fundproof.panel.memory import check_result_fits
from fundproof.universe.intervals import choose_intervals, with_intervals

_Wanted: TypeAlias = str | Callable[..., Scores]
_USUAL_RHO = 3.0
#: The default table takes those of these whose series are given.
_USUAL_MEASURES = (
    "mppm",
    "doubt_ratio",
    "annual_return",
    "volatility",
    "sharpe",
    "sortino",
    "max_drawdown",
    "mppm_gap",
    "alpha",
    "beta",
    "factor_alpha",
    "style_rap",
    "conditional_alpha",
)


def score(
    returns: Data,
    rf: Data = 0.0,
    *,
    benchmark: Data = None,
    factors: Data = None,
    indices: Data = None,
    instruments: Data = None,
    measures: _Wanted | Iterable[_Wanted] | None = None,
    rho: Grid = (2, 3, 4),
    method: str = "ingersoll",
    options: Mapping[str, Mapping[str, Any]] | None = None,
    intervals: bool | _Wanted | Iterable[_Wanted] = False,
    confidence_level: float = 0.95,
    n_resamples: int = 2000,
    scheme: str = "iid",
    block_length: float | None = None,
    rng: Seed = None,
    errors: str = "raise",
    periods_per_year: float | None = None,
    progress: Progress = None,
) -> pd.DataFrame:
    """Score and rank funds on several measures. Those that share sums share one pass over the data.

    Parameters
    ----------
    returns, rf, rho, method, periods_per_year, progress
        As for `mppm`.
    benchmark, factors, indices : series or tables, optional
        For the measures that need them. Periods that they do not cover are left out of all columns.
    instruments : table, optional
        For ``conditional_alpha``, which lags them by a row.
    measures : str or sequence of str, optional
        Names from `list_measures`, or ``"all"`` for all whose series are given. By default the
        MPPM, doubt ratio, annual return, volatility, Sharpe, Sortino and maximum drawdown. A
        benchmark adds ``mppm_gap`` at the rho nearest 3, alpha and beta; factors add
        ``factor_alpha``, indices ``style_rap``, and instruments ``conditional_alpha``.
    options : dict, optional
        Keyword arguments by measure, such as ``{"kappa": {"order": 4}}``.
    intervals : bool, str or sequence of str
        Add bootstrap percentile intervals, as columns such as ``mppm_3_low`` and ``mppm_3_high``:
        with True for the column that ranks the funds, or for the measures named, or ``"all"``.
    confidence_level, n_resamples, scheme, block_length, rng
        For those intervals, as in `bootstrap`. ``attrs["block_length"]`` gives the length used.
    errors : {"raise", "flag"}
        With ``"flag"``, a fund with an impossible return gets NaN and a note instead of an error.

    Returns
    -------
    DataFrame
        A row per fund, in input order: ``n_obs``, the measures (a column for each rho where they
        take it), ``rank``, and a ``note`` that explains any score that is not finite. The rank is
        on the first measure that has a better direction, at the rho nearest 3;
        ``attrs["ranked_by"]`` names that column, and ``attrs["units"]`` gives each measure's unit.

    Examples
    --------
    >>> returns = {"steady": [0.01, 0.0, 0.02], "wild": [0.3, -0.3, 0.1]}
    >>> score(returns, periods_per_year=12)[["n_obs", "mppm_3", "rank"]].round(3)
            n_obs  mppm_3  rank
    fund
    steady      3   0.118     1
    wild        3  -0.854     2
    """
    series = {
        "benchmark": benchmark,
        "factors": factors,
        "indices": indices,
        "instruments": instruments,
    }
    chosen = choose_measures(measures, series)
    check_choice("method", method, METHODS)
    grid = pd.unique(as_axis("rho", rho).values)
    settings = _settings(chosen, grid, method, options)
    panel = as_panel(
        returns, rf, **series, periods_per_year=periods_per_year, errors=errors, progress=progress
    )
    if any(measure.needs_frequency for measure in chosen):
        panel.annual_periods()  # Fail before any work.
    names = {measure: _column_names(measure, settings[measure]) for measure in chosen}
    check_result_fits(panel.n_funds, 2 * sum(map(len, names.values())))

    ranked_by, higher_is_better = _ranking(names, settings)
    units = {name: measure.unit for measure in chosen for name in names[measure]}
    gap = find_measure("mppm_gap")
    if measures is None and gap in names and settings[gap]["rho"] is grid:
        # It is scored on the whole grid only to share the MPPM's pass.
        for name in set(names[gap]) - {names[gap][_nearest_usual(grid)]}:
            del units[name]
    requests = choose_intervals(intervals, list(units), ranked_by, names, settings)
    if requests:
        check_interval("percentile", confidence_level)
        panel.progress = None
        sample = usable_rows(panel)[0]
        plan = make_plan(sample, n_resamples, scheme, block_length, rng)

    panel.planned.update(*(measure.reads for measure in chosen))
    columns: dict[str, Floats] = {}
    for step, measure in enumerate(chosen):
        # Beside the resamples, the scores themselves take no time worth reporting.
        panel.progress = None if requests else share_of(progress, step, len(chosen))
        scores = measure.scores(panel, **settings[measure])
        columns.update(zip(names[measure], np.atleast_2d(scores.T), strict=True))
    panel.progress = None
    columns = {name: columns[name] for name in units}
    if requests:
        columns = with_intervals(panel, sample, columns, requests, plan, confidence_level, progress)
        units = {
            name: units[name if name in units else name.rpartition("_")[0]] for name in columns
        }

    basis = columns[ranked_by] if ranked_by else np.full(panel.n_funds, np.nan)
    table = pd.DataFrame(
        {
            "n_obs": panel.census()[0].astype(np.int64),
            **columns,
            "rank": ranks(basis, higher_is_better=higher_is_better),
            "note": text_column(explain(panel, columns)),
        },
        index=fund_index(panel),
    )
    table.attrs["ranked_by"] = ranked_by
    table.attrs["units"] = units
    if requests:
        table.attrs["block_length"] = plan.block_length
    if progress is not None:
        progress(1.0)
    return table


def choose_measures(
    measures: _Wanted | Iterable[_Wanted] | None, series: Mapping[str, object]
) -> list[Measure]:
    """`series` holds None, or nothing, for a series that was not given."""
    single = isinstance(measures, str) or not isinstance(measures, Iterable)
    wanted: list[Any] = [measures] if single else list(measures)  # type: ignore[arg-type]
    if wanted in ([None], ["all"]):
        offered = all_measures() if wanted == ["all"] else map(find_measure, _USUAL_MEASURES)
        chosen = [m for m in offered if all(series.get(name) is not None for name in m.needs)]
        for name, user in (("indices", "style_rap"), ("instruments", "conditional_alpha")):
            if series.get(name) is not None and not any(name in m.needs for m in chosen):
                check_needs(find_measure(user), series)
        return chosen
    chosen = list(dict.fromkeys(map(find_measure, wanted)))
    if not chosen:
        raise InputError("measures is empty; name at least one")
    for measure in chosen:
        check_needs(measure, series)
    return chosen


def _settings(
    chosen: list[Measure],
    rho: Floats,
    method: str,
    options: Mapping[str, Mapping[str, Any]] | None,
) -> dict[Measure, dict[str, Any]]:
    shared: dict[str, Any] = {"rho": rho, "method": method}
    settings = {m: {k: v for k, v in shared.items() if k in m.options} for m in chosen}
    for measure in chosen:
        if measure.options.get("method") not in METHODS:  # Value at risk has methods of its own.
            settings[measure].pop("method", None)
    if options is None:
        return settings
    if not isinstance(options, Mapping) or not all(
        isinstance(o, Mapping) for o in options.values()
    ):
        raise InputError(f"options must be like {{'kappa': {{'order': 4}}}}, got {options!r}")
    for name, own in options.items():
        measure = find_measure(name)
        if measure not in settings:
            raise InputError(f"options names {measure.name}, which is not among the measures")
        measure.check_options(own)
        settings[measure] |= own
        if measure.grid in own and (axis := measure.axis(own)):
            single = axis.scalar and axis.name != "rho"
            settings[measure][axis.name] = axis.values[0] if single else pd.unique(axis.values)
    return settings


def _column_names(measure: Measure, settings: dict[str, Any]) -> list[str]:
    axis = measure.axis(settings)
    return [measure.name] if axis is None or axis.scalar else rho_columns(measure.name, axis.values)


def _nearest_usual(rho: Floats) -> int:
    return int(np.lexsort((-rho, np.abs(rho - _USUAL_RHO)))[0])


def _ranking(
    names: dict[Measure, list[str]], settings: dict[Measure, dict[str, Any]]
) -> tuple[str | None, bool]:
    for measure, columns in names.items():
        if measure.higher_is_better is not None:
            rho = settings[measure].get("rho")
            return columns[0 if rho is None else _nearest_usual(rho)], measure.higher_is_better
    return None, True
