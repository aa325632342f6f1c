"""Write and check a certificate for each of SAC-94 and 5x100, and time CP-SAT's unchecked proof beside it.

python baselines/certificates.py [CHECKER]

CHECKER is another program that takes a VIPR file, and exits with 0 if it holds.
"""

import gzip
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
from scipy.stats import gmean

import mkptk

SETS = {"SAC-94": ("hp", "pb", "pet", "sento", "we"), "5x100": ("cb5x100",)}


def timed(call, *arguments, **options):
    began = time.perf_counter()
    answer = call(*arguments, **options)
    return answer, time.perf_counter() - began


def measure(name, folder):
    instance, proof, answer = mkptk.read(name), folder / "proof.vipr", folder / "answer.json"
    result, writing = timed(mkptk.solve, instance, threads=1, time_limit=100, certificate=proof)
    peer, peer_seconds = timed(mkptk.solve, instance, "cpsat", threads=1, time_limit=100)
    mkptk.write_solution(instance, result, answer)
    verdict, checking = timed(mkptk.check, instance, answer, certificate=proof)
    assert (verdict.proved, verdict.value) == (peer.status, peer.value), name
    figures = {"solve and write, s": writing, "cpsat, s": peer_seconds, "check, s": checking}
    figures["MB"] = proof.stat().st_size / 1e6
    figures["MB packed"] = len(gzip.compress(proof.read_bytes(), 3)) / 1e6
    if sys.argv[1:]:
        command = [*sys.argv[1:], proof]
        figures["other checker, s"] = timed(subprocess.run, command, check=True, capture_output=True)[1]
    return figures


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        measure("cb5x100_20", Path(folder))  # Imports and compilation are not timed.
        for title, starts in SETS.items():
            names = [entry.name for entry in mkptk.catalogue_entries() if entry.name.startswith(starts)]
            table = pd.DataFrame([measure(name, Path(folder)) for name in names])
            print(
                f"{title}, {len(table)} instances\n{table.agg([gmean, 'max']).round(3).to_string()}",
                flush=True,
            )
