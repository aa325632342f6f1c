"""Files that other tools write from random models, against those models' optima by brute force."""

import itertools
import subprocess
from fractions import Fraction

import highspy
import numpy as np
import pyomo.environ as pyo
import pyscipopt
import pytest
from ortools.linear_solver import pywraplp
from support import SCALE, need_program

import mkptk


class Model:
    """All numbers are in tenths. Some bounds are left out, and stated as rows."""

    def __init__(self, seed, ranges):
        rng = np.random.default_rng(seed)
        self.boxes = [(0, 1), (0, 1), (-2, 2), (-4, -1), (2, 4), (0, 3)]
        self.costs, self.constant = rng.integers(-30, 30, 6).tolist(), int(rng.integers(-20, 20))
        self.sign = 1 if seed % 2 else -1
        self.rows, point = [], [rng.integers(low, high + 1) for low, high in self.boxes]
        for below, above in ((None, 3), (4, None), (0, 0), (10, 20))[: 3 + ranges]:
            entries = rng.integers(1, 30, 6) * rng.choice([-1, 0, 1, 1], 6)
            entries[2] = 7
            entries *= 10 if below and above else 1  # Writers work out the width of a range in floats.
            total = int(entries @ point)
            limits = None if below is None else total - below, None if above is None else total + above
            self.rows.append((entries.tolist(), *limits))
        self.bounds = list(self.boxes)
        for at in range(2, 6):
            for side in np.flatnonzero(rng.random(2) < 0.3).tolist():
                limit = 10 * self.boxes[at][side]
                self.rows.append(([10 * (j == at) for j in range(6)], *((limit, None), (None, limit))[side]))
                self.bounds[at] = tuple(None if k == side else end for k, end in enumerate(self.bounds[at]))

    def optimum(self):
        points = np.array(list(itertools.product(*(range(low, high + 1) for low, high in self.boxes))))
        for entries, low, high in self.rows:
            points = points[(points @ entries >= filled(low, -1)) & (points @ entries <= filled(high, 1))]
        return Fraction(self.sign * int((self.sign * points @ self.costs).max()) + self.constant, 10)

    def sums(self, x):
        """The objective, and each row with its limits, in floats."""
        sums = [sum(a / 10 * v for a, v in zip(row, x, strict=True) if a) for row, _, _ in self.rows]
        limits = [[None if end is None else end / 10 for end in row[1:]] for row in self.rows]
        objective = sum(a / 10 * v for a, v in zip(self.costs, x, strict=True)) + self.constant / 10
        return objective, [(low, body, high) for body, (low, high) in zip(sums, limits, strict=True)]


def filled(end, sign):
    return sign * np.inf if end is None else end


def by_pyomo(model, path):
    built = pyo.ConcreteModel()
    built.x = pyo.Var(range(6), within=pyo.Integers, bounds=lambda _, at: model.bounds[at])
    objective, rows = model.sums(list(built.x.values()))
    built.max = pyo.Objective(expr=objective, sense=-model.sign)
    built.rows = pyo.Constraint(range(len(rows)), rule=lambda _, at: rows[at])
    built.write(str(path), io_options={"symbolic_solver_labels": model.constant % 2})


def by_ortools(model, path):
    solver = pywraplp.Solver.CreateSolver("SAT")
    x = [
        solver.IntVar(filled(low, -1), filled(high, 1), f"x[{at}]")
        for at, (low, high) in enumerate(model.bounds)
    ]
    objective, rows = model.sums(x)
    (solver.Maximize if model.sign > 0 else solver.Minimize)(objective)
    for low, body, high in rows:
        solver.Add(pywraplp.LinearConstraint(body, filled(low, -1), filled(high, 1)))
    is_lp, is_fixed = path.suffix == ".lp", bool(model.constant % 2)
    path.write_text(
        solver.ExportModelAsLpFormat(False) if is_lp else solver.ExportModelAsMpsFormat(is_fixed, False)
    )


def by_highs(model, path):
    highs = highspy.Highs()
    highs.silent()
    x = [highs.addIntegral(filled(low, -1), filled(high, 1)) for low, high in model.bounds]
    objective, rows = model.sums(x)
    highs.setObjective(
        objective, highspy.ObjSense.kMaximize if model.sign > 0 else highspy.ObjSense.kMinimize
    )
    for low, body, high in rows:
        highs.addConstr(body == [filled(low, -1), filled(high, 1)])
    highs.writeModel(str(path))


def by_scip(model, path):
    scip = pyscipopt.Model()
    scip.hideOutput()
    objective, rows = model.sums([scip.addVar(vtype="I", lb=low, ub=high) for low, high in model.bounds])
    scip.setObjective(objective, "maximize" if model.sign > 0 else "minimize")
    for low, body, high in rows:
        scip.addCons(pyscipopt.ExprCons(body, low, high))
    scip.writeProblem(str(path), verbose=False)


def by_program(model, path, *words):
    """GLPK and CBC write what they read. They lose the sense, and in an LP file the constant."""
    need_program(words[0])
    model.sign, model.constant = -1, model.constant * (path.suffix == ".mps")
    by_scip(model, source := path.with_name("source.mps"))
    source.write_text(
        source.read_text().replace("OBJSENSE\n  MIN\n", "").replace("NAME          model", "NAME m FREE")
    )
    subprocess.run([*words, path.name], cwd=path.parent, check=True, capture_output=True)


def by_glpk(model, path):
    flag = "--wlp" if path.suffix == ".lp" else "--wmps" if model.constant % 2 else "--wfreemps"
    by_program(model, path, "glpsol", "--freemps", "source.mps", "--check", flag)


def by_cbc(model, path):
    by_program(model, path, "cbc", "source.mps", "-presolve", "off", "-export")


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("write", [by_pyomo, by_ortools, by_highs, by_scip, by_glpk, by_cbc])
def test_a_file_means_what_its_writer_meant(tmp_path, write, suffix):
    for seed in range(12 * SCALE):
        # In an LP file, GLPK states a range by a continuous variable.
        model = Model(seed, ranges=(write, suffix) != (by_glpk, "lp"))
        write(model, tmp_path / f"{seed}.{suffix}")
        (path,) = tmp_path.glob(f"{seed}.{suffix}*")  # CBC may pack it.
        assert mkptk.solve(mkptk.read(path)).value == model.optimum()
