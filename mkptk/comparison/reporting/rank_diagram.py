"""The critical-difference diagram (Demšar, 2006), with its bars from the same test as the table of pairs."""

import itertools

from matplotlib.figure import Figure

from mkptk.comparison.reporting.statistics import Statistics
from mkptk.comparison.reporting.styles import WIDTH, Plot, label

_LINE, _BAR_GAP = 0.2, 0.1  # inches between two labels, and between two bars
_CHARACTER = 0.072  # inches


def rank_diagram(statistics: Statistics) -> Plot:
    ranks = dict(sorted(statistics.mean_ranks.items(), key=lambda pair: pair[1]))
    bars, count = statistics.bars, len(ranks)
    on_left = (count + 1) // 2
    first_label = 0.2 + _BAR_GAP * len(bars)
    bottom = first_label + _LINE * on_left
    texts = {method: f"{label(method, 24)} ({rank:.2f})" for method, rank in ranks.items()}
    margin = (0.25 + _CHARACTER * max(map(len, texts.values()))) / WIDTH
    figure = Figure(figsize=(WIDTH, bottom + 0.7))
    axes = figure.add_axes((margin, 0, 1 - 2 * margin, bottom / (bottom + 0.7)))
    axes.set(
        xlim=(1, max(2, count)), ylim=(bottom, 0), yticks=[], xticks=range(1, count + 1, 1 + count // 12)
    )
    axes.spines[["left", "right", "bottom"]].set_visible(False)
    axes.xaxis.set(ticks_position="top", label_position="top", label_text="mean rank")
    overhang = 0.04 * max(1, count - 1)
    for place, (method, rank) in enumerate(ranks.items()):
        left = place < on_left
        depth = first_label + _LINE * (place if left else count - 1 - place)
        end = 1 - overhang if left else max(2, count) + overhang
        axes.plot([rank, rank, end], [0, depth, depth], color="black", linewidth=0.7, clip_on=False)
        axes.text(end, depth, f" {texts[method]} ", ha="right" if left else "left", va="center")
    for row, bar in enumerate(bars, 1):
        ends = [ranks[bar[0]] - overhang / 4, ranks[bar[-1]] + overhang / 4]
        axes.plot(ends, [_BAR_GAP * row] * 2, color="black", linewidth=3, clip_on=False)
    return Plot("ranks", "Critical-difference diagram", _caption(statistics), figure)


def _caption(statistics: Statistics) -> str:
    caption = (
        "Mean rank by gap over the instances; 1 is best. A bar joins methods that Wilcoxon's signed-rank "
        "test with Holm's correction does not tell apart at 5 %, as in the table of pairs."
    )
    settled = statistics.differing | {
        frozenset(pair) for bar in statistics.bars for pair in itertools.combinations(bar, 2)
    }
    unjoined = [
        " and ".join(pair)
        for pair in itertools.combinations(statistics.mean_ranks, 2)
        if frozenset(pair) not in settled
    ]
    if unjoined:
        caption += f" No bar can show that it does not tell these apart either: {'; '.join(unjoined)}."
    return f"{caption} {statistics.lack_of_power or ''}".strip()
