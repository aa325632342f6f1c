"""The old place of these names, until their importers outside this package follow."""

from mkptk.formats.tables.cells.grid import Grid, csv_lines, read_csv

__all__ = ["Grid", "csv_lines", "read_csv"]
