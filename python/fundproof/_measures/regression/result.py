"""The result of a regression, as users see it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fundproof._data import Axis, Panel
from fundproof._engine.results import ByFund
from fundproof._engine.stats import Stats
from fundproof._measures.regression.fit import Fit
from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice
from fundproof._utils.types import Floats, Scores


@dataclass(frozen=True, repr=False, eq=False)
class JointTest(ByFund):
    """An F test that several coefficients are all zero, for each fund."""

    statistic: Scores
    p_value: Scores


@dataclass(frozen=True, repr=False, eq=False)
class Regression(ByFund):
    """Least squares for each fund, over its own periods.

    Attributes
    ----------
    alpha
        The intercept, per year.
    terms : tuple of str
        The names of the coefficients, ``"alpha"`` first.
    coefficients, standard_errors, t_values, p_values
        By fund and term. Those of alpha are per year. The p values are two-sided, from Student's t
        with ``n_obs - len(terms)`` degrees of freedom, whichever covariance was chosen.
    r_squared, residual_volatility, n_obs, note
        By fund. The volatility is per year, and divides by the degrees of freedom.
    """

    alpha: Scores
    r_squared: Scores
    residual_volatility: Scores
    n_obs: Scores
    terms: tuple[str, ...]
    coefficients: Scores
    standard_errors: Scores
    _fit: Fit = field(kw_only=True)
    _stats: Stats = field(kw_only=True)

    @cached_property
    def t_values(self) -> Scores:
        return _by_term(self._stats.panel, self._fit, _t_values(self._fit))

    @cached_property
    def p_values(self) -> Scores:
        return _by_term(self._stats.panel, self._fit, p_values(self._fit, _t_values(self._fit)))

    def joint_test(self, terms: Sequence[str]) -> JointTest:
        """Wald's F test that these terms are all zero, under the chosen covariance."""
        from scipy.special import fdtrc

        names = [terms] if isinstance(terms, str) else list(dict.fromkeys(terms))
        if not names:
            raise InputError("terms is empty; name at least one")
        for name in names:
            check_choice("each of terms", name, self.terms)
        chosen, fit = [self.terms.index(name) for name in names], self._fit
        errors = standard_errors(fit)[:, chosen]
        known = errors.min(axis=1) > 0
        errors = errors[known]
        # Correlations, so that the test for a singular matrix does not depend on units.
        correlations = fit.covariances[known][:, chosen][:, :, chosen]
        correlations /= errors[:, :, None] * errors[:, None, :]
        roots, vectors = np.linalg.eigh(correlations)
        along = np.einsum("fij,fi->fj", vectors, _t_values(fit)[known][:, chosen])
        statistic = np.full(len(known), np.nan)
        statistic[known] = (along**2 / np.where(roots > 1e-13, roots, np.nan)).mean(axis=1)
        self._stats.add_note(known & np.isnan(statistic), "singular_terms")
        p_value = fdtrc(len(chosen), fit.n - len(self.terms), statistic)
        return JointTest._of(self._stats, {"statistic": statistic, "p_value": p_value})

    def _columns(self) -> dict[str, Scores]:
        tables = {"": self.coefficients, "_se": self.standard_errors, "_p": self.p_values}
        columns = {
            term + suffix: np.asarray(table)[..., k]
            for k, term in enumerate(self.terms)
            for suffix, table in tables.items()
        }
        others = ("r_squared", "residual_volatility", "n_obs")
        return columns | {name: getattr(self, name) for name in others}


def standard_errors(fit: Fit) -> Floats:
    return np.sqrt(np.diagonal(fit.covariances, axis1=1, axis2=2))


def _t_values(fit: Fit) -> Floats:
    errors = standard_errors(fit)
    return fit.coefficients / np.where(errors > 0, errors, np.nan)


def p_values(fit: Fit, t_values: Floats) -> Floats:
    from scipy.special import stdtr

    tail: Floats = stdtr((fit.n - len(fit.terms))[:, None], -np.abs(t_values))
    return 2 * tail


def _by_term(panel: Panel, fit: Fit, values: Floats) -> Scores:
    return panel.table.label(values, "", Axis("term", np.array(fit.terms, dtype=object), False))


def present(stats: Stats, fit: Fit, n_alphas: int = 1) -> Regression:
    """The first `n_alphas` terms are returns, and so are annualised."""
    periods_per_year = stats.annual_periods()
    scale = np.where(np.arange(len(fit.terms)) < n_alphas, periods_per_year, 1.0)
    spare = np.where(fit.n > len(fit.terms), fit.n - len(fit.terms), np.nan)
    exact = fit.residual_squares == 0
    total = stats.set_nan(fit.total_squares, fit.total_squares == 0, "flat_excess")
    columns = {
        "alpha": periods_per_year * fit.coefficients[:, 0],
        "r_squared": 1 - fit.residual_squares / total,
        "residual_volatility": np.sqrt(periods_per_year * fit.residual_squares / spare),
        "n_obs": fit.n.astype(np.int64),
    }
    return Regression._of(
        stats,
        columns,
        also_explain=exact,
        terms=tuple(fit.terms),
        coefficients=_by_term(stats.panel, fit, scale * fit.coefficients),
        standard_errors=_by_term(stats.panel, fit, scale * standard_errors(fit)),
        _fit=fit,
        _stats=stats,
    )
