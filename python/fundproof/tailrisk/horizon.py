"""Losses over several periods, from paths that are pieced together from a fund's own returns."""

from dataclasses import dataclass

import numpy as np

from fundproof import _core
from fundproof._data import as_panel
from fundproof._engine.plan import Plan, make_plan, usable_rows
from fundproof._engine.results import ByGrid
from fundproof._engine.stats import Stats
from fundproof._measures.tail_loss import level_axis, too_short
from fundproof._utils.errors import InputError
from fundproof._utils.memory import check_result_fits
from fundproof._utils.options import whole_number
from fundproof._utils.progress import check_progress
from fundproof._utils.random import Seed
from fundproof._utils.types import Data, Floats, Grid, Progress, Scores

_PATH_VALUES = 1 << 21
_STEP_VALUES = 1 << 17
_NO_RATE, _ALL_ROWS = np.zeros(1), np.ones(1)


@dataclass(frozen=True, repr=False, eq=False)
class HorizonRisk(ByGrid):
    """The result of `horizon_var`."""

    value_at_risk: Scores
    expected_shortfall: Scores


def horizon_var(
    returns: Data,
    *,
    horizon: int,
    level: Grid = 0.95,
    n_paths: int = 100_000,
    scheme: str = "iid",
    block_length: float | None = None,
    rng: Seed = None,
    progress: Progress = None,
) -> HorizonRisk:
    """Bootstrapped value at risk and expected shortfall of the return over `horizon` periods.

    Parameters
    ----------
    returns, level
        As for `value_at_risk`.
    horizon : int
        The periods that each path compounds. They are drawn from the fund's own, with its gaps
        closed up.
    n_paths : int
    scheme, block_length, rng, progress
        As for `bootstrap`. Blocks keep the runs of losses that independent draws would break up.

    Returns
    -------
    HorizonRisk
        ``value_at_risk`` and ``expected_shortfall``, positive for a loss, and ``note``. They are
        NaN if the record is too short for the level, as it then says nothing of such a tail.

    Examples
    --------
    >>> risk = horizon_var([-0.1, 0.1, 0.1, 0.1] * 5, horizon=2, rng=1)
    >>> round(risk.value_at_risk, 4)  # Two losses in a row have a chance of 1 in 16.
    0.19
    """
    axis, length = level_axis(level), whole_number("horizon", horizon, least=1)
    count, shares = whole_number("n_paths", n_paths, least=2), 1 - axis.values
    if too_short(count, shares).any():
        raise InputError(f"{count} paths are too few for the level {axis.values.max():g}")
    check_progress(progress)
    stats = Stats(as_panel(returns))
    check_result_fits(count, 8)
    plan = make_plan(usable_rows(stats)[0], count, scheme, block_length, rng)
    n_obs, invalid = stats.counts()

    losses = np.full((2, stats.n_funds, len(shares)), np.nan)
    scored, done = (n_obs > 0) & ~invalid, 0
    for n in np.unique(n_obs[scored]).astype(int).tolist():
        alike = np.flatnonzero(scored & (n_obs == n))
        for funds in np.array_split(alike, -(-len(alike) // max(1, _PATH_VALUES // count))):
            records = stats.table.values[:, funds].T
            closed_up = records[~np.isnan(records)].reshape(len(funds), n)
            paths = _compound(closed_up.T, plan._replace(n_rows=n, length=length))
            losses[:, funds] = _core.lower_tails(paths, _NO_RATE, _ALL_ROWS, shares, None)[:2]
            done += len(funds)
            if progress is not None:
                progress(done / scored.sum())

    short = too_short(n_obs[:, None], shares)
    stats.add_note(too_short(n_obs, shares.min()), "short_for_levels", warn=True)
    stats.warn_of_reasons()
    var, shortfall = np.where(short, np.nan, 0.0 - losses)
    return HorizonRisk._along(stats, axis, {"value_at_risk": var, "expected_shortfall": shortfall})


def _compound(returns: Floats, plan: Plan) -> Floats:
    """Paths by funds, from periods by funds."""
    with np.errstate(divide="ignore"):
        logs = np.log1p(returns, order="C")
    totals = np.empty((plan.n_replicates, logs.shape[1]))
    step = max(1, _STEP_VALUES // (plan.length * logs.shape[1]))
    for first in range(0, plan.n_replicates, step):
        logs.take(plan.rows(first, step).T, axis=0).sum(axis=0, out=totals[first : first + step])
    np.expm1(totals.clip(max=700.0), out=totals)  # The gains need only stay finite.
    return totals
