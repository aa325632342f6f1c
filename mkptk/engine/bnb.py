"""Method `bnb`: the engine with the tree as its only search."""

from mkptk.engine import auto
from mkptk.engine.parameters import AutoParameters
from mkptk.presolve.reduction import Reduction
from mkptk.running.run import Run


def search(run: Run, params: object, part: Reduction | None = None) -> None:
    auto.search(run, AutoParameters("tree"), part, tries_first=False)
