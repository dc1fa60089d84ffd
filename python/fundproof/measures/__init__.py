"""One number per fund, and the registry of such measures. Import them from `fundproof`."""

from fundproof.measures.comparison import MethodComparison, compare_methods
from fundproof.measures.morningstar import mrar, star_rating
from fundproof.measures.registry import list_measures
from fundproof.measures.risk_aversion import crossing_rho, doubt_ratio, implied_rho
from fundproof.measures.theta import mppm, mppm_gap

__all__ = [
    "MethodComparison",
    "compare_methods",
    "crossing_rho",
    "doubt_ratio",
    "implied_rho",
    "list_measures",
    "mppm",
    "mppm_gap",
    "mrar",
    "star_rating",
]
