"""Auctions from the CATS generator (Leyton-Brown, Pearson and Shoham, 2000)."""

import re

import numpy as np

from mkptk.errors import InputError, shorten
from mkptk.formats.text import blaming, parse_number
from mkptk.instance import Instance, Origin, with_origin
from mkptk.problem.limits import check_size
from mkptk.problem.sparse_weights import from_lists

SIGNATURE = re.compile(r"(?:^|\s)goods\s+\d+\s+(?:bids|dummy)\s+\d", re.IGNORECASE)
_HEADER = re.compile(r"\s*(goods|bids|dummy)\s+([0-9]{1,30})\b", re.IGNORECASE)


def to_instance(text: str, name: str) -> Instance:
    text, sizes, at = re.sub(r"%.*", "", text), {"dummy": 0}, 0
    while found := _HEADER.match(text, at):
        sizes[found[1].lower()], at = int(found[2]), found.end()
    if not (sizes.get("goods") and sizes.get("bids")):
        raise InputError("a CATS file starts with the lines 'goods N' and 'bids N', both at least 1")
    goods, rows = sizes["goods"], sizes["goods"] + sizes["dummy"]
    check_size(sizes["bids"], rows, 0)
    *bids, rest = text[at:].split("#")
    if rest.strip() or len(bids) != sizes["bids"]:
        raise InputError(
            f"expected {sizes['bids']} bids, each ending in '#', "
            f"found {len(bids)}{' and a part' * bool(rest.strip())}"
        )
    resources_asked: list[int] = []
    asking, prices, names = [], [], []
    line = 1 + text.count("\n", 0, at)
    for j, bid in enumerate(bids):
        line += bid.count("\n")
        words = bid.split()
        with blaming(f"line {line}"):
            if len(words) < 2 or not words[0].isdecimal():
                raise InputError("a bid is its number, its price, its goods and '#'")
            asked = set()
            for word in words[2:]:
                if not (word.isdecimal() and len(word) < 10 and int(word) < rows) or int(word) in asked:
                    raise InputError(f"{shorten(word)} is repeated, or not a good from 0 to {rows - 1}")
                asked.add(int(word))
            resources_asked += asked
            asking += [j] * len(asked)
            names.append(f"bid {words[0]}")
            prices.append(parse_number(words[1]))
    weights = from_lists(resources_asked, asking, [1] * len(asking), (rows, len(bids)))
    resources = [f"{'good' if i < goods else 'dummy'} {i}" for i in range(rows)]
    return with_origin(Instance(prices, weights, np.ones(rows), name, names, resources), Origin(goods))
