"""HiGHS and CP-SAT, called directly on one thread. Each gives the value or None, and whether it is proved."""

import highspy
import numpy as np
from ortools.sat.python import cp_model


def limits_of(limits, infinity):
    exactly = limits.get("exactly")
    return (
        (exactly, exactly)
        if exactly is not None
        else (limits.get("at_least", -infinity), limits.get("at_most", infinity))
    )


def highs(model, seconds):
    solver, n = highspy.Highs(), len(model.costs)
    for name, value in {
        "output_flag": False,
        "threads": 1,
        "mip_rel_gap": 0.0,
        "time_limit": float(seconds),
    }.items():
        solver.setOptionValue(name, value)
    # A better value is better by a whole unit, though HiGHS cannot see that through continuous variables.
    solver.setOptionValue("mip_abs_gap", 0.99)
    everything = np.arange(n, dtype=np.int32)
    solver.addVars(n, np.zeros(n), np.array(model.uppers, dtype=float))
    solver.changeColsCost(n, everything, np.array(model.costs, dtype=float))
    solver.changeColsIntegrality(n, everything, np.logical_not(model.continuous).astype(np.uint8))
    solver.changeObjectiveSense(highspy.ObjSense.kMinimize if model.minimize else highspy.ObjSense.kMaximize)
    lows, highs = np.array([limits_of(limits, np.inf) for _, limits in model.rows], dtype=float).T.copy()
    starts = np.cumsum([0, *(len(entries) for entries, _ in model.rows)]).astype(np.int32)
    columns = np.array([j for entries, _ in model.rows for j in entries], dtype=np.int32)
    values = np.array([a for entries, _ in model.rows for a in entries.values()], dtype=float)
    solver.addRows(len(lows), lows, highs, len(values), starts[:-1], columns, values)
    solver.run()
    info = solver.getInfo()
    is_found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    is_proved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return round(info.objective_function_value) if is_found else None, is_proved


def cpsat(model, seconds):
    built, solver = cp_model.CpModel(), cp_model.CpSolver()
    x = [built.new_int_var(0, upper, "") for upper in model.uppers]
    for entries, limits in model.rows:
        linear = built.proto.constraints.add().linear
        linear.vars.extend(list(entries))
        linear.coeffs.extend(list(entries.values()))
        linear.domain.extend(limits_of(limits, cp_model.INT_MAX))
    (built.minimize if model.minimize else built.maximize)(cp_model.LinearExpr.weighted_sum(x, model.costs))
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, seconds
    solver.parameters.linearization_level = 2  # By default one worker leaves clauses out of its LP.
    status = solver.solve(built)
    is_found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return round(solver.objective_value) if is_found else None, status == cp_model.OPTIMAL
