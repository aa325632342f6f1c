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
    play,
    recall,
    replace_the_worst,
    toss,
)
from mkptk.heuristics.shared.selection import (
    Items,
    clear,
)
from mkptk.heuristics.shared.stepping import Progress, compile_by_running, drive, end_turn, set_up
from mkptk.kernels.jit import kernel, subroutine
from mkptk.running.run import Run


class Band(NamedTuple):
    memory: Memory
    adaptation: Adaptation


def search(run: Run, params: SghsParameters) -> None:
    items, _ = set_up(run, params.efficiency)
    drive(run, items, advance, Band(new_memory(items, params), new_adaptation(run, params)))


prepare = compile_by_running(search)


@kernel
def advance(items: Items, progress: Progress, band: Band, turns: int) -> None:
    memory, counters = band.memory, progress.counters
    for _ in range(turns):
        if counters.founded < len(memory.values):
            add_founder(items, progress, memory)
        else:
            draw_rates(items, band.adaptation)
            improvise(items, band, counters.iteration)
            learn(band.adaptation, replace_the_worst(items, memory), counters.iteration)
            counters.iteration += 1
        if end_turn(progress, memory.new):
            return


@subroutine
def improvise(items: Items, band: Band, iteration: int) -> None:
    memory, hmcr, par = band.memory, band.adaptation.rates[HMCR], band.adaptation.rates[PAR]
    best, bandwidth = best_harmony(memory), falling_bandwidth(band.adaptation, iteration)
    clear(items, memory.new)
    for _ in range(memory.draws):
        from_memory, adjusted, anyone = toss(items, memory, hmcr, par)
        if from_memory:
            item = recall(items, memory, best if adjusted else anyone, 0 if adjusted else bandwidth)
        else:
            item = any_item(items)
        play(items, memory, item, iteration)
