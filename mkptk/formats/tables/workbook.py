"""The old place of these names, until their importers outside this package follow."""

from mkptk.formats.tables.cells.workbook import Workbook, is_workbook

__all__ = ["Workbook", "is_workbook"]
