"""SolverFactory("mkptk") beside HiGHS on the same models."""

import io
import itertools
import random

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common import factory, util
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from support import ROOT, SCALE

import mkptk
import mkptk.pyomo_solver


def random_model(seed):
    rng, model = np.random.default_rng(seed), pyo.ConcreteModel()
    lows = rng.integers(-4, 3, 6).tolist()
    model.x = pyo.Var(range(6), within=pyo.Integers, bounds=lambda _, j: (lows[j], lows[j] + 5))
    model.y, model.fixed = pyo.Var(within=pyo.Binary), pyo.Var(initialize=2.5)
    model.fixed.fix()

    def expression():
        terms = zip(rng.integers(-9, 10, 8).tolist(), [*model.x.values(), model.y, model.fixed], strict=True)
        return sum(a * variable for a, variable in terms) + int(rng.integers(9))

    model.goal = pyo.Objective(expr=expression() / 4, sense=pyo.maximize if seed % 2 else pyo.minimize)
    model.rows = pyo.ConstraintList()
    for row in (
        expression() <= 5,
        (-9, expression(), 3),
        expression() >= 40,
        model.x[0] == model.x[1] + model.y,
    ):
        model.rows.add(row)
    return model


def test_answers_are_in_the_models_own_terms():
    endings = set()
    for seed in range(40):
        ours, theirs = random_model(seed), random_model(seed)
        results = pyo.SolverFactory("mkptk").solve(ours)
        expected = pyo.SolverFactory("appsi_highs").solve(theirs, load_solutions=False)
        endings.add(ending := results.solver.termination_condition)
        assert ending == expected.solver.termination_condition
        if pyo.check_optimal_termination(results):
            theirs.solutions.load_from(expected)
            assert (
                pyo.value(ours.goal) == results.problem.lower_bound == pytest.approx(pyo.value(theirs.goal))
            )
            assert all(min(row.lslack(), row.uslack()) >= 0 for row in ours.rows.values())
    assert endings == {pyo.TerminationCondition.optimal, pyo.TerminationCondition.infeasible}


def test_options_a_warm_start_and_loading_later(capsys):
    model, solver = random_model(1), pyo.SolverFactory("mkptk")
    model.rows[3].deactivate()
    solver.options["threads"] = 1
    results = solver.solve(model, load_solutions=False, timelimit=30)
    assert model.x[0].value is None
    model.solutions.load_from(results)
    assert pyo.value(model.goal) == results.problem.upper_bound
    solver.solve(model, warmstart=True, tee=True)
    assert len(capsys.readouterr().out.splitlines()) == 1
    with pytest.raises(mkptk.InputError, match="unknown option 'cuts'"):
        solver.solve(model, options={"cuts": 0})


def test_a_stop_at_the_relative_gap_is_optimal_as_with_other_solvers():
    weights = np.random.default_rng(0).integers(1, 1000, (10, 250))
    model = mkptk.pyomo_model(mkptk.Instance(weights.sum(axis=0), weights, weights.sum(axis=1) // 2))
    solver = pyo.SolverFactory("mkptk", options={"threads": 1, "iterations": 2000})
    for options in ({"mipgap": 0.02}, "MIPGap=0.02", {"mip_rel_gap": 0.02}, {"gap_limit": 1.9}):
        results = solver.solve(model, options=options)
        assert pyo.check_optimal_termination(results)
        assert 1 < results.problem.upper_bound / pyo.value(model.profit) <= 1.02
    results = factory.SolverFactory("mkptk").solve(model, rel_gap=0.02, threads=1, time_limit=30)
    assert pyo.check_optimal_termination(results)
    assert 1 < results.objective_bound / results.incumbent_objective <= 1.02
    with pytest.raises(mkptk.InputError, match="mipgap must be a number from 0 up"):
        solver.solve(model, options={"mipgap": -1})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: setattr(m.y, "domain", pyo.UnitInterval), "'y' is continuous.*HiGHS"),
        (
            lambda m: (m.rows.deactivate(), m.x[2].setub(None), m.goal.set_value(m.x[2])),
            r"'x\[2\]' is unbounded.*HiGHS",
        ),
        (lambda m: m.rows.add(m.x[0] * m.y <= 1), "not linear"),
        (lambda m: m.rows.add(1e-310 * m.y <= 1), "within the limits"),
        (lambda m: setattr(m.fixed, "value", None), "'fixed' is fixed, but not at a number"),
        (lambda m: m.add_component("sos", pyo.SOSConstraint(var=m.x, sos=1)), "SOSConstraint"),
    ],
)
def test_what_we_cannot_solve_is_refused_by_name(change, message):
    change(model := random_model(1))
    with pytest.raises(mkptk.InputError, match=message):
        pyo.SolverFactory("mkptk").solve(model)


