"""Tables that fit an `article`, with booktabs and longtable. A wide one is split, and a long one breaks."""

import itertools
import re
import unicodedata
from collections.abc import Iterator

from mkptk.comparison.reporting.tables import Table

# In points. The text is 345 wide; the rest is for the error of our own measure.
_TEXT_WIDTH, _COLUMN_GAP = 335.0, 6.0
_WIDEST_LABEL, _WIDEST_NOTE = 95.0, 120.0  # Longer text is wrapped.
_MOST_ROWS_UNBROKEN = 36  # Up to here a `tabular` fits a page, and can stand in a float.
# Computer Modern at 10 points, rounded up. Any other character counts as an M.
_WIDTHS = {
    char: width
    for width, chars in (
        (2.8, " .,:;il[]!'`|"),
        (3.4, "-fj"),
        (4.0, "()rstI"),
        (4.5, "cez"),
        (5.0, "0123456789ago/*$–"),
        (5.6, "bdhknpquvxySJ_"),
        (7.8, "wABCDEFGHKLNOPQRTUVXYZ=+<>&"),
        (8.4, "m%#"),
    )
    for char in chars
}
_OTHER_WIDTH, _FOOTNOTE_SIZE, _BOLD = 10.3, 0.85, 1.16
_POWER = re.compile(r"(-?[0-9.]+)e([-+][0-9]+)")
_LETTERS = "ss o O l L ae AE oe OE i dots"
_SYMBOLS = "alpha beta gamma delta epsilon lambda mu pi sigma tau times pm"
_ESCAPES = {
    **{char: "\\" + char for char in "&%$#_{}"},
    **{char: "{" + char + "}" for char in "[]*`"},
    **{char: f"\\{name}{{}}" for char, name in zip("ßøØłŁæÆœŒı…", _LETTERS.split(), strict=True)},
    **{char: f"$\\{name}$" for char, name in zip("αβγδελμπστ×±", _SYMBOLS.split(), strict=True)},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "–": "--",
    "—": "---",
    "’": "'",
}
_UNESCAPED = {escape: char for char, escape in _ESCAPES.items()}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def latex(table: Table) -> str:
    layout = _Layout(table)
    parts = ["".join(layout.lines(columns)) for columns in layout.split()]
    return (
        "\\begingroup\\footnotesize\\setlength{\\tabcolsep}{3pt}\n"
        + "\\par\\medskip\n".join(parts)
        + "\\par\\endgroup\n"
    )


def _spelt(text: str) -> list[str]:
    """Each character in a form that pdflatex sets without a package. One that it lacks becomes its number."""
    pieces = []
    for char in unicodedata.normalize("NFC", text):
        base, *marks = list(unicodedata.normalize("NFD", char))
        if char in _ESCAPES or char.isascii():
            pieces.append(_ESCAPES.get(char, char))
        elif base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
            pieces.append(f"\\{_ACCENTS[marks[0]]}{{{base}}}")
        else:
            pieces += f"(U+{ord(char):04X})"
    return pieces


def _width(text: str, bold: bool = False) -> float:
    points = sum(_WIDTHS.get(_UNESCAPED.get(piece, piece), _OTHER_WIDTH) for piece in _spelt(text))
    points += 4.5 * text.startswith("-") + 17 * bool(_POWER.fullmatch(text))  # as they are set
    return points * _FOOTNOTE_SIZE * (_BOLD if bold else 1)


def _set(text: str, numeric: bool = False, may_break: bool = False) -> str:
    if numeric and (found := _POWER.fullmatch(text)):
        return f"${found[1]}{{\\times}}10^{{{int(found[2])}}}$"
    if numeric and re.match(r"-\d", text):
        return "$-$" + _set(text[1:])
    pieces: list[str] = []
    run = 0  # characters since the last space
    for piece in _spelt(text):
        run = 0 if piece == " " else run + 1
        pieces.append("{}-" if piece == "-" and pieces[-1:] == ["-"] else piece)
        if may_break and (piece in ("\\_", "/", "=", ",", ":", ".") or run >= 8):
            # After punctuation if that will do, and anywhere if it must.
            pieces.append(
                "\\allowbreak{}" if run < 8 or len(piece) > 1 or not piece.isalnum() else "\\penalty900{}"
            )
    return "".join(pieces)


