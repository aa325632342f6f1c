"""Method `bnb`: the engine with the tree as its only search."""

from mkptk.engine import auto
from mkptk.engine.parameters import AutoParameters
from mkptk.instance import Instance, scaled_of
from mkptk.presolve.reduction import Reduction
from mkptk.running.compiling import compile_together
from mkptk.running.run import Run


def prepare(instance: Instance, params: object) -> None:
    compile_together(auto.all_warm_ups(not scaled_of(instance).is_plain, ("tree",)))


def search(run: Run, params: object, part: Reduction | None = None) -> None:
    auto.search(run, AutoParameters("tree"), part, tries_first=False)
