"""Tests by GMM that some indices span some funds, and that the residuals cannot be forecast."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fundproof._data import as_panel
from fundproof._engine.stats import Stats
from fundproof._utils.options import whole_number
from fundproof._utils.types import Data, Floats
from fundproof.inference.common_periods import fund_names, means_and_root
from fundproof.inference.model import describe_terms
from fundproof.theory.opportunity.gmm import (
    Conditions,
    GmmFit,
    chi_squared_p,
    iterated_gmm,
    statistic_with_weights,
)
from fundproof.theory.opportunity.sample import lagged_sample, standardised, with_constant


@dataclass(frozen=True, repr=False, eq=False)
class GmmSpanningTest:
    """The result of `gmm_spanning_test`."""

    statistic: "pd.Series[float]"
    df: "pd.Series[int]"
    p_value: "pd.Series[float]"
    converged: "pd.Series[bool]"
    n_obs: int

    def to_frame(self) -> pd.DataFrame:
        """A row per hypothesis."""
        return pd.concat([self.statistic, self.df, self.p_value, self.converged], axis=1)

    def __repr__(self) -> str:
        return f"{type(self).__name__} on {self.n_obs:,} periods\n{self.to_frame()!r}"


def gmm_spanning_test(
    returns: Data,
    indices: Data,
    *,
    instruments: Data = None,
    lag_instruments: bool = True,
    own_lags: int = 0,
) -> GmmSpanningTest:
    """Test that the funds have no intercepts on the indices, and no forecastable residuals.

    Parameters
    ----------
    returns, indices
        Total returns, as for `marginal_constants`. Zero intercepts mean spanning only if one index
        is nearly risk-free, so include bills. With excess returns on both sides, leave them out.
    instruments : table, optional
        Series that should not forecast any fund's residual.
    lag_instruments : bool
        Match each period with the instruments' previous row. Pass False if they are already lagged.
    own_lags : int
        How many of a fund's own past returns are also instruments for it.

    Returns
    -------
    GmmSpanningTest
        ``n_obs``, and by hypothesis the chi-squared ``statistic``, ``df``, ``p_value`` and
        ``converged``. The hypotheses are ``spanning`` and, with instruments or lags, also
        ``rationality``, ``joint`` and ``spanning_given_rationality``, all on the same periods.

    See Also
    --------
    fundproof.inference.spanning_test : Exact for normal returns, and needs no risk-free index.

    Notes
    -----
    The first three are Hansen's J for the regression of the funds on the indices: Phi 1 to 3 of
    Knight and Satchell (2002), section 9.4.5. The last is the joint J less that of rationality
    under the joint fit's weights. The book lets each fit keep its own, which can make it negative.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> indices, noise = rng.normal(0.005, 0.03, (240, 2)), rng.normal(0, 0.01, (240, 3))
    >>> funds = 0.003 + indices @ [[0.2, 0.5, 0.8], [0.8, 0.5, 0.2]] + noise
    >>> p_value = gmm_spanning_test(funds, indices, own_lags=1).p_value
    >>> bool(p_value["spanning"] < 0.001 < p_value["rationality"])
    True
    """
    own_lags = whole_number("own_lags", own_lags, least=0)
    panel = as_panel(
        returns, indices=indices, instruments=instruments, lag_instruments=lag_instruments
    )
    stats = Stats(panel)
    held, funds = panel.regressor_table("indices"), fund_names(panel)
    n_held = len(held.names)
    n_given = len(panel.regressor_table("instruments").names) if instruments is not None else 0
    n_moments = len(funds) * (1 + n_held + n_given + own_lags)
    sample = lagged_sample(stats, n_held, own_lags, needed=n_moments + 1)
    x, y = held.values[sample.rows], stats.table.values[sample.rows]
    terms = describe_terms(panel, held)
    means_and_root(np.hstack([x, y]), [*terms, *funds])  # Blames the assets, not their moments.

    terms += [f"instrument {name!r}" for name in sample.instruments.names]
    known, names = [], []
    for k, fund in enumerate(funds):
        own = [*terms, *(f"lag {lag + 1} of {fund}" for lag in range(own_lags))]
        lags = stats.table.values[sample.earlier, k]
        known.append(standardised(np.hstack([x, sample.instruments.values, lags]), own))
        names.append([f"the residual of {fund}{by}" for by in ("", *(f" times {t}" for t in own))])
    z = np.stack(known, axis=1)

    def test(regressors: Floats, n_terms: int, hypothesis: str) -> GmmFit:
        moments = [name for of_fund in names for name in of_fund[:n_terms]]
        model = _regression(y, regressors, z[:, :, :n_terms])
        return iterated_gmm(*model, moments, f"the {hypothesis} test")

    fits = {"spanning": test(x, 1 + n_held, "spanning")}
    if z.shape[2] > 1 + n_held:
        fits["rationality"] = test(with_constant(x), z.shape[2], "rationality")
        fits["joint"] = test(x, z.shape[2], "joint")
    rows = {name: (fit.statistic, fit.df, fit.converged) for name, fit in fits.items()}
    if (joint := fits.get("joint")) and joint.root is not None:
        free = statistic_with_weights(*_regression(y, with_constant(x), z), joint.root)
        gap = max(joint.statistic - free, 0.0)
        rows["spanning_given_rationality"] = gap, len(funds), joint.converged
    table = pd.DataFrame(
        [(j, df, chi_squared_p(j, df), converged) for j, df, converged in rows.values()],
        pd.Index(list(rows), name="hypothesis"),
        ["statistic", "df", "p_value", "converged"],
    )
    return GmmSpanningTest(**{name: table[name] for name in table.columns}, n_obs=len(y))


def _regression(y: Floats, x: Floats, z: Floats) -> tuple[Conditions, Floats]:
    """Each fund's residual times its own `z` (periods, funds, terms), and the least squares fit."""
    from scipy.linalg import block_diag

    n_obs, n_funds = y.shape
    derivative = block_diag(*(-z.transpose(1, 2, 0) @ x / n_obs))

    def conditions(parameters: Floats) -> tuple[Floats, Floats]:
        residuals = y - x @ parameters.reshape(n_funds, -1).T
        return (residuals[:, :, None] * z).reshape(n_obs, -1), derivative

    return conditions, np.asarray(np.linalg.lstsq(x, y, rcond=None)[0]).T.ravel()
