"""A sports line-up under a salary cap, with limits on positions and teams. Run it, then copy it."""

import numpy as np
import pandas as pd

import mkptk

POSITIONS = {"QB": (1, 1), "RB": (2, 3), "WR": (3, 4), "TE": (1, 2), "DST": (1, 1)}


def line_up(players, salary_cap, size, positions, most_of_a_team):
    """`players` is a DataFrame with the columns name, points, salary, position and team."""
    rules = [mkptk.Choose(players["name"], exactly=size, name=f"{size} players")]
    for position, (least, most) in positions.items():
        names = players["name"][players["position"] == position]
        rules.append(mkptk.Choose(names, at_least=least, at_most=most, name=position))
    for team, names in players.groupby("team")["name"]:
        rules.append(mkptk.Choose(names, at_most=most_of_a_team, name=team))
    return mkptk.Instance(
        players["points"],
        [players["salary"]],
        [salary_cap],
        "line-up",
        players["name"],
        ["salary"],
        rules=rules,
    )


def random_players(count, seed=0):
    rng = np.random.default_rng(seed)
    salaries, positions = 100 * rng.integers(30, 100, count), rng.choice(list(POSITIONS), count)
    return pd.DataFrame(
        {
            "name": [f"{position} {number}" for number, position in enumerate(positions)],
            "points": (salaries / 400 * rng.uniform(0.7, 1.3, count)).round(1),
            "salary": salaries,
            "position": positions,
            "team": [f"team {number}" for number in rng.integers(20, size=count)],
        }
    )


if __name__ == "__main__":
    result = mkptk.solve(line_up(random_players(300), 50_000, 9, POSITIONS, most_of_a_team=3))
    print(result.status, result.value, result.item_names)
