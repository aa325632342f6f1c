"""Write docs/thesis.md and its figure from the runs in baselines/results.

python baselines/thesis/page/write.py [FOLDER]
"""

import sys
from pathlib import Path

import evidence
import jinja2
import pandas as pd
import published
from matplotlib.figure import Figure

HERE = Path(__file__).parent
CURVES = pd.read_csv(evidence.RESULTS / "derived" / "thesis_curves.csv")
LP_BOUNDS = pd.read_csv(evidence.RESULTS / "derived" / "lp_bounds.csv", index_col="instance")["bound"]
PANELS = {
    "weish27": "weish27 (Figure 5.2)",
    "weing8": "weing8 (Figure 5.4)",
    "cb10x250_20": "cb10x250_20 (Figure 5.5)",
    "cb5x100_00": "cb5x100_00 (Figure 6.6)",
}


def by_class(table, method):
    return table[table["method"] == method].groupby(["class", "tightness"])["gap_percent"].mean()


def to_lp_bound(table):
    """The same runs, with gaps to the LP bound."""
    return table.assign(gap_percent=100 * (1 - table["value"] / table["instance"].map(LP_BOUNDS)))


def sweep(table, parameter):
    """The methods of a sweep, by the parameter's value."""
    found = table["method"].drop_duplicates().str.extract(rf"^(.*\[{parameter}=(.*)\])$").dropna()
    pairs = dict(zip(found[1], found[0], strict=True))
    return dict(sorted(pairs.items(), key=lambda pair: float(pair[0]) if pair[0][0].isdigit() else 0))


def after_generations(method, generations):
    curve = CURVES[(CURVES["panel"] == "generations") & (CURVES["method"] == method)]
    return curve.set_index("at")["mean"][generations]


def plot(path):
    figure = Figure(figsize=(9, 6), layout="constrained")
    for axes, (panel, title) in zip(figure.subplots(2, 2).flat, PANELS.items(), strict=True):
        curves = CURVES[CURVES["panel"] == panel]
        for method, curve in curves.groupby("method", sort=False):
            (line,) = axes.plot(curve["at"], curve["mean"], label=method.removesuffix(" printed"))
            axes.fill_between(
                curve["at"], curve["low"], curve["high"], color=line.get_color(), alpha=0.15, lw=0
            )
        axes.set(title=title, xscale="log", xlabel=curves["axis"].iloc[0], ylabel="gap (%)")
        axes.set_ylim(0, 1.1 * curves["mean"].quantile(0.85))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(frameon=False)
    figure.savefig(path, dpi=100)


def page():
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(HERE),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    helpers = {function.__name__: function for function in (by_class, to_lp_bound, sweep, after_generations)}
    return templates.get_template("template.md").render(**vars(evidence), **helpers, published=published)


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else HERE.parents[2] / "docs"
    (folder / "thesis.md").write_text(page(), encoding="utf-8")
    plot(folder / "thesis.png")
