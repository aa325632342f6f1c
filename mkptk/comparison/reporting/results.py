"""The table that every paper has: instances or classes by methods, with best, mean and deviation."""

from collections.abc import Callable, Collection
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mkptk.comparison.reporting.tables import Table, printable
from mkptk.problem.numeric import spell

_MOST_DIGITS = 12  # Computed floats have more than a table can show.


class Results(NamedTuple):
    frame: pd.DataFrame
    table: Table


def by_instance(runs: pd.DataFrame, methods: list[str], minimized: Collection[str] = ()) -> Results:
    """Values. A run with no selection is worth 0, or is left out where 0 would flatter it."""
    scores = runs["value"].map(lambda value: None if pd.isna(value) else Decimal(value))
    is_cost = runs["instance"].isin(minimized)
    flatters = is_cost | runs["instance"].isin(runs["instance"][scores.map(lambda s: (s or 0) < 0)])
    scored = runs.assign(score=scores.where(scores.notna() | flatters, Decimal(0)), is_cost=is_cost)
    figures = pd.DataFrame(
        {
            key: _value_figures(group["score"].dropna(), group["is_cost"].any())
            for key, group in scored.groupby(["instance", "method"], sort=False)
        }
    ).T.rename_axis(["instance", "method"])
    references = runs.drop_duplicates("instance").set_index("instance")["reference"]
    places = {name: 0 if pd.isna(reference) else _places(reference) for name, reference in references.items()}

    def show(instance: str, measure: str, number: Any) -> str:
        return f"{number:.{places[instance] + (measure != 'best')}f}"

    return _spread(
        figures, methods, show, lambda name: min if name in minimized else max, references.to_frame()
    )


def _value_figures(values: Any, is_cost: bool) -> dict[str, Any]:
    best = (min if is_cost else max)(values, default=np.nan)
    return {
        "best": best,
        "mean": sum(values) / len(values) if len(values) else np.nan,
        "sd": values.astype(float).std(),
    }


def by_class(runs: pd.DataFrame, methods: list[str]) -> Results:
    """Gaps: each instance's best, mean and deviation over the seeds, averaged over its class and over all."""
    each = runs.groupby(["class", "instance", "method"], sort=False)["gap_percent"].agg(
        best="min", mean="mean", sd="std"
    )
    figures = each.groupby(["class", "method"], sort=False).mean()
    classes = figures.index.unique("class")
    if len(classes) > 1:
        overall = each.groupby("method", sort=False).mean()
        figures = pd.concat(
            [figures, pd.concat({"all" + "*" * ("all" in classes): overall}, names=["class"])]
        )
    smallest = figures["mean"].abs().where(lambda gaps: gaps > 0).quantile(0.1)
    places = 2 if not smallest < 0.1 else 3 if smallest >= 0.01 else 4
    results = _spread(figures, methods, lambda _, __, gap: f"{gap:.{places}f}", lambda _: min, pd.DataFrame())
    return results._replace(table=results.table._replace(has_summary_row=len(classes) > 1))


def _places(reference: Any) -> int:
    whole, _, fraction = spell(reference).partition(".")
    leading_zeros = len(fraction) - len(fraction.lstrip("0")) if not int(whole) else 0
    return min(len(fraction), max(0, leading_zeros + _MOST_DIGITS - len(whole)))


def _spread(
    figures: pd.DataFrame,
    methods: list[str],
    show: Callable[[str, str, Any], str],
    winner: Callable[[str], Callable[..., Any]],
    leading: pd.DataFrame,
) -> Results:
    """After the `leading` columns, one for each method and measure. One seed has only a best."""
    key = figures.index.names[0]
    measures = ["best", "mean", "sd"] if figures["sd"].notna().any() else ["best"]
    names, cells = list(figures.index.unique(key)), figures.to_dict("index")
    columns = [(method, measure) for method in methods for measure in measures]
    numbers = [
        [cells.get((name, method), {}).get(measure, np.nan) for method, measure in columns] for name in names
    ]
    first, rows, bold = 1 + len(leading.columns), [], set()
    for row, (name, found) in enumerate(zip(names, numbers, strict=True)):
        shown = [
            "–" if pd.isna(n) else show(name, measure, n)
            for (_, measure), n in zip(columns, found, strict=True)
        ]
        rows.append(
            [
                printable(name),
                *(
                    "–" if pd.isna(cell := leading[title][name]) else show(name, "best", Decimal(cell))
                    for title in leading
                ),
                *shown,
            ]
        )
        for offset in range(min(2, len(measures)) if len(methods) > 1 else 0):
            # What is equal as shown is bold alike.
            rivals = [at for at in range(offset, len(shown), len(measures)) if shown[at] != "–"]
            best = shown[winner(name)(rivals, key=found.__getitem__)] if rivals else None
            bold |= {(row, first + at) for at in rivals if shown[at] == best}
    titles = [key, *leading, *(measure if len(measures) > 1 else "" for _, measure in columns)]
    groups = ("",) * first + tuple(printable(method) for method, _ in columns)
    table = Table(
        titles, rows, [False] + [True] * (len(titles) - 1), tuple(range(first)), groups, frozenset(bold)
    )
    frame = pd.DataFrame(numbers, names, [f"{method} {measure}" for method, measure in columns], dtype=object)
    return Results((frame if leading.empty else leading.join(frame)).rename_axis(key).reset_index(), table)
