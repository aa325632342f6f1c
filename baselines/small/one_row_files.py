"""Time the proofs of the public one-row files in $MKPTK_DATA/kp, and set Jooken's beside another solver.

python baselines/small/one_row_files.py [PROGRAM]

PROGRAM reads the number of items, the capacity, and each profit and weight. It prints its value and seconds.
"""

import csv
import os
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import mkptk

FOLDER, SECONDS = Path(os.environ["MKPTK_DATA"], "kp"), 10


def peer_seconds(instance, optimum):
    pairs = zip(instance.profits.tolist(), instance.weights[0].tolist(), strict=True)
    text = f"{instance.n_items} {instance.capacities[0]}\n" + "".join(f"{p} {w}\n" for p, w in pairs)
    try:
        done = subprocess.run(
            sys.argv[1:], input=text, capture_output=True, text=True, timeout=SECONDS, check=True
        )
    except subprocess.TimeoutExpired:
        return f"over {SECONDS}"
    except subprocess.CalledProcessError:
        return "crashed"
    value, seconds = done.stdout.split()
    return f"{float(seconds):.2g}" + " (another value)" * (int(value) != optimum)


if __name__ == "__main__":
    others = []
    with (FOLDER / "best_known.csv").open() as file:
        for row in csv.DictReader(file):
            instance, optimum = mkptk.read_all(FOLDER / row["file"])[int(row["index"])], Decimal(row["value"])
            result = mkptk.solve(instance, time_limit=SECONDS, threads=1)
            assert result.value <= optimum <= result.bound, row
            ours = (
                f"{result.seconds:.2g}"
                if result.status == "optimal"
                else f"{optimum - result.value} short, unproved"
            )
            if row["combo_seconds"]:
                peer = peer_seconds(instance, optimum) if sys.argv[1:] else ""
                print(f"| {Path(row['file']).stem} | {ours} | {peer} | {row['combo_seconds']} |", flush=True)
            else:
                others.append((round(result.seconds, 4), result.status, row["file"]))
    print(
        f"{sum(status == 'optimal' for _, status, _ in others)} of {len(others)} others proved; the longest:"
    )
    print(*sorted(others)[-3:], sep="\n")
