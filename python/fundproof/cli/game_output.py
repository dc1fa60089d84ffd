"""What `fundproof game` prints: the strategies, the market and the verdicts."""

import math
import sys

import pandas as pd

from fundproof._engine.registry import all_measures
from fundproof.cli.terminal import print_table, tell
from fundproof.gaming.simulation import Simulation
from fundproof.gaming.strategies import STRATEGIES


def list_strategies() -> None:
    headers, rows = ["strategy", "skill", "--set", "what it does"], []
    for name, strategy in STRATEGIES.items():
        options = " ".join(f"{key}={value:g}" for key, value in strategy.defaults.items())
        rows.append([name, "yes" if strategy.skilled else "no", options, strategy.summary])
    print_table(headers, rows, left=headers, wrap="what it does")


def describe(simulation: Simulation, cost: float, seed: int, *, independent: bool) -> None:
    model, (n_periods, n_paths) = simulation.model, simulation.returns.shape
    kind = "lognormal" if independent else "real; options are priced as if lognormal"
    tell(
        f"Market: {kind}, with rate {model.rate:.1%}, premium {model.premium:.1%} and volatility "
        f"{model.volatility:.1%}; {model.periods_per_year:g} periods a year"
    )
    paths = "" if independent else " overlapping windows"
    tell(f"Paths: {n_paths:,}{paths} of {n_periods} periods; cost {100 * cost:g}%; seed {seed}")
    if not independent:
        tell("The windows are not independent, so there are no standard errors")


def print_results(results: pd.DataFrame) -> None:
    bare = {m.name for m in all_measures() if m.unit not in ("annual return", "fraction")}
    shares = {"beats": "beats", "error": "beats_se", "undefined": "undefined"}
    scores = {"fund": "mean", "index": "index_mean", "gap": "mean_gap"}
    rows = [
        [
            str(name),
            *(_show(row[column], ".3f" if name in bare else ".2%") for column in scores.values()),
            *(_show(row[column], ".1%") for column in shares.values()),
            row["verdict"],
        ]
        for name, row in results.iterrows()
    ]
    print_table(["measure", *scores, *shares, "verdict"], rows, left=("measure", "verdict"))
    sys.stdout.flush()
    tell("Fund, index and gap are means over the paths; a positive gap favours the strategy")


def _show(value: float, form: str) -> str:
    return "-" if math.isnan(value) else format(value, form if abs(value) < 1e7 else ".3g")
