"""Standard errors by the delta method: an estimate errs like the mean of its influence values."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fundproof import _core
from fundproof._engine.stats import Stats
from fundproof._measures.regression.fit import check_errors
from fundproof._utils.types import Floats
from fundproof.inference.tails import choose_tail

COVARIANCES = ("classical", "newey_west")
_LEAST_PERIODS = 3
_RULE_OF_THUMB = -1

#: From some funds and their log excess returns, a row each, to their influence values.
Influence = Callable[[slice, Floats], Floats]


@dataclass(frozen=True, slots=True)
class DeltaMethod:
    """The checked options `covariance` and `lags`."""

    covariance: str
    lags: int | None

    def __post_init__(self) -> None:
        check_errors(self.covariance, self.lags, COVARIANCES)

    def errors(self, stats: Stats, influence: Influence, if_flat: str) -> Floats:
        """By fund. `if_flat` is the reason to give where the influence values are all 0."""
        errors, log_rf = np.empty(stats.n_funds), np.log1p(stats.panel.rf)
        lags = _RULE_OF_THUMB if self.lags is None else min(int(self.lags), stats.panel.n_periods)
        with np.errstate(all="ignore"):  # What is undefined becomes NaN, with a reason.
            for funds, returns in stats.chunks():
                values = influence(funds, np.log1p(returns) - log_rf)
                errors[funds] = self._error_of_mean(values, lags)
        errors = stats.with_enough(errors, max(_LEAST_PERIODS, lags + 2))
        return stats.set_nan(errors, errors == 0, if_flat)

    def _error_of_mean(self, values: Floats, lags: int) -> Floats:
        # The kernel takes these for returns, which must not be below -1.
        peak = np.fmax.reduce(np.abs(values), axis=1)
        scaled = values / np.where(peak > 0, 2 * peak, 1.0)[:, None]
        no_regressors = np.empty((values.shape[1], 0))
        fit = _core.regression(
            scaled.T, np.zeros(1), np.ones(1), no_regressors, self.covariance, lags, None
        )
        errors: Floats = 2 * peak * np.sqrt(fit[1][:, 0, 0])
        return errors


def _freedom(stats: Stats) -> Floats:
    return np.maximum(stats.n - 1, 1)


def margin(stats: Stats, errors: Floats, level: float) -> Floats:
    """Half of a two-sided interval. Funds are along the last axis of `errors`."""
    from scipy.special import stdtrit

    freedom, which = np.unique(_freedom(stats), return_inverse=True)  # The quantile is slow.
    half: Floats = stdtrit(freedom, (1 + level) / 2)[which] * errors
    return half


def p_value(stats: Stats, statistic: Floats, alternative: str) -> Floats:
    """From Student's t: in the far tail, where a universe is sifted, the normal is too generous."""
    from scipy.special import stdtr

    freedom = _freedom(stats)
    return choose_tail(stdtr(freedom, statistic), stdtr(freedom, -statistic), alternative)
