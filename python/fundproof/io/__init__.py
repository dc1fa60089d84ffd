"""Files in and out. Import `read_returns` from `fundproof`."""

from fundproof.io.reader import read_returns

__all__ = ["read_returns"]
