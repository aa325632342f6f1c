"""Variables that only the objective bounds."""

import itertools

import numpy as np
import pytest

import mkptk


@pytest.mark.parametrize("seed", range(40))
def test_the_derived_bound_keeps_the_optimum(seed, tmp_path):
    rng = np.random.default_rng(seed)
    sign, costs, rows = rng.choice([1, -1]), rng.integers(0, 9, 3), rng.integers(-4, 6, (3, 3))
    rows[:, 0], needs = rng.integers(1, 4, 3), rng.integers(-5, 20, 3)
    rows[:, 1] = np.abs(rows[:, 1])

    def terms(row):
        return " ".join(f"{a:+} {name}" for a, name in zip(row * [sign, 1, 1], "abc", strict=True))

    lines = [
        "Minimize",
        terms(costs),
        "Subject To",
        *(f"{terms(r)} >= {n}" for r, n in zip(rows, needs, strict=True)),
    ]
    lines += ["Bounds", "a >= 2" if sign > 0 else "-inf <= a <= -2", "c <= 3", "General", "a b c", "End"]
    (path := tmp_path / "model.lp").write_text("\n".join(lines))
    grid = np.array(list(itertools.product(range(2, 40), range(40), range(4))))
    assert mkptk.solve(mkptk.read(path)).value == (grid @ costs)[(grid @ rows.T >= needs).all(axis=1)].min()
