"""A picture of a core."""

import os

import numpy as np

from mkptk.bounds.cores import Core
from mkptk.formats.figures import literal, new_figure, save_figure
from mkptk.problem.selections import Selection, as_mask


def plot_core(core: Core, path: str | os.PathLike[str], selection: Selection = ()) -> None:
    """Draw the items in efficiency order, with the core and a selection marked, as PNG, PDF or SVG."""
    order = np.array(core.ones + core.core + core.zeros)
    chosen = as_mask(len(order), selection)[order]
    scores = core.efficiencies[order]
    finite = np.isfinite(scores)
    scores = np.where(finite, scores, 1.1 * scores[finite].max(initial=0) or 1.0)
    ranks = np.arange(len(order))
    figure, axes = new_figure()
    first, end = len(core.ones), len(core.ones) + len(core.core)
    axes.axvspan(first - 0.5, end - 0.5, color="#f4e3b2", label=f"core ({len(core.core)} items)")
    style = {"s": 16, "rasterized": len(order) > 5000}
    axes.scatter(ranks[chosen], scores[chosen], color="#0b5fa5", label="in the best selection", **style)
    axes.scatter(
        ranks[~chosen],
        scores[~chosen],
        color="#999999",
        marker="x",
        linewidths=0.8,
        label="left out",
        **style,
    )
    axes.set(
        xlabel="items by falling efficiency",
        ylabel=f"{core.efficiency} efficiency",
        title=literal(core.instance.name),
    )
    axes.legend()
    save_figure(figure, path)
