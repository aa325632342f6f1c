"""`auto` beside the better of HiGHS and CP-SAT, each on one thread for 10 s.

    python baselines/everyday/beside_peers.py proofs|values|public

Each writes a file in results/derived. `public` needs MKPTK_DATA. A peer is stopped when the other has a proof
in less time.
"""

import csv
import os
import sys
import time
from pathlib import Path

import numpy as np
import peers
from families import FAMILIES, LARGE, Model, squad

import mkptk

SECONDS, SEEDS = 10, range(3)


def timed(solver, *arguments):
    began = time.perf_counter()
    return *solver(*arguments), round(time.perf_counter() - began, 4)


def ours(instance):
    result = mkptk.solve(instance, threads=1, time_limit=SECONDS)
    return result.value, result.status == "optimal"


def row_for(name, instance, model=None):
    runs = {"auto": timed(ours, instance)}
    runs["cpsat"] = first = timed(peers.cpsat, model, SECONDS) if model else (None,) * 3
    runs["highs"] = timed(peers.highs, model, first[2] if first[1] else SECONDS) if model else first
    fields = ("value", "proved", "seconds")
    figures = {
        f"{who}_{field}": cell for who, run in runs.items() for field, cell in zip(fields, run, strict=True)
    }
    return {"name": name, "minimize": instance.minimize, **figures}


def generated(families, seeds):
    for name, family in families.items():
        for seed in seeds:
            model = family(np.random.default_rng(seed))
            yield row_for(name, model.instance(), model)


def as_model(instance):
    """In whole numbers, or None."""
    problem = instance._scaled.relaxed
    if instance._scaled.profit_unit != 1 or instance._scaled.base_value:
        return None
    model, rows = Model(instance.minimize), problem.all_rows()
    for profit, upper in zip(problem.profits, problem.uppers, strict=True):
        model.variables(-profit if instance.minimize else profit, upper)
    for row, limit in enumerate(rows.limits):
        part = slice(*rows.starts[row : row + 2])
        model.row((rows.items[part], rows.entries[part]), at_most=limit)
    return model


def public():
    """On the first three sets the published values stand in for the peers."""
    for folder in (Path(os.environ["MKPTK_DATA"], name) for name in ("qkp", "bmcp", "gap", "scp", "mip")):
        for known in csv.DictReader((folder / "best_known.csv").read_text().splitlines()):
            if known["file"] != "flugpl.mps":  # It has continuous decisions.
                path = folder / known["file"]
                model = as_model(mkptk.read(path)) if folder.name in ("scp", "mip") else None
                yield row_for(f"{folder.name}/{path.stem}", mkptk.read(path), model) | {
                    "known": known["value"]
                }


if __name__ == "__main__":
    row_for("warm-up", (small := squad(np.random.default_rng(99), 100)).instance(), small)
    study = {"proofs": generated(FAMILIES, SEEDS), "values": generated(LARGE, [0]), "public": public()}
    rows = [print(*row.values(), sep=", ", flush=True) or row for row in study[sys.argv[1]]]
    with (Path(__file__).parents[1] / f"results/derived/everyday_{sys.argv[1]}.csv").open(
        "w", newline=""
    ) as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
