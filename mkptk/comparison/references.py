"""What an instance's gaps are gaps to."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from mkptk.numeric import spell


class Reference(NamedTuple):
    value: Decimal
    kind: str  # "optimum", "best known" or "best found"
    bound: Decimal | None
    record: Any  # the run that beats the published value, if there is one
    contradiction: str | None


def find_reference(instance: Mapping[str, Any], runs: Sequence[Any]) -> Reference:
    """`runs` holds the study's runs on the instance, and its reference solves."""
    answered = [run for run in runs if run["value"] is not None]
    best = max(answered, key=lambda run: Decimal(run["value"]), default=None)
    found = Decimal(best["value"]) if best else Decimal(0)
    published = None if instance["published"] is None else Decimal(instance["published"])
    bounds = [Decimal(run["bound"]) for run in answered if run["bound"] is not None]
    bound = min(bounds + ([published] if published is not None and instance["proved"] else []), default=None)
    record = best if published is not None and found > published else None
    contradiction = None
    if bound is not None and max(found, published or 0) > bound:
        source = (
            "published optimum"
            if instance["proved"] and bound == published
            else "optimum or bound that a run reported"
        )
        contradiction = (
            f"{instance['name']}: the value {spell(max(found, published or 0))} "
            f"beats the {source}, {spell(bound)}"
        )
    if published is not None and (instance["proved"] or bound is None or bound > max(found, published)):
        kind = "optimum" if instance["proved"] else "best known"
        return Reference(published, kind, bound, record, contradiction)
    value = max(found, published or Decimal(0))
    return Reference(value, "optimum" if value == bound else "best found", bound, record, contradiction)
