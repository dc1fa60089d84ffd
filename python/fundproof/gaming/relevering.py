"""How a change of leverage moves a whole record's ratio (Ingersoll et al., eq. 3-5, 13-14)."""

import math
from dataclasses import dataclass

import numpy as np

from fundproof._data.elementwise import Elements
from fundproof._engine.results import ByElement
from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice, positive_number
from fundproof._utils.types import BoolArray, Data, Floats, Scores
from fundproof.gaming.maximal import RATIOS


@dataclass(frozen=True, repr=False, eq=False)
class Relevering(ByElement):
    """The rest of the record, and the ratio of the whole: per year, shaped like the arguments."""

    future_reward: Scores
    future_risk: Scores
    overall_ratio: Scores


def relever(
    measure: str,
    *,
    past_reward: Data,
    past_risk: Data,
    future_ratio: Data,
    elapsed: Data,
    periods_per_year: float,
    future_reward: Data = None,
) -> Relevering:
    """The ratio of a record that is partly past, at the best or a given leverage for the rest.

    Parameters
    ----------
    measure : {"sharpe", "sortino", "upside_potential"}
    past_reward, past_risk : float or array_like
        The ratio's numerator and denominator so far, per year: the mean excess return (of its
        positive part, for upside potential), and the volatility or the downside deviation.
    future_ratio : float or array_like
        The ratio of what the fund will hold, per year.
    elapsed : float or array_like
        The share of the record that is past.
    periods_per_year : float
    future_reward : float or array_like, optional
        Sets the leverage. The default is the best, which is infinite unless `past_reward` is
        positive; the overall ratio is then the limit.

    Examples
    --------
    >>> plan = relever("sharpe", past_reward=0.3, past_risk=0.2, future_ratio=0.6, elapsed=0.5,
    ...                periods_per_year=12)
    >>> round(plan.future_reward, 4), round(plan.overall_ratio, 4)
    (0.0553, 1.1126)
    """
    check_choice("measure", measure, RATIOS)
    periods = positive_number("periods_per_year", periods_per_year)
    given = Elements(
        past_reward=past_reward,
        past_risk=past_risk,
        future_ratio=future_ratio,
        elapsed=elapsed,
        future_reward=math.inf if future_reward is None else future_reward,
    )
    reward, risk, ratio, past, chosen = given.arrays
    _refuse("past_reward", reward, np.isinf(reward), "finite")
    if measure == "upside_potential":
        _refuse("past_reward", reward, reward < 0, "at least 0 for upside potential")
    for name, values in (("past_risk", risk), ("future_ratio", ratio)):
        _refuse(name, values, (values <= 0) | np.isinf(values), "positive and finite")
    _refuse("elapsed", past, (past <= 0) | (past >= 1), "a share above 0 and below 1")
    _refuse("future_reward", chosen, chosen < 0, "at least 0")
    # A gap between the two means adds to the variance, but not to the downside.
    spread = 1 / periods if measure == "sharpe" else 0.0
    if future_reward is None:
        with np.errstate(divide="ignore"):
            best = (risk**2 + spread * reward**2) / (ratio**-2 + spread) / np.abs(reward)
        chosen = np.where(reward < 0, best + np.inf, best)
    overall = _overall_ratio(reward, risk, ratio, past, chosen, spread)
    return Relevering(*map(given.label, (chosen.copy(), chosen / ratio, overall)))


def _overall_ratio(
    reward: Floats, risk: Floats, ratio: Floats, past: Floats, chosen: Floats, spread: float
) -> Floats:
    # Only relative sizes matter, so infinite leverage is a past of no size.
    endless = np.isinf(chosen)
    reward, risk = reward * ~endless, risk * ~endless
    chosen, rest = np.where(endless, 1.0, chosen), 1 - past
    # After a reward of almost 0, the best leverage is too large to square.
    within = np.hypot(np.sqrt(past) * risk, np.sqrt(rest) * chosen / ratio)
    between = np.sqrt(spread * past * rest) * (reward - chosen)
    return (past * reward + rest * chosen) / np.hypot(within, between)


def _refuse(name: str, values: Floats, wrong: BoolArray, rule: str) -> None:
    if wrong.any():
        raise InputError(f"{name} must be {rule}, got {values[wrong][0]:g}")
