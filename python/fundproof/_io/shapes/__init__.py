"""From cells to numbers by fund and date: wide tables, long tables and factsheet grids."""
