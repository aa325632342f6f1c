"""The report's figures of gaps and times."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from mkptk.comparison.reporting.measures import CURVE_SECONDS, NEAR_PERCENT, Measures
from mkptk.comparison.reporting.rank_diagram import rank_diagram
from mkptk.comparison.reporting.statistics import Statistics
from mkptk.comparison.reporting.styles import (
    LINEAR_BELOW,
    WIDTH,
    Plot,
    Styles,
    add_legend,
    gap_limits,
    label,
    plain_numbers,
    styles_of,
)
from mkptk.comparison.reporting.tables import Table
from mkptk.formats.figures import literal, new_figure
from mkptk.kernels.arrays import Floats

_PANEL_COLUMNS, _PANELS = 3, 12
_SCALE = f"The gap axis is linear below {LINEAR_BELOW} % and logarithmic above."


def draw_all(measures: Measures, statistics: Statistics, methods: list[str]) -> list[Plot]:
    """`methods` is in the order of merit."""
    runs, styles = measures.runs, styles_of(methods)
    plots = [
        Plot(
            "convergence",
            "Convergence",
            f"Mean gap over all runs. A run counts as 100 % until its first answer. {_SCALE}",
            _convergence(measures, styles),
        ),
        Plot(
            "gaps",
            "Gap distributions",
            f"Median, quartiles and range of the final gaps; the diamond is the mean. {_SCALE}",
            _distributions(runs, styles),
        ),
        Plot(
            "time_to_target",
            "Time to target: the reference",
            "Share of runs that had reached the reference value by each time.",
            _time_to_target(runs, "seconds_to_reference", styles),
        ),
        Plot(
            "time_to_1_percent",
            f"Time to target: within {NEAR_PERCENT:g} %",
            f"Share of runs that were within {NEAR_PERCENT:g} % of the reference by each time.",
            _time_to_target(runs, "seconds_to_1_percent", styles),
        ),
    ]
    if len(statistics.mean_ranks) > 1:
        caption = (
            "Share of instances on which a method is within some distance of the best method there (Dolan "
            "and Moré, 2002). Left: by mean gap. Right: by the median time to come within "
            f"{NEAR_PERCENT:g} % of the reference."
        )
        plots += [
            Plot("profile", "Performance profiles", caption, _profiles(runs, styles)),
            rank_diagram(statistics),
        ]
    return plots + _convergence_by_instance(measures, styles)


def _time_limits(runs: pd.DataFrame) -> tuple[float, float]:
    end = max(float(runs["seconds"].max()), 1e-2)
    return 1e-4 if end < 5 else 1e-3, 1.1 * end


def _time_axes(runs: pd.DataFrame) -> tuple[Any, Any]:
    figure, axes = new_figure(WIDTH, 3.2)
    axes.set(xscale="log", xlim=_time_limits(runs), xlabel="seconds")
    plain_numbers(axes.xaxis)
    axes.grid(alpha=0.25)
    return figure, axes


def _gap_axis(axes: Any, lowest: float) -> None:
    axes.set_yscale("symlog", linthresh=LINEAR_BELOW)
    plain_numbers(axes.yaxis)
    axes.set_ylim(gap_limits(lowest, 100))


def _convergence(measures: Measures, styles: Styles) -> Any:
    figure, axes = _time_axes(measures.runs)
    for method, style in styles.items():
        axes.plot(CURVE_SECONDS, measures.curves[method], drawstyle="steps-post", **style)
    _gap_axis(axes, min(curve.min() for curve in measures.curves.values()))
    axes.set_ylabel("mean gap (%)")
    return add_legend(figure, styles)


def _convergence_by_instance(measures: Measures, styles: Styles) -> list[Plot]:
    names, total = list(measures.bands), measures.runs["instance"].nunique()
    caption = f"Median gap over the seeds, in a band from the best seed to the worst. {_SCALE}"
    if len(names) < total:
        caption += f" These are {len(names)} of the {total} instances, evenly spaced."
    pages = [names[at : at + _PANELS] for at in range(0, len(names), _PANELS)]
    return [
        Plot(
            f"convergence_by_instance_{number}",
            "Convergence by instance" + f", {number} of {len(pages)}" * (len(pages) > 1),
            caption,
            _panels(measures, page, styles),
        )
        for number, page in enumerate(pages, 1)
    ]


def _panels(measures: Measures, names: list[str], styles: Styles) -> Any:
    columns = min(len(names), _PANEL_COLUMNS)
    rows = -(-len(names) // columns)
    figure = Figure(figsize=(WIDTH, 0.5 + (1.6 if rows > 1 else 2.4) * rows), layout="constrained")
    start, end = _time_limits(measures.runs)
    shown = (start / 1.2 <= CURVE_SECONDS) & (1.2 * end >= CURVE_SECONDS)
    lowest = min(band.min() for name in names for band in measures.bands[name].values())
    for at, name in enumerate(names):
        axes = figure.add_subplot(rows, columns, at + 1)
        for method, band in measures.bands[name].items():
            least, median, most = band[:, shown]
            colour = styles[method]["color"]
            axes.fill_between(
                CURVE_SECONDS[shown], least, most, step="post", color=colour, alpha=0.16, linewidth=0
            )
            axes.plot(CURVE_SECONDS[shown], median, drawstyle="steps-post", linewidth=1, **styles[method])
        axes.set(xscale="log", xlim=(start, end))
        _gap_axis(axes, lowest)
        plain_numbers(axes.xaxis)
        axes.xaxis.set_major_locator(LogLocator(numticks=12 // columns))
        axes.minorticks_off()
        axes.set_title(label(name, 84 // columns), fontsize="medium")
        axes.spines[["top", "right"]].set_visible(False)
        axes.set(xlabel="seconds" * (at + columns >= len(names)), ylabel="gap (%)" * (at % columns == 0))
        axes.tick_params(labelsize="small", labelleft=at % columns == 0)
    return add_legend(figure, styles)


def _time_to_target(runs: pd.DataFrame, column: str, styles: Styles) -> Any:
    figure, axes = _time_axes(runs)
    grid = np.geomspace(*_time_limits(runs), 400)
    times = dict(list(runs.groupby("method")[column]))
    for method, style in styles.items():
        axes.plot(grid, _percent_within(times[method], grid), drawstyle="steps-post", **style)
    axes.set(ylim=(-2, 102), ylabel="runs (%)")
    return add_legend(figure, styles)


def _percent_within(numbers: pd.Series, limits: Floats) -> Floats:
    """A missing number is never within a limit."""
    reached = np.searchsorted(np.sort(numbers.dropna().to_numpy(dtype=float)), limits, side="right")
    return np.asarray(100 * reached / len(numbers))


def distances_to_the_best(runs: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By instance and method: the mean gap less the best method's, and the median time over the fastest's."""
    filled = runs.assign(time=runs["seconds_to_1_percent"].astype(float).fillna(np.inf).clip(lower=1e-6))
    gaps = filled.pivot_table("gap_percent", "instance", "method", "mean")
    times = filled.groupby(["instance", "method"])["time"].median().unstack().replace(np.inf, np.nan)
    return gaps.sub(gaps.min(axis=1), axis=0).round(12), times.div(times.min(axis=1), axis=0)


