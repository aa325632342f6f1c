"""What an instance's gaps are gaps to."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from mkptk.problem.numeric import spell


class Reference(NamedTuple):
    value: Decimal
    kind: str  # "optimum", "best known" or "best found"
    bound: Decimal | None
    record: Any  # the run that beats the published value, if there is one
    contradiction: str | None  # of a published optimum
    attained: Decimal  # the best value that some selection is known to have

    def refutes(self, run: Any) -> bool:
        """A run's bound is only its word, and a selection that is worth more shows it false."""
        return run["bound"] is not None and Decimal(run["bound"]) < self.attained


def find_reference(instance: Mapping[str, Any], runs: Sequence[Any]) -> Reference:
    """`runs` holds the study's runs on the instance, and its reference solves."""
    answered = [run for run in runs if run["value"] is not None]
    best = max(answered, key=lambda run: Decimal(run["value"]), default=None)
    found = Decimal(best["value"]) if best else Decimal(0)
    published = None if instance["published"] is None else Decimal(instance["published"])
    attained = max(found, published or Decimal(0))
    claims = [Decimal(run["bound"]) for run in answered if run["bound"] is not None]
    bound = min((claim for claim in claims if claim >= attained), default=None)
    record = best if published is not None and found > published else None
    if published is not None and instance["proved"]:
        beaten = (
            f"{instance['name']}: the value {spell(found)} beats the published optimum, {spell(published)}"
        )
        return Reference(published, "optimum", published, record, beaten if record else None, attained)
    if published is not None and bound != attained:
        return Reference(published, "best known", bound, record, None, attained)
    return Reference(
        attained, "optimum" if attained == bound else "best found", bound, record, None, attained
    )
