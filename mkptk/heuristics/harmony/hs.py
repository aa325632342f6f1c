"""Method `hs`: harmony search. Thesis, 3.3.2.2."""

from typing import NamedTuple

from mkptk.heuristics.harmony.memory import (
    ANY_HARMONY,
    HsParameters,
    Memory,
    Pitch,
    add_founder,
    improvise,
    new_memory,
    replace_the_worst,
)
from mkptk.heuristics.shared.selection import Items
from mkptk.heuristics.shared.stepping import Progress, drive, end_turn, set_up
from mkptk.kernels.jit import kernel
from mkptk.running.run import Run


class State(NamedTuple):
    memory: Memory
    pitch: Pitch


def search(run: Run, params: HsParameters) -> None:
    items, _ = set_up(run, params.efficiency)
    pitch = Pitch(params.hmcr, params.par, ANY_HARMONY, params.bw_max, 0)
    drive(run, items, advance, State(new_memory(items, params), pitch))


@kernel
def advance(items: Items, progress: Progress, state: State, turns: int) -> None:
    memory, counters = state.memory, progress.counters
    for _ in range(turns):
        if counters.starts_made < len(memory.values):
            add_founder(items, progress, memory)
        else:
            improvise(items, memory, state.pitch, counters.iteration)
            replace_the_worst(items, memory)
            counters.iteration += 1
        if end_turn(progress, memory.new):
            return
