"""Dependence beyond correlation: ranks, joint tails and copulas."""

from fundproof.dependence.copula import Copula

__all__ = ["Copula"]
