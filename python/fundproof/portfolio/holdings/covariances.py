"""Three estimates of the covariance between weights and the returns that follow them.

None needs a benchmark. Grinblatt and Titman (1993), as in Knight and Satchell (2002), section 1.16.
"""

import numpy as np

from fundproof._utils.options import check_choice
from fundproof._utils.types import BoolArray, Data, Floats
from fundproof.portfolio.holdings.ledger import open_ledger
from fundproof.portfolio.holdings.reports import Sparse
from fundproof.portfolio.holdings.sample_covariance import record_sample_covariance
from fundproof.portfolio.holdings.time_means import TimeMean
from fundproof.portfolio.long_tables import Columns


def portfolio_change_measure(
    holdings: Data,
    returns: Data,
    *,
    lag: int | None = None,
    missing: str = "raise",
    periods_per_year: float | None = None,
    columns: Columns = None,
) -> TimeMean:
    """What a fund's portfolio earns over its own portfolio of a year before.

    The mean of ``sum_j (w[t, j] - w[t - lag, j]) R[t + 1, j]`` (equation 1.51), where ``w[t]`` is
    held at the close of period t.

    Parameters
    ----------
    holdings : long table
        ``fund`` (optional), ``date``, ``asset``, and ``weight``, or ``value``, or ``shares`` and
        ``price``. An asset that a report does not list has weight 0. A period that needs a report
        which the fund skipped is left out.
    returns : table
        ``date``, ``asset`` and ``return``, or dates down and assets across. Returns finer than the
        reports are compounded.
    lag : int, optional
        In periods between reports; a year by default.
    missing : {"raise", "omit"}
        For a held asset with no return. ``"omit"`` scales up the fund's other weights.
    periods_per_year : float, optional
        Of the reports; by default from their dates. With 1, results are per period.
    columns : dict, optional
        Your own headers, such as ``{"asset": "permno", "return": "ret"}``.

    Examples
    --------
    >>> dates = ["2024-03-31", "2024-06-30", "2024-09-30"]
    >>> held = {"date": dates[:2], "asset": ["A", "B"], "weight": 1.0}
    >>> import pandas as pd
    >>> returns = pd.DataFrame({"A": 0.01, "B": 0.03}, dates)
    >>> round(portfolio_change_measure(held, returns, lag=1).estimate, 4)
    0.08
    """
    ledger, earned = open_ledger(holdings, returns, missing, periods_per_year, columns)
    lag = earned.timeline.lag(lag, least=1)
    for report, funds in ledger.holdings.pairs(lag):
        if earned.has(period := report + 1):
            now, before = (
                ledger.weights(t, period, funds, earned.needed(period)) @ earned.values[period]
                for t in (report, report - lag)
            )
            ledger.record(period, funds, change=now - before)
    return ledger.mean("change")


def event_study_measure(
    holdings: Data,
    returns: Data,
    *,
    lag: int | None = None,
    missing: str = "raise",
    periods_per_year: float | None = None,
    columns: Columns = None,
) -> TimeMean:
    """What a fund's assets earn while it holds them, over what they earn a year later.

    The mean of ``sum_j w[t, j] (R[t + 1, j] - R[t + 1 + lag, j])`` (equation 1.50). Each return
    enters twice, with opposite signs, so the error comes from the terms regrouped by the date of
    the return. The arguments are those of `portfolio_change_measure`.

    Examples
    --------
    >>> dates = ["2024-03-31", "2024-06-30", "2024-09-30"]
    >>> held = {"date": dates[:2], "asset": "A", "weight": 1.0}
    >>> returns = {"date": dates, "asset": "A", "return": [0.0, 0.03, 0.01]}
    >>> round(event_study_measure(held, returns, lag=1).estimate, 4)
    0.08
    """
    ledger, earned = open_ledger(holdings, returns, missing, periods_per_year, columns)
    lag = earned.timeline.lag(lag, least=1)
    for report, funds in ledger.holdings.pairs(0):
        period, later = report + 1, report + 1 + lag
        if earned.has(period) and earned.has(later):
            weights = ledger.weights(report, period, funds, earned.needed(period, later))
            held, control = weights @ earned.values[period], weights @ earned.values[later]
            ledger.record(period, funds, gain=held - control, held=held, control=control)
    uncertainty = _regrouped_error(ledger.series["held"], ledger.series["control"], lag)
    return ledger.mean("gain", uncertainty=uncertainty)


