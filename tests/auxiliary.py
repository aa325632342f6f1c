"""Random small models with auxiliary variables of every kind, and with some that only look so.

    python tests/auxiliary.py CASES [FIRST_SEED]

The truth is by enumeration: of every variable, or for wide ones of the decisions, with the rest by a rule.
"""

import contextlib
import sys
from collections import Counter
from unittest import mock

import numpy as np
from ruled import check_result

import mkptk
from mkptk.engine import auto
from mkptk.engine.exact import enumeration
from mkptk.engine.parameters import SEARCHES
from mkptk.presolve import cores

MOST_SELECTIONS = 8000
CHOICES = ("all", "all", "tree", "flip+neighbourhoods+bins+cliques+tree", "flip+neighbourhoods+bins")


class Draft:
    """To be maximised. A row is its entries, and its limits as `Total` takes them."""

    def __init__(self, rng, decisions):
        self.rng, self.rows, self.decisions = rng, [], decisions
        self.profits = (rng.integers(-3, 12, decisions) * (rng.random() < 0.8)).tolist()
        self.uppers = rng.choice([1, 2] if rng.random() < 0.15 else [1], decisions).tolist()

    def variable(self, profit, upper):
        self.profits.append(int(profit))
        self.uppers.append(int(upper))
        return len(self.uppers) - 1

    def some(self, count):
        """Now and then an auxiliary variable, so that they nest."""
        among = len(self.uppers) if self.rng.random() < 0.25 else self.decisions
        return self.rng.choice(among, min(among, count), replace=False).tolist()

    def load(self, top=5):
        return {item: int(self.rng.integers(1, top)) for item in self.some(self.rng.integers(2, 7))}


