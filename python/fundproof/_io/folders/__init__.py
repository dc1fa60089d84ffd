"""Many files as one universe: a folder, an archive, or a list of paths."""
