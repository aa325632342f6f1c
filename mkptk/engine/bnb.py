"""Method `bnb`: the engine with the tree as its only search."""

from mkptk.bounds.root import toy_problem, toy_with_rules
from mkptk.engine import auto
from mkptk.engine.exact.tree.forest import TreeSearch
from mkptk.engine.parameters import AutoParameters
from mkptk.instance import Instance, scaled_of
from mkptk.presolve.reduction import Reduction
from mkptk.running.compiling import compile_together
from mkptk.running.run import Run


def prepare(instance: Instance, params: object) -> None:
    shapes = [toy_problem()] if scaled_of(instance).relaxed.is_plain else [toy_problem(), toy_with_rules()]
    compile_together([warm_up for shape in shapes for warm_up in TreeSearch.warm_ups(shape)])


def search(run: Run, params: object, part: Reduction | None = None) -> None:
    auto.search(run, AutoParameters("tree"), part, tries_first=False)