def slack(draft, rng):
    load = draft.load()
    left = draft.variable(rng.choice([0, 0, 1, -1]), rng.choice([1, 3, sum(load.values())]))
    draft.rows.append((load | {left: 1}, {"exactly": sum(load.values()) // 2}))


def carry_over(draft, rng):
    before, kind, (unit, kept) = (
        {},
        rng.choice(["exactly", "at_most"]),
        [(1, 1), (1, 1), (2, 3)][rng.integers(3)],
    )
    for year in range(2):
        load = draft.load(4)
        left = draft.variable(year * rng.integers(2), rng.choice([2, 12]))
        draft.rows.append((load | before | {left: unit}, {kind: sum(load.values()) // 2}))
        before = {left: -kept}


def soft_limit(draft, rng):
    load = draft.load(rng.choice([2, 5, 40]))
    over = {draft.variable(-rng.integers(1, 5), rng.choice([1, 4, 20])): -int(rng.choice([1, 1, 2]))}
    under = {draft.variable(-rng.integers(3), 6): 1} if rng.random() < 0.25 else {}
    draft.rows.append((load | over | under, {"exactly" if under else "at_most": sum(load.values()) // 2}))


def worst_case(draft, rng):
    loads, sign = [draft.load() for _ in range(rng.integers(1, 4))], int(rng.choice([1, -1]))
    worst = draft.variable(sign * rng.integers(1, 5), rng.choice([3, 15]))
    draft.rows += [
        ({j: -sign * a for j, a in load.items()} | {worst: sign}, {"at_most": 0}) for load in loads
    ]


def all_of(draft, rng):
    items = draft.some(rng.integers(2, 4))
    both, form = draft.variable(rng.integers(-6, 10), 1), rng.integers(4)
    if form < 2:
        draft.rows += [({both: 1, item: -1}, {"at_most": 0}) for item in items]
    if form == 2:
        draft.rows.append((dict.fromkeys(items, -1) | {both: len(items)}, {"at_most": 0}))
    if form:
        draft.rows.append((dict.fromkeys(items, 1) | {both: -1}, {"at_most": len(items) - 1}))


def any_of(draft, rng):
    items = draft.some(rng.integers(1, 5))
    either = draft.variable(rng.integers(-6, 10), 1)
    draft.rows.append((dict.fromkeys(items, -1) | {either: 1}, {"at_most": 0}))
    if rng.random() < 0.4:
        draft.rows += [({either: -1, item: 1}, {"at_most": 0}) for item in items]


def fixed_charge(draft, rng):
    load = draft.load()
    draft.rows.append(
        (load | {draft.variable(-rng.integers(9), 1): -2 * sum(load.values()) // 3}, {"at_most": 0})
    )


KINDS = (slack, carry_over, soft_limit, worst_case, all_of, any_of, fixed_charge)


def in_bins(rng):
    jobs, count = int(rng.integers(3, 6)), int(rng.integers(2, 4))
    draft, limit = Draft(rng, jobs * count), {str(rng.choice(["exactly", "at_most"])): 1}
    draft.uppers, places = [1] * (jobs * count), np.arange(jobs * count).reshape(count, jobs)
    for own in places.tolist():
        used = draft.variable(-rng.integers(9), 1) if jobs * count <= 10 else None
        for _ in range(rng.integers(1, 3)):
            load, size = (
                dict(zip(own, rng.integers(2, 9, jobs).tolist(), strict=True)),
                int(rng.integers(8, 17)),
            )
            draft.rows.append((load | {used: -size}, {"at_most": 0}) if used else (load, {"at_most": size}))
    draft.rows += [(dict.fromkeys(job, 1), limit) for job in places.T.tolist()]
    return draft


def small_model(rng):
    draft = Draft(rng, int(rng.integers(3, 8)))
    for load in (draft.load() for _ in range(rng.integers(3))):
        draft.rows.append((load, {"at_most": sum(load.values()) // 2}))
    for _ in range(rng.integers(1, 5)):
        KINDS[rng.integers(len(KINDS))](draft, rng)
    # One more entry or row, after which a variable may only look auxiliary.
    while rng.random() < 0.35:
        others = rng.choice(len(draft.uppers), 2, replace=False).tolist()
        if rng.random() < 0.5:
            draft.rows[rng.integers(len(draft.rows))][0][others[0]] = int(rng.choice([-2, -1, 1, 2]))
        else:
            draft.rows.append((dict.fromkeys(others, 1), {str(rng.choice(["at_most", "at_least"])): 1}))
    return draft


def wide_model(rng):
    """Large numbers. Given the decisions, each further variable in turn goes as far as its rows allow."""
    n, top = int(rng.integers(8, 13)), 10 ** int(rng.integers(2, 10))
    draft, x = Draft(rng, n), np.indices([2] * n).reshape(n, -1).T
    draft.uppers, draft.profits = [1] * n, (rng.integers(1, top, n) * int(rng.choice([0, 1, 10]))).tolist()
    values, fits, carried = x @ draft.profits, np.ones(len(x), dtype=bool), None
    for _ in range(rng.integers(1, 6)):
        kind, unit, upper = rng.integers(4), int(rng.choice([1, 1, 3])), int(top * rng.choice([0.5, 100]))
        rows = rng.integers(1, top, (rng.integers(1, 4) if kind == 2 else 1, n))
        loads, entries, limit = x @ rows.T, dict(enumerate(rows[0].tolist())), int(rows[0].sum() // 2)
        if kind == 0:
            fits &= loads[:, 0] <= limit
        elif kind == 1:
            over, price = np.maximum(0, -((limit - loads[:, 0]) // unit)), int(rng.integers(1, 12))
            entries[draft.variable(-price, upper)] = -unit
            values, fits = values - price * over, fits & (over <= upper)
        elif kind == 2:
            worst, values = (
                draft.variable(2, upper),
                values + 2 * np.minimum(loads.min(axis=1) // unit, upper),
            )
            draft.rows += [(dict(enumerate((-row).tolist())) | {worst: unit}, {"at_most": 0}) for row in rows]
            continue
        else:
            left = np.minimum((limit - loads[:, 0] + (carried[1] if carried else 0)) // unit, upper)
            entries |= {carried[0]: -1} if carried else {}
            carried, fits = (draft.variable(0, upper), left), fits & (left >= 0)
            entries[carried[0]] = unit
        draft.rows.append((entries, {"at_most": limit}))
    return draft, int(values[fits].max())


def disguised(draft, rng, sign):
    """In any order, and with rows scaled."""
    order, rules = rng.permutation(len(draft.uppers)), []
    for entries, limits in (draft.rows[at] for at in rng.permutation(len(draft.rows))):
        factor = int(rng.choice([1, 1, 7]))
        scaled = {int(order[item]): factor * entry for item, entry in entries.items()}
        rules.append(mkptk.Total(scaled, **{name: factor * limit for name, limit in limits.items()}))
    profits, uppers = (np.array(each)[np.argsort(order)] for each in (draft.profits, draft.uppers))
    return mkptk.Instance(sign * profits, [], [], rules=rules, quantities=uppers, minimize=sign < 0)


def solve(instance, seed, searches):
    with contextlib.ExitStack() as changes:
        changes.enter_context(mock.patch.object(enumeration, "MOST_SELECTIONS", 0))
        changes.enter_context(mock.patch.object(auto, "try_first", lambda *_: None))
        if seed % 11 == 0:
            changes.enter_context(mock.patch.object(cores, "first_size", lambda rows: 1))
        for name in ("flip", "neighbourhoods", "bins") if searches != "all" else ():
            changes.enter_context(mock.patch.object(SEARCHES[name], "delay", 0))
        iterations = 7 if searches == CHOICES[-1] else 3000
        return mkptk.solve(
            instance, seed=seed, threads=1, iterations=iterations, params={"searches": searches}
        )


def check(seed):
    """The passes and searches that the case reached."""
    rng, searches = np.random.default_rng(seed), CHOICES[seed % len(CHOICES)]
    sign, must_prove = int(rng.choice([1, -1])), searches != CHOICES[-1]
    if seed % 3 == 0:
        draft, best = wide_model(rng)
        result = solve(instance := disguised(draft, rng, sign), seed, searches)
        assert sign * result.value <= best <= sign * result.bound
        assert result.status == "optimal" or not must_prove
    else:
        draft = in_bins(rng) if seed % 7 == 0 else small_model(rng)
        while np.prod(np.add(draft.uppers, 1.0)) > MOST_SELECTIONS and max(draft.uppers) > 1:
            draft.uppers[np.argmax(draft.uppers)] //= 2
        result = solve(instance := disguised(draft, rng, sign), seed, searches)
        check_result(instance, result, must_prove)
    return {*result.statistics["presolve"], *result.statistics["searches"], result.status}


if __name__ == "__main__":
    first, reached = int(sys.argv[2]) if len(sys.argv) > 2 else 0, Counter()
    for seed in range(first, first + int(sys.argv[1])):
        try:
            reached.update(check(seed))
        except Exception as error:
            reached["wrong"] += 1
            print("wrong:", seed, repr(error)[:200], flush=True)
    print(dict(reached))
    sys.exit(reached["wrong"] > 0)
