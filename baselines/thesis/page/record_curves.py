"""Condense the traces of the thesis's studies into the curves that its page shows, and note the LP bounds.

python baselines/thesis/page/record_curves.py STUDIES/thesis
"""

import contextlib
import json
import sqlite3
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from evidence import RESULTS

import mkptk

SECONDS, GENERATIONS = np.geomspace(0.003, 3, 40), np.unique(np.geomspace(1, 500, 40).round())
HYBRIDS = ["ga printed", "ga-sa printed", "ga-sls printed", "msa printed"]
CURVES = {  # study, instances, methods, axis, points
    "weish27": ("sac94", "weish27", HYBRIDS, "seconds", SECONDS),
    "weing8": ("sac94", "weing8", HYBRIDS, "seconds", SECONDS),
    "cb10x250_20": (
        "chu_beasley",
        "cb10x250_20",
        ["hs", "sghs printed", "sahs-sls printed"],
        "seconds",
        SECONDS,
    ),
    "cb5x100_00": (
        "one_instance",
        "cb5x100_00",
        ["plain-ga printed", "gga printed"],
        "generations",
        GENERATIONS,
    ),
    "generations": ("generations", "%", ["gga printed", "gga"], "generations", [10, 50, 100, 200, 500, 1000]),
}
QUERY = """SELECT name, trace FROM runs JOIN instances ON instance = instances.key
JOIN methods ON method = methods.key WHERE name LIKE ? AND label = ?"""


def gaps_at(trace, reference, axis, points):
    seconds, iterations, values = np.array([[0, 0, 0], *json.loads(trace)], dtype=float).T
    reached = np.searchsorted(seconds if axis == "seconds" else iterations, points, side="right") - 1
    return 100 * (1 - values[reached] / reference)


def curves(studies):
    for panel, (study, instances, methods, axis, points) in CURVES.items():
        references = pd.read_csv(studies / study / "runs.csv").groupby("instance")["reference"].max()
        with contextlib.closing(sqlite3.connect(studies / study / "runs.sqlite")) as store:
            for method in methods:
                traces = store.execute(QUERY, (instances, method))
                gaps = np.array([gaps_at(trace, references[name], axis, points) for name, trace in traces])
                spread = {"mean": gaps.mean(axis=0), "low": gaps.min(axis=0), "high": gaps.max(axis=0)}
                yield pd.DataFrame({"panel": panel, "method": method, "axis": axis, "at": points, **spread})


if __name__ == "__main__":
    derived = RESULTS / "derived"
    derived.mkdir(exist_ok=True)
    pd.concat(curves(Path(sys.argv[1]))).round(5).to_csv(derived / "thesis_curves.csv", index=False)
    names = [entry.name for entry in mkptk.catalogue_entries() if entry.name.startswith("cb")]
    bounds = [round(float(mkptk.lp_relaxation(mkptk.read(name)).value), 2) for name in names]
    pd.DataFrame({"instance": names, "bound": bounds}).to_csv(derived / "lp_bounds.csv", index=False)
