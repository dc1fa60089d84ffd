"""Score tables for many funds. Import `score` from `fundproof`."""

from fundproof.universe.table import score

__all__ = ["score"]
