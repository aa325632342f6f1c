"""A cell as text: for comparing it, and for quoting it in a message."""

import re
import sys
import unicodedata
from collections.abc import Iterable

from mkptk.formats.tables.cells.grid import Cell, Row

YES = {"1", "1.0", "yes", "y", "true", "x", "✓", "✔", "ja", "oui", "wahr", "vrai"}
NO = {"0", "0.0", "no", "n", "false", "", "-", "–", "—", "nein", "non", "falsch", "faux"}
_MISSING = {"", "?", "n/a", "#n/a", "na", "nan", "none", "null", "tba", "tbc", "tbd"}
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # as East Asian keyboards type letters


def plain(cell: Cell) -> str:
    text = " ".join(str(cell).replace("\u200b", "").split())
    return (text if text.isascii() else unicodedata.normalize("NFC", text.translate(_FULL_WIDTH))).casefold()


def words(cell: Cell) -> list[str]:
    """A label's words, without a unit in brackets."""
    return re.findall(r"[^\W_]+", re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", plain(cell)))


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and plain(cell) in _MISSING


def cell_at(row: Row, column: int | None) -> Cell:
    return row[column] if column is not None and column < len(row) else ""


def list_columns(header: Iterable[Cell]) -> str:
    listed = ", ".join(str(cell).strip() for cell in header if not is_blank(cell))
    return listed if len(listed) <= 300 else listed[:297] + "..."


def hint(flag: str, value: str) -> str:
    """A flag to paste into a shell. A message ends with it, since a full stop would be pasted too."""
    value = value.replace("\u200b", "")
    if sys.platform == "win32":  # cmd.exe knows only double quotes. Backslashes before one are doubled.
        quoted = re.sub(r'(\\+)(?="|\Z)', r"\1\1", value).replace('"', '""')
        return f'{flag} "{quoted}"'
    quoted = value.replace("'", "'\\''")
    return f"{flag} '{quoted}'"
