"""`mkptk convert`, `generate` and `data`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import mkptk
from mkptk.cli.options import ReadOptions, Seed, Source, check_output, reads_instances
from mkptk.cli.output import notice, say, say_table
from mkptk.errors import InputError, shorten

data = typer.Typer(
    no_args_is_help=True, rich_markup_mode=None, help="List or download the public benchmark instances."
)
To = Annotated[
    str | None,
    typer.Option(
        metavar="F", help="json, orlib, lp, mps, mps-min, csv, tsv or xlsx; by default, from the name."
    ),
]


@reads_instances
def convert(
    read_options: ReadOptions,
    source: Source,
    output: Annotated[Path, typer.Argument(metavar="OUTPUT")],
    to: To = None,
) -> None:
    """Save an instance as JSON, OR-Library (.txt, .dat), LP, MPS or a table."""
    check_output(output, source)
    mkptk.write(mkptk.read(source, **read_options), output, to)


def generate(
    kind: Annotated[
        str,
        typer.Argument(
            metavar="KIND",
            help="chu-beasley, uncorrelated, weakly-correlated, strongly-correlated, sparse, or B1 to B10.",
        ),
    ],
    items: Annotated[int | None, typer.Option("--items", "-n", metavar="N", help="By default 100.")] = None,
    resources: Annotated[
        int | None, typer.Option("--resources", "-m", metavar="M", help="By default 5.")
    ] = None,
    tightness: Annotated[
        float | None, typer.Option(metavar="T", help="Capacity as a share of the row's sum; by default 0.5.")
    ] = None,
    density: Annotated[
        float | None, typer.Option(metavar="D", help="Share of non-zero weights in sparse; by default 0.05.")
    ] = None,
    seed: Seed = 0,
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="By default, JSON is printed.")] = None,
) -> None:
    """Make a random instance."""
    from mkptk.formats import json_format

    instance = mkptk.generate(
        kind, items=items, resources=resources, tightness=tightness, density=density, seed=seed
    )
    if output is None:
        sys.stdout.writelines(json_format.write(instance))
    else:
        mkptk.write(instance, output)


@data.command("list")
def list_instances(
    pattern: Annotated[str, typer.Argument(metavar="[PATTERN]", help="Such as 'cb5x100_*'.")] = "*",
) -> None:
    """List the catalogue, and which instances are on this machine."""
    from mkptk.catalogue.files import cache_folder, candidates, local_files, matching_entries

    entries, files = matching_entries(pattern), local_files()
    if not entries:
        raise InputError(f"no instance in the catalogue matches {shorten(pattern)}")
    rows = [("name", "items", "resources", "value", "status", "file", "alias", "source")]
    for entry in entries:
        place = "here" if any(candidates(entry, files)) else "fetch" if entry.file else "by hand"
        status = "optimal" if entry.proved else "best known"
        rows.append(
            (
                entry.name,
                str(entry.n_items),
                str(entry.n_resources),
                str(entry.value),
                status,
                place,
                entry.alias or "",
                entry.source,
            )
        )
    say_table(rows, [False, True, True, True])
    notice(f"Files are looked for under MKPTK_DATA and in {cache_folder()}.")


@data.command()
def fetch(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME]...", help="Instances, patterns or files; by default all."),
    ] = None,
    url: Annotated[
        str | None,
        typer.Option("--url", envvar="MKPTK_MIRROR", metavar="URL", help="A mirror of OR-Library's folder."),
    ] = None,
) -> None:
    """Download instances from OR-Library into the cache, and check them by fingerprint."""
    from mkptk.catalogue.files import OR_LIBRARY

    for path in mkptk.fetch(names or (), url or OR_LIBRARY):
        say(str(path))
