"""The layouts of the neighbouring problems: with demands, with groups, and with conflicts.

Each reader gives a builder for each instance, or nothing if the count of numbers rules the layout out.
"""

import re
from functools import partial

import numpy as np

from mkptk.errors import InputError, shorten
from mkptk.formats.benchmarks.restated_layouts import Builder, shown_by_lines
from mkptk.formats.benchmarks.tokens import is_count, tokenize
from mkptk.formats.text import blaming
from mkptk.instance import Instance
from mkptk.kernels.arrays import Array
from mkptk.rules import Choose, Conflicts, Total

AMPL_SIGNATURE = re.compile(r"^\s*param\s*:\s*V\s*:\s*p\s+w\s*:=", re.MULTILINE)
_PROFIT_VECTORS = 6


def _multidemand(values: Array) -> list[Builder]:
    """Cappanera and Trubian's: each problem has six vectors of profits, for 1, m / 2 and m demands twice."""
    builders: list[Builder] = []
    at = 1
    while len(values) > at + 2 and is_count(values[at]) and is_count(values[at + 1]):
        n, m = int(values[at]), int(values[at + 1])
        body = values[at + 2 : at + 2 + 2 * m * (n + 1) + _PROFIT_VECTORS * n]
        at += 2 + 2 * m * (n + 1) + _PROFIT_VECTORS * n
        builders += [partial(_with_demands, body, n, m, vector) for vector in range(_PROFIT_VECTORS)]
    return builders if at == len(values) and len(builders) // _PROFIT_VECTORS == values[0] else []


def _with_demands(body: Array, n: int, m: int, vector: int, name: str) -> Instance:
    weights, capacities, supplies, demands, profits = np.split(body, np.cumsum([m * n, m, m * n, m]))
    rules = [
        Total(supplies.reshape(m, n)[row], at_least=demands[row], name=f"demand {row}")
        for row in range((1, m // 2, m)[vector % 3])
    ]
    return Instance(profits.reshape(-1, n)[vector], weights.reshape(m, n), capacities, name, rules=rules)


def _multiple_choice(values: Array) -> list[Builder]:
    """Khan's layout numbers the groups, and Hifi's gives each one's size."""
    for header in (3, 2):
        if len(values) <= header or not all(map(is_count, values[:header])):
            continue
        m, groups = int(values[header - 1]), list[Array]()
        at = header + m
        while at < len(values) and is_count(values[at]) and (header == 2 or values[at] == len(groups) + 1):
            start, at = at + 1, at + 1 + int(values[at if header == 2 else 1]) * (m + 1)
            groups.append(values[start:at])
        if at == len(values) and len(groups) == values[0]:
            return [partial(_with_groups, groups, values[header : header + m])]
    return []


def _with_groups(groups: list[Array], capacities: Array, name: str) -> Instance:
    table = np.concatenate(groups).reshape(-1, len(capacities) + 1)
    ends = np.cumsum([0, *map(len, groups)]) // table.shape[1]
    rules = [
        Choose(range(ends[group], ends[group + 1]), exactly=1, name=f"one of group {group + 1}")
        for group in range(len(groups))
    ]
    return Instance(table[:, 0], table[:, 1:].T, capacities, name, rules=rules)


def _conflicts(values: Array) -> list[Builder]:
    """Hifi and Michrafy's: n, pairs and capacity; profits; weights; the pairs, numbered from 1."""
    if len(values) < 5 or not is_count(values[0]) or (len(values) - 3) // 2 - int(values[0]) != values[1]:
        return []
    n = int(values[0])
    if len(values) < 3 + 2 * n:
        return []
    profits, weights, pairs = np.split(values[3:], [n, 2 * n])
    if len(pairs) % 2 or not all(is_count(item) and item <= n for item in np.unique(pairs)):
        return []
    return [partial(_with_conflicts, profits, weights, values[2:3], pairs - 1)]


def _with_conflicts(profits: Array, weights: Array, capacity: Array, pairs: Array, name: str) -> Instance:
    rule = Conflicts(pairs.astype(np.int64).reshape(-1, 2), name="conflicts")
    return Instance(profits, weights[None], capacity, name, rules=[rule])


def _from_ampl(text: str, name: str) -> Instance:
    """Bettinelli, Cacchiani and Malaguti's: n, c, a line an item, and the pairs in the set E."""
    parts = {}
    for key, pattern in (
        ("param n", r"param\s+n\s*:=\s*([^\s;]+)"),
        ("param c", r"param\s+c\s*:=\s*([^\s;]+)"),
        ("param : V : p w", r"param\s*:\s*V\s*:\s*p\s+w\s*:=([^;]*);"),
        ("set E", r"set\s+E\s*:=([^;]*);"),
    ):
        if not (found := re.search(pattern, text)):
            raise InputError(f"the AMPL data lacks '{key} :=', or is cut off before its semicolon")
        with blaming(key):
            parts[key] = tokenize("0 " + re.sub(r"[(),\s]", " ", found[1])).values[1:]
    n, capacity, table, pairs = parts.values()
    if len(n) != 1 or len(table) % 3 or len(pairs) % 2 or not len(set(table[::3])) == len(table) // 3 == n[0]:
        raise InputError(
            "expected n lines of a number of its own, a profit and a weight; and whole pairs in E"
        )
    positions = {number: at for at, number in enumerate(table[::3].tolist())}
    if strays := set(pairs.tolist()) - {*positions}:
        raise InputError(f"the set E names {shorten(min(strays))}, which is no item")
    listed = np.array([positions[number] for number in pairs.tolist()])
    return _with_conflicts(table[1::3], table[2::3], capacity, listed, name)


LAYOUTS = {"mdmkp": _multidemand, "mmkp": _multiple_choice, "dckp": _conflicts}


def split_instances(text: str, layout: str | None) -> list[Builder]:
    """Empty if no layout was asked for, and none fits."""
    if layout in (None, "dckp") and AMPL_SIGNATURE.search(text):
        return [partial(_from_ampl, re.sub("#.*", "", text))]
    tokens = tokenize(text)
    values = tokens.values
    found = {
        name: builders for name in LAYOUTS if layout in (None, name) and (builders := LAYOUTS[name](values))
    }
    if found and not layout and not tokens.start_lines([3]) and shown_by_lines(tokens):
        return []  # The count fits by chance: a header of three numbers would end within a line.
    if len(found) > 1:
        raise InputError(f"the layout of these numbers is in doubt; give --format {' or '.join(found)}")
    if layout and not found:
        raise InputError(
            f"the {len(values)} numbers do not make a {layout} file; check their count, and --format"
        )
    return next(iter(found.values()), [])