def test_solve_model_with_added_variables_and_rows():
    instance, values = mkptk.read(ROOT / "data" / "projects.csv"), []
    for solver in ("mkptk", "highs"):
        model = mkptk.pyomo_model(instance)
        model.pairs = pyo.Var(within=pyo.NonNegativeIntegers)
        model.even = pyo.Constraint(expr=sum(model.x.values()) == 2 * model.pairs)
        model.x["Solar roof"].fix(1)
        result = mkptk.solve_model(instance, model, solver=solver)
        assert (result.status, len(result.items)) == ("optimal", 2 * model.pairs.value)
        values.append(result.value)
    assert values[0] == values[1]


def three_binaries():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), within=pyo.Binary)
    model.count = pyo.Objective(expr=sum(model.x.values()), sense=pyo.maximize)
    return model, model.x


def optimum(model):
    solved = pyo.check_optimal_termination(pyo.SolverFactory("mkptk").solve(model))
    return pyo.value(model.count) if solved else None


@pytest.mark.parametrize(
    ("row", "fixed", "best"),
    [
        (lambda x: 0.1 * x[0] + 0.2 * x[1] + 0.5 * x[2] <= 0.3, 2, 2),
        (lambda x: 0.1 * x[0] + 0.2 * x[1] + 0.7 * x[2] == 1, 3, 3),
        (lambda x: (1e6 + 0.1 + 0.2) * x[0] - 1e6 * x[1] + 0.7 * x[2] <= 1 - 1e-8, 2, 3),
        (lambda x: 0.1 * x[0] * x[1] + 0.2 * x[0] * x[2] <= 0.3, 1, 3),
        (lambda x: 1.1 * (3 * x[0] + 4 * x[1] + 4 * x[2]) <= 3.3, 0, 1),
        (lambda x: x[0] + x[1] + x[2] + 1e6 + 0.1 + 0.2 <= 1e6 + 2.3 - 1e-8, 0, 2),
        (lambda x: 1.1 * (3 * x[0] + 4 * x[1] + 4 * x[2]) <= 3.3 * (x[0] + x[1] + x[2]), 0, 1),
        (lambda x: 0.1 * x[0] + x[0] / 5 + x[1] + x[2] <= 0.3 * x[0], 0, 1),
        (lambda x: x[0] / 3 + x[1] / 3 + x[2] / 3 == 1, 0, 3),
        (lambda x: 0.1 * x[0] + 0.1 * x[1] + 0.1 * x[2] <= 0.3 - 1e-11, 0, 2),
        (lambda x: 10**13 * x[0] + x[1] + x[2] <= 10**13 + 1, 1, 2),
    ],
)
def test_rows_hold_within_the_tolerance_unless_they_are_whole(caplog, row, fixed, best):
    model, x = three_binaries()
    model.row = pyo.Constraint(expr=row(x))
    for at in range(fixed):
        x[at].fix(1)
    assert (optimum(model), caplog.records) == (best, [])
    assert [variable.fixed for variable in x.values()] == [at < fixed for at in range(3)]


