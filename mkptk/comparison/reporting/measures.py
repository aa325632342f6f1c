"""From stored runs to one row of measures a run, and their averages."""

import json
from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from mkptk.comparison.execution.jobs import FAILURES
from mkptk.comparison.reporting.references import NO_SELECTION_GAP, Reference, find_reference
from mkptk.comparison.store import Store
from mkptk.kernels.arrays import Floats
from mkptk.problem.numeric import Number, spell

NEAR_PERCENT = 1.0
CURVE_SECONDS = np.geomspace(1e-4, 1e5, 217)
_MOST_BANDS = 36  # instances with a plot of their own; more would only slow the report
COLUMNS = [
    "instance", "method", "seed", "value", "reference", "reference_kind", "gap_percent", "seconds", "status",
    "class", "reference_bound", "bound", "stop_reason", "iterations", "hit", "seconds_to_best",
    "seconds_to_reference", "seconds_to_1_percent", "primal_integral", "beats_published", "message",
]  # fmt: skip


@dataclass
class Measures:
    plan: dict[str, Any]
    runs: pd.DataFrame
    curves: dict[str, Floats]  # each method's mean gap at CURVE_SECONDS
    environments: list[dict[str, Any]]
    records: list[dict[str, Any]] = field(default_factory=list)  # selections that beat a published value
    contradictions: list[str] = field(default_factory=list)
    refutations: list[str] = field(default_factory=list)  # a sentence for each false proof or bound
    # By instance and method: the least, median and largest gap over the seeds, at CURVE_SECONDS.
    bands: dict[str, dict[str, Floats]] = field(default_factory=dict)
    infeasible: list[dict[str, Any]] = field(
        default_factory=list
    )  # the runs on such instances; not in `runs`

    @property
    def missing(self) -> int:
        planned = len(self.plan["instances"]) * len(self.plan["methods"]) * len(self.plan["seeds"])
        return planned - len(self.runs) - len(self.infeasible)

    @property
    def all_runs(self) -> pd.DataFrame:
        return _frame([*self.runs.to_dict("records"), *self.infeasible]) if self.infeasible else self.runs

    @property
    def minimized(self) -> set[str]:
        return {instance["name"] for instance in self.plan["instances"] if instance.get("minimize")}


def measure(store: Store) -> Measures:
    """The runs of the last study in the store, and no others."""
    plan = store.plan()
    wanted = [(method, seed) for method in plan["methods"] for seed in plan["seeds"]]
    rows, records, contradictions, refutations, used = [], [], [], [], set()
    sums = {method["label"]: np.zeros(len(CURVE_SECONDS)) for method in plan["methods"]}
    count, bands, infeasible = len(plan["instances"]), {}, []
    banded = set(np.linspace(0, count - 1, min(count, _MOST_BANDS)).round().astype(int).tolist())
    for number, instance in enumerate(plan["instances"]):
        curves_by_method = defaultdict(list)
        stored = {(run["method"], run["seed"]): run for run in store.runs_on(instance["key"])}
        runs = [
            (method, stored[method["key"], seed])
            for method, seed in wanted
            if (method["key"], seed) in stored
        ]
        labelled = [(method["label"], run) for method, run in runs]
        labelled += [("The reference solve", run) for (_, seed), run in stored.items() if seed < 0]
        reference = find_reference(instance, [run for _, run in labelled])
        refutations += [
            _refutation(label, instance, run, reference) for label, run in labelled if reference.refutes(run)
        ]
        if reference.contradiction:
            contradictions.append(reference.contradiction)
        if reference.record:
            items = np.flatnonzero(
                np.unpackbits(np.frombuffer(reference.record["selection"], dtype=np.uint8))
            ).tolist()
            records.append(
                {
                    "instance": instance["name"],
                    "value": _number(reference.record["value"]),
                    "published": _number(instance["published"]),
                    "items": items,
                }
            )
        # One horizon for all methods on an instance, so that their integrals compare.
        limits = [method["time_limit"] for method, _ in runs]
        horizon = (
            max(limits, default=0)
            if all(limits) and np.isfinite(limits).all()
            else max(run["seconds"] for _, run in runs)
        )
        if reference.kind == "infeasible":
            infeasible += [_facts(instance, method["label"], run, reference) for method, run in runs]
            continue
        finals = [reference.gap(Decimal(run["value"])) for _, run in runs if run["value"] is not None]
        without_selection = max([NO_SELECTION_GAP, *finals])
        for method, run in runs:
            times, gaps = _gap_steps(run, reference, without_selection)
            curves_by_method[method["label"]].append(
                gaps[np.searchsorted(times, CURVE_SECONDS, side="right") - 1]
            )
            facts = _facts(instance, method["label"], run, reference)
            rows.append(facts | _measures(instance, run, reference, (times, gaps), horizon))
            used.add(run["environment"])
        for label, by_seed in curves_by_method.items():
            sums[label] += np.sum(by_seed, axis=0)
        if number in banded and runs:
            bands[instance["name"]] = {
                label: np.quantile(by_seed, [0, 0.5, 1], axis=0)
                for label, by_seed in curves_by_method.items()
            }
    frame = _frame(rows)
    counts = frame["method"].value_counts()
    curves = {label: total / counts[label] for label, total in sums.items() if label in counts}
    return Measures(
        plan,
        frame,
        curves,
        [e for key, e in store.environments().items() if key in used],
        records,
        contradictions,
        list(dict.fromkeys(refutations)),
        bands,
        infeasible,
    )


