"""Build a `Panel` for work on ranks, whose series may be scores as well as returns."""

import numpy as np

from fundproof._data import checks
from fundproof._data.align import align
from fundproof._data.panel import Panel
from fundproof._data.table import Table
from fundproof._data.to_table import as_table
from fundproof._data.units import warn_of_other_units
from fundproof._data.validation import covered_periods, one_series
from fundproof._engine.stats import Stats
from fundproof._utils.errors import InputError
from fundproof._utils.types import BoolArray, Data, Floats

# A series is taken for decimal returns if most of its values are this small.
_RETURN_SIZE = 0.1
_PROBES = 64
# A series is finer than the funds if it has over this many rows for each of theirs.
_FINER = 1.5


def as_score_stats(
    data: Data, other: Data = None, *, names: tuple[str, str] = ("returns", "benchmark")
) -> Stats:
    """`other` is one series, aligned as a benchmark is. Both may hold any finite numbers.

    The counts of periods are as usual, but the flags of bad values mean nothing.
    """
    table = as_table(data, names[0])
    aligned, weights = None, np.ones(1)
    if other is not None:
        aligned = _aligned(one_series(other, names[1]), table)
        weights = covered_periods(table, {names[1]: aligned}).astype(np.float64)
    stats = Stats(Panel(table, np.zeros(1), weights, aligned, None, flag_errors=True, derived=True))
    _check(table, stats.counts()[1])
    return stats


def paired_panel(data: Data, other: Data, names: tuple[str, str] = ("x", "y")) -> Panel:
    """The same, where `other` is required."""
    if other is None:
        raise InputError(f"{names[1]} must be a series, got None")
    return as_score_stats(data, other, names=names).panel


def _aligned(series: Table, funds: Table) -> Floats:
    """Only returns can be compounded. Scores must have the funds' frequency."""
    values = series.values[:, 0]
    if _is_finer(series, funds):
        checks.require_valid(series)
        warn_of_other_units(series)
        return align(series, funds, funds.frequency, compound=True)
    suspect = bool(((values < -1) | (values == np.inf)).any())
    _check(series, np.array([suspect]))
    daily = all(each.frequency and each.frequency.days == 1 for each in (series, funds))
    if daily and (suspect or not _mostly_small(values)):
        # A score on a day that the funds lack is no part of the next day's.
        assert series.days is not None
        assert funds.days is not None
        rows = np.searchsorted(series.days, funds.days).clip(max=len(values) - 1)
        return np.where(series.days[rows] == funds.days, values[rows], np.nan)
    return align(series, funds, funds.frequency, compound=not suspect)


def _is_finer(series: Table, funds: Table) -> bool:
    if series.days is None or funds.days is None:
        return False
    if series.frequency is not None and series.frequency is funds.frequency:
        return False
    own, theirs = np.diff(series.days[~np.isnan(series.values[:, 0])]), np.diff(funds.days)
    return bool(own.size and theirs.size and _FINER * np.median(own) < np.median(theirs))


def _mostly_small(values: Floats) -> bool:
    n_small = np.count_nonzero(np.abs(values) < _RETURN_SIZE)
    return bool(2 * n_small > np.count_nonzero(values == values))


def _check(table: Table, suspects: BoolArray) -> None:
    """`suspects` hold an infinity or a value below -1, which only a return cannot be."""
    if table.days is not None:  # Percent leaves the ranks as they are, but prices do not.
        warn_of_other_units(table, scores=True)
    if not suspects.any():
        return
    # Most scores show in a few rows that they are not returns. The others are read in full.
    probes = table.values[:: max(1, len(table.values) // _PROBES)]
    unsure = suspects & ((np.abs(probes) >= _RETURN_SIZE).sum(axis=0) < 0.75 * len(probes))
    bad = suspects & np.isinf(table.values).any(axis=0)
    for fund in np.flatnonzero(unsure).tolist():
        bad[fund] |= _mostly_small(table.values[:, fund])
    if bad.any():
        error = checks.bad_return_error(table, int(np.argmax(bad)), int(bad.sum()))
        raise InputError(
            f"{error}. If these are scores, multiply them by 100; to rank infinite ones, pass "
            "their pseudo_observations"
        )
