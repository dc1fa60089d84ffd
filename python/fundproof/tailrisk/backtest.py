"""Kupiec's and Christoffersen's tests of forecasts of value at risk."""

from dataclasses import dataclass

import numpy as np

from fundproof._data import as_panel
from fundproof._engine.results import ByFund
from fundproof._engine.stats import Stats
from fundproof._measures.tail_loss import level_axis
from fundproof._utils.errors import InputError
from fundproof._utils.types import BoolArray, Data, Floats, Scores
from fundproof.tailrisk.backtest_forecasts import read_forecasts


@dataclass(frozen=True, repr=False, eq=False)
class VarBacktest(ByFund):
    """The result of `backtest_var`."""

    n_obs: Scores
    exceptions: Scores
    expected: Scores
    kupiec: Scores
    kupiec_p: Scores
    independence: Scores
    independence_p: Scores
    conditional_coverage: Scores
    conditional_coverage_p: Scores


def backtest_var(returns: Data, var: Data, *, level: float = 0.95) -> VarBacktest:
    """Test whether losses exceed a VaR as often as its level says, and not in clusters.

    Parameters
    ----------
    returns : series or table
        Periods down, funds across.
    var : float, series or table
        Positive for a loss: one number, a value per fund, or forecasts shaped like `returns` and
        matched to them by date and fund. A forecast belongs in the row of the period that it is
        about, so **shift a rolling VaR down a row**, or each window holds the return that tests it.
        A period whose forecast is NaN is left out.
    level : float
        The confidence level of `var`.

    Returns
    -------
    VarBacktest
        By fund: ``n_obs``, the periods with a return and a forecast; ``exceptions``, the losses
        beyond the VaR; the number ``expected``; and three likelihood ratios, each with a chi-square
        p value whose name ends in ``_p``. ``kupiec`` tests the number of exceptions,
        ``independence`` whether one changes the odds of another in the fund's next period (gaps
        are closed up), and ``conditional_coverage``, their sum, both.

    Examples
    --------
    >>> test = backtest_var([0.01] * 45 + [-0.03] * 5 + [0.01] * 50, 0.02)
    >>> test.exceptions, round(test.kupiec_p, 4), round(test.independence_p, 6)
    (5, 1.0, 1e-06)
    """
    from scipy.special import chdtrc

    levels = level_axis(level)
    if not levels.scalar:
        raise InputError(f"level must be one number, that of the forecasts; got {level!r}")
    share = 1 - levels.values[0]
    stats = Stats(as_panel(returns))
    forecasts = read_forecasts(var, stats.table)
    n, exceptions = np.zeros((2, stats.n_funds))
    transitions = np.zeros((2, 2, stats.n_funds))
    for funds, values in stats.chunks():
        limits = -forecasts.of(funds)
        known = ~(np.isnan(values) | np.isnan(limits))
        n[funds], exceptions[funds], transitions[:, :, funds] = _count(values < limits, known)
    stats.add_note(n == 0, "no_forecast")
    stats.add_note(n == 1, "one_forecast")

    kupiec = _likelihood_ratio(
        np.array([exceptions, n - exceptions]), np.array([n * share, n * (1 - share)])
    )
    kupiec[n == 0] = np.nan
    unrelated = transitions.sum(axis=1)[:, None] * transitions.sum(axis=0) / np.maximum(n - 1, 1)
    independence = _likelihood_ratio(np.vstack(list(transitions)), np.vstack(list(unrelated)))
    independence[n < 2] = np.nan
    columns = {
        "n_obs": n.astype(np.int64),
        "exceptions": exceptions.astype(np.int64),
        "expected": n * share,
        "kupiec": kupiec,
        "kupiec_p": chdtrc(1, kupiec),
        "independence": independence,
        "independence_p": chdtrc(1, independence),
        "conditional_coverage": kupiec + independence,
        "conditional_coverage_p": chdtrc(2, kupiec + independence),
    }
    return VarBacktest._of(stats, columns)


def _count(hit: BoolArray, known: BoolArray) -> tuple[Floats, Floats, Floats]:
    """Periods, exceptions, and pairs of periods by [first is one, second is one]; a row a fund."""
    n = np.count_nonzero(known, axis=1)
    # The funds' known periods end to end, which closes the gaps.
    places, ends = np.flatnonzero(hit[known]), np.cumsum(n)
    owner = np.searchsorted(ends, places, side="right")
    opens, closes = places == (ends - n)[owner], places == ends[owner] - 1
    repeats = (np.diff(places, prepend=-2) == 1) & ~opens
    total, first, last, again = (
        np.bincount(owners, minlength=len(n)).astype(np.float64)
        for owners in (owner, owner[opens], owner[closes], owner[repeats])
    )
    enter, leave = total - first - again, total - last - again
    calm = np.maximum(n - 1, 0) - enter - leave - again
    return n.astype(np.float64), total, np.array([[calm, enter], [leave, again]])


def _likelihood_ratio(observed: Floats, expected: Floats) -> Floats:
    """For counts with a row for each outcome. One that never came adds nothing."""
    from scipy.special import rel_entr

    ratio: Floats = 2 * rel_entr(observed, expected).sum(axis=0)
    return ratio.clip(min=0.0)  # Rounding can take a perfect fit below 0.
