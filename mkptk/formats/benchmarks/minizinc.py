"""MiniZinc data, as in its mknapsack benchmark: N, M, profits c, capacities b and weights a."""

import re

from mkptk.errors import InputError
from mkptk.formats.benchmarks.tokens import tokenize
from mkptk.formats.text import blaming, notices
from mkptk.instance import Instance

SIGNATURE = re.compile(r"(?:^|;)\s*[NM]\s*=\s*\d+\s*;", re.MULTILINE)
_COMMENT_OR_TEXT = re.compile(r'%.*|/\*(?s:.*?)(?:\*/|\Z)|"(?:\\.|[^"\\\n])*"')
_ARRAY = re.compile(r"array[12]d\s*\((?P<sets>[^\[]*)(?P<entries>\[.*\])\s*\)", re.DOTALL)
_HARMLESS = {"z", "name", "opt", "optimum"}


def without_comments(text: str) -> str:
    return _COMMENT_OR_TEXT.sub(" ", text)


def to_instance(text: str, name: str) -> Instance:
    statements: dict[str, str] = {}
    for statement in without_comments(text).split(";"):
        key, _, value = (part.strip() for part in statement.partition("="))
        if key in statements and key in tuple("NMabc"):
            raise InputError(f"{key} is given twice; keep one")
        statements[key] = value
    if missing := [key for key in "NMcba" if key not in statements]:
        raise InputError(f"the MiniZinc data lacks {', '.join(missing)}; it needs N, M, c, b and a")
    fields = {}
    for key in "NMcba":
        array = _ARRAY.fullmatch(statements[key])
        with blaming(f"in {key}"):
            entries = re.sub(r"[\[\]|,\s]", " ", array["entries"] if array else statements[key])
            fields[key] = tokenize("0 " + entries).values[1:]
    n, m = len(fields["c"]), len(fields["b"])
    if fields["N"].tolist() != [n] or fields["M"].tolist() != [m] or len(fields["a"]) != n * m:
        raise InputError(
            f"N and M do not match the {n} profits in c, "
            f"{m} capacities in b and {len(fields['a'])} weights in a"
        )
    unused = [key for key, value in statements.items() if key not in {*fields, *_HARMLESS} and "[" in value]
    if unused:
        notices.warning("The array(s) %s were ignored: only c, b and a are read.", ", ".join(unused)[:200])
    by_item = min(n, m) > 1 and _has_a_row_an_item(statements, n, m)
    return Instance(
        fields["c"], fields["a"].reshape(n, m).T if by_item else fields["a"].reshape(m, n), fields["b"], name
    )


def _has_a_row_an_item(statements: dict[str, str], n: int, m: int) -> bool:
    """By the index sets of `a`, or else by its rows. The benchmark itself has a row a resource."""
    array = _ARRAY.fullmatch(statements["a"])
    parts = re.findall(r"\{[^{}]*\}|[^,{}]*[^,{}\s][^,{}]*", array["sets"]) if array else []
    sets = [statements.get(part.strip(), part) for part in parts[:2]]
    letters = ["".join(re.findall(r"\b[NM]\b", part)) for part in sets]
    if letters in (["N", "M"], ["N", ""], ["", "M"], ["M", "N"], ["M", ""], ["", "N"]):
        return letters[0] == "N" or letters[1] == "M"
    entries = (array["entries"] if array else statements["a"]).strip("[] \t\n")
    entries = re.sub(r"\]\s*,?\s*\[", "|", entries)
    rows = [row for row in entries.split("|" if "|" in entries else "\n") if row.strip()]
    widths = {len(row.replace(",", " ").split()) for row in rows}
    sizes = [_size(part) for part in sets]
    if len(sizes) == 2 and any(sizes):
        shape = (sizes[0] or n * m / (sizes[1] or 1), sizes[1] or n * m / (sizes[0] or 1))
    elif "|" in entries:
        shape = (len(rows), max(widths) if len(widths) == 1 else 0)
    else:
        if len(sets) == 2:
            notices.warning("a was read as M rows of N weights; its index sets do not say which comes first.")
        elif widths == {m} != {n}:
            notices.warning(
                "a was read as M rows of N weights, though its lines suggest array2d(1..N, 1..M, ...)."
            )
        return False
    if shape not in ((n, m), (m, n)):
        raise InputError(
            f"a must be M × N or N × M weights, with N = {n} and M = {m}; its rows or index sets differ"
        )
    return shape != (m, n)


def _size(index_set: str) -> int | None:
    ends = re.fullmatch(r"\s*(\d{1,9})\s*\.\.\s*(\d{1,9})\s*", index_set)
    if ends:
        return int(ends[2]) - int(ends[1]) + 1
    return index_set.count(",") + 1 if index_set.strip().startswith("{") else None
