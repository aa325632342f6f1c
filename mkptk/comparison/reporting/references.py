"""What an instance's gaps are gaps to."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from mkptk.problem.numeric import spell

NO_SELECTION_GAP = 100.0


class Reference(NamedTuple):
    value: Decimal | None
    kind: str  # "optimum", "best known" or "best found"; or without a value, "infeasible" or "none found"
    bound: Decimal | None
    record: Any  # the run that beats the published value, if there is one
    contradiction: str | None  # of a published optimum
    attained: Decimal | None  # the best value that some selection is known to have
    sign: int  # 1 where more is better, and -1 where less is

    def refutes(self, run: Any) -> bool:
        """A run's proof is only its word, and a selection that is better shows it false."""
        if self.attained is None or run["status"] == "infeasible":
            return self.attained is not None
        return run["bound"] is not None and self.sign * (Decimal(run["bound"]) - self.attained) < 0

    def gap(self, value: Decimal | float) -> float:
        """How much worse, in percent of the reference's size."""
        assert self.value is not None
        reference: Any = self.value if isinstance(value, Decimal) else float(self.value)
        loss = self.sign * (reference - value)
        return float(100 * loss / abs(reference)) + 0.0 if reference else NO_SELECTION_GAP * (loss > 0)


def find_reference(instance: Mapping[str, Any], runs: Sequence[Any]) -> Reference:
    """`runs` holds the study's runs on the instance, and its reference solves."""
    sign = -1 if instance.get("minimize") else 1
    better, worse = (max, min)[::sign]
    best = better(
        (r for r in runs if r["value"] is not None), key=lambda r: Decimal(r["value"]), default=None
    )
    published = None if instance["published"] is None else Decimal(instance["published"])
    found = Decimal(best["value"]) if best else published
    if found is None:
        kind = "infeasible" if any(run["status"] == "infeasible" for run in runs) else "none found"
        return Reference(None, kind, None, None, None, None, sign)
    attained = found if published is None else better(found, published)
    claims = [Decimal(run["bound"]) for run in runs if run["bound"] is not None]
    bound = worse((claim for claim in claims if better(claim, attained) == claim), default=None)
    record = best if published is not None and attained != published else None
    if published is not None and instance["proved"]:
        beaten = (
            f"{instance['name']}: the value {spell(found)} beats the published optimum, {spell(published)}"
        )
        return Reference(published, "optimum", published, record, beaten if record else None, attained, sign)
    if published is not None and bound != attained:
        return Reference(published, "best known", bound, record, None, attained, sign)
    kind = "optimum" if attained == bound else "best found"
    return Reference(attained, kind, bound, record, None, attained, sign)
