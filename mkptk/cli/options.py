"""Arguments that several commands share."""

import functools
import inspect
import os
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from mkptk.atomic import check_writable
from mkptk.errors import InputError, shorten
from mkptk.formats.format_names import FORMATS

Source = Annotated[str, typer.Argument(metavar="INSTANCE", help="A file, or a name from `mkptk data list`.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed of the random numbers.")]
Threads = Annotated[int | None, typer.Option(metavar="N", help="By default, all available cores.")]
Iterations = Annotated[int | None, typer.Option(metavar="N", help="Stop after this many iterations.")]
ReadOptions = dict[str, Any]

_READ_OPTIONS = {
    "index": Annotated[int | None, typer.Option(metavar="K", help="Which instance of the file, from 0.")],
    "format": Annotated[str | None, typer.Option(metavar="F", help=f"One of {', '.join(FORMATS)}.")],
    "capacity": Annotated[
        list[str] | None, typer.Option(metavar="COLUMN=LIMIT", help="A capacity for a table. Repeatable.")
    ],
    "profit": Annotated[str | None, typer.Option(metavar="COLUMN", help="A table's profit column.")],
    "names": Annotated[str | None, typer.Option(metavar="COLUMN", help="A table's column of names.")],
    "sheet": Annotated[str | None, typer.Option(metavar="NAME", help="A workbook's sheet.")],
    "skip_hidden": Annotated[
        bool | None, typer.Option("--skip-hidden", help="Leave out a workbook's hidden rows.")
    ],
    "skip_empty_profit": Annotated[
        bool | None, typer.Option("--skip-empty-profit", help="Leave out a table's rows that have no profit.")
    ],
    "decimal": Annotated[str | None, typer.Option(metavar="MARK", help="A table's decimal mark: . or ,")],
    "encoding": Annotated[
        str | None, typer.Option(metavar="NAME", help="A text file's encoding, such as cp1250.")
    ],
    "include": Annotated[list[str] | None, typer.Option(metavar="NAME", help="Take this item. Repeatable.")],
    "exclude": Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Leave this item out. Repeatable.")
    ],
    "at_least": Annotated[
        list[str] | None, typer.Option(metavar="COLUMN=N", help="The least total of a column. Repeatable.")
    ],
    "count": Annotated[
        list[str] | None,
        typer.Option(metavar="RANGE", help="How many items: 9, position:RB=2..3 or team=..3. Repeatable."),
    ],
    "quantity": Annotated[str | None, typer.Option(metavar="COLUMN", help="The most copies of each item.")],
    "minimize": Annotated[bool | None, typer.Option("--minimize", help="The profits are costs.")],
    "maximize": Annotated[bool | None, typer.Option("--maximize", help="Maximise, whatever the file says.")],
}


def reads_instances(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the readers' flags. It receives them together, as `read_options`."""

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        options = {name: arguments.pop(name) for name in _READ_OPTIONS}
        options["capacity"] = assignments(options["capacity"], "--capacity") or None
        options["at_least"] = assignments(options["at_least"], "--at-least") or None
        command(read_options=options, **arguments)

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "read_options"]
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in _READ_OPTIONS.items()
    ]
    wrapper.__signature__ = inspect.Signature(own + shared)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in own + shared}
    return wrapper


def check_output(output: Path | None, source: str) -> None:
    if output is not None:
        check_writable(output)
        if output.exists() and os.path.exists(source) and output.samefile(source):
            raise InputError(f"the output would overwrite the instance {source}; choose another name")


def assignments(texts: list[str] | None, flag: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts or []:
        key, _, value = (part.strip() for part in text.rpartition("="))
        if not key or not value:
            raise InputError(f"{flag} takes NAME=VALUE, not {shorten(text)}")
        if pairs.setdefault(key, value) != value:
            raise InputError(f"{flag} gives {shorten(key)} twice")
    return pairs
