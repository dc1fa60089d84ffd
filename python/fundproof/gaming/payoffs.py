"""A fund that holds the same payoff in every period, and its true measures."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from fundproof._data.elementwise import Elements
from fundproof._engine.rounding import CANCELLED, ROUNDING_ERROR
from fundproof._utils.errors import InputError
from fundproof._utils.types import Data, Floats, Scores
from fundproof.gaming.market import Market
from fundproof.gaming.quadrature import Excess, lognormal_states
from fundproof.gaming.states import States, market_or_default


@dataclass(frozen=True, repr=False, eq=False)
class TrueMeasures:
    """What the measures tend to in an endless record, per year."""

    mean_excess: float
    volatility: float
    sharpe: float
    sortino: float
    upside_potential: float
    alpha: float
    beta: float
    #: The mean excess return over beta, as in `fundproof.treynor`.
    treynor: float
    appraisal_ratio: float
    #: The risk-neutral mean of the excess return: 0 for whatever can be bought at market prices.
    free_return: float

    def to_frame(self) -> pd.DataFrame:
        """One row, with a column for each measure."""
        return pd.DataFrame({f.name: [getattr(self, f.name)] for f in fields(TrueMeasures)})

    def __repr__(self) -> str:
        # Adding 0 drops the sign of a zero that is only rounding.
        shown = self.to_frame().T.round(6) + 0.0
        return f"{type(self).__name__}\n{shown.to_string(header=False)}"


@dataclass(frozen=True, repr=False, eq=False)
class StatePayoff(TrueMeasures):
    """A payoff in a market with finitely many states."""

    #: A row a state: probability, risk_neutral, market_excess and excess, for one period.
    states: pd.DataFrame


@dataclass(frozen=True, repr=False, eq=False)
class Payoff(TrueMeasures):
    """A payoff in the lognormal market. Call it with the index's returns to get the fund's."""

    market: Market
    _excess: Excess

    def __call__(self, market_return: Data) -> Scores:
        given = Elements(market_return=market_return)
        (returns,) = given.arrays
        if (impossible := (returns <= -1) | np.isinf(returns)).any():
            raise InputError(
                f"market_return must be a finite decimal above -1, got {returns[impossible][0]:g}"
            )
        excess = self._excess(np.log1p(returns).ravel()).reshape(returns.shape)
        return given.label(np.where(np.isnan(returns), np.nan, self.market.rf + excess))


def true_measures(payoff: Callable[[Floats], Data], *, market: Market | None = None) -> Payoff:
    """The population measures of a fund whose return is a function of the index's.

    Parameters
    ----------
    payoff : callable
        From an array of the index's simple returns in one period to the fund's. It may have kinks
        and jumps.
    market : Market, optional

    Examples
    --------
    A fund that is all in calls at the money:

    >>> price = Market().call(1.0)
    >>> calls = true_measures(lambda r: np.maximum(r, 0) / price - 1)
    >>> round(calls.sortino, 2), round(calls.upside_potential, 2)
    (1.16, 3.68)
    """
    if not callable(payoff):
        raise InputError(f"payoff must be a function of the market's return, got {payoff!r}")
    market = market_or_default(market)
    return lognormal_payoff(market, functools.partial(_excess_from, payoff, market.rf))


def lognormal_payoff(market: Market, excess: Excess) -> Payoff:
    states, log_return = lognormal_states(market, excess)
    return Payoff(**measure_states(states, excess(log_return)), market=market, _excess=excess)


def measure_states(states: States, excess: Floats) -> dict[str, float]:
    """The fields of `TrueMeasures`."""
    periods, rms = states.periods_per_year, states.root_mean_square
    mean, market_mean = states.mean(excess), states.mean(states.market_excess)
    swing, market_swing = excess - mean, states.market_excess - market_mean
    deviation, downside = rms(swing), rms(np.minimum(excess, 0))
    beta = states.mean(swing * market_swing) / rms(market_swing) ** 2
    alpha = mean - beta * market_mean
    rounding = ROUNDING_ERROR + CANCELLED * states.mean(np.abs(swing))
    has_beta = abs(beta) * rms(market_swing) > rounding

    def ratio(reward: float, risk: float) -> float:
        is_risky = risk > ROUNDING_ERROR * (1 + states.mean(np.abs(excess)))
        return math.sqrt(periods) * reward / risk if is_risky else math.nan

    return {
        "mean_excess": periods * mean,
        "volatility": math.sqrt(periods) * deviation,
        "sharpe": ratio(mean, deviation),
        "sortino": ratio(mean, downside),
        "upside_potential": ratio(states.mean(np.maximum(excess, 0)), downside),
        "alpha": periods * alpha,
        "beta": beta,
        "treynor": periods * mean / beta if has_beta else math.nan,
        "appraisal_ratio": ratio(alpha, rms(swing - beta * market_swing)),
        "free_return": periods * float(states.risk_neutral @ excess),
    }


def _excess_from(payoff: Callable[[Floats], Data], rf: float, log_return: Floats) -> Floats:
    try:
        returns = np.asarray(payoff(np.expm1(log_return)), dtype=np.float64)
        return np.broadcast_to(returns, log_return.shape) - rf
    except (TypeError, ValueError) as error:
        raise InputError(
            "payoff must turn an array of returns into as many returns (use np.maximum and "
            f"np.where, not max and if), but: {error}"
        ) from error
