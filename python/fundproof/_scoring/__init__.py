"""The score table: what it is to hold, the one engine that fills it, and where that runs."""
