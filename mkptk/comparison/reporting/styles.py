"""What the report's figures share. They are as wide as a page's text, and a method looks the same in all."""

from typing import Any, NamedTuple

from matplotlib import colormaps
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, NullFormatter

from mkptk.formats.figures import literal

WIDTH = 6.5  # inches
LINEAR_BELOW = 0.01
_LINES = ("-", "--", "-.", ":")  # They tell methods apart in print without colour.
Styles = dict[str, dict[str, Any]]


class Plot(NamedTuple):
    name: str
    title: str
    caption: str
    figure: Any


def styles_of(methods: list[str]) -> Styles:
    colours = colormaps["tab10"]
    return {
        m: {"color": colours(at % 10), "linestyle": _LINES[(at + at // 20) % 4]}
        for at, m in enumerate(methods)
    }


def label(text: str, most: int = 36) -> str:
    return literal(text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-(most // 2) :]}")


def plain_numbers(axis: Any) -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def gap_limits(lowest: float, highest: float) -> tuple[float, float]:
    return min(1.5 * lowest, 0) - LINEAR_BELOW / 10, max(1.5 * highest, LINEAR_BELOW)


def add_legend(figure: Any, styles: Styles) -> Any:
    """Under the axes, which keep their size."""
    labels = list(map(label, styles))
    columns = max(1, min(len(labels), 4, 100 // (max(map(len, labels)) + 8)))
    figure.set_figheight(figure.get_figheight() + 0.19 * -(-len(labels) // columns))
    lines = [Line2D([], [], **style) for style in styles.values()]
    figure.legend(lines, labels, loc="outside lower center", ncols=columns, frameon=False, handlelength=2.6)
    return figure
