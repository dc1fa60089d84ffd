"""Find values that cannot be returns, and say what they probably are."""

import math

import numpy as np

from fundproof._data.calendar import looks_like_date
from fundproof._data.table import Table
from fundproof._utils.diagnostics import Diagnostic, warn
from fundproof._utils.errors import InputError
from fundproof._utils.types import Floats

_HIGHEST_LIKELY_RF = 0.25
_SWAP_PERIODS = 12
_DEEP_LOSS = -0.02
_SPARSE_PERIODS = 6
_SPARSE_PROBES = 64


def describe_bad_return(table: Table, fund: int) -> str:
    """The fund has an infinite return or one below -100%."""
    column = table.values[:, fund]
    row = int(np.argmax((column < -1) | (column == np.inf)))
    value = column[row]
    if math.isinf(value):
        return f"an infinite return {table.when(row)}: was a price zero?"
    if value in (-99, -99.99, -999, -999.99, -9999):
        cause = "if that marks a missing value, replace it by NaN"
    else:
        cause = "if the values are percent, divide them by 100; if log returns, apply expm1"
    return f"a return of {value:.10g} {table.when(row)}, a loss of over 100%: {cause}"


def bad_return_error(table: Table, fund: int, n_bad_funds: int = 1) -> InputError:
    others = f" ({n_bad_funds} funds have such values)" if n_bad_funds > 1 else ""
    return InputError(f"{table.who(fund)} has {describe_bad_return(table, fund)}{others}")


def require_valid(table: Table) -> None:
    """For a few series. The kernels check the funds as they read them."""
    bad = ((table.values < -1) | (table.values == np.inf)).any(axis=0)
    if bad.any():
        raise bad_return_error(table, int(np.argmax(bad)))


def warn_if_transposed(table: Table) -> None:
    """Rows that have names, under columns that have dates."""
    rows, columns = table.index, table.funds
    if table.days is not None or rows is None or columns is None or len(columns) < 2:
        return
    named = isinstance(rows[0], str) and not looks_like_date(rows[0])
    if named and looks_like_date(columns[0]) and looks_like_date(columns[-1]):
        warn(table.diagnostic("transposed"))


def warn_of_other_frequency(table: Table, periods_per_year: float) -> None:
    """1 is for results per period."""
    if table.frequency is None or periods_per_year == 1:
        return
    shown = table.frequency.periods_per_year
    if not shown / 2 <= periods_per_year <= 2 * shown:
        effect = "overstated" if periods_per_year > shown else "understated"
        warn(
            table.diagnostic("other_frequency", given=periods_per_year, shown=shown, effect=effect)
        )


def warn_if_swapped(rf: Floats, benchmark: Floats) -> None:
    if len(rf) >= _SWAP_PERIODS and rf.min() < _DEEP_LOSS and benchmark.min() > _DEEP_LOSS / 10:
        warn(Diagnostic("swapped_series", details={"loss": -float(rf.min())}))


def warn_if_sparse(table: Table, n_obs: Floats) -> None:
    """A fund that reports less often than the rows come would be annualised too often."""
    n_periods = len(table.values)
    suspects = np.flatnonzero((n_obs >= _SPARSE_PERIODS) & (n_obs <= (n_periods + 1) / 2))
    # Two returns in a row clear a fund, so most of a ragged panel is never read again.
    for row in range(n_periods - 2, -1, -max(1, n_periods // _SPARSE_PROBES)):
        if suspects.size == 0:
            return
        suspects = suspects[np.isnan(table.values[row : row + 2, suspects]).any(axis=0)]
    sparse = {}
    for fund in suspects.tolist():
        steps = np.sort(np.diff(np.flatnonzero(~np.isnan(table.values[:, fund]))))
        if steps[len(steps) // 8] > 1:
            sparse[fund] = steps
    if sparse:
        step = float(np.median(sparse[min(sparse)]))
        warn(table.diagnostic("sparse_returns", list(sparse), step=step))


def warn_if_annual(rate: float, periods_per_year: float) -> None:
    log_yearly = math.log1p(rate) * periods_per_year
    if log_yearly > math.log1p(_HIGHEST_LIKELY_RF):
        yearly = f"{math.expm1(log_yearly):.0%}" if log_yearly < math.log(101) else "over 10,000%"
        warn(Diagnostic("annual_rf", details={"rate": rate, "yearly": yearly}))
