"""Build a `Panel` from a user's arguments."""

import numbers
from collections.abc import Iterable
from functools import partial

import numpy as np

from fundproof._data import calendar, checks
from fundproof._data.align import align
from fundproof._data.panel import Panel
from fundproof._data.regressors import (
    Columns,
    align_instruments,
    align_returns,
    warn_if_cash_is_a_factor,
)
from fundproof._data.table import Table
from fundproof._data.to_table import as_table
from fundproof._data.units import warn_of_other_units
from fundproof._utils.diagnostics import collecting, warn
from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice, finite_number, flag, positive_number
from fundproof._utils.types import BoolArray, Data, Floats

_CONSTANTS = (float, numbers.Number, str, type(None))
_MOST_WEEKS = 53
_EQUAL_WEIGHTS = np.ones(1)
# With the largest weight near 2^256, the products of even the smallest keep all their digits.
_WEIGHT_EXPONENT = 256


def as_panel(
    returns: Data,
    rf: Data = 0.0,
    *,
    benchmark: Data = None,
    factors: Data = None,
    indices: Data = None,
    instruments: Data = None,
    lag_instruments: bool = True,
    weights: Data = None,
    periods_per_year: float | None = None,
    errors: str = "raise",
    name: str = "returns",
    keep_rows: bool = False,
) -> Panel:
    """Check and align the arguments that the measures share.

    `keep_rows` is for a result that has a value for each row of the input.
    """
    check_choice("errors", errors, ("raise", "flag"))
    others = rf, benchmark, factors, indices, instruments, weights
    by_row = keep_rows or type(returns) is np.ndarray
    table = as_table(
        returns, name, match=not by_row and partial(may_match, periods_per_year, others)
    )
    if errors == "raise":
        table.require_sound()
    # The other series may come from the same frame as the funds.
    match = table.frequency is not None and table.frequency.days > 1
    if periods_per_year is not None:
        periods_per_year = positive_number("periods_per_year", periods_per_year)
        checks.warn_of_other_frequency(table, periods_per_year)
    elif table.frequency is not None:
        periods_per_year = float(table.frequency.periods_per_year)
    frequency = table.frequency or calendar.STATED_FREQUENCIES.get(periods_per_year)
    checks.warn_if_transposed(table)
    warn_of_other_units(table, periods_per_year)

    aligned: dict[str, Floats] = {}
    if isinstance(rf, _CONSTANTS) or getattr(rf, "ndim", None) == 0:
        rate = _constant_rate(rf)
        risk_free = np.array([rate])
    else:
        risk_free = aligned["rf"] = align(_rate_series(rf, match), table, frequency, compound=True)
    if benchmark is not None:
        series = one_series(benchmark, "benchmark", match)
        checks.require_valid(series)
        warn_of_other_units(series)
        aligned["benchmark"] = align(series, table, frequency, compound=True)
    regressors: dict[str, Columns] = {}
    for kind, data in (("factors", factors), ("indices", indices)):
        if data is not None:
            columns = as_table(data, kind, match=match)
            regressors[kind] = align_returns(columns, kind, table, frequency)
            aligned[kind] = regressors[kind].values.sum(axis=1)  # NaN if any is.
    if instruments is not None:
        lag = flag("lag_instruments", lag_instruments)
        regressors["instruments"] = align_instruments(instruments, table, frequency, lag)
        # Only the conditional measures lose these periods, and the first is lost to the lag.
        known = regressors["instruments"].values.sum(axis=1)
        covered_periods(table, {"instruments": known}, expected=int(lag))
    scaled = _EQUAL_WEIGHTS
    if weights is not None:
        aligned["weights"] = align(_weight_series(weights), table, frequency, compound=False)
    if aligned:
        covered = covered_periods(table, aligned)
        scaled = covered.astype(np.float64)
        if weights is not None:
            scaled = _scale_weights(np.where(covered, aligned["weights"], 0.0))
        if "rf" in aligned:
            rate = float(np.median(risk_free[covered]))
            risk_free = np.where(covered, risk_free, 0.0)
            if benchmark is not None:
                checks.warn_if_swapped(risk_free[covered], aligned["benchmark"][covered])
    if factors is not None:
        warn_if_cash_is_a_factor(regressors["factors"], aligned.get("rf"))

    if rate > 0:
        yearly = table.frequency.periods_per_year if table.frequency else periods_per_year
        checks.warn_if_annual(rate, yearly or 1)
    return Panel(
        table,
        risk_free,
        scaled,
        aligned.get("benchmark"),
        periods_per_year,
        errors == "flag",
        regressors,
    )


