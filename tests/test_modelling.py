import runpy
import subprocess
import sys
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from support import ROOT, feasible_selections

import mkptk

NAMED = mkptk.Instance(
    [6, 5, 0, 3.5], [[4, 3, 1, 1], [0, 0, 0, 0]], [6, 1], "n", ["a b", "[c]", "idle", "é"], ["money", "none"]
)


def model_function(file, name):
    return runpy.run_path(str(ROOT / "models" / file))[name]


@pytest.mark.parametrize(
    "path", [*(ROOT / "models").glob("*.py"), *(ROOT / "examples").glob("*.py")], ids=lambda p: p.name
)
def test_each_script_runs_as_it_stands(path, tmp_path):
    done = subprocess.run([sys.executable, path], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert any(word in done.stdout for word in ("optimal", "winners", "mean_gap"))


@pytest.mark.parametrize("file", ["projects_pyomo.py", "projects_cpsat.py"])
def test_project_selection_agrees_with_brute_force(file):
    select, statuses = model_function(file, "select_projects"), set()
    for seed in range(25):
        rng = np.random.default_rng(seed)
        instance = mkptk.generate("uncorrelated", items=9, resources=2, seed=seed)
        group, conflict, need, wanted = (rng.choice(9, size, replace=False).tolist() for size in (4, 2, 2, 4))
        least = int(rng.integers(1, 5))
        allowed = [
            value
            for value, items in feasible_selections(instance)
            if len({*items} & {*group}) <= 1
            and not {*conflict} <= {*items}
            and (need[0] not in items or need[1] in items)
            and len({*items} & {*wanted}) >= least
        ]
        result = select(instance, [group], [conflict], [need], [(least, wanted)])
        assert (result.status, result.value) == (
            ("optimal", max(allowed)) if allowed else ("infeasible", None)
        )
        statuses.add(result.status)
    assert len(statuses) == 2


def test_cargo_loading_agrees_with_brute_force():
    load_cargo = model_function("cargo_loading.py", "load_cargo")
    for seed in range(8):
        crates = np.random.default_rng(seed).integers([1, 1, 1, 1, 0], [90, 20, 20, 5, 2], (4, 5))
        loads = np.array(list(product(*(range(crate[4], crate[3] + 1) for crate in crates)))) @ crates[:, :3]
        result, load = load_cargo(dict(enumerate(crates.tolist())), {"kg": 80, "m3": 80})
        assert result.value == loads[(loads[:, 1:] <= 80).all(axis=1), 0].max()
        assert result.value == sum(crates[kind, 0] * count for kind, count in load.items())


def test_the_auction_model_agrees_with_brute_force():
    model = runpy.run_path(str(ROOT / "models" / "auction.py"))
    supplies, bids = model["SUPPLIES"], model["BIDS"]
    for most in (2, 5, 9):
        best = 0
        for wins in product([False, True], repeat=len(bids)):
            won = [bid for bid, win in zip(bids, wins, strict=True) if win]
            bidders = [bid.bidder or bid.name for bid in won]
            supplied = all(
                sum(bid.goods.get(good, 0) for bid in won) <= units for good, units in supplies.items()
            )
            if supplied and len(set(bidders)) == len(won) and all(sum(b.goods.values()) <= most for b in won):
                best = max(best, sum(bid.price for bid in won))
        assert model["award"](supplies, bids, most).revenue == best


@pytest.mark.parametrize("solver", ["highs", "scip_direct"])
def test_a_pyomo_model_takes_names_fixed_items_and_new_variables(solver):
    model = mkptk.pyomo_model(NAMED)
    assert list(model.capacity) == ["money", "none"]
    model.x["[c]"].fix(1)
    model.spare = pyo.Var(within=pyo.NonNegativeReals)
    model.rule = pyo.Constraint(expr=model.spare == 2 * model.x["idle"] - 0.5)
    result = mkptk.solve_model(NAMED, model, solver=solver)
    assert (result.status, result.value, result.item_names) == ("optimal", 8.5, ["[c]", "idle", "é"])
    assert model.spare.value == pytest.approx(1.5)


def test_a_rule_may_force_a_worthless_selection():
    model, x = mkptk.cpsat_model(NAMED)
    model.add(sum(x.values()) == 1)
    model.add(x["idle"] == 1)
    result = mkptk.solve_model(NAMED, model)
    assert (result.status, result.value, result.items) == ("optimal", 0, [2])


def test_no_time_gives_unknown():
    instance = mkptk.generate("chu-beasley", items=500, resources=30)
    model, x = mkptk.cpsat_model(instance)
    model.add(sum(x.values()) >= 250)
    result = mkptk.solve_model(instance, model, time_limit=1e-4, threads=1)
    assert (result.status, result.value, result.gap, result.stop_reason) == (
        "unknown",
        None,
        None,
        "time_limit",
    )


def test_a_rule_with_large_numbers_is_never_broken():
    instance = mkptk.Instance([6, 1, 6, 2, 6], [[1] * 5], [5])
    costs = [20000000002, 20000000001, 40000000000, 20000000000, 40000000001]
    model = mkptk.pyomo_model(instance)
    model.rule = pyo.Constraint(expr=sum(cost * model.x[j] for j, cost in enumerate(costs)) <= 80000000000)
    result = mkptk.solve_model(instance, model)
    assert sum(costs[j] for j in result.items) <= 80000000000
    assert result.bound >= 12


def test_a_changed_objective_is_refused():
    model = mkptk.pyomo_model(NAMED)
    model.profit.expr = model.x["idle"]
    cpsat, x = mkptk.cpsat_model(NAMED)
    cpsat.maximize(x["idle"])
    for changed in (model, cpsat):
        with pytest.raises(mkptk.InputError, match="objective"):
            mkptk.solve_model(NAMED, changed)


def test_a_constant_in_the_objective_or_a_lifted_capacity_is_refused():
    model = mkptk.pyomo_model(NAMED)
    model.capacity["money"].deactivate()
    with pytest.raises(mkptk.InputError, match="capacities always apply"):
        mkptk.solve_model(NAMED, model)
    model.capacity["money"].activate()
    model.profit.expr -= 5
    with pytest.raises(mkptk.InputError, match="objective"):
        mkptk.solve_model(NAMED, model, solver="scip_direct")


def test_a_model_of_computed_floats_gets_an_answer_that_fits():
    instance = mkptk.Instance(range(1, 31), [[0.1 + 0.2] * 30], [3])
    for model in (mkptk.pyomo_model(instance), mkptk.cpsat_model(instance)[0]):
        result = mkptk.solve_model(instance, model, time_limit=2, threads=1)
        assert result.value == sum(range(22, 31)) <= result.bound


@pytest.mark.parametrize("solver", ["highs", "scip_direct"])
@pytest.mark.parametrize(
    ("domain", "allowed"),
    [
        (lambda: pyo.RangeSet(0, 12, 4), {0, 4, 8, 12}),
        (lambda: pyo.RangeSet(0.5, 9, 2.5), {3, 8}),
        (lambda: pyo.Set(initialize=[1, 6, 11]), {1, 6, 11}),
    ],
)
def test_a_range_with_a_step_and_a_list_of_values_are_discrete(solver, domain, allowed):
    instance = mkptk.Instance([9, 5, 4, 2], [[5, 3, 1, 1]], [10])
    model = mkptk.pyomo_model(instance)
    model.sizes = domain()
    model.weight = pyo.Var(within=model.sizes)
    model.rule = pyo.Constraint(
        expr=model.weight == 5 * model.x[0] + 3 * model.x[1] + model.x[2] + model.x[3]
    )
    best = max(value for value, items in feasible_selections(instance) if instance.usage(items)[0] in allowed)
    result = mkptk.solve_model(instance, model, solver=solver)
    assert (result.status, result.value) == ("optimal", best)
    assert model.weight.value == instance.usage(result.items)[0]
    assert model.weight.domain is model.sizes
