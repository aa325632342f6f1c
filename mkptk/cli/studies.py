"""`mkptk compare` and `report`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import mkptk
from mkptk.cli.options import Iterations, ReadOptions, assignments, reads_instances
from mkptk.cli.output import live_progress, notice, say, say_table

if TYPE_CHECKING:
    from mkptk.comparison.reporting.findings import Comparison


@reads_instances
def compare(
    read_options: ReadOptions,
    instances: Annotated[
        list[str],
        typer.Argument(
            metavar="INSTANCE...", help="Files, folders, names, patterns, or one .toml study file."
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the run store and the report.")],
    methods: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="Names, FILE.py:FUNCTION or cmd:COMMAND. Repeatable."),
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            "--param",
            metavar="A.KEY=VALUE",
            help="A parameter of method A, or without A of all that have it. VALUE,VALUE makes a grid.",
        ),
    ] = None,
    seeds: Annotated[
        int | None, typer.Option(metavar="N", help="Use the seeds 0 to N - 1; by default one.")
    ] = None,
    time_limit: Annotated[float | None, typer.Option(metavar="S", help="Seconds for each run.")] = None,
    iterations: Iterations = None,
    threads: Annotated[int | None, typer.Option(metavar="N", help="For each run; by default 1.")] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Runs at once; by default, as the cores allow.")
    ] = None,
    reference_time_limit: Annotated[
        float | None,
        typer.Option(metavar="S", help="To solve an unpublished instance; by default 60, and 0 skips it."),
    ] = None,
    warm_up: Annotated[
        bool, typer.Option("--warm-up", help="Call your own method once, untimed, in each worker.")
    ] = False,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")
    ] = None,
) -> None:
    """Benchmark methods against the optimum, and write a report. The same command resumes it."""
    with live_progress(total=1) as update:
        found = mkptk.compare(
            instances,
            [name for text in methods or [] for name in _split_methods(text)] or None,
            out=out,
            params=_parameters(settings) or None,
            seeds=seeds,
            time_limit=time_limit,
            iterations=iterations,
            threads=threads,
            workers=workers,
            reference_time_limit=reference_time_limit,
            warm_up=warm_up or None,
            scheduler=scheduler,
            progress=lambda done, total: update(
                description="runs" if done < total else "writing the report", completed=done, total=total
            ),
            **read_options,
        )
    _say_summary(found)
    if found.summary["failed"].any():
        raise typer.Exit(1)


def report(folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a study.")]) -> None:
    """Rebuild a study's tables, figures and report from its run store."""
    _say_summary(mkptk.report(folder))


def _split_methods(text: str) -> list[str]:
    """Split at commas, but not at those that a command has in quotes."""
    return [name.strip() for name in re.findall(r"""(?:"[^"]*"|'[^']*'|[^,])+""", text) if name.strip()]


def _parameters(settings: list[str] | None) -> dict[str, dict[str, Any]]:
    from mkptk.comparison.planning.keywords import TypedText

    params: dict[str, dict[str, Any]] = {}
    for name, value in assignments(settings, "--set").items():
        method, _, key = name.rpartition(".")
        params.setdefault(method or "*", {})[key] = [TypedText(part.strip()) for part in value.split(",")]
    return params


def _say_summary(found: "Comparison") -> None:
    from mkptk.comparison.reporting.tables import display

    table = display(found.summary.drop(columns=["best_gap", "gap_deviation", "primal_integral"]))
    say_table([table.titles, *table.rows], table.numeric)
    say()
    for sentence in (found.verdict, *found.notes):
        say(sentence)
    notice(f"The report is {found.folder / 'report.html'}")
