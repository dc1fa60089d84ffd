"""The one call of the core, which draws, plays and scores paths."""

import math
from collections.abc import Collection, Sequence
from typing import TypeAlias

from fundproof import _core
from fundproof._utils.errors import InputError
from fundproof._utils.memory import check_result_fits
from fundproof._utils.random import Key
from fundproof._utils.types import Floats, Progress
from fundproof.gaming.market import Market
from fundproof.gaming.strategies import Play

#: Each is as the measure of that name, so the paper's Treynor ratio is the gap in ours. But the
#: generalised alpha takes the market's true rho, and the timing values its true option prices.
PARTS = {
    "ratios": ("sharpe", "sortino", "upside_potential"),
    "line": ("alpha", "beta", "treynor", "appraisal_ratio", "generalised_alpha"),
    "timing": tuple(
        model + part
        for model in ("henriksson_merton", "treynor_mazuy")
        for part in ("", "_selection", "_timing")
    ),
    "mppm": ("mppm_2", "mppm_3", "mppm_4"),
}
PathScores: TypeAlias = dict[str, Floats]
_FEWER = "simulate fewer paths"
# The core works on a whole vector of paths, however few are asked for, in up to this many series.
_LANES, _WORKING_SERIES = 8, 8


def check_paths_fit(n_paths: int, n_periods: int, n_series: int = 3) -> None:
    check_result_fits(_LANES, _WORKING_SERIES * n_periods, advice="simulate fewer periods")
    check_result_fits(n_paths, n_series * n_periods, advice=_FEWER)


def simulated_paths(
    plays: Sequence[Play],
    market: Market,
    n_periods: int,
    n_paths: int,
    key: Key,
    *,
    given: Sequence[Floats] = (),
    progress: Progress = None,
) -> list[Floats]:
    """The index, then each play's returns and exposure: periods by paths.

    The index is drawn, unless it is the one array of `given`.
    """
    if (warm_up := max((play.warm_up for play in plays), default=0)) >= n_periods:
        raise InputError(
            f"a warm_up of {warm_up} leaves none of the {n_periods} periods to play: raise "
            "n_periods, or lower that strategy's warm_up"
        )
    check_paths_fit(n_paths, n_periods)
    arguments = _world(market), n_periods, n_paths, key, plays, given
    return [paths.T for paths in _core.play_games(*arguments, True, None, progress)[0]]


def simulated_scores(
    plays: Sequence[Play],
    market: Market,
    n_periods: int,
    n_paths: int,
    key: Key,
    *,
    parts: Collection[str],
    given: Sequence[Floats] = (),
    progress: Progress = None,
) -> tuple[list[PathScores], PathScores]:
    """Each play's scores by path, and the index's. No path is stored.

    `given` may hold the index, or that and one play's returns and exposure.
    """
    names = ["exposure", "exposure_deviation"]
    names += [name for part in PARTS if part in parts for name in PARTS[part]]
    check_result_fits(n_paths, len(names) * (1 + len(plays)), advice=_FEWER)
    arguments = _world(market), n_periods, n_paths, key, plays, given
    scores = _core.play_games(*arguments, False, [part in parts for part in PARTS], progress)[1]
    index, *funds = (dict(zip(names, rows, strict=True)) for rows in scores)
    if "line" in parts:
        index["appraisal_ratio"][:] = 0.0  # 0 / 0, and the value that no skill should give.
    return funds, index


def _world(market: Market) -> tuple[float, ...]:
    growth, deviation = 1 + market.rf, market.log_deviation
    distribution = market.rf, market.log_mean, deviation, market.periods_per_year, market.rho
    return *distribution, market.put(growth), growth * math.expm1(deviation**2)