def may_match(periods_per_year: float | None, others: Iterable[Data], table: Table) -> bool:
    """The rows stay if the user says that they are days, or another series has a value for each."""

    def goes_by_row(series: Data) -> bool:
        if isinstance(series, _CONSTANTS) or getattr(series, "ndim", None) == 0:
            return False
        try:
            with collecting():
                other = as_table(series, "series")
        except InputError:  # Its alignment says what is wrong, under its own name.
            return True
        if other.days is None or table.days is None:
            return True
        return np.array_equal(other.days, table.days) and not np.isnan(other.values).any()

    is_daily = isinstance(periods_per_year, numbers.Real) and periods_per_year > _MOST_WEEKS
    return not is_daily and not any(map(goes_by_row, others))


def _constant_rate(rf: Data) -> float:
    rate = finite_number("rf", rf.item() if isinstance(rf, np.ndarray) else rf)
    if rate <= -1:
        raise InputError(f"rf must be above -1, got {rate:g}: if it is percent, divide by 100")
    return rate


def one_series(data: Data, name: str, match: bool = False) -> Table:
    table = as_table(data, name, match=match).require_sound()
    if table.values.shape[1] != 1:
        raise InputError(f"{name} must be one series, got {table.values.shape[1]} columns")
    return table


def _rate_series(rf: Data, match: bool) -> Table:
    table = one_series(rf, "rf", match)
    checks.require_valid(table)
    if (table.values == -1).any():
        row = int(np.argmax(table.values == -1))
        raise InputError(f"rf must be above -1, but is -1 {table.when(row)}: is it percent?")
    return table


def _weight_series(weights: Data) -> Table:
    table = one_series(weights, "weights")
    bad = ~(np.isfinite(table.values) & (table.values >= 0))
    if bad.any():
        row = int(np.argmax(bad))
        raise InputError(
            f"weights must be finite and not negative, got {table.values[row, 0]:g} "
            f"{table.when(row)}"
        )
    return table


def _scale_weights(weights: Floats) -> Floats:
    largest = weights.max()
    if largest == 0:
        raise InputError("weights are zero in every period")
    scaled: Floats = np.ldexp(weights, _WEIGHT_EXPONENT - np.frexp(largest)[1])
    return scaled


def covered_periods(table: Table, aligned: dict[str, Floats], expected: int = 0) -> BoolArray:
    """Warns of those that are not covered, beyond the first `expected`."""
    n_periods = len(table.values)
    missing = {name: np.isnan(values) for name, values in aligned.items()}
    covered: BoolArray = ~np.any(list(missing.values()), axis=0)
    if not covered.any():
        names = [name for name in missing if missing[name].all()] or list(missing)
        raise InputError(
            f"{' and '.join(names)} and {table.name} have no overlap: none of the {n_periods} "
            f"periods, the first {table.when(0)} and the last {table.when(n_periods - 1)}, is "
            "fully covered"
        )
    for name, is_missing in missing.items():
        # Nothing is lost in a period for which no fund has a return.
        rows = [
            row
            for row in np.flatnonzero(is_missing).tolist()
            if row >= expected and not np.isnan(table.values[row]).all()
        ]
        if rows:
            warn(table.diagnostic("uncovered_periods", (), rows, subject=name, n_periods=n_periods))
    return covered
