"""A large CSV file is scanned, not split. It must read exactly as a small one does."""

import logging
from collections import Counter

import numpy as np
import pytest
from support import CASES, SCALE

import mkptk
from mkptk.formats.tables import table
from mkptk.formats.tables.cells import grid
from mkptk.instance import origin_of

ODD_CELLS = (
    "",
    " 7 ",
    "-3",
    "1e2",
    "050",
    "1.200",
    "1,200",
    "2.5",
    "2,5",
    "$4",
    "1.2k",
    "x",
    "0.30000000000000004",
)
ODD_NAMES = (
    "",
    "Total",
    "max power",
    "Größe",
    'a "b"',
    "a, b; c",
    "'=1",
    "x\xa0y ",
    "Average",
    "two\nlines",
    "7",
)


@pytest.fixture
def both_ways(monkeypatch, caplog):
    """Reads a file split and scanned. Its `paths` count how far each scan got."""

    def read(path, large, options):
        monkeypatch.setattr(grid, "LARGE_TEXT", large)
        caplog.clear()
        try:
            with caplog.at_level(logging.INFO, "mkptk"):
                instance = mkptk.read(path, **options)
        except mkptk.InputError as error:
            return str(error)
        return instance, instance.profits.dtype, origin_of(instance), caplog.messages

    def compare(path, **options):
        assert read(path, 0, options) == read(path, 2**40, options), path.read_bytes()

    def watched(parts, *arguments):
        numbers = read_in_bulk(parts, *arguments)
        compare.paths["split" if parts.grid.scan is None else "careful" if numbers is None else "bulk"] += 1
        return numbers

    compare.paths, read_in_bulk = Counter(), table.read_in_bulk
    monkeypatch.setattr(table, "read_in_bulk", watched)
    return compare


def test_every_sample_table(both_ways):
    for path in sorted(CASES.rglob("*.[ct]sv")):
        both_ways(path)
    assert both_ways.paths["bulk"] >= 8, both_ways.paths


def random_table(rng):
    n, m, separator = int(rng.integers(1, 60)), int(rng.integers(1, 4)), str(rng.choice(list(",,;\t")))
    numbers = rng.integers(0, 10 ** rng.integers(1, 7), (n, m + 1))
    places, mark = rng.choice([0, 0, 1, 3], m + 1), "," if separator == ";" and rng.random() < 0.7 else "."

    def spelt(row):
        return [f"{value / 10**p:.{p}f}".replace(".", mark) for value, p in zip(row, places, strict=True)]

    rows = [[f"item {at}", *spelt(row), "note"] for at, row in enumerate(numbers)]
    for _ in range(rng.choice([0, 0, 1, 3])):
        rows[rng.integers(n)][rng.integers(1, m + 2)] = str(rng.choice(ODD_CELLS))
    for _ in range(rng.choice([0, 0, 1, 3])):
        rows[rng.integers(n)][0] = str(rng.choice(ODD_NAMES))
    if rng.random() < 0.2:
        rows.append([str(rng.choice(["Total", "all", ""])), *spelt(numbers.sum(axis=0)), ""])
    rows.insert(rng.choice([0, len(rows)]), ["capacity", "", *spelt(numbers.sum(axis=0) // 2)[1:], ""])
    if rng.random() < 0.2:
        rows.insert(rng.integers(n), [[], ["A heading"], rows[0][:-2], [*rows[-1], "9"]][rng.integers(4)])
    rows.insert(0, ["name", "profit", *(f"r{i}" for i in range(m)), "remark"])
    first, end, quotes_all = int(rng.random() < 0.15), m + 2 + int(rng.random() < 0.5), rng.random() < 0.15

    def quoted(cell):
        needs_quotes = quotes_all or ({separator, '"', "\n"} & set(cell) and rng.random() < 0.9)
        return '"' + cell.replace('"', '""') + '"' if needs_quotes else cell

    return "\n".join(separator.join(map(quoted, row[first:end] + row[m + 3 :])) for row in rows)


def test_random_tables_with_odd_cells(both_ways, tmp_path):
    for seed in range(300 * SCALE):
        (tmp_path / "table.csv").write_text(random_table(np.random.default_rng(seed)), encoding="utf-8")
        both_ways(tmp_path / "table.csv", **({"capacity": {"r0": "1k"}} if seed % 10 == 0 else {}))
    assert both_ways.paths["bulk"] > 120 and both_ways.paths["careful"] > 3, both_ways.paths


def test_a_file_that_is_really_large_reads_back(tmp_path):
    instance = mkptk.generate("chu-beasley", items=40_000, resources=5)
    mkptk.write(instance, tmp_path / "large.csv")
    assert (tmp_path / "large.csv").stat().st_size > grid.LARGE_TEXT
    assert mkptk.read(tmp_path / "large.csv") == instance
