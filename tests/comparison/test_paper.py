"""The tables and figures that are meant to go into a paper as they are."""

import subprocess

import numpy as np
import pandas as pd
import pytest
from support import need_program

from mkptk.comparison.reporting import results
from mkptk.comparison.reporting.latex import latex
from mkptk.comparison.reporting.measures import summarise
from mkptk.comparison.reporting.plots import distances_to_the_best
from mkptk.comparison.reporting.statistics import analyse
from mkptk.comparison.reporting.tables import display, markdown

AWKWARD = [
    "a_b&c $^{%#~\\<>|",
    "[x]*",
    "Crèche żółw 中文 👩 α×β",
    "W" * 60,
    "cmd:./solver --fast --seed={seed} /a/long/path/to/it",
]


def make_runs(values, reference=100, times=None):
    """`values` is by instance, method and seed."""
    rows = [
        {
            "instance": instance,
            "class": instance[:1],
            "method": method,
            "seed": seed,
            "value": value,
            "reference": reference,
            "gap_percent": 100 * (reference - value) / reference,
            "status": "feasible",
            "hit": value >= reference,
            **dict.fromkeys(["seconds", "seconds_to_best", "primal_integral"], 1234.5),
            "seconds_to_1_percent": (times or {}).get((instance, method), np.nan),
        }
        for instance, by_method in values.items()
        for method, by_seed in by_method.items()
        for seed, value in enumerate(by_seed)
    ]
    return pd.DataFrame(rows).astype({"value": object, "reference": object})


RUNS = {
    "a1": {"x": [100, 90], "y": [97, 97]},
    "a2": {"x": [80, 80], "y": [80, 70]},
    "b1": {"x": [99, 99], "y": [98, 98]},
}


def test_the_results_have_best_mean_and_deviation_with_the_winner_in_bold():
    by_instance = markdown(results.by_instance(make_runs(RUNS), ["x", "y"]).table).splitlines()
    assert by_instance[0] == "| instance | reference | x best | x mean | x sd | y best | y mean | y sd |"
    assert by_instance[2] == "| a1 | 100 | **100** | 95.0 | 7.1 | 97 | **97.0** | 0.0 |"
    assert by_instance[3] == "| a2 | 100 | **80** | **80.0** | 0.0 | **80** | 75.0 | 7.1 |"
    by_class = markdown(results.by_class(make_runs(RUNS), ["x", "y"]).table).splitlines()
    assert by_class[2] == "| a | **10.00** | **12.50** | 3.54 | 11.50 | 14.00 | 3.54 |"
    assert by_class[4] == "| all | **7.00** | **8.67** | 2.36 | 8.33 | 10.00 | 2.36 |"


def test_the_profile_measures_from_the_best_method_on_each_instance():
    gaps, times = distances_to_the_best(
        make_runs(RUNS, times={("a1", "x"): 6, ("a1", "y"): 2, ("b1", "x"): 5})
    )
    assert gaps.values.tolist() == [[2, 0], [0, 5], [0, 1]]
    assert times.fillna(0).values.tolist() == [[3, 1], [0, 0], [1, 0]]


@pytest.mark.parametrize(
    ("instances", "methods", "seeds", "reference"),
    [
        ([f"cb30x500_{at:02}" for at in range(30)], [f"sahs-sls {at}" for at in range(8)], 3, 115_868),
        ([f"i{at}" for at in range(90)], [f"gga[alpha=0.{at}, fitness=profit]" for at in range(15)], 1, 900),
        (AWKWARD, AWKWARD, 2, 10**15),
        (["one"], ["only"], 1, 7),
    ],
)
def test_every_table_fits_an_article(tmp_path, instances, methods, seeds, reference):
    need_program("pdflatex")
    rng = np.random.default_rng(0)
    values = {
        i: {m: (reference * rng.uniform(0.9, 1.01, seeds)).astype(int).tolist() for m in methods}
        for i in instances
    }
    runs = make_runs(values, reference)
    tables = [
        results.by_instance(runs, methods).table,
        results.by_class(runs, methods).table,
        *map(
            display,
            (summarise(runs, ["method"]), summarise(runs, ["instance", "method"]), analyse(runs).pairs),
        ),
    ]
    texts = list(map(latex, tables))
    (tmp_path / "paper.tex").write_text(
        "\\documentclass{article}\\usepackage{booktabs,longtable}\\begin{document}\n"
        + "".join(texts)
        + "\\end{document}"
    )
    for _ in range(2):  # longtable settles its widths in the second pass.
        done = subprocess.run(
            ["pdflatex", "-halt-on-error", "paper"],
            cwd=tmp_path,
            capture_output=True,
            stdin=subprocess.DEVNULL,
        )
    log = (tmp_path / "paper.log").read_text(errors="replace")
    assert done.returncode == 0, log[-1500:]
    assert [line for line in log.splitlines() if line.startswith(("Overfull", "Missing character"))] == []
    # Splitting loses no column.
    assert all(cell.replace("-", "$-$") in texts[0] for cell in tables[0].rows[0][1:])
