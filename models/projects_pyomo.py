"""Project selection with business rules, in Pyomo. Run it, then copy it and edit the rules."""

from pathlib import Path

import pyomo.environ as pyo

import mkptk

TABLE = Path(__file__).parent.parent / "data" / "projects.csv"
AT_MOST_ONE_OF = [["Billing rewrite", "Mobile app", "Zürich office"]]
CONFLICTS = [("Café refit", "Solar roof")]
PREREQUISITES = [("Mobile app", "Data warehouse")]  # The first needs the second.
AT_LEAST = [(1, ["Solar roof", "Fleet renewal"])]


def select_projects(instance, groups, conflicts, prerequisites, minimums):
    model = mkptk.pyomo_model(instance)
    x = model.x
    model.rules = pyo.ConstraintList()
    for group in groups:
        model.rules.add(sum(x[project] for project in group) <= 1)
    for first, second in conflicts:
        model.rules.add(x[first] + x[second] <= 1)
    for project, needed in prerequisites:
        model.rules.add(x[project] <= x[needed])
    for count, group in minimums:
        model.rules.add(sum(x[project] for project in group) >= count)
    return mkptk.solve_model(instance, model)


if __name__ == "__main__":
    result = select_projects(mkptk.read(TABLE), AT_MOST_ONE_OF, CONFLICTS, PREREQUISITES, AT_LEAST)
    print(result.status, result.value, result.item_names)
