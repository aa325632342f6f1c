"""Method `sghs`: self-adaptive global-best harmony search (Pan et al., 2010). Thesis, Algorithm 9."""

from typing import NamedTuple

from mkptk.heuristics.harmony.adaptation import (
    HMCR,
    PAR,
    Adaptation,
    SghsParameters,
    draw_rates,
    falling_bandwidth,
    learn,
    new_adaptation,
)
from mkptk.heuristics.harmony.memory import (
    Memory,
    add_founder,
    any_item,
    best_harmony,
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
    adaptation: Adaptation


def search(run: Run, params: SghsParameters) -> None:
    items, _ = set_up(run, params.efficiency)
    drive(run, items, advance, State(new_memory(items, params), new_adaptation(run, params)))


prepare = compile_by_running(search)


@kernel
def advance(items: Items, progress: Progress, state: State, turns: int) -> None:
    memory, counters = state.memory, progress.counters
    for _ in range(turns):
        if counters.starts_made < len(memory.values):
            add_founder(items, progress, memory)
        else:
            draw_rates(items, state.adaptation)
            improvise(items, state, counters.iteration)
            improved = replace_the_worst(items, memory)
            learn(state.adaptation, improved, counters.iteration)
            counters.iteration += 1
        if end_turn(progress, memory.new):
            return


@subroutine
def improvise(items: Items, state: State, iteration: int) -> None:
    memory, hmcr, par = state.memory, state.adaptation.rates[HMCR], state.adaptation.rates[PAR]
    best, bandwidth = best_harmony(memory), falling_bandwidth(state.adaptation, iteration)
    count = 0
    for _ in range(memory.draws):
        from_memory, adjusted, random_harmony = toss(items, memory, hmcr, par)
        harmony, shift = best if adjusted else random_harmony, 0 if adjusted else bandwidth
        item = recall(items, memory, harmony, shift) if from_memory else any_item(items)
        count = note_draw(items, memory, item, iteration, count)
    play(items, memory, count)
