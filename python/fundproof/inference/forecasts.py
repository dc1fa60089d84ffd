"""Henriksson and Merton's tests of market timing, for forecasts that were observed."""

from dataclasses import dataclass

import numpy as np

from fundproof._engine.results import ByFund
from fundproof._utils.options import check_choice
from fundproof._utils.types import Data, Scores
from fundproof.inference.calls import tally_calls
from fundproof.inference.hit_distribution import HitDistribution
from fundproof.inference.tails import check_alternative, choose_tail, probability


@dataclass(frozen=True, repr=False, eq=False)
class ForecastTest(ByFund):
    """The result of `forecast_test`."""

    skill: Scores
    down_hit_rate: Scores
    up_hit_rate: Scores
    statistic: Scores
    p_value: Scores
    critical_low: Scores
    critical_high: Scores
    right_down_calls: Scores
    down_calls: Scores
    down_periods: Scores
    n_obs: Scores


@dataclass(frozen=True, repr=False, eq=False)
class EqualSkillTest(ByFund):
    """The result of `equal_skill_test`."""

    hit_rate: Scores
    p_value: Scores
    right_calls: Scores
    n_obs: Scores


def forecast_test(
    forecasts: Data,
    benchmark: Data,
    rf: Data = 0.0,
    *,
    alternative: str = "greater",
    method: str = "exact",
    significance: float = 0.05,
) -> ForecastTest:
    """Henriksson and Merton's test that calls of the market's direction have no skill.

    Parameters
    ----------
    forecasts : series or table
        A column for each forecaster, with each call in the row of the period that it is about. True
        or a positive number says that the benchmark will beat `rf` (up); False, zero or a negative
        number, that it will not (down). NaN is no call.
    benchmark, rf
        As for `alpha`.
    alternative : {"greater", "two-sided", "less"}
        ``"greater"`` asks whether skill is positive. A two-sided p value doubles the smaller tail.
    method : {"exact", "normal"}
        The hypergeometric law of the right down calls, or the normal law with its mean and
        variance, which rejects too often in a short record.
    significance : float
        The level of the critical values.

    Returns
    -------
    ForecastTest
        By forecaster: ``down_hit_rate`` and ``up_hit_rate``, the shares of down and of up periods
        that were called; ``skill``, their sum less 1; the z ``statistic`` and ``p_value``; the
        counts ``right_down_calls``, ``down_calls``, ``down_periods`` and ``n_obs``; and ``note``.
        The test rejects if ``right_down_calls`` is at most ``critical_low`` or at least
        ``critical_high``. Each is infinite if no outcome on its side would reject.

    Examples
    --------
    >>> market = [0.02, -0.01, 0.03, -0.02, 0.01, -0.03, 0.02, 0.01]
    >>> test = forecast_test([True, False, True, False, True, False, True, False], market)
    >>> round(test.skill, 6), round(test.p_value, 4)
    (0.8, 0.0714)
    """
    check_alternative(alternative)
    check_choice("method", method, ("exact", "normal"))
    level = probability("significance", significance) / (2 if alternative == "two-sided" else 1)
    stats, tally = tally_calls(forecasts, benchmark, rf)
    n, falls, calls, hits = tally.n, tally.down_periods, tally.down_calls, tally.right_down_calls
    one_way = (falls == 0) | (falls == n)
    stats.add_note(one_way, "one_way_benchmark")
    stats.add_note((calls == 0) | (calls == n), "flat_forecast")
    right = HitDistribution(n, falls, calls, method == "exact")
    wrong, never = right.mirrored(), np.full(stats.n_funds, np.inf)
    with np.errstate(all="ignore"):
        p_value = choose_tail(wrong.at_least(calls - hits), right.at_least(hits), alternative)
        low = calls - (never if alternative == "greater" else wrong.critical(level))
        high = never if alternative == "less" else right.critical(level)
        down_rate, up_rate = hits / falls, tally.right_up_calls / (n - falls)
        columns = {
            "skill": down_rate + up_rate - 1,
            "down_hit_rate": down_rate,
            "up_hit_rate": up_rate,
            "statistic": right.z(hits),
            "p_value": np.where(one_way, np.nan, p_value),
        }
    counts = {"right_down_calls": hits, "down_calls": calls, "down_periods": falls, "n_obs": n}
    return ForecastTest._of(
        stats,
        columns | {name: count.astype(np.int64) for name, count in counts.items()},
        critical_low=stats.table.label(low, "critical_low"),
        critical_high=stats.table.label(high, "critical_high"),
    )


def equal_skill_test(
    forecasts: Data, benchmark: Data, rf: Data = 0.0, *, alternative: str = "greater"
) -> EqualSkillTest:
    """The binomial test that calls are right half of the time.

    The arguments are those of `forecast_test`. This tests skill only if a forecaster is as often
    right in down periods as in up ones: always calling up passes it in a market that mostly rises.

    Returns
    -------
    EqualSkillTest
        By forecaster: ``hit_rate``, ``p_value``, ``right_calls``, ``n_obs`` and ``note``.

    Examples
    --------
    >>> round(equal_skill_test([1, -1, 1, 1], [0.02, -0.01, 0.03, 0.01]).p_value, 6)
    0.0625
    """
    from scipy.stats import binom

    check_alternative(alternative)
    stats, tally = tally_calls(forecasts, benchmark, rf)
    n, right = np.where(tally.n > 0, tally.n, np.nan), tally.right_down_calls + tally.right_up_calls
    p_value = choose_tail(binom.cdf(right, n, 0.5), binom.sf(right - 1, n, 0.5), alternative)
    counts = {"right_calls": right.astype(np.int64), "n_obs": tally.n.astype(np.int64)}
    return EqualSkillTest._of(stats, {"hit_rate": right / n, "p_value": p_value, **counts})
