"""SolverFactory("mkptk") beside HiGHS on the same models."""

import numpy as np
import pyomo.environ as pyo
import pytest
from support import ROOT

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


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_what_pyomo_writes_is_read(tmp_path, suffix):
    for seed in range(10):
        (model := random_model(seed)).write(str(tmp_path / f"model.{suffix}"))
        result = mkptk.solve(mkptk.read(tmp_path / f"model.{suffix}"))
        solved = pyo.check_optimal_termination(pyo.SolverFactory("mkptk").solve(model))
        assert result.value == (pyo.value(model.goal) if solved else None)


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
    with pytest.raises(mkptk.InputError, match="unknown option 'mipgap'"):
        solver.solve(model, options={"mipgap": 0.1})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: setattr(m.y, "domain", pyo.UnitInterval), "'y' is continuous.*HiGHS"),
        (lambda m: (m.rows.deactivate(), m.x[2].setub(None)), r"'x\[2\]' is unbounded.*HiGHS"),
        (lambda m: m.rows.add(m.x[0] * m.y <= 1), "not linear"),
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
