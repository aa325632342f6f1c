"""`mkptk alternatives`, `explain`, `sweep` and `clash`."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import mkptk
from mkptk.cli.options import AsJson, ReadOptions, Seed, Source, Threads, check_output, reads_instances
from mkptk.cli.output import INTERRUPTED, live_progress, notice, say, say_json, say_table
from mkptk.errors import InputError, shorten
from mkptk.formats.figures import check_figure_path

if TYPE_CHECKING:
    from mkptk.formats.question_output import Report
    from mkptk.instance import Instance
    from mkptk.problem.numeric import Number

TimeLimit = Annotated[float | None, typer.Option(metavar="S", help="Seconds for it all; by default 10.")]
Output = Annotated[Path | None, typer.Option(metavar="FILE", help="Save as .xlsx, .csv, .tsv or .json.")]
_DEFAULT_SWEEP = ("50%", "150%")


@contextlib.contextmanager
def _asking(what: str, time_limit: float | None, seed: int, threads: int | None) -> Iterator[dict[str, Any]]:
    with live_progress(total=1) as update:
        yield {
            "time_limit": time_limit,
            "seed": seed,
            "threads": threads,
            "progress": lambda done, total: update(description=what, completed=done, total=total),
        }


def _read(source: str, read_options: ReadOptions, output: Path | None) -> "Instance":
    from mkptk.formats.question_output import check_report_path

    check_output(output, source)
    if output is not None:
        check_report_path(output)
    return mkptk.read(source, **read_options)


def _deliver(report: "Report", output: Path | None, as_json: bool, heading: str = "") -> None:
    from mkptk.formats.question_output import write_report
    from mkptk.problem.numeric import spell

    try:
        if output is not None:
            write_report(report, output)
    finally:
        if as_json:
            say_json(report.fields)
        elif heading:
            say(heading)
        for sheet in () if as_json else (sheet for sheet in report.tables.values() if len(sheet.rows) > 1):
            say()
            numeric = [
                any(not isinstance(cell, str) for cell in column) for column in zip(*sheet.rows, strict=True)
            ]
            say_table(
                [[cell if isinstance(cell, str) else spell(cell) for cell in row] for row in sheet.rows],
                numeric,
            )


def _end(interrupted: bool, answered: bool) -> None:
    if interrupted or not answered:
        raise typer.Exit(INTERRUPTED if interrupted else 1)


def find_clash(instance: "Instance", time_limit: float | None, seed: int, threads: int | None) -> list[str]:
    """For an instance that is known to be infeasible. Empty if the time runs out."""
    with contextlib.suppress(mkptk.SolverError), _asking("clash", time_limit, seed, threads) as settings:
        return mkptk.clash(instance, **settings)
    return []


def say_clash(names: list[str]) -> None:
    say("These cannot all hold:" if names else "No selection keeps all the rules and capacities.")
    for name in names:
        say(f"  {name}")


@reads_instances
def alternatives(
    read_options: ReadOptions,
    source: Source,
    top: Annotated[int, typer.Argument(metavar="[COUNT]", help="How many selections; by default 10.")] = 10,
    differ: Annotated[
        int, typer.Option(metavar="D", help="In at least this many items from each other; a swap is 2.")
    ] = 1,
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    threads: Threads = None,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """List the best selections in order. `in` and `out` are the changes from the first."""
    from mkptk.formats.question_output import of_alternatives

    instance = _read(source, read_options, output)
    if read_options["count"]:
        notice("--count is a rule on the number of items. The number of selections follows the instance.")
    with _asking("alternatives", time_limit, seed, threads) as settings:
        found = mkptk.alternatives(instance, top, differ, **settings)
    _deliver(
        of_alternatives(instance, found),
        output,
        as_json,
        f"{len(found)} found, stopped by: {found.stop_reason}",
    )
    interrupted = "interrupt" in (found.stop_reason, *(result.stop_reason for result in found))
    _end(interrupted, bool(found))


@reads_instances
def explain(
    read_options: ReadOptions,
    source: Source,
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    threads: Threads = None,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Show what reversing each choice would lose, and the least extra of each resource that would gain."""
    from mkptk.formats.question_output import of_explanation
    from mkptk.problem.numeric import spell

    instance = _read(source, read_options, output)
    with _asking("questions", time_limit, seed, threads) as settings:
        found = mkptk.explain(instance, **settings)
    result = found.result
    names = find_clash(instance, time_limit, seed, threads) if result.status == "infeasible" else []
    heading = f"{result.status}" + ("" if result.value is None else f": {spell(result.value)}")
    _deliver(of_explanation(instance, found, names), output, as_json, heading)
    if result.status == "infeasible" and not as_json:
        say_clash(names)
    if open_rows := sum((~frame["proved"]).sum() for frame in (found.items, found.resources)):
        notice(f"{open_rows} row(s) are not proved, and have bounds. A longer --time-limit may settle them.")
    _end(found.interrupted or result.stop_reason == "interrupt", result.value is not None)


