"""The report's figures. A method has the same colour and line in all of them."""

import textwrap
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from mkptk.comparison.reporting.measures import CURVE_SECONDS, NEAR_PERCENT, Measures
from mkptk.comparison.reporting.statistics import Statistics
from mkptk.comparison.reporting.tables import Table
from mkptk.formats.figures import literal, new_figure

_LINES = ("-", "--", ":", "-.")
_LINEAR_BELOW = 0.01
_PLAIN = FuncFormatter(lambda value, _: f"{value:g}")


class Plot(NamedTuple):
    name: str
    title: str
    caption: str
    figure: Any


def draw_all(measures: Measures, statistics: Statistics, methods: list[str]) -> list[Plot]:
    """`methods` is in the order of merit."""
    runs, colours = measures.runs, colormaps["tab10"]
    styles = {
        m: {"color": colours(at % 10), "linestyle": _LINES[at // 10 % 4]} for at, m in enumerate(methods)
    }
    scale = f"The gap axis is linear below {_LINEAR_BELOW} % and logarithmic above."
    plots = [
        Plot(
            "convergence",
            "Convergence",
            f"Mean gap over all runs. A run counts as 100 % until its first answer. {scale}",
            _convergence(measures, styles),
        ),
        Plot(
            "gaps",
            "Gap distributions",
            f"Median, quartiles and range of the final gaps; the diamond is the mean. {scale}",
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
    if statistics.mean_ranks:
        caption = "Mean rank by gap over the instances; 1 is best."
        if statistics.critical_difference:
            caption += (
                " Bars are one critical difference wide: methods whose bars "
                "do not overlap differ by Nemenyi's test at 5 %."
            )
        plots.append(Plot("ranks", "Rank diagram", caption, _ranks(statistics, styles)))
    return plots


def _label(method: str) -> str:
    return literal(method if len(method) <= 44 else f"{method[:20]}…{method[-23:]}")


def _time_axes(runs: pd.DataFrame, styles: dict[str, Any]) -> tuple[Any, Any, float]:
    figure, axes = new_figure(8.5, max(4.0, 0.22 * len(styles) + 0.6))
    end = max(float(runs["seconds"].max()), 1e-2)
    axes.set(xscale="log", xlim=(1e-4 if end < 1 else 1e-3, 1.1 * end), xlabel="seconds")
    axes.xaxis.set_major_formatter(_PLAIN)
    axes.grid(alpha=0.25)
    return figure, axes, 1.1 * end


def _legend(figure: Any, axes: Any, styles: dict[str, Any]) -> Any:
    figure.legend(axes.lines, list(map(_label, styles)), loc="outside right upper", frameon=False, fontsize=9)
    return figure


def _gap_limits(lowest: float, highest: float) -> tuple[float, float]:
    return min(1.5 * lowest, 0) - _LINEAR_BELOW / 10, max(1.5 * highest, _LINEAR_BELOW)


def _convergence(measures: Measures, styles: dict[str, Any]) -> Any:
    figure, axes, _ = _time_axes(measures.runs, styles)
    for method, style in styles.items():
        axes.plot(CURVE_SECONDS, measures.curves[method], drawstyle="steps-post", **style)
    axes.set_yscale("symlog", linthresh=_LINEAR_BELOW)
    axes.yaxis.set_major_formatter(_PLAIN)
    axes.set(
        ylim=_gap_limits(min(curve.min() for curve in measures.curves.values()), 100), ylabel="mean gap (%)"
    )
    return _legend(figure, axes, styles)


def _time_to_target(runs: pd.DataFrame, column: str, styles: dict[str, Any]) -> Any:
    figure, axes, end = _time_axes(runs, styles)
    grid = np.geomspace(1e-4, end, 400)
    times = dict(list(runs.groupby("method")[column]))
    for method, style in styles.items():
        reached = np.searchsorted(np.sort(times[method].dropna().to_numpy(dtype=float)), grid, side="right")
        axes.plot(grid, 100 * reached / len(times[method]), drawstyle="steps-post", **style)
    axes.set(ylim=(-2, 102), ylabel="runs (%)")
    return _legend(figure, axes, styles)


def _method_axes(methods: list[str]) -> tuple[Any, Any]:
    figure, axes = new_figure(8.5, 0.3 * len(methods) + 1.2)
    axes.set_yticks(range(len(methods)), list(map(_label, methods)))
    axes.set_ylim(len(methods) - 0.4, -0.6)
    axes.grid(axis="x", alpha=0.25)
    return figure, axes


def _distributions(runs: pd.DataFrame, styles: dict[str, Any]) -> Any:
    figure, axes = _method_axes(list(styles))
    gaps = dict(list(runs.groupby("method")["gap_percent"]))
    for at, (method, style) in enumerate(styles.items()):
        least, low, median, high, most = gaps[method].quantile([0, 0.25, 0.5, 0.75, 1])
        axes.plot([least, most], [at, at], color=style["color"], marker="|", linewidth=1)
        axes.barh(at, high - low, left=low, height=0.55, color=style["color"], alpha=0.55)
        axes.plot([median, median], [at - 0.28, at + 0.28], color="black")
        axes.plot(gaps[method].mean(), at, marker="D", markersize=5, color="white", markeredgecolor="black")
    axes.set_xscale("symlog", linthresh=_LINEAR_BELOW)
    axes.xaxis.set_major_formatter(_PLAIN)
    axes.set(xlim=_gap_limits(runs["gap_percent"].min(), runs["gap_percent"].max()), xlabel="final gap (%)")
    return figure


def _ranks(statistics: Statistics, styles: dict[str, Any]) -> Any:
    ranks = dict(sorted(statistics.mean_ranks.items(), key=lambda pair: pair[1]))
    figure, axes = _method_axes(list(ranks))
    half = (statistics.critical_difference or 0) / 2
    for at, (method, rank) in enumerate(ranks.items()):
        axes.errorbar(rank, at, xerr=half, marker="o", capsize=3, color=styles[method]["color"])
    axes.set(xticks=range(1, len(ranks) + 1, 1 + len(ranks) // 20), xlabel="mean rank")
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
