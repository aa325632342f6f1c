"""The old place of these names, until their importers outside this package follow."""

from mkptk.formats.tables.structure.parts import find_header

__all__ = ["find_header"]
