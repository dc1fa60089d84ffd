"""Score investment funds with measures that their managers cannot game."""

from fundproof import _runtime, reference
from fundproof._errors import InputError, InputWarning
from fundproof._runtime import build_info, set_threads
from fundproof.io import read_returns
from fundproof.measures import (
    MethodComparison,
    compare_methods,
    crossing_rho,
    doubt_ratio,
    implied_rho,
    list_measures,
    mppm,
    mppm_gap,
    mrar,
    star_rating,
)
from fundproof.panel import per_period, returns_from_prices
from fundproof.universe import score

__version__ = "0.1.0"

__all__ = [
    "InputError",
    "InputWarning",
    "MethodComparison",
    "build_info",
    "compare_methods",
    "crossing_rho",
    "doubt_ratio",
    "implied_rho",
    "list_measures",
    "mppm",
    "mppm_gap",
    "mrar",
    "per_period",
    "read_returns",
    "reference",
    "returns_from_prices",
    "score",
    "set_threads",
    "star_rating",
]

_runtime.apply_environment()
