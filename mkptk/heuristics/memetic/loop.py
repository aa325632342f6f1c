"""The loop of `ga` (thesis, 5.3.1), `ga-sa` and `ga-sls` (Algorithm 7), and `msa` (Algorithm 8)."""

from mkptk.heuristics.local.sa import annealing_move, improve_by_annealing
from mkptk.heuristics.local.sls import improve_by_sls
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
from mkptk.kernels.jit import inline, kernel, subroutine
from mkptk.kernels.rng import uniform

LOCAL_SEARCHES = ("none", "sa", "sls", "slsa")
_, _SA, _SLS, _SLSA = range(len(LOCAL_SEARCHES))


@kernel
def advance(items: Items, progress: Progress, scheme: Scheme, turns: int) -> None:
    for _ in range(turns):
        if progress.counters.starts_made < len(scheme.population):
            add_founder(items, progress, scheme)
        else:
            select_and_cross(items, scheme, progress.counters.iteration)
            for child in scheme.children:
                repair_child(items, scheme, child)
                improve_child(items, scheme, child)
                mutate_child(items, scheme, child)
            replace_the_worst(scheme)
            progress.counters.iteration += 1
        if end_turn(progress, scheme.fittest):
            return


@inline
def improve_child(items: Items, scheme: Scheme, child: Selection) -> None:
    walker, steps = scheme.walker, scheme.local_steps
    if scheme.local_search == _SA:
        improve_by_annealing(items, walker, child, steps)
    elif scheme.local_search == _SLS:
        improve_by_sls(items, walker, child, steps, walker.walk_probability)
    elif scheme.local_search == _SLSA:
        improve_by_slsa(items, walker, child, steps)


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
