"""A picture of a sweep."""

import math
import os

import numpy as np

from mkptk.formats.figures import literal, new_figure, save_figure
from mkptk.instance import Instance
from mkptk.problem.numeric import Number
from mkptk.result import Result

_BLUE, _GREY = "#0b5fa5", "#666666"
_MOST_ROWS = 30  # items that come and go; more would not be legible


def plot_sweep(
    instance: Instance,
    resource: int,
    capacities: list[Number],
    results: list[Result],
    path: str | os.PathLike[str],
) -> None:
    """Value against capacity, and under it the items that are taken at some capacities and not at others."""
    pairs = zip(map(float, capacities), results, strict=True)
    points = sorted(((x, r) for x, r in pairs if r.value is not None and x < math.inf), key=lambda p: p[0])
    xs, values = np.array([x for x, _ in points]), np.array([float(r.value or 0) for _, r in points])
    taken = np.array([result.x for _, result in points]).reshape(len(points), instance.n_items)
    moving = np.flatnonzero(taken.any(axis=0) & ~taken.all(axis=0))
    moving = (
        moving[np.argsort(taken[:, moving].argmax(axis=0), kind="stable")]
        if 0 < len(moving) <= _MOST_ROWS
        else moving[:0]
    )
    lower_height = 0.3 + 0.2 * len(moving)
    figure, axes = new_figure(height=3.6 + lower_height * bool(len(moving)))
    bottom = axes
    if len(moving):
        grid = figure.add_gridspec(2, 1, height_ratios=[3, lower_height])
        axes.remove()
        axes = figure.add_subplot(grid[0])
        bottom = figure.add_subplot(grid[1], sharex=axes)
        columns, rows = np.nonzero(taken[:, moving])
        bottom.scatter(xs[columns], rows, marker="s", s=30, color=_BLUE)
        bottom.set_yticks(
            range(len(moving)), [literal(instance.item_names[item][:30]) for item in moving], fontsize=8
        )
        bottom.set(ylim=(len(moving) - 0.5, -0.5), axisbelow=True)
        bottom.grid(axis="y", color="#e6e6e6")
        axes.tick_params(labelbottom=False)
    proved = np.array([result.status == "optimal" for _, result in points], dtype=bool)
    # Between two points, the selection of the smaller capacity is the best that is known.
    axes.step(xs, values, where="post", color=_BLUE)
    axes.plot(xs[proved], values[proved], "o", color=_BLUE)
    axes.plot(
        xs[~proved],
        values[~proved],
        "o",
        color=_BLUE,
        mfc="white",
        label="not proved" if not proved.all() else None,
    )
    if len(xs) and xs[0] <= (own := float(instance.capacities[resource])) <= xs[-1]:
        axes.axvline(own, color=_GREY, linestyle=":", label="present capacity")
    if axes.get_legend_handles_labels()[0]:
        axes.legend(frameon=False)
    axes.set(ylabel="least cost" if instance.minimize else "best value", title=literal(instance.name))
    bottom.set_xlabel(f"capacity of {literal(instance.resource_names[resource])}")
    for each in (axes, bottom):
        each.spines[["top", "right"]].set_visible(False)
        each.xaxis.set_major_formatter("{x:,.10g}")
    axes.yaxis.set_major_formatter("{x:,.10g}")
    save_figure(figure, path)
