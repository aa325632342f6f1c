"""Method `sahs-sls`: self-adaptive harmony search with stochastic local search. Thesis, Algorithm 10."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from mkptk.heuristics.harmony.adaptation import (
    HMCR,
    PAR,
    WALK,
    Adaptation,
    SghsParameters,
    draw_rates,
    falling_bandwidth,
    in_first_half,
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
from mkptk.heuristics.local.sls import improve_by_sls
from mkptk.heuristics.local.walker import Walker, new_walker
from mkptk.heuristics.shared.parameters import (
    drop_worst_parameter,
    ranking_parameter,
    walk_parameter,
)
from mkptk.heuristics.shared.selection import Items
from mkptk.heuristics.shared.stepping import Progress, drive, end_turn, set_up
from mkptk.kernels.jit import inline, kernel
from mkptk.kernels.rng import below, uniform
from mkptk.running.parameters import parameter
from mkptk.running.run import Run


@dataclass(frozen=True)
class SahsSlsParameters(SghsParameters):
    printed: ClassVar[Mapping[str, Any]] = {"efficiency": "profit", "drop_worst": 1}
    efficiency: str = ranking_parameter("scaled")  # type: ignore[misc]
    drop_worst: float = drop_worst_parameter()
    sls_probability: float = parameter(0.8, "chance that a harmony gets local search (P)", high=1)
    local_steps: int = parameter(200, "steps of each local search", high=10**5)
    walk_probability: float = walk_parameter(0.7)


class State(NamedTuple):
    memory: Memory
    adaptation: Adaptation
    walker: Walker
    sls_probability: float
    local_steps: int


def search(run: Run, params: SahsSlsParameters) -> None:
    items, _ = set_up(run, params.efficiency)
    adaptation = new_adaptation(run, params, params.walk_probability)
    walker = new_walker(run, items, params.drop_worst, params.walk_probability)
    drive(
        run,
        items,
        advance,
        State(new_memory(items, params), adaptation, walker, params.sls_probability, params.local_steps),
    )


@kernel
def advance(items: Items, progress: Progress, state: State, turns: int) -> None:
    memory, counters = state.memory, progress.counters
    for _ in range(turns):
        if counters.starts_made < len(memory.values):
            add_founder(items, progress, memory)
        else:
            draw_rates(items, state.adaptation)
            rates = state.adaptation.rates
            bandwidth = two_phase_bandwidth(items, state.adaptation, counters.iteration)
            pitch = Pitch(rates[HMCR], rates[PAR], best_harmony(memory), bandwidth, bandwidth)
            improvise(items, memory, pitch, counters.iteration)
            if uniform(items.stream) < state.sls_probability:
                improve_by_sls(items, state.walker, memory.new, state.local_steps, rates[WALK])
            improved = replace_the_worst(items, memory)
            learn(state.adaptation, improved, counters.iteration)
            counters.iteration += 1
        if end_turn(progress, memory.new):
            return


@inline
def two_phase_bandwidth(items: Items, adaptation: Adaptation, iteration: int) -> int:
    """It falls over the first half of the run, and is random in the second (5.5.2.1)."""
    if in_first_half(adaptation, iteration):
        return falling_bandwidth(adaptation, iteration)
    return adaptation.bw_min + below(items.stream, adaptation.bw_max - adaptation.bw_min + 1)