def _regrouped_error(held: Floats, control: Floats, lag: int) -> tuple[Floats, Floats]:
    """The error of the mean of `held` less `control`, and its degrees of freedom.

    The control's returns come `lag` periods later. Terms of one date share the market's return,
    which cancels; those of different dates are uncorrelated. The few at the ends of a record or a
    gap have no partner, and often carry most of the risk, so all the terms give their variance.
    """
    control = np.roll(control, lag, axis=0)  # Its last rows are blank.
    paired = ~np.isnan(held + control)
    paired &= paired.sum(axis=0) > 1  # One pair shows no variance.
    n, pairs = np.count_nonzero(~np.isnan(held), axis=0), paired.sum(axis=0)
    # Each set is centred apart, or a large gap between the two ends would inflate its own error.
    alone = _squares(held, ~paired) + _squares(control, ~paired)
    together = (_squares(held, paired) + _squares(control, paired)) / 2
    freedom = np.maximum([2 * (n - pairs - 1) + np.maximum(pairs - 1, 0), pairs - 1], 1)
    parts = [2 * (n - pairs) * (alone + together), pairs * _squares(held - control, paired)]
    variances = np.divide(parts, freedom)
    total = np.where((n >= lag + 2) & variances.any(axis=0), variances.sum(axis=0), np.nan)
    return np.sqrt(total) / n, total**2 / (variances**2 / freedom).sum(axis=0)


def _squares(series: Floats, among: BoolArray) -> Floats:
    """By fund, the sum of squares about their mean of the figures `among` its periods."""
    among = among & ~np.isnan(series)
    mean = series.sum(axis=0, where=among) / np.maximum(among.sum(axis=0), 1)
    squares: Floats = ((series - mean) ** 2).sum(axis=0, where=among)
    return squares


def covariance_measure(
    holdings: Data,
    returns: Data,
    *,
    means: str = "past",
    missing: str = "raise",
    periods_per_year: float | None = None,
    columns: Columns = None,
) -> TimeMean:
    """The sum over assets of the covariance between a weight and the return after it.

    The mean of ``sum_j (w[t, j] - mean w[j]) R[t + 1, j]`` (equation 1.49).

    Parameters
    ----------
    means : {"past", "sample"}
        ``"past"`` takes the mean weight over the fund's earlier reports, without the assets that
        no longer have a return. ``"sample"`` is the book's sample covariance, over all those of
        the fund's periods in which the asset has a return. It gets no test: later weights depend
        on the return, so a fund that buys and holds would seem to have negative skill.
    holdings, returns, missing, periods_per_year, columns
        As for `portfolio_change_measure`.

    Examples
    --------
    >>> dates = ["2024-03-31", "2024-06-30", "2024-09-30"]
    >>> held = {"date": dates[:2], "asset": "A", "weight": [0.5, 1.0]}
    >>> returns = {"date": dates, "asset": "A", "return": [0.0, 0.01, 0.03]}
    >>> round(covariance_measure(held, returns, periods_per_year=1).estimate, 4)
    0.015
    """
    check_choice("means", means, ("past", "sample"))
    ledger, earned = open_ledger(holdings, returns, missing, periods_per_year, columns)
    if means == "sample":
        record_sample_covariance(ledger, earned)
        return ledger.mean("covariance", untested="the means look ahead, so there is no test")
    past, count = None, np.zeros(len(ledger.holdings.funds))
    for report, funds in ledger.holdings.pairs(0):
        if not earned.has(period := report + 1):
            continue
        weights = ledger.weights(report, period, funds, earned.needed(period))
        if past is not None:
            total = _earned_by_survivors(past, earned.values[period])
            usual = total / np.where(count, count, np.nan)
            ledger.record(period, funds, covariance=weights @ earned.values[period] - usual)
        past = weights if past is None else past + weights
        count += funds & (ledger.coverage[period] > 0)
    return ledger.mean("covariance")


def _earned_by_survivors(weights: Sparse, returns: Floats) -> Floats:
    """The assets that have a return stand in for those that do not."""
    known = ~np.isnan(returns)
    earned: Floats = weights @ np.where(known, returns, 0.0)
    if known.all():
        return earned
    gross, left = (abs(weights) @ np.column_stack([np.ones(len(known)), known])).T
    earned *= np.divide(gross, left, out=np.where(gross > 0, np.nan, 1.0), where=left > 0)
    return earned
