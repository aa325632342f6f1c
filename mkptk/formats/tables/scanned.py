"""The old place of these names, until their importers outside this package follow."""

from mkptk.formats.tables.cells.scanned import SCANNING

__all__ = ["SCANNING"]