class _Layout:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._groups = table.groups or ("",) * len(table.titles)
        self._headings, self._widths, self._wrapped = [], [], []
        for at, title in enumerate(table.titles):
            cells = {(row[at], (number, at) in table.bold) for number, row in enumerate(table.rows)}
            body = max((_width(*cell) for cell in cells), default=0.0)
            self._headings.append(_two_lines(title) if _width(title) > body else ("", title))
            widest = _WIDEST_LABEL if at in table.keys else _WIDEST_NOTE
            self._wrapped.append(body > widest)
            self._widths.append(max(min(body, widest), *map(_width, self._headings[-1])))

    def split(self) -> list[list[int]]:
        """The columns of each part. All have the key columns, and they are about equally wide."""
        table = self._table
        others = [
            at
            for at in range(len(table.titles))
            if at not in table.keys and any(row[at] for row in table.rows)
        ]
        room = _TEXT_WIDTH + _COLUMN_GAP - sum(self._widths[at] + _COLUMN_GAP for at in table.keys)
        blocks: list[list[int]] = []
        for block in self._blocks(others):
            blocks += [block] if self._block_width(block) + _COLUMN_GAP <= room else [[at] for at in block]
        parts = self._packed(blocks, room)
        for share in (0.6, 0.7, 0.8, 0.9):
            if len(narrower := self._packed(blocks, share * room)) == len(parts):
                parts = narrower
                break
        return [[*table.keys, *part] for part in parts]

    def _blocks(self, columns: list[int]) -> list[list[int]]:
        return [list(block) for _, block in itertools.groupby(columns, lambda at: self._groups[at] or at)]

    def _packed(self, blocks: list[list[int]], room: float) -> list[list[int]]:
        parts: list[list[int]] = [[]]
        used = 0.0
        for block in blocks:
            width = self._block_width(block) + _COLUMN_GAP
            if parts[-1] and used + width > room:
                parts.append([])
                used = 0.0
            parts[-1] += block
            used += width
        return parts

    def _block_width(self, block: list[int]) -> float:
        own = sum(self._widths[at] + _COLUMN_GAP for at in block) - _COLUMN_GAP
        return max(own, min(_width(self._groups[block[0]]), _WIDEST_LABEL / 2))

    def lines(self, columns: list[int]) -> Iterator[str]:
        table = self._table
        kind = (
            "tabular"
            if len(table.rows) <= _MOST_ROWS_UNBROKEN and not any(self._wrapped[at] for at in columns)
            else "longtable"
        )
        alignment = "".join(
            f"p{{{self._widths[at]:.0f}pt}}" if self._wrapped[at] else "r" if table.numeric[at] else "l"
            for at in columns
        )
        yield f"\\centering\n\\begin{{{kind}}}{{@{{}}{alignment}@{{}}}}\n\\toprule\n"
        yield from self._group_titles(columns)
        for line in range(2):
            if any(titles := [_set(self._headings[at][line]) for at in columns]):
                yield _row(titles)
        yield "\\midrule\n" + "\\endhead\n" * (kind == "longtable")
        for number in range(len(table.rows)):
            if table.has_summary_row and number == len(table.rows) - 1:
                yield "\\midrule\n"
            yield _row([self._cell(number, at) for at in columns])
        yield f"\\bottomrule\n\\end{{{kind}}}\n"

    def _group_titles(self, columns: list[int]) -> Iterator[str]:
        cells, rules, first = [], [], 1
        for block in self._blocks(columns):
            title, width = self._groups[block[0]], self._block_width(block)
            if _width(title) > width:
                text = f"\\parbox[b]{{{width:.0f}pt}}{{\\centering {_set(title, may_break=True)}\\strut}}"
            else:
                text = _set(title)
            side = "@{}" if block[-1] == columns[-1] else ""
            cells.append(f"\\multicolumn{{{len(block)}}}{{c{side}}}{{{text}}}" if title else "")
            rules += [f"\\cmidrule({'l' if side else 'lr'}){{{first}-{first + len(block) - 1}}}"] * bool(
                title
            )
            first += len(block)
        if rules:
            yield _row(cells) + "".join(rules) + "\n"

    def _cell(self, row: int, column: int) -> str:
        wrapped = self._wrapped[column]
        text = _set(self._table.rows[row][column], self._table.numeric[column], may_break=wrapped)
        if (row, column) in self._table.bold:
            text = f"\\textbf{{{text}}}"
        return f"\\raggedright {text}" if wrapped else text


def _row(cells: list[str]) -> str:
    # \raggedright takes the usual row end for itself.
    return " & ".join(cells) + (" \\tabularnewline\n" if "\\raggedright" in cells[-1] else " \\\\\n")


def _two_lines(title: str) -> tuple[str, str]:
    words = title.split(" ")
    cuts = [(" ".join(words[:at]), " ".join(words[at:])) for at in range(len(words))]
    return min(cuts, key=lambda lines: max(map(_width, lines)))
