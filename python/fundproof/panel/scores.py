"""Build a `Panel` for work on ranks, whose series may be scores as well as returns."""

from dataclasses import replace

import numpy as np

from fundproof._errors import InputError
from fundproof._progress import check_progress
from fundproof._types import Data, Flags, Progress
from fundproof.panel import checks
from fundproof.panel.align import align
from fundproof.panel.intake import covered_periods, one_series
from fundproof.panel.panel import Panel
from fundproof.panel.table import Table, as_table

# A series is taken for decimal returns if most of its values are this small.
_RETURN_SIZE = 0.1
_PROBES = 64


def as_score_panel(
    data: Data,
    other: Data = None,
    *,
    names: tuple[str, str] = ("returns", "benchmark"),
    progress: Progress = None,
) -> Panel:
    """`other` is one series, aligned as a benchmark is. Both may hold any finite numbers.

    The panel's census counts periods as usual, but its flags of bad values mean nothing.
    """
    check_progress(progress)
    table = as_table(data, names[0])
    panel = Panel(table, np.zeros(1), np.ones(1), None, None, flag_errors=True, derived=True)
    if other is not None:
        series = one_series(other, names[1])
        suspect = bool(((series.values < -1) | (series.values == np.inf)).any())
        _check(series, np.array([suspect]))
        aligned = align(series, table, table.frequency, compound=not suspect)
        covered = covered_periods(table, {names[1]: aligned})
        panel = replace(panel, benchmark=aligned, weights=covered.astype(np.float64))
    _check(table, panel.census()[1])
    panel.progress = progress
    return panel


def paired_panel(data: Data, other: Data, names: tuple[str, str] = ("x", "y")) -> Panel:
    """The same, where `other` is required."""
    if other is None:
        raise InputError(f"{names[1]} must be a series, got None")
    return as_score_panel(data, other, names=names)


def _check(table: Table, suspects: Flags) -> None:
    """`suspects` hold an infinity or a value below -1, which only a return cannot be."""
    if table.days is not None:  # Percent leaves the ranks as they are, but prices do not.
        checks.warn_of_other_units(table, scores=True)
    if not suspects.any():
        return
    probes = table.values[:: max(1, len(table.values) // _PROBES)]
    small = 2 * (np.abs(probes) < _RETURN_SIZE).sum(axis=0) > (probes == probes).sum(axis=0)
    bad = suspects & (small | np.isinf(table.values).any(axis=0))
    if bad.any():
        error = checks.bad_return_error(table, int(np.argmax(bad)), int(bad.sum()))
        raise InputError(
            f"{error}. If these are scores, multiply them by 100; to rank infinite ones, pass "
            "their pseudo_observations"
        )
