"""What does the command line do? It parses, calls the library and prints. Commands import when they run."""

import atexit
import gc
import os
import sys
import threading
from typing import Annotated

import typer

from mkptk.cli import analysis, compiling, files, questions, solving, studies
from mkptk.cli.output import guarded_streams, notice, show_notices
from mkptk.errors import InputError, SolverError
from mkptk.version import __version__

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)
for command in (
    solving.solve,
    solving.check,
    questions.alternatives,
    questions.explain,
    questions.sweep,
    questions.clash,
    solving.methods,
    analysis.bounds,
    analysis.core,
    files.convert,
    files.generate,
    studies.compare,
    studies.report,
    compiling.compile,
):
    app.command()(command)
app.add_typer(files.data, name="data")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(__version__)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Solve, bound and benchmark 0-1 multidimensional knapsack problems."""


def main() -> None:
    show_notices()
    # Imports make many objects and no garbage, and at exit there is no need to collect any.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    try:
        with guarded_streams():
            # On Windows, click would take a name such as A* or $cost for files or a variable.
            app(prog_name="mkptk", windows_expand_args=False)
    except (InputError, SolverError) as error:
        notice(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        notice("Error: " + ": ".join(map(str, filter(None, (error.filename, error.strerror or error)))))
        sys.exit(2)
    except MemoryError:
        notice("Error: out of memory.")
        sys.exit(1)
    except SystemExit as end:
        # An outside solver that ignored its cancellation would hold the process open.
        if any(thread.name == "mkptk-solver" for thread in threading.enumerate()):
            os._exit(end.code if isinstance(end.code, int) else 0)
        raise
