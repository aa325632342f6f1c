"""Parameter objects that check themselves, and accept their values as text too."""

import dataclasses
import functools
import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any, Self, cast

from mkptk.errors import InputError, shorten

_TRUTH = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}


@dataclasses.dataclass(frozen=True)
class Rule:
    kind: type
    meaning: str
    low: float = 0
    high: float = math.inf
    choices: tuple[str, ...] = ()
    added_later: bool = False  # than the first release, whose run stores do not name it
    former_default: Any = None  # the first release's, with which its studies go on

    @property
    def allowed(self) -> str:
        if self.choices:
            return "one of " + ", ".join(self.choices)
        if self.kind in (bool, str):
            return "true or false" if self.kind is bool else "text"
        noun = "a whole number" if self.kind is int else "a number"
        return f"{noun} from {self.low} " + (f"to {self.high}" if self.high < math.inf else "up")

    def convert(self, value: Any) -> Any:
        """The value as `kind`. Raises ValueError if it is not allowed."""
        if self.kind is bool:
            return _TRUTH[str(value).strip().lower()]
        if self.kind is str:
            if isinstance(value, str | numbers.Real) and (not self.choices or str(value) in self.choices):
                return str(value)
        elif not isinstance(value, bool):
            number = float(value)
            if math.isfinite(number) and self.low <= number <= self.high and self.kind(number) == number:
                return self.kind(number)
        raise ValueError


def parameter(
    default: Any,
    meaning: str,
    low: float = 0,
    high: float = math.inf,
    choices: tuple[str, ...] = (),
    added_later: bool = False,
    former_default: Any = None,
) -> Any:
    rule = Rule(type(default), meaning, low, high, choices, added_later, former_default)
    return dataclasses.field(default=default, metadata={"rule": rule})


@dataclasses.dataclass(frozen=True)
class Parameters:
    """The base of every method's parameters, and those of a method that has none."""

    def __post_init__(self) -> None:
        for name, _, rule in self.describe():
            value = getattr(self, name)
            try:
                object.__setattr__(self, name, rule.convert(value))
            except (KeyError, OverflowError, TypeError, ValueError):
                message = f"{name} must be {rule.allowed}, not {shorten(value)}. {self._valid_names()}"
                raise InputError(message) from None

    @classmethod
    def default_iterations(cls, n_items: int) -> int | None:
        """A heuristic's budget when the user gives none. None means that it ends by itself."""
        return None

    @classmethod
    def describe(cls) -> list[tuple[str, Any, Rule]]:
        return [(field.name, field.default, field.metadata["rule"]) for field in dataclasses.fields(cls)]

    @classmethod
    def parse(cls, values: Mapping[str, Any] | None) -> Self:
        if values is None:
            return cast(Self, _defaults(cast(Any, cls)))
        if not isinstance(values, Mapping | None):
            raise InputError(f"params must be a dict, not {shorten(values)}")
        known = [name for name, _, _ in cls.describe()]
        given = {str(name).replace("-", "_"): value for name, value in (values or {}).items()}
        for name in given:
            if name not in known:
                raise InputError(f"unknown parameter {shorten(name)}. {cls._valid_names()}")
        return cls(**{**cls.preset(given), **given})

    @classmethod
    def preset(cls, given: Mapping[str, Any]) -> Mapping[str, Any]:
        """The defaults that the given values replace."""
        return {}

    def warn_of_unused(self, method: str, given: Iterable[str]) -> None:
        """For methods in which one parameter can make another pointless."""

    def settings(self) -> dict[str, Any]:
        """The values that a run is filed under. A later one counts only when set, so old studies resume."""
        return {
            name: getattr(self, name)
            for name, default, rule in self.describe()
            if not rule.added_later or getattr(self, name) != default
        }

    @classmethod
    def _valid_names(cls) -> str:
        names = ", ".join(name for name, _, _ in cls.describe())
        return f"The parameters are: {names}" if names else "This method has no parameters"


@functools.cache
def _defaults(kind: type[Parameters]) -> Parameters:
    return kind.parse({})
