"""The parameters and the set-up of `ga`, `ga-sa`, `ga-sls` and `msa`. They differ in `local_search`."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from mkptk.errors import InputError
from mkptk.heuristics.local.walker import new_walker
from mkptk.heuristics.memetic.breeding import Scheme
from mkptk.heuristics.memetic.loop import LOCAL_SEARCHES, advance
from mkptk.heuristics.shared.parameters import (
    AnnealingParameters,
    RepairParameters,
    population_parameter,
    refill_parameter,
    walk_parameter,
)
from mkptk.heuristics.shared.selection import (
    empty_selections,
)
from mkptk.heuristics.shared.stepping import drive, set_up
from mkptk.running.parameters import parameter
from mkptk.running.run import Run

# For each parameter of a local search: the searches that read it, and their methods.
_USED_BY = {
    **{name: {"sa": "ga-sa", "slsa": "msa"} for name in ("temperature", "cooling", "acceptance")},
    "walk_probability": {"sls": "ga-sls", "slsa": "msa"},
    "local_steps": {"sa": "ga-sa", "sls": "ga-sls", "slsa": "msa"},
}


def _local_search_parameter(default: str) -> Any:
    return parameter(default, "improves each child", choices=LOCAL_SEARCHES)


def _queue_parameter(default: int) -> Any:
    return parameter(default, "the last parents, who must wait (WT)", high=10**6)


@dataclass(frozen=True)
class GaParameters(AnnealingParameters, RepairParameters):
    printed: ClassVar[Mapping[str, Any]] = {
        "efficiency": "profit",
        "drop_worst": 1,
        "acceptance": "literal",
        "refill": False,
    }
    population: int = population_parameter(100)
    queue: int = _queue_parameter(50)
    crossover_share: float = parameter(0.1, "share of the smaller parent's items exchanged (NCB)", high=1)
    mutated_items: int = parameter(1, "items replaced by items of the best member (MNI)", high=10**4)
    refill: bool = refill_parameter()
    local_search: str = _local_search_parameter("none")
    local_steps: int = parameter(100, "steps of local search on each child (N)", high=10**5)
    walk_probability: float = walk_parameter(0.93)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.queue > self.population - 2:
            raise InputError(
                f"queue ({self.queue}) must leave two of the population ({self.population}) free to be "
                f"parents; set queue to {self.population - 2} or less"
            )

    def warn_of_unused(self, method: str, given: Iterable[str]) -> None:
        for name in (str(name).replace("-", "_") for name in given):
            users = _USED_BY.get(name, {})
            if users and self.local_search not in users:
                logging.getLogger("mkptk").warning(
                    "%s ignores %s, since its local_search is %s. It is used by %s.",
                    method,
                    name,
                    self.local_search,
                    ", ".join(users.values()),
                )

    @classmethod
    def default_iterations(cls, n_items: int) -> int:
        return 30_000


@dataclass(frozen=True)
class GaSaParameters(GaParameters):
    local_search: str = _local_search_parameter("sa")


@dataclass(frozen=True)
class GaSlsParameters(GaParameters):
    local_search: str = _local_search_parameter("sls")


@dataclass(frozen=True)
class MsaParameters(GaParameters):
    temperature: float = parameter(30.0, "starting temperature (T0), in units of profit")
    population: int = population_parameter(200)
    queue: int = _queue_parameter(70)
    local_search: str = _local_search_parameter("slsa")

    @classmethod
    def default_iterations(cls, n_items: int) -> int:
        return 50_000


def search(run: Run, params: GaParameters) -> None:
    items, _ = set_up(run, params.efficiency)
    leader, fittest = empty_selections(items, 2)
    scheme = Scheme(
        population=empty_selections(items, params.population),
        free_at=np.zeros(params.population, dtype=np.int64),
        children=empty_selections(items, 2),
        leader=leader,
        fittest=fittest,
        genes=np.zeros((2, len(items.profits)), dtype=np.int64),
        walker=new_walker(run, items, params.drop_worst, params.walk_probability, params),
        queue=params.queue,
        crossover_share=params.crossover_share,
        mutated_items=params.mutated_items,
        refill=params.refill,
        local_search=LOCAL_SEARCHES.index(params.local_search),
        local_steps=params.local_steps,
    )
    drive(run, items, advance, scheme)
