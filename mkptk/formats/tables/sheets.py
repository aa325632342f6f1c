"""The old place of these names, until their importers outside this package follow."""

from mkptk.formats.tables.structure.sheets import choose_sheet, limits_on_other_sheets

__all__ = ["choose_sheet", "limits_on_other_sheets"]
