"""`read` and `read_all`: files, DataFrames and the names of public instances."""

import os
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from mkptk.catalogue.entries import find_entry
from mkptk.catalogue.files import load_entry
from mkptk.errors import InputError, check_whole, shorten
from mkptk.formats.detection import ReadOptions, open_instances
from mkptk.formats.rule_flags import RuleFlags, as_list, parse_counts
from mkptk.formats.tables import table
from mkptk.formats.tables.cells.grid import read_frame
from mkptk.formats.tables.options import TABLE_FLAGS, TableOptions
from mkptk.instance import Instance, restated


def read(source: Any, index: int | None = None, format: str | None = None, **options: Any) -> Instance:
    """Read one instance from a file, a pandas DataFrame, or by its name in the catalogue.

    `index` chooses within a file of several, from 0. `format` settles a doubt about the layout.
    Tables take the options `capacity` (a dict by column), `profit` and `names` (columns), `decimal`
    ("." or ",") and `skip_empty_profit`. Workbooks also take `sheet` and `skip_hidden`.
    Text files take `encoding`.

    Rules can be added to any source by `include` and `exclude` (names), `count` (such as 9) and `minimize`.
    `maximize` overrides a file that minimises, such as an MPS file that states no sense.
    Tables also take `at_least` (a dict by column), `quantity` (a column), and counts by a column, such as
    "position:RB=2..3" and "team=..3".
    """
    builders = _builders(source, format, **options)
    if index is None and len(builders) > 1:
        raise InputError(
            f"{source} holds {len(builders)} instances. Choose one with --index 0 to {len(builders) - 1} "
            "(in Python, index=0; read_all gives them all)"
        )
    if index is not None:
        check_whole("index", index, 0)
        if index >= len(builders):
            raise InputError(
                f"{shorten(str(source), 200)} holds {len(builders)} instance(s), "
                f"so --index runs from 0 to {len(builders) - 1}"
            )
    return builders[index or 0]()


def read_all(source: Any, format: str | None = None, **options: Any) -> list[Instance]:
    """Read every instance in a file. The options are those of `read`."""
    return [build() for build in _builders(source, format, **options)]


def _builders(
    source: Any,
    format: str | None,
    *,
    capacity: Mapping[str, Any] | None = None,
    profit: str | None = None,
    names: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    skip_hidden: bool | None = None,
    skip_empty_profit: bool | None = None,
    include: Any = None,
    exclude: Any = None,
    at_least: Mapping[str, Any] | None = None,
    minimize: bool | None = None,
    maximize: bool | None = None,
    quantity: str | None = None,
    count: Any = None,
) -> list[Callable[[], Instance]]:
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {shorten(decimal)}")
    for key, limits in (("capacity", capacity), ("at_least", at_least)):
        if not isinstance(limits, Mapping | None):
            raise InputError(f"{key} must be a dict such as {{'budget': 2500}}, not {shorten(limits)}")
    for key, sense in (("minimize", minimize), ("maximize", maximize)):
        if sense not in (None, True, False):
            raise InputError(f"{key} must be True or False, not {shorten(sense)}")
    if minimize and maximize:
        raise InputError("give --minimize or --maximize, not both")
    counts = parse_counts(count)
    in_all = [count for count in counts if not count.among]
    flags = RuleFlags(as_list(include), as_list(exclude), in_all, bool(minimize))
    by_column = tuple(count for count in counts if count.among)
    skips = bool(skip_hidden), bool(skip_empty_profit)
    options = TableOptions(capacity, profit, names, decimal, *skips, at_least, quantity, by_column, flags)
    minimizes = False if maximize else minimize or None
    builders = _open(source, ReadOptions(format, options, sheet, encoding, minimizes))
    return [partial(_build_with, flags, bool(maximize), build) for build in builders]


def _build_with(flags: RuleFlags, maximize: bool, build: Callable[[], Instance]) -> Instance:
    instance = flags.apply(build())
    return restated(instance, minimize=False) if maximize and instance.minimize else instance


def _open(source: Any, options: ReadOptions) -> list[Callable[[], Instance]]:
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        return [lambda: table.to_instance(read_frame(source), None, options.table)]
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a path, a DataFrame or an instance's name, not {shorten(source)}")
    if not os.path.isfile(source) and (entry := find_entry(str(source))):
        if options.table.needs_a_table:
            raise InputError(f"{TABLE_FLAGS} are for tables, and {entry.name} is not one")
        return [lambda: load_entry(entry)]
    if not os.path.exists(source):
        raise InputError(f"{source}: no such file, and no instance of that name in `mkptk data list`")
    return open_instances(Path(source), options)