def test_bounds_have_the_tolerance_whether_given_or_derived(caplog):
    model = pyo.ConcreteModel()
    model.given = pyo.Var(within=pyo.Integers, bounds=(0, 0.3 / 0.1))
    model.derived, model.third = pyo.Var(within=pyo.Integers), pyo.Var()
    model.pinned = pyo.Var(bounds=(0.1 + 0.2, 0.3))
    model.range = pyo.Constraint(expr=(-0.9, 0.1 * 3 * model.derived, -0.6 - 1e-13))
    model.own = pyo.Constraint(expr=3 * model.third == 1)
    model.count = pyo.Objective(expr=model.given + model.third + model.pinned - model.derived, sense=-1)
    assert optimum(model) == pytest.approx(3 + 1 / 3 + 0.3 + 3)
    model.count.expr = model.derived
    assert (optimum(model), caplog.records) == (-2, [])


@pytest.mark.parametrize(("third", "best"), [(0.3333333, 3), (0.3333, None)])
def test_highs_is_asked_before_a_model_of_floats_is_called_infeasible(caplog, third, best):
    model, x = three_binaries()
    model.shares = pyo.Constraint(expr=third * sum(x.values()) == 1)
    assert optimum(model) == best
    assert ("HiGHS" in caplog.text and "'shares' by 1e-07" in caplog.text) == bool(best)


def test_an_answer_of_highs_that_is_not_whole_enough_is_not_given(monkeypatch):
    model, x = three_binaries()
    model.shares = pyo.Constraint(expr=(0.5, 1e7 * x[0] + 0.1 * x[1], 1))
    monkeypatch.setattr("mkptk.formats.models.adapting._run_highs", lambda *_: ([1e-7, 0], "proof"))
    model.count.expr = x[0] + x[1]
    assert optimum(model) is None


def model_with_residue(seed):
    """Also its optimum, from the whole numbers that its floats stand for."""
    draw, model = random.Random(seed), pyo.ConcreteModel()
    boxes = [draw.choice([(0, 1), (0, 3), (-2, 2), (-3, -1)]) for _ in range(5)]
    model.x = pyo.Var(
        range(5), within=pyo.Integers, bounds=lambda _, j: [0.1 * end / 0.1 for end in boxes[j]]
    )
    point, profits = [draw.randint(*box) for box in boxes], [draw.randint(-9, 9) for _ in boxes]
    model.count = pyo.Objective(expr=sum(a * model.x[j] for j, a in enumerate(profits)), sense=-1)
    points = np.array(list(itertools.product(*(range(low, high + 1) for low, high in boxes))))
    if seed % 2:
        model.x[0].fix(point[0])
        points = points[points[:, 0] == point[0]]
    model.rows = pyo.ConstraintList()
    for is_equation in (False, False, True):
        row, factor = [draw.randint(-9, 9) for _ in boxes], draw.choice([0.1, 1.1, 1 / 3, 1 / 7, 0.7 * 0.3])
        limit = int(np.dot(row, point)) - (draw.random() < 0.2)
        body = factor * sum(a * x for a, x in zip(row, model.x.values(), strict=True))
        model.rows.add(body == limit / (1 / factor) if is_equation else body <= limit / (1 / factor))
        points = points[points @ row == limit if is_equation else points @ row <= limit]
    return model, max(points @ profits, default=None)


def test_float_residue_changes_no_optimum(caplog):
    found = []
    for seed in range(100 * SCALE):
        (ours, best), theirs = model_with_residue(seed), model_with_residue(seed)[0]
        assert optimum(ours) == best, seed
        highs = factory.SolverFactory("highs").solve(
            theirs, load_solutions=False, raise_exception_on_nonoptimal_result=False
        )
        assert highs.incumbent_objective == (None if best is None else pytest.approx(best, abs=1e-6))
        found.append(best)
    assert None in found and len(set(found)) > 20 and "HiGHS, whose" not in caplog.text


