"""Who leads, at which risk aversions, and whether the lead is more than noise."""

from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Any

import numpy as np
import pandas as pd

from fundproof._measures.mppm import mppm
from fundproof._measures.risk_aversion import crossing_rho
from fundproof.inference.discoveries import outperformers
from fundproof.inference.equal_mppm import mppm_test
from fundproof.report.study import SIGNIFICANCE, Study, rows_of
from fundproof.screens.results import LEAST_PERIODS

Fund = dict[str, Any]
_RHO_POINTS = 101
# Scores a year that are closer than this differ only by rounding.
_TIE = 1e-12


@dataclass(frozen=True)
class Reign:
    """The range of rho over which one fund leads."""

    fund: Fund
    start: float
    end: float


@dataclass(frozen=True)
class Lead:
    fund: Fund
    tied: list[Fund]
    second: Fund | None
    #: The best fund whose record is neither short nor strongly flagged, if the leader's is.
    sound: Fund | None
    reigns: list[Reign]
    #: The records do not all cover the same periods.
    ragged: bool
    #: Other funds go on for over a quarter after the leader's last return.
    closed: bool


@dataclass(frozen=True)
class Noise:
    #: "clear", "suggestive", "noise" or "untested".
    verdict: str
    n_rivals: int
    #: Those that share enough periods with the leader, and differ from it by a varying amount.
    n_tested: int
    n_beaten: int
    #: The best-ranked rival that was tested, with the leader's `lead`, `lead_low` and `lead_high`.
    rival: Fund | None
    #: Those that beat the leader over the periods that they share with it.
    ahead: list[Fund]


@dataclass(frozen=True)
class Versus:
    """The funds beside the benchmark."""

    n_compared: int
    n_ahead: int
    best: Fund
    proven: list[Fund]


def find_lead(study: Study) -> Lead | None:
    """None if no fund has a finite score."""
    ranked = study.ranked
    if not len(ranked) or ranked["mppm"].iloc[0] == -np.inf:
        return None
    level = ranked["mppm"] >= ranked["mppm"].iloc[0] - _TIE
    leader, *tied = rows_of(ranked[level])
    sound = ranked[~ranked["short"] & ~ranked["strong"] & np.isfinite(ranked["mppm"])]
    return Lead(
        leader,
        tied,
        _first(ranked[~level]),
        _first(sound) if leader["short"] or leader["strong"] else None,
        _reigns(study),
        bool(ranked["first"].nunique() > 1 or ranked["last"].nunique() > 1),
        bool(ranked["last"].max() - leader["last"] > study.periods_per_year / 4),
    )


def _first(funds: pd.DataFrame) -> Fund | None:
    return rows_of(funds[:1])[0] if len(funds) else None


def _reigns(study: Study) -> list[Reign]:
    order = study.ranked.index.to_numpy()
    grid = np.linspace(min(0, study.rho), max(10, 2 * study.rho), _RHO_POINTS)
    grid = np.union1d(grid, study.rho)
    scores = mppm(study.table, study.rf, rho=grid, periods_per_year=study.periods_per_year)[order]
    # Of funds that tie, the better ranked keeps the lead.
    leaders = order[np.argmax(scores >= scores.max(axis=0) - _TIE, axis=0)]
    runs = [(fund, next(steps)) for fund, steps in groupby(range(len(grid)), leaders.__getitem__)]
    edges = [grid[0]]
    for (old, _), (new, step) in pairwise(runs):
        bounds = grid[step - 1], grid[step]
        roots = crossing_rho(study.records([old]), study.records([new]), study.rf, bounds=bounds)
        edges.append(roots[0] if roots.size else bounds[1])
    spans = zip(runs, pairwise([*edges, grid[-1]]), strict=True)
    return [Reign(study.fund(fund), *ends) for (fund, _), ends in spans]


def weigh_lead(study: Study, leader: Fund) -> Noise:
    """Tests the leader against each rival on the periods that they share.

    Any pair of funds might have come first and second, so the level is split among all pairs.
    Where there are rank intervals, they must agree.
    """
    rivals = study.ranked[study.ranked.index != leader["position"]]
    if not len(rivals):
        return Noise("untested", 0, 0, 0, None, [])
    rivals = rivals.join(_paired_tests(study, leader["position"]))
    wiped_out = rivals["mppm"] == -np.inf
    enough = rivals["shared"] >= LEAST_PERIODS
    tested = rivals[enough & ~wiped_out & rivals["lead_p"].notna()]
    ahead = rows_of(rivals[enough & ~wiped_out & (rivals["lead"] < -_TIE)])
    if not len(tested):
        return Noise("untested", len(rivals), 0, 0, None, ahead)

    p = tested["lead_p"].where(tested["lead"] > 0, 1.0)
    n_pairs = len(rivals) * (len(rivals) + 1) / 2
    n_beaten = int((p <= SIGNIFICANCE / n_pairs).sum())
    if not np.isnan(leader["worst"]):
        n_beaten = min(n_beaten, int(len(rivals) + 1 - wiped_out.sum() - leader["worst"]))
    verdict = "noise"
    if not ahead and (rivals["mppm"] < leader["mppm"] - _TIE).all() and (p <= SIGNIFICANCE).all():
        verdict = "clear" if n_beaten == len(tested) else "suggestive"
    return Noise(verdict, len(rivals), len(tested), n_beaten, _first(tested), ahead)


def _paired_tests(study: Study, leader: int) -> pd.DataFrame:
    """The more cautious of the tests with and without an allowance for autocorrelation."""
    values = study.table.values
    iid, robust = (
        mppm_test(study.table, values[:, leader], covariance=covariance, **study.options)
        for covariance in ("classical", "newey_west")
    )
    return pd.DataFrame(
        {
            "shared": np.count_nonzero(~np.isnan(values)[~np.isnan(values[:, leader])], axis=0),
            "lead": -iid.difference,
            "lead_low": -np.maximum(iid.high, robust.high),
            "lead_high": -np.minimum(iid.low, robust.low),
            "lead_p": np.maximum(iid.p_value, robust.p_value),
        }
    )


def against_benchmark(study: Study) -> Versus | None:
    compared = study.funds if study.benchmark is None else study.funds.dropna(subset="mppm_gap")
    if study.benchmark is None or not len(compared):
        return None
    compared = compared.sort_values("mppm_gap", ascending=False, kind="stable")
    proven = (compared["n_obs"] >= LEAST_PERIODS).to_numpy()
    for covariance in ("classical", "newey_west"):
        found = outperformers(
            study.table,
            study.benchmark,
            false_discovery_rate=SIGNIFICANCE,
            method="benjamini_yekutieli",
            covariance=covariance,
            **study.options,
        )
        proven = proven & found.outperforms[compared.index]
    n_ahead = int((compared["mppm_gap"] > 0).sum())
    return Versus(len(compared), n_ahead, rows_of(compared[:1])[0], rows_of(compared[proven]))
