"""Plain Python twins of the kernels: to read, to check against, and to benchmark against.

Each takes one fund as a sequence of simple returns, with NaN or None for an absent period. Other
series are matched by position. They use only the standard library.
"""

from fundproof.reference.classical import alpha, beta, max_drawdown, sharpe, sortino
from fundproof.reference.mppm_twins import doubt_ratio, implied_rho, mppm, mrar
from fundproof.reference.replication import replication_gain

__all__ = [
    "alpha",
    "beta",
    "doubt_ratio",
    "implied_rho",
    "max_drawdown",
    "mppm",
    "mrar",
    "replication_gain",
    "sharpe",
    "sortino",
]
