"""Tables of results as CSV, JSON, Parquet or xlsx."""
