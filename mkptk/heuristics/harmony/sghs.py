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
    Pitch,
    add_founder,
    best_harmony,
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
    adaptation: Adaptation


def search(run: Run, params: SghsParameters) -> None:
    items, _ = set_up(run, params.efficiency)
    drive(run, items, advance, State(new_memory(items, params), new_adaptation(run, params)))


@kernel
def advance(items: Items, progress: Progress, state: State, turns: int) -> None:
    memory, counters = state.memory, progress.counters
    for _ in range(turns):
        if counters.starts_made < len(memory.values):
            add_founder(items, progress, memory)
        else:
            draw_rates(items, state.adaptation)
            rates, bandwidth = state.adaptation.rates, falling_bandwidth(state.adaptation, counters.iteration)
            pitch = Pitch(rates[HMCR], rates[PAR], best_harmony(memory), 0, bandwidth)
            improvise(items, memory, pitch, counters.iteration)
            improved = replace_the_worst(items, memory)
            learn(state.adaptation, improved, counters.iteration)
            counters.iteration += 1
        if end_turn(progress, memory.new):
            return
