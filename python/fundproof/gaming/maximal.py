"""The payoffs with the highest ratios (Ingersoll et al. 2007, appendices A to C)."""

import functools
from typing import overload

import numpy as np
import pandas as pd

from fundproof._data.elementwise import Elements
from fundproof._engine.rounding import CANCELLED
from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice, positive_number
from fundproof._utils.types import BoolArray, Data, Floats
from fundproof.gaming.market import Market
from fundproof.gaming.payoffs import Payoff, StatePayoff, lognormal_payoff, measure_states
from fundproof.gaming.quadrature import likelihood_gap
from fundproof.gaming.states import States, binomial_states, given_states, market_or_default

RATIOS = ("sharpe", "sortino", "upside_potential")


@overload
def maximal_payoff(measure: str, *, reward: float = ..., market: Market | None = ...) -> Payoff: ...
@overload
def maximal_payoff(
    measure: str, *, reward: float = ..., market: Market | None = ..., n_steps: int
) -> StatePayoff: ...
@overload
def maximal_payoff(
    measure: str,
    *,
    reward: float = ...,
    probabilities: Data,
    risk_neutral: Data,
    periods_per_year: float,
) -> StatePayoff: ...
def maximal_payoff(
    measure: str,
    *,
    reward: float = 0.1,
    market: Market | None = None,
    n_steps: int | None = None,
    probabilities: Data = None,
    risk_neutral: Data = None,
    periods_per_year: float | None = None,
) -> Payoff | StatePayoff:
    """The fairly priced payoff of one period that has the highest true ratio.

    Parameters
    ----------
    measure : {"sharpe", "sortino", "upside_potential"}
        The last two have a maximum only among finitely many states.
    reward : float
        The ratio's numerator, per year: the mean excess return, or for upside potential the mean
        of its positive part. It sets the leverage, which changes no ratio.
    market : Market, optional
    n_steps : int, optional
        Replace the market's period by a binomial tree of this many steps.
    probabilities, risk_neutral : array_like, optional
        The true and risk-neutral chance of each state, in place of a market.
    periods_per_year : float
        Required with those.

    Returns
    -------
    Payoff or StatePayoff
        The first in the lognormal market, and otherwise the second.

    Examples
    --------
    >>> round(maximal_payoff("sharpe").sharpe, 4)
    0.6045
    """
    check_choice("measure", measure, RATIOS)
    reward = positive_number("reward", reward)
    own = probabilities, risk_neutral, periods_per_year
    if any(part is not None for part in own):
        if market is not None or n_steps is not None or any(part is None for part in own):
            raise InputError(
                "states of your own need probabilities, risk_neutral and periods_per_year "
                "together, and no market or n_steps"
            )
        given = Elements(probabilities=probabilities, risk_neutral=risk_neutral)
        periods = positive_number("periods_per_year", periods_per_year)
        states = given_states(given.arrays[0], given.arrays[1], periods)
        labels = pd.Series(given.label(states.probabilities)).index
        return _state_payoff(measure, reward, states, labels)
    market = market_or_default(market)
    if n_steps is not None:
        states = binomial_states(market, n_steps)
        return _state_payoff(measure, reward, states, pd.RangeIndex(n_steps + 1, name="rises"))
    if measure != "sharpe":
        raise InputError(f"{measure} has no maximum in a lognormal market: pass n_steps")
    mean = reward / market.periods_per_year
    return lognormal_payoff(market, functools.partial(_lognormal_sharpe, market, mean))


def _lognormal_sharpe(market: Market, mean: float, log_return: Floats) -> Floats:
    """Equations 2 and C8."""
    squared_ratio = float(np.expm1(market.rho * market.premium / market.periods_per_year))
    return mean * (1 - likelihood_gap(market, log_return) / squared_ratio)


def _state_payoff(measure: str, reward: float, states: States, labels: pd.Index) -> StatePayoff:
    # The likelihood ratio or the prize of a very rare state can overflow.
    with np.errstate(all="ignore"):
        likelihood = states.risk_neutral / states.probabilities
        if measure != "upside_potential" and np.ptp(likelihood) < CANCELLED:
            raise InputError(
                "the true and risk-neutral probabilities agree: no payoff earns a premium"
            )
        shape = _SHAPES[measure](states, likelihood)
        earned = states.mean(np.maximum(shape, 0) if measure == "upside_potential" else shape)
        excess = shape * (reward / states.periods_per_year / earned)
        if not np.isfinite(states.root_mean_square(excess)):
            raise InputError("a state is so rare that its payoff overflows: use fewer states")
    columns = {
        "probability": states.probabilities,
        "risk_neutral": states.risk_neutral,
        "market_excess": states.market_excess,
        "excess": excess,
    }
    return StatePayoff(**measure_states(states, excess), states=pd.DataFrame(columns, labels))


def _sharpe_shape(states: States, likelihood: Floats) -> Floats:
    # Centred again: for a tiny premium, the rounding in the likelihood's mean exceeds its variance.
    gap = likelihood - 1 - states.mean(likelihood - 1)
    return states.root_mean_square(gap) ** 2 - gap


def _sortino_shape(states: States, likelihood: Floats) -> Floats:
    lowest = float(likelihood.min())
    # States that are equally cheap could share the prize in any way; evenly is the least volatile.
    return _with_prize(states, likelihood - lowest, likelihood <= lowest * (1 + CANCELLED))


def _upside_shape(states: States, likelihood: Floats) -> Floats:
    # The paper takes the cheapest state. A dearer one is better if it is enough rarer.
    squared_ratios = (states.root_mean_square(likelihood) / likelihood) ** 2 - states.probabilities
    return _with_prize(states, likelihood, np.arange(likelihood.size) == squared_ratios.argmax())


def _with_prize(states: States, losses: Floats, wins: BoolArray) -> Floats:
    """Lose in all other states, and spend the proceeds on those that win."""
    prize = states.risk_neutral[~wins] @ losses[~wins] / states.risk_neutral[wins].sum()
    return np.where(wins, prize, -losses)


_SHAPES = dict(zip(RATIOS, (_sharpe_shape, _sortino_shape, _upside_shape), strict=True))
