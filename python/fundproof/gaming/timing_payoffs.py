"""The least volatile payoff with chosen timing coefficients (Ingersoll et al. 2007, appendix D)."""

import functools

import numpy as np

from fundproof._engine.rounding import LEAST_UNEXPLAINED
from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice, finite_number
from fundproof._utils.types import Floats
from fundproof.gaming.market import Market
from fundproof.gaming.payoffs import Payoff, lognormal_payoff
from fundproof.gaming.quadrature import likelihood_gap, lognormal_states
from fundproof.gaming.states import excess_of, market_or_default

_MODELS = ("treynor_mazuy", "henriksson_merton")


def timing_payoff(
    *,
    alpha: float,
    gamma: float,
    beta: float = 0.0,
    model: str = "treynor_mazuy",
    market: Market | None = None,
) -> Payoff:
    """The fairly priced payoff of least variance that shows this selection and timing.

    Parameters
    ----------
    alpha, gamma, beta : float
        What `fundproof.market_timing` is to find in an endless record; alpha is per year. The
        result's own alpha and beta are Jensen's, from a regression without the timing term.
    model : {"treynor_mazuy", "henriksson_merton"}
    market : Market, optional

    Examples
    --------
    >>> payoff = timing_payoff(alpha=0.012, gamma=0.1, model="henriksson_merton")
    >>> abs(payoff.free_return) < 1e-12
    True
    """
    check_choice("model", model, _MODELS)
    market = market_or_default(market)
    intercept = finite_number("alpha", alpha) / market.periods_per_year
    target = np.array([intercept, finite_number("beta", beta), finite_number("gamma", gamma)])
    states, log_return = lognormal_states(market, functools.partial(_timing_term, market, model))
    terms, gap = _terms(market, model, log_return), likelihood_gap(market, log_return)
    # The target fixes the fitted part, so its price must be paid by the residual. The residual
    # that pays most for its variance is that of the likelihood ratio. This equals eq. D6, without
    # its determinants, which cancel for short periods.
    root = np.sqrt(states.probabilities)
    # Unscaled, the small timing term's large coefficient would swamp the intercept's digits.
    sizes = np.linalg.norm(root[:, None] * terms, axis=0)
    projection = np.linalg.lstsq(root[:, None] * terms / sizes, root * gap, rcond=None)[0] / sizes
    unexplained = states.root_mean_square(gap - terms @ projection) ** 2
    if unexplained <= LEAST_UNEXPLAINED * states.root_mean_square(gap) ** 2:
        raise InputError(
            "the market moves too little in a period: the payoff would be all rounding"
        )
    sold = float(states.risk_neutral @ terms @ target) / unexplained
    holdings = target + sold * projection
    return lognormal_payoff(market, functools.partial(_excess, market, model, holdings, sold))


def _timing_term(market: Market, model: str, log_return: Floats) -> Floats:
    excess = excess_of(market, log_return)
    return excess**2 if model == "treynor_mazuy" else np.maximum(-excess, 0)


def _terms(market: Market, model: str, log_return: Floats) -> Floats:
    timing = _timing_term(market, model, log_return)
    return np.column_stack([np.ones_like(timing), excess_of(market, log_return), timing])


def _excess(
    market: Market, model: str, holdings: Floats, sold: float, log_return: Floats
) -> Floats:
    return _terms(market, model, log_return) @ holdings - sold * likelihood_gap(market, log_return)
