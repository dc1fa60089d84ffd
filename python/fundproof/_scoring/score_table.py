"""The score table: a row per fund, a column per measure."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from fundproof._data.units import VALUE_KINDS
from fundproof._io.references import Named
from fundproof._io.scan import Scan
from fundproof._io.tables.listing import user_path
from fundproof._scoring.run import Batching, scoring
from fundproof._scoring.spec import Wanted, make_spec
from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice
from fundproof._utils.progress import check_progress, share_of
from fundproof._utils.random import Seed
from fundproof._utils.types import Data, Grid, Progress


def score(
    returns: Data,
    rf: Data = 0.0,
    *,
    benchmark: Data = None,
    factors: Data = None,
    indices: Data = None,
    instruments: Data = None,
    measures: Wanted | Iterable[Wanted] | None = None,
    rho: Grid = (2, 3, 4),
    method: str = "ingersoll",
    options: Mapping[str, Mapping[str, Any]] | None = None,
    intervals: bool | Wanted | Iterable[Wanted] = False,
    confidence_level: float = 0.95,
    n_resamples: int = 2000,
    scheme: str = "iid",
    block_length: float | None = None,
    rng: Seed = None,
    flags: bool = False,
    errors: str = "raise",
    long: Sequence[str] | None = None,
    values: str | None = None,
    batch_size: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    restart: bool = False,
    periods_per_year: float | None = None,
    progress: Progress = None,
) -> pd.DataFrame:
    """Score and rank funds on several measures. Those that share sums share one pass over the data.

    Parameters
    ----------
    returns : table, Scan or Dask array
        Simple returns as decimals. A table is wide, with a column for each fund, or long, with a
        row for each fund and date in any order. It may come from NumPy, pandas, polars, Arrow,
        DuckDB or Dask. Files come from `scan_returns`.
    rf, rho, method, periods_per_year, progress
        As for `mppm`. `rf` and the series below may each be a scan of another file. If `returns` is
        a scan, they may also be the names of its columns, which are then not scored as funds, and
        the first half of the progress is its reading.
    benchmark, factors, indices : series or tables, optional
        For the measures that need them. Periods that they do not cover are left out of all columns.
    instruments : table, optional
        For ``conditional_alpha``, which lags them by a row.
    measures : str, function or sequence of them, optional
        Names from `list_measures`, or ``"all"`` for all whose series are given. By default the
        MPPM, doubt ratio, annual return, volatility, Sharpe, Sortino and maximum drawdown. A
        benchmark adds ``mppm_gap`` at the rho nearest 3, alpha and beta; factors add
        ``factor_alpha``, indices ``style_rap``, and instruments ``conditional_alpha``. A
        function of one fund's returns is a measure too; see `register_measure`.
    options : dict, optional
        Keyword arguments by measure, such as ``{"kappa": {"order": 4}}``.
    intervals : bool, str or sequence of str
        Add bootstrap percentile intervals, as columns such as ``mppm_3_low`` and ``mppm_3_high``:
        with True for the column that ranks the funds, or for the measures named, or ``"all"``.
    confidence_level, n_resamples, scheme, block_length, rng
        For those intervals, as in `bootstrap`. ``attrs["block_length"]`` gives the length used.
    flags : bool
        Add a column ``flags``, with the names of the `screens.screen` flags that a fund raises.
    errors : {"raise", "flag"}
        With ``"flag"``, a fund with bad data gets NaN and a note instead of an error, and
        ``attrs["n_bad"]`` counts any such funds. Bad data is an impossible return or price, a
        repeated date, or a record that looks like percent or prices. Among several files, it is
        also one that cannot be read, or that has another frequency than nearly all the rest.
    long : (str, str, str), optional
        The columns of the fund, date and value in a long table, if their names do not tell.
    values : {"returns", "percent", "log", "prices"}, optional
        What the numbers in `returns` are. By default they are decimal returns, and a fund that
        seems to be in other units gets a warning, or a note with ``errors="flag"``.
    batch_size : int, optional
        The funds to score at once. By default all; for several files, Parquet or large text, as
        many as hold 4 million values.
    workers : int, optional
        Score the batches in so many local Dask processes. A script must then make this call under
        ``if __name__ == "__main__":``.
    scheduler : str, optional
        Score the batches on the Dask cluster at this address.
    checkpoint : path, optional
        A folder that keeps each finished batch, so that the same call goes on after an
        interruption. It is removed when the table is complete.
    restart : bool
        Discard what an earlier call left in `checkpoint`.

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
    check_progress(progress)
    if values is not None:
        check_choice("values", values, VALUE_KINDS)
    series = {
        "rf": rf,
        "benchmark": benchmark,
        "factors": factors,
        "indices": indices,
        "instruments": instruments,
    }
    if isinstance(returns, Scan):
        series = {name: _named(given) for name, given in series.items()}
    spec = make_spec(
        series | {"periods_per_year": periods_per_year},
        measures=measures,
        rho=rho,
        method=method,
        options=options,
        intervals=intervals,
        confidence_level=confidence_level,
        n_resamples=n_resamples,
        scheme=scheme,
        block_length=block_length,
        rng=rng,
        flags=flags,
        errors=errors,
    )
    if not isinstance(checkpoint, str | os.PathLike | None):
        raise InputError(f"checkpoint must be the name of a folder, got {checkpoint!r}")
    folder = None if checkpoint is None else user_path(checkpoint)
    loading = None
    if isinstance(returns, Scan):
        loading, progress = share_of(progress, 0, 2), share_of(progress, 1, 2)
    with scoring(
        returns,
        series,
        spec,
        Batching(batch_size, workers, scheduler, folder, restart),
        values=values,
        long=long,
        periods_per_year=periods_per_year,
        progress=progress,
        loading=loading,
    ) as table:
        return table


def _named(given: Data) -> Data:
    texts = [given] if isinstance(given, str) else given
    is_text = isinstance(texts, list | tuple) and texts and all(isinstance(t, str) for t in texts)
    return Named(list(texts)) if is_text else given
