"""How `auto` and the readers grow with the number of items: python baselines/scale.py

Each figure is taken in a fresh process, so that its peak memory is its own.
"""

import importlib
import multiprocessing
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import mkptk

SIZES = (10_000, 100_000, 1_000_000)


def peak_megabytes():
    return int(re.search(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[1]) // 1000


def solve(n):
    instance = mkptk.generate("chu-beasley", items=n, resources=10)
    result = mkptk.solve(instance, time_limit=10, threads=1)
    memory, lp = peak_megabytes(), mkptk.lp_relaxation(instance).value
    near = next(
        (f"{step.seconds:.2f} s" for step in result.trace if step.value >= lp * (1 - 1e-5)), "not reached"
    )
    return (
        f"| {n:,} | {result.trace[0].seconds:.3f} s | {near} | "
        f"{100 * (1 - result.value / lp):.5f} % | {memory} MB |"
    )


def solve_auction(bids=100_000, goods=10_000, goods_a_bid=5):
    from scipy.sparse import coo_array

    rng = np.random.default_rng(0)
    wanted = np.array([rng.choice(goods, goods_a_bid, replace=False) for _ in range(bids)])
    places = (wanted.ravel(), np.repeat(np.arange(bids), goods_a_bid))
    weights, began = coo_array((np.ones(wanted.size, dtype=int), places)), time.perf_counter()
    instance = mkptk.Instance(rng.integers(1, 1001, bids), weights, np.ones(goods))
    built, result = time.perf_counter() - began, mkptk.solve(instance, time_limit=10, threads=1)
    return (
        f"An auction of {bids:,} bids on {goods:,} goods: built in {built:.1f} s, first answer after "
        f"{result.trace[0].seconds:.1f} s, {result.value:,} with a bound of {result.bound:,} at 10 s, "
        f"{peak_megabytes()} MB"
    )


def read(path, by_pandas=False):
    reader = importlib.import_module("pandas").read_csv if by_pandas else mkptk.read
    began = time.perf_counter()
    reader(path)
    return f"{time.perf_counter() - began:.2f} s, {peak_megabytes()} MB"


if __name__ == "__main__":
    subprocess.run([sys.executable, "-m", "mkptk", "compile"], check=True)
    with (
        multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool,
        tempfile.TemporaryDirectory() as folder,
    ):
        print("| Items | First answer | Within 0.001 % of the LP | Gap to the LP at 10 s | Peak memory |")
        print(*(pool.apply(solve, [n]) for n in SIZES), sep="\n")
        print(pool.apply(solve_auction))
        print("| Items | OR-Library | JSON | CSV | pandas.read_csv |")
        for n in SIZES[1:]:
            paths = [Path(folder, f"instance.{suffix}") for suffix in ("txt", "json", "csv")]
            for path in paths:
                mkptk.write(mkptk.generate("chu-beasley", items=n, resources=10), path)
            readings = [[path] for path in paths] + [[paths[-1], True]]
            print(f"| {n:,} |", *(pool.apply(read, arguments) + " |" for arguments in readings))
