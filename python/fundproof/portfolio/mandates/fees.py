"""The fee schedules of Knight and Satchell's section 5.2.3, as shares of a fund's value."""

import math
import numbers

import numpy as np
import pandas as pd

from fundproof._data import Panel, as_panel
from fundproof._data.checks import require_valid
from fundproof._data.elementwise import Elements
from fundproof._utils.diagnostics import warn
from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice, finite_number, flag
from fundproof._utils.types import Data, Floats, Scores

# No manager charges this much of a fund's value in a year, so the rate must be percent.
_HIGHEST_FEE = 0.25
_HIGHEST_TARGET = 0.25


def performance_fee(
    returns: Data,
    benchmark: Data = 0.0,
    *,
    share: float,
    base_fee: float = 0.0,
    symmetric: bool = False,
    periods_per_year: float | None = None,
) -> Scores:
    """Each period's fee as a share of the fund's value, shaped like `returns`.

    Parameters
    ----------
    returns : array_like or pandas object
        Before fees, at the frequency at which the fee is settled.
    benchmark : float or series
        The target return per period.
    share : float
        The manager's share of the return above the target, such as 0.2.
    base_fee : float
        Per year, charged in equal parts. Only this needs `periods_per_year`.
    symmetric : bool
        Whether the manager also refunds that share of a shortfall, so that a fee can be negative.

    Notes
    -----
    share * (return - target) + base, with the first term floored at 0 unless `symmetric`
    (equations 5.1 and 5.3). Periods stand alone: there is no high-water mark.

    Examples
    --------
    >>> performance_fee([0.15, 0.0], 0.05, share=0.2, base_fee=0.01, periods_per_year=1).round(6)
    array([0.03, 0.01])
    """
    if not 0 <= finite_number("share", share) <= 1:
        raise InputError(f"share must be between 0 and 1, such as 0.2; got {share!r}")
    base = finite_number("base_fee", base_fee)
    _check_fees("base_fee", np.array(base))
    fixed = isinstance(benchmark, numbers.Number | str | None)
    panel = as_panel(
        returns,
        benchmark=None if fixed else benchmark,
        periods_per_year=periods_per_year,
        keep_rows=True,
    )
    require_valid(panel.table)
    target = _fixed_target(benchmark, panel) if fixed else panel.benchmark_returns[:, None]
    excess = panel.table.values - target
    fees = share * (excess if flag("symmetric", symmetric) else np.maximum(excess, 0))
    return panel.table.label_periods(fees + (base / panel.annual_periods() if base else 0))


def _fixed_target(benchmark: Data, panel: Panel) -> float:
    target, year = finite_number("benchmark", benchmark), panel.periods_per_year or 1
    if target <= -1:
        raise InputError(f"benchmark must be a return above -100%, got {target:g}")
    if math.log1p(target) * year > math.log1p(_HIGHEST_TARGET):
        warn(
            f"benchmark is a return per period, and {target:g} comes to over {_HIGHEST_TARGET:.0%} "
            "a year: convert an annual rate with per_period, and divide percent by 100"
        )
    return target


def rank_fee(returns: Data, *, rates: Data, periods_per_year: float | None = None) -> Scores:
    """Each period's fee as a share of value, by a fund's rank among the columns of `returns`.

    `rates` are per year, one for each equal band of the peer group and the best band first: four
    make quartiles (equation 5.2). Of n funds, the k-th best stands at (k - 1/2) / n, and ties share
    a place. A fund on the edge of two bands pays their mean, as the median does in Table 5.1.
    A fund without peers in a period has NaN.

    Examples
    --------
    >>> rates = [0.0059, 0.0044, 0.0024, 0.0009]
    >>> rank_fee([[0.09, 0.02, 0.05]], rates=rates, periods_per_year=1).round(6)
    array([[0.0059, 0.0009, 0.0034]])
    """
    (schedule,) = Elements(rates=rates).arrays
    if schedule.ndim != 1 or len(schedule) < 2:
        raise InputError(f"rates must list a fee for each of two or more bands, got {rates!r}")
    _check_fees("rates", schedule)
    panel = as_panel(returns, periods_per_year=periods_per_year, keep_rows=True)
    require_valid(panel.table)
    present = ~np.isnan(panel.table.values)
    counts = present.sum(axis=1, keepdims=True)
    if counts.max() == 1:
        raise InputError(
            f"only one fund has a return {panel.table.when(int(np.argmax(counts == 1)))}, so it "
            "has no rank: pass the fund and its peers as the columns of one table"
        )
    ranks = pd.DataFrame(panel.table.values).rank(axis=1, ascending=False).fillna(1).to_numpy()
    place = (ranks - 0.5) * len(schedule) / np.where(counts, counts, 1)
    better, worse = np.ceil(place).astype(int) - 1, np.floor(place).astype(int)
    fees = (schedule[better] + schedule[worse]) / 2 / panel.annual_periods()
    return panel.table.label_periods(np.where(present & (counts > 1), fees, np.nan))


def fee_drag(fee: Data, *, years: Data, basis: str = "net") -> Scores:
    """What a yearly fee takes over many years, as a share of the final value.

    The fee and the result are both shares of the value after fees (``"net"``), which gives
    (1 + fee)^years - 1, or before them (``"gross"``), which gives 1 - (1 - fee)^years. The fund's
    returns make no difference. `fee` and `years` broadcast.

    Examples
    --------
    >>> round(fee_drag(0.0034, years=25), 4), round(fee_drag(0.0034, years=25, basis="gross"), 4)
    (0.0886, 0.0816)
    """
    check_choice("basis", basis, ("net", "gross"))
    elements = Elements(fee=fee, years=years)
    rate, span = elements.arrays
    _check_fees("fee", rate)
    if (bad := ~(np.isfinite(span) & (span >= 0))).any():
        raise InputError(f"years must be finite and not negative, got {span[bad][0]:g}")
    sign = 1 if basis == "net" else -1
    return elements.label(sign * np.expm1(span * np.log1p(sign * rate)))


def _check_fees(name: str, fees: Floats) -> None:
    if (bad := ~((fees >= 0) & (fees < _HIGHEST_FEE))).any():
        raise InputError(
            f"{name} must be a yearly share of value, from 0 to under {_HIGHEST_FEE:g}; got "
            f"{fees[bad][0]:g} (if it is percent, divide by 100)"
        )
