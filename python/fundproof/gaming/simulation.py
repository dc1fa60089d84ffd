"""Simulate a manager's strategy."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fundproof._utils.errors import InputError
from fundproof._utils.options import whole_number
from fundproof._utils.progress import check_progress
from fundproof._utils.random import Seed, stream_key
from fundproof._utils.types import Data, Floats, Progress
from fundproof.gaming.gaps import compare
from fundproof.gaming.history import windows_of
from fundproof.gaming.market import Market
from fundproof.gaming.own_rule import follow_rule
from fundproof.gaming.path_scores import PARTS, check_paths_fit, simulated_paths, simulated_scores
from fundproof.gaming.strategies import Play, make_play, with_costs

_SUMMARISED = (
    *PARTS["ratios"],
    *("alpha", "treynor", "appraisal_ratio", "generalised_alpha"),
    *("henriksson_merton", "treynor_mazuy"),
    *PARTS["mppm"],
)
# The timing regressions have three coefficients.
LEAST_PERIODS = 4


@dataclass(frozen=True, repr=False, eq=False)
class Simulation:
    """A strategy's paths.

    Attributes
    ----------
    returns, market, exposure : ndarray
        Periods by paths: the fund's returns, the index's, and the share of the fund that is in
        the index, apart from any options.
    model : Market
        The one that was simulated, or that was fitted to the history.
    """

    strategy: str
    returns: Floats
    market: Floats
    exposure: Floats
    model: Market

    @property
    def rf(self) -> float:
        """Per period."""
        return self.model.rf

    @property
    def periods_per_year(self) -> float:
        return self.model.periods_per_year

    def summary(self) -> pd.DataFrame:
        """A row for each of the paper's measures: the fund against the index on the same paths.

        ``beats`` is the share of paths on which the gap is positive. The two ``significantly``
        columns count gaps beyond 1.65 of their own deviations.
        """
        given = self.market, self.returns, self.exposure
        n_periods, n_paths = self.returns.shape
        (fund,), index = simulated_scores(
            [Play()], self.model, n_periods, n_paths, (0, 0), parts=PARTS, given=given
        )
        rows = {name: compare(fund[name], index[name]) for name in _SUMMARISED}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("measure")

    def to_frame(self) -> pd.DataFrame:
        """The same as `summary`."""
        return self.summary()

    def __repr__(self) -> str:
        n_periods, n_paths = self.returns.shape
        table = self.summary()[["mean", "index_mean", "mean_gap", "beats"]]
        title = f"Simulation of {self.strategy}: {n_paths:,} paths of {n_periods} periods"
        return f"{title}\n{table.to_string(float_format='{:.4f}'.format)}"


def simulate(
    strategy: str | Callable[..., Any],
    *,
    n_paths: int = 10_000,
    cost: float = 0.0,
    rng: Seed = None,
    market: Data = None,
    rf: Data = None,
    n_periods: int = 60,
    periods_per_year: float | None = None,
    progress: Progress = None,
    **options: Any,
) -> Simulation:
    """The returns of a manager who follows a strategy, on many paths of a market.

    Parameters
    ----------
    strategy : str or function
        "sharpe", "sortino", "upside_potential", "timing", "lock_in", "leverage", "put_writing",
        "covered_calls", "call_buying", "smoothing", "informed_picker", "uninformed_picker",
        "informed_timer" or "uninformed_timer". Your own rule is called as each period begins, and
        returns an exposure for each path. Its argument has the ``period``, ``n_periods``, ``rf``
        and ``model``, and the past ``returns``, ``market`` and ``exposure`` as periods by paths.
    n_paths : int
    cost : float
        The round trip, as a share of the price of the options traded. The exposure changes by
        trading a call and a put at the forward price.
    rng : int or numpy.random.Generator, optional
        A seed gives every strategy the same markets, on any number of threads.
    market : Market or series, optional
        By default that of Ingersoll, Spiegel, Goetzmann and Welch. With an index's real returns,
        each window of `n_periods` is a path; of more than `n_paths`, evenly spread ones are taken.
    rf, periods_per_year
        Those of a real index, as for `mppm`.
    n_periods : int
    progress : callable, optional
    **options
        The strategy's own, such as ``strike``. Your rule gets them too.

    Returns
    -------
    Simulation

    Examples
    --------
    >>> summary = simulate("sharpe", rng=0).summary()
    >>> summary.loc[["sharpe", "mppm_3"], "beats"].round(1).tolist()
    [0.8, 0.5]
    """
    n_paths = whole_number("n_paths", n_paths, least=1)
    n_periods = whole_number("n_periods", n_periods, least=LEAST_PERIODS)
    check_progress(progress)
    given: list[Floats] = []
    if market is None or isinstance(market, Market):
        if rf is not None or periods_per_year is not None:
            raise InputError(
                "rf and periods_per_year go with a real index as the market; otherwise pass "
                "market=Market(rate=..., periods_per_year=...)"
            )
        model = market or Market()
    else:
        cash = 0.0 if rf is None else rf
        model, windows = windows_of(market, cash, n_periods, n_paths, periods_per_year)
        n_paths, given = windows.shape[1], [windows]

    setting = model, n_periods, n_paths, stream_key(rng)
    if callable(strategy):
        check_paths_fit(n_paths, n_periods, 4)
        switch_cost = with_costs(Play(), model, cost).switch_cost
        (index,) = simulated_paths([], *setting, given=given)
        returns, exposure = follow_rule(strategy, options, index, model, switch_cost, progress)
        return Simulation(getattr(strategy, "__name__", "a rule"), returns, index, exposure, model)
    play = make_play(strategy, model, cost, options)
    index, returns, exposure = simulated_paths([play], *setting, given=given, progress=progress)
    if progress is not None:
        progress(1.0)
    return Simulation(strategy, returns, index, exposure, model)
