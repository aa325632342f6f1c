"""Copy the results of finished studies into baselines/results, and print their summaries.

python baselines/record.py STUDIES

STUDIES holds a folder for each study file, named like it; see docs/benchmarks.md.
"""

import contextlib
import json
import sqlite3
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import mkptk

RESULTS = Path(__file__).parent / "results"
KEPT = [
    "instance",
    "class",
    "method",
    "seed",
    "value",
    "reference",
    "reference_kind",
    "gap_percent",
    "seconds",
    "status",
]
COLOURS = {"auto": "#0b5fa5", "highs": "#d9822b", "cpsat": "#3a9d5d"}


def copy_runs(studies):
    for file in sorted(studies.glob("**/runs.csv")):
        name = "_".join(file.parent.relative_to(studies).parts)
        runs = pd.read_csv(file, dtype={"value": str, "reference": str})
        runs[KEPT].round({"gap_percent": 6, "seconds": 4}).to_csv(RESULTS / f"{name}.csv", index=False)


def copy_best_selections(studies):
    """The best selection of each public instance, as hexadecimal bits with item 0 first."""
    path, public = RESULTS / "best_selections.json", {entry.name for entry in mkptk.catalogue_entries()}
    best = json.loads(path.read_text()) if path.exists() else {}
    query = "SELECT name, value, selection FROM runs JOIN instances ON instance = key WHERE value IS NOT NULL"
    for file in studies.glob("**/runs.sqlite"):
        with contextlib.closing(sqlite3.connect(file)) as store:
            for name, value, selection in store.execute(query):
                if name in public and int(value) > best.get(name, {"value": -1})["value"]:
                    best[name] = {"value": int(value), "bits": selection.hex()}
    path.write_text(
        "{\n" + ",\n".join(f'"{name}": {json.dumps(best[name])}' for name in sorted(best)) + "\n}\n"
    )


def copy_records():
    """Each best selection that beats its published value, in a form that `mkptk check` reads."""
    best = json.loads((RESULTS / "best_selections.json").read_text())
    (RESULTS / "records").mkdir(exist_ok=True)
    for entry in mkptk.catalogue_entries():
        kept = best[entry.name]
        if kept["value"] > entry.value:
            items = np.flatnonzero(np.unpackbits(np.frombuffer(bytes.fromhex(kept["bits"]), dtype=np.uint8)))
            fields = {
                "format_version": 1,
                "instance": entry.name,
                "value": kept["value"],
                "items": items.tolist(),
            }
            (RESULTS / "records" / f"{entry.name}.json").write_text(json.dumps(fields) + "\n")


def plot():
    proofs, quality = (pd.read_csv(RESULTS / f"{name}.csv") for name in ("proofs", "quality"))
    figure = Figure(figsize=(10, 3.7), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=[2, 3])
    gaps = quality.pivot_table("gap_percent", "class", "method", sort=False)
    for at, (method, colour) in enumerate(COLOURS.items()):
        proved = proofs.query("method == @method and `class` == 'cb5x100' and status == 'optimal'")["seconds"]
        left.step(
            np.append(proved.min(), np.sort(proved)),
            np.arange(len(proved) + 1),
            where="post",
            color=colour,
            label=method,
        )
        shown = gaps[method].drop("gk")
        bars = right.bar(np.arange(len(shown)) + 0.28 * (at - 1), shown, 0.28, color=colour)
        if method == "auto":
            right.bar_label(bars, fmt="%.3f", fontsize=7, rotation=90, padding=2, color=colour)
    left.set(
        xscale="log",
        xlabel="seconds",
        ylabel="instances proved",
        title="Proofs on the thirty 5×100 instances",
    )
    left.xaxis.set_major_formatter("{x:g}")
    left.legend(frameon=False, loc="upper center")
    right.set_xticks(range(len(shown)), [name[2:].replace("x", "×") for name in shown.index], fontsize=8)
    right.set(xlabel="resources × items", ylabel="mean gap to best known (%)", title="Gaps after 10 s")
    for axes in (left, right):
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(Path(__file__).parent.parent / "docs" / "benchmarks.png", dpi=110)


def print_summaries():
    for path in sorted(RESULTS.glob("*.csv")):
        runs = pd.read_csv(path)
        runs = runs.assign(
            short=runs["reference"] - runs["value"],
            proved=runs["status"] == "optimal",
            hit=runs["value"] >= runs["reference"],
        )
        summary = runs.groupby(["class", "method"], sort=False).agg(
            runs=("seed", "size"),
            gap=("gap_percent", "mean"),
            short=("short", "sum"),
            hits=("hit", "sum"),
            proved=("proved", "sum"),
            geometric_seconds=("seconds", lambda seconds: np.exp(np.log(seconds).mean())),
            longest=("seconds", "max"),
        )
        print(f"\n{path.stem}\n{summary.round(4).to_string()}")


if __name__ == "__main__":
    RESULTS.mkdir(exist_ok=True)
    copy_runs(Path(sys.argv[1]))
    copy_best_selections(Path(sys.argv[1]))
    copy_records()
    plot()
    print_summaries()
