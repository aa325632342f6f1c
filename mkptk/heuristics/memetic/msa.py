"""Method `msa`: `ga` with SLSA on each child. Thesis, Algorithm 8."""

from mkptk.heuristics.local.sa import annealing_move
from mkptk.heuristics.local.walker import Walker
from mkptk.heuristics.memetic.breeding import (
    Scheme,
    add_founder,
    mutate_child,
    repair_child,
    replace_the_worst,
    select_and_cross,
)
from mkptk.heuristics.shared.operators import (
    add_and_repair,
    keep_if_better,
)
from mkptk.heuristics.shared.selection import (
    Items,
    Selection,
    assign,
    best_unpacked,
)
from mkptk.heuristics.shared.stepping import Progress, end_turn
from mkptk.kernels.jit import kernel, subroutine
from mkptk.kernels.rng import uniform


@kernel
def advance(items: Items, progress: Progress, scheme: Scheme, turns: int) -> None:
    for _ in range(turns):
        if progress.counters.starts_made < len(scheme.population):
            add_founder(items, progress, scheme)
        else:
            select_and_cross(items, scheme, progress.counters.iteration)
            for child in scheme.children:
                repair_child(items, scheme, child)
                improve_by_slsa(items, scheme.walker, child, scheme.local_steps)
                mutate_child(items, scheme, child)
            replace_the_worst(scheme)
            progress.counters.iteration += 1
        if end_turn(progress, scheme.fittest):
            return


@subroutine
def improve_by_slsa(items: Items, walker: Walker, selection: Selection, steps: int) -> None:
    """The SLSA of 5.4.1. Its second move adds the best item, where that of method `slsa` is a swap."""
    assign(walker.current, selection)
    for steps_done in range(steps):
        if uniform(items.stream) < walker.walk_probability:
            annealing_move(items, walker, steps_done)
        else:
            add_and_repair(items, walker.current, best_unpacked(items, walker.current, 0), walker.drop_worst)
        keep_if_better(selection, walker.current)
