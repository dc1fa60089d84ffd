"""An opportunity set for each date, from means and volatilities that move with what was known."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fundproof._data import as_panel
from fundproof._engine.columns import fund_index
from fundproof._engine.stats import Stats
from fundproof._utils.diagnostics import warn
from fundproof._utils.types import Data, Floats
from fundproof.inference.common_periods import fund_names, means_and_root
from fundproof.inference.results import Overall
from fundproof.theory.opportunity.conditional_fit import Terms, fit_together, free_terms, term_index
from fundproof.theory.opportunity.constants import describe_set
from fundproof.theory.opportunity.equations import AssetEquations
from fundproof.theory.opportunity.gmm import chi_squared_p
from fundproof.theory.opportunity.sample import lagged_sample


@dataclass(frozen=True, repr=False, eq=False)
class ConditionalOpportunitySet(Overall):
    """The result of `conditional_opportunity_set`."""

    statistic: float
    df: int
    p_value: float
    converged: bool
    n_obs: int
    coefficients: pd.DataFrame
    standard_errors: pd.DataFrame
    t_values: pd.DataFrame
    means: pd.DataFrame
    volatilities: pd.DataFrame
    correlation: pd.DataFrame
    negative_size: pd.DataFrame
    _sets: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """A row per period, with the figures of an `OpportunitySet`."""
        return self._sets.copy()

    def _statistics(self) -> dict[str, float]:
        shown = ("statistic", "df", "p_value", "n_obs") if self.df else ("n_obs",)
        return {name: getattr(self, name) for name in shown}

    def _details(self) -> str:
        return "The fit did not converge.\n" * (not self.converged) + repr(self._sets)


def conditional_opportunity_set(
    returns: Data,
    rf: Data = 0.0,
    *,
    instruments: Data = None,
    lag_instruments: bool = True,
    mean_terms: Terms = None,
    volatility_terms: Terms = None,
    periods_per_year: float | None = None,
) -> ConditionalOpportunitySet:
    """The frontier in each period, given the instruments and each asset's last return and shock.

    Parameters
    ----------
    returns, rf, periods_per_year
        As for `opportunity_set`. The first two periods only supply lags.
    instruments, lag_instruments
        Series F that may forecast means and volatilities, as for `gmm_spanning_test`.
    mean_terms, volatility_terms : list of names, or dict of such lists by asset, optional
        The regressors besides the constant; by default, all. They are the instruments' names, with
        ``"lag"`` and ``"abs_lag"`` for the mean, and ``"positive_shock"`` and ``"abs_shock"`` for
        volatility. A term that is left out stays an instrument, and ``statistic`` tests that it
        forecasts nothing.

    Returns
    -------
    ConditionalOpportunitySet
        ``to_frame()`` has the figures of `opportunity_set_from_moments` by period, per year. They
        come from ``means`` and ``volatilities`` (periods by assets, per year) and ``correlation``.
        ``coefficients``, ``standard_errors`` and ``t_values`` are terms by assets, per period.
        Hansen's ``statistic`` has ``df`` and ``p_value``, which is NaN if no term is left out.
        ``negative_size`` marks where psi is below 0; that gets a warning, as does a fit that has
        not ``converged``.

    Notes
    -----
    For each asset's excess return R (Knight and Satchell, 2002, eq. 9.7 to 9.9, 9.17 and 9.18)::

        R[t]   = a0 + a F[t] + f1 R[t-1] + f2 |R[t-1]| + e[t]
        |e[t]| = psi[t] + eta[t],  psi[t] = b0 + b F[t] + g1 max(e[t-1], 0) + g2 |e[t-1]|

    The variance is psi[t]^2 + var(eta), and correlations are constant. All the equations are fitted
    together by iterated GMM; with every term, that is least squares in two stages.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> fear = rng.uniform(1, 3, 600)
    >>> returns = 0.005 + fear[:, None] * rng.normal(0, 0.02, (600, 2))
    >>> fit = conditional_opportunity_set(
    ...     returns, instruments={"fear": fear}, lag_instruments=False, periods_per_year=12
    ... )
    >>> (fit.t_values.loc["volatility", "fear"] > 4).tolist()
    [True, True]
    """
    panel = as_panel(
        returns,
        rf,
        instruments=instruments,
        lag_instruments=lag_instruments,
        periods_per_year=periods_per_year,
    )
    stats = Stats(panel)
    known = [] if instruments is None else panel.regressor_table("instruments").names
    assets, names, terms = fund_index(panel), fund_names(panel), term_index(known)
    chosen = {"mean": mean_terms, "volatility": volatility_terms}
    free = np.stack([free_terms(chosen[k], k, known, assets) for k in chosen], axis=1)
    sample = lagged_sample(stats, 0, 1, needed=max(len(assets), len(terms)) + 2)
    periods_per_year, rows = stats.annual_periods(), sample.rows[1:]
    risk_free = np.broadcast_to(panel.rf, panel.n_periods)
    excess = stats.table.values - risk_free[:, None]
    # Each asset has its own lags, so the residuals of a fixed mix would not give it away.
    means_and_root(excess[rows], [f"{name} less rf" for name in names])

    equations = [
        AssetEquations(x[sample.rows], x[sample.earlier[:, 0]], sample.instruments, own, name)
        for x, own, name in zip(excess.T, free, names, strict=True)
    ]
    fit, coefficients, errors = fit_together(equations)
    premia, sizes = np.stack(list(map(AssetEquations.fitted, equations, coefficients)), axis=2)
    shocks = excess[rows] - premia
    deviations = np.sqrt(sizes**2 + (np.abs(shocks) - sizes).var(axis=0))
    _, root = means_and_root(shocks / deviations, [f"the shock of {name}" for name in names])
    root /= np.linalg.norm(root, axis=0)
    for row, asset in np.argwhere(sizes < 0)[:1]:
        warn(
            f"the fitted size of a shock is negative in {np.count_nonzero(sizes < 0):,} of "
            f"{sizes.size:,} cases (the first for {names[asset]} {stats.table.when(rows[row])}), "
            "where the volatility is not to be trusted; see negative_size"
        )

    rates, premia = periods_per_year * risk_free[rows], periods_per_year * premia
    means, volatilities = premia + rates[:, None], math.sqrt(periods_per_year) * deviations
    whitener = np.linalg.inv(root)
    sets = describe_set(*(((x / volatilities) @ whitener).T for x in (means, 1.0, premia)))
    dates = pd.Index(rows) if stats.table.index is None else stats.table.index[rows]

    def by_term(values: Floats) -> pd.DataFrame:
        return pd.DataFrame(values.reshape(len(assets), -1).T, terms, assets)

    return ConditionalOpportunitySet(
        statistic=fit.statistic,
        df=fit.df,
        p_value=chi_squared_p(fit.statistic, fit.df),
        converged=fit.converged,
        n_obs=len(rows),
        coefficients=by_term(coefficients),
        standard_errors=by_term(errors),
        t_values=by_term(coefficients / errors),
        means=pd.DataFrame(means, dates, assets),
        volatilities=pd.DataFrame(volatilities, dates, assets),
        correlation=pd.DataFrame(root.T @ root, assets, assets),
        negative_size=pd.DataFrame(sizes < 0, dates, assets),
        _sets=pd.DataFrame({**sets, "rf": rates}, dates),
    )
