"""Least squares on whole ragged panels, and the measures that come from it."""
