"""Dependence beyond correlation: ranks, joint tails and copulas."""

__all__: list[str] = []
