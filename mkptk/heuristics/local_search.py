"""Methods `sa`, `sls` and `slsa`. Thesis, 3.3.2.1 and 4.2; their steps are in `moves.py`."""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from mkptk.heuristics import moves
from mkptk.heuristics.moves import Mover, step
from mkptk.heuristics.shared.selection import Items, empty_selections
from mkptk.heuristics.shared.stepping import (
    ITERATION,
    MADE,
    Progress,
    compile_by_running,
    drive,
    drop_worst_parameter,
    end_turn,
    make_start,
    ranking_parameter,
    set_up,
)
from mkptk.kernels.jit import kernel
from mkptk.running.parameters import Parameters, parameter
from mkptk.running.run import Run


def walk_parameter(default: float) -> Any:
    return parameter(default, "chance that a local step adds a random item (wp)", high=1)


@dataclass(frozen=True)
class RepairParameters(Parameters):
    efficiency: str = ranking_parameter("scaled")
    drop_worst: float = drop_worst_parameter()


@dataclass(frozen=True)
class AnnealingParameters(Parameters):
    temperature: float = parameter(50.0, "starting temperature (T0), in units of profit")
    cooling: float = parameter(0.0105, "taken off the temperature at each step (CT)")
    acceptance: str = parameter(
        "metropolis", "literal keeps every annealing move, as printed", choices=("metropolis", "literal")
    )


@dataclass(frozen=True)
class _LocalParameters(RepairParameters):
    kind: ClassVar[int]

    @classmethod
    def default_iterations(cls, n_items: int) -> int:
        return 100_000


@dataclass(frozen=True)
class SaParameters(AnnealingParameters, _LocalParameters):
    kind = moves.SA


@dataclass(frozen=True)
class SlsParameters(_LocalParameters):
    kind = moves.SLS
    walk_probability: float = walk_parameter(0.93)


@dataclass(frozen=True)
class SlsaParameters(SaParameters):
    kind = moves.SLSA
    walk_probability: float = walk_parameter(0.98)


class Walk(NamedTuple):
    mover: Mover
    walk_probability: float


def new_mover(run: Run, items: Items, kind: int, params: Parameters) -> Mover:
    annealing = params if isinstance(params, AnnealingParameters) else AnnealingParameters()
    unit = float(run.scaled.profit_unit)
    return Mover(
        kind,
        getattr(params, "drop_worst", 1.0),
        annealing.temperature / unit,
        annealing.cooling / unit,
        annealing.acceptance == "metropolis",
        *empty_selections(items, 2),
    )


def search(run: Run, params: _LocalParameters) -> None:
    items, _ = set_up(run, params.efficiency)
    walk = Walk(new_mover(run, items, params.kind, params), getattr(params, "walk_probability", 1.0))
    drive(run, items, advance, walk)


prepare = compile_by_running(search)


@kernel
def advance(items: Items, progress: Progress, walk: Walk, turns: int, last_iteration: int) -> None:
    current = walk.mover.walker
    for _ in range(turns):
        if progress.counters[MADE] == 0:
            make_start(items, progress, current)
        else:
            step(items, walk.mover, current, walk.walk_probability, progress.counters[ITERATION])
            progress.counters[ITERATION] += 1
        if end_turn(progress, current, last_iteration):
            return
