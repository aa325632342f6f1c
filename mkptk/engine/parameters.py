"""The searches by name, and the parameter that chooses among them."""

import dataclasses
import functools
import re

from mkptk.engine.exact.bins import BinSearch
from mkptk.engine.exact.cliques.search import CliqueSearch
from mkptk.engine.exact.one_row.search import OneRowSearch
from mkptk.engine.exact.one_row.subset_sum import SubsetSumSearch
from mkptk.engine.exact.outside import CpSatSearch, HighsSearch
from mkptk.engine.exact.tree.forest import TreeSearch
from mkptk.engine.primal.flip.search import FlipSearch
from mkptk.engine.primal.meet.search import MeetSearch
from mkptk.engine.primal.neighbourhoods import NeighbourhoodSearch
from mkptk.engine.primal.push.search import PushSearch
from mkptk.engine.primal.swap.search import SwapSearch
from mkptk.engine.search import Search
from mkptk.errors import InputError, shorten
from mkptk.running.parameters import Parameters, parameter

# A new search is a file or a folder, and a line here. At the start, the earlier ones go first.
SEARCHES: dict[str, type[Search]] = {
    "tree": TreeSearch,
    "one_row": OneRowSearch,
    "subset_sum": SubsetSumSearch,
    "cliques": CliqueSearch,
    "bins": BinSearch,
    "flip": FlipSearch,
    "push": PushSearch,
    "swap": SwapSearch,
    "meet": MeetSearch,
    "neighbourhoods": NeighbourhoodSearch,
    "cpsat": CpSatSearch,
    "highs": HighsSearch,
}
NAMES = ("enumeration", *SEARCHES)


@dataclasses.dataclass(frozen=True)
class AutoParameters(Parameters):
    searches: str = parameter(
        "all",
        f"only these, as in tree+swap, or all but these, as in -meet: {', '.join(NAMES)}",
        added_later=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.chosen:
            raise InputError(f"searches={shorten(self.searches)} leaves no search")

    @functools.cached_property
    def chosen(self) -> tuple[str, ...]:
        terms = re.findall(r"([+-]?)([^+-]+)", "".join(self.searches.split()).lower())
        chosen = set(NAMES if terms and terms[0][0] == "-" else ())
        for sign, name in terms:
            if name not in (*NAMES, "all"):
                raise InputError(
                    f"searches has no {shorten(name)}. Join any of these by +: {', '.join(NAMES)}"
                )
            named = set(NAMES) if name == "all" else {name}
            chosen = chosen - named if sign == "-" else chosen | named
        return tuple(name for name in NAMES if name in chosen)
