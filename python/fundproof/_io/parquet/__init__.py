"""Parquet datasets, which are read a batch of funds at a time."""
