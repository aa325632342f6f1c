"""The results in baselines/ that the docs quote."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
from support import ROOT

import mkptk
from mkptk.comparison.planning.study import make_study

BASELINES = ROOT / "baselines"
SELECTIONS = json.loads((BASELINES / "results/best_selections.json").read_text())


def test_every_kept_selection_fits_and_has_its_value(data):
    assert len(SELECTIONS) == 335
    for name, kept in SELECTIONS.items():
        instance = mkptk.read(name)
        x = np.unpackbits(np.frombuffer(bytes.fromhex(kept["bits"]), dtype=np.uint8), count=instance.n_items)
        assert (instance.weights @ x <= instance.capacities).all(), name
        assert instance.profits @ x == kept["value"], name


def test_every_recorded_proof_is_the_published_optimum(best_known):
    runs = pd.concat(map(pd.read_csv, (BASELINES / "results").glob("*.csv")))
    public = runs[runs["instance"].isin(best_known)]
    assert (public["status"] == "optimal").sum() > 200
    for name, value, status in zip(public["instance"], public["value"], public["status"], strict=True):
        assert value <= SELECTIONS[name]["value"]
        assert status != "optimal" or value == int(best_known[name]["value"]), name


def test_every_record_passes_the_check_and_beats_the_published_value(best_known):
    benchmarks = (ROOT / "docs/benchmarks.md").read_text(encoding="utf-8")
    records = list((BASELINES / "results/records").iterdir())
    assert len(records) == benchmarks.count("(../baselines/results/records/") > 0
    for path in records:
        verdict, published = mkptk.check(mkptk.read(path.stem), path), int(best_known[path.stem]["value"])
        assert not verdict.faults
        assert verdict.value > published
        assert f"{path.name}) | {published:,} | {verdict.value:,} |" in benchmarks


def test_the_study_files_are_valid(data):
    needs_generated_files = {BASELINES / "families.toml", BASELINES / "rules/proofs.toml"}
    for path in set(BASELINES.glob("**/*.toml")) - needs_generated_files:
        assert make_study(path, {}, {}).subjects


def test_the_thesis_page_is_what_the_recorded_runs_give(tmp_path):
    subprocess.run([sys.executable, BASELINES / "thesis/page/write.py", tmp_path], check=True)
    page = (ROOT / "docs/thesis.md").read_text(encoding="utf-8")
    assert (tmp_path / "thesis.md").read_text(encoding="utf-8") == page
