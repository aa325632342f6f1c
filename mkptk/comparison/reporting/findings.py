"""What a study found, as tables and as sentences."""

import json
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from mkptk.comparison.execution.jobs import FAILURES
from mkptk.comparison.reporting.measures import Measures, summarise
from mkptk.comparison.reporting.statistics import ALPHA, Statistics
from mkptk.problem.numeric import spell


@dataclass(frozen=True)
class Comparison:
    """A study's results. Gaps are in percent, and a run with no selection counts as 100 or more."""

    folder: Path
    verdict: str
    notes: list[str]
    runs: pd.DataFrame = field(repr=False)
    summary: pd.DataFrame = field(repr=False)  # a row a method, the best first
    by_class: pd.DataFrame = field(repr=False)
    by_instance: pd.DataFrame = field(repr=False)
    pairs: pd.DataFrame = field(repr=False)
    tests: pd.DataFrame = field(repr=False)  # Friedman's test and ANOVA


def conclude(folder: Path, measures: Measures, statistics: Statistics) -> Comparison:
    runs = measures.runs
    summary = summarise(runs, ["method"])
    summary.insert(4, "mean_rank", summary["method"].map(statistics.mean_ranks))
    summary = summary.iloc[
        summary.round({"mean_gap": 12}).sort_values(["mean_gap", "primal_integral"]).index
    ].reset_index(drop=True)
    references = runs[["instance", "reference", "reference_kind", "reference_bound"]].drop_duplicates(
        "instance"
    )
    by_instance = references.merge(summarise(runs, ["instance", "method"]), on="instance")
    kinds = (
        runs.groupby("class", sort=False)["reference_kind"]
        .agg(lambda found: ", ".join(found.unique()))
        .reset_index()
    )
    by_class = kinds.merge(summarise(runs, ["class", "method"]), on="class")
    tests = pd.DataFrame(
        [("friedman", *statistics.friedman), ("anova", *statistics.anova)],
        columns=["test", "sentence", "statistic", "p_value"],
    )
    return Comparison(
        folder,
        _verdict(summary, statistics),
        _notes(measures, references),
        measures.all_runs,
        summary,
        by_class,
        by_instance,
        statistics.pairs,
        tests,
    )


def conclude_infeasible(folder: Path, measures: Measures) -> Comparison:
    verdict = "Every instance is infeasible, so there are no gaps to compare."
    empty = [pd.DataFrame() for _ in range(5)]
    return Comparison(folder, verdict, _infeasible_notes(measures), measures.all_runs, *empty)


def _infeasible_notes(measures: Measures) -> list[str]:
    names = ", ".join(dict.fromkeys(run["instance"] for run in measures.infeasible))
    return [f"Infeasible, and so left out of the means: {names}."] * bool(names)


def _verdict(summary: pd.DataFrame, statistics: Statistics) -> str:
    best = summary.iloc[0]
    name, gap = best["method"], f"{best['mean_gap']:.4g} %"
    if summary["failed"].sum() == summary["runs"].sum():
        return "No method won: every run failed."
    if len(summary) == 1:
        return f"{name} has a mean gap of {gap}."
    level = summary["method"][(summary["mean_gap"] - best["mean_gap"]).abs() < 1e-12].tolist()
    if len(level) > 1:
        return (
            f"{', '.join(level[:-1])} and {level[-1]} tie at a mean gap of {gap}. "
            f"By primal integral, {name} got there soonest."
        )
    second, pairs = summary.iloc[1], statistics.pairs
    pair = pairs[
        pairs["first"].isin([name, second["method"]]) & pairs["second"].isin([name, second["method"]])
    ].iloc[0]
    agrees = (pair["effect_size"] > 0) == (pair["first"] == name)
    evidence = statistics.lack_of_power or "That lead is not statistically significant on these instances."
    if pair["holm_p"] < ALPHA:
        evidence = (
            "The lead is significant" if agrees else f"Yet {second['method']} is ahead on most instances"
        )
        evidence += f" (Wilcoxon with Holm's correction, p = {pair['holm_p']:.2g})."
    return (
        f"{name} won, with a mean gap of {gap} against {second['mean_gap']:.4g} "
        f"% for {second['method']}. {evidence}"
    )


def _notes(measures: Measures, references: pd.DataFrame) -> list[str]:
    kinds = references["reference_kind"].value_counts()
    notes = [f"Error: {text}." for text in measures.contradictions]
    notes += [f"False proof: {text}. That claim is not used." for text in measures.refutations]
    notes.append(
        "Gaps are to "
        + ", and to ".join(f"the {kind} on {count} instance(s)" for kind, count in kinds.items())
        + "."
    )
    notes += _infeasible_notes(measures)
    notes += [  # A stored study may have that by default, and must not pass for one with `auto`.
        f"{method['label']} ran with solver=bnb."
        for method in measures.plan["methods"]
        if method["kind"] == "builtin"
        and json.loads(method["params"]).get("solver") == "bnb"
        and "bnb" not in method["label"]
    ]
    if measures.missing:
        notes.append(
            f"The study is incomplete: {measures.missing} run(s) are missing. The same command runs them."
        )
    failed = measures.runs[measures.runs["status"].isin(FAILURES)]
    for method, group in failed.groupby("method", sort=False):
        cause = str(group["message"].iloc[0]).splitlines()[-1]
        notes.append(
            f"{method} failed in {len(group)} run(s), which count as a gap of 100 % or more. "
            f"The first: {cause}"
        )
    notes += [
        f"{record['instance']}: {spell(record['value'])} beats the published {spell(record['published'])}. "
        "The selection is saved in records/."
        for record in measures.records
    ]
    return notes
