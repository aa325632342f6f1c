"""`mkptk bounds` and `core`."""

import dataclasses
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import mkptk
from mkptk.cli.options import AsJson, ReadOptions, Source, check_output, reads_instances
from mkptk.cli.output import notice, percent, say, say_json, say_table
from mkptk.errors import check_seconds
from mkptk.formats.figures import check_figure_path

if TYPE_CHECKING:
    from mkptk.instance import Instance
    from mkptk.result import Result

FORMAT_VERSION = 1
_BOUNDS = {"lp": "LP", "lagrangian": "Lagrangian", "surrogate": "surrogate", "item_count": "item count"}
_QUICK_ITERATIONS = 120
TimeLimit = Annotated[
    float, typer.Option(metavar="S", help="Seconds; what cannot finish in them is skipped.")
]


def _quick_selection(instance: "Instance", time_limit: float) -> "Result":
    check_seconds("time_limit", time_limit)
    result = mkptk.solve(instance, iterations=_QUICK_ITERATIONS, time_limit=time_limit / 4, threads=1)
    if result.stop_reason == "interrupt":
        raise KeyboardInterrupt
    return result


@reads_instances
def bounds(
    read_options: ReadOptions, source: Source, time_limit: TimeLimit = 10.0, as_json: AsJson = False
) -> None:
    """Show four upper bounds beside a feasible value, and each resource's shadow price."""
    from mkptk.instance import is_plain
    from mkptk.problem.numeric import spell
    from mkptk.result import gap_percent

    instance = mkptk.read(source, **read_options)
    if not is_plain(instance):
        _say_lp_bound(instance, as_json)
        return
    quick = _quick_selection(instance, time_limit)
    found = mkptk.compute_bounds(
        instance, quick.items, time_limit=max(time_limit - quick.seconds, time_limit / 4)
    )
    counts = found.better_counts
    if as_json:
        fields = {key: dataclasses.asdict(getattr(found, key)) for key in _BOUNDS}
        fields["item_count"]["better_counts"] = (
            None if counts is None else [counts[0], counts[-1]] if counts else []
        )
        feasible = {"value": found.feasible_value, "items": found.feasible_items}
        say_json(
            {
                "format_version": FORMAT_VERSION,
                "instance": instance.name,
                **fields,
                "feasible": feasible,
                "shadow_prices": found.lp.multipliers,
            }
        )
        return
    rows = [("bound", "value", "gap", "seconds", "")]
    for key, title in _BOUNDS.items():
        bound = getattr(found, key)
        value = (
            "–"
            if bound.value is None
            else f"{bound.value:.10g}"
            if isinstance(bound.value, float)
            else spell(bound.value)
        )
        gap = (
            "–" if bound.value is None else percent(round(gap_percent(found.feasible_value, bound.value), 9))
        )
        rows.append((title, value, gap, f"{bound.seconds:.3f}", bound.note or ""))
    say_table(
        [*rows, ("feasible", spell(found.feasible_value), "", f"{quick.seconds:.3f}", quick.status)],
        [False, True, True, True],
    )
    if counts is not None:
        say()
        say(
            f"A better selection has {counts[0]} to {counts[-1]} items."
            if counts
            else "No item count allows a better selection."
        )
    prices = found.lp.multipliers or found.lagrangian.multipliers or []
    say()
    title = "shadow price" if found.lp.multipliers else "Lagrangian price"
    say_table(
        [
            ("resource", title),
            *((name, f"{price:.6g}") for name, price in zip(instance.resource_names, prices, strict=True)),
        ],
        [False, True],
    )


def _say_lp_bound(instance: "Instance", as_json: bool) -> None:
    notice("The other bounds are for the plain problem, so only the LP's is shown.")
    lp = mkptk.lp_relaxation(instance)
    if as_json:
        fields = {"lp": {"value": lp.value, "multipliers": lp.duals}, "shadow_prices": lp.duals}
        say_json({"format_version": FORMAT_VERSION, "instance": instance.name, **fields})
        return
    say_table([("bound", "value"), ("LP", f"{lp.value:.10g}")], [False, True])
    if instance.n_resources:
        say()
        prices = zip(instance.resource_names, (f"{price:.6g}" for price in lp.duals), strict=True)
        say_table([("resource", "shadow price"), *prices], [False, True])


@reads_instances
def core(
    read_options: ReadOptions,
    source: Source,
    efficiency: Annotated[
        str, typer.Option(metavar="E", help="simple, scaled, senju-toyoda, general or dual.")
    ] = "dual",
    delta: Annotated[
        str, typer.Option(metavar="D", help="Items on each side of the split item: 10, or 0.2n.")
    ] = "0.2n",
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the core as .png, .pdf or .svg.")
    ] = None,
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Save the reduced instance.")] = None,
    time_limit: TimeLimit = 10.0,
    as_json: AsJson = False,
) -> None:
    """Split the items into X1, core and X0, and show which items the LP proves fixed."""
    from mkptk.formats.tables.output.layout import names_in
    from mkptk.formats.writing import output_format
    from mkptk.instance import check_plain, given_item_names
    from mkptk.problem.numeric import spell

    for path, check_name in ((plot, check_figure_path), (output, output_format)):
        if path is not None:
            check_output(path, source)
            check_name(path)
    instance = mkptk.read(source, **read_options)
    check_plain(instance, "a core", "`mkptk bounds` gives its LP bound, and `mkptk solve` solves it")
    quick = _quick_selection(instance, time_limit)
    began = time.perf_counter()
    split = mkptk.find_core(instance, efficiency, delta, time_limit=time_limit / 3)
    fixing = mkptk.fix_by_reduced_costs(instance, quick.items, time_limit=time_limit / 3)
    seconds = quick.seconds + time.perf_counter() - began
    if output is not None:
        mkptk.write(split.reduced_instance(), output)
    if plot is not None:
        mkptk.plot_core(split, plot, quick.items)
    if as_json:
        say_json(
            {
                "format_version": FORMAT_VERSION,
                "instance": instance.name,
                **{
                    key: getattr(split, key)
                    for key in ("efficiency", "delta", "split_item", "ones", "core", "zeros")
                },
                "ones_value": instance.value(split.ones),
                "proved": {"ones": fixing.ones, "zeros": fixing.zeros},
                "feasible": {"value": quick.value, "items": quick.items},
                "seconds": seconds,
            }
        )
        return

    shown = names_in(instance).shown

    def row(title: str, items: list[int]) -> tuple[str, str, str]:
        return (
            f"  {title}",
            str(len(items)),
            (", " if given_item_names(instance) else " ").join(shown[item] for item in items),
        )

    say(f"The split, a guess from the {split.efficiency} efficiency with delta = {split.delta}:")
    say_table([row("X1", split.ones), row("core", split.core), row("X0", split.zeros)], [False, True])
    say()
    say(f"Proved for every optimum, by reduced costs and a selection worth {spell(quick.value)}:")
    say_table([row("in", fixing.ones), row("out", fixing.zeros)], [False, True])
