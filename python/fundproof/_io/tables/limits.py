"""Sizes above any real file. Beyond them a file is refused before it can fill the memory."""

LINE_BYTES = 16 << 20
COLUMNS = 200_000
UNPACKED_BYTES = 1 << 30
#: Of a worksheet, and of text that has to be read cell by cell.
CELLS = 100_000_000
#: The data must start within this many rows.
TITLE_ROWS = 500

USE_PARQUET = "save so large a table as Parquet"
