"""The means and covariances of several funds together, over the periods that they all have."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fundproof._data import Panel
from fundproof._data.regressors import Columns
from fundproof._engine.rounding import LEAST_UNEXPLAINED, ROUNDING_ERROR
from fundproof._engine.stats import Stats
from fundproof._utils.diagnostics import warn
from fundproof._utils.errors import InputError
from fundproof._utils.types import BoolArray, Floats
from fundproof.inference.model import describe_terms

# A series that supplies less than this share of a collinear one's deviation is not to blame.
_LEAST_BLAMED = 1e-4
_MOST_NAMED = 4
# Beyond this, sums of squares overflow.
_LARGEST_DEVIATION = 1e150


@dataclass(frozen=True, slots=True)
class JointMoments:
    """Of the model's series and then the funds' excess returns, per period, with the divisor n."""

    n: int
    n_terms: int
    means: Floats
    #: Upper triangular, with ``root.T @ root`` the covariance matrix. Its first block belongs to
    #: the model alone, and its last to the funds' residuals.
    root: Floats

    @property
    def n_funds(self) -> int:
        return len(self.means) - self.n_terms

    def squared_sharpes(self) -> tuple[float, float]:
        """The best that the model's series reach, and what the funds add to that."""
        squares = whiten(self.root, self.means) ** 2
        return float(squares[: self.n_terms].sum()), float(squares[self.n_terms :].sum())


def whiten(root: Floats, vector: Floats) -> Floats:
    """The vector whose squared length is ``vector' covariance^-1 vector``."""
    from scipy.linalg import solve_triangular

    whitened: Floats = solve_triangular(root, vector, trans="T")
    return whitened


def squares_apart(vector: Floats, direction: Floats) -> float:
    """The squared length of `vector` once its part along `direction` is gone."""
    rest = vector - direction * (vector @ direction) / (direction @ direction)
    return float(rest @ rest)


def joint_moments(stats: Stats, model: Columns) -> JointMoments:
    panel = stats.panel
    common = common_periods(stats, len(model.names))
    rf = np.broadcast_to(panel.rf, panel.n_periods)[common, None]
    series = np.hstack([model.values[common], stats.table.values[common] - rf])
    names = [*describe_terms(panel, model), *fund_names(panel)]
    return JointMoments(len(series), len(model.names), *means_and_root(series, names))


def fund_names(panel: Panel) -> list[str]:
    """As an error message names them."""
    return [panel.table.who(fund) for fund in range(panel.n_funds)]


def means_and_root(series: Floats, names: Sequence[str]) -> tuple[Floats, Floats]:
    """As in `JointMoments`, from more rows than columns. Collinear columns are an error."""
    means = series.mean(axis=0)
    # The covariance matrix itself would square the condition of funds that resemble each other.
    root = np.linalg.qr(series - means, mode="r") / np.sqrt(len(series))
    if not np.abs(root).max() < _LARGEST_DEVIATION:
        raise InputError("the returns are too large to compute with")
    check_independent(root, names)
    return means, root


def common_periods(stats: Stats, n_terms: int) -> BoolArray:
    """By period: whether all the funds have it. There must be enough for a covariance matrix."""
    panel = stats.panel
    table, counts = stats.table, stats.n
    if stats.n_funds == 0:
        raise InputError("returns has no funds")
    needed, available = stats.n_funds + n_terms + 1, int(panel.included.sum())
    others = f" and {n_terms} other series" * (n_terms > 0)
    demand = (
        f"{stats.n_funds:,} fund{'s' * (stats.n_funds > 1)}{others} need{'s' * (needed == 2)} at "
        f"least {needed:,} periods in common"
    )
    if available < needed:
        advice = "; take fewer funds, or group them into portfolios" * (stats.n_funds > 1)
        raise InputError(f"too few periods: {demand}, and there are {available:,}{advice}")
    missing = np.isnan(table.values)
    common: BoolArray = panel.included & ~missing.any(axis=1)
    n_common, n_used = int(common.sum()), int((panel.included & ~missing.all(axis=1)).sum())
    shortest = f"{table.who(int(np.argmin(counts)))} has the fewest, {counts.min():,.0f}"
    if n_common < needed:
        raise InputError(f"too few periods: {demand}, and they have {n_common:,} ({shortest})")
    if n_common < n_used:
        warn(
            f"only the {n_common:,} of {n_used:,} periods that all the funds have are used "
            f"({shortest})"
        )
    return common


def check_independent(root: Floats, names: Sequence[str]) -> None:
    """Name the series at fault if ``root.T @ root`` is singular. `root` is upper triangular."""
    variances = (root**2).sum(axis=0)
    flat = variances <= ROUNDING_ERROR**2
    invalid = flat | (np.diag(root) ** 2 <= LEAST_UNEXPLAINED * variances)
    if not invalid.any():
        return
    k = int(np.argmax(invalid))
    if flat[k]:
        raise InputError(f"{names[k]} does not vary over the common periods")
    shares = np.abs(np.linalg.solve(root[:k, :k], root[:k, k])) * np.sqrt(variances[:k])
    blamed = [names[j] for j in range(k) if shares[j] > _LEAST_BLAMED * np.sqrt(variances[k])]
    more = f" and {len(blamed) - _MOST_NAMED} more" * (len(blamed) > _MOST_NAMED)
    raise InputError(
        f"{names[k]} is collinear with {', '.join(blamed[:_MOST_NAMED])}{more}: it is a duplicate "
        "or a fixed mix, so leave one of them out"
    )