@reads_instances
def sweep(
    read_options: ReadOptions,
    source: Source,
    resource: Annotated[str, typer.Argument(metavar="RESOURCE", help="Its name or number.")],
    listed: Annotated[
        list[str] | None, typer.Argument(metavar="[CAPACITY]...", help="Such as 2000 2500 120%.")
    ] = None,
    first: Annotated[str | None, typer.Option("--from", metavar="C", help="By default 50%.")] = None,
    last: Annotated[str | None, typer.Option("--to", metavar="C", help="By default 150%.")] = None,
    steps: Annotated[
        int | None, typer.Option(metavar="N", help="How many capacities; by default 11.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw it as .png, .pdf or .svg.")] = None,
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    threads: Threads = None,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Solve at several capacities of one resource, and show which items enter and leave."""
    from mkptk.formats.question_output import of_sweep
    from mkptk.formats.sweep_plot import plot_sweep
    from mkptk.problem.numeric import exact
    from mkptk.questions.what_if import evenly_spaced, find_resource

    if plot is not None:
        check_output(plot, source)
        check_figure_path(plot)
    if listed and (first, last, steps) != (None, None, None):
        raise InputError("give either a list of capacities, or --from, --to and --steps")
    instance = _read(source, read_options, output)
    is_number = resource.isdecimal() and len(resource) < 10 and resource not in instance.resource_names
    row = find_resource(instance, int(resource) if is_number else resource)
    texts = listed or [first or _DEFAULT_SWEEP[0], last or _DEFAULT_SWEEP[1]]
    capacities = [_capacity(text, exact(instance.capacities[row])) for text in texts]
    if not listed:
        capacities = evenly_spaced(capacities[0], capacities[1], 11 if steps is None else steps)
    with _asking("capacities", time_limit, seed, threads) as settings:
        results = mkptk.sweep(instance, row, capacities, **settings)
    _deliver(of_sweep(instance, row, capacities, results), output, as_json)
    if plot is not None:
        plot_sweep(instance, row, capacities, results, plot)
    _end(any(r.stop_reason == "interrupt" for r in results), any(r.value is not None for r in results))


def _capacity(text: str, own: "Number") -> "Number":
    from decimal import Decimal

    from mkptk.formats.tables.cells.numerals import is_endless, read_numeral, share_in
    from mkptk.problem.numeric import exact, times

    if is_endless(text) or (share_in(text) is not None and own == Decimal("inf")):
        return Decimal("inf")
    if (share := share_in(text)) is not None:
        return times(own, share)
    numeral = read_numeral(text)
    if numeral is None or "," in text or (value := numeral.scaled().get(".")) is None:
        raise InputError(
            f"{shorten(text)} is no capacity. Write 2500, 2.5k or 110%, with spaces between several"
        )
    return exact(value)


@reads_instances
def clash(
    read_options: ReadOptions,
    source: Source,
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    threads: Threads = None,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Name rules and resources that cannot all hold, none of them spare."""
    from mkptk.formats.question_output import of_clash

    instance = _read(source, read_options, output)
    with _asking("rules", time_limit, seed, threads) as settings:
        names = mkptk.clash(instance, **settings)
    _deliver(
        of_clash(instance, names), output, as_json, "infeasible" if names else "feasible: nothing clashes"
    )