def _frame(rows: list[Any]) -> pd.DataFrame:
    exact_columns = ("value", "reference", "reference_bound", "bound", "iterations")
    frame = pd.DataFrame(rows, columns=COLUMNS, dtype=object)
    return frame.assign(
        **{name: frame[name].infer_objects() for name in COLUMNS if name not in exact_columns}
    )


def _refutation(label: str, instance: dict[str, Any], run: Any, reference: Reference) -> str:
    claims = {"optimal": f"called {run['value']} optimal", "infeasible": "claimed that nothing fits"}
    claim = claims.get(run["status"], f"gave the bound {run['bound']}")
    return f"{label} {claim} on {instance['name']}, but a selection is worth {spell(reference.attained)}"


def _number(text: str | Decimal | None) -> Number | None:
    return None if text is None else Decimal(text) if "." in format(Decimal(text), "f") else int(text)


def _gap_steps(run: Any, reference: Reference, without_selection: float) -> tuple[Floats, Floats]:
    """The gap in percent from each time on, starting at time 0."""
    if run["value"] is None:
        return np.zeros(1), np.array([without_selection])
    trace = json.loads(run["trace"])
    if not trace:  # The empty selection was the best.
        return np.zeros(1), np.array([reference.gap(Decimal(run["value"]))])
    gaps = [without_selection, *(min(reference.gap(float(step[2])), without_selection) for step in trace)]
    return np.array([0.0] + [step[0] for step in trace]), np.array(gaps)


def primal_integral(times: Floats, gaps: Floats, horizon: float) -> float:
    """The area under the gap, as a share of 1, from time 0 to `horizon` (Berthold, 2013). In seconds."""
    return float(np.diff(np.minimum(np.append(times, horizon), horizon)) @ np.maximum(gaps, 0) / 100)


def _facts(instance: dict[str, Any], label: str, run: Any, reference: Reference) -> dict[str, Any]:
    return {
        "instance": instance["name"],
        "class": instance["class"],
        "method": label,
        **{name: run[name] for name in ("seed", "seconds", "stop_reason", "iterations", "message")},
        "status": "refuted" if reference.refutes(run) else run["status"],
        "value": _number(run["value"]),
        "bound": _number(run["bound"]),
        "reference": _number(reference.value),
        "reference_kind": reference.kind,
        "reference_bound": _number(reference.bound),
        "hit": False,
        "beats_published": False,
    }


def _measures(
    instance: dict[str, Any], run: Any, reference: Reference, steps: tuple[Floats, Floats], horizon: float
) -> dict[str, Any]:
    (times, gaps), value = steps, None if run["value"] is None else Decimal(run["value"])
    gap = float(gaps[-1]) if value is None else reference.gap(value)

    def reached(percent: float) -> float:
        return float(times[np.argmax(gaps <= percent)]) if gaps[-1] <= percent else np.nan

    beats = value is not None and instance["published"] is not None and value > Decimal(instance["published"])
    return {
        "gap_percent": gap,
        "hit": gap <= 0,
        "seconds_to_best": np.nan if value is None else float(times[-1]),
        "seconds_to_reference": reached(0.0) if gap <= 0 else np.nan,
        "seconds_to_1_percent": reached(NEAR_PERCENT),
        "primal_integral": primal_integral(times, gaps, horizon),
        "beats_published": beats,
    }


def summarise(runs: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    flagged = runs.assign(proved=runs["status"] == "optimal", failed=runs["status"].isin(FAILURES))
    table = flagged.groupby(by, sort=False).agg(
        runs=("seed", "size"),
        failed=("failed", "sum"),
        mean_gap=("gap_percent", "mean"),
        best_gap=("gap_percent", "min"),
        worst_gap=("gap_percent", "max"),
        gap_deviation=("gap_percent", "std"),
        hit_rate=("hit", "mean"),
        proved=("proved", "sum"),
        seconds=("seconds", "mean"),
        seconds_to_best=("seconds_to_best", "mean"),
        primal_integral=("primal_integral", "mean"),
    )
    return table.reset_index()
