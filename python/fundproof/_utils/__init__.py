"""Helpers that know nothing of funds: errors, diagnostics, progress and the system."""
