"""`mkptk solve`, `check` and `methods`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import mkptk
from mkptk.cli.options import (
    AsJson,
    Iterations,
    ReadOptions,
    Seed,
    Source,
    Threads,
    assignments,
    check_output,
    reads_instances,
)
from mkptk.cli.output import INTERRUPTED, live_progress, notice, percent, say, say_json, say_table, solver_log
from mkptk.cli.questions import find_clash, say_clash
from mkptk.methods import METHODS, find_method
from mkptk.running.budget import DEFAULT_SECONDS

if TYPE_CHECKING:
    from mkptk.formats.answers import Verdict
    from mkptk.instance import Instance
    from mkptk.problem.selections import Selection
    from mkptk.result import Result
    from mkptk.running.run import Run


class _Standing:
    """The live display formats this several times a second."""

    def __init__(self, run: "Run", certifies: bool = False) -> None:
        self._run, self._certifies = run, certifies

    def __str__(self) -> str:
        from mkptk.problem.numeric import spell
        from mkptk.result import gap_between

        run, value = self._run, self._run.judge.value
        parts = [f"best {spell(value)}" if run.has_improved else "no selection yet"]
        if run.bound is not None and run.bound >= 0:
            bound = run.scaled.user_value(run.bound)
            parts += [
                f"bound {spell(bound)}",
                *[f"gap {percent(gap_between(value, bound))}"] * run.has_improved,
            ]
        if self._certifies and run.bound is not None and run.best_value >= run.bound:
            parts.append("writing the certificate")
        return ", ".join(parts)


@reads_instances
def solve(
    read_options: ReadOptions,
    source: Source,
    method: Annotated[str, typer.Option(metavar="M", help="See `mkptk methods`.")] = "auto",
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="S", help="Seconds; 10 for exact methods unless a budget is given."),
    ] = None,
    iterations: Iterations = None,
    gap_limit: Annotated[
        float, typer.Option(metavar="PERCENT", help="Stop once the gap is at most this. For exact methods.")
    ] = 0.0,
    seed: Seed = 0,
    threads: Threads = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", "--param", metavar="KEY=VALUE", help="A parameter of the method. Repeatable."),
    ] = None,
    start: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A saved solution to start from.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save as JSON, or as a .csv, .tsv or .xlsx table.")
    ] = None,
    certificate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a proof that others can check; .gz packs it.")
    ] = None,
    as_json: AsJson = False,
    verbose: Annotated[
        bool, typer.Option("--verbose", help="Log presolve, and each new value and bound, to standard error.")
    ] = False,
) -> None:
    """Find the best selection. Ctrl-C prints the best one so far. With none, the exit code is 1."""
    from mkptk.formats.answers import solution_fields
    from mkptk.solving import run_method, set_up

    find_method(method)
    check_output(output, source)
    check_output(certificate, source)
    if certificate is not None and certificate.resolve() in [
        path.resolve() for path in (output, start) if path
    ]:
        raise mkptk.InputError(f"the certificate and a solution cannot both be {certificate}")
    instance = mkptk.read(source, **read_options)
    first = None if start is None else _selection(mkptk.check(instance, start))
    budget = (time_limit, iterations, seed, threads, gap_limit)
    run, chosen, parameters = set_up(instance, method, budget, assignments(settings, "--set"), first)
    with solver_log() if verbose else live_progress() as update:
        update(description=_Standing(run, certificate is not None))
        result = run_method(run, chosen, parameters, certificate)
    clash = find_clash(instance, time_limit, seed, threads) if result.status == "infeasible" else None
    try:
        if output is not None:
            mkptk.write_solution(instance, result, output)
    finally:
        # Whichever of the two fails, the answer is not lost.
        if as_json:
            fields = solution_fields(instance, result) | ({} if clash is None else {"clash": clash})
            say_json(fields | ({} if certificate is None else {"certificate": result.certificate}))
        else:
            _say_result(instance, result, clash)
    if result.stop_reason == "interrupt":
        raise typer.Exit(INTERRUPTED)
    if result.value is None or (certificate is not None and result.certificate is None):
        raise typer.Exit(1)


def _selection(verdict: "Verdict") -> dict[int, int]:
    return {item: verdict.counts[item] for item in verdict.items}


def _say_result(instance: "Instance", result: "Result", clash: list[str] | None) -> None:
    from mkptk.formats.tables.output.layout import shown_choices
    from mkptk.instance import given_item_names, origin_of
    from mkptk.problem.numeric import spell
    from mkptk.result import gap_percent, selection_of

    is_auction = origin_of(instance).goods is not None
    size = f"{instance.n_items} items, {instance.n_resources} resources"
    kind = " (a cost)" if instance.minimize else " (revenue)" * is_auction
    rows = [
        ("instance", f"{instance.name}: {size}" + f", {len(instance.rules)} rules" * bool(instance.rules)),
        ("method", f"{result.method}, {result.seconds:.3f} s, stopped by: {result.stop_reason}"),
        ("value", "none" if result.value is None else spell(result.value) + kind),
        ("status", result.status),
        ("bound", "none" if result.bound is None else spell(result.bound)),
        ("gap", percent(result.gap)),
    ]
    if result.certificate is not None:
        rows.append(("certificate", result.certificate))
    if (entry := mkptk.identify(instance)) and result.value is not None:
        known = f"{'optimum' if entry.proved else 'best known'} {spell(entry.value)}"
        rows.append(
            ("published", f"{entry.name}, {known}, gap {percent(gap_percent(result.value, entry.value))}")
        )
    if result.value is None:
        say_table(rows)
        say()
        if clash is None:
            say("No selection was found, and none was ruled out. A longer --time-limit may settle it.")
        else:
            say_clash(clash)
        return
    is_spaced = given_item_names(instance) or isinstance(selection_of(result), dict)
    chosen = (", " if is_spaced else " ").join(shown_choices(instance, result)) or "none"
    say_table([*rows, ("winners" if is_auction else "items", chosen)])
    _say_usage(instance, result)


def _say_usage(instance: "Instance", items: "Selection") -> None:
    from mkptk.auctions import left_over
    from mkptk.formats.tables.output.answer_sheets import minimum_rows
    from mkptk.instance import origin_of
    from mkptk.problem.numeric import spell

    goods = origin_of(instance).goods
    titles = (
        ("resource", "used", "capacity", "left") if goods is None else ("good", "sold", "supply", "unsold")
    )
    columns = zip(
        instance.resource_names[:goods],
        instance.usage(items),
        instance.capacities,
        left_over(instance, items),
        strict=False,
    )
    minimums = ("total", "reached", "minimum", "over"), minimum_rows(instance, items)
    for heading, rows in ((titles, list(columns)), minimums):
        if rows:
            say()
            say_table(
                [heading, *((name, *map(spell, amounts)) for name, *amounts in rows)], [False, *[True] * 3]
            )


@reads_instances
def check(
    read_options: ReadOptions,
    source: Source,
    solution: Annotated[
        Path,
        typer.Argument(metavar="SOLUTION", help="What `solve --output` saved, or a list of item numbers."),
    ],
    certificate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Verify this proof that the solution is optimal.")
    ] = None,
) -> None:
    """Check a saved solution exactly. A fault gives exit code 1."""
    from mkptk.problem.numeric import spell

    instance = mkptk.read(source, **read_options)
    verdict = mkptk.check(instance, solution, certificate=certificate)
    if verdict.proved == "infeasible":
        say("infeasible: the certificate proves that nothing fits")
        return
    standing = (
        "faulty" if verdict.faults else "optimal, as the certificate proves" if verdict.proved else "feasible"
    )
    say(f"{standing}: {len(verdict.items)} items, value {spell(verdict.value)}")
    for fault in verdict.faults:
        say(f"fault: {fault}")
    _say_usage(instance, _selection(verdict))
    if verdict.faults:
        raise typer.Exit(1)


def methods(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Show this method's parameters.")
    ] = None,
) -> None:
    """List the methods, or describe one."""
    if name is None:
        say_table([(method.name, method.summary) for method in METHODS.values()])
        notice("`mkptk methods NAME` shows a method's parameters.")
        return
    method = find_method(name)
    budgets = list(dict.fromkeys(method.parameters.default_iterations(n) for n in (100, 250, 500)))
    budget = "until it ends" if budgets == [None] else " / ".join(f"{b:,}" for b in budgets) + " iterations"
    by_size = ", by size" if len(budgets) > 1 else ""
    say(f"{method.name}: {method.summary}.")
    say(
        f"An iteration is {method.iteration}."
        if method.iteration
        else "It takes a time limit, not iterations."
    )
    say(f"Default budget: {f'a proof or {DEFAULT_SECONDS:g} s' if method.exact else budget}{by_size}.")
    if printed := method.parameters.preset({"variant": "printed"}):
        say(
            "variant=printed sets "
            + ", ".join(f"{key}={value}".lower() for key, value in printed.items())
            + "."
        )
    described = [
        (key, str(default).lower(), rule.allowed, rule.meaning)
        for key, default, rule in method.parameters.describe()
    ]
    if described:
        say()
        say_table(
            [
                ("parameter", "default", "meaning"),
                *((key, default, f"{meaning}; {allowed}") for key, default, allowed, meaning in described),
            ]
        )
