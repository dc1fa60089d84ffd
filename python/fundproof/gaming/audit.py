"""How often, and by how much, managers without skill beat the index on a measure."""

import copy
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import pandas as pd

from fundproof._utils.errors import InputError
from fundproof._utils.options import whole_number
from fundproof._utils.progress import check_progress
from fundproof._utils.random import Seed, stream_key
from fundproof._utils.types import Data, Floats, Progress
from fundproof.gaming.market import Market
from fundproof.gaming.own_rule import follow_rule
from fundproof.gaming.path_measures import label, make_path_measure
from fundproof.gaming.path_scores import check_paths_fit, simulated_paths
from fundproof.gaming.simulation import LEAST_PERIODS, simulate
from fundproof.gaming.strategies import STRATEGIES, Play, make_play, with_costs
from fundproof.gaming.verdicts import compare_merit, with_verdict

_Entry: TypeAlias = tuple[str | Callable[..., Any], Mapping[str, Any]]
_PATHS = 10_000
_PATHS_ONE_BY_ONE = 1_000
# Three each for the setting, the strategy being played and the one before it.
_SERIES_HELD = 9


@dataclass(frozen=True, repr=False, eq=False)
class Audit:
    """The result of `audit`. `to_frame` has the figures.

    Attributes
    ----------
    independent : bool
        False for the windows of a real history, which overlap and so get no standard errors.
    model : Market
        The one that was simulated, or that was fitted to the history.
    """

    measure: str
    higher_is_better: bool
    n_paths: int
    n_periods: int
    independent: bool
    model: Market
    _table: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """A row for each strategy. A positive gap favours it, even where lower is better.

        ``beats`` and the two ``significantly`` columns are shares of the paths on which the gap is
        defined. The ``verdict`` is "wins" if ``beats`` is above a half and ``mean_gap`` above 0,
        each by three standard errors. Otherwise it is "only often", "only on average", "no gain",
        or "undefined" if most gaps are.
        """
        return self._table.copy()

    def __repr__(self) -> str:
        share, gap = "{:.1%}".format, "{:.4f}".format
        formats: dict[str, Callable[[Any], str]] = {"beats": share, "beats_se": share}
        if not self.independent:
            del formats["beats_se"]
        formats |= {"mean_gap": gap, "median_gap": gap, "undefined": share, "verdict": str}
        table = self._table[list(formats)].rename_axis(None)
        paths = "paths" if self.independent else "overlapping windows"
        return (
            f"Audit of {self.measure} ({'higher' if self.higher_is_better else 'lower'} is "
            f"better): {self.n_paths:,} {paths} of {self.n_periods} periods\n"
            + table.to_string(formatters=list(formats.values()))
        )


def audit(
    measure: str | Callable[..., Any],
    *,
    strategies: Any = None,
    n_paths: int | None = None,
    cost: float = 0.0,
    rng: Seed = None,
    market: Data = None,
    rf: Data = None,
    n_periods: int = 60,
    periods_per_year: float | None = None,
    higher_is_better: bool | None = None,
    progress: Progress = None,
    **options: Any,
) -> Audit:
    """How often, and by how much, each strategy without skill beats the index on a measure.

    Parameters
    ----------
    measure : str or function
        A name from `list_measures`, that function, or your own. Yours gets one path's returns as
        a 1-D array, and gives a number. It also gets any of ``rf``, ``benchmark`` and
        ``periods_per_year`` that it names. If it names ``axis``, it gets all paths at once, as
        periods by paths with ``axis=0``, and gives a number for each.
    strategies : list, optional
        Names or rules as for `simulate`, or pairs such as ``("leverage", {"exposure": 2})``. By
        default all that have no skill. They all meet the same markets.
    n_paths : int, optional
        By default 10,000, or 1,000 for a measure that is scored one path at a time.
    cost, rng, market, rf, n_periods, periods_per_year, progress
        As for `simulate`.
    higher_is_better : bool, optional
        By default the registered direction, or True for your own function.
    **options
        The measure's own, such as ``rho``.

    Returns
    -------
    Audit

    Notes
    -----
    Each path's index is the benchmark, the sole factor and the sole style index. Where it scores
    0 / 0 against itself, as on the information ratio, it gets 0. A measure that needs peers or
    instruments is refused.

    Examples
    --------
    >>> audit("sharpe", strategies=["sharpe", "leverage"], rng=0).to_frame()["verdict"].tolist()
    ['wins', 'no gain']
    """
    scorer, entries = make_path_measure(measure, higher_is_better, options), _entries(strategies)
    check_progress(progress)
    if n_paths is None:
        n_paths = _PATHS_ONE_BY_ONE if scorer.by_path else _PATHS
    independent = market is None or isinstance(market, Market)
    if independent:  # A history may have far fewer windows than were asked for.
        check_paths_fit(
            whole_number("n_paths", n_paths, least=1),
            whole_number("n_periods", n_periods, least=LEAST_PERIODS),
            _SERIES_HELD + scorer.by_path * (1 + len(entries)),
        )
    key = stream_key(copy.deepcopy(rng))  # The managers have the luck that `simulate` gives them.
    setting = simulate(
        "leverage",
        n_paths=n_paths,
        rng=rng,
        market=market,
        rf=rf,
        n_periods=n_periods,
        periods_per_year=periods_per_year,
    )
    index, model = setting.market, setting.model
    n_periods, n_paths = index.shape
    switch_cost = with_costs(Play(), model, cost).switch_cost
    plays = [make_play(s, model, cost, own) if isinstance(s, str) else s for s, own in entries]

    def funds() -> Iterator[Floats]:
        for play, (_, own) in zip(plays, entries, strict=True):
            if isinstance(play, Play):
                yield simulated_paths([play], model, n_periods, n_paths, key, given=[index])[1]
            else:
                yield follow_rule(play, own, index, model, switch_cost, None)[0]

    theirs, *scores = scorer.scores(funds(), len(entries), index, model, progress)
    higher = scorer.higher_is_better
    rows = [with_verdict(compare_merit(x, theirs, higher), n_paths, independent) for x in scores]
    table = pd.DataFrame(rows, pd.Index(_labels(entries), name="strategy"))
    return Audit(scorer.name, higher, n_paths, n_periods, independent, model, table)


def _entries(strategies: Any) -> list[_Entry]:
    if strategies is None:
        return [(name, {}) for name, strategy in STRATEGIES.items() if not strategy.skilled]
    if isinstance(strategies, Mapping):
        strategies = strategies.items()
    elif isinstance(strategies, str) or not isinstance(strategies, Iterable):
        strategies = [strategies]
    elif isinstance(strategies, tuple) and strategies and isinstance(strategies[-1], Mapping):
        strategies = [strategies]  # One pair.
    entries: list[_Entry] = []
    for item in strategies:
        match item if isinstance(item, tuple | list) else (item, {}):
            case (strategy, Mapping() as own) if isinstance(strategy, str) or callable(strategy):
                entries.append((strategy, own))
            case _:
                raise InputError(
                    "strategies must list names, functions, or pairs such as "
                    f"('leverage', {{'exposure': 2}}); got {item!r}"
                )
    if not entries:
        raise InputError("strategies is empty; leave it out for all those without skill")
    return entries


def _labels(entries: list[_Entry]) -> list[str]:
    """Namesakes, such as two lambdas, are numbered."""
    names = [label(*entry) for entry in entries]
    return [
        f"{name} {names[: k + 1].count(name)}" if names.count(name) > 1 else name
        for k, name in enumerate(names)
    ]
