"""Runs every screen, and decides which to flag."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fundproof._data import Panel
from fundproof._engine.stats import Stats
from fundproof._measures.risk_aversion import compute_doubt_ratio
from fundproof._utils.types import BoolArray, Floats
from fundproof.screens import near_zero, patterns, ties
from fundproof.screens.results import if_long_enough
from fundproof.screens.smoothing import weigh_smoothing
from fundproof.screens.wording import DOUBT_MARK, SCREENS

USUAL_SIGNIFICANCE = 0.05
_WEIGH = {
    "bias_ratio": near_zero.weigh_bias_ratio,
    "kink": near_zero.weigh_kink,
    "few_losses": near_zero.weigh_few_losses,
    "ljung_box": patterns.weigh_ljung_box,
    "conditional_correlation": patterns.weigh_conditional_correlation,
    "zeros": ties.weigh_zeros,
    "repeats": ties.weigh_repeats,
    "stale": ties.weigh_stale,
    "concavity": patterns.weigh_concavity,
}


class Findings(NamedTuple):
    #: Those of `screen` that come with the tests.
    columns: dict[str, Floats]
    #: Of each test, but 1 where its departure is not material.
    probabilities: dict[str, Floats]

    def flags(self, significance: float) -> dict[str, BoolArray]:
        """In the order of `SCREENS`."""
        raised = {name: p_value < significance for name, p_value in self.probabilities.items()}
        raised["doubt_ratio"] = self.columns["doubt_ratio"] > DOUBT_MARK
        return {name: raised[name] for name in SCREENS if name in raised}


def run_screens(stats: Stats) -> Findings:
    with np.errstate(all="ignore"):
        columns = {"doubt_ratio": if_long_enough(stats, compute_doubt_ratio(stats))}
        tests = {"smoothing": weigh_smoothing(stats)}
        for name, weigh in _WEIGH.items():
            if name != "concavity" or stats.panel.benchmark is not None:
                screen, evidence = SCREENS[name], weigh(stats)
                columns[screen.statistic] = evidence.statistic
                if screen.expected:
                    columns[screen.expected] = evidence.expected
                tests[name] = evidence.p_value, evidence.material
    return Findings(
        columns | {f"{name}_p": p_value for name, (p_value, _) in tests.items()},
        {name: np.maximum(p_value, ~material) for name, (p_value, material) in tests.items()},
    )


def flag_codes(panel: Panel) -> NDArray[np.uint16]:
    """By fund, a bit for each of `SCREENS`. The screens' remarks stay out of the panel's notes."""
    raised = run_screens(Stats(replace(panel, derived=True))).flags(USUAL_SIGNIFICANCE)
    codes = np.zeros(panel.n_funds, dtype=np.uint16)
    for bit, name in enumerate(SCREENS):
        if name in raised:
            codes[raised[name]] |= 1 << bit
    return codes


def flag_names(codes: NDArray[np.uint16]) -> pd.Index:
    """Such as ``"doubt_ratio kink"``."""
    places, distinct = pd.factorize(codes)
    texts = [
        " ".join(name for bit, name in enumerate(SCREENS) if code >> bit & 1)
        for code in distinct.tolist()
    ]
    return pd.Index(["", *texts]).take(places + 1)
