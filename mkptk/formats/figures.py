"""Figures without pyplot's global state, in which users' text is never read as mathematics."""

import io
import os
from pathlib import Path
from typing import Any

from mkptk.atomic import atomic_path
from mkptk.errors import InputError

FIGURE_SUFFIXES = (".png", ".pdf", ".svg")


def new_figure(width: float = 7.5, height: float = 4.0) -> tuple[Any, Any]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height), layout="constrained")
    axes = figure.add_subplot()
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def literal(text: str | None) -> str:
    return "".join(char if char.isprintable() else " " for char in text or "").replace("$", r"\$")


def check_figure_path(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in FIGURE_SUFFIXES:
        raise InputError(f"{path}: a figure's name must end in one of {', '.join(FIGURE_SUFFIXES)}")


def save_figure(figure: Any, path: str | os.PathLike[str]) -> None:
    import warnings

    check_figure_path(path)
    with atomic_path(path) as temporary, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        drawn = io.BytesIO()  # matplotlib's PDF writer turns a failed write into an AttributeError.
        figure.savefig(drawn, format=Path(path).suffix.lower()[1:], dpi=130)
        temporary.write_bytes(drawn.getvalue())
