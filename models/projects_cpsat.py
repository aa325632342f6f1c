"""Project selection with business rules, in CP-SAT. Run it, then copy it and edit the rules."""

from pathlib import Path

import mkptk

TABLE = Path(__file__).parent.parent / "data" / "projects.csv"
AT_MOST_ONE_OF = [["Billing rewrite", "Mobile app", "Zürich office"]]
CONFLICTS = [("Café refit", "Solar roof")]
PREREQUISITES = [("Mobile app", "Data warehouse")]  # The first needs the second.
AT_LEAST = [(1, ["Solar roof", "Fleet renewal"])]


def select_projects(instance, groups, conflicts, prerequisites, minimums):
    model, x = mkptk.cpsat_model(instance)
    for group in groups:
        model.add_at_most_one(x[project] for project in group)
    for first, second in conflicts:
        model.add_bool_or(~x[first], ~x[second])
    for project, needed in prerequisites:
        model.add_implication(x[project], x[needed])
    for count, group in minimums:
        model.add(sum(x[project] for project in group) >= count)
    return mkptk.solve_model(instance, model)


if __name__ == "__main__":
    result = select_projects(mkptk.read(TABLE), AT_MOST_ONE_OF, CONFLICTS, PREREQUISITES, AT_LEAST)
    print(result.status, result.value, result.item_names)
