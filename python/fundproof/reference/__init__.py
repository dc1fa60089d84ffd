"""Plain Python twins of the kernels: to read, to check against, and to benchmark against.

Each takes one fund as a sequence of simple returns, with NaN or None for an absent period. `rf` and
`weights` are matched by position. They use only the standard library.
"""

from fundproof.reference.theta import doubt_ratio, implied_rho, mppm, mrar

__all__ = ["doubt_ratio", "implied_rho", "mppm", "mrar"]
