"""Method `ga`: the genetic algorithm with a waiting queue, and no local search. Thesis, 5.3.1."""

from mkptk.heuristics.memetic.breeding import (
    Scheme,
    add_founder,
    mutate_child,
    repair_child,
    replace_the_worst,
    select_and_cross,
)
from mkptk.heuristics.shared.selection import (
    Items,
)
from mkptk.heuristics.shared.stepping import Progress, end_turn
from mkptk.kernels.jit import kernel


@kernel
def advance(items: Items, progress: Progress, scheme: Scheme, turns: int) -> None:
    for _ in range(turns):
        if progress.counters.starts_made < len(scheme.population):
            add_founder(items, progress, scheme)
        else:
            select_and_cross(items, scheme, progress.counters.iteration)
            for child in scheme.children:
                repair_child(items, scheme, child)
                mutate_child(items, scheme, child)
            replace_the_worst(scheme)
            progress.counters.iteration += 1
        if end_turn(progress, scheme.fittest):
            return
