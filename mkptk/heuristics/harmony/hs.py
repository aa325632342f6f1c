"""Method `hs`: harmony search. Thesis, 3.3.2.2."""

from typing import NamedTuple

from mkptk.heuristics.harmony.memory import (
    HsParameters,
    Memory,
    add_founder,
    any_item,
    new_memory,
    note_draw,
    play,
    recall,
    replace_the_worst,
    toss,
)
from mkptk.heuristics.shared.selection import (
    Items,
)
from mkptk.heuristics.shared.stepping import Progress, compile_by_running, drive, end_turn, set_up
from mkptk.kernels.jit import kernel, subroutine
from mkptk.running.run import Run


class State(NamedTuple):
    memory: Memory
    hmcr: float
    par: float
    bandwidth: int


def search(run: Run, params: HsParameters) -> None:
    items, _ = set_up(run, params.efficiency)
    drive(run, items, advance, State(new_memory(items, params), params.hmcr, params.par, params.bw_max))


prepare = compile_by_running(search)


@kernel
def advance(items: Items, progress: Progress, state: State, turns: int) -> None:
    memory, counters = state.memory, progress.counters
    for _ in range(turns):
        if counters.starts_made < len(memory.values):
            add_founder(items, progress, memory)
        else:
            improvise(items, state, counters.iteration)
            replace_the_worst(items, memory)
            counters.iteration += 1
        if end_turn(progress, memory.new):
            return


@subroutine
def improvise(items: Items, state: State, iteration: int) -> None:
    memory = state.memory
    count = 0
    for _ in range(memory.draws):
        from_memory, adjusted, random_harmony = toss(items, memory, state.hmcr, state.par)
        item = (
            recall(items, memory, random_harmony, state.bandwidth if adjusted else 0)
            if from_memory
            else any_item(items)
        )
        count = note_draw(items, memory, item, iteration, count)
    play(items, memory, count)
