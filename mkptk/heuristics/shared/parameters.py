"""The parameters that several heuristics have."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from mkptk.bounds.efficiency import EFFICIENCIES
from mkptk.running.parameters import Parameters, parameter


def ranking_parameter(default: str) -> Any:
    return parameter(default, "ranks the items from best to worst", choices=("profit", *EFFICIENCIES))


def drop_worst_parameter(default: float = 0.7) -> Any:
    return parameter(default, "chance that repair drops the worst item, not a random one", high=1)


def population_parameter(default: int) -> Any:
    return parameter(default, "members of the population", low=2, high=10**5)


def refill_parameter() -> Any:
    return parameter(True, "after repair, add random items that fit; false is the printed algorithm")


def walk_parameter(default: float) -> Any:
    return parameter(default, "chance that a local step adds a random item (wp)", high=1)


@dataclass(frozen=True)
class HeuristicParameters(Parameters):
    printed: ClassVar[Mapping[str, Any]] = {}  # where the thesis differs from our defaults
    variant: str = parameter(
        "default",
        "printed takes the defaults from the thesis's text alone",
        choices=("default", "printed"),
        added_later=True,
    )

    @classmethod
    def preset(cls, given: Mapping[str, Any]) -> Mapping[str, Any]:
        return cls.printed if str(given.get("variant")) == "printed" else {}


@dataclass(frozen=True)
class RepairParameters(HeuristicParameters):
    efficiency: str = ranking_parameter("scaled")
    drop_worst: float = drop_worst_parameter()


@dataclass(frozen=True)
class AnnealingParameters(HeuristicParameters):
    temperature: float = parameter(50.0, "starting temperature (T0), in units of profit")
    cooling: float = parameter(0.0105, "taken off the temperature at each step (CT)")
    acceptance: str = parameter(
        "metropolis", "literal keeps every annealing move, as printed", choices=("metropolis", "literal")
    )
