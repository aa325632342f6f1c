"""The layouts of knapsacks with one resource, which all have a line an item."""

import re

import numpy as np

from mkptk.errors import InputError
from mkptk.formats.benchmarks.layout_evidence import Reading
from mkptk.formats.benchmarks.tokens import is_count, tokenize
from mkptk.formats.text import blaming
from mkptk.kernels.arrays import Array

LAYOUTS = {
    "n-capacity": "n capacity, each item's profit and weight; perhaps a selection as 0 and 1",
    "capacity-n": "capacity n, each item's profit and weight; perhaps a selection as 0 and 1",
    "numbered": "n, each item's number, profit and weight, the capacity",
}
KNAPPI_HEADER = re.compile(
    r"^(?:(?P<name>.*)\n)?[^\S\n]*n[^\S\n]+(?P<n>\d{1,9})[\s,;]+c[^\S\n]+(?P<c>[^\s,;]+).*"
    r"(?:\s+(?:z|time)\b.*)*",
    re.MULTILINE,
)


def reading(values: Array, layout: str) -> Reading | None:
    """All of `values` in this layout, if their count allows it."""
    n = values[1 if layout == "capacity-n" else 0]
    if not is_count(n):
        return None
    return _numbered(values, int(n)) if layout == "numbered" else _pairs(values, int(n), layout)


def needed(layout: str, n: int) -> int:
    return 2 + (3 if layout == "numbered" else 2) * n


def _pairs(values: Array, n: int, layout: str) -> Reading | None:
    end = needed(layout, n)
    selection = values[end:]
    if len(values) not in (end, end + n) or ((selection != 0) & (selection != 1)).any():
        return None
    capacity = values[:1] if layout == "capacity-n" else values[1:2]
    starts = 2 + 2 * np.arange(n + (len(selection) > 0))
    return Reading(layout, values[2:end:2], values[None, 3:end:2], capacity, 0, (0,), starts, len(values))


def _numbered(values: Array, n: int) -> Reading | None:
    if len(values) != needed("numbered", n):
        return None
    numbers, profits, weights = values[1:-1].reshape(n, 3).T
    if numbers[0] not in (0, 1) or (np.diff(numbers) != 1).any():
        return None
    return Reading(
        "numbered", profits, weights[None], values[-1:], 0, (0,), 1 + 3 * np.arange(n + 1), len(values)
    )


def split_knappi(text: str) -> list[Reading]:
    """Pisinger's files: a name, the lines n, c, z and time, then number,profit,weight,chosen a line."""
    text = text.replace('"', "")  # A spreadsheet may have saved it.
    headers = list(KNAPPI_HEADER.finditer(text))
    if not headers:
        raise InputError("a knapPI file has the lines 'n 50' and 'c 995' before each instance's items")
    readings: list[Reading] = []
    for header, end in zip(headers, [later.start() for later in headers[1:]] + [len(text)], strict=True):
        name, n = (header["name"] or "").strip(" \t,;-"), int(header["n"])
        with blaming(name or f"instance {len(readings)}"):
            body = re.sub("[,;]", " ", text[header.end() : end])
            tokens = tokenize(body, text.count("\n", 0, header.end()) + 1)
            widths = set(np.diff(tokens.line_starts, append=len(tokens.values)).tolist())
            if len(tokens.line_starts) != n or widths not in ({3}, {4}):
                raise InputError(
                    f"expected {n} lines of number,profit,weight,chosen, found {len(tokens.line_starts)} "
                    f"with {' or '.join(map(str, sorted(widths))) or 'no'} numbers"
                )
            table, capacity = tokens.values.reshape(n, -1), tokenize(f"0 {header['c']}").values[1:]
        readings.append(
            Reading(
                "knappi",
                table[:, 1],
                table[None, :, 2],
                capacity,
                0,
                (0,),
                tokens.line_starts,
                0,
                name or None,
            )
        )
    return readings