def _profiles(runs: pd.DataFrame, styles: Styles) -> Any:
    figure = Figure(figsize=(WIDTH, 3.0), layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)
    left.set_xscale("symlog", linthresh=LINEAR_BELOW)
    left.set(xlabel="gap behind the best method (points)", ylabel="instances (%)", ylim=(-2, 102))
    right.set(xscale="log", xlabel="time as a multiple of the fastest method's")
    for axes, distances, start in zip((left, right), distances_to_the_best(runs), (0.0, 1.0), strict=True):
        end = 1.5 * np.nanmax([distances.max().max(), 10 * start, LINEAR_BELOW])
        for method, style in styles.items():
            steps = np.unique([start, *distances[method].dropna(), end])
            axes.plot(steps, _percent_within(distances[method], steps), drawstyle="steps-post", **style)
        axes.set_xlim(start, end)
        plain_numbers(axes.xaxis)
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
    return add_legend(figure, styles)


def _distributions(runs: pd.DataFrame, styles: Styles) -> Any:
    figure, axes = new_figure(WIDTH, 0.26 * len(styles) + 0.9)
    axes.set_yticks(range(len(styles)), list(map(label, styles)))
    axes.set_ylim(len(styles) - 0.4, -0.6)
    axes.grid(axis="x", alpha=0.25)
    gaps = dict(list(runs.groupby("method")["gap_percent"]))
    for at, (method, style) in enumerate(styles.items()):
        least, low, median, high, most = gaps[method].quantile([0, 0.25, 0.5, 0.75, 1])
        axes.plot([least, most], [at, at], color=style["color"], marker="|", linewidth=1)
        axes.barh(at, high - low, left=low, height=0.55, color=style["color"], alpha=0.55)
        axes.plot([median, median], [at - 0.28, at + 0.28], color="black")
        axes.plot(gaps[method].mean(), at, marker="D", markersize=5, color="white", markeredgecolor="black")
    axes.set_xscale("symlog", linthresh=LINEAR_BELOW)
    plain_numbers(axes.xaxis)
    axes.set(xlim=gap_limits(runs["gap_percent"].min(), runs["gap_percent"].max()), xlabel="final gap (%)")
    return figure


def summary_page(sentences: list[str], table: Table) -> Any:
    """The first page of the PDF report."""
    widths = [min(44, max(map(len, column))) for column in zip(table.titles, *table.rows, strict=True)]
    lines = [line for sentence in sentences for line in textwrap.wrap(sentence, 120)] + [""]
    for row in (table.titles, *table.rows):
        cells = zip(row, widths, table.numeric, strict=True)
        lines.append(
            "  ".join(
                cell.rjust(width) if numeric else cell[:width].ljust(width) for cell, width, numeric in cells
            )
        )
    figure = Figure(figsize=(0.067 * max(map(len, lines)) + 0.8, 0.16 * len(lines) + 0.8))
    figure.text(0.03, 0.5, "\n".join(map(literal, lines)), family="monospace", fontsize=8, va="center")
    return figure