def test_a_selection_that_meets_rows_of_long_floats_is_not_lost(caplog):
    points = np.array(list(itertools.product(range(-2, 3), range(-2, 3), range(3), range(2), range(-2, 0))))
    for seed in range(40 * SCALE):
        rng, model = np.random.default_rng(seed), pyo.ConcreteModel()
        model.x = pyo.Var(range(5), within=pyo.Integers, bounds=lambda _, j: (points[0, j], points[-1, j]))
        x, profits, rows = np.array(list(model.x.values())), rng.integers(1, 30, 5), rng.normal(size=(2, 5))
        limits = rows @ rng.choice(points)
        model.count = pyo.Objective(expr=profits @ x, sense=pyo.maximize)
        model.first = pyo.Constraint(expr=rows[0] @ x <= limits[0])
        model.second = pyo.Constraint(expr=(limits[1] - seed % 2, rows[1] @ x, limits[1]))
        over = points @ rows.T - limits
        fits = (over <= 1e-11).all(axis=1) & (over[:, 1] >= -(seed % 2) - 1e-11)
        assert optimum(model) == max(points[fits] @ profits), seed
        results = pyo.SolverFactory("mkptk").solve(model, warmstart=True, iterations=1)
        assert results.problem.lower_bound == max(points[fits] @ profits)
    assert "HiGHS, whose" not in caplog.text


def test_every_variable_gets_a_value():
    model, x = three_binaries()
    model.count.expr = 5.0 * x[0] + 4.0 * x[1] + 0.0 * x[2]
    model.row = pyo.Constraint(expr=3 * x[0] + 2 * x[1] + 0 * x[2] <= 4)
    model.free, model.kept = pyo.Var(), pyo.Var(initialize=2.5)
    model.negative = pyo.Var(within=pyo.Integers, bounds=(None, -1.5))
    model.listed = pyo.Var(within=pyo.Set(initialize=[3, 7]))
    assert optimum(model) == 5
    assert [v.value for v in (x[2], model.free, model.kept, model.negative, model.listed)] == [
        0,
        0,
        2.5,
        -2,
        3,
    ]


def test_options_as_text_capabilities_and_stored_solutions():
    model, x = three_binaries()
    solver = pyo.SolverFactory("mkptk", options="seed=3")
    solver.set_options("threads=1 time_limit=30")
    assert solver.options == {"seed": 3, "threads": 1, "time_limit": 30}
    assert [solver.has_capability(name) for name in ("integer", "sos1")] == [True, False]
    results = solver.solve(model, options="seed=4", options_string="threads=2", save_results=False)
    assert (len(model.solutions), solver.options.seed, x[0].stale) == (1, 3, False)
    model.solutions.store_to(results)
    x[0].value = x[1].value = None
    solver.solve(model, load_solutions=False, save_results=False)
    solver.load_vars([x[0]])
    assert (x[0].value, x[1].value) == (1, None)
    assert results.solution(0).variable["x[1]"] == {"Value": 1}
    for options, message in (("gap=1", "unknown option 'gap'"), ("threads", "text such as")):
        with pytest.raises(mkptk.InputError, match=message):
            solver.solve(model, options=options)
    model.row = pyo.Constraint(expr=x[0] >= 2)
    assert (optimum(model), len(model.solutions)) == (None, 0)


def test_a_block_is_solved_on_its_own():
    outer = pyo.ConcreteModel()
    outer.part = pyo.Block()
    outer.part.transfer_attributes_from(three_binaries()[0])
    assert optimum(outer.part) == 3


def test_the_interface_of_pyomo_contrib():
    (model, x), solver, log = three_binaries(), factory.SolverFactory("mkptk"), io.StringIO()
    model.row = pyo.Constraint(expr=0.1 * x[0] + 0.2 * x[1] + 0.4 * x[2] <= 0.3)
    results = solver.solve(model, load_solutions=False, time_limit=30, solver_options={"seed": 1}, tee=log)
    assert (results.solution_status, results.incumbent_objective) == (SolutionStatus.optimal, 2)
    assert (x[0].value, results.solution_loader.get_vars([x[0]])[x[0]], log.getvalue()[-2:]) == (
        None,
        1,
        "2\n",
    )
    assert solver.available() and pyo.check_optimal_termination(solver.solve(model))
    assert [variable.value for variable in x.values()] == [1, 1, 0]
    x[2].fix(1)
    with pytest.raises(util.NoOptimalSolutionError):
        solver.solve(model)
    results = solver.solve(model, load_solutions=False, raise_exception_on_nonoptimal_result=False)
    assert results.termination_condition == TerminationCondition.provenInfeasible
