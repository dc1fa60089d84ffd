"""The `fundproof` command."""

from fundproof.cli.app import main

__all__ = ["main"]
