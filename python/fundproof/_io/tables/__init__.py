"""From a path to a table of cells with a header: unpack, decode, split, and find the data."""
